"""A column of spreads, rates or upfronts: its unit is decided once, from all of its cells."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from xlcds.arrays import Bools, Floats, floats
from xlcds.cells.numbers import Unit, read_number
from xlcds.cells.quantities import MAX_DECIMAL
from xlcds.cells.tables import Column
from xlcds.errors import XlcdsError

_SMALL, _LARGE = 0.2, 10.0


class Quantity(Enum):
    """What a column holds, which settles how its unit may be inferred."""

    SPREAD = "spreads"
    RATE = "rates"
    UPFRONT = "upfronts"
    VOL = "vols"
    PREMIUM = "prices"
    HAZARD = "hazard rates"
    DECIMAL = "decimals"
    """Probabilities and discount factors: decimal unless a unit is stated."""


_DECIMAL_BELOW = {Quantity.DECIMAL: math.inf, Quantity.VOL: _LARGE, Quantity.PREMIUM: _SMALL}


class UnclearUnit(XlcdsError):
    """A column whose unit must be stated. `problem` leaves out the advice, which differs outside a worksheet."""

    def __init__(self, problem: str, advice: str) -> None:
        super().__init__(f"{problem} {advice}")
        self.problem = problem


@dataclass(frozen=True, eq=False)
class Decimals:
    """A column as decimals. A cell that could not be read is NaN, with its error in `errors`."""

    values: Floats
    errors: dict[int, XlcdsError]
    unit: Unit | None
    """The unit of the cells that gave none themselves; None if there were no such cells."""

    def complete(self, column: Column) -> Floats:
        """The values, if every cell was read; otherwise the first error is raised, with its place in `column`."""
        if self.errors:
            raise column.located(min(self.errors), self.errors[min(self.errors)])
        return self.values


def read_decimals(column: Column, quantity: Quantity, unit: Unit | None = None) -> Floats:
    """The column as decimals; the first bad cell is raised, with its place."""
    return try_decimals(column, quantity, unit).complete(column)


def try_decimals(
    column: Column,
    quantity: Quantity,
    unit: Unit | None = None,
    *,
    sees_formats: bool = False,
    decimal_mark: str | None = None,
) -> Decimals:
    """The column as decimals, cell by cell. A unit that cannot be decided is an error for the whole column.

    `sees_formats` says that percent-formatted cells arrive as `Percent`, so a bare number under (%) is trusted.
    """
    numbers, is_bare, errors = [], [], {}
    for index, cell in enumerate(column.cells):
        try:
            value, own = read_number(cell, decimal_mark)
        except XlcdsError as error:
            value, own, errors[index] = math.nan, Unit.DECIMAL, error
        numbers.append(value)
        is_bare.append(own is None)
    sizes = sorted(abs(value) for value, bare in zip(numbers, is_bare, strict=True) if bare and value)
    values = floats(numbers)
    if not sizes:
        return Decimals(_bounded(values, errors), errors, None)
    median = (sizes[len(sizes) // 2] + sizes[(len(sizes) - 1) // 2]) / 2
    stated = _stated_unit(column, unit, median, sees_formats)
    chosen = stated or _inferred_unit(column, quantity, median, sizes[-1])
    if (
        stated is None
        and quantity is Quantity.SPREAD
        and (sizes[-1] >= _LARGE if chosen is Unit.DECIMAL else sizes[0] < _SMALL)
    ):
        _refuse_strays(values, np.array(is_bare), chosen, errors)
    values = values / chosen.divisor if all(is_bare) else np.where(is_bare, values / chosen.divisor, values)
    return Decimals(_bounded(values, errors), errors, chosen)


def try_coupons(column: Column, unit: Unit | None = None, *, sees_formats: bool = False) -> Decimals:
    """A coupon column beside quotes. `unit` is meant for the quotes, so it applies only if the coupons show none."""
    try:
        return try_decimals(column, Quantity.SPREAD, sees_formats=sees_formats)
    except XlcdsError:
        return try_decimals(column, Quantity.SPREAD, unit, sees_formats=sees_formats)


def _stated_unit(column: Column, option: Unit | None, median: float, sees_formats: bool) -> Unit | None:
    if column.unit is not Unit.PERCENT:
        return column.unit or (None if option is Unit.PER_100 else option)
    # A percent-formatted cell reaches a function already divided by 100, and the function cannot see the format.
    if option in (Unit.DECIMAL, Unit.PERCENT):
        return option
    if median < _SMALL and not sees_formats:
        raise UnclearUnit(
            f'has values of about {median:g} under "{column.header}", which may be percent-formatted cells.',
            f"Add unit=decimal if that means {median * 100:g}%, or unit=percent if it means {median:g}%.",
        )
    return Unit.PERCENT


def _inferred_unit(column: Column, quantity: Quantity, median: float, largest: float) -> Unit:
    if quantity is Quantity.SPREAD and not _SMALL <= median < _LARGE:
        return Unit.DECIMAL if median < _SMALL else Unit.BP
    if quantity is Quantity.RATE and not _SMALL <= largest < 1:
        return Unit.DECIMAL if largest < _SMALL else Unit.PERCENT
    if largest < _DECIMAL_BELOW.get(quantity, 0.0) or (quantity is Quantity.HAZARD and median < 1):
        return Unit.DECIMAL
    raise UnclearUnit(
        f'has {quantity.value} of about {median:g} under "{column.header}", and their unit is not clear.',
        "Put (bp) or (%) in the header, or add unit=bp, unit=percent or unit=decimal.",
    )


def _refuse_strays(values: Floats, is_bare: Bools, unit: Unit, errors: dict[int, XlcdsError]) -> None:
    """A cell typed in another unit than the rest of its column."""
    sizes = np.abs(values)
    stray = is_bare & (sizes >= _LARGE if unit is Unit.DECIMAL else (sizes > 0) & (sizes < _SMALL))
    for index in np.flatnonzero(stray).tolist():
        errors[index] = XlcdsError(f"is {values[index]:g}, but the rest of its column is in {unit}. Give it a unit.")
    values[stray] = np.nan


def _bounded(values: Floats, errors: dict[int, XlcdsError]) -> Floats:
    for index in np.flatnonzero(np.abs(values) > MAX_DECIMAL).tolist():
        errors[index] = XlcdsError(f"is {values[index]:g} as a decimal, beyond the limit of {MAX_DECIMAL:g}.")
        values[index] = np.nan
    return values
