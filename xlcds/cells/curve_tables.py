"""Rate and credit curves from a cell or a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any

from xlcds.cds.curve import STANDARD_PILLARS, CreditQuote, CreditQuotes
from xlcds.cells.columns import Quantity, try_coupons, try_decimals
from xlcds.cells.numbers import Unit
from xlcds.cells.quantities import read_rate, read_spread
from xlcds.cells.tables import TIME_HEADERS, Column, Table, read_table
from xlcds.cells.times import read_when
from xlcds.cells.values import as_rows, is_blank
from xlcds.cells.words import read_choice
from xlcds.curves.discount import DiscountCurve
from xlcds.curves.instruments import Instrument
from xlcds.errors import XlcdsError

RATE_COLUMNS = {
    "tenor": TIME_HEADERS,
    "discount": ("discount", "discountfactor", "discountfactors", "df"),
    "zero_rate": ("zerorate", "zero", "zerorates", "spotrate", "zerocouponrate", "zeroyield"),
    "rate": ("rate", "rates", "parrate", "swaprate", "quote", "mid", "yield"),
    "type": ("type", "instrument", "instrumenttype", "kind"),
}
CREDIT_COLUMNS = {
    "tenor": TIME_HEADERS,
    "par_spread": ("parspread", "parspreads", "cdsparspread", "parcdsspread"),
    "quoted_spread": ("quotedspread", "conventionalspread", "flatspread", "tradespread"),
    "upfront": ("cleanupfront", "upfront", "upf", "puf"),
    "hazard": ("hazard", "hazardrate", "intensity"),
    "survival": ("survival", "survivalprobability", "survivalprob", "survivalprobabilities"),
    "spread": ("spread", "spreads", "cdsspread", "midspread", "quote", "mid", "value"),
    "coupon": ("coupon", "cpn", "runningcoupon", "runningcpn", "running", "fixedrate"),
}
_QUANTITIES = {
    CreditQuote.PAR_SPREAD: Quantity.SPREAD,
    CreditQuote.QUOTED_SPREAD: Quantity.SPREAD,
    CreditQuote.UPFRONT: Quantity.UPFRONT,
    CreditQuote.HAZARD: Quantity.HAZARD,
    CreditQuote.SURVIVAL: Quantity.DECIMAL,
}
# Remarks in brackets that change a header's meaning, as in Spread (quoted).
_QUOTED, _WITH_ACCRUED = re.compile("(?i)quoted|conventional"), re.compile("(?i)cash|dirty")
_RATE_SETTINGS = {
    "a flat rate": {"compounding"},
    "discount factors": {"interpolation", "base_date"},
    "zero rates": {"interpolation", "base_date", "compounding"},
    "deposits and swaps": {"interpolation", "convention", "calendar"},
}


class CurveReader:
    """Reads quotes as a worksheet function sees them, or with `sees_formats` as a file reader does."""

    def __init__(self, unit: Unit | None = None, *, date1904: bool = False, sees_formats: bool = False) -> None:
        self.unit, self.sees_formats = unit, sees_formats
        self._when = partial(read_when, date1904=date1904)

    def rates(self, today: date | None, quotes: object, settings: Mapping[str, Any]) -> DiscountCurve:
        """The curve of one flat rate or a table. `settings` are keywords of the `DiscountCurve` class methods."""
        rows = as_rows(quotes)
        if len(rows) == len(rows[0]) == 1:
            return _built(DiscountCurve.flat, today, read_rate(rows[0][0], self.unit), **_only(settings, "a flat rate"))
        kinds = ("discount", "zero_rate", "rate")
        table = read_table(rows, RATE_COLUMNS, [["tenor"], kinds], default=("tenor", "rate"))
        is_par = "rate" in table and ("type" in table or "convention" in settings)
        kind = "rate" if is_par else next(kind for kind in kinds if kind in table)
        table = _quoted_rows(table, kind)
        times = table["tenor"].read(lambda cell: self._when(_without_adjustment(cell)))
        if kind == "discount":
            factors = self._decimals(table[kind], Quantity.DECIMAL)
            return _built(DiscountCurve.from_discounts, today, times, factors, **_only(settings, "discount factors"))
        values = self._decimals(table[kind], Quantity.RATE)
        if not is_par:
            return _built(DiscountCurve.from_zeros, today, times, values, **_only(settings, "zero rates"))
        if "convention" not in settings:
            raise XlcdsError("holds deposits or swaps, which need their convention, such as convention=USD-SOFR.")
        types = table["type"].read(partial(read_choice, Instrument)) if "type" in table else None
        return _built(
            DiscountCurve.from_quotes, today, times, values, instruments=types, **_only(settings, "deposits and swaps")
        )

    def credit(self, quotes: object, kind: CreditQuote | None = None, coupon: float | None = None) -> CreditQuotes:
        """The quotes in one flat number or a table. `kind` and `coupon` stand in for what the headers do not say."""
        rows = as_rows(quotes)
        if len(rows) == len(rows[0]) == 1:
            return self._flat_credit(rows[0][0], kind or CreditQuote.PAR_SPREAD, coupon)
        table = read_table(rows, CREDIT_COLUMNS, [["tenor"], ["spread", *CreditQuote]], default=("tenor", "spread"))
        kind, meaning = _credit_kind(table, kind)
        if kind is CreditQuote.UPFRONT and _WITH_ACCRUED.search(table[meaning].header):
            raise XlcdsError(f'has "{table[meaning].header}", but upfronts must be clean. Add the accrued back.')
        table = _quoted_rows(table, meaning)
        pillars, values = tuple(table["tenor"].read(self._when)), self._decimals(table[meaning], _QUANTITIES[kind])
        if kind.has_coupon and "coupon" in table and coupon is None:
            return CreditQuotes(kind, pillars, tuple(values), tuple(self._coupons(table["coupon"])))
        return CreditQuotes(kind, pillars, tuple(values), _one_coupon(kind, coupon) * len(values))

    def _flat_credit(self, cell: object, kind: CreditQuote, coupon: float | None) -> CreditQuotes:
        if kind in (CreditQuote.UPFRONT, CreditQuote.SURVIVAL):
            raise XlcdsError(f"is one {kind} quote, which needs its maturity. Give a table.")
        value = read_spread(cell, self.unit)
        pillars = STANDARD_PILLARS[-1:] if kind is CreditQuote.HAZARD else STANDARD_PILLARS
        return CreditQuotes(kind, pillars, (value,) * len(pillars), _one_coupon(kind, coupon) * len(pillars))

    def _decimals(self, column: Column, quantity: Quantity) -> list[float]:
        return list(try_decimals(column, quantity, self.unit, sees_formats=self.sees_formats).complete(column).tolist())

    def _coupons(self, column: Column) -> list[float]:
        return list(try_coupons(column, self.unit, sees_formats=self.sees_formats).complete(column).tolist())


def _without_adjustment(cell: object) -> object:
    """ISDA's converter writes 1M,M for a deposit whose end date is modified following."""
    return cell.strip().removesuffix(",M") if isinstance(cell, str) else cell


