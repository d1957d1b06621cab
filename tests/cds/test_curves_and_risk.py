import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from xlcds import Cds, Conventions, DiscountCurve, XlcdsError, cashflows, cds_risk, credit_curve, par_spread, value_cds
from xlcds.cds import flat_credit_curve, spread_from_upfront, upfront_from_spread, value_legs

TODAY = date(2024, 5, 15)
TENORS, SPREADS = ["1Y", "3Y", "5Y", "10Y"], np.array([0.006, 0.011, 0.016, 0.019])
RATE_QUOTES = (["6M", "2Y", "5Y", "12Y"], np.array([0.05, 0.045, 0.04, 0.038]))
RATES = DiscountCurve.from_quotes(TODAY, *RATE_QUOTES, "USD-SOFR")
CURVE = credit_curve(RATES, TENORS, SPREADS, 0.4)
TRADE = Cds(date(2028, 6, 20), 0.05, 1e7)


def random_conventions(rng):
    return Conventions.preset(
        str(rng.choice(["isda", "brigo-2005", "miranda-2017"])),
        payoff=rng.choice(["running", "no_accrual", "postponed", "postponed2"]),
        hazard=rng.choice(["constant", "linear"]),
        frequency=int(rng.choice([1, 2, 4, 12])),
        day_count=rng.choice(["ACT/360", "30/360", "ACT/ACT"]),
        last_day=bool(rng.integers(2)),
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_curve_reprices_its_quotes_and_cash_flows_add_up_under_any_conventions(seed):
    rng = np.random.default_rng(seed)
    today = None if seed % 5 == 0 else TODAY + timedelta(int(rng.integers(400)))
    spreads = math.exp(rng.uniform(-7, -3)) * np.cumprod(rng.uniform(1.0, 1.1, 4))
    rates = DiscountCurve.flat(today, rng.uniform(-0.02, 0.1))
    curve = credit_curve(rates, TENORS, spreads, rng.uniform(0, 0.6), conventions=random_conventions(rng))
    assert [par_spread(Cds(tenor), curve) for tenor in TENORS] == pytest.approx(spreads, abs=1e-12)
    cds = Cds(rng.uniform(1, 12), 0.01, -1e7, start=rng.choice([None, 0.7]))
    assert sum(flow.value for flow in cashflows(cds, curve)) == pytest.approx(value_cds(cds, curve).clean, abs=1e-4)


def test_quoted_spreads_and_their_upfronts_give_one_curve():
    upfronts = upfront_from_spread(RATES, TENORS, 0.01, SPREADS, 0.4).clean
    by_spread = credit_curve(RATES, TENORS, SPREADS, 0.4, quote="quoted_spread", coupons=0.01)
    by_upfront = credit_curve(RATES, TENORS, upfronts, 0.4, quote="upfront", coupons=0.01)
    assert [value_cds(Cds(tenor, 0.01), by_spread).principal for tenor in TENORS] == pytest.approx(upfronts, abs=1e-12)
    assert by_upfront.law.rates == pytest.approx(by_spread.law.rates, rel=1e-10)
    assert cds_risk(TRADE, by_upfront).cs01 == pytest.approx(cds_risk(TRADE, by_spread).cs01, rel=1e-7)


@pytest.mark.parametrize("payoff", ["running", "postponed"])
def test_brigos_running_and_upfront_quotes_switch_both_ways(payoff):
    rules = Conventions.preset("brigo-2005", payoff=payoff)
    running = credit_curve(RATES, TENORS, SPREADS, 0.4, conventions=rules)
    upfronts = [value_legs(Cds(tenor), running).protection for tenor in TENORS]
    back = credit_curve(RATES, TENORS, upfronts, 0.4, quote="upfront", coupons=0.0, conventions=rules)
    assert [par_spread(Cds(tenor), back) for tenor in TENORS] == pytest.approx(SPREADS, abs=1e-13)


def test_the_converters_are_inverses_and_the_upfront_rises_with_the_spread():
    spreads = np.concatenate([[0.0], np.geomspace(1e-5, 5, 600)])
    clean = upfront_from_spread(RATES, "5Y", 0.05, spreads, 0.25).clean
    assert (np.diff(clean) > 0).all()
    assert spread_from_upfront(RATES, "5Y", 0.05, clean, 0.25).quoted_spread == pytest.approx(
        spreads, rel=1e-9, abs=1e-13
    )


def test_each_row_may_have_its_own_trade_date():
    days = [TODAY + timedelta(37 * step) for step in range(30)]
    together = upfront_from_spread(DiscountCurve.flat(TODAY, 0.04), "5Y", 0.01, 0.03, 0.4, trade_dates=days).cash
    alone = [upfront_from_spread(DiscountCurve.flat(day, 0.04), "5Y", 0.01, 0.03, 0.4).cash for day in days]
    assert together == pytest.approx(alone, abs=1e-11)


def test_an_upfront_that_no_spread_gives_fails_alone():
    found = spread_from_upfront(RATES, "5Y", 0.01, [-0.2, 0.02, 0.7], 0.4, strict=False)
    assert np.isnan(found.quoted_spread).tolist() == [True, False, True]
    assert "no default risk" in found.reasons[0] and "loss on default" in found.reasons[2]


@pytest.mark.parametrize(
    ("tenors", "spreads", "message"),
    [
        (["1Y", "3Y"], [0.05, 0.01], "3Y par spread of 100 bp implies a negative hazard"),
        (["1Y", "3Y"], [0.01, 0.9], "3Y par spread of 9000 bp is too high"),
        (["1Y", "12M"], [0.01, 0.01], "two quotes for 1Y"),
        (["2020-06-20"], [0.01], "not after today"),
        (["1Y"], [math.nan], "not a number"),
    ],
)
def test_quotes_that_cannot_be_fitted_are_named(tenors, spreads, message):
    with pytest.raises(XlcdsError, match=message):
        credit_curve(RATES, tenors, spreads, 0.4)


def test_each_risk_is_its_definition_with_the_curve_built_again():
    def change(rates=RATES, tenors=TENORS, spreads=SPREADS, recovery=0.4):
        return value_cds(TRADE, credit_curve(rates, tenors, spreads, recovery)).clean - value_cds(TRADE, CURVE).clean

    risk, (tenors, rates) = cds_risk(TRADE, CURVE), RATE_QUOTES
    tomorrow = DiscountCurve.from_quotes(TODAY + timedelta(1), tenors, rates, "USD-SOFR")
    assert risk.cs01 == pytest.approx(change(spreads=SPREADS + 1e-4))
    by_pillar = [change(spreads=SPREADS + bump) for bump in 1e-4 * np.eye(4)]
    assert list(risk.cs01_by_pillar.values()) == pytest.approx(by_pillar, abs=1e-6)
    assert risk.cs01_by_pillar["10Y"] == 0
    assert risk.ir01 == pytest.approx(change(rates=DiscountCurve.from_quotes(TODAY, tenors, rates + 1e-4, "USD-SOFR")))
    assert risk.recovery01 == pytest.approx(change(recovery=0.41))
    assert risk.theta == pytest.approx(change(rates=tomorrow))
    assert risk.jump_to_default == pytest.approx(6e6 - value_cds(TRADE, CURVE).clean)


def test_cs01_at_par_is_the_annuity_and_a_sale_has_the_opposite_risk():
    at_par = Cds("5Y", 0.016, 1e7)
    assert cds_risk(at_par, CURVE).cs01 == pytest.approx(1e3 * value_legs(at_par, CURVE).clean_annuity, rel=1e-3)
    assert cds_risk(replace(at_par, notional=-1e7), CURVE).cs01 == -cds_risk(at_par, CURVE).cs01


@pytest.mark.parametrize("today", [None, TODAY])
def test_a_hazard_curve_has_the_risk_of_its_par_spreads(today):
    rates = DiscountCurve.flat(today, 0.03)
    hazard = flat_credit_curve(rates, 0.02, 0.4, quote="hazard")
    quoted, cds = flat_credit_curve(rates, par_spread(Cds("5Y"), hazard), 0.4), Cds("5Y", 0.05, 1e7)
    for name in ("cs01", "ir01", "recovery01", "theta"):
        assert getattr(cds_risk(cds, hazard), name) == pytest.approx(getattr(cds_risk(cds, quoted), name), rel=1e-3)


def test_theta_does_not_jump_on_the_eve_of_a_roll():
    curves = [credit_curve(DiscountCurve.flat(date(2024, 9, day), 0.03), TENORS, SPREADS, 0.4) for day in (18, 19)]
    before, on_the_eve = (cds_risk(TRADE, curve).theta for curve in curves)
    assert on_the_eve == pytest.approx(before, rel=0.1)
