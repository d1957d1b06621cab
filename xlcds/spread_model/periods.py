"""A CDS cut into periods, each with today's value of its own legs."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.cds.contract import Cds, schedule_of
from xlcds.cds.conventions import Conventions
from xlcds.cds.curve import CreditCurve
from xlcds.cds.legs import value_legs
from xlcds.cds.schedule import at_position, position
from xlcds.dates.timeline import When, label
from xlcds.errors import XlcdsError
from xlcds.spread_model.settings import MAX_PERIODS

_SMALLEST_ANNUITY = 1e-200
_SMALLEST_ANNUITY_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class PeriodSpreads:
    """An entry a period. `dates` and `survival` have one more: the first period's start, then every period's end.

    A period's legs are those of the CDS from its start to maturity, less those of the CDS from its end. So the
    periods from any start add up to that forward CDS exactly, under every payoff and convention.
    """

    dates: tuple[date | float, ...]
    survival: Floats
    protection: Floats
    annuity: Floats

    @property
    def one_period(self) -> Floats:
        """The forward spread of each period; with the postponed payoff, loss x (Q(start) / Q(end) - 1) / accrual."""
        return self.protection / self.annuity

    @property
    def two_period(self) -> Floats:
        """The forward spread of each period but the first, together with the one before."""
        return (self.protection[:-1] + self.protection[1:]) / (self.annuity[:-1] + self.annuity[1:])

    @property
    def coterminal(self) -> Floats:
        """The forward spread from each period's start to maturity."""
        return floats(np.cumsum(self.protection[::-1]) / np.cumsum(self.annuity[::-1]))[::-1]


def period_spreads(curve: CreditCurve, maturity: When, *, conventions: Conventions | None = None) -> PeriodSpreads:
    """The coupon periods from today to `maturity`; the first is a stub from today."""
    conventions = conventions or curve.conventions
    end = Cds(maturity, conventions=conventions).maturity_on(curve)
    return periods_between(curve, coupon_starts(curve, end, conventions), end, conventions)


def coupon_starts(curve: CreditCurve, maturity: date | float, conventions: Conventions) -> tuple[float, ...]:
    """The positions of today and of each coupon date before `maturity`."""
    if curve.time(maturity) <= 0:
        raise XlcdsError(f"the maturity, {label(maturity)}, has been reached, so there are no periods.")
    schedule = schedule_of(Cds(maturity, start=0.0, conventions=conventions), curve)
    ends = schedule.accrual_end[schedule.live][:-1]
    if len(ends) >= MAX_PERIODS:
        raise XlcdsError(f"the maturity makes {len(ends) + 1} coupon periods; the limit is {MAX_PERIODS}.")
    return (position(curve.today, 0.0), *np.round(ends, 12).tolist())


def contracts_from(
    curve: CreditCurve, starts: tuple[float, ...], maturity: date | float, conventions: Conventions
) -> list[Cds]:
    """The CDS from each of these positions to maturity."""
    return [Cds(maturity, start=at_position(curve.today, start), conventions=conventions) for start in starts]


@lru_cache(maxsize=64)
def periods_between(
    curve: CreditCurve, starts: tuple[float, ...], maturity: date | float, conventions: Conventions
) -> PeriodSpreads:
    """The periods that begin at these increasing positions."""
    contracts = contracts_from(curve, starts, maturity, conventions)
    legs = [value_legs(cds, curve) for cds in contracts]
    protection, annuity = floats([(leg.protection, leg.clean_annuity) for leg in legs]).T
    dates = (*(at_position(curve.today, start) for start in starts), maturity)
    if annuity[-1] < _SMALLEST_ANNUITY:
        raise XlcdsError(f"nothing is paid after {label(dates[-2])}: default is all but certain, or no day accrues.")
    end = schedule_of(contracts[0], curve).protection_end
    survival = curve.survival(np.append([curve.time(day) for day in dates[:-1]], end))
    # A day may accrue nothing under 30/360, and a difference of equal legs may round below zero.
    annuities = np.maximum(-np.diff(annuity, append=0), _SMALLEST_ANNUITY_SHARE * annuity)
    protections = np.where(survival[1:] < survival[:-1], np.maximum(-np.diff(protection, append=0), 0), 0.0)
    for shared in (survival, protections, annuities):
        shared.flags.writeable = False
    return PeriodSpreads(dates, survival, protections, annuities)
