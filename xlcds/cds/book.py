"""Many trades on many names at once: all names and bumps are stripped as one array, and trades share schedules."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xlcds.arrays import BASIS_POINT, Floats, Ints
from xlcds.cds.bootstrap import describe_quote, pillar_stripper
from xlcds.cds.conventions import Conventions
from xlcds.cds.curve import CreditQuote
from xlcds.cds.legs import CdsValue
from xlcds.cds.risk import RECOVERY_POINT, ROUNDING
from xlcds.cds.schedule import build_schedule, position
from xlcds.cds.strip import BUMP_FLOOR, Stripped, Stripper, failure_reason
from xlcds.cds.weights import gauss_order, leg_weights
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.days import DAYS_A_YEAR, month_and_day
from xlcds.dates.timeline import Moment

_CURVES_A_BLOCK = 512  # names times bumps; their survival probabilities then stay in the processor's cache


@dataclass(frozen=True, eq=False)
class NameQuotes:
    """Par spreads, a row a name and a column a pillar; NaN where a name has no quote. Each name has at least one."""

    pillars: Sequence[Moment]
    spreads: Floats
    recoveries: Floats


@dataclass(frozen=True, eq=False)
class Trades:
    """One entry a trade. `names` are rows of the quotes, and `maturities` are positions (see `schedule`)."""

    names: Ints
    maturities: Floats
    coupons: Floats
    notionals: Floats


@dataclass(frozen=True, eq=False)
class BookValues:
    """Each measure by name, one entry a trade; `buckets` has a column a pillar. What failed is NaN."""

    measures: dict[str, Floats] = field(default_factory=dict)
    name_failures: dict[int, str] = field(default_factory=dict)
    """Why a name's curve could not be built."""


def value_trades(
    rates: DiscountCurve, quotes: NameQuotes, trades: Trades, conventions: Conventions, risks: Collection[str] = ()
) -> BookValues:
    """The fields of `CdsValue`, `settlement_discount`, `par_spread` and `jump_to_default`, and the `risks` asked for.

    These are any of cs01, buckets, ir01, recovery01 and theta, as `cds_risk` defines them.
    """
    values, count = BookValues(), len(trades.names)
    patterns, pattern_of = np.unique(~np.isnan(quotes.spreads), axis=0, return_inverse=True)
    pattern_of = pattern_of.ravel()[trades.names]
    for pattern in np.unique(pattern_of):
        rows, quoted = np.flatnonzero(pattern_of == pattern), np.flatnonzero(patterns[pattern])
        order, ends, _ = pillar_stripper(rates, [quotes.pillars[column] for column in quoted.tolist()], conventions)
        names, name_of = np.unique(trades.names[rows], return_inverse=True)
        columns = quoted[order]
        group = _Group(rates, conventions, ends, quotes.spreads[names][:, columns], 1 - quotes.recoveries[names])
        own = Trades(name_of, trades.maturities[rows], trades.coupons[rows], trades.notionals[rows])
        base = group.strip(floor=0.0)
        for row in np.flatnonzero(base.fits.any(axis=1)).tolist():
            pillar, fit = base.failure(row)
            quote = describe_quote(CreditQuote.PAR_SPREAD, quotes.pillars[columns[pillar]], group.spreads[row, pillar])
            values.name_failures[int(names[row])] = failure_reason(quote, fit)
        for measure, found in _measures(group, own, base, risks).items():
            if found.ndim == 1:
                values.measures.setdefault(measure, np.empty(count))[rows] = found
            else:
                table = values.measures.setdefault(measure, np.zeros((count, len(quotes.pillars))))
                table[rows[:, None], columns] = found
                table[rows[np.isnan(found).all(axis=1)]] = np.nan
    return values


