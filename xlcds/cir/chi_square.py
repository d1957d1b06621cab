"""The non-central chi-square law, from a millionth of a degree of freedom to the near-normal limit of a tiny sigma."""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermeval
from numpy.typing import ArrayLike
from scipy import special

from xlcds.arrays import Floats

# Debye's polynomials u_k(p) / p^k in p^2, highest power first (Abramowitz and Stegun 9.3.9).
_DEBYE = (
    np.array([-5, 3]) / 24,
    np.array([385, -462, 81]) / 1152,
    np.array([-425425, 765765, -369603, 30375]) / 414720,
    np.array([185910725, -446185740, 349922430, -94121676, 4465125]) / 39813120,
)
_DEBYE_FROM = 60.0  # the first term left out is then below 3e-10
_EDGEWORTH_FROM = 2e5  # the error of the expansion is then below 1e-10
_FAR_TAIL = 1e-7  # below this, 1 - cdf has lost half of its digits
_LOG_FLOOR = -300.0  # keeps subnormal numbers, which are slow, out of matrix products


def log_density(x: ArrayLike, degrees: float, centrality: ArrayLike) -> Floats:
    """The log density at `x` > 0."""
    v, u = np.broadcast_arrays(np.atleast_1d(x) / 2, np.asarray(centrality) / 2)
    order = degrees / 2 - 1
    radius = np.sqrt(order**2 + 4 * u * v)
    near = radius < _DEBYE_FROM
    result = np.empty(v.shape)
    result[~near] = _log_density_debye(v[~near], u[~near], order, radius[~near])
    v, u = v[near], u[near]
    result[near] = order * np.log(v) - u - v + np.log(special.hyp0f1(degrees / 2, u * v)) - math.lgamma(degrees / 2)
    return result - math.log(2)


def _log_density_debye(v: Floats, u: Floats, order: float, radius: Floats) -> Floats:
    """Debye's expansion of the Bessel function, arranged around the saddle point so that no large terms cancel."""
    saddle = 2 * v / (order + radius)
    p2 = (order / radius) ** 2
    series = np.zeros(v.shape)
    for coefficients in reversed(_DEBYE):
        series = (series + np.polyval(coefficients, p2)) / radius
    exponent = order * (np.log(saddle) - (saddle - 1)) - u * (saddle - 1) ** 2
    result: Floats = exponent + np.log((1 + series) / np.sqrt(2 * np.pi * radius))
    return result


def tail(x: ArrayLike, degrees: float, centrality: ArrayLike, *, upper: bool) -> Floats:
    """The probability above `x`, or below it."""
    x, centrality = np.broadcast_arrays(np.atleast_1d(x), centrality)
    normal = degrees + centrality > _EDGEWORTH_FROM
    result = np.empty(x.shape)
    if normal.any():
        result[normal] = _tail_edgeworth(x[normal], degrees, centrality[normal], upper)
    below = special.chndtr(x[~normal], degrees, centrality[~normal])
    result[~normal] = 1 - below if upper else below
    far = ~normal & (result < _FAR_TAIL)
    if upper and far.any():
        from scipy.stats import ncx2  # slow to import, and needed only here

        result[far] = ncx2.sf(x[far], degrees, centrality[far])
    return result


def _tail_edgeworth(x: Floats, degrees: float, centrality: Floats, upper: bool) -> Floats:
    """The Edgeworth expansion to the fifth cumulant, where the series behind the exact law would take too long."""
    deviation = np.sqrt(2 * (degrees + 2 * centrality))
    c3, c4, c5 = (2 ** (n - 1) / n * (degrees + n * centrality) / deviation**n for n in (3, 4, 5))
    z = np.clip((x - degrees - centrality) / deviation, -40, 40)
    zero = np.zeros_like(z)
    hermite = hermeval(z, np.array([zero, zero, c3, c4, c5, c3**2 / 2, c3 * c4, zero, c3**3 / 6]), tensor=False)
    correction = hermite * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    result: Floats = np.clip(special.ndtr(-z) + correction if upper else special.ndtr(z) - correction, 0, 1)
    return result


def poisson_counts(means: Floats) -> range:
    """The counts that carry all but 1e-12 of each of these Poisson laws."""
    least, most = float(means.min()), float(means.max())
    return range(max(int(least - 7.5 * math.sqrt(least)), 0), int(most + 7.5 * math.sqrt(most) + 12))


def poisson_weights(counts: Floats, means: Floats) -> Floats:
    """mean^count exp(-mean) / count!, a row a count. At count = shape - 1 it is the gamma density of `means`."""
    logs = np.multiply.outer(counts, np.log(np.maximum(means, 1e-300)))
    logs -= means
    logs -= special.gammaln(counts + 1)[:, None]
    weights: Floats = np.exp(np.maximum(logs, _LOG_FLOOR, out=logs), out=logs)
    return weights
