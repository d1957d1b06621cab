from datetime import date, timedelta

import pytest

from xlcds.cds import Conventions, credit_curve
from xlcds.curves import DiscountCurve

# Brigo's (2005) Table 5: days from 26 March 2004, and discount factors.
DISCOUNTS = {
    3: 0.999829196,
    5: 0.9997158,
    11: 0.999372341,
    35: 0.99806645,
    66: 0.996398755,
    96: 0.994847843,
    188: 0.99014189,
    279: 0.985454616,
    734: 0.956335676,
    1099: 0.9261161,
    1466: 0.891575268,
    1830: 0.85486229,
    2195: 0.816705705,
    2560: 0.777867013,
}


@pytest.fixture(scope="session")
def c2_curve():
    """Company C2 of Brigo's (2005) Table 6."""
    today = date(2004, 3, 26)
    dates = [today + timedelta(days) for days in DISCOUNTS]
    rates = DiscountCurve.from_discounts(today, dates, DISCOUNTS.values(), interpolation="linear_zero")
    spreads = [38.5e-4, 72.5e-4, 94.5e-4, 104.5e-4]
    return credit_curve(rates, ["1Y", "3Y", "5Y", "7Y"], spreads, 0.4, conventions=Conventions.preset("brigo-2005"))
