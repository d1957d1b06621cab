"""A short cut for the commonest call of all: one quoted spread, on the standard contract.

For one contract the general converter spends its time in the overhead of arrays. This is the standard model's own
closed form with ISDA's rules written in. It declines whatever it cannot do to full accuracy, and a test holds the two
together.
"""

from __future__ import annotations

from datetime import date

import numpy as np

from xlcds.curves.discount import DiscountCurve
from xlcds.curves.interpolation import RateInterpolation
from xlcds.dates.days import DAYS_A_YEAR, to_date

_TO_WEEKDAY = (1, 0, 0, 0, 0, 0, 2)  # by ordinal modulo 7: 0 is a Sunday
_TO_SETTLEMENT = (3, 3, 5, 5, 5, 4, 3)  # three business days, by weekday
_LEAST_DECAY = 1e-3  # of rate plus hazard; nearer to zero the closed form loses digits
_GREATEST_GUESS = 2.0
_MAX_ITERATIONS = 8


def standard_upfront(
    rates: DiscountCurve, maturity_day: float, coupon: float, spread: float, recovery: float
) -> tuple[float, ...] | None:
    """The fields of `Conversion` in order, or None if this case needs the general converter."""
    today, maturity, loss = rates.today, to_date(maturity_day), 1 - recovery
    if today is None or rates.interpolation is not RateInterpolation.LOG_LINEAR or maturity.day != 20:
        return None
    if maturity <= today or not (0 <= coupon < np.inf and 0 < loss <= 1 and 0 < spread < _GREATEST_GUESS * loss):
        return None
    edges, last_payment = _period_edges(today, maturity)
    legs = _Legs(rates, edges, last_payment, _TO_SETTLEMENT[today.weekday()])

    # The hazard is spread x annuity / (loss x protection per unit hazard), a ratio that hardly depends on it.
    hazard, before = spread * (DAYS_A_YEAR / 360) / loss, None
    for _ in range(_MAX_ITERATIONS):
        found = legs.at(hazard)
        if found is None:
            return None
        exposure, annuity = found
        miss = spread * annuity / (loss * exposure) - hazard
        if abs(miss) < 1e-12:
            clean_annuity = annuity / legs.settlement_discount
            clean = (spread - coupon) * clean_annuity
            return clean, coupon * legs.accrued, spread, hazard + miss, clean_annuity, legs.settlement_discount
        slope = -1.0 if before is None else (miss - before[1]) / (hazard - before[0])
        before, hazard = (hazard, miss), hazard - miss / slope
    return None


def _period_edges(today: date, maturity: date) -> tuple[list[int], int]:
    """In days from today: the start of accrual and each period's end; and the last payment."""
    origin, end = today.toordinal(), maturity.toordinal()
    edges, month = [end + 1 - origin], 12 * maturity.year + maturity.month - 1
    while edges[-1] > 1:
        month -= 3
        day = date(month // 12, month % 12 + 1, 20).toordinal()
        edges.append(day + _TO_WEEKDAY[day % 7] - origin)
    return edges[::-1], end + _TO_WEEKDAY[end % 7] - origin


class _Legs:
    """The legs as functions of a flat hazard, integrated exactly between coupon dates and the rate curve's knots."""

    def __init__(self, rates: DiscountCurve, edges: list[int], last_payment: int, settlement: int) -> None:
        days = np.array([*edges[:-1], last_payment, settlement, *edges], dtype=float)
        count = len(edges)
        starts, ends = days[count + 1 : -1], days[count + 2 :]
        observed = (ends - 1) / DAYS_A_YEAR
        times = np.concatenate([[0.0], observed, rates.knots[: rates.knots.searchsorted(observed[-1])]])
        times.sort()
        discount, forward = rates.discount_and_forward(np.concatenate([days[1 : count + 1] / DAYS_A_YEAR, times]))
        origins = ((starts - 1.5) / DAYS_A_YEAR)[observed.searchsorted(times[1:])]

        self.accrued, self.settlement_discount = (1 - edges[0]) / 360, float(discount[count - 1])
        self._times, self._discount, self._forward = times, discount[count:], forward[count + 1 :]
        self._since_start, self._since_end = times[:-1] - origins, times[1:] - origins
        self._observed, self._coupons = observed, (ends - starts) * discount[: count - 1]
        self._lowest_forward = float(self._forward.min())

    def at(self, hazard: float) -> tuple[float, float] | None:
        """Today's value of 1 paid on default, per unit of hazard, and the clean annuity."""
        decay = self._forward + hazard
        if self._lowest_forward + hazard < _LEAST_DECAY and np.abs(decay).min() < _LEAST_DECAY:
            return None
        risky, lifetime = self._discount * np.exp(self._times * -hazard), 1 / decay
        exposure = (risky[:-1] - risky[1:]) * lifetime
        accruing = (self._since_start * risky[:-1] - self._since_end * risky[1:] + exposure).dot(lifetime)
        premium = self._coupons.dot(np.exp(self._observed * -hazard)) + hazard * DAYS_A_YEAR * accruing
        return float(np.add.reduce(exposure)), float(premium) / 360 - self.accrued * self.settlement_discount
