from datetime import date

import numpy as np
import pytest

from xlcds.cds.schedule import position
from xlcds.cells.tokens import load_token
from xlcds.options.black_formula import black
from xlcds.spread_model import SpreadModel
from xlcds.spread_model.dynamics import Coterminal, OnePeriod
from xlcds.spread_model.policy import walk
from xlcds.spread_model.sampling import REPLICATES, average, brownian_blocks, round_paths
from xlcds.spread_model.settings import Method
from xlcds.spread_model.simulation import Run, setup

DATES = [date(2004, 6, 21), date(2004, 9, 20), date(2004, 12, 20), date(2005, 3, 21), date(2005, 6, 20)]


def problem_of(token, vol, rates="one_period"):
    curve = load_token(token)
    exercise = tuple(position(curve.today, day) for day in DATES)
    model = SpreadModel(vol, np.exp(-0.1), rates=rates, factors=3)
    run = Run(curve, curve.conventions, exercise, date(2009, 6, 20), 0.01, 1, model, 1.0, Method.LSM, None, 1)
    return setup(run).problem


def deflated_legs(model):
    """Each period's protection and annuity on the last date, times the numeraire's weight, on 32,768 paths."""
    legs = []
    for block in brownian_blocks(model.step_lengths, model.problem.loadings, 2**15, np.random.default_rng(7)):
        *earlier, (state, _) = walk(model, block)
        legs.append(np.array(model.legs(state, 4)) * np.prod([view.carry for _, view in earlier], axis=0))
    return np.concatenate(legs, axis=-1)


def assert_mean(samples, expected):
    found = average(lambda block: block, iter([samples]))
    assert found.stderr < 0.005 * expected
    assert abs(found.mean - expected) < 3 * found.stderr


@pytest.mark.parametrize(
    ("vol", "black_6", "black_13"), [(0.5, 2.469047784, 12.494236055), (1, 4.753310809, 17.450118183)]
)
def test_one_period_model_keeps_its_martingales(c2_token, vol, black_6, black_13):
    protection, annuity = deflated_legs(OnePeriod(problem_of(c2_token, vol)))  # row 0 is period 6

    assert_mean(annuity[10 - 6] / (92 / 360), 0.920503418)
    assert_mean(annuity[21 - 6] / (94 / 360), 0.776655691)
    assert_mean(annuity.sum(axis=0), 3.547897651)
    assert_mean(1e4 * protection.sum(axis=0), 403.618992568)
    assert_mean(1e4 * protection[13 - 6] / (92 / 360 * 0.918778090389 * 0.960550048473), 145.467651907)
    assert_mean(np.maximum(1e4 * protection[0] - 45.679260743334 * annuity[0], 0), black_6)
    assert_mean(np.maximum(1e4 * protection[13 - 6] - 100 * annuity[13 - 6], 0), black_13)


@pytest.mark.parametrize(
    ("vol", "receiver", "payer", "ninth"),
    [(0.5, 61.303585, 110.132813, 49.866442), (1, 137.4298, 186.259028, 96.000854)],
)
def test_coterminal_paths_recover_black_without_the_control(c2_token, vol, receiver, payer, ninth):
    problem = problem_of(c2_token, vol, "coterminal")
    protection, annuity = deflated_legs(Coterminal(problem))
    swap = 1e4 * protection.sum(axis=0) - 100 * annuity.sum(axis=0)
    at_the_money = problem.protection[12:].sum() / problem.annuity[12:].sum()

    assert_mean(annuity.sum(axis=0), 3.547897651)
    assert_mean(np.maximum(-swap, 0), receiver)
    assert_mean(np.maximum(swap, 0), payer)
    assert_mean(1e4 * np.maximum(protection[8:].sum(axis=0) - at_the_money * annuity[8:].sum(axis=0), 0), ninth)


def test_both_models_start_from_the_curve(c2_token):
    problem = problem_of(c2_token, 0.5)
    for model in (OnePeriod(problem), Coterminal(problem)):
        legs = model.legs(model.start(1), 0)
        np.testing.assert_allclose(np.squeeze(legs), [problem.protection, problem.annuity], rtol=1e-11)


def test_the_strip_is_worth_black_when_every_period_has_the_same_vol(c2_token):
    expected = 3.547897651 * black(0.011376286, 0.01, 0.5 * np.sqrt(451 / 360), 1)
    assert OnePeriod(problem_of(c2_token, 0.5)).control_today() == pytest.approx(expected, rel=1e-7)


def test_increments_are_independent_with_the_variance_of_their_steps():
    lengths = np.linspace(0.05, 0.3, 20)
    blocks = np.concatenate(list(brownian_blocks(lengths, np.eye(3), 2**15, np.random.default_rng(0))), axis=-1)
    normals = (blocks / np.sqrt(lengths)[:, None, None]).reshape(60, -1)
    np.testing.assert_allclose(np.cov(normals), np.eye(60), atol=0.025)


@pytest.mark.parametrize("paths", [16, 17, 1000, 4096, 4097, 100_000])
def test_paths_round_up_to_whole_blocks(paths):
    rounded = round_paths(paths)
    sizes = [block.shape[-1] for block in brownian_blocks(np.ones(1), np.eye(1), rounded, np.random.default_rng(0))]
    assert paths <= sum(sizes) == rounded < 2 * paths
    assert all(size % REPLICATES == 0 for size in sizes)
