"""The figures that every option model reports in the same way: implied vol, delta and vega."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from xlcds.arrays import BASIS_POINT, Floats
from xlcds.cds.bumps import spread_bumped
from xlcds.cds.curve import CreditCurve
from xlcds.errors import ElementErrors, XlcdsError, refuse
from xlcds.options.black_formula import black, implied_deviation
from xlcds.options.contract import CdsOption, Underlying

VOL_POINT = 0.01
_SIGMA_TRIALS = 12
_NEAR_A_POINT = 0.02
_MOST_SIGMA_BUMP = 1e4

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
        is_european = self.option.exercise.is_european
        base = self._knockout_price if is_european else self.pricer(self.option.european(), self.curve, 1.0)
        vols = knockout_implied_vol(self.underlying, base)
        rises = knockout_black(self.underlying, vols + VOL_POINT) - base
        if is_european:
            return self._shaped(rises)
        vegas, reasons = np.empty(len(vols)), {}
        for i, (strike, sign) in enumerate(zip(self.option.strikes, self.option.signs, strict=True)):
            single = replace(self.option, strike=strike, side=sign)
            try:
                scale, european = self._scale_for_a_point(single.european(), vols[i])
                early = self.pricer(single, self.curve, scale)[0] - self._knockout_price[i]
                vegas[i] = early * rises[i] / (european - base[i])  # the ratio makes up what the search left
            except XlcdsError as error:
                reasons[i] = f"vega needs a higher sigma, but {error}"
        if reasons:
            raise ElementErrors(reasons)
        return self._shaped(vegas)

    def _simulated_vol(self, stderr: Floats) -> Floats:
        """The implied vol of a price that has this standard error."""
        intrinsic = np.maximum(self.option.signs * self.underlying.forward_value, 0)
        refuse(
            np.abs(self._knockout_price - intrinsic) < 3 * stderr.ravel(),
            lambda _: "the time value is within three standard errors of zero, so it fixes no vol. Use more paths.",
        )
        return self._shaped(knockout_implied_vol(self.underlying, self._knockout_price))

    def _scale_for_a_point(self, european: CdsOption, vol: float) -> tuple[float, float]:
        """The factor on sigma that adds very nearly one point to this European's implied `vol`, and its price there."""
        terms, bump = european.on(self.curve), VOL_POINT / vol
        for _ in range(_SIGMA_TRIALS):
            price = self.pricer(european, self.curve, 1 + bump)
            points = (knockout_implied_vol(terms, price)[0] - vol) / VOL_POINT
            if abs(points - 1) < _NEAR_A_POINT:
                return 1 + bump, float(price[0])
            if points * _MOST_SIGMA_BUMP < bump:
                break
            bump /= points
        raise XlcdsError(f"none was found that adds a point to the European's implied vol of {vol:.2%}.")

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
