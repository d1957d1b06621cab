"""An invented desk sheet with slips planted in it, to try the reconciliation on."""

from __future__ import annotations

from datetime import date
from typing import Any

import numpy as np

from xlcds.cds.conventions import ISDA, Conventions
from xlcds.cds.converter import Conversion, upfront_from_spread
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.rolls import standard_maturity

SAMPLE_DATE, SAMPLE_RATE = date(2026, 3, 4), 0.04

_HEADERS = ["Trade ID", "Name", "Valuation date", "Maturity", "Side", "Notional", "Coupon (bp)", "Quoted spread (bp)"]
_NAMES = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak", "Rowan", "Willow")


def sample_desk(trades: int = 24, *, breaks: float = 0.4, seed: int = 1) -> list[list[Any]]:
    """Rows under a header, priced at a flat 4%. The last column names the slip that was planted in each."""
    random = np.random.default_rng(seed)
    ends = np.array([standard_maturity(SAMPLE_DATE, f"{years}Y") for years in range(1, 11)], dtype="datetime64[D]")
    maturity, coupon = random.choice(ends, trades), random.choice([100.0, 500.0], trades)
    spread, recovery = (coupon * random.uniform(0.4, 2.5, trades)).round(2), random.choice([0.25, 0.4], trades)
    notional = random.choice([5e6, 1e7, 2e7, 2.5e7], trades) * random.choice([-1.0, 1.0], trades)

    def converted(rules: Conventions = ISDA, day: date = SAMPLE_DATE, recovered: Any = recovery) -> Conversion:
        rates = DiscountCurve.flat(day, SAMPLE_RATE)
        return upfront_from_spread(rates, maturity, coupon / 1e4, spread / 1e4, recovered, conventions=rules)

    right = converted()
    values = {
        "recovery": converted(recovered=0.65 - recovery).clean,
        "sign": -right.clean,
        "cash_for_clean": right.cash,
        "previous_day": converted(day=date(2026, 3, 3)).clean,
        "unexplained": right.clean + random.uniform(5e-4, 5e-3, trades) * random.choice([-1.0, 1.0], trades),
        "act_365": converted(Conventions.preset(day_count="ACT/365F")).clean,
        "no_default_accrual": converted(Conventions.preset(payoff="no_accrual")).clean,
        "no_last_day": converted(Conventions.preset(last_day=False)).clean,
        "sign+cash_for_clean": -right.cash,
        "valued_today": right.clean * right.settlement_discount,
    }
    planted, principal = ["match"] * trades, notional * right.clean
    for count, row in enumerate(random.permutation(trades)[: round(breaks * trades)].tolist()):
        planted[row] = list(values)[count % len(values)]
        principal[row] = notional[row] * values[planted[row]][row]
    terms = zip(
        *(column.tolist() for column in (maturity, notional, coupon, spread, recovery, principal.round(2))), strict=True
    )
    rows = [
        [
            f"T{1001 + row}",
            _NAMES[row % len(_NAMES)],
            SAMPLE_DATE,
            end,
            "Buy" if size > 0 else "Sell",
            abs(size),
            *rest,
            planted[row],
        ]
        for row, (end, size, *rest) in enumerate(terms)
    ]
    return [[*_HEADERS, "Recovery", "Principal", "Planted slip"], *rows]
