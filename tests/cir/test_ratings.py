import numpy as np
import pytest

from xlcds import XlcdsError
from xlcds.cir.ratings import fit_rating_spreads, rating_notch


def test_the_agencies_scales_line_up():
    assert [rating_notch(name) for name in ("Aaa", "aa+", " A3", "BBB\N{MINUS SIGN}", "Baa3", "Ba", 7.0, "C")] == [
        *(1, 2, 7, 10, 10, 12, 7, 21)
    ]


def test_the_fit_recovers_the_function_that_made_the_spreads():
    notches = np.array([1, 3, 3, 6, 7, 9, 12, 15])
    curve = fit_rating_spreads(notches.tolist(), np.exp(-7 + 0.15 * notches**1.2))
    assert (curve.alpha0, curve.alpha1, curve.q) == pytest.approx((-7, 0.15, 1.2), abs=1e-6)
    assert curve.spread("A1") == pytest.approx(np.exp(-7 + 0.15 * 5**1.2), rel=1e-6)


@pytest.mark.parametrize(
    ("ratings", "spreads", "message"),
    [
        (["AAA", "AA", "NR"], [0.001, 0.002, 0.003], "not a rating"),
        (["AAA", "AA", "Aa2"], [0.001, 0.002, 0.003], "at least three"),
        (["AAA", "AA", "A"], [0.001, 0.0, 0.003], "not positive"),
        (["AAA", "AA", "A"], [0.001, 0.002], "one spread a rating"),
    ],
)
def test_bad_data_is_refused(ratings, spreads, message):
    with pytest.raises(XlcdsError, match=message):
        fit_rating_spreads(ratings, spreads)
