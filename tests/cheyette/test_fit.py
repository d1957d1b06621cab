from dataclasses import replace

import pytest

from xlcds import XlcdsError
from xlcds.cheyette import CheyetteModel, cheyette_option, fit_cheyette
from xlcds.options import CdsOption, Exercise, OptionQuote

SMILE = [CdsOption("6M", "5Y", strike) for strike in (0.011, 0.012, 0.013, 0.016, 0.02)]


def quoted_vols(options, curve, model):
    return [OptionQuote(option, vol=cheyette_option(option, curve, model).implied_vol.item()) for option in options]


@pytest.mark.parametrize(
    "model",
    [CheyetteModel(0.94, -0.1), CheyetteModel(1.39, 0.39), CheyetteModel(0.4, 0), CheyetteModel(0.1, 0.2, 0.5)],
)
def test_a_smile_gives_back_the_parameters_that_made_it(desk_curve, model):
    fit = fit_cheyette(desk_curve(), quoted_vols(SMILE, desk_curve(), model), gamma=model.gamma)
    assert (fit.model.sigma, fit.model.reversion) == pytest.approx((model.sigma, model.reversion), abs=1e-4)
    assert fit.rms_error < 1e-6


def test_a_quote_far_in_the_tail_is_left_out_and_a_faint_skew_still_fixes_the_reversion(thesis_curve):
    options = [CdsOption("1M", "6Y", strike) for strike in (0.0102, 0.012, 0.0144, 0.018)]
    fit = fit_cheyette(thesis_curve(), quoted_vols(options, thesis_curve(), CheyetteModel(0.024, 0.5, 0)), gamma=0)
    assert fit.model.reversion == pytest.approx(0.5, abs=1e-3)
    assert "left out" in " ".join(fit.warnings)


def test_prices_of_mixed_contracts_in_any_order_give_back_the_parameters(desk_curve):
    options = [
        CdsOption("1Y", "3Y", 0.01, "receiver"),
        CdsOption("3M", "5Y", 0.012, knockout=False),
        CdsOption("1Y", "3Y", 0.014),
        CdsOption("6M", "10Y", 0.015),
    ]
    prices = [cheyette_option(option, desk_curve(), CheyetteModel(0.8, 0.15)).price.item() for option in options]
    fit = fit_cheyette(desk_curve(), [OptionQuote(o, price=price) for o, price in zip(options, prices, strict=True)])
    assert (fit.model.sigma, fit.model.reversion) == pytest.approx((0.8, 0.15), abs=1e-4)
    assert fit.model_prices == pytest.approx(prices, abs=1e-8)


def test_a_quote_of_no_weight_moves_nothing_and_shows_its_residual(desk_curve):
    quotes = quoted_vols(SMILE, desk_curve(), CheyetteModel(0.7, 0.1))
    quotes[1] = replace(quotes[1], vol=quotes[1].vol + 0.2, weight=0.0)
    fit = fit_cheyette(desk_curve(), quotes)
    assert fit.model.sigma == pytest.approx(0.7, abs=1e-4)
    assert fit.residuals == pytest.approx([0, -0.2, 0, 0, 0], abs=1e-5)


def test_one_quote_fixes_sigma_once_the_reversion_is_given(desk_curve):
    quotes = [OptionQuote(SMILE[2], vol=0.6), OptionQuote(replace(SMILE[2], side="receiver"), vol=0.6)]
    with pytest.raises(XlcdsError, match="too few different options"):
        fit_cheyette(desk_curve(), quotes)
    model = fit_cheyette(desk_curve(), quotes[:1], reversion=0.2).model
    assert model.reversion == 0.2
    assert cheyette_option(SMILE[2], desk_curve(), model).implied_vol == pytest.approx(0.6, abs=1e-6)


def test_a_smile_that_the_model_cannot_make_is_warned_of(desk_curve):
    quotes = [OptionQuote(option, vol=vol) for option, vol in zip(SMILE, (0.7, 0.55, 0.5, 0.55, 0.7), strict=True)]
    assert "misses the quotes" in " ".join(fit_cheyette(desk_curve(), quotes).warnings)


@pytest.mark.parametrize(
    "bad",
    [
        OptionQuote(SMILE[0], price=0.9),
        OptionQuote(SMILE[0], vol=0.0),
        OptionQuote(replace(SMILE[0], exercise=Exercise(every="3M")), vol=0.5),
        OptionQuote(replace(SMILE[0], expiry=0.0), vol=0.5),
    ],
)
def test_a_quote_that_fixes_no_vol_is_named(desk_curve, bad):
    with pytest.raises(XlcdsError, match="quote 2"):
        fit_cheyette(desk_curve(), [OptionQuote(SMILE[2], vol=0.5), bad])
