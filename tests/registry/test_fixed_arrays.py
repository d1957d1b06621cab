from datetime import date

import pytest

import xlcds

RATES = xlcds.call("RATE_CURVE", date(2026, 3, 2), 0.04)
CURVE = xlcds.call("CDS_CURVE", RATES, [["Tenor", "Spread (bp)"], ["1Y", 60], ["5Y", 120]], 0.4)


def test_rows_pads_a_table_with_empty_text():
    table = xlcds.call("CDS_CURVE_TABLE", CURVE)
    assert xlcds.call("CDS_CURVE_TABLE", CURVE, "rows=3") == table
    assert xlcds.call("CDS_CURVE_TABLE", CURVE, "Rows=5") == table + [[""] * 8] * 2


def test_rows_never_cuts_a_table_short():
    with pytest.raises(xlcds.XlcdsError, match="has 3 rows, but rows=2"):
        xlcds.call("CDS_CURVE_TABLE", CURVE, "rows=2")


def test_rows_is_refused_for_a_single_value():
    with pytest.raises(xlcds.XlcdsError, match="rows has no effect"):
        xlcds.call("CDS_PARSPREAD", CURVE, "5Y", "rows=2")


def test_an_aligned_book_has_each_trade_on_its_own_row_of_the_blotter():
    header, gap = ["Id", "Name", "Maturity", "Coupon (bp)", "Notional"], [None] * 5
    trades = [header, ["A", "Alder", "5Y", 100, 1e7], gap, ["B", "Alder", "3Y", 100, -5e6], gap]
    quotes = [["Name", "Recovery", "5Y (bp)"], ["Alder", 0.4, 120]]
    top, first, second = xlcds.call("CDS_BOOK", RATES, trades, quotes)
    empty = [""] * len(top)
    assert xlcds.call("CDS_BOOK", RATES, trades, quotes, "aligned=true") == [top, first, empty, second, empty]
    assert xlcds.call("CDS_BOOK", RATES, [header, gap], quotes, "aligned=true") == [top, empty]
