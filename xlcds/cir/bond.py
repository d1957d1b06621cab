"""A fixed-rate bond with call and put schedules, and its cash flows on a curve's time axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date

import numpy as np

from xlcds.arrays import Floats, Ints, floats
from xlcds.cds.conventions import FREQUENCIES
from xlcds.cds.schedule import at_position, position
from xlcds.choices import Choice
from xlcds.dates.day_count import DayCount
from xlcds.dates.days import DAYS_A_YEAR, add_months, day_in_month, month_and_day, to_day
from xlcds.dates.tenor import Tenor
from xlcds.dates.timeline import When, label
from xlcds.errors import XlcdsError

FACE = 100.0
SAME_POSITION = 1e-9


class BondDayCount(Choice):
    """How interest accrues. ACT/ACT is the bond markets' (ICMA), as in Excel's basis 1."""

    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    ACT_ACT = "ACT/ACT"
    ACT_ACT_ISDA = "ACT/ACT ISDA"
    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return DayCount.aliases() | dict.fromkeys(("ACT/ACT ICMA", "ACT/ACT ISMA"), "ACT/ACT")


@dataclass(frozen=True)
class Redemption:
    """A right to redeem at a clean `price` per 100.

    An `american` right lasts from `when` to `until`, or else until the next right of its side, or to maturity.
    """

    when: When
    price: float
    _: KW_ONLY
    american: bool = False
    until: When | None = None

    def __post_init__(self) -> None:
        if not 0 < self.price <= 100 * FACE:
            raise XlcdsError(f"the price at {label(self.when)} is {self.price:g}: give a positive price per 100.")
        if self.until is not None and not self.american:
            raise XlcdsError(f"the right at {label(self.when)} has an end, which only an American window can have.")


@dataclass(frozen=True)
class Bond:
    """A bond of face 100 that settles today. Coupon dates run back from `maturity` and do not roll.

    `notice`, a tenor or years, binds both `calls` and `puts`. With `end_of_month`, a bond that matures on the last
    day of a month pays every coupon on one.
    """

    maturity: When
    coupon: float
    _: KW_ONLY
    calls: Sequence[Redemption] = ()
    puts: Sequence[Redemption] = ()
    notice: Tenor | str | float = 0.0
    frequency: int = 1
    day_count: BondDayCount | str = BondDayCount.THIRTY_360
    end_of_month: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "calls", tuple(self.calls))
        object.__setattr__(self, "puts", tuple(self.puts))
        object.__setattr__(self, "day_count", BondDayCount(self.day_count))
        notice = Tenor.parse(self.notice) if isinstance(self.notice, str) else self.notice
        object.__setattr__(self, "notice", notice)
        if not isinstance(notice, Tenor) and not 0 <= notice < 1:
            raise XlcdsError(f"notice is {notice:g}: write it as 30D or 2M, or as years from 0 to below 1.")
        if not 0 <= self.coupon <= 10:
            raise XlcdsError(f"coupon is {self.coupon:g}: give a yearly rate of zero or more, as 0.05 or 5%.")
        if self.frequency not in FREQUENCIES:
            raise XlcdsError(f"frequency is {self.frequency}: it must be 1, 2, 3, 4, 6 or 12 coupons a year.")


class CashFlows:
    """A bond as seen from `today`, per unit face. Positions are days since 1970, or years where `today` is None."""

    def __init__(self, bond: Bond, today: date | None) -> None:
        self.bond, self.today = bond, today
        self.start = 0.0 if today is None else float(to_day(today))
        self.end = float(position(today, bond.maturity))
        if self.end <= self.start + SAME_POSITION:
            raise XlcdsError(f"the maturity, {label(bond.maturity)}, is not after today: the bond has been repaid.")
        self._edges = self._period_edges()
        self.positions: Floats = np.append(self._edges[1:], self.end)
        """Of each coupon still to be paid, and last of the principal."""
        self._coupons = self._coupon_amounts()
        self.amounts: Floats = np.append(self._coupons, 1.0)
        self.times = self.time(self.positions)

    def time(self, positions: Floats) -> Floats:
        """The curve times of these positions."""
        return (positions - self.start) / (1.0 if self.today is None else DAYS_A_YEAR)

    def when(self, point: float) -> date | float:
        """The date of a position, or its years."""
        return at_position(self.today, point)

    def paid_by(self, positions: Floats) -> Ints:
        """How many of the coupons have been paid by each position, one due that day included."""
        return self._edges[1:].searchsorted(positions + SAME_POSITION)

    def accrued(self, positions: Floats) -> Floats:
        """The interest accrued at each position; zero on a coupon date."""
        period = np.minimum(self.paid_by(positions), len(self._coupons) - 1)
        starts, ends, coupons = self._edges[period], self._edges[period + 1], self._coupons[period]
        if self._accrual is None:
            accrued = coupons * np.maximum(positions - starts, 0.0) / (ends - starts)
        else:
            accrued = np.minimum(self.bond.coupon * self._accrual.fraction(starts, positions), coupons)
        return np.where(positions < self.end - SAME_POSITION, accrued, 0.0)

    def notice_positions(self, positions: Floats) -> Floats:
        """The last position at which notice can be given to redeem at each of these."""
        notice = self.bond.notice
        if not isinstance(notice, Tenor):
            return positions - float(notice) * (1.0 if self.today is None else DAYS_A_YEAR)
        if self.today is None:
            return positions - notice.years
        return floats(add_months(positions, -notice.months) - notice.days)

    @property
    def _accrual(self) -> DayCount | None:
        """The day count, or None where interest accrues evenly through each period."""
        if self.today is None or self.bond.day_count is BondDayCount.ACT_ACT:
            return None
        return DayCount(str(self.bond.day_count))

    def _period_edges(self) -> Floats:
        """The last coupon date on or before today, and all later ones."""
        frequency = int(self.bond.frequency)
        count = math.ceil(float(self.time(floats(self.end))) * frequency) + 2
        back = np.arange(-count, 1)
        if self.today is None:
            edges = self.end + back / frequency
        else:
            month, day = month_and_day(self.end)
            last_day = self.bond.end_of_month and day_in_month(month, 31) == self.end
            edges = floats(day_in_month(month + back * (12 // frequency), 31 if last_day else day))
        return edges[edges.searchsorted(self.start + SAME_POSITION) - 1 :]

    def _coupon_amounts(self) -> Floats:
        if self._accrual in (None, DayCount.THIRTY_360, DayCount.THIRTY_E_360):
            return np.full(len(self._edges) - 1, self.bond.coupon / self.bond.frequency)
        return self.bond.coupon * DayCount(str(self.bond.day_count)).fraction(self._edges[:-1], self._edges[1:])
