"""Brownian increments from scrambled Sobol points, in blocks of bounded size."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from xlcds.arrays import Floats

REPLICATES = 16
_BITS = 30
# Sobol points gain nothing in directions of little variance, and cost more than pseudo-random ones.
_SOBOL_DIMENSIONS = 48
_BLOCK_NUMBERS = 2**21
_LARGEST_BLOCK = 2**12


class Estimate(NamedTuple):
    """A Monte Carlo mean and its standard error."""

    mean: float
    stderr: float


def round_paths(paths: int) -> int:
    """The next count that keeps Sobol points balanced: a power of two, or a whole number of the largest blocks."""
    if paths > _LARGEST_BLOCK:
        return math.ceil(paths / _LARGEST_BLOCK) * _LARGEST_BLOCK
    return max(REPLICATES, 1 << (paths - 1).bit_length())


def brownian_blocks(step_lengths: Floats, loadings: Floats, paths: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Increments shaped (step, factor, path). Path `p` of every block belongs to replicate `p % REPLICATES`.

    The replicates are independent digital shifts of one scrambled Sobol sequence. Its first coordinates go to the
    pairs of factor and Brownian-bridge point that carry the most variance.
    """
    from scipy.special import ndtri
    from scipy.stats import qmc

    steps, factors = len(step_lengths), loadings.shape[1]
    bridge, bridge_variances = _bridge(step_lengths)
    importance = np.outer(bridge_variances, np.square(loadings).sum(axis=0)).ravel()
    # Rounded, so that ties between equal steps fall the same way when an input is bumped.
    order = np.argsort(-np.round(importance / (importance.max(initial=0.0) or 1.0), 9), kind="stable")
    leading, rest = order[:_SOBOL_DIMENSIONS], order[_SOBOL_DIMENSIONS:]
    sobol = qmc.Sobol(len(leading), bits=_BITS, seed=rng)
    shifts = rng.integers(2**_BITS, size=(len(leading), 1, REPLICATES))
    fitting = 1 << (_BLOCK_NUMBERS // max(steps * factors, 1)).bit_length() - 1
    block = min(paths, _LARGEST_BLOCK, max(fitting, REPLICATES))

    for _ in range(paths // block):
        digits = (sobol.random(block // REPLICATES).T * 2**_BITS).astype(np.int64)
        normals = np.empty((steps * factors, block))
        normals[leading] = ndtri(((digits[:, :, None] ^ shifts) + 0.5) / 2**_BITS).reshape(-1, block)
        normals[rest] = rng.standard_normal((len(rest), block))
        yield (bridge @ normals.reshape(steps, factors * block)).reshape(steps, factors, block)


def average(payoff: Callable[[Floats], Floats], blocks: Iterator[Floats]) -> Estimate:
    """The mean of `payoff` over the paths of `blocks`, with a standard error from the spread of the replicates."""
    totals, count = np.zeros(REPLICATES), 0
    for block in blocks:
        totals += payoff(block).reshape(-1, REPLICATES).mean(axis=0)
        count += 1
    return estimate(totals / count)


def estimate(samples: Floats) -> Estimate:
    """The mean of independent samples."""
    return Estimate(float(samples.mean()), float(samples.std(ddof=1) / math.sqrt(len(samples))))


def _bridge(step_lengths: Floats) -> tuple[Floats, Floats]:
    """The matrix from normals to increments that fixes the end first, then midpoints; and each normal's variance."""
    count = len(step_lengths)
    times = np.cumsum(step_lengths)
    order, spans = [count - 1] if count else [], [(-1, count - 1)]
    for low, high in spans:
        if high - low > 1:
            middle = (low + high) // 2
            order.append(middle)
            spans += [(low, middle), (middle, high)]
    levels = np.empty((count, count))
    levels[order] = np.linalg.cholesky(np.minimum.outer(times[order], times[order]))
    return np.diff(levels, axis=0, prepend=0), np.square(levels).sum(axis=0)
