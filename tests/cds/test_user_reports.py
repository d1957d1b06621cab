"""Faults that users have reported in other CDS libraries, and the kinds that they belong to."""

import itertools
from datetime import date, timedelta

import pytest

from xlcds import Cds, DiscountCurve, XlcdsError, call, cashflows, flat_credit_curve, par_spread, value_cds
from xlcds.cells.times import serial

TODAY = date(2019, 3, 22)
RATES = call("RATE_CURVE", TODAY, 0.01)


def flat_curve(today, spread=0.02, rate=0.03):
    return flat_credit_curve(DiscountCurve.flat(today, rate), spread, 0.4)


def accrued(today):
    return value_cds(Cds(date(2014, 6, 20), 0.01, 1e7), flat_curve(today)).accrued


def table_of(curve):
    header, *rows = call("CDS_CURVE_TABLE", curve)
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def test_a_distressed_curve_builds_with_hazards_above_one():
    curve = call("CDS_CURVE", RATES, [["6M", 1214], ["1Y", 1769], ["2Y", 2471], ["3Y", 2816]], 0.6)
    assert table_of(curve)["Hazard"] == pytest.approx([0.30745, 0.73167, 1.18475, 2.80172], abs=5e-6)


@pytest.mark.parametrize(
    "spreads", [[9000, 7000, 5600, 5000], [30000] * 4, [0, 0, 0, 0], [0, 0, 40, 90], [0.01, 0.02, 0.03, 0.04]]
)
def test_inverted_extreme_and_zero_curves_reprice_their_quotes(spreads):
    quotes = list(map(list, zip(["6M", "1Y", "3Y", "10Y"], spreads, strict=True)))
    curve = call("CDS_CURVE", RATES, quotes, 0.3, "unit=bp")
    assert max(map(abs, table_of(curve)["Repricing error"])) < 1e-10
    risk = dict(call("CDS_RISK", curve, "1Y", 0.05, 1e7))
    assert all(isinstance(value, float) for value in risk.values())
    in_book = call(
        "CDS_BOOK",
        RATES,
        [["Name", "Maturity", "Coupon", "Notional"], ["X", "1Y", "5%", 1e7]],
        [["Name", "Recovery", *(tenor for tenor, _ in quotes)], ["X", 0.3, *spreads]],
        "unit=bp; output=all",
    )
    assert {name: value for name, value in zip(*in_book, strict=True) if name in risk} == pytest.approx(risk, abs=1e-3)


def test_tenors_in_alphabetical_order_give_the_same_curves():
    rates = [["1M", 0.01], ["6M", 0.012], ["1Y", 0.015], ["2Y", 0.02], ["10Y", 0.03]]
    spreads = [["6M", 40], ["2Y", 70], ["10Y", 150]]
    values = [
        call(
            "CDS_PV",
            call("CDS_CURVE", call("RATE_CURVE", TODAY, order(rates), "convention=USD-LIBOR"), order(spreads), 0.4),
            "7Y",
            0.01,
            1e7,
        )
        for order in (list, sorted)
    ]
    assert values[0] == values[1]


def test_negative_rates_give_discount_factors_above_one():
    rates = call("RATE_CURVE", TODAY, [["1M", -0.0075], ["1Y", -0.008], ["5Y", -0.006]], "convention=CHF-SARON")
    assert call("RATE_DISCOUNT", rates, "5Y") == pytest.approx(1.031, abs=1e-3)
    # The rate and the hazard cancel here, which a closed form divides by.
    near = call("CDS_UPFRONT", call("RATE_CURVE", TODAY, -0.01), "5Y", 0.01, [[0.00591, 0.00592, 0.00593]], 0.4)[0]
    assert near[1] == pytest.approx((near[0] + near[2]) / 2, abs=1e-8)


@pytest.mark.parametrize(("today", "days"), [(date(2009, 6, 19), 92), (date(2010, 3, 19), 89)])
def test_a_trade_on_the_friday_before_a_saturday_roll_accrues_the_whole_period(today, days):
    assert accrued(today) == pytest.approx(1e5 * days / 360)


def test_short_tenors_roll_semiannually():
    assert call("CDS_MATURITY", date(2016, 4, 15), [["0M", "3M", "9M"]]) == [
        [serial(date(2016, 6, 20)), serial(date(2016, 9, 20)), serial(date(2017, 3, 20))]
    ]
    with pytest.raises(XlcdsError, match="0M contract matured"):
        call("CDS_MATURITY", date(2016, 7, 15), "0M")


