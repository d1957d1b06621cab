"""A book priced from tables: the same columns for a worksheet and for pandas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from xlcds.arrays import Floats
from xlcds.cds.book import Trades, value_trades
from xlcds.cds.conventions import ISDA, Conventions
from xlcds.cells.book_tables import Blotter, QuoteTable, read_blotter, read_name_quotes
from xlcds.cells.numbers import Unit
from xlcds.cells.values import prefixed
from xlcds.cells.words import read_word
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.timeline import label
from xlcds.errors import XlcdsError

if TYPE_CHECKING:
    import pandas as pd

OK = "OK"
HEADERS = {
    "pv": "Clean PV",
    "dirty": "Dirty PV",
    "principal": "Principal",
    "accrued": "Accrued",
    "cash": "Cash",
    "par_spread": "Par spread",
    "cs01": "CS01",
    "buckets": "CS01 by pillar",
    "ir01": "IR01",
    "recovery01": "Recovery01",
    "jump_to_default": "Jump to default",
    "theta": "Theta",
}
DEFAULT_OUTPUTS = ("pv", "accrued", "cash", "cs01")


@dataclass(frozen=True, eq=False)
class PricedBook:
    """One entry a trade. A figure that failed is NaN, and its row is in `errors`."""

    ids: list[Any]
    row_numbers: Sequence[int]
    columns: dict[str, Floats]
    errors: dict[int, XlcdsError]


def status(error: XlcdsError | None) -> str:
    """A trade's entry under Status."""
    return OK if error is None else f"Error: {error}"


def price_blotter(
    rates: DiscountCurve, blotter: Blotter, quotes: QuoteTable, outputs: Sequence[str], conventions: Conventions
) -> PricedBook:
    """The columns that `outputs` name, for every trade that can be priced."""
    table, trades, errors = blotter.table, blotter.trades, dict(blotter.errors)
    good = np.setdiff1d(np.arange(len(table.rows)), list(errors))
    priced = Trades(trades.names[good], trades.maturities[good], trades.coupons[good], trades.notionals[good])
    values = value_trades(rates, quotes.quotes, priced, conventions, outputs)
    for row in good[np.isin(priced.names, list(values.name_failures))].tolist():
        errors[row] = XlcdsError(values.name_failures[trades.names[row]])

    columns: dict[str, Floats] = {}
    for output in outputs:
        headers = [f"CS01 {label(at)}" for at in quotes.quotes.pillars] if output == "buckets" else [HEADERS[output]]
        block = np.full((len(table.rows), len(headers)), np.nan)
        if good.size:
            block[good] = values.measures["clean" if output == "pv" else output].reshape(len(good), -1)
        columns.update(zip(headers, block.T, strict=True))
        cause = "the trade has matured" if output == "par_spread" else "the bumped curve cannot be built"
        for row in np.flatnonzero(np.isnan(block).any(axis=1)).tolist():
            errors.setdefault(row, XlcdsError(f"no {HEADERS[output]}: {cause}."))
    ids = list(table["id"].cells) if "id" in table else list(range(1, len(table.rows) + 1))
    return PricedBook(ids, table.row_numbers, columns, errors)


def price_book(
    rates: DiscountCurve,
    trades: pd.DataFrame,
    quotes: pd.DataFrame,
    *,
    outputs: Sequence[str] = DEFAULT_OUTPUTS,
    conventions: Conventions = ISDA,
    unit: str | None = None,
) -> pd.DataFrame:
    """`CDS_BOOK` for pandas: Id, the `outputs` and Status, under the index of `trades`. What failed is NaN.

    `trades` has Name, Maturity, Coupon, Notional, and optionally Id and Side. `quotes` has Name, Recovery and a column
    of par spreads a tenor. Either may hold Id or Name in a named index.
    """
    import pandas as pd

    stated, argument = None if unit is None else Unit(unit), "outputs"
    try:
        names = [read_word(HEADERS, name) for name in ([outputs] if isinstance(outputs, str) else outputs)]
        argument = "quotes"
        by_name = read_name_quotes(_with_index(quotes), stated, sees_formats=True)
        argument = "trades"
        blotter = read_blotter(_with_index(trades), by_name, rates.today, conventions, stated, date1904=False)
    except XlcdsError as error:
        raise prefixed(f"{argument} ", error) from None
    book = price_blotter(rates, blotter, by_name, names, conventions)
    # Row 1 of the table is the frame's header.
    index = trades.index[[number - 2 for number in book.row_numbers]]
    statuses = [status(book.errors.get(row)) for row in range(len(index))]
    return pd.DataFrame({"Id": book.ids, **book.columns, "Status": statuses}, index=index)


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    is_labelled = any(name is not None and name not in frame.columns for name in frame.index.names)
    return frame.reset_index() if is_labelled else frame
