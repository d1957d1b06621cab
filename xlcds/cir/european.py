"""A European option on any claim, in closed form: Jamshidian's decomposition into non-central chi-square tails."""

import numpy as np

from xlcds.arrays import Bools, Floats
from xlcds.cir import chi_square
from xlcds.cir.claims import Claim
from xlcds.cir.model import CirModel

_PROBES = np.linspace(0.0, 1.0, 49)
_DEVIATIONS = 30.0  # a root further out than this changes no price by 1e-190


def european(model: CirModel, expiry: float, claim: Claim) -> Floats:
    """Today's value of the positive part of each row of `claim` at `expiry`."""
    forward: Floats = claim.values.sum(axis=1)
    if expiry <= 0:
        return np.maximum(forward, 0.0)
    weights, exponents = claim.terms(model, expiry)
    low, high = model.reach(expiry, model.x0, model.x0, _DEVIATIONS)
    probes = (low + (high - low) * _PROBES) ** 2
    positive = weights @ np.exp(np.multiply.outer(-exponents, probes)) > 0
    rows, cells = np.nonzero(positive[:, 1:] != positive[:, :-1])
    rising = positive[rows, cells + 1]
    roots = _roots(weights[rows], exponents, probes[cells], probes[cells + 1], rising)

    # Under the forward measure of each payment the state at expiry is again a scaled chi-square.
    scale, slope = model.forward_law(expiry)
    tilt = 1 + 2 * scale * exponents
    prices = np.where(positive[:, 0] & positive[:, -1], forward, 0.0)
    for upper in (True, False):
        chosen = rising == upper
        points = np.multiply.outer(roots[chosen], tilt / scale)
        tails = chi_square.tail(points, model.degrees, slope * model.x0 / tilt, upper=upper)
        np.add.at(prices, rows[chosen], (claim.values[rows[chosen]] * tails).sum(axis=1))
    # Each bounded stretch of exercise was counted as an upper tail plus a lower one, which is one forward too many.
    stretches = np.bincount(rows[rising], minlength=len(prices)) - (positive[:, -1] & ~positive[:, 0])
    result: Floats = np.maximum(prices - stretches * forward, 0.0)
    return result


def _roots(weights: Floats, exponents: Floats, low: Floats, high: Floats, rising: Bools) -> Floats:
    """The root of each row of weights @ exp(-exponents * x) in its bracket, by Newton's method with bisection."""
    x = (low + high) / 2
    tolerance = 1e-9 * (high - low)  # the price is stationary in the root, so its error is of second order
    for _ in range(60):
        terms = weights * np.exp(np.multiply.outer(x, -exponents))
        value, slope = terms.sum(axis=1), -terms @ exponents
        above = (value > 0) == rising
        low, high = np.where(above, low, x), np.where(above, x, high)
        newton = x - np.divide(value, slope, out=np.full_like(x, np.inf), where=np.abs(slope) > 1e-200)
        x, previous = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2), x
        if np.all(np.abs(x - previous) <= tolerance + 1e-15):
            break
    return x
