"""The figures that every option model reports in the same way: implied vol, delta and vega."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from xlcds.arrays import BASIS_POINT, Floats
from xlcds.cds.bumps import spread_bumped
from xlcds.cds.curve import CreditCurve
from xlcds.errors import XlcdsError, refuse
from xlcds.options.black_formula import black, implied_deviation
from xlcds.options.contract import CdsOption, Underlying

VOL_POINT = 0.01
_SIGMA_BUMP = 0.01

Pricer: TypeAlias = Callable[[CdsOption, CreditCurve, float], Floats]
"""(option, curve, scale) to the knock-out price of each of `option.strikes`, with the model's sigma times `scale`."""


def knockout_black(underlying: Underlying, vols: Floats) -> Floats:
    """Black's price of each option, with no front-end protection."""
    option = underlying.option
    deviation = vols * np.sqrt(underlying.vol_time)
    return underlying.annuity * black(underlying.forward, option.strikes, deviation, option.signs)


def knockout_implied_vol(underlying: Underlying, prices: Floats) -> Floats:
    """The inverse of `knockout_black`."""
    if underlying.vol_time == 0:
        raise XlcdsError("the option expires today, so its price implies no vol.")
    option = underlying.option
    deviation = implied_deviation(prices / underlying.annuity, underlying.forward, option.strikes, option.signs)
    vols: Floats = deviation / np.sqrt(underlying.vol_time)
    return vols


@dataclass(frozen=True, eq=False)
class OptionValue:
    """An option's value per unit notional. Arrays have the option's shape; each is computed when it is first read."""

    option: CdsOption
    curve: CreditCurve
    pricer: Pricer

    @cached_property
    def underlying(self) -> Underlying:
        """The option's dates and forward CDS."""
        return self.option.on(self.curve)

    @property
    def forward(self) -> float:
        """The forward spread from expiry."""
        return self.underlying.forward

    @property
    def annuity(self) -> float:
        """Today's value of a coupon of 1 from expiry."""
        return self.underlying.annuity

    @property
    def price(self) -> Floats:
        """Today's value."""
        return self._shaped(self.underlying.front_end + self._knockout_price)

    @cached_property
    def implied_vol(self) -> Floats:
        """The vol at which Black's formula, for the European that expires last, gives this price."""
        return self._shaped(knockout_implied_vol(self.underlying, self._knockout_price))

    @cached_property
    def delta(self) -> Floats:
        """The option's CS01 over that of its forward CDS, bought at the strike."""
        return self._shaped(self._delta_between(self, self._on(spread_bumped(self.curve, BASIS_POINT))))

    @cached_property
    def vega(self) -> Floats:
        """The change in value when sigma moves so that the European's implied vol rises by one point."""
        is_european, european = self.option.exercise.is_european, self.option.european()
        base = self._knockout_price if is_european else self.pricer(european, self.curve, 1.0)
        vega = knockout_black(self.underlying, knockout_implied_vol(self.underlying, base) + VOL_POINT) - base
        if is_european:
            return self._shaped(vega)
        moved = self.pricer(european, self.curve, 1 + _SIGMA_BUMP) - base
        refuse(moved <= 0, lambda _: "the European's price does not move with sigma here, so there is no vega.")
        early = self.pricer(self.option, self.curve, 1 + _SIGMA_BUMP) - self._knockout_price
        return self._shaped(vega * early / moved)

    @cached_property
    def _knockout_price(self) -> Floats:
        return self.pricer(self.underlying.option, self.curve, 1.0)

    def _on(self, curve: CreditCurve) -> OptionValue:
        return OptionValue(self.option, curve, self.pricer)

    @staticmethod
    def _delta_between(base: OptionValue, bumped: OptionValue) -> Floats:
        hedge = bumped.underlying.forward_value - base.underlying.forward_value
        refuse(np.abs(hedge) < 1e-14, lambda _: "the forward CDS has no CS01 here, so there is no delta.")
        return np.ravel(bumped.price - base.price) / hedge

    def _shaped(self, values: Floats) -> Floats:
        return values.reshape(self.option.shape)
