"""A credit curve checked against its own quotes."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from xlcds.cds.bumps import market_quotes
from xlcds.cds.contract import Cds, schedule_of
from xlcds.cds.converter import spread_from_upfront
from xlcds.cds.curve import CreditCurve, CreditQuote
from xlcds.cds.legs import value_cds, value_legs
from xlcds.dates.timeline import Moment, settled


@dataclass(frozen=True)
class Pillar:
    """One quote and the curve there. `error` is the curve's figure less the quote, in the quote's own terms."""

    pillar: Moment
    maturity: date | float
    time: float
    quote: float
    hazard: float
    survival: float
    par_spread: float | None
    error: float


def pillar_table(curve: CreditCurve) -> list[Pillar]:
    """The curve's pillars; for a curve from a model, the standard ones."""
    quotes = curve.quotes or market_quotes(curve)
    rows = []
    for index, (pillar, quote) in enumerate(zip(quotes.pillars, quotes.values, strict=True)):
        maturity = Cds(pillar).maturity_on(curve) if quotes.kind.is_contract else settled(curve.today, pillar)
        cds = Cds(maturity, quotes.coupons[index] if quotes.coupons else 0.0)
        time = float(schedule_of(cds, curve).protection_end[0]) if quotes.kind.is_contract else curve.time(pillar)
        hazard = float(curve.hazard(time)) / curve.conventions.hazard_clock(curve.today)
        survival, legs = float(curve.survival(time)), value_legs(cds, curve)
        spread = legs.protection / legs.clean_annuity if legs.clean_annuity > 0 else None
        own = {CreditQuote.HAZARD: hazard, CreditQuote.SURVIVAL: survival, CreditQuote.PAR_SPREAD: spread or 0.0}
        found = own[quotes.kind] if quotes.kind in own else _fixed_coupon_quote(cds, curve, quotes.kind)
        rows.append(Pillar(pillar, maturity, time, quote, hazard, survival, spread, found - quote))
    return rows


def _fixed_coupon_quote(cds: Cds, curve: CreditCurve, kind: CreditQuote) -> float:
    upfront = value_cds(cds, curve).principal
    if kind is CreditQuote.UPFRONT:
        return upfront
    found = spread_from_upfront(
        curve.rates, cds.maturity, cds.coupon, upfront, curve.recovery, conventions=curve.conventions
    )
    return float(found.quoted_spread)
