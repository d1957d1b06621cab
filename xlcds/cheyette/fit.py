"""Sigma and reversion from quoted European options, by least squares in Black vol."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import least_squares

from xlcds.arrays import Bools, Floats, floats
from xlcds.cds.curve import CreditCurve
from xlcds.cheyette.converged import cheyette_option, swaps_on
from xlcds.cheyette.grid import price_on_grid
from xlcds.cheyette.model import CheyetteModel, decay
from xlcds.errors import XlcdsError
from xlcds.options.contract import CdsOption, Underlying
from xlcds.options.measures import VOL_POINT, knockout_black, knockout_implied_vol
from xlcds.options.quotes import OptionQuote

MAX_QUOTES = 200
MAX_CONTRACTS = 24
_GREATEST_REVERSION = 5.0
# The least reversion tried, times the longest maturity.
_LEAST_GROWTH = -6.0
# The search is over the log of the spread's vol, and the reversion. This is a typical move in each.
_SCALE = np.array([0.3, 0.1])
_WIDEST_VOL_RATIO = 20.0
# Wide enough that the grid's own error, up to 0.01 bp, does not spoil a derivative.
_BUMP = 0.005
_STOPPING = {"xtol": 1e-5, "ftol": 1e-5, "gtol": 1e-14, "max_nfev": 30}
_LEAST_TIME_VALUE = 1e-7
# A search passes through explosive models, and must not stop to refine each.
_SEARCH_BUDGET = 5e5
# Of an option's greatest value, the least that is told apart from nothing.
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class CheyetteFit:
    """The fitted model, and one entry a quote. Prices are per unit notional; `rms_error` is weighted, in vol."""

    model: CheyetteModel
    quoted_vols: Floats
    model_vols: Floats
    quoted_prices: Floats
    model_prices: Floats
    rms_error: float
    warnings: tuple[str, ...]

    @property
    def residuals(self) -> Floats:
        """Model vol less quoted vol."""
        return self.model_vols - self.quoted_vols


def fit_cheyette(
    curve: CreditCurve, quotes: Sequence[OptionQuote], *, gamma: float = 1.0, reversion: float | None = None
) -> CheyetteFit:
    """The sigma, and the reversion unless it is given, that best match the quotes' vols."""
    smiles = _Smiles(curve, quotes)
    CheyetteModel(1.0, reversion or 0.0, gamma).check_horizon(smiles.last_maturity)
    quoted = floats([_quoted_vol(row, quote, curve) for row, quote in enumerate(quotes)])
    # Far in the tail the grid's error would swamp the skew, so quotes of next to no time value are left out.
    weights = floats([quote.weight for quote in quotes]) * (smiles.time_values(quoted) >= _LEAST_TIME_VALUE)
    free = 2 if reversion is None else 1
    if smiles.distinct(weights > 0) < free:
        raise XlcdsError(
            "quotes has too few different options with a weight and a time value of 0.001 bp or more: sigma needs "
            "one, and the reversion a second strike, expiry or maturity. Add quotes, or give reversion=."
        )
    weights /= weights.sum()
    first_sigma = float(weights @ quoted) * smiles.hazard ** (1 - gamma)

    def model_at(log_vol: float, k: float = reversion or 0.0) -> CheyetteModel:
        # Reversion damps the spread's vol; undoing that leaves the two unknowns nearly independent.
        damping = decay(k, smiles.tenor) / smiles.tenor * np.sqrt(decay(2 * k, smiles.expiry) / smiles.expiry)
        return CheyetteModel(first_sigma * math.exp(log_vol) / float(damping), float(k), gamma)

    @lru_cache(maxsize=4)
    def residuals(*point: float) -> Floats:
        return floats(np.sqrt(weights) * (smiles.vols(model_at(*point), searching=True) - quoted))

    point, warnings = _minimise(residuals, free, max(_LEAST_GROWTH / smiles.last_maturity, -_GREATEST_REVERSION))
    model = model_at(*point)
    vols, values = smiles.vols(model), [cheyette_option(terms.option, curve, model) for terms in smiles.contracts]
    rms_error = math.sqrt(weights @ (vols - quoted) ** 2)
    if left_out := sum(quote.weight > 0 for quote in quotes) - np.count_nonzero(weights):
        warnings.append(f"Quotes left out for a time value below 0.001 bp: {left_out}.")
    if rms_error > VOL_POINT:
        warnings.append(f"The model misses the quotes by {rms_error / VOL_POINT:.2g} vol points (root mean square).")
    return CheyetteFit(
        model=model,
        quoted_vols=quoted,
        model_vols=vols,
        quoted_prices=floats([quote.price_on(curve) for quote in quotes]),
        model_prices=smiles.in_quote_order([value.price for value in values]),
        rms_error=rms_error,
        warnings=tuple(dict.fromkeys([*warnings, *(warning for value in values for warning in value.warnings)])),
    )


def _quoted_vol(row: int, quote: OptionQuote, curve: CreditCurve) -> float:
    try:
        vol = quote.vol_on(curve)
    except XlcdsError as error:
        raise XlcdsError(f"quote {row + 1}: {error}") from None
    if not (0 < vol < math.inf and quote.option.strikes[0] > 0 and quote.option.exercise.is_european):
        raise XlcdsError(f"quote {row + 1} must be for a European option, with a vol and a strike above zero.")
    return vol


