"""Pedersen's (2003) model of a CDS index at an option's expiry, on plain arrays.

The index, with the losses on names that have defaulted, is worth the clean upfront G(X) at a lognormal quoted spread X.
The level of X is set so that the mean of G(X) is the loss-adjusted forward value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.options.black_formula import normal_pdf

LARGEST_DEVIATION = 6.0
_SMALLEST_DEVIATION = 1e-9
_REACH = 8.5  # standard deviations; the normal tail beyond is below 1e-17
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_TABLE_POINTS = 128
_TABLE_SCALE = 0.05  # the table's spreads are evenly spaced below this, and evenly in the logarithm above it
_LOG_SPREADS = (-120.0, 60.0)
_MAX_ITERATIONS = 100
_CHUNK = 2048


def table_spreads(highest: float) -> Floats:
    """The quoted spreads at which `IndexModel` needs the annuity."""
    return floats(_TABLE_SCALE * np.expm1(np.linspace(0, np.log1p(highest / _TABLE_SCALE), _TABLE_POINTS)))


@dataclass(frozen=True, eq=False)
class IndexModel:
    """Values at the exercise settlement, per unit notional. Above `highest_spread` the upfront is held level."""

    coupon: float
    highest_spread: float
    log_annuity: Callable[[Floats], Floats]

    @classmethod
    def from_table(cls, coupon: float, spreads: Floats, annuities: Floats) -> IndexModel:
        """From the converter's clean annuities at `table_spreads`."""
        from scipy.interpolate import CubicSpline

        return cls(coupon, float(spreads[-1]), CubicSpline(np.log1p(spreads / _TABLE_SCALE), np.log(annuities)))

    @property
    def bounds(self) -> Floats:
        """The least and the most that the index can be worth."""
        return self.upfront(floats(_LOG_SPREADS))

    def upfront(self, log_spread: Floats) -> Floats:
        """G, of the logarithm of the quoted spread."""
        spread = np.exp(np.minimum(log_spread, np.log(self.highest_spread)))
        return floats((spread - self.coupon) * np.exp(self.log_annuity(np.log1p(spread / _TABLE_SCALE))))

    def log_spread(self, upfronts: Floats) -> Floats:
        """The inverse of `upfront`, for values strictly between `bounds`."""
        low, high = np.full(len(upfronts), _LOG_SPREADS[0]), np.full(len(upfronts), np.log(self.highest_spread))
        return _root(lambda guess: self.upfront(guess) - upfronts, low, high)

    def time_value(self, forward: float, exercise: Floats, deviations: Floats) -> Floats:
        """The value of whichever of the payer and the receiver is out of the money; parity gives the other."""
        least, most = self.bounds
        values = np.zeros(len(exercise))
        if not least < forward < most:
            return values
        live = np.flatnonzero((exercise > least) & (exercise < most) & (deviations > _SMALLEST_DEVIATION))
        for rows in np.split(live, range(_CHUNK, len(live), _CHUNK)):
            values[rows] = self._time_value(forward, exercise[rows], self.log_spread(exercise[rows]), deviations[rows])
        return values

    def implied_deviation(self, forward: float, exercise: Floats, time_values: Floats) -> Floats:
        """The inverse of `time_value`, for values that it takes with a deviation below `LARGEST_DEVIATION`."""
        strikes = self.log_spread(exercise)

        def misfit(log_deviations: Floats) -> Floats:
            values = self._time_value(forward, exercise, strikes, np.exp(log_deviations))
            return floats(np.log(np.maximum(values / time_values, 1e-30)))

        low, high = (np.full(len(exercise), np.log(end)) for end in (_SMALLEST_DEVIATION, LARGEST_DEVIATION))
        return np.exp(_root(misfit, low, high))

    def _time_value(self, forward: float, exercise: Floats, log_strikes: Floats, deviations: Floats) -> Floats:
        distinct, which = np.unique(deviations, return_inverse=True)
        centres = self._centres(forward, distinct)[which]
        side = np.where(exercise > forward, 1.0, -1.0)
        # The integral starts at the kink, so that its integrand is smooth.
        kink = np.maximum(side * (log_strikes - centres) / deviations, -_REACH)
        z, weights = _normal_rule(kink, np.hypot(np.maximum(kink, 0), _REACH))
        payoffs = self.upfront(centres[:, None] + (side * deviations)[:, None] * z) - exercise[:, None]
        return floats((np.maximum(side[:, None] * payoffs, 0) * weights).sum(axis=1))

    def _centres(self, forward: float, deviations: Floats) -> Floats:
        """The mean of log X at which the mean of G(X) is `forward`."""
        z, weights = _normal_rule(floats([-_REACH]), floats([_REACH]))
        moves, level = deviations[:, None] * z, self.log_spread(floats([forward]))
        reach = _REACH * deviations
        return _root(lambda at: self.upfront(at[:, None] + moves) @ weights[0] - forward, level - reach, level + reach)


def _normal_rule(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A row of Gauss-Legendre nodes for each interval, and their weights times the normal density."""
    half = (high - low)[:, None] / 2
    z = low[:, None] + half * (_NODES + 1)
    return z, half * _WEIGHTS * normal_pdf(z)


def _root(function: Callable[[Floats], Floats], a: Floats, b: Floats) -> Floats:
    """A root in each bracket by Chandrupatla's method: inverse quadratic steps where they are safe, else bisection."""
    fa, fb, t = function(a), function(b), np.full(len(a), 0.5)
    for _ in range(_MAX_ITERATIONS):
        x = a + t * (b - a)
        fx = function(x)
        same = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
        tolerance = 1e-13 * np.maximum(np.abs(a), 1)
        done = (np.abs(b - a) <= 2 * tolerance) | (fa == 0)
        if done.all():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            xi, phi, least = (a - b) / (c - b), (fa - fb) / (fc - fb), tolerance / np.abs(b - a)
            quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            t = np.clip(np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5), least, 1 - least)
        t[done] = 0.0
    return np.where(np.abs(fa) <= np.abs(fb), a, b)
