import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate

import merton76 as m76
from cases import SKEW, flat
from reference import DATA, EQUITY
from synthetic import noisy_chain

MARKET = {"spot": 100, "rate": 0.03}


def test_smiles_draw_the_quotes_and_a_curve_through_the_fitted_vols():
    fit = m76.calibrate(noisy_chain(), EQUITY)
    figure = m76.plots.smiles(fit, max_panels=2)
    assert [axes.get_title().split(",")[0] for axes in figure.axes] == ["30 days", "365 days"]
    quotes = fit.quotes.query("expiry == 1")
    mids, curve, _ = figure.axes[1].lines
    assert list(mids.get_ydata()) == pytest.approx(100 * quotes["market_vol"].to_numpy())
    drawn = np.interp(quotes["strike"], *curve.get_data())
    assert drawn == pytest.approx(100 * quotes["model_vol"].to_numpy(), abs=1e-3)


@pytest.mark.parametrize("sigma", [0.05, 0.25])
def test_vol_surface_without_jumps_is_flat(sigma):
    axes = m76.plots.surface(m76.Merton(sigma, -0.1, 0.15, 0), **MARKET).axes[0]
    heights = np.ma.masked_invalid(axes.collections[0].get_array()).compressed()
    assert len(heights) > 100
    assert heights == pytest.approx(100 * sigma)


@pytest.mark.parametrize(
    "terms", [{"exercise": "European"}, {"dividends": None}, {"dividends": {}}]
)
def test_vol_surface_takes_any_spelling_of_a_plain_european(terms):
    axes = m76.plots.surface(EQUITY, **MARKET, **terms).axes[0]
    assert axes.get_zlabel() == "Implied volatility (%)"


def test_vol_surface_of_a_flat_local_vol_is_flat():
    axes = m76.plots.surface(flat(m76.Merton(0.25, 0, 0, 0)), **MARKET).axes[0]
    heights = np.ma.masked_invalid(axes.collections[0].get_array()).compressed()
    assert len(heights) > 100
    assert heights == pytest.approx(25, abs=0.05)


def test_smiles_of_a_local_vol_fit_go_through_its_vols():
    fit = m76.Calibration.load(DATA / "calibration_v3.json")
    quotes = fit.quotes.query("expiry > 0.4")
    curve = m76.plots.smiles(fit).axes[2].lines[1]
    drawn = np.interp(quotes["strike"], *curve.get_data())
    assert drawn == pytest.approx(100 * quotes["model_vol"].to_numpy(), abs=0.01)


def test_local_vol_has_a_curve_for_each_period():
    curves = m76.plots.local_vol(SKEW).axes[1].lines
    drawn = [np.interp(SKEW.spots, *curve.get_data()) for curve in curves]
    assert drawn == pytest.approx(100 * SKEW.sigma, abs=0.1)
    with pytest.raises(TypeError, match="must be a LocalVolMerton or a fit of one"):
        m76.plots.local_vol(EQUITY)


def test_density_is_drawn_with_its_mass_and_the_forward_as_its_mean():
    spots, density = m76.plots.density(SKEW, expiry=0.5, **MARKET).axes[1].lines[0].get_data()
    assert integrate.trapezoid(density, spots) == pytest.approx(1, abs=1e-3)
    assert integrate.trapezoid(density * spots, spots) == pytest.approx(100 * np.exp(0.015), 1e-3)


def test_price_surface_is_drawn_in_the_callers_figure():
    figure = Figure()
    drawn = m76.plots.surface(EQUITY, **MARKET, show="put", exercise="american", figure=figure)
    assert drawn is figure
    assert figure.axes[0].get_zlabel() == "American put price"
    with pytest.raises(ValueError, match="apply to prices"):
        m76.plots.surface(EQUITY, **MARKET, exercise="american")


def test_exercise_boundary_is_the_solutions():
    put = {"kind": "put", "strike": 100, "expiry": 1, "exercise": "american"}
    solution = m76.CnabSolver().solve(EQUITY, **put, **MARKET)
    lines = m76.plots.exercise_boundary(solution).axes[0].lines
    assert any(np.array_equal(line.get_ydata(), solution.exercise_to) for line in lines)


def test_missing_matplotlib_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        m76.plots.surface(EQUITY, **MARKET)
