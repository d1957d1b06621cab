"""Options on a CDS index."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from xlcds.arrays import Floats
from xlcds.cds.curve import CreditCurve
from xlcds.cells.numbers import read_number
from xlcds.cells.quantities import read_price, read_rate, read_spread
from xlcds.cells.values import shown
from xlcds.dates.timeline import Moment
from xlcds.errors import XlcdsError
from xlcds.functions import common, option_terms
from xlcds.registry import Argument, Formula, Option, Results, Role, Settings, kinds, worksheet_function

if TYPE_CHECKING:
    from xlcds.options.index import IndexOption, IndexOptionValue


def _read_strike(cell: object, options: Settings) -> float:
    if options["strike_type"] == "price":
        if read_number(cell)[1] == "bp":
            raise XlcdsError(f"is {shown(cell)}, a spread, but strike_type=price takes a price per 100, such as 104.5.")
        return read_price(cell, options.unit)
    try:
        return read_spread(cell, options.unit)
    except XlcdsError as error:
        if read_number(cell)[0] < 1:
            raise
        raise XlcdsError(f"{error} For a price, add strike_type=price.") from None


_TERMS = (
    replace(common.CURVE, help="The index's own credit curve, from CDS_CURVE."),
    option_terms.EXPIRY,
    option_terms.MATURITY,
    Argument(
        "strike",
        'A quoted spread such as "75bp"; or with strike_type=price, a clean price per 100. It is not the coupon.',
        _read_strike,
        Role.AXIS,
        takes_unit=True,
    ),
    option_terms.SIDE,
)
_COUPON = kinds.spread("coupon", 'The fixed coupon of the index: "100bp" or "500bp".', Role.EACH)
_OPTIONS = (
    kinds.choice_option(
        "strike_type", "Spread for iTraxx and CDX IG, price for CDX HY.", ["spread", "price"], "spread"
    ),
    Option(
        "forward",
        "Replaces the curve's loss-adjusted forward value: a clean upfront per unit notional, 1 - price / 100.",
        lambda cell, options: read_rate(cell, options.unit),
    ),
    common.NOTIONAL_OPTION,
    common.VOL_DAY_COUNT,
    *common.CONTRACT_OPTIONS,
)
_OUTPUTS = {
    "price": option_terms.OUTPUTS["price"],
    "implied_vol": "The vol of the quoted spread in Pedersen's model.",
    "forward": "The loss-adjusted forward spread.",
    "forward_value": "The loss-adjusted forward value: a clean upfront per unit notional, at exercise settlement.",
    "forward_price": "The same as a price per 100.",
    "exercise_price": "The clean upfront that a payer pays on exercise, per unit notional.",
    "annuity": option_terms.OUTPUTS["annuity"],
    "delta": "The option's CS01 over that of the loss-adjusted forward index, bought.",
    "gamma": "The change in delta for +1 bp on the quotes.",
    "vega": "The change in value for +1 point of vol.",
    "theta": "The change in value over one calendar day, quotes unchanged.",
}


def _contract(
    curve: CreditCurve, expiry: Moment, maturity: Moment, strike: Floats, side: Floats, coupon: float, options: Settings
) -> IndexOption:
    from xlcds.options.index import IndexOption

    rules = common.contract_of(options, curve)
    return IndexOption(expiry, maturity, strike, side, coupon, strike_type=options["strike_type"], conventions=rules)


def _results(value: IndexOptionValue, options: Settings) -> Results:
    notional = options["notional"]
    return {
        "price": lambda: notional * value.price,
        "implied_vol": value.vols,
        "forward": lambda: value.forward,
        "forward_value": lambda: value.forward_value,
        "forward_price": lambda: 100 * (1 - value.forward_value),
        "exercise_price": lambda: value.exercise_price,
        "annuity": value.annuity,
        "delta": lambda: value.delta,
        "gamma": lambda: value.gamma,
        "vega": lambda: notional * value.vega,
        "theta": lambda: notional * value.theta,
    }


@worksheet_function(
    "CDS_INDEX_OPTION",
    common.CDS_OPTIONS,
    "A European option on a CDS index in Pedersen's model, per unit notional. It never knocks out: a payer is also "
    "paid the losses up to expiry.",
    arguments=[*_TERMS, kinds.vol("vol", 'The lognormal vol of the spread, also for a price strike: "50%".'), _COUPON],
    options=_OPTIONS,
    outputs=_OUTPUTS,
    example=Formula("CDS_INDEX_OPTION", common.EXAMPLE_CURVE, "3M", "5Y", "130bp", "payer", 0.5, "100bp"),
)
def cds_index_option(
    curve: CreditCurve,
    expiry: Moment,
    maturity: Moment,
    strike: Floats,
    side: Floats,
    vol: Floats,
    coupon: float,
    options: Settings,
) -> Results:
    from xlcds.options.index import index_option

    option = _contract(curve, expiry, maturity, strike, side, coupon, options)
    return _results(index_option(option, curve, vol, forward=options["forward"]), options)


@worksheet_function(
    "CDS_INDEX_IMPLIED_VOL",
    common.CDS_OPTIONS,
    "The vol at which CDS_INDEX_OPTION gives this price.",
    arguments=[
        *_TERMS,
        common.money_argument("price", 'The premium per unit notional, such as "24bp"; or money with notional=.'),
        _COUPON,
    ],
    options=_OPTIONS,
    outputs={"implied_vol": _OUTPUTS["implied_vol"]} | _OUTPUTS,
    example=Formula("CDS_INDEX_IMPLIED_VOL", common.EXAMPLE_CURVE, "3M", "5Y", "130bp", "payer", "45bp", "100bp"),
)
def cds_index_implied_vol(
    curve: CreditCurve,
    expiry: Moment,
    maturity: Moment,
    strike: Floats,
    side: Floats,
    price: Floats,
    coupon: float,
    options: Settings,
) -> Results:
    from xlcds.options.index import index_implied_vol, index_option

    option = _contract(curve, expiry, maturity, strike, side, coupon, options)
    vols = index_implied_vol(option, curve, price, forward=options["forward"])
    return {"implied_vol": vols, **_results(index_option(option, curve, vols, forward=options["forward"]), options)}
