from datetime import date

import numpy as np
import pytest

from xlcds import XlcdsError, call

EQUIVALENCES = [("dfrn1", "postponed"), ("dfrn2", "postponed2")]


@pytest.mark.parametrize(
    ("kind", "par_spread", "value"),
    [("exact", 98.75920885, 5.63215774), ("dfrn1", 97.32698197, 12.13327417), ("dfrn2", 96.9275674, 14.00375262)],
)
def test_a_forward_floater_matches_the_reference(c2_token, kind, par_spread, value):
    options = f"kind={kind}; start=2004-06-20"
    assert 1e4 * call("FLOATER_PARSPREAD", c2_token, "5Y", options) == pytest.approx(par_spread, abs=1e-7)
    assert call("FLOATER_PRICE", c2_token, "5Y", 0.01, options) == pytest.approx(100 + value / 100, abs=1e-9)


@pytest.mark.parametrize(("kind", "payoff"), EQUIVALENCES)
@pytest.mark.parametrize("start", ["", "start=7M"])
def test_each_approximate_floater_is_par_plus_its_postponed_cds_sold(c2_token, isda_token, kind, payoff, start):
    for curve in (c2_token, isda_token):
        sold = call("CDS_PV", curve, "5Y", 0.015, -100, f"payoff={payoff}; {start}")
        assert call("FLOATER_PRICE", curve, "5Y", 0.015, f"kind={kind}; {start}") == pytest.approx(
            100 + sold, abs=1e-11
        )


@pytest.mark.parametrize(("kind", "payoff"), EQUIVALENCES)
def test_the_issuers_call_is_a_receiver_on_that_cds(isda_token, kind, payoff):
    receiver = call("CDS_OPTION_BLACK", isda_token, "2Y", "5Y", 0.015, "receiver", 0.5, f"payoff={payoff}")
    straight = call("FLOATER_PRICE", isda_token, "5Y", 0.015, f"kind={kind}")
    price = call("CALLABLE_FLOATER", isda_token, "2Y", "5Y", 0.015, 0.5, f"kind={kind}")
    assert price == pytest.approx(straight - 100 * receiver, abs=1e-11)


def test_the_exact_floater_is_the_sum_of_its_cash_flows():
    curve = call("CDS_CURVE", call("RATE_CURVE", "years", 0.05), 0.03, 0.4, "quote=hazard")
    times = np.arange(1, 21) / 4
    alive, discount = np.exp(-0.03 * times), np.exp(-0.05 * times)
    flows = (np.expm1(0.05 / 4) + 0.02 / 4 + (times == 5)) * alive + 0.4 * alive * np.expm1(0.03 / 4)
    assert call("FLOATER_PRICE", curve, 5, 0.02) == pytest.approx(100 * flows @ discount, abs=1e-11)
    later = call("FLOATER_PRICE", curve, 5, 0.02, "start=1; output=present_value")
    assert later == pytest.approx(100 * flows[4:] @ discount[4:], abs=1e-11)


def test_a_floater_is_worth_par_at_its_par_spread(isda_token):
    assert call("FLOATER_PRICE", isda_token, "5Y", call("FLOATER_PARSPREAD", isda_token, "5Y")) == pytest.approx(100)


def test_a_note_that_is_sure_to_be_called_ends_on_its_call_date(c2_token):
    day = date(2006, 6, 20)
    assert call("CALLABLE_FLOATER", c2_token, day, "5Y", 0.05, 0) == pytest.approx(
        call("FLOATER_PRICE", c2_token, day, 0.05)
    )


def test_the_call_costs_more_with_vol_and_nothing_at_a_negative_margin(isda_token):
    negative, positive = call(
        "CALLABLE_FLOATER", isda_token, "2Y", "5Y", [-0.001, 0.015], [[0.2, 0.6]], "output=option"
    )
    assert negative == [0, 0]
    assert 0 < positive[0] < positive[1]


@pytest.mark.parametrize(
    ("call_date", "maturity", "options", "reason"),
    [
        ("6Y", "5Y", "", "before the maturity"),
        (date(2020, 1, 1), "5Y", "", "from today"),
        ("1Y", "5Y", "start=2Y", "the note's start"),
        ("1Y", date(2020, 1, 1), "", "has been reached"),
        ("1Y", "5Y", "payoff=running", "not one of its options"),
    ],
)
def test_bad_dates_and_options_are_refused(isda_token, call_date, maturity, options, reason):
    with pytest.raises(XlcdsError, match=reason):
        call("CALLABLE_FLOATER", isda_token, call_date, maturity, 0.01, 0.5, options)
