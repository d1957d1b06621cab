"""Day-count conventions."""

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import Floats, floats
from xlcds.choices import Choice
from xlcds.dates.days import day_in_month, month_and_day


class DayCount(Choice):
    """How a period becomes a fraction of a year. 30/360 is the bond basis, and ACT/ACT is ISDA's."""

    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    ACT_ACT = "ACT/ACT"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return {
            **dict.fromkeys(("A/360", "ACT360", "Actual/360"), "ACT/360"),
            **dict.fromkeys(("ACT/365", "A/365", "A/365F", "ACT365", "ACT365F", "Actual/365"), "ACT/365F"),
            **dict.fromkeys(("ACT/365 Fixed", "Actual/365 Fixed", "Actual/365F"), "ACT/365F"),
            **dict.fromkeys(("ACT/ACT ISDA", "Actual/Actual"), "ACT/ACT"),
            "bond basis": "30/360",
        }

    def fraction(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """Years from `start` to `end`, both in days since 1970."""
        if self is DayCount.ACT_360:
            return floats(np.subtract(end, start) / 360)
        if self is DayCount.ACT_365F:
            return floats(np.subtract(end, start) / 365)
        if self is DayCount.ACT_ACT:
            return _actual_years(end) - _actual_years(start)
        (first_month, first_day), (last_month, last_day) = month_and_day(start), month_and_day(end)
        first_day = np.minimum(first_day, 30)
        capped = (first_day == 30) | (self is DayCount.THIRTY_E_360)
        last_day = np.where(capped, np.minimum(last_day, 30), last_day)
        return floats((30 * (last_month - first_month) + last_day - first_day) / 360)


def _actual_years(days: ArrayLike) -> Floats:
    year = month_and_day(days)[0] // 12
    first, following = day_in_month(12 * year, 1), day_in_month(12 * year + 12, 1)
    return floats(year + np.subtract(days, first) / (following - first))
