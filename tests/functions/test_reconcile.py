import pytest

from xlcds import CellError, XlcdsError, call
from xlcds.functions import evaluate
from xlcds.reconcile.sample import SAMPLE_DATE, sample_desk

RATES = call("RATE_CURVE", SAMPLE_DATE, 0.04)
TERMS = (RATES, "5Y", "100bp", "160bp", 0.4)


def upfront(options=""):
    return call("CDS_UPFRONT", *TERMS, f"notional=10MM; {options}")


def test_a_range_is_reconciled_a_row_a_trade():
    trades = sample_desk()
    header, *rows = call("CDS_RECONCILE", RATES, trades, "none")
    assert header == ["Id", "Status", "Desk", "xlcds", "Difference", "Cause", "Detail"]
    assert [(row[0], row[5]) for row in rows] == [(trade[0], trade[-1]) for trade in trades[1:]]
    counts = [
        call("CDS_RECONCILE", RATES, trades, "none", f"output={name}") for name in ("matches", "break_count", "errors")
    ]
    assert counts == [14, 10, 0]
    assert len(call("CDS_RECONCILE", RATES, trades, "none", "output=breaks; tolerance=10MM")) == 1


def test_a_row_that_fails_holds_real_errors_and_an_input_s_error_passes_through():
    trades = sample_desk()
    trades[1][7] = CellError("#N/A")
    first, second = call("CDS_RECONCILE", RATES, trades, "none")[1:3]
    assert first[1] == "error" and first[3] == first[4] == CellError("#N/A") and second[1] != "error"
    assert evaluate("CDS_RECONCILE", [RATES, CellError("#REF!"), "none"]) == CellError("#REF!")


def test_what_is_unclear_is_worded_with_options():
    trades = sample_desk()
    trades[0][7] = "Niveau"
    with pytest.raises(XlcdsError, match="map=spread:HEADER"):
        call("CDS_RECONCILE", RATES, trades, "none")
    assert call("CDS_RECONCILE", RATES, trades, "none", "map=spread:Niveau, clean:Principal; output=matches") == 14


def test_quotes_are_a_table_or_none():
    trades = [["Name", "Maturity", "Notional", "Coupon", "Clean PV"], ["Alder", "5Y", "10MM", 100, 0]]
    quotes = [["Name", "Recovery", "1Y", "5Y"], ["Alder", 0.4, 60, 100]]
    assert call("CDS_RECONCILE", RATES, trades, quotes, "output=matches") == 1
    with pytest.raises(XlcdsError, match=r'quotes is a blank.*"none"'):
        call("CDS_RECONCILE", RATES, trades)


def test_a_curve_with_no_calendar_is_refused():
    with pytest.raises(XlcdsError, match="Build it on a date"):
        call("CDS_RECONCILE", call("RATE_CURVE", "years", 0.04), sample_desk(), "none")


def test_explain_broadcasts_and_a_bad_cell_spoils_only_its_own_result():
    values = [[upfront()], [upfront("output=cash")], [None], [-upfront("half_day=false")]]
    found = call("CDS_EXPLAIN", *TERMS, "10MM", values)
    assert found == [["match"], ["cash_for_clean"], [CellError("#VALUE!")], ["sign+no_half_day"]]


def test_explain_gives_each_output():
    found = dict(call("CDS_EXPLAIN", *TERMS, "10MM", upfront("last_day=false"), "output=all"))
    assert (found["cause"], found["status"], found["remedy"]) == ("no_last_day", "break", "last_day=false")
    assert found["xlcds"] == pytest.approx(upfront(), abs=1e-6)
    assert found["difference"] == pytest.approx(upfront("last_day=false") - upfront(), abs=1e-6)


@pytest.mark.parametrize(
    ("desk", "options"),
    [("output=price", "measure=price"), ("last_day=false", "last_day=false"), ("output=cash", "assume=cash_for_clean")],
)
def test_explain_takes_the_desk_s_measure_and_conventions(desk, options):
    assert call("CDS_EXPLAIN", *TERMS, "10MM", upfront(desk), options) == "match"


def test_a_value_per_unit_notional_is_not_matched_by_a_tolerance_of_1():
    unit = upfront() / 1e7
    assert call("CDS_EXPLAIN", *TERMS, 1, [[unit], [-unit]]) == [["match"], ["sign"]]