def _minimise(residuals: Callable[..., Floats], free: int, least_reversion: float) -> tuple[Floats, list[str]]:
    """The best point in `free` unknowns, and any warnings about it."""
    scale, widest = _SCALE[:free], math.log(_WIDEST_VOL_RATIO)
    low, high = np.array([(-widest, widest), (least_reversion, _GREATEST_REVERSION)])[:free].T

    def jacobian(point: Floats) -> Floats:
        bumps = np.diag(_BUMP * scale)
        return np.stack([(residuals(*point + bump) - residuals(*point)) / bump.sum() for bump in bumps], axis=1)

    found = least_squares(lambda at: residuals(*at), np.zeros(free), jacobian, (low, high), x_scale=scale, **_STOPPING)
    at_bound = np.minimum(found.x - low, high - found.x) < 1e-3
    if not found.success or at_bound[0]:
        raise XlcdsError("no sigma and reversion come near these quotes. Check their units, or give reversion=.")
    if at_bound[-1]:
        return found.x, [f"The reversion stopped at {found.x[1]:.2g}, the end of its range. Try another gamma."]
    if free > 1 and np.linalg.svd(found.jac * scale, compute_uv=False)[-1] < 0.01 * VOL_POINT:
        return found.x, ["The quotes hardly fix the reversion. Add strikes or maturities further apart."]
    return found.x, []


class _Smiles:
    """The quotes grouped by contract, so that one solve prices all of a contract's strikes."""

    def __init__(self, curve: CreditCurve, quotes: Sequence[OptionQuote]) -> None:
        if not 0 < len(quotes) <= MAX_QUOTES:
            raise XlcdsError(f"quotes has {len(quotes)} rows; give from 1 to {MAX_QUOTES}.")
        groups = defaultdict(list)
        for row, quote in enumerate(quotes):
            terms = quote.option.on(curve)
            if terms.time == 0 or terms.forward <= 0:
                raise XlcdsError(f"quote {row + 1} expires today or has no forward spread, so it fixes no vol.")
            groups[terms.expiry, terms.maturity, terms.conventions, quote.option.knockout].append(row)
        if len(groups) > MAX_CONTRACTS:
            raise XlcdsError(f"quotes has {len(groups)} pairs of expiry and maturity; the limit is {MAX_CONTRACTS}.")
        self._curve, self._rows = curve, list(groups.values())
        self.contracts = [_joined([quotes[row].option for row in rows]).on(curve) for rows in self._rows]
        self.expiry = float(np.mean([terms.time for terms in self.contracts]))
        maturities = [curve.time(terms.maturity) for terms in self.contracts]
        self.tenor, self.last_maturity = float(np.mean(maturities)) - self.expiry, max(maturities)
        self.hazard = float(np.mean([terms.forward for terms in self.contracts])) / curve.loss
        self._swaps = [swaps_on(terms, [terms.expiry]) for terms in self.contracts]
        self._out_of_the_money = [_out_of_the_money(terms).on(curve) for terms in self.contracts]

    def distinct(self, counted: Bools) -> int:
        """How many different options are among the `counted` quotes. A payer and its receiver are one."""
        pairs = zip(self._rows, self.contracts, strict=True)
        return sum(np.unique(terms.option.strikes[counted[rows]]).size for rows, terms in pairs)

    def vols(self, model: CheyetteModel, *, searching: bool = False) -> Floats:
        """Each quote's Black vol in `model`. A price beyond Black's range counts as one at its edge."""
        price = partial(price_on_grid, budget=_SEARCH_BUDGET) if searching else price_on_grid
        model, vols = model.in_curve_time(self._curve), []
        for terms, swaps in zip(self._out_of_the_money, self._swaps, strict=True):
            prices = price(model, self._curve, swaps, terms.option.strikes, terms.option.signs).price
            ceiling = terms.annuity * np.minimum(terms.forward, terms.option.strikes)
            shares = np.clip(np.nan_to_num(prices / ceiling, nan=1.0), _LEAST_SHARE, 1 - _LEAST_SHARE)
            vols.append(knockout_implied_vol(terms, shares * ceiling))
        return self.in_quote_order(vols)

    def time_values(self, vols: Floats) -> Floats:
        """What each quote is worth above its intrinsic value, at these vols."""
        pairs = zip(self._rows, self._out_of_the_money, strict=True)
        return self.in_quote_order([knockout_black(terms, vols[rows]) for rows, terms in pairs])

    def in_quote_order(self, by_contract: Sequence[Floats]) -> Floats:
        """One array a contract, as one entry a quote."""
        return np.concatenate(by_contract)[np.argsort(np.concatenate(self._rows))]


def _joined(options: Sequence[CdsOption]) -> CdsOption:
    strikes, signs = floats([(option.strikes[0], option.signs[0]) for option in options]).T
    return replace(options[0], strike=strikes, side=signs)


def _out_of_the_money(terms: Underlying) -> CdsOption:
    return replace(terms.option, side=np.where(terms.option.strikes < terms.forward, -1.0, 1.0))
