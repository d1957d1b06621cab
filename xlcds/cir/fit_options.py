"""Fit a CIR++ intensity to quoted European CDS options."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from xlcds.arrays import Floats, floats
from xlcds.cds.curve import CreditCurve
from xlcds.cir.cds_legs import curve_model, expiry_legs
from xlcds.cir.claims import Claim
from xlcds.cir.curve import cir_shift, intensity_warnings, shift_times
from xlcds.cir.european import european
from xlcds.cir.model import CirModel
from xlcds.dates.timeline import label
from xlcds.errors import XlcdsError
from xlcds.options.black_formula import black, implied_deviation
from xlcds.options.measures import VOL_POINT
from xlcds.options.quotes import OptionQuote

MAX_QUOTES = 200

_BOUNDS = {"x0": (1e-6, 2.0), "kappa": (1e-3, 5.0), "theta": (1e-6, 5.0), "sigma": (1e-3, 3.0)}
_PULL = 1e-6  # towards the starting point, per unit of log parameter: it settles what the quotes leave open
_PENALTY = 30.0
_MARGIN = 1e-3  # by which a penalised constraint is tightened, so that the constraint itself holds
_REACHED = 0.5 * VOL_POINT


@dataclass(frozen=True, eq=False)
class OptionFit:
    """The model, and the quoted Black vols beside the model's, in the order of the quotes."""

    model: CirModel
    quoted: Floats
    fitted: Floats
    worst_error: float
    """The largest gap in vol among the quotes that have weight."""
    reached: bool
    """Whether that gap is within half a vol point."""
    warnings: tuple[str, ...]


class _Quotes:
    """The quotes as out-of-the-money options per unit annuity, grouped by their CDS."""

    def __init__(self, curve: CreditCurve, quotes: Sequence[OptionQuote]) -> None:
        self.terms = [quote.option.on(curve) for quote in quotes]
        self.vols = floats([quote.vol_on(curve) for quote in quotes])
        self.weights = floats([quote.weight for quote in quotes])
        self.forwards, self.strikes, self.root_times = floats(
            [(terms.forward, terms.option.strikes[0], math.sqrt(terms.vol_time)) for terms in self.terms]
        ).T
        self.signs = np.where(self.strikes >= self.forwards, 1.0, -1.0)
        self.prices = self._black(self.vols)
        self.vegas = (self._black(self.vols + VOL_POINT) - self.prices) / VOL_POINT
        for terms, vol, vega in zip(self.terms, self.vols, self.vegas, strict=True):
            if not (vol > 0 and vega > 1e-12):
                raise XlcdsError(f"the quote that expires at {label(terms.expiry)} has no time value. Leave it out.")
        groups: dict[object, list[int]] = {}
        for row, terms in enumerate(self.terms):
            groups.setdefault(terms.entered_on(terms.expiry), []).append(row)
        steep = CirModel(0.5, 2.0, 0.1, 1.0)  # makes the legs' quadrature fine enough for any trial
        self._groups = []
        for rows in groups.values():
            terms = self.terms[rows[0]]
            legs = expiry_legs(terms, steep)
            values = self.signs[rows, None] * (legs.values[0] - self.strikes[rows, None] * legs.values[1])
            self._groups.append((rows, terms, Claim(legs.times, values / terms.annuity)))

    def _black(self, vols: Floats) -> Floats:
        return black(self.forwards, self.strikes, vols * self.root_times, self.signs)

    def model_prices(self, model: CirModel) -> Floats:
        prices = np.empty(len(self.vols))
        for rows, terms, claim in self._groups:
            prices[rows] = european(curve_model(terms, model), terms.time, claim)
        return prices

    def misses(self, model: CirModel) -> Floats:
        """Price errors over vega: vol errors to first order, and still defined where the model implies no vol."""
        return floats(
            np.sqrt(self.weights / self.weights.max()) * (self.model_prices(model) - self.prices) / self.vegas
        )

    def model_vols(self, model: CirModel) -> Floats:
        """Zero where the model leaves no time value. A negative shift can take a price past Black's ceiling."""
        prices = np.minimum(self.model_prices(model), (1 - 1e-6) * np.minimum(self.forwards, self.strikes))
        deviations, live = np.zeros(len(prices)), prices > 1e-100
        deviations[live] = implied_deviation(prices[live], self.forwards[live], self.strikes[live], self.signs[live])
        return floats(deviations / self.root_times)


