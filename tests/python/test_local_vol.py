"""Prices, Greeks and densities under `LocalVolMerton`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import merton76 as m76
from cases import MARKET, SKEW, flat
from merton76._greeks import GREEK_NAMES
from random_markets import random_local_vol_option, random_market_option
from reference import EQUITY, scale_of, tabulated_calls

PUT = {"kind": "put", "spot": 104, "strike": 98, "expiry": 0.6, "rate": 0.05}
CASES = list(tabulated_calls("local_vol.jsonl"))


@pytest.mark.parametrize(
    ("name", "model", "contract", "price", "error"), CASES, ids=[c[0] for c in CASES]
)
def test_reference_price_is_met_within_the_default_tol_and_the_stated_error(
    name, model, contract, price, error
):
    for method in ("auto", "fd"):
        found = m76.greeks(model, **contract, method=method, which=[])
        assert abs(found.price - price) <= found.error + error
        assert found.error <= 1e-6 * scale_of(contract)


@pytest.mark.parametrize("seed", range(9))
def test_forward_and_backward_solves_agree_on_random_options(seed):
    model, contract = random_local_vol_option(seed)
    contract["exercise"] = "european"
    backward = m76.price(model, **contract, method="fd")
    assert m76.price(model, **contract) == pytest.approx(backward, abs=1e-6 * scale_of(contract))


@pytest.mark.parametrize("seed", range(6))
def test_flat_local_vol_gives_the_prices_of_the_model_without_it(seed):
    model, contract = random_market_option(seed)
    for option in (contract, contract | {"exercise": "european"}):
        expected = m76.price(model, **option, tol=1e-7)
        assert m76.price(flat(model), **option) == pytest.approx(
            expected, abs=1e-6 * scale_of(option)
        )


@pytest.mark.parametrize("method", ["auto", "fd"])
def test_power_law_without_jumps_gives_cev(method):
    """σ = 0.25 (S/100)^−0.5. The call is in noncentral chi-squared laws (Schroder 1989)."""
    spots = np.geomspace(0.5, 800, 4000)
    model = m76.LocalVolMerton([1], spots, [2.5 / np.sqrt(spots)], 0, 0, 0)
    strike, expiry, growth = np.array([[70], [100], [125]]), np.array([0.1, 1]), 0.01
    k = 2 * growth / (2.5**2 * np.expm1(growth * expiry))
    x, y = k * 100 * np.exp(growth * expiry), k * strike
    cev = 100 * np.exp(-0.02 * expiry) * stats.ncx2.sf(2 * y, 4, 2 * x)
    cev -= strike * np.exp(-0.03 * expiry) * stats.ncx2.cdf(2 * x, 2, 2 * y)
    calls = {"kind": "call", "spot": 100, "strike": strike, "expiry": expiry}
    assert m76.price(model, **calls, **MARKET, method=method) == pytest.approx(cev, abs=1e-4)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_flat_local_vol_gives_mertons_greeks(exercise):
    terms = PUT | {"spot": [92, 104, 118], "exercise": exercise, "which": "all"}
    found, expected = (m76.greeks(model, **terms) for model in (flat(EQUITY), EQUITY))
    for name in GREEK_NAMES:
        exact = getattr(expected, name)
        assert getattr(found, name) == pytest.approx(exact, abs=5e-3 * np.abs(exact).max()), name


@pytest.mark.parametrize("method", ["auto", "fd"])
def test_greeks_hold_the_local_vols_at_their_spots(method):
    def price(model=SKEW, **changes):
        return m76.price(model, **PUT | changes, tol=1e-8)

    found = m76.greeks(SKEW, **PUT, method=method, which=["delta", "gamma", "vega", "theta"])
    low, middle, high = price(spot=104 + np.array([-0.2, 0, 0.2]))
    vols = [price(replace(SKEW, sigma=SKEW.sigma + bump)) for bump in (-1e-3, 1e-3)]
    days = [
        price(replace(SKEW, times=SKEW.times - t), expiry=PUT["expiry"] - t) for t in (-2e-3, 2e-3)
    ]
    assert found.delta == pytest.approx((high - low) / 0.4, rel=1e-3)
    assert found.gamma == pytest.approx((high - 2 * middle + low) / 0.2**2, rel=5e-3)
    assert found.vega == pytest.approx(np.diff(vols)[0] / 2e-3, rel=1e-3)
    assert found.theta == pytest.approx(np.diff(days)[0] / 4e-3, rel=2e-3)


@pytest.mark.parametrize("method", ["auto", "fd"])
@pytest.mark.parametrize("exercise", ["european", "american"])
def test_theta_has_todays_forward_rates_however_soon_they_change(method, exercise):
    terms = PUT | {"spot": 90, "rate": m76.Curve([1e-4, 1], [0.01, 0.02]), "exercise": exercise}
    found = m76.greeks(flat(EQUITY), **terms, method=method)
    assert found.theta == pytest.approx(m76.greeks(EQUITY, **terms).theta, rel=1e-3)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_implied_vol_far_from_the_money_is_right_or_missing(exercise):
    strikes = np.arange(60.0, 141)
    terms = {"kind": np.where(strikes < 100, "put", "call"), "strike": strikes, "spot": 100}
    terms |= {"expiry": 1 / 365, "rate": 0, "exercise": exercise}
    found = m76.implied_vol(m76.price(flat(m76.Merton(0.2, 0, 0, 0)), **terms), **terms)
    is_found = found.status == "ok"
    assert is_found[abs(strikes - 100) <= 3].all()
    assert found.vol[is_found] == pytest.approx(0.2, abs=2e-3)
    assert np.isnan(found.vol[~is_found]).all()


def test_price_is_the_same_whichever_greeks_are_asked_for():
    assert m76.greeks(SKEW, **PUT, which="all").price == m76.price(SKEW, **PUT)


def test_rows_of_many_spots_and_rates_are_priced_as_each_is_alone():
    rows = {"spot": [90, 90, 110, 110], "strike": [85, 95, 100, 120], "rate": [0.01, 0.05] * 2}
    for exercise in ("european", "american"):
        terms = PUT | {"exercise": exercise, "expiry": 0.3}
        alone = [
            m76.price(SKEW, **terms | {name: column[row] for name, column in rows.items()})
            for row in range(4)
        ]
        assert m76.price(SKEW, **terms | rows) == pytest.approx(alone, abs=1e-4)


def test_surface_with_cash_dividends_keeps_parity():
    strike, expiry = np.linspace(60, 140, 9)[:, None], np.array([0, 0.02, 0.3, 1])
    terms = {"spot": 100, "strike": strike, "expiry": expiry, "rate": 0.03}
    call, put = (m76.price(SKEW, kind=kind, **terms, dividends=[(0.2, 2)]) for kind in "cp")
    share = 100 - 2 * np.exp(-0.03 * 0.2) * (expiry > 0.2)
    assert call - put == pytest.approx(share - strike * np.exp(-0.03 * expiry), abs=1e-5)


def test_solver_on_its_own_grid_gives_the_price_and_the_boundary():
    _, model, contract, price, _ = next(c for c in CASES if c[2].get("exercise") == "american")
    solution = m76.CnabSolver(spot_nodes=800, time_nodes=200).solve(model, **contract)
    assert np.interp(100, solution.spots, solution.values[:, -1]) == pytest.approx(price, abs=2e-3)
    boundary = solution.exercise_to[-1]
    inside, outside = m76.price(model, **contract | {"spot": boundary * np.array([0.98, 1.02])})
    assert inside == pytest.approx(contract["strike"] - 0.98 * boundary, abs=1e-4)
    assert outside > contract["strike"] - 1.02 * boundary + 1e-3


def test_forward_grid_that_cannot_meet_tol_warns():
    model = flat(m76.Merton(1e-4, 0, 0, 0))
    with pytest.warns(m76.AccuracyWarning):
        m76.price(model, kind="put", spot=100, strike=103, expiry=1, rate=0.03)


def test_local_vol_is_linear_in_log_spot_and_flat_outside():
    spots = [1, 50, np.sqrt(80 * 100), 1000]
    assert SKEW.local_vol(spots, 0.25) == pytest.approx([0.5, 0.5, 0.225, 0.2])
    assert SKEW.local_vol(100, [0, 0.26, 30]) == pytest.approx([0.15, 0.18, 0.18])


def test_model_is_an_immutable_value_that_pickles():
    copy = pickle.loads(pickle.dumps(SKEW))
    assert (copy, hash(copy)) == (SKEW, hash(SKEW))
    assert m76.price(copy, **PUT) == m76.price(SKEW, **PUT)
    assert replace(SKEW, jump_freq=1) != SKEW
    assert eval(repr(SKEW), vars(m76)) == SKEW
    with pytest.raises(ValueError, match="read-only"):
        SKEW.sigma[0, 0] = 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sigma": SKEW.sigma.T}, r"sigma must be a table of shape \(2, 5\).*\(5, 2\). Transpose"),
        ({"sigma": [0.2] * 5}, r"sigma must be a table of shape \(2, 5\).*got shape \(5,\)"),
        ({"sigma": [[0.2] * 5, [0.2] * 4]}, "sigma must .* got rows of different lengths"),
        ({"sigma": [[0.2] * 5, [0.2, 0.2, 0, 0.2, 0.2]]}, r"sigma\[1\] must be greater .* index 2"),
        ({"sigma": np.full((2, 5), np.nan)}, r"sigma\[0\] must be .*nan"),
        ({"spots": [50, 80, 80, 115, 150]}, "spots must be .*ascending.* index 2"),
        ({"spots": [0, 80, 100, 115, 150]}, "spots must be .* index 0"),
        ({"times": [1, 0.25]}, "times must be .*ascending"),
        ({"jump_freq": [1, 2, 3]}, "jump_freq must be .*2"),
        (
            {"spots": np.arange(1, 10_002), "sigma": np.ones((2, 10_001))},
            "the number of spots must be .*10,?000",
        ),
        (
            {
                "times": np.arange(1, 202),
                "spots": np.arange(1, 5001),
                "sigma": np.ones((201, 5000)),
            },
            "the size of sigma.* 1,?000,?000.*coarser table",
        ),
    ],
)
def test_bad_table_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(SKEW, **changes)


def test_what_needs_a_characteristic_function_is_refused():
    with pytest.raises(ValueError, match="method must be 'auto' or 'fd' for a LocalVolMerton"):
        m76.price(SKEW, **PUT, method="fft")
    with pytest.raises(ValueError, match="LocalVolMerton"):
        m76.FftPricer().price(SKEW, **PUT)
    with pytest.raises(TypeError, match="no characteristic function"):
        SKEW.characteristic_function(1, expiry=1)
