"""Business days."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import Ints
from xlcds.choices import Choice
from xlcds.dates.days import LAST_YEAR

_HOLIDAY_YEARS = range(1990, LAST_YEAR + 1)
_TO_WEEKDAY = np.array([0, 0, 2, 1, 0, 0, 0])  # by days since 1970 modulo 7: day 0 was a Thursday


class BusinessDay(Choice):
    """Where a date goes when it is not a business day."""

    FOLLOWING = "following"
    MODIFIED_FOLLOWING = "modified_following"
    NONE = "none"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return {"F": "following", "MF": "modified_following", "unadjusted": "none"}


class Calendar(Choice):
    """Weekends alone; with US federal holidays (NYM); or with ISDA's short Tokyo list (TYO)."""

    WEEKENDS = "weekends"
    NYM = "NYM"
    TYO = "TYO"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return {"none": "weekends", "weekend": "weekends", "New York": "NYM", "Tokyo": "TYO"}

    def roll(self, days: ArrayLike, rule: BusinessDay = BusinessDay.FOLLOWING) -> Ints:
        """`days` moved onto business days."""
        days = np.asarray(days, dtype=np.int64)
        if rule is BusinessDay.NONE:
            return days
        if rule is BusinessDay.FOLLOWING and self is Calendar.WEEKENDS:
            return np.asarray(days + _TO_WEEKDAY[days % 7])
        return self._offset(days, 0, "following" if rule is BusinessDay.FOLLOWING else "modifiedfollowing")

    def advance(self, days: ArrayLike, count: int) -> Ints:
        """The `count`-th business day after `days`, or before them if `count` is negative."""
        days = np.asarray(days, dtype=np.int64)
        return days if count == 0 else self._offset(days, count, "preceding" if count > 0 else "following")

    def _offset(self, days: Ints, count: int, roll: Any) -> Ints:
        moved = np.busday_offset(days.view("datetime64[D]"), count, roll=roll, busdaycal=_business_days(self))
        return np.asarray(moved).view(np.int64)


@lru_cache(maxsize=len(Calendar))
def _business_days(calendar: Calendar) -> np.busdaycalendar:
    if calendar is Calendar.WEEKENDS:
        return np.busdaycalendar()
    import holidays

    if calendar is Calendar.NYM:
        return np.busdaycalendar(holidays=list(holidays.country_holidays("US", years=_HOLIDAY_YEARS)))
    return np.busdaycalendar(holidays=_delaying_a_coupon(set(holidays.country_holidays("JP", years=_HOLIDAY_YEARS))))


def _delaying_a_coupon(closed: set[date]) -> list[date]:
    """ISDA's Tokyo list holds only the holidays that delay the coupon of 20 March or 20 September."""
    kept = []
    for day in (date(year, month, 20) for year in _HOLIDAY_YEARS for month in (3, 9)):
        while day in closed or day.weekday() >= 5:
            kept.append(day)
            day += timedelta(1)
    return kept
