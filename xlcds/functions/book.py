"""A whole book of CDS in one call."""

from __future__ import annotations

from typing import Any

import numpy as np

from xlcds.cells.book import DEFAULT_OUTPUTS, HEADERS, price_blotter
from xlcds.cells.book_tables import read_blotter, read_name_quotes
from xlcds.curves.discount import DiscountCurve
from xlcds.functions import common
from xlcds.registry import Formula, Results, Settings, kinds, worksheet_function
from xlcds.registry.broadcast import cell_error
from xlcds.registry.results import Cells, to_cell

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
    options=[common.HAZARD, *common.CONTRACT_OPTIONS],
    outputs={
        name: f"Adds {header}{', as by default' * (name in DEFAULT_OUTPUTS)}." for name, header in HEADERS.items()
    },
    example=Formula("CDS_BOOK", common.EXAMPLE_RATES, _TRADES, _QUOTES, "output=pv, cs01"),
    broadcasts=False,
    lists_outputs=True,
)
def cds_book(rates: DiscountCurve, trades: object, quotes: object, options: Settings) -> Results:
    conventions = common.conventions_of(options, rates.today)
    with common.reading("quotes"):
        by_name = read_name_quotes(quotes, options.unit, date1904=options.date1904)
    with common.reading("trades"):
        blotter = read_blotter(trades, by_name, rates.today, conventions, options.unit, options.date1904)
    outputs = list(HEADERS) if "all" in options.outputs else options.outputs or DEFAULT_OUTPUTS
    book = price_blotter(rates, blotter, by_name, outputs, conventions)

    figures = np.array(list(book.columns.values())).T + 0.0
    rows: list[list[Any]] = figures.tolist()
    for row, error in book.errors.items():
        failure = cell_error(options.function.name, error)
        rows[row] = [failure if np.isnan(value) else value for value in rows[row]]
    labelled = zip(book.ids, rows, book.statuses, strict=True)
    body = [[to_cell(trade, options), *row, to_cell(status, options)] for trade, row, status in labelled]
    return {"table": Cells([["Id", *book.columns, "Status"], *body])}
