import numpy as np
import pytest
from scipy import integrate, stats

from xlcds import XlcdsError
from xlcds.cir import CirModel
from xlcds.cir.claims import Claim, Right
from xlcds.cir.european import european
from xlcds.cir.linear import LinearGrid
from xlcds.cir.rollback import RollBack

FORD = CirModel(0.06, 0.44178, 0.0348468, 0.23264)


def swap(model, start, years=8):
    """Both sides of an at-the-money swap."""
    times = start + np.arange(years + 1.0)
    bonds = model.bond(times)
    values = bonds * (bonds[0] - bonds[-1]) / bonds[1:].sum()
    values[0], values[-1] = -bonds[0], values[-1] + bonds[-1]
    return Claim(times, np.array([values, -values]))


@pytest.mark.parametrize("seed", range(40))
def test_early_rights_to_a_martingale_add_nothing_to_the_closed_form(seed):
    generator = np.random.default_rng(seed)
    x0, kappa, theta, sigma = 10 ** generator.uniform([-3, -2, -3, -2 if seed % 4 else -8], [-0.5, 0.5, -0.8, 0])
    model = CirModel(x0 * (seed % 7 > 0), kappa, theta, sigma)
    times = np.cumsum(generator.choice([1 / 365, 0.25, 0.26, 1], generator.integers(1, 7)))
    claim = swap(model, times[-1])
    rolled = RollBack(model, [Right(time, claim) for time in times]).solve()
    assert rolled.values == pytest.approx(european(model, times[-1], claim), abs=3e-8)
    assert rolled.errors.max() < 1e-7


@pytest.mark.parametrize("sign", [1, -1])
def test_the_closed_form_handles_a_claim_with_two_roots(sign):
    times = np.array([1.0, 2.0, 6.0])
    _, exponents = Claim(times, np.ones((1, 3))).terms(FORD, 1.0)
    weights = np.r_[1, np.linalg.solve(np.exp(-np.outer([0.02, 0.09], exponents[1:])), [-1, -1])]
    claim = Claim(times, sign * 1e3 * (weights / Claim(times, np.ones((1, 3))).terms(FORD, 1.0)[0]))
    scale, slope = FORD.forward_law(1.0)
    law = stats.ncx2(FORD.degrees, slope * FORD.x0, scale=scale)

    def payoff(x):
        return max(claim.at(FORD, 1.0, np.array([x]))[0, 0], 0) * law.pdf(x)

    expected = FORD.bond(1.0) * integrate.quad(payoff, 0, 2, points=[0.02, 0.09, 0.5])[0]
    assert european(FORD, 1.0, claim)[0] == pytest.approx(expected, rel=1e-7)


def test_a_bermudan_agrees_with_the_extrapolated_linear_scheme():
    model = CirModel(0.05, 0.3, 0.05, 0.1)
    rights = [Right(time, swap(model, time, 6 - time)) for time in (1, 2, 3, 4)]

    def linear(nodes):
        grid = LinearGrid(nodes=nodes, top=0.5)
        value = np.maximum(rights[-1].claim.at(model, 4, grid.states), 0)
        for right in rights[-2::-1]:
            value = right.choose(right.claim.at(model, right.time, grid.states), grid.step(model, 1.0, value))
        return grid.step_to_today(model, 1.0, value)

    assert RollBack(model, rights).solve().values == pytest.approx((4 * linear(4001) - linear(2001)) / 3, abs=2e-7)


def test_a_right_of_today_is_worth_its_intrinsic_value():
    claim = Claim(np.array([0.0, 1.0]), np.array([[1.0, -0.9], [-1.0, 0.9]]))
    assert RollBack(FORD, [Right(0.0, claim)]).solve().values == pytest.approx([0.1, 0.0], abs=1e-13)


def test_the_boundary_of_the_last_right_is_the_root_of_its_claim():
    claim = swap(FORD, 2.0)
    boundary = RollBack(FORD, [Right(1.0, swap(FORD, 1.0)), Right(2.0, claim)]).boundary()
    assert claim.at(FORD, 2.0, np.array(boundary[-1:]))[0, 0] == pytest.approx(0, abs=2e-5)


def test_one_linear_step_is_exact_for_a_straight_line():
    grid = LinearGrid(nodes=50, top=1.0)
    expected = FORD.bond(0.5) * (2 + 3 * FORD.forward(0.5))
    assert grid.step_to_today(FORD, 0.5, 2 + 3 * grid.states[None]) == pytest.approx([expected], rel=1e-11)


def test_nodes_beyond_reach_change_nothing():
    whole = LinearGrid(nodes=300)
    trimmed = whole.within_reach(FORD, np.array([0.25, 0.5]))
    prices = [
        grid.step_to_today(FORD, 0.25, grid.step(FORD, 0.25, np.sqrt(grid.states)[None])) for grid in (whole, trimmed)
    ]
    assert trimmed.nodes < 100
    assert prices[1] == pytest.approx(prices[0], abs=1e-13)


def test_a_model_too_far_from_its_curve_is_refused():
    claim = Claim(np.array([1.0, 30.0]), np.array([[1.0, -1.0]]))
    with pytest.raises(XlcdsError, match="too high"):
        RollBack(CirModel(3, 0.01, 0.05, 0.01), [Right(0.5, claim), Right(1.0, claim)]).solve()


def test_a_linear_grid_that_is_too_large_or_too_low_is_refused():
    with pytest.raises(XlcdsError, match="nodes is 10,000,000"):
        LinearGrid(nodes=10_000_000)
    with pytest.raises(XlcdsError, match="raise top"):
        LinearGrid(top=0.05).within_reach(FORD, np.array([1.0]))
