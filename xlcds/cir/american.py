"""Continuous exercise, as the limit of Bermudans. A dated contract needs none of this: it is exercised daily."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from xlcds.arrays import Floats
from xlcds.cir.rollback import ACCURACY, RolledBack

FINEST = 16
_DATES_A_YEAR = 24
_NEAREST_TURN = 2e-3  # years; a shorter step would need too many panels


def lattice(edges: Floats, turns: Floats, refinement: int) -> Floats:
    """Exercise times that include the sorted `edges`, `refinement` times as dense as the coarsest such lattice.

    They include too the `turns` between them, where the gain from waiting jumps, unless another edge is very near.
    """
    for turn in turns[(turns > edges[0]) & (turns < edges[-1])]:
        if np.abs(edges - turn).min() > _NEAREST_TURN:
            edges = np.union1d(edges, turn)
    step = min(1 / _DATES_A_YEAR, (edges[-1] - edges[0]) / 6)
    counts = [max(math.ceil((end - start) / step - 1e-6), 1) * refinement for start, end in pairwise(edges)]
    pieces = [np.linspace(*ends, count + 1)[1:] for ends, count in zip(pairwise(edges), counts, strict=True)]
    return np.concatenate([edges[:1], *pieces])


def continuous_limit(bermudan: Callable[[int], RolledBack]) -> RolledBack:
    """The limit of `bermudan(refinement)`.

    The shortfall of a Bermudan with step dt is a dt + b dt^1.5 + ...; both terms are extrapolated away, and the
    dates are doubled until two extrapolations agree.
    """
    refinement, values = 2, [bermudan(1).values, bermudan(2).values]
    limit = 2 * values[1] - values[0]
    while True:
        refinement *= 2
        finest = bermudan(refinement)
        values.append(finest.values)
        coarse, fine = 2 * values[-2] - values[-3], 2 * values[-1] - values[-2]
        limit, previous = fine + (fine - coarse) / (2**1.5 - 1), limit
        errors = np.abs(limit - previous)
        if errors.max() <= ACCURACY / 2 or refinement == FINEST:
            return RolledBack(limit, errors + finest.errors)
