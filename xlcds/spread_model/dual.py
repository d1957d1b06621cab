"""Andersen and Broadie's duality gap: the most that a better exercise policy could add."""

import math

import numpy as np

from xlcds.arrays import Floats, Ints, floats
from xlcds.spread_model.policy import Policy, View, walk
from xlcds.spread_model.sampling import Estimate, average, brownian_blocks

_INNER_PATHS = 256
_STATES_AT_ONCE = 16
_MOST_OUTER_PATHS = 1024
_FEWEST_OUTER_PATHS = 32
# The work grows with outer paths x dates x time steps.
_WORK = 2**17


def duality_gap(policy: Policy, rng: np.random.Generator) -> Estimate:
    """The mean of max(payoff - the policy's martingale) over dates. Noise in the inner means can only raise it."""
    model = policy.model
    if model.problem.last == 0:
        return Estimate(0.0, 0.0)
    affordable = _WORK / (model.problem.last * len(model.step_lengths))
    outer = int(np.clip(2 ** math.floor(math.log2(affordable)), _FEWEST_OUTER_PATHS, _MOST_OUTER_PATHS))
    blocks = brownian_blocks(model.step_lengths, model.problem.loadings, outer, rng)
    return average(lambda block: _regret(policy, block, rng), blocks)


def _regret(policy: Policy, block: Floats, rng: np.random.Generator) -> Floats:
    """The maximum on each outer path. Dates where stopping cannot be right need no inner paths (Broadie and Cao)."""
    regret, drawn, weight = np.zeros(block.shape[-1]), np.zeros(block.shape[-1]), np.ones(block.shape[-1])
    for date, (state, view) in enumerate(walk(policy.model, block)):
        advantage = np.zeros(len(regret))
        if date < policy.model.problem.last:
            candidates = np.flatnonzero(view.candidate)
            for at in range(0, len(candidates), _STATES_AT_ONCE):
                chosen = candidates[at : at + _STATES_AT_ONCE]
                advantage[chosen] = view.excess[chosen] - _going_on(policy, state, view, date, chosen, rng)
        advantage *= weight
        stops = policy.stops(view, date)
        regret = np.where(view.candidate, np.maximum(regret, np.where(stops, 0.0, advantage) - drawn), regret)
        drawn += np.where(stops, advantage, 0.0)
        weight = weight * view.carry
    return regret


def _going_on(policy: Policy, state: Floats, view: View, date: int, chosen: Ints, rng: np.random.Generator) -> Floats:
    """The mean excess from not stopping on `date`, by inner paths from each chosen state."""
    lengths, factors = policy.model.step_lengths, policy.model.problem.loadings.shape[1]
    copies = np.repeat(chosen, _INNER_PATHS)
    excess = policy.follow(
        state.take(copies, axis=1),
        date + 1,
        lambda step, alive: math.sqrt(lengths[step]) * rng.standard_normal((factors, len(alive))),
        View._make(field.take(copies, axis=-1) for field in view),
    )
    return floats(excess.reshape(len(chosen), _INNER_PATHS).mean(axis=1))
