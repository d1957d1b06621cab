"""Options on a CDS index, which pay the fixed coupon, settle an upfront on exercise and never knock out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import BASIS_POINT, Floats, floats
from xlcds.cds.bumps import a_day_nearer, next_day, rebuilt, spread_bumped
from xlcds.cds.conventions import Conventions
from xlcds.cds.curve import CreditCurve
from xlcds.choices import Choice
from xlcds.dates.timeline import When
from xlcds.errors import XlcdsError, refuse
from xlcds.options.contract import CdsOption, Side, Underlying
from xlcds.options.index_forward import ForwardIndex, forward_index
from xlcds.options.index_model import LARGEST_DEVIATION
from xlcds.options.measures import VOL_POINT

# Below these a time value is lost in the error of the upfront table, or in the rounding of the intrinsic value.
_SMALLEST_TIME_VALUE = 1e-14
_INTRINSIC_ROUNDING = 1e-11


class StrikeType(Choice):
    """A quoted spread, as for iTraxx and CDX IG, or a clean price per 100, as for CDX HY."""

    SPREAD = "spread"
    PRICE = "price"


@dataclass(frozen=True, eq=False)
class IndexOption:
    """The right to enter the index at `coupon`, with all losses since today, for the upfront that `strike` stands for.

    A payer buys protection, whatever the strike type. `strike` and `side` may be arrays, which broadcast.
    """

    expiry: When
    maturity: When
    strike: ArrayLike
    side: Side | str | Sequence[Side | str] | ArrayLike
    coupon: float
    _: KW_ONLY
    strike_type: StrikeType | str = StrikeType.SPREAD
    conventions: Conventions | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "strike_type", StrikeType(self.strike_type))
        if not (math.isfinite(self.coupon) and self.coupon >= 0):
            raise XlcdsError(f"coupon is {self.coupon:g}; it must be zero or more.")


@dataclass(frozen=True, eq=False)
class IndexOptionValue:
    """An index option's value per unit notional. Arrays have the option's shape; each is computed when first read.

    `basis` is what was added to the curve's forward value to reach a given one. The Greeks hold it fixed.
    """

    option: IndexOption
    curve: CreditCurve
    vols: Floats
    basis: float = 0.0

    @cached_property
    def _terms(self) -> Underlying:
        option = self.option
        strikes = floats(option.strike) + np.zeros(self.vols.shape)
        plain = CdsOption(option.expiry, option.maturity, strikes, option.side, conventions=option.conventions)
        return plain.on(self.curve)

    @cached_property
    def _index(self) -> ForwardIndex:
        terms = self._terms
        return forward_index(self.curve, terms.expiry, terms.maturity, self.option.coupon, terms.conventions)

    @cached_property
    def forward_value(self) -> float:
        """The mean of the index's clean upfront plus its losses, at the exercise settlement."""
        value = self._index.value + self.basis
        least, most = self._index.model.bounds
        if self.basis and not least < value < most:
            raise XlcdsError(
                f"the forward value is {value:.4%}, but at this coupon and recovery the index is worth from "
                f"{least:.4%} to {most:.4%}. It is a clean upfront per unit notional: 1 - forward price / 100."
            )
        return value

    @property
    def forward(self) -> float:
        """The loss-adjusted forward spread: the coupon at which the forward value would be zero."""
        return self.option.coupon + self.forward_value * self._index.discount / self.annuity

    @property
    def annuity(self) -> float:
        """Today's clean value of a coupon of 1 from expiry, on the names that survive."""
        return self._index.annuity

    @cached_property
    def exercise_price(self) -> Floats:
        """The clean upfront that a payer pays on exercise, and a receiver is paid."""
        strikes = self._terms.option.strikes
        by_price = self.option.strike_type is StrikeType.PRICE
        return self._shaped(1 - strikes / 100 if by_price else self._index.upfront(strikes))

    @cached_property
    def price(self) -> Floats:
        """Today's value."""
        vols = np.broadcast_to(self.vols, self._terms.option.shape).ravel()
        refuse(~(np.isfinite(vols) & (vols >= 0)), lambda i: f"vol is {vols[i]:g}; it must be zero or more.")
        deviations = vols * math.sqrt(self._terms.vol_time)
        refuse(
            deviations > LARGEST_DEVIATION,
            lambda i: f"vol is {vols[i]:.0%}, and vol x sqrt(years) may be at most {LARGEST_DEVIATION:g}. Check it.",
        )
        time_value = self._index.model.time_value(self.forward_value, self.exercise_price.ravel(), deviations)
        return self._shaped(self._index.discount * (self._intrinsic + time_value))

    @cached_property
    def delta(self) -> Floats:
        """The option's CS01 over that of the loss-adjusted forward index, bought."""
        bumped = replace(self, curve=spread_bumped(self.curve, BASIS_POINT))
        return self._delta_to(bumped)

    @cached_property
    def gamma(self) -> Floats:
        """The change in delta for +1 bp on the quotes."""
        once, twice = (replace(self, curve=spread_bumped(self.curve, count * BASIS_POINT)) for count in (1, 2))
        return once._delta_to(twice) - self.delta

    @cached_property
    def vega(self) -> Floats:
        """The change in value for one point more of vol."""
        return replace(self, vols=self.vols + VOL_POINT).price - self.price

    @cached_property
    def theta(self) -> Floats:
        """The change in value over one calendar day without a default, quotes and vol unchanged."""
        if self._terms.time == 0:
            raise XlcdsError("the option expires today, so it has no theta.")
        expiry, maturity = (a_day_nearer(when, self.curve) for when in (self._terms.expiry, self._terms.maturity))
        option = replace(self.option, expiry=expiry, maturity=maturity)
        tomorrow = replace(self, option=option, curve=next_day(self.curve))
        return tomorrow.price - replace(self, curve=rebuilt(self.curve)).price

    @property
    def _intrinsic(self) -> Floats:
        return np.maximum(self._terms.option.signs * (self.forward_value - self.exercise_price.ravel()), 0.0)

    def _delta_to(self, bumped: IndexOptionValue) -> Floats:
        return (bumped.price - self.price) / (self._index.discount * (bumped.forward_value - self.forward_value))

    def _vols_of(self, prices: Floats) -> Floats:
        if self._terms.vol_time == 0:
            raise XlcdsError("the option expires today, so its price implies no vol.")
        model, discount, exercise = self._index.model, self._index.discount, self.exercise_price.ravel()
        prices, intrinsic = np.broadcast_to(prices, self._terms.option.shape).ravel(), self._intrinsic
        time_values = prices / discount - intrinsic
        refuse(
            ~(time_values > _SMALLEST_TIME_VALUE + _INTRINSIC_ROUNDING * intrinsic),
            lambda i: (
                f"price is {prices[i]:.6g} per unit notional, not above the intrinsic value of "
                f"{discount * intrinsic[i]:.6g} by enough to fix a vol. Check the side, the strike and the forward."
            ),
        )
        most = model.time_value(self.forward_value, exercise, np.full(len(exercise), LARGEST_DEVIATION))
        refuse(
            time_values >= most,
            lambda i: (
                f"price is {prices[i]:.6g} per unit notional, but no vol gives more than "
                f"{discount * (intrinsic[i] + most[i]):.6g}. Check its unit."
            ),
        )
        deviations = model.implied_deviation(self.forward_value, exercise, time_values)
        return self._shaped(deviations / math.sqrt(self._terms.vol_time))

    def _shaped(self, values: Floats) -> Floats:
        return values.reshape(self._terms.option.shape)


def index_option(
    option: IndexOption, curve: CreditCurve, vol: ArrayLike, *, forward: float | None = None
) -> IndexOptionValue:
    """The option in Pedersen's model, on the index's own curve. `vol` broadcasts with the option's strikes.

    `forward` replaces the curve's loss-adjusted forward value: a clean upfront per unit notional.
    """
    value = IndexOptionValue(option, curve, floats(vol))
    return value if forward is None else replace(value, basis=forward - value._index.value)


def index_implied_vol(
    option: IndexOption, curve: CreditCurve, price: ArrayLike, *, forward: float | None = None
) -> Floats:
    """The vol at which `index_option` gives this price, per unit notional."""
    return index_option(option, curve, np.zeros(np.shape(price)), forward=forward)._vols_of(floats(price))
