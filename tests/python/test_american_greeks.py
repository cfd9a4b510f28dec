"""American Greeks against the slow solver's, as a fraction of each one's peak over the spot."""

import warnings

import numpy as np
import pytest

import merton76 as m76
import slow_american
from american_profiles import CASES, GREEKS, NEAREST, peak, profile
from reference import case_of, table

ACCURACY = 5e-3
BUMP, BUMPED_ACCURACY = 1e-3, 2e-2


def american_greeks(model, **contract):
    """The Greeks, and whether each row was warned of. Only the grid may warn."""
    action = "always" if contract.get("method") == "fd" else "error"
    with warnings.catch_warnings(record=True, action=action, category=m76.AccuracyWarning) as seen:
        found = m76.greeks(model, **contract, exercise="american", which=GREEKS)
    warned = np.zeros(np.shape(found.price), dtype=bool)
    for warning in seen:
        warned.flat[warning.message.rows] = True
    return {greek: getattr(found, greek) for greek in GREEKS} | {"warned": warned}


def each_alone(model, name, values, **contract):
    rows = [american_greeks(model, **contract | {name: value}) for value in values]
    return {column: np.array([row[column] for row in rows]) for column in rows[0]}


def misses(found, expected, peaks=None):
    """For each Greek that is too far off with no warning, its worst error and that row."""
    errors = {}
    for greek in GREEKS:
        scale = peaks[greek] if peaks else np.abs(expected[greek]).max()
        error = np.where(found["warned"], 0, np.abs(found[greek] - expected[greek]) / scale)
        if not error.max() <= ACCURACY:
            errors[greek] = (float(error.max()), int(error.argmax()))
    return errors


def bumped_gamma(model, spot, **contract):
    down, level, up = (
        m76.price(model, **contract, spot=spot * (1 + move), exercise="american")
        for move in (-BUMP, 0, BUMP)
    )
    return (down - 2 * level + up) / (BUMP * spot) ** 2


@pytest.mark.parametrize("method", ["auto", "fd"])
@pytest.mark.parametrize("name", CASES)
def test_greeks_of_an_option_alone_are_right_up_to_the_boundary(name, method):
    (model, contract), stored = CASES[name], profile(name, NEAREST)
    assert not misses(each_alone(model, "spot", stored["spot"], **contract, method=method), stored)


@pytest.mark.parametrize("method", ["auto", "fd"])
@pytest.mark.parametrize("name", CASES)
def test_greeks_of_many_spots_in_one_call_are_right_up_to_the_boundary(name, method):
    (model, contract), stored = CASES[name], profile(name, NEAREST)
    found = american_greeks(model, **contract, spot=stored["spot"], method=method)
    assert not misses(found, stored)


@pytest.mark.parametrize(
    "name", ["equity put", "call with a yield", "put with small dividends", "call with dividends"]
)
def test_greeks_do_not_depend_on_the_other_rows_of_the_call(name):
    (model, contract), spots = CASES[name], profile(name, NEAREST)["spot"]
    surface = {
        "spot": spots,
        "strike": np.r_[100, np.linspace(61, 149, 12)][:, None],
        "expiry": contract["expiry"] * np.array([1, 1.5])[:, None, None],
    }
    found = american_greeks(model, **contract | surface)
    alone = each_alone(model, "spot", spots, **contract)
    assert not misses({column: values[0, 0] for column, values in found.items()}, alone)


@pytest.mark.parametrize("method", ["auto", "fd"])
def test_theta_deep_in_a_chain_with_a_dividend_is_as_it_is_alone(method):
    model, strikes = m76.Merton(0.419, -0.174, 0.175, 4.94), np.arange(100, 186)
    terms = {"kind": "put", "spot": 100, "expiry": 44 / 365, "rate": 0.0375, "method": method}
    terms |= {"exercise": "american", "dividends": [(9 / 365, 0.17)]}
    chain = m76.greeks(model, **terms, strike=strikes).theta
    alone = np.array([m76.greeks(model, **terms, strike=strike).theta for strike in strikes])
    assert chain[strikes == 176] == pytest.approx(6.517, rel=ACCURACY)
    assert chain == pytest.approx(alone, abs=ACCURACY * np.abs(alone).max())


def test_theta_of_a_call_just_short_of_its_boundary_is_negative():
    model, contract = CASES["call without jumps"]
    theta = american_greeks(model, **contract, spot=130.56)["theta"]
    assert theta == pytest.approx(-0.043, abs=ACCURACY * peak("call without jumps", "theta"))


def test_delta_and_gamma_are_right_where_the_boundary_crosses_a_chain_with_a_dividend():
    rows = [row for row in table("american_options.csv") if row["case"] == "beside the boundary"]
    model, contract = case_of(rows[0])
    strikes = np.r_[[float(row["strike"]) for row in rows], np.linspace(43, 194, 26)]
    found = m76.greeks(model, **contract | {"strike": strikes})
    for greek in ("delta", "gamma"):
        expected = np.array([float(row[greek]) for row in rows])
        allowed = ACCURACY * np.abs(expected).max()
        assert getattr(found, greek)[: len(rows)] == pytest.approx(expected, abs=allowed)


