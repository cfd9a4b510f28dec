"""Which solver prices a row. Those of the PIDE share no numerics, so each checks the others."""

import numpy as np
import pytest

import merton76 as m76
from cases import SKEW, flat
from reference import EQUITY

TOL = 1e-6
SPOTS = np.linspace(45, 135, 61)
PUT = {"kind": "put", "strike": 100, "expiry": 1, "rate": 0.05, "exercise": "american"}
CALL = PUT | {"kind": "call"}
QUARTERLY = [(0.1 + quarter / 4, 0.7) for quarter in range(4)]
NO_JUMPS = m76.Merton(0.3, 0, 0, 0)
EARNINGS = m76.PiecewiseMerton([0.4, 1], [0.3, 0.2], -0.1, 0.12, [2, 1], earnings=[(0.6, 0.06)])

MARKETS = {
    "narrow jumps that never cross the boundary": (
        m76.Merton(0.538, -0.28, 0.04, 0.76),
        PUT | {"rate": 0.09, "expiry": 1.19},
    ),
    "jumps of one size": (m76.Merton(0.25, 0.08, 0, 1), PUT),
    "a yield above the rate": (EQUITY, PUT | {"rate": 0.03, "dividend_yield": 0.04}),
    "exercise that returns after each dividend": (
        m76.Merton(0.148, -0.046, 0.145, 1.41),
        PUT | {"rate": 0.06, "dividends": QUARTERLY},
    ),
    "exercise that returns for a moment only": (
        EQUITY,
        PUT | {"rate": 0.02795, "dividends": QUARTERLY},
    ),
    "a boundary that sweeps up from zero": (
        EQUITY,
        PUT | {"dividend_yield": 0.01, "dividends": QUARTERLY},
    ),
    "a small negative yield": (EQUITY, PUT | {"dividend_yield": -0.001, "dividends": QUARTERLY}),
    "dividends that may take the whole spot": (
        m76.Merton(0.5, -0.2, 0.25, 2),
        PUT | {"rate": 0.02, "dividends": [(0.3, 4), (0.8, 4)]},
    ),
    "a call with a yield and dividends": (
        EQUITY,
        CALL | {"rate": 0.02, "dividend_yield": 0.04, "dividends": QUARTERLY},
    ),
    "a call exercised for dividends alone": (EQUITY, CALL | {"rate": 0.01, "dividends": QUARTERLY}),
    "a window": (EQUITY, PUT | {"exercise": m76.American(0.3)}),
    "periods and earnings": (EARNINGS, PUT),
    "earnings on the day of a dividend": (EARNINGS, CALL | {"dividends": [(0.6, 3)]}),
    "a curve on which r/q drops below the boundary": (
        NO_JUMPS,
        PUT | {"rate": m76.Curve([0.3, 1], [0.04, 0.047]), "dividend_yield": 0.055},
    ),
    "a curve that leaps": (NO_JUMPS, PUT | {"rate": m76.Curve([0.3, 1], [0.1, 0.035])}),
}


def assert_agree(found, expected, solvers):
    assert ({*found.solver}, {*expected.solver}) == tuple({name} for name in solvers)
    assert (np.abs(found.price - expected.price) <= found.error + expected.error).all()
    assert (found.error <= TOL * np.maximum(SPOTS, 100)).all()


@pytest.mark.parametrize("market", MARKETS)
def test_fourier_steps_and_columns_agree_with_cnab(market):
    model, contract = MARKETS[market]
    terms = contract | {"spot": SPOTS, "which": []}
    expected = m76.greeks(model, **terms, method="fd", tol=2e-7)
    assert_agree(m76.greeks(flat(model), **terms), expected, ("columns", "cnab"))
    found = m76.greeks(model, **terms)
    assert_agree(found, expected, ("cnab" if market == "a curve that leaps" else "fourier", "cnab"))


