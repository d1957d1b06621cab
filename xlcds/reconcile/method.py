"""One way of arriving at a figure. The right way and each of the desk's possible slips are all methods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from xlcds.arrays import Floats, Ints
from xlcds.cds.conventions import Conventions
from xlcds.curves.discount import DiscountCurve
from xlcds.dates.days import to_date
from xlcds.reconcile.quotes import Quotes
from xlcds.reconcile.rates import Rates
from xlcds.reconcile.trades import Trades


class Credit(Enum):
    """The credit curve that stands in for a trade's own."""

    OWN = auto()
    FLAT_AT_PAR = auto()
    FLAT_AT_INTERPOLATED = auto()
    FLAT_AT_5Y = auto()
    NAME_CURVE = auto()
    STRIPPED = auto()

    @property
    def needs_quotes(self) -> bool:
        """Whether it is made from the name's curve."""
        return self not in (Credit.OWN, Credit.STRIPPED)


@dataclass(frozen=True)
class Model:
    """All that changes the pricing itself, so that methods which share it are priced once."""

    conventions: Conventions
    recovery: float | None = None
    previous_day: bool = False
    own_day: bool = False
    credit: Credit = Credit.OWN
    spread_times: float = 1.0
    coupon_times: float = 1.0
    other_side: bool = False
    other_front_end: bool = False
    as_single_name: bool = False
    straight: bool = False

    def days(self, trades: Trades) -> Ints:
        """The valuation date of each trade."""
        days = trades.own_day if self.own_day else trades.day
        return self.conventions.calendar.advance(days, -1) if self.previous_day else days

    def recoveries(self, trades: Trades) -> Floats:
        """The recovery of each trade."""
        return trades.recovery if self.recovery is None else np.full(len(trades), self.recovery)


@dataclass(frozen=True)
class Method:
    """The `measure` under a `model`, times `sign` and `scale`."""

    model: Model
    measure: str
    sign: float = 1.0
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class Market:
    """The rates, and the credit curves if there are any."""

    rates: Rates
    quotes: Quotes | None = None

    def groups(self, trades: Trades, model: Model) -> Iterator[tuple[Ints, tuple[int, int, str]]]:
        """The trades that share a discount curve: their rows, and the arguments of `discount`."""
        keys = zip(trades.day.tolist(), model.days(trades).tolist(), trades.currency.tolist(), strict=True)
        groups: dict[tuple[int, int, str], list[int]] = {}
        for row, key in enumerate(keys):
            groups.setdefault(key, []).append(row)
        return ((np.array(rows), key) for key, rows in groups.items())

    def discount(self, quoted: int, valued: int, currency: str) -> DiscountCurve:
        """The curve of one day's quotes, as of the same or another day."""
        curve = self.rates.curve(to_date(quoted), currency)
        return curve if quoted == valued else curve.moved(valued - quoted)


@dataclass(eq=False)
class Figures:
    """Each measure by name, one entry a trade. What failed is NaN, with its reason."""

    count: int
    values: dict[str, Floats] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)

    def __getitem__(self, measure: str) -> Floats:
        return self.values[measure] if measure in self.values else np.full(self.count, np.nan)

    def put(self, rows: Ints | int, values: dict[str, Floats] | dict[str, float]) -> None:
        """Set the measures of some trades."""
        for measure, found in values.items():
            self.values.setdefault(measure, self[measure])[rows] = found

    def absorb(self, rows: Ints, part: Figures) -> None:
        """Take in the figures of some of the trades."""
        self.put(rows, part.values)
        self.reasons |= {int(rows[row]): reason for row, reason in part.reasons.items()}
