import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from xlcds import XlcdsError, call
from xlcds.options import CevSmile, DisplacedSmile, LognormalMixture, SinhMixture
from xlcds.options.black_formula import black

STRIKES = [0.007, 0.009, 0.011, 0.013, 0.015, 0.018, 0.022]
PARAMETERS = {
    "cev": {"sigma": 0.05, "beta": 0.5},
    "displaced": {"vol": 0.7, "shift": -0.003},
    "lognormal_mixture": {"weight1": 0.6, "vol1": 0.3, "weight2": 0.4, "vol2": 0.8},
    "uncertain_vol": {"weight1": 0.9, "vol1": 0.4, "weight2": 0.1, "vol2": 1.5},
    "sinh_mixture": {"weight1": 0.7, "vol1": 0.3, "scale1": 0.01, "weight2": 0.3, "vol2": 0.9, "scale2": 0.003},
}
VOLS, SHARES = st.floats(0.01, 3), st.floats(0, 1)
SMILES = st.one_of(
    st.builds(lambda vol, beta: CevSmile(vol * 0.01 ** (1 - beta), beta), VOLS, st.floats(-5, 1)),
    st.builds(DisplacedSmile, VOLS, st.floats(-0.009, 0.1)),
    st.builds(lambda share, a, b: LognormalMixture((share, 1 - share), (a, b)), SHARES, VOLS, VOLS),
    st.builds(lambda vol, scale: SinhMixture((1,), (vol,), (scale,)), VOLS, st.floats(1e-5, 1)),
)


def token(kind):
    return call("CDS_SMILE", kind, list(PARAMETERS[kind].items()))


@pytest.mark.parametrize(
    ("smile", "payer"),
    [
        (CevSmile(0.05, 0.5), 12.263999),
        (DisplacedSmile(0.25, 0.01), 12.380853),
        (SinhMixture((1,), (0.35,), (0.01,)), 12.044609),
        (LognormalMixture((0.6, 0.4), (0.3, 0.8)), 13.275493),
    ],
)
def test_closed_forms_match_the_reference(smile, payer):
    assert 1e4 * smile.value(0.01, 0.012, 1, 1) == pytest.approx(payer, abs=1e-6)


@pytest.mark.parametrize("beta", [-1, 0, 0.5, 0.95])
def test_cev_agrees_with_quantlib(beta):
    sigma, today = 0.5 * 0.01 ** (1 - beta), ql.Date(2, 3, 2026)
    ql.Settings.instance().evaluationDate = today
    engine = ql.AnalyticCEVEngine(
        0.01, sigma, beta, ql.YieldTermStructureHandle(ql.FlatForward(today, 0, ql.Actual365Fixed()))
    )
    for strike in STRIKES:
        option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(today + 730))
        option.setPricingEngine(engine)
        assert CevSmile(sigma, beta).value(0.01, strike, 2, -1) == pytest.approx(option.NPV(), rel=1e-9)


def test_the_sinh_receiver_is_the_integral_of_its_absorbed_density():
    x, start, scale = np.linspace(0, 8, 400_001), np.arcsinh(0.5), 0.02
    density = (np.exp(-((x - start) ** 2) / 0.72) - np.exp(-((x + start) ** 2) / 0.72)) / np.sqrt(0.72 * np.pi)
    gain = np.minimum(scale * np.exp(-0.18) * np.sinh(x), 0.008)
    expected = 0.008 - gain @ density * x[1]
    assert SinhMixture((1,), (0.6,), (scale,)).value(0.01, 0.008, 1, -1) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    "smile",
    [CevSmile(0.5, 1), CevSmile(0.5, 1 - 1e-9), DisplacedSmile(0.5, 0), SinhMixture((1,), (0.5,), (1e-9,))],
)
def test_each_model_has_black_as_a_limit(smile):
    np.testing.assert_allclose(smile.value(0.01, STRIKES, 2, 1), black(0.01, STRIKES, 0.5 * np.sqrt(2), 1), rtol=1e-6)


@given(SMILES, st.floats(0, 10))
def test_prices_are_convex_in_the_strike_and_keep_parity(smile, time):
    strikes = np.linspace(0, 0.05, 26)
    payers, receivers = smile.value(0.01, strikes, time, [[1], [-1]])
    np.testing.assert_allclose(payers - receivers, 0.01 - strikes, atol=1e-15)
    assert np.diff(payers).max() <= 1e-14
    assert np.diff(payers, 2).min() >= -1e-14


