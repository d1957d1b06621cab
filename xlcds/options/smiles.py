"""Smile models for a forward CDS spread (Brigo 2005, section 8), each with its European closed form.

`value(forward, strike, time, sign)` is the mean of max(sign x (R - strike), 0) under the annuity's measure, on arrays
that broadcast; a price is that times the annuity.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import Floats, floats
from xlcds.choices import Choice
from xlcds.errors import XlcdsError, refuse
from xlcds.options.black_formula import black, normal_cdf

LOWEST_BETA = -5.0
MOST_COMPONENTS = 10
_HIGHEST_VOL = 10.0
# Weights typed as 0.333, 0.333, 0.333 are meant to add up to 1.
_WEIGHT_ROUNDING = 2e-3
# Beyond this the chi-square series is slow, and the expansion that replaces it holds to about six digits.
_LARGEST_NONCENTRALITY = 1e5
_FARTHEST_DEVIATIONS = 37.0
_LARGEST_SINH_DEVIATION = 30.0


class SmileKind(Choice):
    """The smile models. Uncertain volatility is priced as the lognormal mixture."""

    CEV = "cev"
    DISPLACED = "displaced"
    LOGNORMAL_MIXTURE = "lognormal_mixture"
    UNCERTAIN_VOL = "uncertain_vol"
    SINH_MIXTURE = "sinh_mixture"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return {
            **dict.fromkeys(("displaced_diffusion", "shifted", "shifted_lognormal"), "displaced"),
            **dict.fromkeys(("mixture", "lognormal_mix"), "lognormal_mixture"),
            **dict.fromkeys(("uncertain_volatility", "uncertain"), "uncertain_vol"),
            **dict.fromkeys(("sinh", "hyperbolic_sine", "hyperbolic_sine_mixture"), "sinh_mixture"),
        }


@dataclass(frozen=True)
class CevSmile:
    """dR = sigma R^beta dW, absorbed at zero. The Black vol at the money is close to sigma x forward^(beta - 1)."""

    sigma: float
    beta: float

    def __post_init__(self) -> None:
        if not 0 < self.sigma < math.inf:
            raise XlcdsError(f"sigma is {self.sigma:g}: it must be positive, about vol x forward^(1 - beta)")
        if not LOWEST_BETA <= self.beta <= 1:
            raise XlcdsError(
                f"beta is {self.beta:g}: it must be from {LOWEST_BETA:g} to 1, above which the spread is no "
                "martingale. For vols that rise with the strike, use a displaced smile with a negative shift"
            )

    def value(self, forward: ArrayLike, strike: ArrayLike, time: ArrayLike, sign: ArrayLike) -> Floats:
        """The option's value per unit annuity."""
        arrays = np.broadcast_arrays(*(floats(a) for a in (forward, strike, time, sign)))
        forward, strike, time, sign = (a.ravel() for a in arrays)
        value = np.maximum(sign * (forward - strike), 0.0)
        live = (forward > 0) & (strike > 0) & (time > 0)
        value[live] += self._time_value(forward[live], strike[live], time[live])
        return floats(value.reshape(arrays[0].shape))

    def _time_value(self, forward: Floats, strike: Floats, time: Floats) -> Floats:
        from scipy.special import exprel
        from scipy.stats import ncx2

        power, moneyness = 1 - self.beta, np.log(strike / forward)
        deviation = self.sigma * np.sqrt(time) / forward**power
        # Hagan and Woodward's expansion about the lognormal case.
        correction = 1 + (power * deviation) ** 2 * np.exp(-power * moneyness) / 24
        near_black = deviation / exprel(power * moneyness)
        value = black(forward, strike, near_black * correction, np.where(strike > forward, 1, -1))

        series = (power * deviation) ** 2 > 1 / _LARGEST_NONCENTRALITY
        value[series] = 0.0
        series &= np.abs(moneyness) / near_black < _FARTHEST_DEVIATIONS + deviation
        if series.any():
            x = (power * deviation[series]) ** -2
            y = x * np.exp(2 * power * moneyness[series])
            # Out of the money, the payer is F sf(y) - K cdf(x) and the receiver K sf(x) - F cdf(y).
            low, high, extra = np.minimum(x, y), np.maximum(x, y), np.where(y > x, 2, 0)
            received = np.minimum(forward, strike)[series] * ncx2.sf(high, 1 / power + extra, low)
            paid = np.maximum(forward, strike)[series] * ncx2.cdf(low, 1 / power + 2 - extra, high)
            value[series] = received - paid
        return np.maximum(value, 0.0)


