"""A fit whose diffusion is too small for usable Greeks says so."""

import warnings

import numpy as np
import pytest

import merton76 as m76
from index_chain import Ssvi
from synthetic import CARRY, quotes

FITS = pytest.mark.parametrize(
    "choices",
    [{}, {"per_expiry": True}, {"model": "piecewise"}],
    ids=["constant", "per expiry", "piecewise"],
)
EXPIRIES = np.array([14, 30, 91, 182, 365]) / 365
STEEP = Ssvi(rho=-0.8, eta=1.0, long_vol=0.35, less_at_first=-0.45)  # from 80% down to 45%
CURVED = STEEP._replace(rho=-0.6, eta=1.3)


def crash_calls(surface, lowest_strike):
    strike = np.arange(lowest_strike, 141, 2.5)[:, None]
    terms = {"kind": "call", "strike": strike, "expiry": EXPIRIES, "spot": 100, **CARRY}
    growth = (CARRY["rate"] - CARRY["dividend_yield"]) * EXPIRIES
    vol = surface.vol(np.log(strike / 100) - growth, EXPIRIES)
    mid = m76.price(m76.Merton(vol, 0, 0, 0), **terms)
    half = 0.02 + 0.01 * mid
    return m76.Chain(**terms, bid=(mid - half).round(2).clip(0), ask=(mid + half).round(2))


def fit_and_notes(chain, **choices):
    with warnings.catch_warnings(action="ignore", category=m76.CalibrationWarning):
        fit = m76.calibrate(chain, **choices)
    return fit, [note for note in fit.warnings if "diffusion" in note]


@FITS
@pytest.mark.parametrize("surface", [STEEP, CURVED], ids=["steep", "curved"])
@pytest.mark.parametrize("lowest_strike", [100, 60], ids=["out of the money", "all calls"])
def test_calls_of_a_crash_day_give_a_usable_gamma_or_a_warning(choices, surface, lowest_strike):
    fit, notes = fit_and_notes(crash_calls(surface, lowest_strike), otm_only=False, **choices)
    expiry = EXPIRIES[0]
    vol = surface.vol(0.0, expiry)
    calls = {"kind": "call", "strike": 100 * np.exp(np.linspace(-1, 1, 21) * vol * expiry**0.5)}
    black = m76.greeks(m76.Merton(vol, 0, 0, 0), **calls, expiry=expiry, spot=100, **CARRY)
    ratio = fit.greeks(**calls, expiry=expiry).gamma / black.gamma
    assert notes or (ratio.min() > 1 / 6 and ratio.max() < 2.2)
    assert notes or np.ravel(fit.model.sigma)[0] > 0.45 * vol


def test_warning_names_the_expiries_and_holding_sigma_ends_it():
    chain = crash_calls(STEEP, 100)
    _, notes = fit_and_notes(chain, per_expiry=True)
    assert any(note.startswith("The fit has little diffusion at 14, 30") for note in notes)
    for choices in ({"per_expiry": True}, {"model": "piecewise"}):
        assert not fit_and_notes(chain, fixed={"sigma": 0.25}, **choices)[1]


@FITS
def test_exact_quotes_of_a_jump_heavy_model_give_it_back_without_that_warning(choices):
    model = m76.Merton(0.2, -0.1, 0.1, 14)  # sigma is about a third of its vol
    fit, notes = fit_and_notes(
        m76.Chain(**quotes(model, expiries=EXPIRIES[:4]), **CARRY), **choices
    )
    assert not notes
    for name, value in vars(model).items():
        assert getattr(fit.model, name) == pytest.approx(value, rel=1e-3)
