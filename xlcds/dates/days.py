"""Dates as whole days since 1970, so that schedules are built as arrays."""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import Ints

DAYS_A_YEAR = 365.0
FIRST_YEAR, LAST_YEAR = 1930, 2199

_EPOCH = date(1970, 1, 1).toordinal()
# Tables reach well past the supported years: a schedule's padding runs back up to a century before its first date.
_MONTH_ZERO = (1970 - 1800) * 12
_MONTH_STARTS = np.arange("1800-01", "2401-01", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
_MONTH_LENGTHS = np.diff(_MONTH_STARTS)


def to_day(when: date) -> int:
    """Days since 1 January 1970."""
    return when.toordinal() - _EPOCH


def to_date(day: float) -> date:
    """The inverse of `to_day`."""
    return date.fromordinal(int(day) + _EPOCH)


def month_and_day(days: ArrayLike) -> tuple[Ints, Ints]:
    """Months since January 1970, and the day of that month."""
    days = np.asarray(days, dtype=np.int64)
    index = _MONTH_STARTS.searchsorted(days, side="right") - 1
    return index - _MONTH_ZERO, days - _MONTH_STARTS[index] + 1


def day_in_month(months: ArrayLike, day: ArrayLike) -> Ints:
    """The inverse of `month_and_day`. A day past the month's end becomes its last."""
    index = np.add(months, _MONTH_ZERO)
    days: Ints = _MONTH_STARTS[index] + np.minimum(day, _MONTH_LENGTHS[index]) - 1
    return days


def add_months(days: ArrayLike, months: ArrayLike) -> Ints:
    """The same day of the month, `months` later."""
    month, day = month_and_day(days)
    return day_in_month(np.add(month, months), day)
