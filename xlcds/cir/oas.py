"""The option-adjusted spread of a callable bond."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np
from scipy.optimize import brentq

from xlcds.arrays import BASIS_POINT
from xlcds.cir.bond import FACE, Bond
from xlcds.cir.bond_pricing import MAX_SPREAD, MIN_SPREAD, BondMarket, BondPricer
from xlcds.cir.linear import LinearGrid
from xlcds.cir.model import CirModel
from xlcds.cir.redemptions import has_windows
from xlcds.errors import XlcdsError

_NEARBY = 3 * BASIS_POINT * np.array([1.0, 0.0, -1.0])


def callable_bond_oas(
    bond: Bond, market: BondMarket, model: CirModel, price: float, *, grid: LinearGrid | None = None
) -> float:
    """The flat, continuously compounded spread at which the bond's clean value is `price`, per 100."""
    if not 0 < price < math.inf:
        raise XlcdsError(f"price is {price:g}: give a positive clean price per 100.")
    pricer = BondPricer(bond, market, model, 0.0)
    if grid is not None:
        return _search(lambda spread: pricer.linear(grid, spread)[0], price, pricer.accrued)
    if has_windows(pricer.flows):
        # Daily exercise is slow, so search on thinned windows, and finish with one roll-back of three spreads.
        with suppress(XlcdsError):
            guess = _search(lambda spread: pricer.dirty((spread,), rough=True).values[0], price, pricer.accrued)
            gaps = pricer.dirty(tuple(guess + _NEARBY)).values - (price / FACE + pricer.accrued)
            rises = np.diff(gaps)
            if gaps[0] < 0 < gaps[-1] and abs(rises[1] - rises[0]) < 0.02 * rises.min():
                return guess + float(np.polynomial.Polynomial.fit(gaps, _NEARBY, 2)(0.0))
    return _search(lambda spread: pricer.dirty((spread,)).values[0], price, pricer.accrued)


def _search(dirty: Callable[[float], float], price: float, accrued: float) -> float:
    """The spread at which `dirty`, which falls with it, matches the clean price. Its logarithm is nearly straight."""
    target = price / FACE + accrued

    @cache
    def excess(spread: float) -> float:
        return math.log(max(dirty(spread), 1e-300) / target)

    near, direction = 0.0, 1 if excess(0.0) > 0 else -1
    for far in (0.02, 0.1, 1.0, MAX_SPREAD) if direction > 0 else (-0.02, -0.1, MIN_SPREAD):
        if direction * excess(far) < -1e-12:
            return float(brentq(excess, near, far, xtol=1e-10))
        near = far
    raise XlcdsError(
        f"no spread from {MIN_SPREAD:.0%} to {MAX_SPREAD:.0%} fixes a price of {price:g}: the nearest value is "
        f"{FACE * (target * math.exp(excess(far)) - accrued):.4f}. A bond that can be called or put at once is held "
        "at that price whatever the spread."
    )
