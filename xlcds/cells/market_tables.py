"""Tables of option quotes and of spread histories."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np

from xlcds.arrays import Floats
from xlcds.cds.conventions import Conventions
from xlcds.cells.columns import Quantity, UnclearUnit, read_decimals, try_decimals
from xlcds.cells.numbers import Unit
from xlcds.cells.quantities import read_plain
from xlcds.cells.tables import Column, Table, read_table
from xlcds.cells.times import read_when
from xlcds.cells.values import is_blank
from xlcds.cells.words import read_choice
from xlcds.dates.tenor import Tenor
from xlcds.dates.timeline import Moment, label
from xlcds.errors import XlcdsError
from xlcds.options.contract import CdsOption, Side
from xlcds.options.quotes import OptionQuote

MAX_OPTION_QUOTES = 200
MAX_HISTORY_ROWS = 20_000

_QUOTE_COLUMNS = {
    "expiry": ("expiry", "expirydate", "expiration", "expirationdate", "optionexpiry"),
    "maturity": ("maturity", "maturitydate", "cdsmaturity", "underlyingmaturity", "tenor"),
    "strike": ("strike", "strikespread", "k"),
    "side": ("side", "type", "optiontype", "payerreceiver", "payrec"),
    "vol": ("vol", "impliedvol", "blackvol", "volatility", "impliedvolatility", "marketvol"),
    "price": ("price", "premium", "optionprice", "marketprice", "mid"),
    "weight": ("weight", "weights"),
}
_HISTORY_COLUMNS = {
    "date": ("date", "asof", "tradedate", "day", "years", "time"),
    "spread": ("spread", "parspread", "cdsspread", "quote", "mid"),
}


def read_option_quotes(
    value: object,
    unit: Unit | None = None,
    date1904: bool = False,
    *,
    expiry: Moment | None = None,
    maturity: Moment | None = None,
    conventions: Conventions | None = None,
) -> list[OptionQuote]:
    """Expiry, Maturity, Strike, Side, and Vol or Price, with an optional Weight.

    `expiry` and `maturity` stand in for columns that are missing. Vols need no side.
    """
    dates = {"expiry": expiry, "maturity": maturity}
    required = [[name] for name, given in dates.items() if given is None]
    default = None if required else ("strike", "vol")
    table = read_table(value, _QUOTE_COLUMNS, [*required, ["strike"], ["vol", "price"]], default)
    table = table.where_given("strike", "vol", "price")
    count = len(table.rows)
    if not 0 < count <= MAX_OPTION_QUOTES:
        raise XlcdsError(f"has {count} quotes; it takes 1 to {MAX_OPTION_QUOTES}.")
    strikes, vols, prices = _strikes_vols_and_prices(table, unit)
    if "side" not in table and np.isnan(vols).any():
        raise XlcdsError("has prices, which need a Side column.")
    when = partial(read_when, date1904=date1904)
    expiries, maturities = (
        table[name].read(when) if name in table else [at or 0.0] * count for name, at in dates.items()
    )
    sides = table["side"].read(partial(read_choice, Side)) if "side" in table else [Side.PAYER] * count
    weights = (
        table["weight"].read(lambda cell: 1.0 if is_blank(cell) else read_plain(cell)) if "weight" in table else None
    )
    quotes = []
    for row in range(count):
        try:
            option = CdsOption(expiries[row], maturities[row], strikes[row], sides[row], conventions=conventions)
            quoted = {"price": float(prices[row])} if math.isnan(vols[row]) else {"vol": float(vols[row])}
            if not next(iter(quoted.values())) > 0:
                raise XlcdsError("the vol or price must be above zero.")
            quotes.append(OptionQuote(option, weight=weights[row] if weights else 1.0, **quoted))
        except XlcdsError as error:
            raise XlcdsError(f"row {table.row_numbers[row]}: {error}") from None
    return quotes


@dataclass(frozen=True, eq=False)
class History:
    """Spreads over time, oldest first: a row a date and a column a tenor. A missing quote is NaN."""

    dates: tuple[date | float, ...]
    tenors: tuple[Tenor, ...]
    """Empty if the table has just one Spread column."""
    spreads: Floats


def read_history(value: object, unit: Unit | None = None, date1904: bool = False) -> History:
    """Date (or years), then one Spread column or a column a tenor. Rows without any spread are left out."""
    table = read_table(value, _HISTORY_COLUMNS, [["date"]], default=("date", "spread"))
    if len(table.rows) > MAX_HISTORY_ROWS:
        raise XlcdsError(f"has {len(table.rows):,} rows; the limit is {MAX_HISTORY_ROWS:,}.")
    by_tenor = table.tenor_columns()
    if not by_tenor and "spread" not in table:
        raise XlcdsError("needs a Spread column, or a column a tenor headed such as 5Y.")
    columns = list(by_tenor.values()) or [table["spread"]]
    spreads = np.array([_with_gaps(column, Quantity.SPREAD, unit) for column in columns]).T
    quoted = np.flatnonzero(~np.isnan(spreads).all(axis=1)).tolist()
    stamps = table["date"]
    stamps = Column(stamps.header, None, [stamps.cells[i] for i in quoted], [stamps.row_numbers[i] for i in quoted])
    dates = [at.years if isinstance(at, Tenor) else at for at in stamps.read(partial(read_when, date1904=date1904))]
    if len({isinstance(at, date) for at in dates}) != 1:
        raise XlcdsError("needs rows of spreads that all have dates, or all have years.")
    order = sorted(range(len(dates)), key=dates.__getitem__)
    for first, second in pairwise(order):
        if dates[first] == dates[second]:
            raise XlcdsError(f"has two rows for {label(dates[first])}. Keep one.")
    return History(tuple(dates[index] for index in order), tuple(by_tenor), spreads[quoted][order])


def _strikes_vols_and_prices(table: Table, unit: Unit | None) -> tuple[Floats, Floats, Floats]:
    """`unit` is that of the strikes and prices, unless it was given for vols such as 50, which need one."""
    try:
        vols = _sparse(table, "vol", Quantity.VOL, None)
    except UnclearUnit:
        if unit not in (Unit.PERCENT, Unit.DECIMAL):
            raise
        vols, unit = _sparse(table, "vol", Quantity.VOL, unit), None
    strikes = read_decimals(table["strike"], Quantity.SPREAD, unit)
    return strikes, vols, _sparse(table, "price", Quantity.PREMIUM, unit)


def _sparse(table: Table, meaning: str, quantity: Quantity, unit: Unit | None) -> Floats:
    return _with_gaps(table[meaning], quantity, unit) if meaning in table else np.full(len(table.rows), np.nan)


def _with_gaps(column: Column, quantity: Quantity, unit: Unit | None) -> Floats:
    """A column in which a blank is NaN."""
    found = try_decimals(column, quantity, unit)
    for index, error in sorted(found.errors.items()):
        if not is_blank(column.cells[index]):
            raise column.located(index, error)
    return found.values
