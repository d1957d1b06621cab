from datetime import date, datetime

import numpy as np
import pytest

from xlcds import XlcdsError
from xlcds.cells.numbers import Unit, read_number
from xlcds.cells.quantities import read_amount, read_price, read_recovery, read_spread, read_vol
from xlcds.cells.times import read_when
from xlcds.dates import Tenor


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "100bp": 0.01,
        " 1.35 % ": 0.0135,
        "1,35%": 0.0135,
        "10MM": 1e7,
        "$2.5bn": 2.5e9,
        "1,000,000": 1e6,
        "1.000.000,5": 1000000.5,
        "1\u00a0250,75": 1250.75,
        "(1,250.50)": -1250.5,
        "\u22125e-3": -0.005,
        "0,350": 0.35,
    }.items(),
)
def test_a_number_is_read_as_people_type_it(text, value):
    assert read_number(text)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    "cell", ["1,350%", "1,00,0", "--1", "(-1)", "5 apples", "nan", "1e999", True, float("nan"), 10**400]
)
def test_anything_else_is_no_number(cell):
    with pytest.raises(XlcdsError, match="not a number"):
        read_number(cell)


def test_a_unit_settles_what_a_bare_number_would_leave_in_doubt():
    assert [read_spread(1.5, unit) for unit in (Unit.DECIMAL, Unit.PERCENT, Unit.BP)] == [1.5, 0.015, 0.00015]
    assert read_spread("150%", Unit.BP) == 1.5
    assert (read_vol(9.0), read_vol(0.5, Unit.BP), read_vol(12.0, Unit.DECIMAL)) == (9, 0.5, 12)
    assert [read_recovery(cell) for cell in (0.4, 40, "40%", "0.5%")] == [0.4, 0.4, 0.4, 0.005]
    assert (read_price(1.025, Unit.DECIMAL), read_price(5.0, Unit.PER_100), read_price("99%")) == pytest.approx(
        (102.5, 5, 99)
    )


@pytest.mark.parametrize(
    ("read", "cell", "message"),
    [
        (read_spread, 150.0, '"150bp"'),
        (read_spread, 1.0, "unit=decimal"),
        (read_spread, -0.01, "negative"),
        (read_vol, 50.0, '"50%"'),
        (read_recovery, 1.0, "below 100%"),
        (read_recovery, 140.0, "below 100%"),
        (read_recovery, " ", "blank"),
        (read_price, 1.02, "per 100"),
        (read_amount, "5%", "not an amount"),
    ],
)
def test_a_likely_slip_of_unit_is_refused_with_the_way_to_write_it(read, cell, message):
    with pytest.raises(XlcdsError, match=message):
        read(cell)


@pytest.mark.parametrize(
    "cell",
    [
        41661,
        41661.7,
        20140122,
        "2014-01-22",
        "22-JAN-14",
        "Jan 22, 2014",
        "22/01/2014",
        "1/22/14",
        "2014-01-22 00:00:00",
        datetime(2014, 1, 22, 9),
        np.datetime64("2014-01-22T10"),
    ],
)
def test_a_date_is_read_in_any_clear_form(cell):
    assert read_when(cell) == date(2014, 1, 22)


def test_a_time_may_be_years_a_tenor_or_a_1904_date():
    assert [read_when(cell) for cell in (5, "2.5", "5y")] == [5.0, 2.5, Tenor(60)]
    assert read_when(40199.0, date1904=True) == date(2014, 1, 22)


@pytest.mark.parametrize("cell", ["03/04/2025", "2025-02-30", 2029, -1, 1e9, "5%", True])
def test_a_time_that_is_in_doubt_is_refused(cell):
    with pytest.raises(XlcdsError):
        read_when(cell)
