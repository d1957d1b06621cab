from datetime import date

import pytest

from xlcds import CellError, XlcdsError, call

EXPIRY, MATURITY = date(2008, 12, 20), date(2013, 12, 20)
BP = 1e-4


def thesis_curve(quote=0.02, kind="hazard"):
    rates = call("RATE_CURVE", date(2008, 10, 17), 0.01)
    return call("CDS_CURVE", rates, quote, 0.4, f"quote={kind}; convention=miranda-2017")


def tree(options="", **changes):
    first = {"curve": thesis_curve(), "expiry": EXPIRY, "maturity": MATURITY, "strike": 0.01, "side": "payer"}
    return call("CHEYETTE_TREE", *(first | {"sigma": 0.94, "reversion": -0.1} | changes).values(), options)


def test_the_worked_calls_give_their_values():
    assert tree() == pytest.approx(0.0157994, abs=1e-7)
    assert tree("method=lrs; steps=200; phi_points=25") == pytest.approx(0.0158090, abs=1e-7)


def test_strikes_against_reversions_spill_smiles_and_a_bad_cell_spoils_only_itself():
    vols = tree("output=implied_vol", strike=[["80bp"], [150], ["170bp"]], reversion=[[-0.1, 0.1]])
    assert vols[0] + vols[2] == pytest.approx([1.2924869, 0.6857433, 1.1790523, 0.7674354], abs=1e-4)
    assert all(isinstance(cell, CellError) for cell in vols[1])


def test_all_shows_how_far_the_tree_is_from_the_converged_price():
    rows = tree("method=lrs; output=all; notional=10MM")
    results = dict(rows)
    assert results["converged"] == pytest.approx(157_994, abs=1)
    assert results["error_estimate"] == pytest.approx(results["price"] - results["converged"])
    assert [text for name, text in rows if name == "warning"] == [tree("method=lrs; output=warnings")]
    assert "0.096" in results["warning"]


def test_nodes_have_a_row_for_each_figure_of_table_3_3():
    header, *rows = tree("method=lrs; steps=3; phi_points=3; output=nodes")
    assert header == ["Step", "Node", "Point", "Years", "Intensity", "Phi", "Value"]
    assert len(rows) == 16
    assert rows[10] == pytest.approx([3, 1, 2, 64 / 365, 0.025103, 8.02024e-5, 282.005 * BP], rel=1e-5)


def test_an_exercise_token_and_every_give_one_bermudan_and_one_boundary():
    dates = call("CDS_EXERCISE", [[EXPIRY, date(2009, 3, 20), date(2009, 6, 20)]])
    assert tree(expiry=dates) == tree("every=3M", expiry=date(2009, 6, 20))
    header, *rows = tree("output=boundary", expiry=dates)
    assert header == ["Date", "Intensity", "Spread"]
    assert [row[0] for row in rows] == [39802, 39892, 39984]
    assert rows[0][2] > rows[1][2] > rows[2][2] == pytest.approx(0.01, abs=0.02 * BP)


def test_a_boundary_that_no_path_reaches_says_none():
    assert tree("every=1M; output=boundary", strike=0.05, sigma=0.1)[1][1:] == ["none", "none"]


def test_delta_is_the_ratio_of_cs01s_and_keeps_parity():
    curves = [thesis_curve(spread, "par_spread") for spread in (0.012, 0.0121)]
    payer, receiver = ([tree(curve=curve, side=side) for curve in curves] for side in ("payer", "receiver"))
    expected = (payer[1] - payer[0]) / (payer[1] - receiver[1] - payer[0] + receiver[0])
    deltas = tree("output=delta", curve=curves[0], side=[["payer", "receiver"]])[0]
    assert deltas == pytest.approx([expected, expected - 1], abs=1e-6)


def test_a_bermudans_vega_is_its_change_for_a_point_of_the_europeans_vol():
    terms = {"expiry": "1Y", "reversion": 0.1}
    vols = tree("output=implied_vol", sigma=[[0.7, 0.712]], **terms)[0]
    prices = tree("every=3M", sigma=[[0.7, 0.712]], **terms)[0]
    expected = (prices[1] - prices[0]) / (vols[1] - vols[0]) / 100
    assert tree("every=3M; output=vega", sigma=0.7, **terms) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("options", "changes", "reason"),
    [
        ("", {"sigma": 94}, "sigma is 94"),
        ("", {"sigma": -0.5}, "sigma is -0.5"),
        ("", {"reversion": None}, "reversion is blank"),
        ("gamma=2", {}, "gamma is 2"),
        ("steps=200", {}, "steps has no effect"),
        ("method=lrs; steps=10000000", {}, "steps is"),
        ("output=nodes", {}, "Add method=lrs"),
        ("method=lrs; output=nodes", {}, "Use a small tree"),
        ("method=lrs; output=boundary", {}, "Leave out method=lrs"),
        ("every=1M; knockout=false", {}, "European options only"),
    ],
)
def test_bad_input_is_named(options, changes, reason):
    with pytest.raises(XlcdsError, match=reason):
        tree(options, **changes)


def test_the_fit_recovers_the_thesis_parameters_from_a_table_of_prices():
    quotes = [["Side", "Strike (bp)", "Price (bp)", "Expiry", "Maturity"]]
    for side, strike, price in [("receiver", 100, 64.535), ("payer", 120, 112.692), ("payer", 150, 65.984)]:
        quotes.append([side, strike, price, EXPIRY, MATURITY])
    assert dict(call("CHEYETTE_FIT", thesis_curve(), quotes)) == pytest.approx(
        {"sigma": 0.94, "reversion": -0.1}, abs=1e-4
    )
    header, *rows = call("CHEYETTE_FIT", thesis_curve(), quotes, "output=residuals")
    assert rows[0][:4] == [39802, 41628, 0.01, "receiver"]
    assert [row[header.index("Residual")] for row in rows] == pytest.approx([0, 0, 0], abs=1e-5)
