"""Dates, tenors and numbers of years, placed on a curve's time axis.

`today` is the curve's date, or None for a curve in plain years. Curve time is ACT/365F years from today.
"""

from datetime import date, datetime, timedelta
from typing import TypeAlias

from xlcds.dates.days import DAYS_A_YEAR, FIRST_YEAR, LAST_YEAR
from xlcds.dates.tenor import MAX_YEARS, Tenor
from xlcds.errors import XlcdsError

When: TypeAlias = date | Tenor | str | float
"""A date, a tenor such as "5Y", an ISO date as text, or a number of years from today."""

Moment: TypeAlias = date | Tenor | float


def checked_date(when: date) -> date:
    """`when` without its time of day, if it lies in the supported years."""
    if not FIRST_YEAR <= when.year <= LAST_YEAR:
        raise XlcdsError(f"the date {when} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return when.date() if isinstance(when, datetime) else when


def moment(when: When) -> Moment:
    """`when` checked, and parsed if it is text."""
    if isinstance(when, Tenor):
        return when
    if isinstance(when, date):
        return checked_date(when)
    if isinstance(when, str):
        if when.count("-") != 2:
            return Tenor.parse(when)
        try:
            parsed = date.fromisoformat(when)
        except ValueError:
            raise XlcdsError(f'"{when[:40]}" is not a date. Write it as 2029-06-20.') from None
        return checked_date(parsed)
    if not 0 <= when <= MAX_YEARS:
        raise XlcdsError(f"a time of {when:g} years is not between 0 and {MAX_YEARS}.")
    return float(when)


def date_of(today: date, when: When) -> date:
    """The date that `when` names. Years are counted ACT/365F, to the nearest day."""
    when = moment(when)
    if isinstance(when, Tenor):
        return when.after(today)
    if not isinstance(when, date):
        return today + timedelta(round(when * DAYS_A_YEAR))
    if (when - today).days > (MAX_YEARS + 1) * DAYS_A_YEAR:
        raise XlcdsError(f"{when} is more than {MAX_YEARS} years after today, {today}.")
    return when


def years_to(today: date | None, when: When) -> float:
    """The curve time of `when`; negative for a past date."""
    when = moment(when)
    if isinstance(when, float):
        return when
    if today is not None:
        return (date_of(today, when) - today).days / DAYS_A_YEAR
    if isinstance(when, date):
        raise XlcdsError(f'the curve is in "years" and has no calendar, so it cannot place {when}. Give years.')
    return when.years


def settled(today: date | None, when: When) -> date | float:
    """`when` as a contract holds it: a date on a dated curve, and years on one without a calendar."""
    return years_to(None, when) if today is None else date_of(today, when)


def label(when: When) -> str:
    """`when` for a message or a table."""
    return f"{when:.10g} years" if isinstance(when, float | int) else str(when)
