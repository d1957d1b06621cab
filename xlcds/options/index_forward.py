"""The standard index contract that trades on a later day, as today's curves see it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.cds.contract import Cds
from xlcds.cds.conventions import Conventions
from xlcds.cds.converter import upfront_from_spread
from xlcds.cds.curve import CreditCurve
from xlcds.cds.legs import spread_of, value_legs
from xlcds.cds.schedule import at_position, position_at
from xlcds.curves.discount import DiscountCurve
from xlcds.curves.interpolation import RateInterpolation
from xlcds.curves.survival import SurvivalLaw
from xlcds.dates.tenor import MAX_YEARS
from xlcds.errors import refuse
from xlcds.options.index_model import IndexModel, table_spreads

_HIGHEST_HAZARD = 50.0  # default within a week or so, where the upfront is all but the loss
_AFTER_MATURITY = 0.25  # years; covers the last payment and the settlement
_SAMPLES = 64  # of a rate curve whose forward rate is not flat between its knots


@dataclass(frozen=True, eq=False)
class ForwardIndex:
    """`value` is the clean upfront plus the losses until then, at cash settlement; `discount` is from there to today.

    `annuity` is today's value. `rates` and `maturity` are as seen on the trade day.
    """

    value: float
    annuity: float
    discount: float
    model: IndexModel
    rates: DiscountCurve
    maturity: date | float
    recovery: float
    conventions: Conventions

    def upfront(self, strikes: Floats) -> Floats:
        """The converter's clean upfront at each quoted spread."""
        coupon, rules = self.model.coupon, self.conventions
        distinct, which = np.unique(strikes, return_inverse=True)
        found = upfront_from_spread(
            self.rates, self.maturity, coupon, distinct, self.recovery, conventions=rules, strict=False
        ).clean[which]
        refuse(np.isnan(found), lambda i: f"strike is {strikes[i] * 1e4:g} bp, which no hazard rate reaches. Check it.")
        return found


@dataclass(frozen=True)
class _LaterLaw:
    """Survival from `start` on, given survival until then."""

    law: SurvivalLaw
    start: float

    @property
    def knots(self) -> Floats:
        return self.law.knots[self.law.knots > self.start] - self.start

    @property
    def steepness(self) -> float:
        return self.law.steepness

    def cumulative(self, times: Floats) -> Floats:
        return self.law.cumulative(times + self.start) - self.law.cumulative(floats(self.start))

    def hazard(self, times: Floats) -> Floats:
        return self.law.hazard(times + self.start)


@lru_cache(maxsize=256)
def forward_index(
    curve: CreditCurve, day: date | float, maturity: date | float, coupon: float, conventions: Conventions
) -> ForwardIndex:
    """The index traded on `day`. Both times are dates, or both are years from today."""
    time, end = curve.time(day), curve.time(maturity)
    rates = _forward_rates(curve.rates, day, end)
    remaining = maturity if isinstance(maturity, date) else end - time
    cds, later = Cds(remaining), CreditCurve(rates, _LaterLaw(curve.law, time), curve.recovery, conventions)
    legs = value_legs(cds, later)
    alive, discount = float(curve.survival(time)), float(curve.rates.discount(time))
    upfront = (spread_of(legs, cds, later) - coupon) * legs.clean_annuity / legs.settlement_discount
    return ForwardIndex(
        value=curve.loss * (1 - alive) + alive * upfront,
        annuity=alive * discount * legs.clean_annuity,
        discount=discount * legs.settlement_discount,
        model=_model(rates, remaining, coupon, curve.recovery, conventions),
        rates=rates,
        maturity=remaining,
        recovery=curve.recovery,
        conventions=conventions,
    )


@lru_cache(maxsize=256)
def _model(
    rates: DiscountCurve, maturity: date | float, coupon: float, recovery: float, rules: Conventions
) -> IndexModel:
    spreads = table_spreads(_HIGHEST_HAZARD * (1 - recovery))
    annuities = upfront_from_spread(rates, maturity, coupon, spreads, recovery, conventions=rules, strict=False).annuity
    # Under some payoffs the highest spreads are out of reach.
    return IndexModel.from_table(coupon, spreads[annuities > 0], annuities[annuities > 0])


def _forward_rates(rates: DiscountCurve, day: date | float, end: float) -> DiscountCurve:
    """The discount curve that today's implies for `day`, as far as the curve time `end`."""
    start = rates.time(day)
    horizon = min(end + _AFTER_MATURITY, MAX_YEARS)
    samples = 1 if rates.interpolation is RateInterpolation.LOG_LINEAR else _SAMPLES
    times = np.append(rates.knots[rates.knots < horizon], np.linspace(start, horizon, samples + 1))
    pillars = sorted({at_position(rates.today, round(position_at(rates.today, time), 9)) for time in times})
    pillars = [pillar for pillar in pillars if rates.time(pillar) > start + 1e-6]
    times = floats([rates.time(pillar) for pillar in pillars])
    factors = rates.discount(times) / rates.discount(start)
    if isinstance(day, date):
        return DiscountCurve.from_discounts(day, pillars, factors)
    return DiscountCurve.from_discounts(None, times - start, factors)
