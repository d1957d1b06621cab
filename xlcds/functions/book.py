"""A whole book of CDS in one call."""

from __future__ import annotations

from typing import Any

import numpy as np

from xlcds.cells.book import DEFAULT_OUTPUTS, HEADERS, OK, PricedBook, price_blotter, status
from xlcds.cells.book_tables import read_blotter, read_name_quotes
from xlcds.cells.values import as_rows
from xlcds.collector import collector_paused
from xlcds.curves.discount import DiscountCurve
from xlcds.functions import common
from xlcds.registry import Formula, Results, Settings, kinds, worksheet_function
from xlcds.registry.broadcast import cell_error
from xlcds.registry.results import Cells, to_cell

_ROWS_A_BLOCK = 2048
_TRADES = [
    ["Id", "Name", "Maturity", "Coupon (bp)", "Notional", "Side"],
    ["T1", "Alder", "5Y", 100, "10MM", "Buy"],
    ["T2", "Birch", "3Y", 500, "5MM", "Sell"],
]
_QUOTES = [["Name", "Recovery", "1Y", "5Y"], ["Alder", 0.4, 60, 120], ["Birch", 0.25, 310, 450]]


@worksheet_function(
    "CDS_BOOK",
    common.CDS,
    "Values and risk for a blotter, a row a trade. A bad trade or name has errors and a reason on its own rows only.",
    arguments=[
        common.RATES,
        kinds.table("trades", "A table of Id, Name, Maturity, Coupon, Notional and, optionally, Side."),
        kinds.table("quotes", "A table of Name, Recovery, and a column of par spreads for each tenor."),
    ],
    options=[
        kinds.boolean_option("aligned", "Keeps the blank rows of trades, so the result can stand beside it.", False),
        common.HAZARD,
        *common.CONTRACT_OPTIONS,
    ],
    outputs={
        name: f"Adds {header}{', as by default' * (name in DEFAULT_OUTPUTS)}." for name, header in HEADERS.items()
    },
    example=Formula("CDS_BOOK", common.EXAMPLE_RATES, _TRADES, _QUOTES, "output=pv, cs01"),
    broadcasts=False,
    lists_outputs=True,
)
@collector_paused()
def cds_book(rates: DiscountCurve, trades: object, quotes: object, options: Settings) -> Results:
    conventions = common.conventions_of(options, rates.today)
    with common.reading("quotes"):
        by_name = read_name_quotes(quotes, options.unit, date1904=options.date1904)
    with common.reading("trades"):
        blotter = read_blotter(trades, by_name, rates.today, conventions, options.unit, options.date1904)
    outputs = list(HEADERS) if "all" in options.outputs else options.outputs or DEFAULT_OUTPUTS
    book = price_blotter(rates, blotter, by_name, outputs, conventions)
    header, rows = ["Id", *book.columns, "Status"], _rows(book, options)
    if options["aligned"]:
        by_number = dict(zip(book.row_numbers, rows, strict=True))
        height = max([len(as_rows(trades)), *by_number])
        rows = [by_number.get(number) or [""] * len(header) for number in range(2, height + 1)]
    return {"table": Cells([header, *rows])}


def _rows(book: PricedBook, options: Settings) -> list[list[Any]]:
    figures = np.array(list(book.columns.values())).T
    rows: list[list[Any]] = []
    for first in range(0, len(figures), _ROWS_A_BLOCK):
        block, ids = figures[first : first + _ROWS_A_BLOCK], book.ids[first : first + _ROWS_A_BLOCK]
        # Many buckets are zero, and share one object.
        cells, is_set = np.full((len(block), block.shape[1] + 2), 0.0, dtype=object), block != 0
        cells[:, 1:-1][is_set] = block[is_set]
        cells[:, 0], cells[:, -1] = [to_cell(trade, options) for trade in ids], OK
        rows += cells.tolist()
    for row, error in book.errors.items():
        failure, (trade, *values, _) = cell_error(options.function.name, error), rows[row]
        rows[row] = [trade, *(failure if np.isnan(v) else v for v in values), to_cell(status(error), options)]
    return rows
