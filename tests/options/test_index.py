import csv
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri

import xlcds
from xlcds import XlcdsError, call

TODAY, EXPIRY, MATURITY = date(2026, 3, 2), date(2026, 6, 17), date(2030, 12, 20)
SIDES = [["payer", "receiver"]]


def curve_of(today=TODAY, spread=0.03):
    return call("CDS_CURVE", call("RATE_CURVE", today, 0.04), [["Maturity", "Spread"], [MATURITY, spread]], 0.4)


def priced(options="", *, curve=None, strike=0.032, side=SIDES, vol=0.5):
    return np.squeeze(call("CDS_INDEX_OPTION", curve or curve_of(), EXPIRY, MATURITY, strike, side, vol, 0.05, options))


def one(output, **terms):
    return float(priced(f"output={output}", side="payer", **terms))


@pytest.mark.parametrize("vol", [0.3, 1.5])
def test_the_price_is_the_mean_payoff_over_the_isda_converter(vol):
    later, normals = xlcds.DiscountCurve.flat(EXPIRY, 0.04), ndtri((np.arange(4000) + 0.5) / 4000)
    shocks = np.exp(vol * np.sqrt((EXPIRY - TODAY).days / 365) * normals)

    def upfront(spread):
        return xlcds.upfront_from_spread(later, MATURITY, 0.05, spread, 0.4).clean

    level = brentq(lambda level: upfront(level * shocks).mean() - one("forward_value"), 0.02, 0.04, xtol=1e-8)
    gains = upfront(level * shocks) - upfront(0.032)
    discount = np.exp(-0.04 * (date(2026, 6, 22) - TODAY).days / 365)
    expected = [discount * np.maximum(sign * gains, 0).mean() for sign in (1, -1)]
    np.testing.assert_allclose(priced(vol=vol), expected, atol=0.05e-4)


def test_the_forward_holds_the_losses_before_expiry():
    loss = 0.6 * (1 - call("CDS_SURVIVAL", curve_of(), EXPIRY))
    plain, annuity = (call("CDS_FORWARD", curve_of(), EXPIRY, MATURITY, o) for o in ("", "output=annuity"))
    assert one("forward") == pytest.approx(plain + 0.99 * loss / annuity, rel=1e-3)


def test_at_expiry_the_option_is_worth_the_difference_of_two_upfronts():
    rates = call("RATE_CURVE", EXPIRY, 0.04)
    gain = call("CDS_UPFRONT", rates, MATURITY, 0.05, 0.032, 0.4) - call(
        "CDS_UPFRONT", rates, MATURITY, 0.05, 0.03, 0.4
    )
    np.testing.assert_allclose(priced(curve=curve_of(EXPIRY)), [0, gain * np.exp(-0.04 * 5 / 365)], atol=1e-12)


def test_a_price_strike_is_the_spread_strike_with_the_same_upfront():
    np.testing.assert_allclose(priced("strike_type=price", strike=100 * (1 - one("exercise_price"))), priced())


def test_both_sides_rise_with_the_vol_and_keep_their_parity():
    prices = priced(vol=np.linspace(0, 3, 16))
    assert (np.diff(prices, axis=0) > 0).all()
    np.testing.assert_allclose(prices @ [1, -1], prices[0] @ [1, -1])


def test_a_strike_that_the_index_cannot_reach_is_worth_its_intrinsic_value():
    payers, receivers = priced("strike_type=price", strike=[130, 20]).T
    assert receivers[0] == payers[1] == 0
    assert payers[0] > 0.2


def test_greeks_are_the_changes_that_a_user_gets_by_moving_the_inputs():
    prices = np.array([priced(curve=curve_of(spread=0.03 + bump)) for bump in (0, 1e-4, 2e-4)])
    deltas = np.diff(prices, axis=0) / np.diff(prices @ [1, -1])[:, None]
    np.testing.assert_allclose(priced("output=delta"), deltas[0], rtol=1e-7)
    np.testing.assert_allclose(priced("output=gamma"), deltas[1] - deltas[0], rtol=1e-5)
    np.testing.assert_allclose(priced("output=vega"), priced(vol=0.51) - priced())
    np.testing.assert_allclose(priced("output=theta"), priced(curve=curve_of(TODAY + timedelta(1))) - priced())


@pytest.mark.parametrize("output", ["price", "delta", "theta"])
def test_giving_the_curves_own_forward_changes_nothing(output):
    np.testing.assert_allclose(priced(f"forward={one('forward_value')}; output={output}"), priced(f"output={output}"))


