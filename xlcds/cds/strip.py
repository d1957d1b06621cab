"""Hazard rates from contract quotes, pillar by pillar, for many names or bumps at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xlcds.arrays import Floats, Ints
from xlcds.cds.conventions import Conventions
from xlcds.cds.schedule import build_schedule
from xlcds.cds.solver import MAX_HAZARD, Fit, solve_hazard
from xlcds.cds.weights import gauss_order, leg_weights, reach
from xlcds.curves.discount import DiscountCurve

BUMP_FLOOR = -1.0
"""A bump of one pillar may push the next hazard below zero; risk must still be measured there."""


@dataclass(frozen=True, eq=False)
class Stripped:
    """A row a curve and a column a pillar."""

    hazards: Floats
    fits: Ints

    @property
    def sound(self) -> Floats:
        """The hazards, with NaN from a curve's first failure on."""
        return np.where(self.fits.cumsum(axis=1) > 0, np.nan, self.hazards)

    def failure(self, row: int) -> tuple[int, Fit]:
        """The first pillar that a failed curve could not fit, and why."""
        pillar = int(np.flatnonzero(self.fits[row])[0])
        return pillar, Fit(self.fits[row, pillar])


def failure_reason(quote: str, fit: Fit) -> str:
    """Why no hazard rate fits a quote, which `quote` describes."""
    if fit is Fit.TOO_LOW:
        return f"{quote} implies a negative hazard rate. Check that it is not too low for the quotes before it."
    return (
        f"{quote} is too high: even a hazard rate of {MAX_HAZARD:g} cannot reach it. "
        "Check it, its unit and the recovery."
    )


class Stripper:
    """Fits curves whose pillars are the contracts that end at these increasing positions."""

    def __init__(self, rates: DiscountCurve, maturities: Floats, conventions: Conventions) -> None:
        self.rates, self.conventions = rates, conventions
        self.schedule = build_schedule(rates.today, maturities, conventions)
        self.knots = self.schedule.protection_end

    def strip(
        self, coupons: Floats, upfronts: Floats, loss: Floats, *, guess: Floats | None = None, floor: float = 0.0
    ) -> Stripped:
        """The hazards at which each contract, paying its coupon, is worth its clean upfront. `loss` is one a curve."""
        if guess is None:
            spent = np.maximum(coupons * self.knots + upfronts, 0.0) * (1.01 / loss[:, None])
            guess = spent / self.knots
            guess[:, 1:] = (spent[:, 1:] - spent[:, :-1]) / (self.knots[1:] - self.knots[:-1])
            guess = np.minimum(np.maximum(guess, 0.0), MAX_HAZARD)
        frequency = self.conventions.frequency
        order = gauss_order(min(1.5 * guess.max(), 5.0) + self.rates.steepness, frequency)
        found = self._strip(coupons, upfronts, loss, guess, floor, order)
        rough = found.hazards.max(axis=1) + self.rates.steepness > reach(order, frequency)
        if rough.any():
            finest = gauss_order(MAX_HAZARD, frequency)
            again = self._strip(coupons[rough], upfronts[rough], loss[rough], guess[rough], floor, finest)
            found.hazards[rough], found.fits[rough] = again.hazards, again.fits
        return found

    def _strip(
        self, coupons: Floats, upfronts: Floats, loss: Floats, guess: Floats, floor: float, order: int
    ) -> Stripped:
        weights = leg_weights(self.schedule, self.rates, self.conventions.payoff, self.knots, order)
        in_order = weights.times[0].argsort()
        times = weights.times[0, in_order]
        legs = np.array([weights.default, -weights.premium]).take(in_order, axis=2)
        exposure = self.conventions.hazard.exposure(self.knots, times)
        fixed = coupons * weights.rebate - upfronts * weights.settlement_discount

        hazards, fits = np.zeros(coupons.shape), np.zeros(coupons.shape, dtype=np.int64)
        survival, sizes = np.empty((len(loss), len(times))), np.empty((len(loss), 2))
        sizes[:, 0] = loss
        low = 0
        for pillar, high in enumerate(times.searchsorted(self.knots, side="right").tolist()):
            sizes[:, 1] = coupons[:, pillar]
            known = fixed[:, pillar] + ((survival[:, :low] @ legs[:, pillar, :low].T) * sizes).sum(axis=1)
            spans = exposure[:, low:high]
            terms = (sizes @ legs[:, pillar, low:high]) * np.exp(-(hazards @ spans))
            hazards[:, pillar], fits[:, pillar] = solve_hazard(known, terms, spans[pillar], guess[:, pillar], floor)
            survival[:, low:high] = np.exp(-(hazards @ spans))
            low = high
        return Stripped(hazards, fits)