def _built(build: Callable[..., DiscountCurve], *args: Any, **settings: Any) -> DiscountCurve:
    try:
        return build(*args, **settings)
    except XlcdsError as error:
        raise XlcdsError(f"cannot make a curve: {error}") from None


def _only(settings: Mapping[str, Any], quotes: str) -> Mapping[str, Any]:
    for name in settings.keys() - _RATE_SETTINGS[quotes]:
        raise XlcdsError(f"holds {quotes}, on which the option {name} has no effect. Remove it.")
    return settings


def _quoted_rows(table: Table, meaning: str) -> Table:
    table = table.where_given("tenor", meaning)
    if all(map(is_blank, table[meaning].cells)):
        raise XlcdsError("has no quotes under its header.")
    return table


def _credit_kind(table: Table, named: CreditQuote | None) -> tuple[CreditQuote, str]:
    """The kind of quote, and the column that holds it."""
    if named is not None and (named in table or "spread" in table):
        return named, named if named in table else "spread"
    present = [meaning for meaning in ("spread", *CreditQuote) if meaning in table]
    if named is not None:
        raise XlcdsError(f"has no column for quote={named}; it has {', '.join(present)}.")
    derived = (CreditQuote.HAZARD, CreditQuote.SURVIVAL)
    priced = [meaning for meaning in present if meaning not in derived] or present[-1:]
    if len(priced) > 1:
        raise XlcdsError(f"has both {' and '.join(priced)} columns. Choose one with quote=.")
    is_quoted = priced == ["spread"] and _QUOTED.search(table["spread"].header)
    return CreditQuote.QUOTED_SPREAD if is_quoted else CreditQuote(priced[0]), priced[0]


def _one_coupon(kind: CreditQuote, coupon: float | None) -> tuple[float, ...]:
    if kind.has_coupon and coupon is None:
        raise XlcdsError(f"holds {kind} quotes, which need a Coupon column or the option coupon=.")
    if not kind.has_coupon and coupon is not None:
        raise XlcdsError(f"holds {kind} quotes, on which the option coupon has no effect. Remove it.")
    return () if coupon is None else (coupon,)
