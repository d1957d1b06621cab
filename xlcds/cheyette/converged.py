"""An option on a CDS at the model's converged price: European, Bermudan or American."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from xlcds.arrays import BASIS_POINT, Floats
from xlcds.cds.curve import CreditCurve
from xlcds.cds.schedule import at_position, position
from xlcds.cheyette.grid import TOLERANCE, GridPrices, exercise_boundary, price_on_grid
from xlcds.cheyette.model import CheyetteModel, Swap
from xlcds.dates.tenor import Tenor
from xlcds.errors import XlcdsError, refuse
from xlcds.options.american import hazard_jumps
from xlcds.options.contract import CdsOption, Underlying
from xlcds.options.measures import VOL_POINT, OptionValue, knockout_black, knockout_implied_vol

MAX_STRIKES = 10_000
MAX_STRIKES_WITH_EARLY_EXERCISE = 200
# A price is withheld when its error estimate exceeds both of these.
_WORST_ERROR = BASIS_POINT
_WORST_RELATIVE_ERROR = 0.02
_WORST_VOL_ERROR = VOL_POINT / 2
_NOTABLE_CHANCE = 0.005
# An American is the limit of Bermudans: the first has at most this many dates, and each doubles them.
_FIRST_DATES = 12
_BERMUDANS = 6
_BOUNDARY_BERMUDAN = 4


@dataclass(frozen=True)
class BoundaryPoint:
    """On the date `when`, exercise begins at this intensity, where the remaining CDS has this par spread.

    Both are None if exercise is best in no state that the option can reach, or in all of them.
    """

    when: date | float
    intensity: float | None
    spread: float | None


@dataclass(frozen=True, eq=False)
class CheyetteValue(OptionValue):
    """An option's converged value, with the grid's own measures of its error."""

    model: CheyetteModel

    @cached_property
    def implied_vol(self) -> Floats:
        """The Black vol of the price, unless the grid's error could move it by half a point."""
        terms, prices = self.underlying, self._knockout_price
        vols = knockout_implied_vol(terms, prices)
        refuse(
            knockout_black(terms, vols + _WORST_VOL_ERROR) - prices < self._solution.error,
            lambda _: "the price moves so little with the vol that the grid's error hides it. Use a nearer strike.",
        )
        return self._shaped(vols)

    @property
    def error(self) -> Floats:
        """An estimate of the error in the price. The grid is refined until this is below 0.01 bp, if it can be."""
        return self._shaped(self._solution.error)

    @property
    def parity_error(self) -> Floats:
        """By how much the grid misprices the forward CDS from expiry."""
        return self._shaped(self._solution.parity_error)

    @property
    def negative_intensity(self) -> Floats:
        """The probability, given survival, that the intensity is below zero at expiry."""
        return self._shaped(self._solution.negative_intensity)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before relying on these prices."""
        error, chance = self.error.max(), self.negative_intensity.max()
        found = []
        if error > TOLERANCE:
            found.append(f"The grid could not reach 0.01 bp: the error is estimated at {error / BASIS_POINT:.2g} bp.")
        if chance >= _NOTABLE_CHANCE:
            found.append(f"The intensity is negative at expiry with probability {chance:.1%}; it is not floored.")
        return tuple(found)

    @cached_property
    def boundary(self) -> tuple[BoundaryPoint, ...]:
        """Where exercise begins on each date after today: a payer's above the point, a receiver's below it."""
        terms = self.underlying
        if self.option.strikes.size != 1 or terms.time == 0:
            raise XlcdsError("an exercise boundary is for one strike and side, and an expiry after today.")
        _ = self.price  # A grid that cannot price the option has no sound boundary either.
        dates = (
            _spaced_dates(terms, _spacings(terms)[:_BOUNDARY_BERMUDAN][-1])
            if self.option.exercise.american
            else _later_dates(terms)
        )
        model, strike, sign = self.model.in_curve_time(self.curve), self.option.strikes[0], self.option.signs[0]
        points = exercise_boundary(model, self.curve, swaps_on(terms, dates), strike, sign)
        clock = self.curve.conventions.hazard_clock(self.curve.today)
        return tuple(
            BoundaryPoint(when, None, None) if math.isnan(intensity) else BoundaryPoint(when, intensity / clock, spread)
            for when, (intensity, spread) in zip(dates, points.tolist(), strict=True)
        )

    @property
    def _solution(self) -> GridPrices:
        return _solve(self.option, self.curve, self.model.in_curve_time(self.curve))


def cheyette_option(option: CdsOption, curve: CreditCurve, model: CheyetteModel) -> CheyetteValue:
    """The option's value in the Cheyette model, to 0.01 bp or with a warning. Its strikes are priced together."""
    count = option.strikes.size
    if count > (MAX_STRIKES if option.exercise.is_european else MAX_STRIKES_WITH_EARLY_EXERCISE):
        reason = (
            f"strike has {count:,} values for one contract; the limit is {MAX_STRIKES:,}, "
            f"or {MAX_STRIKES_WITH_EARLY_EXERCISE} with early exercise."
        )
        refuse(np.ones(count), lambda _: reason)

    def pricer(held: CdsOption, on: CreditCurve, scale: float) -> Floats:
        solution = _solve(held, on, model.in_curve_time(on, scale))
        refuse(
            ~(solution.error <= np.maximum(_WORST_ERROR, _WORST_RELATIVE_ERROR * np.minimum(solution.price, 1.0))),
            lambda i: (
                f"with sigma {model.sigma:g} and reversion {model.reversion:g} the model is too explosive to price "
                f"this option: the grid's error is about {solution.error[i] / BASIS_POINT:.2g} bp. Lower sigma or "
                "raise the reversion. The scale of sigma depends on gamma."
            ),
        )
        return solution.price

    return CheyetteValue(option, curve, pricer, model)


