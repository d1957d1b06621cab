"""The figures of CDS trades: by the ISDA converter where a trade has a quoted spread, and otherwise on its curve."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np

from xlcds.arrays import BASIS_POINT, Floats, Ints, floats
from xlcds.cds import book
from xlcds.cds.conventions import Conventions
from xlcds.cds.converter import upfront_from_spread
from xlcds.cds.curve import STANDARD_PILLARS
from xlcds.cds.schedule import maturity_position
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.days import to_date
from xlcds.dates.tenor import Tenor
from xlcds.errors import XlcdsError
from xlcds.reconcile.method import Credit, Figures, Model
from xlcds.reconcile.trades import NO_CURVE, Trades

_FLAT = (Credit.FLAT_AT_PAR, Credit.FLAT_AT_INTERPOLATED, Credit.FLAT_AT_5Y)


def cds_figures(
    trades: Trades, rates: DiscountCurve, curves: book.NameQuotes | None, model: Model, wanted: Collection[str]
) -> Figures:
    """Every measure; CS01 only if it is `wanted`. With flat rates the trades may have different dates."""
    figures = Figures(len(trades))
    ends = _end_days(trades, model, figures.reasons)
    trades = replace(
        trades,
        day=model.days(trades),
        spread=trades.spread * model.spread_times,
        coupon=trades.coupon * model.coupon_times,
        recovery=model.recoveries(trades),
    )
    is_known, is_quoted = ~np.isnan(ends), ~np.isnan(trades.spread)
    flat, curved = np.flatnonzero(is_known & is_quoted), np.flatnonzero(is_known & ~is_quoted)
    pricer = _Pricer(rates, model.conventions, "cs01" in wanted)
    if model.credit is Credit.STRIPPED:
        curves, trades = _own_curves(trades)
    if model.credit in (Credit.NAME_CURVE, Credit.STRIPPED):
        flat, curved = flat[:0], flat[trades.curve[flat] != NO_CURVE]
    elif model.credit in _FLAT:
        flat = flat[:0]
        if curves is not None and curved.size:
            spreads = trades.spread.copy()
            spreads[curved] = pricer.flat_spreads(trades.take(curved), ends[curved], curves, model.credit)
            trades, flat, curved = replace(trades, spread=spreads), curved, flat
    if flat.size:
        figures.absorb(flat, pricer.converted(trades.take(flat), ends[flat]))
    if curved.size and curves is not None:
        figures.absorb(curved, pricer.on_curves(trades.take(curved), ends[curved], curves))
    return figures


def _end_days(trades: Trades, model: Model, reasons: dict[int, str]) -> Floats:
    keys = list(zip(model.days(trades).tolist(), trades.maturity.tolist(), strict=True))
    known: dict[tuple[int, date | Tenor | float], float] = {}
    failed = {}
    for key in set(keys):
        try:
            known[key] = maturity_position(to_date(key[0]), key[1], model.conventions)
        except XlcdsError as error:
            known[key], failed[key] = math.nan, str(error)
    reasons |= {row: failed[key] for row, key in enumerate(keys) if key in failed} if failed else {}
    return floats([known[key] for key in keys])


def _own_curves(trades: Trades) -> tuple[book.NameQuotes, Trades]:
    """A curve a trade, with its quoted spread as the par spread at every standard pillar."""
    spreads = np.repeat(np.nan_to_num(trades.spread)[:, None], len(STANDARD_PILLARS), axis=1)
    return book.NameQuotes(STANDARD_PILLARS, spreads, trades.recovery), replace(trades, curve=np.arange(len(trades)))


class _Pricer:
    def __init__(self, rates: DiscountCurve, conventions: Conventions, with_cs01: bool) -> None:
        self.rates, self.conventions, self.with_cs01 = rates, conventions, with_cs01

    def converted(self, trades: Trades, ends: Floats) -> Figures:
        maturities, days = (np.asarray(column, dtype=np.int64).view("datetime64[D]") for column in (ends, trades.day))
        bumps = BASIS_POINT * np.arange(1 + self.with_cs01)
        found, *bumped = (
            upfront_from_spread(
                self.rates,
                maturities,
                trades.coupon,
                trades.spread + bump,
                trades.recovery,
                conventions=self.conventions,
                trade_dates=days,
                strict=False,
            )
            for bump in bumps
        )
        values = _measures(trades.notional, found.clean, found.accrued, found.settlement_discount)
        values["par_spread"] = np.where(np.isnan(found.hazard), np.nan, trades.spread)
        if bumped:
            values["cs01"] = trades.notional * (bumped[0].clean - found.clean)
        return Figures(len(trades), values, dict(found.reasons))

    def on_curves(self, trades: Trades, ends: Floats, curves: book.NameQuotes) -> Figures:
        """A curve is stripped at the recovery of the trade that it prices."""
        pairs, names = np.unique(np.column_stack([trades.curve, trades.recovery]), axis=0, return_inverse=True)
        own = book.NameQuotes(curves.pillars, curves.spreads[pairs[:, 0].astype(np.int64)], pairs[:, 1])
        per_unit = book.Trades(names.ravel(), ends, trades.coupon, np.ones(len(trades)))
        found = book.value_trades(self.rates, own, per_unit, self.conventions, ["cs01"] * self.with_cs01)
        measures = found.measures
        values = _measures(trades.notional, measures["principal"], measures["accrued"], measures["settlement_discount"])
        values["par_spread"] = measures["par_spread"]
        if self.with_cs01:
            values["cs01"] = trades.notional * measures["cs01"]
        failures = found.name_failures
        reasons = {row: failures[name] for row, name in enumerate(per_unit.names.tolist()) if name in failures}
        return Figures(len(trades), values, reasons)

    def flat_spreads(self, trades: Trades, ends: Floats, curves: book.NameQuotes, credit: Credit) -> Floats:
        """The one spread that stands for each trade's curve."""
        if credit is Credit.FLAT_AT_PAR:
            return self.on_curves(trades, ends, curves)["par_spread"]
        pillars = floats([self._end(pillar) for pillar in curves.pillars])
        order: Ints = np.argsort(pillars)
        points = np.full(len(ends), self._end(Tenor(60))) if credit is Credit.FLAT_AT_5Y else ends
        spreads = []
        for point, quoted in zip(points, curves.spreads[trades.curve][:, order], strict=True):
            is_given = ~np.isnan(quoted + pillars[order])
            spreads.append(np.interp(point, pillars[order][is_given], quoted[is_given]))
        return floats(spreads)

    def _end(self, pillar: date | Tenor | float) -> float:
        return maturity_position(self.rates.today, pillar, self.conventions)


def _measures(notional: Floats, clean: Floats, accrued: Floats, discount: Floats) -> dict[str, Floats]:
    cash = clean - accrued
    return {
        "clean": notional * clean,
        "cash": notional * cash,
        "pv": notional * clean * discount,
        "dirty": notional * cash * discount,
        "accrued": notional * accrued,
        "points": clean,
        "price": 100 * (1 - clean),
        "dirty_price": 100 * (1 - cash),
    }
