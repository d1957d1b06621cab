"""Callable bonds and bond options under CIR or CIR++ rates, with default by recovery of market value.

Passalacqua's (28): default only adds hazard times loss to the discount rate, of the bond and of its options alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import TypeAlias

import numpy as np

from xlcds.arrays import BASIS_POINT, Floats, floats
from xlcds.cds.curve import CreditCurve
from xlcds.cir.american import FINEST, continuous_limit
from xlcds.cir.bond import FACE, Bond, CashFlows, Redemption
from xlcds.cir.claims import Claim, Right
from xlcds.cir.european import european
from xlcds.cir.linear import LinearGrid
from xlcds.cir.model import CirModel, feller_warning
from xlcds.cir.redemptions import Redemptions, has_windows, redemptions
from xlcds.cir.rollback import RollBack, RolledBack, accuracy_warning
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.timeline import When, checked_date, label, years_to
from xlcds.errors import XlcdsError
from xlcds.options.american import hazard_jumps, largest_jumps

BondMarket: TypeAlias = DiscountCurve | date | None
"""A curve for CIR++ fitted to it. For pure CIR, today's date, or None to work in years."""

MIN_SPREAD, MAX_SPREAD = -0.25, 10.0
_ROUGH_STRIDE = 14  # days
_DURATION_BUMP, _CONVEXITY_BUMP = BASIS_POINT, 10 * BASIS_POINT


@dataclass(frozen=True)
class BondValue:
    """Prices per 100. `straight` is clean and has no options; `option` is `straight` less `clean`."""

    clean: float
    dirty: float
    accrued: float
    straight: float
    option: float
    error: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class BondRisk:
    """Effective duration and convexity of the dirty price, for a parallel move of the continuous zero rates."""

    duration: float
    convexity: float


@dataclass(frozen=True)
class BondBoundary:
    """The issuer calls below `short_rate` on the day of notice, and the holder puts above it.

    It is None where no rate within the model's reach changes the decision.
    """

    when: date | float
    side: str
    price: float
    short_rate: float | None


class BondPricer:
    """One bond in one market."""

    def __init__(self, bond: Bond, market: BondMarket, model: CirModel, spread: float | CreditCurve) -> None:
        self.rates = market if isinstance(market, DiscountCurve) else None
        today = market.today if isinstance(market, DiscountCurve) else market and checked_date(market)
        if isinstance(spread, CreditCurve):
            if spread.rates.today != today:
                raise XlcdsError(
                    f"the credit curve is as of {spread.rates.today or 'years'} and the market as of "
                    f"{today or 'years'}: build both on the same today."
                )
        elif not MIN_SPREAD <= spread <= MAX_SPREAD:
            raise XlcdsError(f"spread is {spread:g}: give a decimal from {MIN_SPREAD:g} to {MAX_SPREAD:g}.")
        self.model, self.spread, self.flows = model, spread, CashFlows(bond, today)
        self.accrued = float(self.flows.accrued(floats([self.flows.start]))[0])

    def credit(self, times: Floats) -> Floats:
        """The part of the discount factor that is due to default."""
        if isinstance(self.spread, CreditCurve):
            return floats(self.spread.survival(times) ** (1 - self.spread.recovery))
        return np.exp(-self.spread * times)

    def discount(self, times: Floats, bumps: tuple[float, ...] = (0.0,)) -> Floats:
        """Risky discount factors, a row for each parallel bump."""
        riskless = self.model.bond(times) if self.rates is None else self.rates.discount(times)
        return floats(riskless * self.credit(times) * np.exp(np.multiply.outer(bumps, -times)))

    def rights(self, bumps: tuple[float, ...] = (0.0,), refinement: int = 1, stride: int = 1) -> list[Right]:
        return self.chances(refinement, stride).rights(self.flows, partial(self.discount, bumps=bumps))

    def chances(self, refinement: int = 1, stride: int = 1) -> Redemptions:
        """A lattice keeps to the coupon dates, and to the jumps in the hazard and in the forward rate."""
        turns, end = [self.flows.times], self.flows.times[-1]
        if self.flows.today is None and has_windows(self.flows):
            if isinstance(self.spread, CreditCurve):
                turns.append(hazard_jumps(self.spread, end))
            if self.rates is not None:
                turns.append(largest_jumps(self.rates.forward, self.rates.knots, end))
        return redemptions(self.flows, np.concatenate(turns), refinement, stride)

    def straight(self, bumps: tuple[float, ...] = (0.0,)) -> Floats:
        return self.discount(self.flows.times, bumps) @ self.flows.amounts

    def dirty(self, bumps: tuple[float, ...] = (0.0,), *, rough: bool = False) -> RolledBack:
        """Only the options are rolled back, not the straight bond. A `rough` value thins the American windows."""

        def options(refinement: int) -> RolledBack:
            rights = self.rights(bumps, refinement, _ROUGH_STRIDE if rough else 1)
            return RollBack(self.model, rights).solve() if rights else RolledBack(*np.zeros((2, len(bumps))))

        continuous = self.flows.today is None and has_windows(self.flows) and not rough
        rolled = continuous_limit(options) if continuous else options(1)
        return RolledBack(self.straight(bumps) + rolled.values, rolled.errors)

    def linear(self, grid: LinearGrid, bump: float = 0.0) -> Floats:
        """The dirty prices of the bond and of the straight bond by Passalacqua's (15) to (25).

        As there, the whole bond is interpolated, on the notice dates alone.
        """
        if has_windows(self.flows):
            raise XlcdsError("method=linear has no American exercise: use the default method.")
        model, times = self.model, self.flows.times
        rights, values = self.rights((bump,)), self.discount(times, (bump,)) * self.flows.amounts
        dates = sorted({right.time for right in rights}, reverse=True)
        grid = grid.within_reach(model, floats(dates))
        states = grid.states

        def payments(after: float, until: float) -> Claim:
            due = (times > after) & (times <= until)
            return Claim(times[due], values[:, due])

        later, whole = math.inf, np.zeros((2, len(states)))
        for time in dates:
            if later < math.inf:
                whole = grid.step(model, later - time, whole)
            whole = whole + payments(time, later).at(model, time, states)
            remaining = payments(time, math.inf).at(model, time, states)[0]
            for right in reversed(rights):
                if right.time == time:
                    whole[0] = right.choose(remaining + right.claim.at(model, time, states)[0], whole[0])
            later = time
        rolled = grid.step_to_today(model, later, whole) if dates else np.zeros(2)
        return floats(payments(0.0, later).values.sum() + rolled)

    def shift(self, times: Floats) -> Floats:
        """The short rate less the CIR state."""
        return np.zeros_like(times) if self.rates is None else self.rates.forward(times) - self.model.forward(times)

    def warnings(self) -> tuple[str, ...]:
        least = float(self.shift(np.linspace(0.0, self.flows.times[-1], 121)).min())
        negative = (f"The shift is negative, down to {least:.3%}: the short rate can go below zero.",)
        return feller_warning(self.model, "CIR part of the short rate") + (negative if least < -1e-9 else ())


