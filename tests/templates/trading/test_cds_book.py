from datetime import date

import pytest

import xlcds
from xlcds.cells.values import CellError

GORSE = ["Gorse Mining", 0.35, None, 150, None, None, None, 300]


@pytest.fixture
def book(desk):
    return desk("cds_book")


def by_name(book):
    header, *rows = book.rows("ByName")
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def test_the_names_add_up_to_the_total(book):
    names = by_name(book.calculate())
    for figure, total in names.pop("Total").items():
        assert sum(row[figure] for row in names.values()) == pytest.approx(total, abs=1e-6)


def test_a_new_name_and_a_trade_on_the_last_spare_rows_are_priced_and_summed(book):
    before = by_name(book.calculate())
    book.write("Quotes", -1, GORSE).write("Trades", -1, ["N1", " gorse mining ", "Sell", 4e6, date(2030, 6, 20), 100])
    after = by_name(book.calculate())
    curve = xlcds.call("CDS_CURVE", book["Rates"], [["Tenor", "Spread (bp)"], ["1Y", 150], ["5Y", 300]], 0.35)
    terms = (curve, date(2030, 6, 20), "100bp", -4e6)
    value = xlcds.call("CDS_PV", *terms)
    assert after["Gorse Mining"]["Clean PV"] == pytest.approx(value)
    assert after["Gorse Mining"]["CS01 5Y"] == pytest.approx(dict(xlcds.call("CDS_RISK", *terms))["CS01 5Y"])
    assert after["Total"]["Clean PV"] == pytest.approx(before["Total"]["Clean PV"] + value)
    assert book.status("Summary") == "OK"


def test_a_cleared_trade_changes_only_its_own_name(book):
    before = by_name(book.calculate())
    after = by_name(book.write("Trades", 2, [None] * 6).calculate())
    assert {name for name in before if after[name] != pytest.approx(before[name])} == {"Total", "Alder Industries"}


def test_a_bad_trade_spoils_its_name_and_the_total_and_is_pointed_out(book):
    names = by_name(book.write("Trades", 20, ["N1", "Cedar Bank", "Buy", "lots", "5Y", 100]).calculate())
    assert {name for name, row in names.items() if isinstance(row["CS01"], CellError)} == {"Total", "Cedar Bank"}
    assert names["Cedar Bank"]["Not priced"] == 1
    assert book["TradesFailed"] == 1
    assert "row 24 of Trades" in book.status("Summary")
    assert "lots" in book.status("Summary")


def test_a_failure_of_the_whole_book_leaves_no_sum_that_looks_like_zero(book):
    book.write("RateQuotes", 1, ["soon"]).calculate()
    assert all(isinstance(cell, CellError) for row in book.rows("ByName")[1:] for cell in row[1:-1])
    assert "soon" in book.status("Summary")


def test_a_trade_below_the_yellow_rows_is_pointed_out(book):
    book.cells("Trades")[-1][1].offset(row=1).value = "Cedar Bank"
    assert "outside its yellow cells" in book.calculate().status("Summary")
