from datetime import date

import numpy as np
import pytest

from xlcds import XlcdsError
from xlcds.cds import credit_curve
from xlcds.cheyette import CheyetteModel, lrs_option
from xlcds.options import CdsOption, Exercise

BP = 1e-4
EXPIRY, MATURITY = date(2008, 12, 20), date(2013, 12, 20)
THESIS = CheyetteModel(0.94, -0.1)


def test_printed_prices_and_vols_are_matched_to_their_last_digit(grouped_rows, thesis_curve):
    """`printed` is blank for a misprint; `tree` is from a separate program of the thesis's tree."""
    columns, printed = ("expiry", "hazard", "sigma", "k", "steps", "phi_points", "quantity"), 0
    for (expiry, hazard, sigma, k, steps, points, quantity), rows in grouped_rows(
        "miranda_prices.csv", *columns
    ).items():
        option = CdsOption(expiry, MATURITY, [float(row["strike_bp"]) * BP for row in rows])
        model = CheyetteModel(float(sigma), float(k))
        value = lrs_option(option, thesis_curve(float(hazard)), model, steps=int(steps), phi_points=int(points))
        for row, found in zip(
            rows, value.price / BP if quantity == "price_bp" else 100 * value.implied_vol, strict=True
        ):
            assert found == pytest.approx(float(row["tree"]), abs=1e-5), row
            if row["printed"]:
                printed += 1
                assert found == pytest.approx(float(row["printed"]), abs=10 ** -len(row["printed"].split(".")[1])), row
    assert printed > 100


def test_the_small_tree_is_that_of_tables_3_2_and_3_3(thesis_curve):
    nodes = lrs_option(CdsOption(EXPIRY, MATURITY, 0.01), thesis_curve(), THESIS, steps=3, phi_points=3).nodes
    assert nodes[3].intensity == pytest.approx([0.0395471, 0.025103, 0.0159344, 0.0101145], abs=1e-7)
    assert nodes[3].phi[2, [0, 2]] == pytest.approx([4.27328e-5, 7.47256e-5], abs=1e-10)
    assert nodes[3].value[1] / BP == pytest.approx([279.252, 282.005, 284.756], abs=1e-3)
    assert nodes[2].value[1] / BP == pytest.approx([123.605, 124.099, 124.593], abs=1e-3)
    assert nodes[1].value[:, 0] / BP == pytest.approx([289.994, 54.3127], abs=1e-3)
    assert nodes[0].value[0, 0] / BP == pytest.approx(158.486, abs=1e-3)


@pytest.mark.parametrize(
    ("expiry", "hazard", "model", "last_without"),
    [
        (EXPIRY, 0.02, THESIS, 218),
        (date(2009, 3, 20), 0.02, THESIS, 61),
        (EXPIRY, 0.08, CheyetteModel(1.39, 0.39), 53),
    ],
)
def test_branches_jump_where_the_thesis_stops(thesis_curve, expiry, hazard, model, last_without):
    option, curve = CdsOption(expiry, MATURITY, 0.6 * hazard), thesis_curve(hazard)
    values = [lrs_option(option, curve, model, steps=last_without + more) for more in (0, 1, 40)]
    assert [any("jump" in warning for warning in value.warnings) for value in values] == [False, True, True]
    assert max(abs(value.error) for value in values) < BP


def test_rolling_back_equals_carrying_state_prices_forward_when_branches_jump(thesis_curve):
    option = CdsOption("2Y", MATURITY, 0.012, "receiver")
    value = lrs_option(option, thesis_curve(), CheyetteModel(0.5, 0.4), steps=30, phi_points=15)
    assert any("jump" in warning for warning in value.warnings)
    assert value.nodes[0].value[0, 0] == pytest.approx(value.price, rel=1e-12)


@pytest.mark.parametrize("exercise", [Exercise(), Exercise(every="3M"), Exercise(american=True)])
def test_the_tree_is_near_the_grid_on_a_stripped_curve(desk_curve, exercise):
    option = CdsOption("9M", "5Y", 0.013, ["payer", "receiver"], exercise=exercise)
    value = lrs_option(option, desk_curve(), CheyetteModel(0.5, 0.1), steps=120)
    assert np.abs(value.error).max() < 0.3 * BP


def test_a_tree_far_from_the_model_is_refused(thesis_curve):
    with pytest.raises(XlcdsError, match="cannot price this soundly"):
        _ = lrs_option(CdsOption(MATURITY, date(2018, 12, 20), 0.012), thesis_curve(), THESIS, steps=100).price


@pytest.mark.parametrize(
    ("model", "size", "reason"),
    [
        (CheyetteModel(0.1, 0, 0.5), {}, "built for gamma = 1"),
        (CheyetteModel(0, 0), {}, "sigma is 0"),
        (THESIS, {"steps": 0}, "steps is 0"),
        (THESIS, {"steps": 10_000_000}, "steps is 10,000,000"),
        (THESIS, {"phi_points": 1}, "phi_points is 1"),
        (THESIS, {"steps": 2000, "phi_points": 500}, "too large a tree"),
        (THESIS, {"steps": 2}, "two exercise dates on one step"),
    ],
)
def test_what_the_tree_cannot_hold_is_refused(thesis_curve, model, size, reason):
    option = CdsOption("1Y", MATURITY, 0.012, exercise=Exercise(every="3M"))
    with pytest.raises(XlcdsError, match=reason):
        _ = lrs_option(option, thesis_curve(), model, **size).price


def test_a_zero_hazard_is_refused(thesis_curve):
    curve = credit_curve(thesis_curve().rates, ["6M", "5Y"], [0.0, 0.02], 0.4, quote="hazard")
    with pytest.raises(XlcdsError, match="zero hazard"):
        _ = lrs_option(CdsOption("1Y", "5Y", 0.01), curve, THESIS).price
