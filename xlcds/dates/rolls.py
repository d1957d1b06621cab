"""Standard CDS maturities: the 20th of March, June, September and December."""

from datetime import date

from numpy.typing import ArrayLike

from xlcds.arrays import Ints
from xlcds.choices import Choice
from xlcds.dates.days import day_in_month, month_and_day
from xlcds.dates.tenor import Tenor
from xlcds.dates.timeline import checked_date
from xlcds.errors import XlcdsError

SEMIANNUAL_FROM = date(2015, 12, 20)


class Roll(Choice):
    """When a tenor moves on to the next maturity. `standard` is quarterly before 20 December 2015, then semiannual."""

    STANDARD = "standard"
    SEMIANNUAL = "semiannual"
    QUARTERLY = "quarterly"
    NONE = "none"


def last_roll_date(days: ArrayLike) -> Ints:
    """The last 20th of March, June, September or December on or before `days`."""
    month, day = month_and_day(days)
    month = month - (day < 20)
    return day_in_month(month - (month + 1) % 3, 20)


def standard_maturity(today: date, tenor: Tenor | str, roll: Roll | str = Roll.STANDARD) -> date:
    """The maturity of the contract of this tenor that trades on `today`."""
    today, roll = checked_date(today), Roll(roll)
    tenor = Tenor.parse(tenor) if isinstance(tenor, str) else tenor
    if roll is Roll.NONE:
        return tenor.after(today)
    if tenor.days or tenor.months % 3:
        raise XlcdsError(f"{tenor} is not a standard CDS tenor. Give whole quarters, a date, or roll=none.")
    month = 12 * today.year + today.month - 1 - (today.day < 20)
    month -= (month + 1) % 3
    semiannual = roll is Roll.SEMIANNUAL or (roll is Roll.STANDARD and today >= SEMIANNUAL_FROM)
    # The semiannual rule does not move on in June and December.
    month += tenor.months + (0 if semiannual and month % 6 == 5 else 3)
    maturity = date(month // 12, month % 12 + 1, 20)
    if maturity <= today:
        raise XlcdsError(f"the {tenor} contract matured on {maturity}, and there is no new one on {today}.")
    return maturity
