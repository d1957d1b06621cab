"""A bond's table of calls and puts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from xlcds.cells.numbers import Unit
from xlcds.cells.quantities import read_price
from xlcds.cells.tables import Table, read_table
from xlcds.cells.times import read_when
from xlcds.cells.values import as_rows, is_blank
from xlcds.cells.words import read_word
from xlcds.choices import plain
from xlcds.cir.bond import Redemption
from xlcds.errors import XlcdsError

SIDES = ("call", "put")

_COLUMNS = {
    "date": ("date", "exercisedate", "redemptiondate", "start", "startdate", "from", "years", "year", "tenor", "time"),
    "call_date": ("calldate", "calldates"),
    "put_date": ("putdate", "putdates"),
    "end": ("end", "enddate", "until", "to"),
    "call": ("call", "callprice", "calls", "callprices"),
    "put": ("put", "putprice", "puts", "putprices"),
    "price": ("price", "strike", "redemptionprice"),
    "type": ("type", "side", "callput", "putcall", "option"),
}
_REQUIRED = (("date", "call_date", "put_date"), ("call", "put", "price"))


@dataclass(frozen=True)
class BondSchedule:
    """The rights of each side. A row with an End is an American window."""

    calls: tuple[Redemption, ...] = ()
    puts: tuple[Redemption, ...] = ()


def read_bond_schedule(value: object, unit: Unit | None = None, date1904: bool = False) -> BondSchedule:
    """The word "none", or Date or Years with Call and/or Put prices, or with Price and Type; End is optional."""
    rows = as_rows(value)
    if len(rows) == len(rows[0]) == 1 and isinstance(rows[0][0], str) and plain(rows[0][0]) == "none":
        return BondSchedule()
    if len(rows) == len(rows[0]) == 1 and is_blank(rows[0][0]):
        raise XlcdsError('is blank. Give a table of calls and puts, or "none".')
    table = read_table(rows, _COLUMNS, _REQUIRED, default=("date", "call"))
    priced = table.where_given(*_REQUIRED[1])
    for number in sorted(set(table.where_given(*_REQUIRED[0]).row_numbers) - set(priced.row_numbers))[:1]:
        raise XlcdsError(f"row {number} has a date but no price.")
    schedule = BondSchedule(*(_side(priced, side, unit, date1904) for side in SIDES))
    if not (schedule.calls or schedule.puts):
        raise XlcdsError('has no rows. For a straight bond write "none".')
    return schedule


def _side(table: Table, side: str, unit: Unit | None, date1904: bool) -> tuple[Redemption, ...]:
    has_own_column = any(name in table for name in SIDES)
    price = side if has_own_column else "price"
    table = table.where_given(price)
    sides = [side] * len(table.rows) if has_own_column else _sides_of_prices(table)
    if side not in sides:
        return ()
    when = next((name for name in (f"{side}_date", "date") if name in table), None)
    if when is None:
        raise XlcdsError(f"has {side} prices but no dates for them. Head their column Date.")
    read_time = partial(read_when, date1904=date1904)
    prices, starts = table[price].read(partial(read_price, unit=unit)), table[when].read(read_time)
    ends = table["end"].read(lambda cell: None if is_blank(cell) else read_time(cell)) if "end" in table else None
    return tuple(
        Redemption(start, amount, american=end is not None, until=end)
        for start, amount, end, own in zip(starts, prices, ends or [None] * len(starts), sides, strict=True)
        if own == side
    )


def _sides_of_prices(table: Table) -> list[str]:
    if "type" in table:
        return table["type"].read(partial(read_word, SIDES))
    if "call_date" in table and "put_date" in table:
        raise XlcdsError("has call dates and put dates but one column of prices. Give a Call and a Put column.")
    return ["put" if "put_date" in table else "call"] * len(table.rows)