@dataclass(frozen=True, eq=False)
class _Group:
    """Names that are quoted at the same pillars."""

    rates: DiscountCurve
    conventions: Conventions
    ends: Floats
    spreads: Floats
    loss: Floats

    def strip(self, floor: float = BUMP_FLOOR) -> Stripped:
        stripper = Stripper(self.rates, self.ends, self.conventions)
        return stripper.strip(self.spreads, np.zeros(self.spreads.shape), self.loss, floor=floor)

    def bumped_hazards(self, base: Floats, bumps: Floats) -> Floats:
        """Hazards by name, bump and pillar; NaN from where a curve cannot be built."""
        stripper = Stripper(self.rates, self.ends, self.conventions)
        hazards = np.full((len(base), len(bumps), len(self.ends)), np.nan)
        for names in _blocks(np.flatnonzero(~np.isnan(base[:, 0])), len(bumps)):
            spreads = (self.spreads[names, None] + bumps).reshape(-1, len(self.ends))
            loss, guess = np.repeat(self.loss[names], len(bumps)), np.repeat(base[names], len(bumps), axis=0)
            found = stripper.strip(spreads, np.zeros(spreads.shape), loss, guess=guess, floor=BUMP_FLOOR)
            hazards[names] = found.sound.reshape(len(names), len(bumps), -1)
        return hazards

    def legs(self, trades: Trades, hazards: Floats) -> tuple[Floats, Floats, Floats]:
        """By trade and bump, protection and the dirty annuity; and by trade, accrued, its rebate and its discount."""
        knots = build_schedule(self.rates.today, self.ends, self.conventions).protection_end
        # A bump that a late pillar cannot bear spoils only the trades that reach that far.
        sound_until = np.array([-np.inf, *knots[:-1], np.inf])[(~np.isnan(hazards)).sum(axis=2)]
        hazards = np.nan_to_num(hazards)
        steepest = np.abs(hazards).max(axis=(1, 2)) + self.rates.steepness
        protection, annuity = np.empty((2, len(trades.names), hazards.shape[1]))
        settlement = np.empty((3, len(trades.names)))
        for rows in self._cycles(trades.maturities):
            ends, end_of = np.unique(trades.maturities[rows], return_inverse=True)
            names, name_of = np.unique(trades.names[rows], return_inverse=True)
            schedule = build_schedule(self.rates.today, ends, self.conventions)
            order = gauss_order(steepest[names].max(), self.conventions.frequency)
            weights = leg_weights(schedule, self.rates, self.conventions.payoff, knots, order)
            falling = -self.conventions.hazard.exposure(knots, weights.times[0])
            both = np.concatenate([weights.default, weights.premium]).T
            legs = np.concatenate(
                [
                    np.exp(hazards[block].reshape(-1, len(knots)) @ falling) @ both
                    for block in _blocks(names, hazards.shape[1])
                ]
            ).reshape(len(names), hazards.shape[1], 2, len(ends))
            is_sound = schedule.protection_end[end_of, None] <= sound_until[trades.names[rows]]
            protection[rows], annuity[rows] = np.where(is_sound, legs[name_of, :, :, end_of].transpose(2, 0, 1), np.nan)
            settlement[:, rows] = np.array([schedule.accrued, weights.rebate, weights.settlement_discount])[:, end_of]
        return protection * self.loss[trades.names, None], annuity, settlement

    def clean(self, trades: Trades) -> Floats:
        """Each trade's clean value, with its curve stripped again."""
        protection, annuity, (_, rebate, _) = self.legs(trades, self.strip().sound[:, None])
        clean: Floats = trades.notionals * (protection[:, 0] - trades.coupons * (annuity[:, 0] - rebate))
        return clean

    def _cycles(self, maturities: Floats) -> list[Ints]:
        """The trades that share their coupon dates."""
        months = 12 // self.conventions.frequency
        if self.rates.today is None:
            cycle = np.round(maturities * 12 % months, 9)
        else:
            month, day = month_and_day(maturities)
            cycle = 32.0 * (month % months) + day
        order = np.argsort(cycle, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(cycle[order])) + 1)


def _blocks(names: Ints, bumps: int) -> Iterator[Ints]:
    size = max(_CURVES_A_BLOCK // bumps, 1)
    return (names[first : first + size] for first in range(0, len(names), size))


def _measures(group: _Group, trades: Trades, base: Stripped, risks: Collection[str]) -> dict[str, Floats]:
    count = len(group.ends)
    bumps = BASIS_POINT * np.concatenate(
        [np.ones((int("cs01" in risks), count)), np.eye(count * ("buckets" in risks), count)]
    )
    built = np.where(base.fits.any(axis=1, keepdims=True), np.nan, base.hazards)
    hazards = built[:, None]
    if len(bumps):
        hazards = np.concatenate([hazards, group.bumped_hazards(built, bumps)], axis=1)
    protection, annuity, (accrued, rebate, discount) = group.legs(trades, hazards)
    clean_annuity = annuity[:, 0] - rebate
    value = CdsValue.of(
        protection[:, 0],
        annuity[:, 0],
        clean_annuity,
        accrued,
        discount,
        coupon=trades.coupons,
        notional=trades.notionals,
    )
    is_built, is_live = ~np.isnan(value.clean), annuity[:, 0] > 0
    measures = vars(value) | {
        "settlement_discount": discount,
        "par_spread": protection[:, 0] / np.where(is_live & (clean_annuity > 0), clean_annuity, np.nan),
        "jump_to_default": trades.notionals * group.loss[trades.names] * is_live - value.clean,
    }
    per_unit = protection - trades.coupons[:, None] * annuity
    changes = per_unit[:, 1:] - per_unit[:, :1]
    changes = np.where(np.abs(changes) < ROUNDING, 0.0, changes) * trades.notionals[:, None] + 0.0
    if "cs01" in risks:
        measures["cs01"] = changes[:, 0]
    if "buckets" in risks:
        measures["buckets"] = changes[:, -count:]
    if "ir01" in risks:
        measures["ir01"] = replace(group, rates=group.rates.bumped(BASIS_POINT)).clean(trades) - value.clean
    if "recovery01" in risks:
        loss = np.maximum(group.loss - RECOVERY_POINT, 1e-9)
        measures["recovery01"] = replace(group, loss=loss).clean(trades) - value.clean
    if "theta" in risks:
        measures["theta"] = _tomorrow(group, trades) - value.clean
    return {
        name: np.where(is_built[:, None] if found.ndim > 1 else is_built, found, np.nan)
        for name, found in measures.items()
    }


def _tomorrow(group: _Group, trades: Trades) -> Floats:
    if group.rates.today is None:
        return group.clean(replace(trades, maturities=np.maximum(trades.maturities - 1 / DAYS_A_YEAR, 0.0)))
    # As in `next_day`, a pillar in its last week is dropped.
    first = min(int((group.ends < position(group.rates.today, 0.0) + 7).sum()), len(group.ends) - 1)
    return replace(group, rates=group.rates.moved(1), ends=group.ends[first:], spreads=group.spreads[:, first:]).clean(
        trades
    )