def callable_bond(
    bond: Bond,
    market: BondMarket,
    model: CirModel,
    *,
    spread: float | CreditCurve = 0.0,
    grid: LinearGrid | None = None,
) -> BondValue:
    """The value of a bond with its calls and puts. `spread` is hazard times loss, flat or from a credit curve.

    It is converged unless a `grid` asks for the paper's scheme, whose `error` is its distance from the converged value.
    """
    pricer = BondPricer(bond, market, model, spread)
    on_grid = None if grid is None else pricer.linear(grid)
    converged = pricer.dirty()
    dirty, straight = (converged.values[0], pricer.straight()[0]) if on_grid is None else on_grid
    error = abs(dirty - converged.values[0]) + converged.errors[0]
    return BondValue(
        clean=FACE * float(dirty - pricer.accrued),
        dirty=FACE * float(dirty),
        accrued=FACE * pricer.accrued,
        straight=FACE * float(straight - pricer.accrued),
        option=FACE * float(straight - dirty),
        error=FACE * float(error),
        warnings=pricer.warnings() + accuracy_warning(error),
    )


def callable_bond_risk(
    bond: Bond,
    market: BondMarket,
    model: CirModel,
    *,
    spread: float | CreditCurve = 0.0,
    grid: LinearGrid | None = None,
) -> BondRisk:
    """Duration from moves of 1 bp up and down, and convexity from moves of 10 bp."""
    pricer = BondPricer(bond, market, model, spread)
    bumps = (0.0, _DURATION_BUMP, -_DURATION_BUMP, _CONVEXITY_BUMP, -_CONVEXITY_BUMP)
    prices = pricer.dirty(bumps).values if grid is None else floats([pricer.linear(grid, bump)[0] for bump in bumps])
    _, up, down, far_up, far_down = (prices / prices[0]).tolist()
    return BondRisk((down - up) / (2 * _DURATION_BUMP), (far_up + far_down - 2) / _CONVEXITY_BUMP**2)


def callable_bond_boundary(
    bond: Bond, market: BondMarket, model: CirModel, *, spread: float | CreditCurve = 0.0
) -> list[BondBoundary]:
    """The critical short rate of every call and put that can still be used."""
    pricer = BondPricer(bond, market, model, spread)
    chances = pricer.chances(FINEST)
    if not chances.positions.size:
        return []
    states = RollBack(model, pricer.rights(refinement=FINEST)).boundary()
    columns = (chances.positions, chances.puts, chances.prices, pricer.shift(chances.notice_times))
    return [
        BondBoundary(
            pricer.flows.when(point), "put" if put else "call", FACE * price, None if state is None else state + shift
        )
        for state, (point, put, price, shift) in zip(
            states, zip(*(c.tolist() for c in columns), strict=True), strict=True
        )
    ]


def bond_option(
    bond: Bond,
    market: BondMarket,
    model: CirModel,
    expiry: When,
    strike: float,
    *,
    put: bool = False,
    spread: float | CreditCurve = 0.0,
    hazard: float | None = None,
) -> float:
    """A European option on a straight bond, per 100 and in closed form. `strike` is a clean price.

    On default the option keeps the same share of its value as the bond, like one embedded in it. With a `hazard` it
    is knocked out instead: Passalacqua's (30), corrected.
    """
    if bond.calls or bond.puts or bond.notice:
        raise XlcdsError("the bond has calls, puts or notice of its own: a bond option needs a straight bond.")
    if hazard is not None and not 0 <= hazard <= MAX_SPREAD:
        raise XlcdsError(f"hazard is {hazard:g}: give a decimal from 0 to {MAX_SPREAD:g}.")
    pricer = BondPricer(replace(bond, puts=[Redemption(expiry, strike)]), market, model, spread)
    if not 0 <= years_to(pricer.flows.today, expiry) < pricer.flows.times[-1]:
        raise XlcdsError(f"the expiry, {label(expiry)}, must be from today to before the bond's maturity.")
    (right,) = pricer.rights()
    value = european(model, right.time, Claim(right.claim.times, right.claim.values * (1 if put else -1)))[0]
    if hazard is not None:
        value *= math.exp(-hazard * right.time) / max(pricer.credit(floats([right.time]))[0], 1e-300)
    return FACE * float(value)
