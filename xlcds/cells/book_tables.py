"""A blotter of trades, and a table of quotes for many names. A bad cell spoils only its own trade or name."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.cds.book import NameQuotes, Trades
from xlcds.cds.conventions import Conventions
from xlcds.cds.schedule import maturity_position
from xlcds.cells.columns import Quantity, try_coupons, try_decimals
from xlcds.cells.curve_tables import CREDIT_COLUMNS
from xlcds.cells.numbers import Unit, require
from xlcds.cells.quantities import read_amount, read_recovery
from xlcds.cells.tables import RECOVERY_HEADERS, Column, Table, read_table
from xlcds.cells.times import read_when
from xlcds.cells.values import is_blank, prefixed, shown
from xlcds.cells.words import read_direction
from xlcds.dates.timeline import Moment, label
from xlcds.errors import XlcdsError

MAX_NAMES = 20_000
NAME_HEADERS = ("name", "ticker", "referenceentity", "entity", "issuer", "credit", "reference", "curve", "shortname")
_TRADE_COLUMNS = {
    "id": ("id", "tradeid", "trade", "dealid", "deal", "ticket", "ref"),
    "name": NAME_HEADERS,
    "maturity": ("maturity", "maturitydate", "enddate", "tenor", "term", "years"),
    "coupon": CREDIT_COLUMNS["coupon"],
    "notional": ("notional", "nominal", "amount", "size", "face"),
    "side": ("side", "buysell", "direction", "bs", "protection"),
}
_QUOTE_COLUMNS = {
    "name": NAME_HEADERS,
    "recovery": RECOVERY_HEADERS,
    "tenor": ("tenor", "term", "pillar", "maturity", "years"),
    "spread": (*CREDIT_COLUMNS["par_spread"], *CREDIT_COLUMNS["spread"]),
}


def name_key(cell: object) -> str:
    """A name without its case and outer spaces."""
    require(cell)
    return (f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())).casefold()


@dataclass(frozen=True, eq=False)
class QuoteTable:
    """Quotes by name. `rows` gives each `name_key` its row of `quotes`; a name that was misread is in `errors` too."""

    quotes: NameQuotes
    rows: dict[str, int]
    errors: dict[int, XlcdsError]


@dataclass(frozen=True, eq=False)
class Blotter:
    """Trades as they were read. The entries of those in `errors` have no meaning."""

    table: Table
    trades: Trades
    errors: dict[int, XlcdsError]


def read_name_quotes(
    value: object, unit: Unit | None = None, *, date1904: bool = False, sees_formats: bool = False
) -> QuoteTable:
    """Name, Recovery and a column a tenor; or a row a quote, with Name, Recovery, Tenor and Spread."""
    table = read_table(value, _QUOTE_COLUMNS, [["name"], ["recovery"]]).where_given("name")
    keys = table["name"].read(name_key)
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    if not 0 < len(rows) <= MAX_NAMES:
        raise XlcdsError(f"has {len(rows):,} names; it takes 1 to {MAX_NAMES:,}.")
    names = np.array([rows[key] for key in keys])
    by_tenor = table.tenor_columns()
    if by_tenor:
        pillars: list[Moment] = list(by_tenor)
        found, bad = _spreads(list(by_tenor.values()), unit, sees_formats)
        places = np.broadcast_to(np.arange(len(pillars)), found.shape)
    elif "tenor" in table and "spread" in table:
        tenors = table["tenor"].read(partial(read_when, date1904=date1904))
        pillars = list(dict.fromkeys(tenors))
        found, bad = _spreads([table["spread"]], unit, sees_formats)
        places = np.array([[pillars.index(tenor)] for tenor in tenors])
    else:
        raise XlcdsError("needs a column a tenor, headed such as 5Y, or Tenor and Spread columns.")
    recoveries = _each(table["recovery"], read_recovery, bad)
    errors = {int(names[row]): prefixed("quotes ", error) for row, error in bad.items()}

    spreads, counts = np.full((len(rows), len(pillars)), np.nan), np.zeros((len(rows), len(pillars)), dtype=int)
    quoted = np.nonzero(~np.isnan(found))
    spreads[names[quoted[0]], places[quoted]] = found[quoted]
    np.add.at(counts, (names[quoted[0]], places[quoted]), 1)
    recovery = np.empty(len(rows))
    recovery[names] = recoveries
    for name, pillar in np.argwhere(counts > 1).tolist():
        errors.setdefault(name, XlcdsError(f"the name has two quotes for {label(pillars[pillar])}. Keep one."))
    for name in names[recovery[names] != recoveries].tolist():
        errors.setdefault(name, XlcdsError("the name has more than one recovery in quotes. Keep one."))
    for name in np.flatnonzero(~counts.any(axis=1)).tolist():
        errors.setdefault(name, XlcdsError("the name has no spreads in quotes."))
    return QuoteTable(NameQuotes(pillars, spreads, recovery), rows, errors)


def read_blotter(
    value: object, quotes: QuoteTable, today: date | None, conventions: Conventions, unit: Unit | None, date1904: bool
) -> Blotter:
    """Id, Name, Maturity, Coupon, Notional and an optional Side."""
    table = read_table(value, _TRADE_COLUMNS, [["name"], ["maturity"], ["coupon"], ["notional"]])
    errors: dict[int, XlcdsError] = {}

    def row_of(cell: object) -> int:
        if name_key(cell) not in quotes.rows:
            raise XlcdsError(f"is {shown(cell)}, which is not in quotes.")
        return quotes.rows[name_key(cell)]

    def position_of(cell: object) -> float:
        when = read_when(cell, date1904)
        try:
            return maturity_position(today, when, conventions)
        except XlcdsError as error:
            raise XlcdsError(f"is {shown(cell)}: {error}") from None

    names = _each(table["name"], row_of, errors).astype(np.int64)
    maturities = _each(table["maturity"], position_of, errors)
    coupons = try_coupons(table["coupon"], unit)
    _note(table["coupon"], coupons.errors | _negatives(coupons.values), errors)
    notionals = _each(table["notional"], partial(_read_notional, multiple=table["notional"].multiple), errors)
    if "side" in table:
        notionals = _signed(table["side"], notionals, errors)
    for row in np.flatnonzero(np.isin(names, list(quotes.errors))).tolist():
        errors.setdefault(row, quotes.errors[names[row]])
    return Blotter(table, Trades(names, maturities, coupons.values, notionals), errors)


def _read_notional(cell: object, multiple: float) -> float:
    has_own = isinstance(cell, str) and cell.strip(" )")[-1:].isalpha()
    return read_amount(cell) * (1.0 if has_own else multiple)


def _signed(side: Column, notionals: Floats, errors: dict[int, XlcdsError]) -> Floats:
    """A negative notional is protection sold, so it needs no side and cannot be a purchase."""
    signs = _each(side, lambda cell: 0.0 if is_blank(cell) else read_direction(cell), errors)
    for wrong, reason in (
        ((signs > 0) & (notionals < 0), "says bought, but a negative notional is protection sold."),
        ((signs == 0) & (notionals > 0), "is blank. Write Buy or Sell."),
    ):
        _note(side, dict.fromkeys(np.flatnonzero(wrong).tolist(), XlcdsError(reason)), errors)
    return np.where(signs < 0, -np.abs(notionals), notionals)


def _spreads(columns: Sequence[Column], unit: Unit | None, sees_formats: bool) -> tuple[Floats, dict[int, XlcdsError]]:
    """A column of spreads for each of `columns`; those under the same unit are judged as one. Blanks are NaN."""
    length = len(columns[0].cells)
    spreads, errors = np.empty((length, len(columns))), dict[int, XlcdsError]()
    for stated in dict.fromkeys(column.unit for column in columns):
        places = [place for place, column in enumerate(columns) if column.unit is stated]
        cells = [cell for place in places for cell in columns[place].cells]
        found = try_decimals(
            Column(columns[places[0]].header, stated, cells, ()), Quantity.SPREAD, unit, sees_formats=sees_formats
        )
        spreads[:, places] = found.values.reshape(len(places), length).T
        for index, error in (found.errors | _negatives(found.values)).items():
            if not is_blank(cells[index]):
                _note(columns[places[index // length]], {index % length: error}, errors)
    return spreads, errors


def _negatives(values: Floats) -> dict[int, XlcdsError]:
    return dict.fromkeys(np.flatnonzero(values < 0).tolist(), XlcdsError("must not be negative."))


def _each(column: Column, reader: Callable[[Any], float], errors: dict[int, XlcdsError]) -> Floats:
    """A column through `reader`, once for each distinct cell. A failure is noted, and reads as zero."""
    known: dict[tuple[type, Any], float] = {}
    values = []
    for row, cell in enumerate(column.cells):
        try:
            value = known[type(cell), cell]
        except (KeyError, TypeError):
            try:
                value = known[type(cell), cell] = reader(cell)
            except XlcdsError as error:
                value = 0.0
                _note(column, {row: error}, errors)
        values.append(value)
    return floats(values)


def _note(column: Column, found: dict[int, XlcdsError], errors: dict[int, XlcdsError]) -> None:
    for row, error in found.items():
        errors.setdefault(row, column.located(row, error))
