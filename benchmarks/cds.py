"""Plain CDS beside QuantLib's ISDA engine: a bootstrap, a conversion and a book, on one discount curve."""

import subprocess
import sys
from datetime import date

import numpy as np
import QuantLib as ql

import xlcds
from benchmarks.harness import Ratio, best_time
from tests.cds.quantlib_isda import QuantLibMarket

TODAY = date(2026, 3, 2)
TENORS = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"]
SHAPE = np.array([0.45, 0.5, 0.62, 0.75, 0.88, 1.0, 1.15, 1.25])
NODES = [date(2026 + years, 3, 2) for years in (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15)]
FACTORS = [float(np.exp(-(0.035 + 0.0004 * i) * (node - TODAY).days / 365)) for i, node in enumerate(NODES)]
MATURITIES = [date(2026 + (5 + 3 * q) // 12, (5 + 3 * q) % 12 + 1, 20) for q in range(1, 39)]


def rates_token():
    return xlcds.call("RATE_CURVE", TODAY, [["Date", "Discount"], *map(list, zip(NODES, FACTORS, strict=True))])


def book(trade_count, name_count):
    """The trades and quotes tables, as cells hold them."""
    rng = np.random.default_rng(1)
    levels = np.exp(rng.uniform(np.log(30), np.log(600), name_count))
    quotes = [
        ["Name", "Recovery", *TENORS],
        *([f"N{n}", 0.4, *(level * SHAPE).tolist()] for n, level in enumerate(levels)),
    ]
    serials = [float((maturity - date(1899, 12, 30)).days) for maturity in MATURITIES]
    columns = (
        rng.integers(name_count, size=trade_count).tolist(),
        rng.choice(serials, trade_count).tolist(),
        rng.choice([100.0, 500.0], trade_count).tolist(),
        (rng.integers(1, 50, trade_count) * rng.choice([-1e6, 1e6], trade_count)).tolist(),
    )
    trades = [[f"T{i}", f"N{name}", *rest] for i, (name, *rest) in enumerate(zip(*columns, strict=True))]
    return [["Id", "Name", "Maturity", "Coupon (bp)", "Notional"], *trades], quotes


def quantlib_book(trades, quotes):
    """PV and CS01 by pillar. Each trade is built once, and each bump moves a quote that the curve observes."""
    market, by_name, results = QuantLibMarket(TODAY, NODES, FACTORS), {}, {}
    for trade in trades[1:]:
        by_name.setdefault(trade[1], []).append(trade)
    for name, recovery, *spreads in quotes[1:]:
        handles = [ql.SimpleQuote(spread / 1e4) for spread in spreads]
        engine = market.engine(market.bootstrap(TENORS, handles, recovery), recovery)
        own = by_name.get(name, [])
        swaps = [market.swap(date.fromordinal(int(end) + 693594), coupon / 1e4, engine) for _, _, end, coupon, _ in own]
        values = [[swap.NPV() for swap in swaps]]
        for handle, spread in zip(handles, spreads, strict=True):
            handle.setValue((spread + 1) / 1e4)
            values.append([swap.NPV() for swap in swaps])
            handle.setValue(spread / 1e4)
        for trade, (base, *bumped) in zip(own, zip(*values, strict=True), strict=True):
            results[trade[0]] = [trade[4] * value for value in (base, *(value - base for value in bumped))]
    return results


def our_book(trades, quotes):
    return xlcds.call("CDS_BOOK", rates_token(), trades, quotes, "output=pv, buckets")


def peak_megabytes():
    """The resident size of a fresh process that prices 100,000 trades."""
    script = "from benchmarks.cds import *; import resource; our_book(*book(100_000, 2000))\n"
    script += "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    return int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout) / 1024


def measure():
    market, rates = QuantLibMarket(TODAY, NODES, FACTORS), rates_token()
    spreads = (0.012 * SHAPE).tolist()
    table = [["Tenor", "Spread"], *map(list, zip(TENORS, spreads, strict=True))]
    small, large = book(10_000, 200), book(100_000, 2000)
    ours = best_time(lambda: our_book(*small), 9)
    # Ten small books in a row last as long as the large one, so a busy machine slows both alike.
    pairs = [
        (best_time(lambda: our_book(*large), 1), sum(best_time(lambda: our_book(*small), 1) for _ in range(10)))
        for _ in range(5)
    ]
    at_once, in_tens = map(min, zip(*pairs, strict=True))
    return [
        Ratio(
            "10,000 trades on 200 names: curves, PV and CS01 by pillar",
            ours,
            best_time(lambda: quantlib_book(*small), 2),
            "QuantLib",
            20,
        ),
        Ratio("100,000 trades on 2,000 names", at_once, 1.2 * in_tens, "12 times 10,000 trades", 1),
        Ratio(
            "One 8-pillar bootstrap",
            best_time(lambda: xlcds.call("CDS_CURVE", rates, table, 0.4), 200),
            best_time(lambda: market.bootstrap(TENORS, list(map(ql.SimpleQuote, spreads)), 0.4).nodes(), 200),
            "QuantLib",
            0.5,
        ),
        Ratio(
            "One upfront conversion",
            best_time(lambda: xlcds.call("CDS_UPFRONT", rates, MATURITIES[17], 0.01, 0.016, 0.4), 500),
            best_time(lambda: market.upfront(MATURITIES[17], 0.01, 0.016, 0.4), 500),
            "QuantLib",
            0.5,
        ),
    ]


if __name__ == "__main__":
    print(f"100,000 trades on 2,000 names: {peak_megabytes():.0f} MB at the peak")
