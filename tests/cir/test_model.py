import numpy as np
import pytest
from scipy import integrate, stats

from xlcds import XlcdsError
from xlcds.cir import CirModel, chi_square
from xlcds.cir.paths import advance

FORD = CirModel(0.06, 0.44178, 0.0348468, 0.23264)


@pytest.mark.parametrize("model", [FORD, CirModel(0.02, 0.3, 0.05, 1e-7), CirModel(0, 3, 0.01, 2)])
def test_the_bond_solves_its_riccati_equations(model):
    def slopes(_, state):
        b = state[1]
        return [-model.kappa * model.theta * b, 1 - model.kappa * b - model.sigma**2 * b**2 / 2]

    solved = integrate.solve_ivp(slopes, (0, 12), [0, 0], rtol=1e-11, atol=1e-13).y[:, -1]
    assert model.affine(12) == pytest.approx(solved, rel=1e-9)


def test_the_forward_rate_is_the_slope_of_the_log_bond():
    times = np.array([0.1, 1, 7, 30])
    slope = (FORD.log_bond(times - 1e-5) - FORD.log_bond(times + 1e-5)) / 2e-5
    assert FORD.forward(times) == pytest.approx(slope, abs=1e-9)


def test_the_mean_of_the_forward_law_is_the_forward_rate():
    scale, slope = FORD.forward_law(3.0)
    assert scale * (FORD.degrees + slope * FORD.x0) == pytest.approx(FORD.forward(3.0), rel=1e-12)


def test_the_risk_premium_is_taken_off_the_speed():
    swiss = CirModel.from_real_world(0.05, 0.54958046, 0.0348468515, 0.38757496, risk_premium=0.40663675)
    assert (swiss.kappa, swiss.theta) == pytest.approx((0.14294371, 0.133976854784), abs=1e-11)


def test_brown_dybvig_parameters_give_passalacquas_equation_7():
    d, phi, nu, tau = 0.24585, 0.24142, 8.958545, 7.0
    denominator = phi * np.expm1(d * tau) + d
    printed = (d * np.exp(phi * tau) / denominator) ** nu * np.exp(-np.expm1(d * tau) / denominator * 0.025)
    assert CirModel.from_brown_dybvig(0.025, d, phi, nu).bond(tau) == pytest.approx(printed, rel=1e-12)


@pytest.mark.parametrize("name", ["x0", "kappa", "theta", "sigma"])
@pytest.mark.parametrize("value", [-0.1, float("nan"), float("inf")])
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(XlcdsError, match=name):
        CirModel(**{"x0": 0.02, "kappa": 0.3, "theta": 0.04, "sigma": 0.1, name: value})


@pytest.mark.parametrize("degrees", [0.002, 1.1, 7, 130, 4000, 3e5])
@pytest.mark.parametrize("centrality", [0.01, 20, 65, 3000, 3e5])
def test_the_chi_square_law_agrees_with_scipy(degrees, centrality):
    law = stats.ncx2(degrees, centrality)
    x = np.maximum(law.mean() + law.std() * np.array([-3, -1, 0, 0.5, 2, 4]), 1e-3)
    assert np.exp(chi_square.log_density(x, degrees, centrality)) == pytest.approx(law.pdf(x), rel=1e-8, abs=1e-30)
    assert chi_square.tail(x, degrees, centrality, upper=True) == pytest.approx(law.sf(x), abs=1e-9)
    assert chi_square.tail(x, degrees, centrality, upper=False) == pytest.approx(law.cdf(x), abs=1e-9)


def test_a_far_upper_tail_keeps_its_digits():
    assert chi_square.tail(300.0, 2.0, 0.0, upper=True) == pytest.approx(np.exp(-150), rel=1e-9, abs=0)


@pytest.mark.parametrize("model", [FORD, CirModel(0.003, 0.25, 0.012, 0.065), CirModel(0.01, 0.1, 0.02, 0.4)])
def test_simulated_paths_reprice_the_bond(model):
    generator = np.random.default_rng(1)
    states, total = np.full(40_000, model.x0), 0.0
    for _ in range(48):
        states, integral = advance(model, states, 1 / 16, generator.standard_normal(len(states)))
        total += integral
    assert states.min() >= 0
    assert np.exp(-total).mean() == pytest.approx(model.bond(3), abs=3.5 * stats.sem(np.exp(-total)))