@pytest.mark.parametrize("options", ["", "knockout=false", "output=delta", "output=vega"])
def test_a_flat_smile_prices_as_black(isda_token, options):
    terms, flat = (isda_token, "1Y", "5Y", 0.013, "payer"), call("CDS_SMILE", "mixture", [["vol", 0.5]])
    assert call("CDS_OPTION_SMILE", *terms, flat, options) == pytest.approx(
        call("CDS_OPTION_BLACK", *terms, 0.5, options)
    )


@pytest.mark.parametrize("kind", PARAMETERS)
@pytest.mark.parametrize(("header", "output"), [("Vol", "implied_vol"), ("Price", "price")])
def test_a_fit_recovers_the_parameters(isda_token, kind, header, output):
    quoted = call("CDS_OPTION_SMILE", isda_token, "1Y", "5Y", STRIKES, "payer", token(kind), f"output={output}")
    quotes = [["Strike", "Side", header], *([k, "payer", q] for k, (q,) in zip(STRIKES, quoted, strict=True))]
    found = call("CDS_SMILE_FIT", isda_token, "1Y", "5Y", quotes, kind, "output=parameters")
    assert dict(found) == pytest.approx(PARAMETERS[kind], rel=1e-5)
    assert call("CDS_SMILE", kind, found).startswith(f"Smile {kind}")


def test_a_smile_of_the_wrong_shape_says_how_far_it_misses(isda_token):
    terms = ("CDS_SMILE_FIT", isda_token, "1Y", "5Y", [["Strike", "Vol"], *([k, 0.4 + 10 * k] for k in STRIKES)], "cev")
    assert "fitted within 7.79 vol points" in call(*terms)
    assert "fall as the strike rises" in call(*terms, "output=warnings")


def test_a_fit_ignores_other_expiries_and_quotes_with_no_weight(isda_token):
    rows = [["1Y", 0.01, 0.46, 1], ["1Y", 0.015, 0.5, 1], ["1Y", 0.02, 0.9, 0], ["6M", 0.012, 0.9, 1]]
    terms = ("CDS_SMILE_FIT", isda_token, "1Y", "5Y", [["Expiry", "Strike", "Vol", "Weight"], *rows])
    assert call(*terms, "displaced", "output=max_error") < 1e-8
    with pytest.raises(XlcdsError, match="3 parameters, but the quotes have only 2"):
        call(*terms, "mixture")


@pytest.mark.parametrize(
    "parameters",
    [
        [["Smile", None], ["Name", "Value"], ["Sigma", "70%"], [None, None], ["Shift (bp)", -30]],
        [["displacement", "vol"], ["-30bp", 0.7]],
        "vol=0.7; a=-0.003",
    ],
)
def test_parameters_are_read_as_people_lay_them_out(parameters):
    assert call("CDS_SMILE", "Displaced diffusion", parameters) == token("displaced")


@pytest.mark.parametrize(
    ("kind", "parameters", "reason"),
    [
        ("cev", "sigma=0.05", "beta is missing"),
        ("cev", "sigma=0.05; bta=1", "Did you mean beta"),
        ("cev", "sigma=0.05; beta=1.2", "negative shift"),
        ("cev", "sigma=0.05; beta=1; beta=0.5", "twice"),
        ("displaced", "vol=0.5; shift=100", '"100bp"'),
        ("mixture", "w1=0.6; vol1=0.3; w2=0.6; vol2=0.8", "add up to 1"),
        ("mixture", "vol1=0.3; vol2=0.8", "weight1 is missing"),
        ("sinh", "vol=0.3; scale=0", "positive spread"),
        ("sabr", "vol=0.3", "not known"),
    ],
)
def test_bad_parameters_are_refused_with_their_reason(kind, parameters, reason):
    with pytest.raises(XlcdsError, match=reason):
        call("CDS_SMILE", kind, parameters)


def test_a_shift_that_puts_the_forward_out_of_reach_is_refused(isda_token):
    smile = call("CDS_SMILE", "displaced", "vol=0.5; shift=-200bp")
    with pytest.raises(XlcdsError, match="raise the shift"):
        call("CDS_OPTION_SMILE", isda_token, "1Y", "5Y", 0.03, "payer", smile)