def test_accrued_is_zero_on_the_day_before_a_coupon():
    assert [accrued(date(2009, 3, day)) for day in (18, 19, 20)] == pytest.approx([24166.67, 0, 277.78], abs=0.005)


def test_the_maturity_date_accrues_and_a_weekend_maturity_pays_on_monday():
    last = cashflows(Cds(date(2010, 3, 20), 0.01), flat_curve(date(2009, 2, 20)))[-1]
    assert last.fraction == pytest.approx(((date(2010, 3, 20) - date(2009, 12, 21)).days + 1) / 360)
    assert last.payment == date(2010, 3, 22)


def test_act_360_belongs_to_sofr_quotes_and_curve_time_stays_act_365():
    rates = call("RATE_CURVE", date(2023, 3, 6), [["1Y", 0.05]], "convention=USD-SOFR")
    start, end = call("RATE_DISCOUNT", rates, [[date(2023, 3, 8), date(2024, 3, 8)]])[0]
    assert start / end == pytest.approx(1 + 0.05 * 366 / 360, rel=1e-13)
    assert call("RATE_DISCOUNT", rates, 368 / 365) == pytest.approx(end, rel=1e-14)


def test_principal_accrued_and_cash_come_together_and_the_buyer_pays_a_positive_upfront():
    found = dict(call("CDS_UPFRONT", RATES, "5Y", "100bp", "300bp", 0.4, "output=all; notional=10MM"))
    assert found["clean"] > 0 and found["accrued"] > 0
    assert found["cash"] == pytest.approx(found["clean"] - found["accrued"])
    one_pillar = call("CDS_CURVE", RATES, [["5Y", "300bp"]], 0.4)
    assert call("CDS_PV", one_pillar, "5Y", "100bp", "10MM", "output=cash") == pytest.approx(found["cash"], abs=1e-4)


def test_the_clean_premium_leg_shrinks_day_by_day_through_rolls_and_weekends():
    days = [date(2020, 6, 10) + timedelta(offset) for offset in range(20)]  # 20 June is a Saturday
    legs = [value_cds(Cds(date(2022, 6, 20), 0.01, 1e7), flat_curve(day, rate=0.0)).premium for day in days]
    assert all(250 < before - after < 280 for before, after in itertools.pairwise(legs))


@pytest.mark.parametrize("slip", ["last_day=false", "half_day=false", "payoff=no_accrual", "settle_days=0"])
def test_each_convention_that_parts_a_pricer_from_bloomberg_can_be_set(slip):
    terms = (RATES, "3Y", "500bp", "1000bp", 0.4)
    gap = call("CDS_UPFRONT", *terms, f"notional=10MM; {slip}") - call("CDS_UPFRONT", *terms, "notional=10MM")
    assert 50 < abs(gap) < 30_000


def test_curve_nodes_are_the_unadjusted_maturities():
    table = table_of(call("CDS_CURVE", RATES, [["1Y", 50], ["2Y", 80]], 0.4))
    assert table["Years"][0] == (date(2020, 6, 20) - TODAY).days / 365  # a Saturday


@pytest.mark.parametrize("today", [date(2020, 6, 20), date(2020, 6, 22), date(2021, 1, 1)])
def test_a_matured_trade_is_worth_nothing_and_has_no_spread(today):
    curve, cds = flat_curve(today), Cds(date(2020, 6, 20), 0.05, 1e7)
    assert not any(vars(value_cds(cds, curve)).values())
    assert call("CDS_UPFRONT", call("RATE_CURVE", today, 0.03), cds.maturity, 0.05, 0.02, 0.4, "output=cash") == 0
    with pytest.raises(XlcdsError, match="has been reached"):
        par_spread(cds, curve)


def test_the_last_day_of_a_contract_has_a_day_of_protection_and_of_premium():
    curve = flat_curve(date(2019, 6, 19), rate=0.0)
    value = value_cds(Cds(date(2019, 6, 20), 0.05, 1e7), curve)
    assert value.protection == pytest.approx(6e6 * (1 - curve.survival(1 / 365)))
    assert value.premium == pytest.approx(5e5 / 360, rel=1e-3)


def test_a_contract_past_the_last_pillar_keeps_its_protection():
    short, long = (call("CDS_CURVE", RATES, [[end, 0.03]], 0.4, "quote=hazard") for end in ("1Y", "30Y"))
    assert call("CDS_PARSPREAD", short, "20Y") == pytest.approx(call("CDS_PARSPREAD", long, "20Y"), rel=1e-12)
