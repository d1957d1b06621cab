from datetime import date

import pytest

import xlcds
from xlcds.cells.values import CellError


@pytest.fixture
def bond(desk):
    return desk("callable_bond")


def test_the_oas_gives_back_the_price(bond):
    bond.type(MarketPrice=101.125).calculate()
    assert dict(bond.rows("AtPrice"))["clean"] == pytest.approx(101.125, abs=1e-6)
    assert bond.type(FlatSpread=bond["BondOAS"]).calculate()["PriceAtSpread"] == pytest.approx(101.125, abs=1e-6)


def test_price_against_rates_is_the_price_on_a_shifted_zero_curve(bond):
    bond.calculate()
    days = [date.fromordinal(date(2026, 4, 15).toordinal() + day) for day in range(1, 3500)][::9]
    zeros = [["Date", "Zero rate"], *([day, xlcds.call("RATE_ZERO", bond["Rates"], day) - 0.02] for day in days)]
    shifted = xlcds.call("RATE_CURVE", date(2026, 4, 15), zeros)
    terms = (date(2035, 9, 15), 0.0575, bond.rows("Schedule"), bond["ShortRate"], bond["BondOAS"] / 1e4)
    price = xlcds.call("CALLABLE_BOND_CIR", shifted, *terms, bond["CallTerms"])
    assert bond.rows("CallablePrices")[0][0] == pytest.approx(price, abs=1e-3)


def test_a_put_on_the_last_spare_row_raises_the_price_and_joins_the_boundary(bond):
    before = bond.calculate()["PriceAtSpread"]
    bond.write("Schedule", -1, [date(2028, 9, 15), None, 97]).calculate()
    assert bond["PriceAtSpread"] > before + 0.1
    assert [row[1] for row in bond.rows("Boundary")].count("put") == 1
    assert not bond.outcome.failures


def test_a_rated_bond_on_the_last_spare_row_extends_the_scale(bond):
    bond.write("RatedBonds", -1, ["CCC", 1100]).calculate()
    assert bond.rows("RatingSpreads")[-1][0] == "CCC"


def test_the_callable_floater_is_the_straight_one_less_the_call(bond):
    bond.type(Margin=212.5, FloaterKind="dfrn2").calculate()
    assert bond["FloaterPrice"] == pytest.approx(bond["FloaterStraight"] - bond["FloaterCall"])


@pytest.mark.parametrize("name", ["Coupon", "CouponsAYear", "NoticeDays", "FlatSpread", "Sigma"])
def test_a_cleared_input_gives_an_error_and_says_so(bond, name):
    bond.type(**{name: None}).calculate()
    assert isinstance(bond["PriceAtSpread"], CellError)
    assert bond.status("Bond") != "OK"
