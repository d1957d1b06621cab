from datetime import date

import pytest

from xlcds import XlcdsError, call

SWISS = call("CIR_MODEL", 0.05, 0.14294371, 0.133976854784, 0.38757496)
CALLS = [["Years", "Call"], *([10.172 + year, max(102.5 - year / 2, 100)] for year in range(10))]
TODAY = date(2024, 3, 15)
RATES = call("RATE_CURVE", TODAY, 0.04)
MODEL = call("CIR_MODEL", 0.03, 0.3, 0.04, 0.08)


def price(schedule, options=None, spread="1%"):
    return call("CALLABLE_BOND_CIR", RATES, date(2028, 6, 1), "5%", schedule, MODEL, spread, options)


def test_the_worked_call_and_the_papers_scheme_give_their_values():
    swiss = ("years", 20.172, 0.0425, CALLS, SWISS, 0)
    assert call("CALLABLE_BOND_CIR", *swiss, "notice=0.1666; output=dirty") == pytest.approx(84.9822526, abs=1e-5)
    linear = call("CALLABLE_BOND_CIR", *swiss, "notice=2M; method=linear; nodes=1201; output=dirty")
    assert linear == pytest.approx(84.9781058842, abs=1e-6)


def test_the_outputs_add_up():
    found = dict(price([["Date", "Call"], ["2Y", 100]], "frequency=2; output=all"))
    assert found["accrued"] == pytest.approx(5 * 104 / 360)
    assert found["dirty"] == pytest.approx(found["clean"] + found["accrued"])
    assert found["straight"] == pytest.approx(price("none", "frequency=2"))
    assert found["straight"] - found["option"] == pytest.approx(found["clean"])
    assert 2 < found["duration"] < 4


@pytest.mark.parametrize(
    "schedule",
    [
        [
            ["Calls and puts", None, None],
            ["PUT", "date", "Call price"],
            [99, "3Y", None],
            [None] * 3,
            [None, "2Y", 101],
        ],
        [["Date", "Price", "Type"], ["2Y", 101, "Call"], ["3Y", "99%", "put"]],
        [["Call date", "Call", "Put date", "Put"], ["2Y", 101, "3Y", 99]],
    ],
)
def test_every_layout_of_a_schedule_gives_one_price(schedule):
    assert price(schedule) == price([["Date", "Call", "Put"], ["2Y", 101, ""], ["3Y", "", 99]])


def test_two_columns_without_a_header_are_calls():
    assert price([["2Y", 101], ["3Y", 100]]) == price([["Date", "Call"], ["2Y", 1.01], ["3Y", 1]], "unit=decimal")


def test_a_row_with_an_end_is_an_american_window():
    window = price([["Date", "End", "Call"], ["3Y", date(2028, 6, 1), 100]])
    assert window == price([["3Y", 100]], "style=american") < price([["3Y", 100]])


def test_puts_can_stay_bermudan_beside_american_calls():
    schedule = [["Date", "Call", "Put"], ["42M", 101, 99]]
    assert price(schedule, "style=american; put_style=bermudan") < price(schedule, "style=american")


def test_the_oas_of_a_price_on_a_flat_hazard_is_hazard_times_loss():
    schedule = [["Date", "Call"], ["1Y", 101], ["2Y", 100]]
    value = price(schedule, "notice=30D", call("CDS_CURVE", RATES, 0.02, 0.4, "quote=hazard"))
    oas = call("CALLABLE_BOND_OAS", RATES, date(2028, 6, 1), "5%", schedule, MODEL, value, "notice=30D")
    assert oas == pytest.approx(0.012, abs=1e-9)


def test_the_boundary_lists_each_right():
    rows = price([["Date", "Call", "Put"], ["2Y", 101, 99]], "output=boundary")
    assert [row[1] for row in rows] == ["Side", "put", "call"]
    assert rows[2][3] < rows[1][3]


def test_a_knock_out_bond_option_gives_table_4s_converged_value():
    model = call("CIR_MODEL_BD", 0.024964, 0.24585, 0.24142, 8.958545)
    value = call(
        "BOND_OPTION_CIR", "years", 7.16389, 17.16389, 0.066, 100, "call", model, 0.0029746, "hazard=0.0059492"
    )
    assert value == pytest.approx(14.25701525, abs=1e-6)


def test_rating_spreads_skip_headers_and_fill_in_a_rating_with_no_spread():
    ratings = [["Rating"], ["Baa2"], ["Aaa"], ["A2"], ["A2"], ["Aa2"], ["Ba1"]]
    spreads = [["Spread (bp)"], [90], [10], [30], [40], [None], [190]]
    rows = call("RATING_SPREADS", ratings, spreads)
    assert [row[0] for row in rows] == ["Rating", "Aaa", "Aa2", "A2", "Baa2", "Ba1"]
    assert [1e4 * row[1] for row in rows[1:]] == pytest.approx([10, 15, 35, 90, 190], rel=0.1)
    assert call("RATING_SPREADS", ratings, spreads, "every_notch=true")[7][0] == "A3"


@pytest.mark.parametrize(
    ("schedule", "options", "message"),
    [
        (None, None, "schedule is blank"),
        ([["Date", "Call"]], None, "has no rows"),
        ([["Date", "Call"], ["2Y", 1.02]], None, "prices are per 100"),
        ([["Date", "Call"], ["2Y", None], ["3Y", 100]], None, "row 2 has a date but no price"),
        ([["Date", "Call"], [None, 100]], None, "row 2, Date"),
        ([["Call date", "Call", "Put"], ["2Y", 101, 99]], None, "put prices but no dates"),
        ("none", "notice=30", "notice is 30"),
        ("none", "top=1", "no effect"),
    ],
)
def test_a_bad_schedule_or_option_is_named(schedule, options, message):
    with pytest.raises(XlcdsError, match=message):
        price(schedule, options)


def test_a_credit_curve_of_another_day_is_refused():
    with pytest.raises(XlcdsError, match="same today"):
        price("none", spread=call("CDS_CURVE", call("RATE_CURVE", date(2024, 3, 14), 0.04), 0.01, 0.4))
