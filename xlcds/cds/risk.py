"""The risk of one CDS: each figure is a change in clean value, with the curve built again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlcds.arrays import BASIS_POINT
from xlcds.cds.bumps import a_day_nearer, market_quotes, next_day, rebuilt, spread_bumped
from xlcds.cds.contract import Cds, schedule_of
from xlcds.cds.curve import CreditCurve
from xlcds.cds.legs import value_cds
from xlcds.dates.timeline import label, settled
from xlcds.errors import XlcdsError

RECOVERY_POINT = 0.01


@dataclass(frozen=True)
class Risk:
    """The protection buyer's risk, for the contract's notional. Each figure is computed when it is first read."""

    cds: Cds
    curve: CreditCurve

    @cached_property
    def cs01(self) -> float:
        """For +1 bp on every spread quote."""
        return self._value(spread_bumped(self.curve, BASIS_POINT)) - self._value(self.curve)

    @cached_property
    def cs01_by_pillar(self) -> Mapping[str, float]:
        """For +1 bp on each spread quote in turn."""
        pillars, base = market_quotes(self.curve).pillars, self._value(self.curve)
        bumps = BASIS_POINT * np.eye(len(pillars))
        return {
            label(pillar): _without_noise(self._value(spread_bumped(self.curve, bump)) - base, self.cds.notional)
            for pillar, bump in zip(pillars, bumps, strict=True)
        }

    @cached_property
    def ir01(self) -> float:
        """For +1 bp on every rate quote."""
        return self._value(rebuilt(self.curve, rates=self.curve.rates.bumped(BASIS_POINT))) - self._restripped

    @cached_property
    def recovery01(self) -> float:
        """For +1 point of recovery."""
        try:
            return self._value(rebuilt(self.curve, recovery=self.curve.recovery + RECOVERY_POINT)) - self._restripped
        except XlcdsError as error:
            raise XlcdsError(f"recovery01 does not exist: with one point more recovery, {error}") from None

    @cached_property
    def jump_to_default(self) -> float:
        """For a default now: the loss is received, and the clean value is given up."""
        schedule = schedule_of(self.cds, self.curve)
        starts_later = self.cds.start is not None and self.curve.time(self.cds.start) > 0
        covered = schedule.live.any() and not starts_later
        return self.cds.notional * self.curve.loss * float(covered) - self._value(self.curve)

    @cached_property
    def theta(self) -> float:
        """For one calendar day with no change in any quote."""
        curve, start = self.curve, self.cds.start
        later = replace(
            self.cds,
            maturity=a_day_nearer(self.cds.maturity_on(curve), curve),
            start=None if start is None else a_day_nearer(settled(curve.today, start), curve),
        )
        return value_cds(later, next_day(curve)).clean - self._restripped

    @cached_property
    def _restripped(self) -> float:
        return self._value(rebuilt(self.curve))

    def _value(self, curve: CreditCurve) -> float:
        return value_cds(self.cds, curve).clean


def _without_noise(change: float, notional: float) -> float:
    """A pillar beyond the contract moves it only by rounding."""
    return change if abs(change) > 1e-14 * abs(notional) else 0.0


def cds_risk(cds: Cds, curve: CreditCurve) -> Risk:
    """CS01 in parallel and by pillar, IR01, recovery01, jump to default and theta."""
    return Risk(cds, curve)
