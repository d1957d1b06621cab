"""Callable bonds and bond options under CIR rates."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from functools import cache, partial
from typing import Any

from xlcds import cir
from xlcds.cds.curve import CreditCurve
from xlcds.cells.bond_schedule import SIDES, BondSchedule, read_bond_schedule
from xlcds.cells.quantities import read_plain, read_rate, read_spread
from xlcds.cells.times import read_tenor, read_today
from xlcds.cells.tokens import is_token
from xlcds.cells.words import read_frequency, read_word
from xlcds.cir.bond import Bond, BondDayCount, Redemption
from xlcds.cir.model import CirModel
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.tenor import Tenor
from xlcds.dates.timeline import Moment
from xlcds.functions import common
from xlcds.functions.cir_models import EXAMPLE_SHORT_RATE, METHOD, grid_of, grid_options, model_argument
from xlcds.registry import Argument, Formula, Option, Results, Role, Settings, kinds, worksheet_function
from xlcds.registry.broadcast import ArgumentError

Market = DiscountCurve | date | None


def _read_market(cell: object, options: Settings) -> Any:
    if is_token(cell):
        return kinds.read_token(cell, DiscountCurve, 'a rate curve from RATE_CURVE, a date, or "years"')
    return read_today(cell, options.date1904)


def _read_spread(cell: object, options: Settings) -> Any:
    if is_token(cell):
        return kinds.read_token(cell, CreditCurve, "a spread, or a credit curve from CDS_CURVE")
    return read_rate(cell, options.unit)


def _read_notice(cell: object, _: Settings) -> Tenor | float:
    is_tenor = isinstance(cell, Tenor) or (isinstance(cell, str) and Tenor.match(cell) is not None)
    return read_tenor(cell) if is_tenor else read_plain(cell)


_BOND = (
    Argument(
        "market",
        'A rate curve, for CIR++ fitted to it. For pure CIR, today\'s date, or "years" to work with no calendar.',
        _read_market,
    ),
    kinds.time("maturity", "A date, a tenor (it does not roll), or years. Coupon dates run back from it."),
    kinds.spread("coupon", 'The yearly coupon rate: 0.05 or "5%".', Role.EACH, zero_is_valid=True),
)
_SCHEDULE = kinds.table(
    "schedule",
    'A table of Date or Years with Call and/or Put prices, clean and per 100; or "none". '
    "A row with an End date is an American window.",
    lambda cell, options: read_bond_schedule(cell, options.unit, options.date1904),
)
_MODEL = model_argument("model", "The short rate, from CIR_MODEL or CIR_FIT_RATES.")
_SPREAD = Argument(
    "spread",
    'Hazard times loss, such as "80bp" or 0; or a credit curve. Default is by recovery of market value.',
    _read_spread,
    takes_unit=True,
    zero_is_valid=True,
)

_STYLES = ["bermudan", "american"]
_COUPON_OPTIONS = (
    Option("frequency", "Coupons a year, or a period such as 6M.", lambda cell, _: read_frequency(cell), 1),
    kinds.choice_option("day_count", "How interest accrues; ACT/ACT is ICMA's.", BondDayCount, BondDayCount.THIRTY_360),
    kinds.boolean_option("end_of_month", "A bond that matures at a month's end pays at month ends.", True),
)
_CALLABLE_OPTIONS = (
    *_COUPON_OPTIONS,
    Option("notice", "Binds calls and puts: 30D, 2M, or years below 1.", _read_notice, 0.0),
    kinds.choice_option("style", "american: each price holds until the next, or to maturity.", _STYLES, "bermudan"),
    kinds.choice_option("put_style", "The style of the puts, if it is not that of the calls.", _STYLES),
    METHOD,
    *grid_options("method", "linear"),
)
_EXAMPLE_BOND = (common.EXAMPLE_RATES, "10Y", "5%", [["Date", "Call"], ["3Y", 102], ["5Y", 101], ["7Y", 100]])


def _is_dated(market: Market) -> bool:
    return (market.today if isinstance(market, DiscountCurve) else market) is not None


def _straight_bond(market: Market, maturity: Moment, coupon: float, options: Settings) -> Bond:
    for name in () if _is_dated(market) else options.given_of("day_count", "end_of_month"):
        raise ArgumentError(f'the option {name} has no effect in "years", where there is no calendar. Remove it.')
    return Bond(maturity, coupon, **options.given_of("frequency", "day_count", "end_of_month"))


def _callable_bond(market: Market, maturity: Moment, coupon: float, schedule: BondSchedule, options: Settings) -> Bond:
    def styled(rights: tuple[Redemption, ...], style: str) -> tuple[Redemption, ...]:
        return tuple(replace(right, american=True) for right in rights) if style == "american" else rights

    return replace(
        _straight_bond(market, maturity, coupon, options),
        calls=styled(schedule.calls, options["style"]),
        puts=styled(schedule.puts, options["put_style"] or options["style"]),
        notice=options["notice"],
    )


@worksheet_function(
    "CALLABLE_BOND_CIR",
    common.BONDS,
    "The clean price per 100 of a defaultable bond with calls and puts, under CIR or CIR++ rates (Passalacqua, 2006).",
    arguments=[*_BOND, _SCHEDULE, _MODEL, _SPREAD],
    options=_CALLABLE_OPTIONS,
    outputs={
        "clean": "The clean price.",
        "dirty": "The clean price plus accrued interest.",
        "accrued": "Accrued interest today.",
        "straight": "The clean price with no calls or puts.",
        "option": "The straight price less the clean price: positive for a call, negative for a put.",
        "duration": "Effective duration of the dirty price, for a parallel move of the zero rates.",
        "convexity": "Effective convexity, likewise.",
        "error_estimate": "The numerical error per 100; for method=linear, the distance from the converged price.",
        "boundary": "A table: for each call and put, the short rate on the day of notice beyond which it is used.",
    },
    example=Formula("CALLABLE_BOND_CIR", *_EXAMPLE_BOND, EXAMPLE_SHORT_RATE, "80bp", "frequency=2; notice=30D"),
)
def callable_bond_cir(
    market: Market,
    maturity: Moment,
    coupon: float,
    schedule: BondSchedule,
    model: CirModel,
    spread: float | CreditCurve,
    options: Settings,
) -> Results:
    bond, grid = _callable_bond(market, maturity, coupon, schedule, options), grid_of(options)
    if options.output == "boundary":
        rows: list[list[Any]] = [
            [row.when, row.side, row.price, "none" if row.short_rate is None else row.short_rate]
            for row in cir.callable_bond_boundary(bond, market, model, spread=spread)
        ]
        return {"boundary": [["Date" if _is_dated(market) else "Years", "Side", "Price", "Short rate"], *rows]}
    value = cache(partial(cir.callable_bond, bond, market, model, spread=spread, grid=grid))
    risk = cache(partial(cir.callable_bond_risk, bond, market, model, spread=spread, grid=grid))
    return {
        "clean": lambda: value().clean,
        "dirty": lambda: value().dirty,
        "accrued": lambda: value().accrued,
        "straight": lambda: value().straight,
        "option": lambda: value().option,
        "duration": lambda: risk().duration,
        "convexity": lambda: risk().convexity,
        "error_estimate": lambda: value().error,
        "warnings": lambda: value().warnings,
    }


@worksheet_function(
    "CALLABLE_BOND_OAS",
    common.BONDS,
    "The option-adjusted spread: the flat, continuously compounded spread at which CALLABLE_BOND_CIR gives this price.",
    arguments=[*_BOND, _SCHEDULE, _MODEL, kinds.price("price", "The clean price per 100.", Role.EACH)],
    options=_CALLABLE_OPTIONS,
    outputs={"oas": "The spread.", "option": "The straight price at that spread less the given price."},
    example=Formula("CALLABLE_BOND_OAS", *_EXAMPLE_BOND, EXAMPLE_SHORT_RATE, 99.5),
)
def callable_bond_oas(
    market: Market,
    maturity: Moment,
    coupon: float,
    schedule: BondSchedule,
    model: CirModel,
    price: float,
    options: Settings,
) -> Results:
    bond, grid = _callable_bond(market, maturity, coupon, schedule, options), grid_of(options)
    spread = cir.callable_bond_oas(bond, market, model, price, grid=grid)
    value = cache(partial(cir.callable_bond, bond, market, model, spread=spread, grid=grid))
    return {"oas": spread, "option": lambda: value().option, "warnings": lambda: value().warnings}


@worksheet_function(
    "BOND_OPTION_CIR",
    common.BONDS,
    "A European option on a coupon bond, per 100, in closed form under CIR or CIR++ rates.",
    arguments=[
        _BOND[0],
        kinds.time("expiry", "The option's expiry: a date, a tenor or years."),
        *_BOND[1:],
        kinds.price("strike", "The clean strike per 100; accrued interest is paid on top.", Role.EACH),
        Argument("side", "call or put.", lambda cell, _: read_word(SIDES, cell)),
        _MODEL,
        _SPREAD,
    ],
    options=[
        *_COUPON_OPTIONS,
        Option(
            "hazard",
            "The option knocks out on default, at this hazard rate. Without it, it recovers as the bond does.",
            lambda cell, options: read_spread(cell, options.unit),
        ),
    ],
    outputs={"price": "The option's value per 100 of face.", "straight": "Today's clean price of the bond."},
    example=Formula(
        "BOND_OPTION_CIR", common.EXAMPLE_RATES, "3Y", "10Y", "5%", 100, "call", EXAMPLE_SHORT_RATE, "80bp"
    ),
)
def bond_option_cir(
    market: Market,
    expiry: Moment,
    maturity: Moment,
    coupon: float,
    strike: float,
    side: str,
    model: CirModel,
    spread: float | CreditCurve,
    options: Settings,
) -> Results:
    bond = _straight_bond(market, maturity, coupon, options)
    price = cir.bond_option(
        bond, market, model, expiry, strike, put=side == "put", spread=spread, hazard=options["hazard"]
    )
    straight = cache(partial(cir.callable_bond, bond, market, model, spread=spread))
    return {"price": price, "straight": lambda: straight().clean, "warnings": lambda: straight().warnings}
