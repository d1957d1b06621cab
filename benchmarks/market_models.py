"""A Bermudan beside plain Monte Carlo at the same standard error, and Black beside QuantLib's CDS option."""

import math
from datetime import date

import numpy as np
import QuantLib as ql

import xlcds
from benchmarks.harness import Ratio, best_time
from tests.brigo import c2_token
from tests.cds.quantlib_isda import ACCRUAL, CALENDAR, QuantLibMarket, day
from tests.spread_model.plain_monte_carlo import from_period_table

STDERR = 0.05e-4
PLAIN_PATHS = 2**18
TODAY, EXPIRY, MATURITY = date(2026, 3, 2), date(2026, 9, 21), date(2030, 12, 20)
RATE, HAZARD, VOL = 0.04, 0.02, 0.5


def bermudan(side):
    """Five dates, 50% vol, three factors. Both times include the fit of the policy."""
    curve, maturity = c2_token(), date(2009, 6, 20)
    terms = ("CDS_OPTION_LSM", curve, date(2005, 6, 20), maturity, 0.01, side, VOL, math.exp(-0.1))

    def ours(paths, seed=1):
        return xlcds.call(*terms, f"every=3M; factors=3; paths={paths}; seed={seed}; output=stderr")

    # The error is judged over several seeds, so that a lucky one cannot shorten the run.
    paths = 256
    while np.sqrt(np.mean([ours(paths, seed) ** 2 for seed in range(4)])) > STDERR:
        paths *= 2

    table = xlcds.call("CDS_PERIOD_SPREADS", curve, maturity)
    plain = from_period_table(table, 0.6, VOL, 0.1, 3, 0.01, 1 if side == "payer" else -1, 5)
    needed = PLAIN_PATHS * (plain.price(PLAIN_PATHS)[1] / STDERR) ** 2
    fit = best_time(lambda: plain.fit(np.random.default_rng(0)), repeat=2)
    per_path = (best_time(lambda: plain.price(PLAIN_PATHS), repeat=2) - fit) / PLAIN_PATHS
    return Ratio(
        f"Five-date Bermudan {side} to 0.05 bp, {paths:,} paths",
        best_time(lambda: ours(paths)),
        fit + needed * per_path,
        f"plain Monte Carlo, {needed / 1e6:.1f} million paths, scaled from {PLAIN_PATHS:,}",
        20,
    )


def quantlib_black(strikes):
    """Prices, then implied vols. The curves, the schedule and the engines are built once."""
    market = QuantLibMarket(TODAY, [MATURITY], [math.exp(-RATE * (MATURITY - TODAY).days / 365)])
    hazard = ql.DefaultProbabilityTermStructureHandle(market.hazard_curve([date(2036, 1, 1)], [HAZARD]))
    rules = (ql.Following, ql.Unadjusted, ql.DateGeneration.Backward, False)
    schedule = ql.Schedule(day(EXPIRY), day(MATURITY), ql.Period(ql.Quarterly), CALENDAR, *rules)
    swap_engine, exercise = ql.MidPointCdsEngine(hazard, 0.4, market.rates), ql.EuropeanExercise(day(EXPIRY))
    engine = ql.BlackCdsOptionEngine(hazard, 0.4, market.rates, ql.QuoteHandle(ql.SimpleQuote(VOL)))
    results = []
    for strike in strikes:
        swap = ql.CreditDefaultSwap(ql.Protection.Buyer, 1.0, strike, schedule, ql.Following, ACCRUAL)
        swap.setPricingEngine(swap_engine)
        option = ql.CdsOption(swap, exercise)
        option.setPricingEngine(engine)
        price = option.NPV()
        results.append((price, option.impliedVolatility(price, market.rates, hazard, 0.4)))
    return np.transpose(results)


def black():
    """Through the worksheet functions, from cells to cells."""
    strikes = np.linspace(0.008, 0.02, 10_000).tolist()
    curve = xlcds.call("CDS_CURVE", xlcds.call("RATE_CURVE", TODAY, RATE), HAZARD, 0.4, "quote=hazard")
    terms = (curve, EXPIRY, MATURITY, [[strike] for strike in strikes], "payer")

    def ours():
        prices = xlcds.call("CDS_OPTION_BLACK", *terms, VOL)
        return prices, xlcds.call("CDS_OPTION_IMPLIED_VOL", *terms, prices)

    np.testing.assert_allclose(np.squeeze(ours())[:, ::500], quantlib_black(strikes[::500]), rtol=0.01)
    baseline = best_time(lambda: quantlib_black(strikes), repeat=2)
    return Ratio("Black prices, then implied vols, 10,000 strikes", best_time(ours), baseline, "QuantLib in a loop", 10)


def measure():
    return [bermudan("receiver"), bermudan("payer"), black()]
