"""With next to no vol, an American is the best forward CDS. On these curves it starts where the hazard jumps."""

from datetime import date

import pytest

import xlcds
from xlcds.cells.tokens import load_token
from xlcds.options import CdsOption

CURVES = {"payer": ([0.007, 0.05], 0.015), "receiver": ([0.15, 0.06], 0.06)}


@pytest.mark.parametrize("side", CURVES)
@pytest.mark.parametrize(("today", "jump", "expiry"), [("years", 0.87, 1.37), (date(2026, 3, 2), "10M", "500D")])
@pytest.mark.parametrize("function", ["CDS_OPTION_DP", "CHEYETTE_TREE", "CDS_OPTION_LSM"])
def test_an_american_can_be_exercised_where_the_hazard_rate_jumps(function, today, jump, expiry, side):
    (before, after), strike = CURVES[side]
    quotes = [["Maturity", "Hazard"], [jump, before], [6, after]]
    curve = xlcds.call("CDS_CURVE", xlcds.call("RATE_CURVE", today, 0.03), quotes, 0.4)
    model = {
        "CDS_OPTION_DP": (xlcds.call("CIR_MODEL", 0.005, 0.2, 0.005, 1e-4), "style=american"),
        "CHEYETTE_TREE": (0.01, 0.1, "style=american"),
        "CDS_OPTION_LSM": (0.001, 0.9, "style=american; paths=256"),
    }[function]
    built = load_token(curve)
    best = abs(CdsOption(built.knots[0], "5Y", strike).on(built).forward_value[0])
    assert xlcds.call(function, curve, expiry, "5Y", strike, side, *model) == pytest.approx(best, abs=1e-6)
