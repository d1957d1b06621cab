"""The market of Brigo (2005), for tests and benchmarks."""

import xlcds
from xlcds.templates.papers.printed import read_figures


def c2_token():
    """Company C2, from Tables 5 and 6."""
    discounts = [[figure.day("date"), float(figure.printed)] for figure in read_figures("brigo-2005", "table_5")]
    rates = xlcds.call("RATE_CURVE", discounts[0][0], [["Date", "Discount"], *discounts], "interpolation=linear_zero")
    spreads = [["Tenor", "Spread (bp)"], ["1Y", 38.5], ["3Y", 72.5], ["5Y", 94.5], ["7Y", 104.5]]
    return xlcds.call("CDS_CURVE", rates, spreads, 0.4, "convention=brigo-2005")