def swaps_on(terms: Underlying, dates: Sequence[date | float]) -> list[Swap]:
    """The CDS that exercise enters on each of `dates`."""
    return [Swap.entered(terms.entered_on(when), terms.curve) for when in dates]


@lru_cache(maxsize=32)
def _solve(option: CdsOption, curve: CreditCurve, model: CheyetteModel) -> GridPrices:
    """Knock-out prices and their errors, however large. `model` is in curve time."""
    terms = option.on(curve)
    if terms.time == 0:
        later = GridPrices(*np.zeros((4, option.strikes.size)))
    elif _is_every_day(terms):
        later = _american(terms, model)
    else:
        later = price_on_grid(model, curve, swaps_on(terms, _later_dates(terms)), option.strikes, option.signs)
    if not option.exercise.american and curve.time(terms.exercise_dates[0]) > 0:
        return later
    now = option.signs * Swap.entered(terms.entered_on(0.0), curve).forward_value(option.strikes)
    return replace(later, price=np.maximum(later.price, now))


def _is_every_day(terms: Underlying) -> bool:
    """Whether exercise is open throughout, from tomorrow at least. Extrapolating to that is far the quicker way."""
    exercise = terms.option.exercise
    return exercise.american or (terms.curve.today is not None and exercise.step == Tenor(days=1))


def _later_dates(terms: Underlying) -> list[date | float]:
    return [when for when in terms.exercise_dates if terms.curve.time(when) > 0]


def _american(terms: Underlying, model: CheyetteModel) -> GridPrices:
    """A Bermudan falls short by a multiple of its spacing. Extrapolate to a day, or to nothing without a calendar."""
    option, curve = terms.option, terms.curve
    limit = 0.0 if curve.today is None else 1.0
    results = np.full((4, option.strikes.size), np.nan)
    bermudans, changes = np.full((2, option.strikes.size), np.nan)
    todo = np.arange(option.strikes.size)
    for spacing in _spacings(terms):
        swaps = swaps_on(terms, _spaced_dates(terms, spacing))
        fine = price_on_grid(model, curve, swaps, option.strikes[todo], option.signs[todo], tolerance=TOLERANCE / 2)
        price, gap = fine.price, np.zeros(todo.size)
        if spacing > limit:
            price = fine.price + np.maximum(fine.price - bermudans[todo], 0.0) * (1 - limit / spacing)
            change = np.abs(price - results[0, todo])
            # One small change may be chance, so the one before it counts too. What is left shrinks as spacing^1.5.
            gap = np.maximum(change, np.nan_to_num(changes[todo]) / 2**1.5)
            bermudans[todo], changes[todo] = fine.price, change
        results[:, todo] = price, gap + fine.error, fine.parity_error, fine.negative_intensity
        # More dates cannot help once the grid's error is the larger part.
        todo = todo[~(gap <= np.maximum(TOLERANCE - fine.error, fine.error))]
        if not todo.size:
            break
    return GridPrices(*results)


def _spacings(terms: Underlying) -> list[float]:
    """Gaps between exercise dates, each half of the last: in days on a dated curve, where they stop at one."""
    if terms.curve.today is None:
        return [terms.time / _FIRST_DATES / 2**count for count in range(_BERMUDANS)]
    days = position(terms.curve.today, terms.expiry) - position(terms.curve.today, 0.0)
    halvings = math.ceil(math.log2(days / _FIRST_DATES))
    return [2.0**power for power in range(halvings, -1, -1)][:_BERMUDANS] if halvings > 2 else [1.0]


def _spaced_dates(terms: Underlying, spacing: float) -> list[date | float]:
    """Dates `spacing` apart, outwards from today, from expiry and from each jump in the hazard rate.

    The odd gap does least harm midway between them.
    """
    today, points = terms.curve.today, list[float]()
    edges = [position(today, 0.0), *hazard_jumps(terms.curve, terms.time).tolist(), position(today, terms.expiry)]
    for first, last in pairwise(edges):
        count = math.ceil((last - first) / spacing - 1e-9)
        points += (first + spacing * i if 2 * i < count else last - spacing * (count - i) for i in range(1, count + 1))
    return [at_position(today, point) for point in points]
