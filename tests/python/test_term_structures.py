"""Prices, Greeks and implied vols under curves, periods and earnings."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import merton76 as m76
import stepping
from merton76._greeks import GREEK_NAMES
from random_markets import random_market_option
from reference import EQUITY, scale_of, tabulated_calls

RATE = m76.Curve([0.25, 0.5, 1, 2], [0.07, 0.06, 0.04, 0.025])
YIELD = m76.Curve([0.4, 1], [-0.01, 0.02])
MODEL = m76.PiecewiseMerton(
    [0.25, 0.6, 2],
    [0.3, 0.15, 0.2],
    [-0.05, -0.2, 0.1],
    [0.05, 0.2, 0.1],
    [4, 0.5, 1],
    [(0.1, 0.07), (0.7, 0.05)],
)
ONE_JUMP_LAW = replace(MODEL, mean_jump=-0.1, jump_vol=0.12)
PUT = {
    "kind": "put",
    "spot": 100,
    "strike": 103,
    "expiry": 1.2,
    "rate": RATE,
    "dividend_yield": YIELD,
}
DIVIDENDS = [(0.2, 0.8), (0.7, 0.8)]
CASES = list(tabulated_calls("term_structures.jsonl"))


@pytest.mark.parametrize(
    ("name", "model", "contract", "price", "error"), CASES, ids=[c[0] for c in CASES]
)
def test_reference_price_is_met_within_the_default_tol_and_the_stated_error(
    name, model, contract, price, error
):
    is_plain = "exercise" not in contract
    for method in ("auto", "fft", "integration") if is_plain else ("auto", "fd"):
        found = m76.greeks(model, **contract, method=method, which=[])
        assert abs(found.price - price) <= found.error + error
        assert found.error <= (1e-10 if is_plain else 1e-6) * scale_of(contract)


@pytest.mark.parametrize("seed", range(40))
def test_random_europeans_match_a_plain_fourier_integral(seed):
    model, contract = random_market_option(seed)
    del contract["exercise"], contract["dividends"]
    strikes, expiries = np.array([60, 95, 100, 140]), contract["expiry"] * np.array([0.3, 1])
    exact = [
        [stepping.european_price(model, **contract | {"strike": k, "expiry": t}) for t in expiries]
        for k in strikes
    ]
    surface = contract | {"strike": strikes[:, None], "expiry": expiries}
    for method, tol in {"auto": 1e-10, "fft": 1e-10, "integration": 1e-10, "fd": 1e-6}.items():
        found = m76.price(model, **surface, method=method, tol=tol)
        assert (np.abs(found - exact) <= tol * np.maximum(100, strikes[:, None])).all(), method


@pytest.mark.parametrize("seed", range(12))
def test_random_early_exercise_matches_an_independent_solver(seed):
    model, contract = random_market_option(seed)
    expected = stepping.stepped_price(model, **contract, steps=64)
    assert m76.price(model, **contract) == pytest.approx(expected, abs=1e-6 * scale_of(contract))


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("date", [0.5, 1.2], ids=["within", "at_expiry"])
@pytest.mark.parametrize("is_european", [True, False])
def test_earnings_come_before_a_dividend_of_the_same_instant(kind, date, is_european):
    model = replace(MODEL, earnings=[(date, 0.15)])
    exercise = "european" if is_european else m76.Bermudan([date])
    contract = PUT | {"kind": kind, "exercise": exercise, "dividends": [(date, 6)]}
    assert m76.price(model, **contract) == pytest.approx(
        stepping.stepped_price(model, **contract), abs=1e-4
    )


def test_exercise_sees_a_short_spell_of_high_yield():
    """Deep in the money it is best to exercise on the very pillar where the yield falls."""
    curve = m76.Curve([0.01, 1], [0.06, -0.009])
    contract = PUT | {"strike": 190, "rate": 0.01, "dividend_yield": curve, "exercise": "american"}
    expected = stepping.stepped_price(EQUITY, **contract, steps=64)
    assert m76.price(EQUITY, **contract) == pytest.approx(expected, abs=1.9e-4)


def test_grid_that_moves_with_the_drift_follows_a_curve():
    model = m76.PiecewiseMerton([0.5, 1], [0.004, 0.003], -0.1, 0.1, [1, 0.5])
    expected = stepping.european_price(model, **PUT)
    assert m76.price(model, **PUT, method="fd", tol=1e-5) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    "terms", [{}, {"exercise": "american"}, {"exercise": "american", "dividends": DIVIDENDS}]
)
def test_flat_curves_and_equal_periods_give_the_constant_models_results(terms):
    days = np.arange(1, 800) / 365
    flat = {
        "rate": m76.Curve.from_discount_factors(days, np.exp(-0.05 * days)),
        "dividend_yield": m76.Curve([1, 2], [0.02, 0.02]),
    }
    equal = m76.PiecewiseMerton(
        [0.2, 0.7], **vars(EQUITY), earnings=[(0.3, 0), (-1, 0.1), (9, 0.1)]
    )
    contract = PUT | terms | {"kind": ["call", "put"], "expiry": [[0.5], [1.2]], "which": "all"}
    constant = m76.greeks(EQUITY, **contract | {"rate": 0.05, "dividend_yield": 0.02})
    found = m76.greeks(equal, **contract | flat)
    for name in ("price", *GREEK_NAMES):
        assert getattr(found, name) == pytest.approx(getattr(constant, name), rel=1e-6, abs=1e-9), (
            name
        )


def bumped(model, contract, name, size):
    """Every pillar or period moved together. Time passes with every date fixed in the calendar."""
    if name == "spot":
        return model, contract | {"spot": contract["spot"] + size}
    if name in contract:
        return model, contract | {
            name: m76.Curve(contract[name].times, contract[name].zero_rates + size)
        }
    if name != "time":
        return replace(model, **{name: getattr(model, name) + size}), contract

    def later(curve):
        interest = curve.times * curve.zero_rates - size * curve.zero_rates[0]
        return m76.Curve(curve.times - size, interest / (curve.times - size))

    return replace(
        model, times=model.times - size, earnings=[(t - size, v) for t, v in model.earnings]
    ), contract | {
        "expiry": contract["expiry"] - size,
        "rate": later(contract["rate"]),
        "dividend_yield": later(contract["dividend_yield"]),
        "dividends": [(time - size, cash) for time, cash in contract.get("dividends", ())],
    }


# Each Greek, as the derivative of a result in an argument.
DERIVATIVES = {
    "spot": {"delta": "price", "gamma": "delta", "speed": "gamma"},
    "sigma": {"vega": "price", "vanna": "delta", "zomma": "gamma", "vomma": "vega"},
    "time": {"theta": "price", "charm": "delta", "colour": "gamma"},
    "rate": {"rho": "price"},
    **{
        name: {f"d_{name}": "price"}
        for name in ("dividend_yield", "mean_jump", "jump_vol", "jump_freq")
    },
}


@pytest.mark.parametrize(
    ("model", "terms"),
    [
        (MODEL, {}),
        (MODEL, {"method": "integration", "kind": "call"}),
        (ONE_JUMP_LAW, {}),
        (ONE_JUMP_LAW, {"method": "fft"}),
        (MODEL, {"exercise": "american", "dividends": DIVIDENDS}),
        (MODEL, {"exercise": "american", "kind": "call", "dividends": DIVIDENDS}),
    ],
)
def test_greeks_agree_with_bumps(model, terms):
    contract, is_plain = PUT | terms, "exercise" not in terms
    found = m76.greeks(model, **contract, which="all")
    for name, greeks in DERIVATIVES.items():
        size = (1e-5 if is_plain else 2e-3) * (100 if name == "spot" else 1)
        sides = (bumped(model, contract, name, side * size) for side in (1, -1))
        tol = 1e-13 if is_plain else 1e-7
        up, down = (m76.greeks(m, **c, tol=tol, which=[*greeks.values()]) for m, c in sides)
        for greek, of in greeks.items():
            slope = (getattr(up, of) - getattr(down, of)) / (2 * size)
            within = 1e-6 if is_plain else 2e-3 if of == "price" else 2e-2
            assert getattr(found, greek) == pytest.approx(slope, rel=within), greek


def test_period_without_jumps_has_a_slope_in_their_frequency():
    model = replace(MODEL, jump_freq=[0, 0.5, 0])
    slope = (
        stepping.european_price(bumped(model, PUT, "jump_freq", 1e-6)[0], **PUT)
        - stepping.european_price(model, **PUT)
    ) / 1e-6
    for method in ("auto", "fd"):
        assert m76.greeks(model, **PUT, method=method, tol=1e-6).d_jump_freq == pytest.approx(
            slope, rel=1e-3
        )


@pytest.mark.parametrize("dividends", [(), DIVIDENDS])
def test_strikes_that_share_solves_are_priced_as_they_are_alone(dividends):
    contract = PUT | {"exercise": "american", "dividends": dividends}
    strikes = np.linspace(70, 140, 36)
    together = m76.price(MODEL, **contract | {"strike": strikes})
    alone = [m76.price(MODEL, **contract | {"strike": strike}, tol=2e-7) for strike in strikes[::5]]
    assert together[::5] == pytest.approx(alone, abs=1e-4)


def test_daily_curve_over_thirty_years():
    days = np.arange(1, 30 * 365 + 1) / 365
    daily = m76.Curve(days, 0.03 + 0.015 * np.exp(-days / 3))
    contract = PUT | {"expiry": 30, "rate": daily, "dividend_yield": 0.01}
    assert m76.price(MODEL, **contract) == pytest.approx(
        stepping.european_price(MODEL, **contract), abs=1e-8
    )

    # Monthly pillars give each discount factor to within 1e-5, and so an American too.
    monthly = m76.Curve(days[29::30], daily.zero_rates[29::30])
    american = (
        m76.price(EQUITY, **contract | {"rate": rate}, exercise="american")
        for rate in (daily, monthly)
    )
    assert next(american) == pytest.approx(next(american), abs=1e-3)


@pytest.mark.parametrize(
    "terms", [{}, {"exercise": "american"}, {"exercise": "american", "dividends": DIVIDENDS}]
)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_implied_vol_takes_curves(kind, terms):
    contract = PUT | terms | {"kind": kind}
    pricer = stepping.stepped_price if terms else stepping.european_price
    price = pricer(m76.Merton(0.27, 0, 0, 0), **contract, **({"steps": 32} if terms else {}))
    assert m76.implied_vol(price, **contract).vol == pytest.approx(
        0.27, abs=1e-5 if terms else 1e-11
    )


def test_value_at_zero_vol_is_that_of_the_best_day_on_the_curve():
    rate = m76.Curve([0.4, 1], [-0.05, 0.02])  # so a put that is sure to pay waits until 0.4
    best = 150 * np.exp(0.02) - 100
    quotes = m76.implied_vol(
        [best - 1e-3, best + 0.5],
        kind="put",
        spot=100,
        strike=150,
        expiry=1,
        rate=rate,
        exercise="american",
    )
    assert quotes.status.tolist() == ["below_intrinsic", "ok"]


@pytest.mark.parametrize(
    "engine",
    [
        m76.FftPricer(size=8192, frequency_step=0.1, log_strike_step=0.001),
        m76.IntegrationPricer(form="heston1993", abs_tol=1e-8),
        m76.CnabSolver(spot_nodes=800),
    ],
    ids=type,
)
def test_engine_with_settings_measures_its_own_error(engine):
    found = engine.greeks(MODEL, **PUT, which=[])
    error = abs(found.price - stepping.european_price(MODEL, **PUT))
    assert error < 2e-3
    assert found.error == pytest.approx(
        error, abs=1e-4 if isinstance(engine, m76.CnabSolver) else 1e-10
    )


def test_whole_grids_take_curves_and_periods():
    contract = {name: PUT[name] for name in PUT.keys() - {"strike"}}
    strikes, prices, _ = m76.FftPricer().grid(MODEL, **contract)
    assert prices[128] == pytest.approx(
        stepping.european_price(MODEL, **contract, strike=strikes[128]), abs=1e-8
    )

    solution = m76.CnabSolver().solve(
        EQUITY, **PUT | {"rate": YIELD, "dividend_yield": 0}, exercise="american"
    )
    assert np.isnan(solution.exercise_to[solution.times < 0.39]).all()  # while the rate is negative
    assert (solution.exercise_to[solution.times > 0.41] > 50).all()


def test_nobody_exercises_at_the_instant_before_earnings_but_to_take_a_dividend():
    def region_at_earnings(**changes):
        solution = m76.CnabSolver().solve(MODEL, **PUT | changes, exercise="american")
        at_earnings = np.isclose(solution.times, 0.1)
        return solution.exercise_from[at_earnings].item(), solution.exercise_to[at_earnings].item()

    assert np.isnan(region_at_earnings()).all()
    lowest, highest = region_at_earnings(kind="call", dividends=[(0.1, 15)])
    assert PUT["strike"] < lowest < highest == np.inf


def test_series_takes_curves_and_refuses_periods():
    assert m76.price(EQUITY, **PUT, method="series") == pytest.approx(
        stepping.european_price(EQUITY, **PUT), abs=1e-8
    )
    with pytest.raises(ValueError, match=r"method must be .* for a PiecewiseMerton, got 'series'"):
        m76.price(MODEL, **PUT, method="series")


def test_limits_hold_over_all_periods_and_pillars():
    with pytest.raises(ValueError, match="jump_freq × expiry must be at most 10000"):
        m76.price(replace(MODEL, jump_freq=[0, 0, 1e5]), **PUT, exercise="american")
    with pytest.raises(
        ValueError, match=r"rate × expiry must be at least -100, got -150\.0 at index 1"
    ):
        m76.price(EQUITY, **PUT | {"expiry": [1, 4], "rate": m76.Curve([2, 4], [-75, 0])})


def test_greeks_that_are_still_to_be_computed_survive_a_pickle():
    found = pickle.loads(pickle.dumps(m76.greeks(MODEL, **PUT)))
    assert found.vanna == pytest.approx(m76.greeks(MODEL, **PUT, which="vanna").vanna, rel=1e-9)