@pytest.mark.parametrize(
    ("model", "terms", "by_default", "with_fd"),
    [
        (EQUITY, {"expiry": 0}, "payoff", "payoff"),
        (EQUITY, {"barrier": m76.Barrier(100)}, "payoff", "payoff"),
        (EQUITY, {"exercise": "european"}, "series", "cnab"),
        (EQUITY, {"kind": "call"}, "series", "cnab"),
        (NO_JUMPS, {}, "integral", "cnab"),
        (EQUITY, {}, "fourier", "cnab"),
        (EQUITY, {"rate": -0.01, "dividend_yield": -0.03}, "cnab", "cnab"),
        (SKEW, {"exercise": "european"}, "forward", "cnab"),
        (SKEW, {}, "columns", "cnab"),
        (flat(m76.Merton(0.004, 0, 0, 0)), {"rate": 0.02, "dividend_yield": 0.06}, "cnab", "cnab"),
        (EQUITY, {"barrier": m76.Barrier(85)}, "columns", "elements"),
        (EQUITY, {"barrier": m76.Barrier(85), "exercise": "european"}, "elements", "elements"),
    ],
)
def test_result_names_its_solver(model, terms, by_default, with_fd):
    contract = PUT | {"spot": 100, "which": [], "tol": 1e-4} | terms
    assert m76.greeks(model, **contract).solver == by_default
    assert m76.greeks(model, **contract, method="fd").solver == with_fd


def test_each_row_names_its_own_solver():
    found = m76.greeks(EQUITY, **PUT | {"kind": [["put"], ["call"]], "expiry": [0, 1]}, spot=100)
    assert found.solver.tolist() == [["payoff", "fourier"], ["payoff", "series"]]
    for method in ("series", "fft", "integration"):
        european = PUT | {"exercise": "european", "spot": 100, "method": method}
        assert m76.greeks(EQUITY, **european).solver == method


@pytest.mark.parametrize("kind", ["put", "call"])
@pytest.mark.parametrize(
    ("earned", "forgone", "expiry"),
    [(0.05, 0, 1), (0.17, 0.03, 3), (0.03, 0.0299, 2), (0.02, 0.03, 0.5), (1e-4, 0, 0.02)],
)
def test_integral_equation_agrees_with_fourier_steps_and_cnab(kind, earned, forgone, expiry):
    rates = (earned, forgone) if kind == "put" else (forgone, earned)
    terms = PUT | dict(zip(("rate", "dividend_yield"), rates, strict=True))
    terms |= {"kind": kind, "spot": SPOTS, "expiry": expiry, "which": []}
    found = m76.greeks(NO_JUMPS, **terms)
    all_but_no_jumps = m76.Merton(0.3, -0.1, 0.1, 1e-12)
    assert_agree(found, m76.greeks(all_but_no_jumps, **terms, tol=1e-8), ("integral", "fourier"))
    assert_agree(found, m76.greeks(NO_JUMPS, **terms, method="fd", tol=2e-7), ("integral", "cnab"))


@pytest.mark.parametrize("market", MARKETS)
def test_price_is_the_same_whichever_greeks_are_asked_for(market):
    model, contract = MARKETS[market]
    with_greeks = m76.greeks(model, **contract, spot=80, which=["gamma", "vega"])
    assert with_greeks.price == m76.price(model, **contract, spot=80)


@pytest.mark.parametrize(
    "market", ["a yield above the rate", "a boundary that sweeps up from zero"]
)
def test_vega_and_rho_are_the_slopes_of_tight_prices(market):
    model, contract = MARKETS[market]
    terms = contract | {"spot": SPOTS[20:]}
    step = np.array([[-2e-4], [2e-4]])
    bumped = m76.Merton(model.sigma + step, model.mean_jump, model.jump_vol, model.jump_freq)
    by_sigma = m76.price(bumped, **terms, tol=1e-9)
    by_rate = m76.price(model, **terms | {"rate": terms["rate"] + step}, tol=1e-9)
    greeks = m76.greeks(model, **terms, which=["vega", "rho"])
    for found, (down, up) in ((greeks.vega, by_sigma), (greeks.rho, by_rate)):
        assert found == pytest.approx((up - down) / 4e-4, abs=2e-3 * np.abs(found).max())


def test_american_smile_has_no_holes_or_spikes_far_out_of_the_money():
    strikes = np.arange(30.0, 100)
    terms = PUT | {"spot": 100, "strike": strikes, "expiry": 7 / 365}
    model = m76.Merton(0.12, -0.08, 0.04, 0.5)
    vols = m76.implied_vol(m76.price(model, **terms), **terms).vol
    european = terms | {"exercise": "european"}
    expected = m76.implied_vol(m76.price(model, **european, method="series"), **european).vol
    assert vols == pytest.approx(expected, abs=2e-3)
