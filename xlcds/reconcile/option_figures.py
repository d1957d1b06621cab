"""The figures of one option: Black's model for a single name, and Pedersen's for an index."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from xlcds.arrays import Floats
from xlcds.cds.book import NameQuotes
from xlcds.cds.bootstrap import credit_curve, flat_credit_curve
from xlcds.cds.contract import Cds
from xlcds.cds.curve import CreditCurve
from xlcds.cds.legs import par_spread
from xlcds.curves.discount import DiscountCurve
from xlcds.errors import XlcdsError
from xlcds.options.black import black_option, implied_vol
from xlcds.options.contract import CdsOption
from xlcds.options.index import IndexOption, StrikeType, index_implied_vol, index_option
from xlcds.reconcile.measures import Product
from xlcds.reconcile.method import Credit, Model
from xlcds.reconcile.trades import NO_CURVE, OptionTerms, Trades

_Formula = Callable[[float], Floats]


def option_figures(
    trades: Trades, row: int, rates: DiscountCurve, curves: NameQuotes | None, model: Model, wanted: Collection[str]
) -> dict[str, float]:
    """The premium at the trade's vol; and the vol that its premium implies, if that is `wanted` or it has no vol."""
    terms: OptionTerms = trades.terms[row]
    if math.isnan(terms.vol) and math.isnan(terms.premium):
        raise XlcdsError("the option has neither a vol nor a premium. Give one.")
    price_at, vol_at = _formulas(trades, row, _curve(trades, row, rates, curves, model), model)
    if math.isnan(terms.vol):
        premium, vol = terms.premium, float(vol_at(terms.premium))
    else:
        premium = float(price_at(terms.vol))
        vol = float(vol_at(terms.premium)) if "vol" in wanted and not math.isnan(terms.premium) else terms.vol
    return {"premium": trades.notional[row] * premium, "premium_points": premium, "vol": vol}


def _formulas(trades: Trades, row: int, curve: CreditCurve, model: Model) -> tuple[_Formula, _Formula]:
    """From a vol to a price, and back."""
    terms: OptionTerms = trades.terms[row]
    common = terms.expiry, trades.maturity[row], terms.strike, -terms.sign if model.other_side else terms.sign
    if trades.product is Product.OPTION or (model.as_single_name and not terms.by_price):
        single = CdsOption(*common, knockout=terms.knockout != model.other_front_end)
        return (lambda vol: black_option(single, curve, vol).price), partial(implied_vol, single, curve)
    strike_type = StrikeType.PRICE if terms.by_price else StrikeType.SPREAD
    option = IndexOption(*common, float(trades.coupon[row]) * model.coupon_times, strike_type=strike_type)
    forward = None
    if model.other_front_end:
        losses = curve.loss * (1 - float(curve.survival(curve.time(terms.expiry))))
        forward = index_option(option, curve, 0.0).forward_value - losses
    return (
        lambda vol: index_option(option, curve, vol, forward=forward).price,
        partial(index_implied_vol, option, curve, forward=forward),
    )


def _curve(trades: Trades, row: int, rates: DiscountCurve, curves: NameQuotes | None, model: Model) -> CreditCurve:
    recovery = float(trades.recovery[row]) if model.recovery is None else model.recovery
    flat = partial(flat_credit_curve, rates, recovery=recovery, conventions=model.conventions)
    spread = float(trades.spread[row])
    if curves is None or trades.curve[row] == NO_CURVE or not (math.isnan(spread) or model.credit is Credit.NAME_CURVE):
        return flat(spread * model.spread_times)
    spreads = curves.spreads[trades.curve[row]]
    given = np.flatnonzero(~np.isnan(spreads))
    pillars = [curves.pillars[column] for column in given.tolist()]
    curve = credit_curve(rates, pillars, spreads[given], recovery, conventions=model.conventions)
    if model.credit is Credit.FLAT_AT_PAR:
        return flat(par_spread(Cds(trades.maturity[row]), curve))
    return curve