@pytest.mark.parametrize(
    ("strikes", "options"),
    [([0.015, 0.032, 0.09], ""), ([100, 107, 112], "strike_type=price; forward=-7%; notional=10MM")],
)
@pytest.mark.parametrize("vol", [0.35, 2.0])
def test_implied_vol_undoes_the_price(strikes, options, vol):
    prices = priced(options, strike=strikes, vol=vol)
    vols = call("CDS_INDEX_IMPLIED_VOL", curve_of(), EXPIRY, MATURITY, strikes, SIDES, prices, 0.05, options)
    np.testing.assert_allclose(vols, vol, rtol=1e-7)


def test_an_impossible_price_spoils_only_its_own_cell():
    prices = [[0, one("price"), 0.9]]
    ((low, good, high),) = call("CDS_INDEX_IMPLIED_VOL", curve_of(), EXPIRY, MATURITY, 0.032, "payer", prices, 0.05)
    assert good == pytest.approx(0.5)
    assert "intrinsic" in low.reason
    assert "no vol gives" in high.reason


def test_a_curve_in_years_prices_near_a_dated_one():
    curve = call("CDS_CURVE", call("RATE_CURVE", "years", 0.04), 0.03, 0.4)
    years = [(day - TODAY).days / 365 for day in (EXPIRY, MATURITY)]
    np.testing.assert_allclose(call("CDS_INDEX_OPTION", curve, *years, 0.032, SIDES, 0.5, 0.05)[0], priced(), rtol=0.02)


@pytest.mark.parametrize(
    ("strike", "vol", "options", "reason"),
    [
        (104, 0.5, "", "strike_type=price"),
        ("75bp", 0.5, "strike_type=price", "a spread"),
        (1.04, 0.5, "strike_type=price", "per 100"),
        (0.03, 0.5, "forward=0.9", "1 - forward price / 100"),
        (0.03, "1500%", "", "at most 6"),
        (0.03, 0.5, "knockout=true", "not one of its options"),
    ],
)
def test_bad_input_is_refused_with_its_reason(strike, vol, options, reason):
    with pytest.raises(XlcdsError, match=reason):
        priced(options, strike=strike, side="payer", vol=vol)


class Screen:
    """A Bloomberg CDSO screen."""

    def __init__(self, folder, name, convention):
        self.rows = self.read(folder / f"bloomberg_cdso_{name}.csv")
        self.terms = terms = self.rows[0]
        quotes = self.read(folder / "curves" / f"{terms['curve']}.csv")
        table = [["Tenor", "Rate", "Type"], *([q["tenor"], q["rate_decimal"], q["instrument"]] for q in quotes)]
        self.rates = call("RATE_CURVE", terms["trade_date"], table, f"convention={convention}")

    @staticmethod
    def read(path):
        return list(csv.DictReader(path.read_text().splitlines()))

    def column(self, name):
        return np.array([float(row[name]) for row in self.rows])

    def curve(self, header, quote):
        table = [["Maturity", header, "Coupon (bp)"], [self.terms["maturity"], quote, self.terms["coupon_bp"]]]
        return call("CDS_CURVE", self.rates, table, self.terms["recovery"])

    def gaps_in_bp(self, curve, strikes, options):
        terms = (self.terms["expiry"], self.terms["maturity"], strikes, SIDES, self.terms["vol"], 0.05)
        screen = np.column_stack([self.column("exp_payer"), self.column("exp_receiver")]) / self.column("notional")[0]
        return 1e4 * np.abs(call("CDS_INDEX_OPTION", curve, *terms, options) - screen)


def test_itraxx_crossover_matches_bloomberg(isda_data):
    screen = Screen(isda_data, "xover_20140206", "EUR-EURIBOR")
    curve = screen.curve("Quoted spread (bp)", screen.terms["index_quoted_spread_bp"])
    forward = screen.column("default_adjusted_forward_value")[0] / screen.column("notional")[0]
    prices = 100 * (1 - screen.column("exercise_price_fraction"))
    assert screen.gaps_in_bp(curve, prices, f"strike_type=price; forward={forward}").max() < 0.05
    assert screen.gaps_in_bp(curve, screen.column("strike_bp") / 1e4, "unit=decimal")[1:-3].max() < 5


def test_cdx_high_yield_is_within_a_basis_point_of_bloomberg(isda_data):
    screen = Screen(isda_data, "cdxhy_20140213", "USD-LIBOR")
    curve = screen.curve("Upfront (%)", 100 - screen.column("index_price")[0])
    forward, strikes = 1 - screen.column("screen_atm_forward_price")[0] / 100, screen.column("strike_price")
    assert screen.gaps_in_bp(curve, strikes, f"strike_type=price; forward={forward}").max() < 0.65
    assert screen.gaps_in_bp(curve, strikes, "strike_type=price").max() < 0.93
