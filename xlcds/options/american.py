"""The dates that no lattice for American exercise may leave out.

Where a hazard or a forward rate jumps, the gain from waiting can change sign, so many paths exercise on that very date.
A lattice without it falls short by an amount that does not shrink steadily, which extrapolation cannot remove or see.
"""

from collections.abc import Callable

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.cds.curve import CreditCurve
from xlcds.cds.schedule import position_at

_MOST_JUMPS = 12
_ASIDE = 1e-7  # years
_SMALLEST_JUMP = 1e-6


def largest_jumps(rate: Callable[[Floats], Floats], knots: Floats, until: float) -> Floats:
    """The curve times among `knots`, between today and `until`, at which `rate` jumps most; the largest first."""
    knots = knots[(knots > _ASIDE) & (knots < until - _ASIDE)]
    jumps = np.abs(rate(knots + _ASIDE) - rate(knots - _ASIDE))
    largest = np.argsort(-jumps)[:_MOST_JUMPS]
    return floats(knots[largest[jumps[largest] > _SMALLEST_JUMP]])


def hazard_jumps(curve: CreditCurve, until: float) -> Floats:
    """The `largest_jumps` of the hazard rate, as sorted positions."""
    times = largest_jumps(curve.hazard, curve.knots, until)
    return np.unique(floats([position_at(curve.today, time) for time in times]).round(12))