@dataclass(frozen=True)
class DisplacedSmile:
    """R + shift is lognormal. A positive shift lets the spread go negative; a negative one makes vols rise with it."""

    vol: float
    shift: float

    def __post_init__(self) -> None:
        _check_vol("vol", self.vol)
        if not math.isfinite(self.shift):
            raise XlcdsError(f"shift is {self.shift:g}: it must be a spread, such as 0.01")

    def value(self, forward: ArrayLike, strike: ArrayLike, time: ArrayLike, sign: ArrayLike) -> Floats:
        """The option's value per unit annuity."""
        forwards, strikes, times, signs = np.broadcast_arrays(forward, strike, time, sign)
        refuse(
            forwards + self.shift <= 0,
            lambda i: (
                f"the smile's shift of {self.shift * 1e4:.6g} bp keeps the spread above {-self.shift * 1e4:.6g} bp, "
                f"but the forward is {forwards.flat[i] * 1e4:.6g} bp: raise the shift, or fit the smile to this curve"
            ),
        )
        return black(forwards + self.shift, strikes + self.shift, self.vol * np.sqrt(times), signs)


@dataclass(frozen=True)
class LognormalMixture:
    """A mixture of lognormal densities with one mean. Uncertain volatility gives the same European prices."""

    weights: tuple[float, ...]
    vols: tuple[float, ...]

    def __post_init__(self) -> None:
        _settle_components(self)

    def value(self, forward: ArrayLike, strike: ArrayLike, time: ArrayLike, sign: ArrayLike) -> Floats:
        """The option's value per unit annuity."""
        values = [black(forward, strike, vol * np.sqrt(time), sign) for vol in self.vols]
        return floats(np.average(values, axis=0, weights=self.weights))


@dataclass(frozen=True)
class SinhMixture:
    """A mixture of spreads scale x exp(-vol^2 t / 2) x sinh X, each absorbed at zero, where dX = vol dW.

    A component is nearly lognormal above its scale, and nearly normal below it.
    """

    weights: tuple[float, ...]
    vols: tuple[float, ...]
    scales: tuple[float, ...]

    def __post_init__(self) -> None:
        _settle_components(self)
        for scale in self.scales:
            if not 0 < scale < math.inf:
                raise XlcdsError(f"scale is {scale:g}: it must be a positive spread, such as 0.01")

    def value(self, forward: ArrayLike, strike: ArrayLike, time: ArrayLike, sign: ArrayLike) -> Floats:
        """The option's value per unit annuity."""
        forward, strike, time, sign = (floats(a) for a in (forward, strike, time, sign))
        time_values = [
            _sinh_time_value(forward, strike, vol * np.sqrt(time), scale)
            for vol, scale in zip(self.vols, self.scales, strict=True)
        ]
        time_value = np.average(time_values, axis=0, weights=self.weights)
        return floats(np.maximum(sign * (forward - strike), 0.0) + time_value)


Smile = CevSmile | DisplacedSmile | LognormalMixture | SinhMixture


def _sinh_time_value(forward: Floats, strike: Floats, deviation: Floats, scale: float) -> Floats:
    """By reflection: the option on the free process, less a payer on its image below zero."""
    # The cap stops an overflow, at a deviation where the option has long reached its value at an infinite vol.
    v = np.clip(deviation, np.finfo(float).eps ** 2, _LARGEST_SINH_DEVIATION)
    start = np.arcsinh(forward / scale)
    boundary = np.arcsinh(strike * np.exp(v**2 / 2) / scale)

    def free(x: Floats, sign: ArrayLike) -> Floats:
        z = (x - boundary) / v
        up, down, level = (normal_cdf(np.multiply(sign, z + move)) for move in (v, -v, 0))
        return floats(np.multiply(sign, scale / 2 * (np.exp(x) * up - np.exp(-x) * down) - strike * level))

    time_value = free(start, np.where(strike > forward, 1, -1)) - free(-start, 1)
    return np.where((deviation > 0) & (strike > 0), np.maximum(time_value, 0.0), 0.0)


def _check_vol(name: str, vol: float) -> None:
    if not 0 <= vol < _HIGHEST_VOL:
        raise XlcdsError(f"{name} is {vol:g}: it must be a decimal from 0 to {_HIGHEST_VOL:g}, such as 0.5 for 50%")


def _settle_components(mixture: LognormalMixture | SinhMixture) -> None:
    """Hold each list as a tuple, so that the smile can be hashed, and check the lists."""
    for name, values in list(vars(mixture).items()):
        object.__setattr__(mixture, name, tuple(map(float, values)))
    counts = {name: len(values) for name, values in vars(mixture).items()}
    if len(set(counts.values())) > 1 or not 1 <= counts["vols"] <= MOST_COMPONENTS:
        given = ", ".join(f"{count} {name}" for name, count in counts.items())
        raise XlcdsError(f"the mixture has {given}: give one of each for 1 to {MOST_COMPONENTS} components")
    for vol in mixture.vols:
        _check_vol("a component's vol", vol)
    if not (min(mixture.weights) >= 0 and abs(sum(mixture.weights) - 1) <= _WEIGHT_ROUNDING):
        listed = ", ".join(f"{weight:g}" for weight in mixture.weights)
        raise XlcdsError(f"the weights are {listed}: they must be at least 0 and add up to 1")