def fit_cir_options(
    curve: CreditCurve,
    quotes: Sequence[OptionQuote],
    *,
    fixed: Mapping[str, float] | None = None,
    feller: bool = False,
    positive_shift: bool = False,
) -> OptionFit:
    """Weighted least squares in vol. `fixed` holds any of x0, kappa, theta and sigma.

    `feller` and `positive_shift` impose those conditions, which cap the vols that the model can reach.
    """
    fixed = dict(fixed or {})
    if not set(fixed) < set(_BOUNDS):
        raise XlcdsError("fix at most three parameters, from x0, kappa, theta and sigma.")
    if not 0 < len(quotes) <= MAX_QUOTES or not any(quote.weight for quote in quotes):
        raise XlcdsError(f"there are {len(quotes)} quotes; give 1 to {MAX_QUOTES}, with some weight above zero.")
    market = _Quotes(curve, quotes)
    horizon = max(curve.time(terms.maturity) for terms in market.terms)
    free = [name for name in _BOUNDS if name not in fixed]
    bounds = np.log([_BOUNDS[name] for name in free]).T
    times = shift_times(curve, horizon)
    hazards = np.maximum(curve.hazard(times), 1e-6)

    def model_at(logs: Floats) -> CirModel:
        return CirModel(**fixed, **dict(zip(free, np.exp(logs).tolist(), strict=True)))

    def residuals(logs: Floats, start: Floats) -> Floats:
        model = model_at(logs)
        breaches = np.append(
            positive_shift * (_MARGIN - cir_shift(curve, model, times) / hazards),
            feller * (math.log(2 / model.degrees) + _MARGIN),
        )
        return np.concatenate([market.misses(model), _PULL * (logs - start), _PENALTY * np.maximum(breaches, 0.0)])

    best = None
    for guess in _guesses(float(hazards.min()), float(hazards.mean()), float(market.vols.mean())):
        start = np.clip(np.log([guess[name] for name in free]), *bounds)
        result = optimize.least_squares(
            residuals, start, bounds=bounds, args=(start,), gtol=1e-13, ftol=1e-6, max_nfev=60
        )
        best = result if best is None or result.cost < 0.98 * best.cost else best
        if best.cost < 1e-10:
            break
    assert best is not None
    return _report(curve, market, model_at(best.x), horizon, len(free))


def _guesses(least: float, mean: float, vol: float) -> list[dict[str, float]]:
    """Starting points: first one whose shift is positive, then ones that put the whole hazard into the process."""
    return [
        {"x0": x0, "kappa": kappa, "theta": theta, "sigma": vol * mean / math.sqrt(x0) * (1 + 2.5 * kappa)}
        for x0, kappa, theta in ((0.9 * least, 0.1, 0.9 * least), (mean, 0.5, mean), (least, 0.05, 4 * mean))
    ]


def _report(curve: CreditCurve, market: _Quotes, model: CirModel, horizon: float, free: int) -> OptionFit:
    fitted = market.model_vols(model)
    gaps = np.abs(fitted - market.vols) * (market.weights > 0)
    worst, warnings = int(gaps.argmax()), intensity_warnings(curve, model, horizon)
    reached = bool(gaps[worst] <= _REACHED)
    if not reached:
        missed = (
            f"The model cannot reach the quoted vols: it gives {fitted[worst]:.2%} against {market.vols[worst]:.2%} "
            f"for the expiry {label(market.terms[worst].expiry)} and strike {market.strikes[worst]:.4%}."
        )
        warnings = (missed, *warnings)
    if np.count_nonzero(market.weights) < free:
        warnings += (
            f"There are fewer quotes than the {free} free parameters, so other models fit as well as this one.",
        )
    return OptionFit(model, market.vols, fitted, float(gaps[worst]), reached, warnings)