def test_gamma_by_bumps_is_right_out_of_the_money():
    model, contract = CASES["half-year put"]
    allowed = BUMPED_ACCURACY * peak("half-year put", "gamma")
    assert bumped_gamma(model, 118.8, **contract) == pytest.approx(0.008974, abs=allowed)


@pytest.mark.parametrize("seed", range(18))
def test_gamma_by_bumps_of_a_random_option_is_right(seed):
    between = np.random.default_rng(seed).uniform
    jumps = between(-0.2, 0), between(0.05, 0.25), between(0.1, 3) * (seed % 3 > 0)
    model, expiry = m76.Merton(between(0.12, 0.5), *jumps), between(0.05, 1.5)
    contract = {
        "kind": "put" if seed % 4 else "call",
        "strike": 100,
        "expiry": expiry,
        "rate": between(0.01, 0.06),
        "dividend_yield": between(0, 0.05),
        "dividends": [(between(0.1, 0.9) * expiry, 0.8)] if seed % 5 < 2 else [],
    }
    deviation = model.sigma * np.sqrt(expiry)
    spots = 100 * np.exp(deviation * np.sort(between(-2.5, 2.5, 16)))
    expected = slow_american.solve(model, spots=spots, **contract, nodes=100, steps=40)
    allowed = BUMPED_ACCURACY * expected["gamma"].max()
    for spot, gamma in zip(spots, expected["gamma"], strict=True):
        # Gamma jumps at the boundary, which neither a bump nor the coarse solve may straddle.
        if not abs(np.log(spot / expected["boundary"])) < BUMP + 0.06 * deviation:
            assert bumped_gamma(model, spot, **contract) == pytest.approx(gamma, abs=allowed), spot


def test_gamma_by_bumps_of_a_whole_chain_with_dividends_is_that_of_each_row_alone():
    model, strikes = m76.Merton(0.25, 0, 0, 0), np.linspace(50, 150, 200)
    contract = {"kind": "put", "expiry": 1, "rate": 0.05, "dividends": [(0.2, 1), (0.7, 1)]}
    alone = each_alone(model, "strike", strikes, spot=100, **contract)["gamma"]
    found = bumped_gamma(model, 100, strike=strikes, **contract)
    clear = np.abs(strikes - 140.6) > 0.4  # of the boundary, where gamma jumps
    assert found[clear] == pytest.approx(alone[clear], abs=BUMPED_ACCURACY * alone.max())


def test_slopes_in_the_rates_are_right_under_a_yield_that_changes_from_day_to_day():
    days = np.arange(1, 7)
    zero_rates = np.cumsum([0.026, 0.026, 0.026, 0.038, 0.017, 0.017]) / days
    model = m76.Merton(0.142, -0.09, 0.165, 0.05)
    put = {"kind": "put", "spot": 594, "strike": np.arange(581, 604), "expiry": 6 / 365}

    def terms(rate=0.0, dividend_yield=0.0):
        curve = m76.Curve(days / 365, zero_rates + dividend_yield)
        return put | {"exercise": "american", "rate": 0.049 + rate, "dividend_yield": curve}

    found = m76.greeks(model, **terms(), which=["rho", "d_dividend_yield"])
    for slope, name in (found.rho, "rate"), (found.d_dividend_yield, "dividend_yield"):
        down, up = (m76.price(model, **terms(**{name: by}), tol=1e-8) for by in (-1e-3, 1e-3))
        assert slope == pytest.approx((up - down) / 2e-3, abs=ACCURACY * np.abs(slope).max())


@pytest.mark.parametrize("jump_freq", [0, 1e-6])
def test_d_jump_freq_feels_jumps_that_never_come(jump_freq):
    contract = {"kind": "put", "strike": 100, "expiry": 0.02, "rate": 0.05}
    model = m76.Merton(0.25, -0.3, 0.15, jump_freq)
    low, high = (
        slow_american.solve(
            m76.Merton(0.25, -0.3, 0.15, each), spots=[100.0], **contract, nodes=100, steps=40
        )["price"][0]
        for each in (0.01, 0.02)
    )
    found = m76.greeks(model, spot=100, **contract, exercise="american").d_jump_freq
    assert found == pytest.approx((high - low) / 0.01, rel=0.01)


def test_colour_does_not_ring_as_exercise_returns_before_a_dividend():
    contract = {"kind": "put", "strike": 115, "expiry": 1, "rate": 0.05, "dividend_yield": 0.05}
    contract |= {"dividends": [(0.2, 1), (0.7, 1)], "spot": 100, "exercise": "american"}
    found, on_grid = (
        m76.greeks(m76.Merton(0.25, -0.1, 0.15, 0.5), **contract, method=method).colour
        for method in ("auto", "fd")
    )
    assert found == pytest.approx(on_grid, rel=0.1)
