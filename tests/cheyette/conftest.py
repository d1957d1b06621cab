import csv
from collections import defaultdict
from datetime import date
from pathlib import Path

import pytest

from xlcds.cds import Conventions, credit_curve, flat_credit_curve
from xlcds.curves import DiscountCurve


@pytest.fixture(scope="session")
def thesis_curve():
    """Miranda's (2017) market, with one hazard rate."""
    rates, conventions = DiscountCurve.flat(date(2008, 10, 17), 0.01), Conventions.preset("miranda-2017")
    return lambda hazard=0.02: flat_credit_curve(rates, hazard, 0.4, quote="hazard", conventions=conventions)


@pytest.fixture(scope="session")
def desk_curve():
    """A rising curve stripped from par spreads, on sloping rates."""
    rates = DiscountCurve.from_zeros(date(2026, 3, 2), ["6M", "2Y", "10Y"], [0.045, 0.037, 0.041])
    return lambda **rules: credit_curve(
        rates,
        ["6M", "1Y", "3Y", "5Y", "10Y"],
        [0.005, 0.006, 0.009, 0.012, 0.015],
        0.4,
        conventions=Conventions(**rules),
    )


@pytest.fixture(scope="session")
def grouped_rows():
    """The rows of a CSV file beside the tests, grouped by some of their columns."""

    def read(name, *columns):
        groups = defaultdict(list)
        with (Path(__file__).parent / name).open(newline="") as file:
            for row in csv.DictReader(file):
                groups[tuple(row[column] for column in columns)].append(row)
        return groups

    return read
