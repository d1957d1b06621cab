from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from xlcds import XlcdsError
from xlcds.cds import Conventions, flat_credit_curve
from xlcds.cir import CirModel, cir_curve, cir_option, ssrd_option
from xlcds.cir.paths import CorrelatedPaths
from xlcds.curves import DiscountCurve
from xlcds.options import CdsOption, Exercise

INTENSITY, RATE = CirModel(0.003, 0.25, 0.012, 0.065), CirModel(0.012, 0.3, 0.04, 0.14)
OPTION = CdsOption(date(2005, 6, 20), date(2009, 6, 20), 113.76286e-4, ["payer", "receiver"])


@pytest.mark.parametrize(
    ("correlation", "expected", "forward"),
    [
        (-1.0, (23.58586, 19.80943), 114.82782),
        (-0.5, (22.70897, 20.66439), 114.3393),
        (0.0, (21.5215, 21.52312), 113.76241),
        (0.5, (20.01422, 22.37856), 113.09667),
        (1.0, (18.17108, 23.22152), 112.34032),
    ],
)
def test_prices_agree_with_an_independent_simulation(c2_curve, correlation, expected, forward):
    value = ssrd_option(OPTION, c2_curve, INTENSITY, RATE, correlation)
    error = np.hypot(1e4 * value.stderr, [0.018, 0.013])  # the reference has standard errors of its own
    assert (np.abs(1e4 * value.price - expected) < 3 * error).all()
    assert 1e4 * value.model_forward == pytest.approx(forward, abs=0.02)


@pytest.mark.parametrize("payoff", ["running", "postponed2"])
def test_with_no_correlation_and_no_rate_vol_it_is_the_closed_form(payoff):
    curve = flat_credit_curve(DiscountCurve.flat(date(2024, 6, 14), 0.04), 0.02, 0.4)
    option = CdsOption("1Y", "5Y", 0.021, ["payer", "receiver"], conventions=Conventions(payoff=payoff))
    model = CirModel(0.02, 0.3, 0.02, 0.2)
    value = ssrd_option(option, curve, model, replace(RATE, sigma=1e-6), 0.0, paths=2000)
    assert value.price == pytest.approx(cir_option(option, curve, model).price, abs=1e-9)


def test_the_model_forward_of_a_running_cds_agrees_with_plain_simulation():
    rate, intensity = CirModel(0.05, 0.2, 0.05, 0.25), CirModel(0.05, 0.3, 0.06, 0.3)
    times = np.arange(1, 97) / 24
    rates = DiscountCurve.from_discounts(None, times, rate.bond(times))
    curve = cir_curve(rates, intensity, 0.4, conventions=Conventions(payoff="no_accrual"))

    def plain_forward(correlation):
        paths, protection, annuity = CorrelatedPaths(rate, intensity, correlation, 40_000, 3), 0.0, 0.0
        for step, time in enumerate(times, start=1):
            discount, survival = paths.discount, paths.survival
            paths.run_to(time, 1.0)
            if time > 1:
                protection += 0.6 * np.mean((discount + paths.discount) / 2 * (survival - paths.survival))
                annuity += 0.25 * np.mean(paths.discount * paths.survival) * (step % 6 == 0)
        return protection / annuity

    up, down = (ssrd_option(CdsOption(1, 4, 0.03), curve, intensity, rate, rho).model_forward for rho in (0.8, -0.8))
    assert up - down == pytest.approx(plain_forward(0.8) - plain_forward(-0.8), rel=0.03)


def test_a_seed_fixes_the_result_and_the_standard_error_is_the_scatter_over_seeds(c2_curve):
    values = [ssrd_option(OPTION, c2_curve, INTENSITY, RATE, 0.7, paths=1000, seed=seed) for seed in (0, *range(20))]
    assert values[0].price.tolist() == values[1].price.tolist()
    assert np.std([value.price for value in values], axis=0) == pytest.approx(values[0].stderr, rel=0.4)


def test_a_strike_that_no_path_reaches_has_an_error_as_large_as_its_price_and_no_vol(c2_curve):
    value = ssrd_option(replace(OPTION, strike=0.022, side="payer"), c2_curve, INTENSITY, RATE, -1.0, paths=1000)
    assert 0 < value.price <= value.stderr
    with pytest.raises(XlcdsError, match="three standard errors"):
        _ = value.implied_vol


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"correlation": 1.2}, "correlation is 1.2"),
        ({"paths": 10**9}, "paths is 1,000,000,000"),
        ({"option": replace(OPTION, exercise=Exercise(every="3M"))}, "European"),
    ],
)
def test_bad_input_is_refused(c2_curve, changes, message):
    with pytest.raises(XlcdsError, match=message):
        ssrd_option(
            **{"option": OPTION, "correlation": 0.0} | changes,
            curve=c2_curve,
            intensity_model=INTENSITY,
            rate_model=RATE,
        )
