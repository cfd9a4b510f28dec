"""The maximum, its errors and its warnings. The judges are bench/estimates.py and SciPy."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500, wti
from scipy.optimize import minimize
from scipy.special import logsumexp

import merton76 as m76
from estimates import HISTORIES, draw_returns, log_likelihood, log_terms
from scan_estimates import many_start_maximum, misses_in_errors, quiet_estimate

pytestmark = pytest.mark.filterwarnings(
    "error::merton76.EstimationWarning", "error::RuntimeWarning"
)

NAMES = ("sigma", "mean_jump", "jump_vol", "jump_freq", "drift")
STOCK = HISTORIES["a stock's jumps"]
RETURNS = draw_returns(STOCK, 2520, seed=1)


def parameters(found):
    return np.array([*vars(found.model).values(), found.drift])


def prices_of(returns):
    return 100 * np.exp(np.cumsum(np.r_[0, returns]))


@pytest.fixture(scope="module")
def index():
    return sp500.load()["Adj Close"]


def test_sp500_has_the_reference_maximum(index):
    found = m76.estimate(index)
    assert found.log_likelihood == pytest.approx(15_712.35, abs=0.005)
    assert found.model.sigma == pytest.approx(0.08164, abs=5e-6)
    assert found.model.jump_freq == pytest.approx(163.8, abs=0.05)
    assert found.model.log_jump_mean == pytest.approx(-0.00124, abs=5e-6)
    assert found.model.jump_vol == pytest.approx(0.01293, abs=5e-6)
    assert found.jump_probability["2008-10-15"] > 0.999
    assert found.jump_probability.index.equals(index.index[1:])


def test_last_year_of_sp500_has_the_regular_maximum_and_not_the_unbounded_one(index):
    found = m76.estimate(index[-253:])
    assert round(found.log_likelihood) == 811
    assert found.model.sigma > 0.03


def test_no_year_of_sp500_collapses_sigma(index):
    for _, returns in np.log(index).diff().dropna().groupby(lambda date: date.year):
        assert quiet_estimate(returns).model.sigma > 0.2 * returns.std() * 252**0.5


@pytest.mark.parametrize("data", [nasdaq, wti])
def test_other_real_histories_are_not_beaten_by_many_starts(data):
    returns = np.diff(np.log(data.load().filter(regex="Adj|WTI").squeeze().dropna()))[-2500:]
    assert quiet_estimate(returns).log_likelihood > many_start_maximum(returns, 6) - 1e-6


@pytest.mark.parametrize("truth", HISTORIES.values(), ids=HISTORIES)
def test_simulated_histories_are_not_beaten_by_many_starts(truth):
    for seed, count in enumerate((500, 1500)):
        found = quiet_estimate(returns := draw_returns(truth, count, seed))
        exact = logsumexp(log_terms(parameters(found), returns, 80, 252), axis=0).sum()
        assert found.log_likelihood == pytest.approx(exact, abs=1e-8)
        assert found.log_likelihood > many_start_maximum(returns, 6) - 1e-6


def test_two_like_crashes_are_found_as_jumps_of_one_size():
    returns = draw_returns((0.2, 0, 0, 0, 0), 1000, seed=2)
    returns[[100, 400, 700]] = -0.3, -0.305, 0.05
    of_one_size = (returns[returns > -0.2].std() * 252**0.5, np.expm1(-0.3025), 0, 0.504, -0.2)
    assert quiet_estimate(returns).log_likelihood > log_likelihood(of_one_size, returns)


@pytest.mark.parametrize("truth", [*HISTORIES.values(), (0.01, 0, 0.015, 250, 0.08)])
def test_estimates_centre_on_the_truth_and_two_errors_cover_it(truth):
    misses = misses_in_errors(truth, 5040, range(5000, 5400))
    assert np.abs(np.median(misses, axis=0)).max() < 0.3
    covered = (np.abs(misses) <= 2).mean(axis=0)
    assert covered.min() >= 0.91
    assert covered.max() <= 0.99


def test_errors_of_a_long_history_are_those_of_the_observed_information():
    returns = draw_returns(STOCK, 200_000, seed=3)
    found = m76.estimate(returns=returns)
    at, errors = parameters(found), np.array(list(found.standard_errors.values()))
    steps = np.diag(errors / 2)

    def bend(a, b):
        corners = [log_likelihood(at + step, returns) for step in (a + b, a - b, b - a, -a - b)]
        return np.dot(corners, [1, -1, -1, 1])

    curvature = -np.array([[bend(a, b) for b in steps] for a in steps])
    assert np.sqrt(np.diag(np.linalg.inv(curvature))) == pytest.approx(1, abs=0.04)


def test_a_million_returns_give_the_truth_on_any_number_of_threads():
    returns = draw_returns(STOCK, 1_000_000, seed=4)
    one, many = (m76.estimate(returns=returns, threads=threads) for threads in (1, 3))
    assert (np.abs(parameters(one) - STOCK) < 3 * np.array([*one.standard_errors.values()])).all()
    assert (one.model, one.log_likelihood) == (many.model, many.log_likelihood)


def test_jump_probability_and_likelihood_ratio_follow_their_definitions():
    found = m76.estimate(returns=RETURNS)
    terms = log_terms(parameters(found), RETURNS, 20, 252)
    without = np.exp(terms[0] - logsumexp(terms, axis=0))
    assert found.jump_probability == pytest.approx(1 - without, abs=1e-12)
    normal = -len(RETURNS) / 2 * (1 + np.log(2 * np.pi * RETURNS.var()))
    assert found.likelihood_ratio == pytest.approx(2 * (found.log_likelihood - normal), abs=1e-6)


def test_monthly_returns_with_several_jumps_each_are_not_biased():
    truth = (0.1, -0.02, 0.05, 24, 0.06)
    found = m76.estimate(returns=draw_returns(truth, 100_000, 5, per_year=12), periods_per_year=12)
    assert parameters(found) == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize("held", [*combinations(range(5), 1), (0, 3), (1, 2, 3), tuple(range(5))])
def test_fixed_parameters_are_held_and_the_others_maximised(held):
    given = np.array([0.21, -0.02, 0.05, 7, 0.0])
    found = m76.estimate(returns=RETURNS, fixed={NAMES[at]: given[at] for at in held})
    assert [(parameters(found)[at], found.standard_errors[NAMES[at]]) for at in held] == [
        (given[at], 0) for at in held
    ]
    assert found.fixed == tuple(NAMES[at] for at in held)
    units = np.where(np.isin(range(5), held), 0, [0.003, 0.005, 0.004, 1, 0.1])
    best = minimize(lambda x: -log_likelihood(given + units * x, RETURNS), np.zeros(5))
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-5)


def test_no_jumps_is_the_normal_estimate():
    found = m76.estimate(returns=RETURNS, fixed={"jump_freq": 0})
    sigma = RETURNS.std() * 252**0.5
    assert parameters(found) == pytest.approx([sigma, 0, 0, 0, 252 * RETURNS.mean() + sigma**2 / 2])
    assert found.standard_errors["sigma"] == pytest.approx(sigma / (2 * 2520) ** 0.5, rel=0.04)
    assert not found.jump_probability.any()


@pytest.mark.parametrize("seed", range(5))
def test_returns_with_no_jumps_are_said_to_show_none(seed):
    returns = draw_returns((0.2, 0, 0, 0, 0.08), 1000, seed)
    with pytest.warns(m76.EstimationWarning) as caught:
        found = m76.estimate(returns=returns)
    assert "cannot tell jumps from diffusion" in str(caught[0].message)
    sampling_error = (2 / len(returns)) ** 0.5
    assert found.model.cumulants(1)[1] == pytest.approx(252 * returns.var(), rel=sampling_error)
    assert found.likelihood_ratio > -1e-3


def test_one_crash_is_said_to_be_too_few():
    returns = draw_returns((0.2, 0, 0, 0, 0.08), 1000, seed=0)
    returns[500] = -0.2
    with pytest.warns(m76.EstimationWarning, match="about 1 jump, too few to tell their size"):
        found = m76.estimate(returns=returns)
    assert np.flatnonzero(found.jump_probability > 0.5).tolist() == [500]


@pytest.mark.parametrize(("runs", "length"), [(1, 30), (8, 25), (100, 3), (700, 1)])
def test_stale_prices_are_one_return_over_their_periods(runs, length):
    prices = pd.Series(prices_of(RETURNS))
    for first in np.random.default_rng(0).integers(1, 2400, runs):
        prices[first : first + length] = np.nan
    with pytest.warns(m76.EstimationWarning, match=f"{prices.isna().sum()} unchanged prices as st"):
        found = m76.estimate(prices.ffill())
    seen = np.log(prices.dropna())
    exact = log_likelihood(parameters(found), np.diff(seen), 252 / np.diff(seen.index))
    assert found.log_likelihood == pytest.approx(exact, abs=1e-5)
    assert found.model.sigma == pytest.approx(0.2, abs=0.01)
    assert len(found.jump_probability) == len(RETURNS)


@pytest.mark.parametrize("share", [0.01, 0.02, 0.04, 0.3])
def test_scattered_zero_returns_do_not_collapse_sigma(share):
    returns = draw_returns((0.12, -0.002, 0.01, 100, 0.08), 5040, seed=6)
    clean = quiet_estimate(returns).model.sigma
    returns[np.random.default_rng(0).random(len(returns)) < share] = 0
    assert quiet_estimate(returns).model.sigma > 0.8 * clean


@pytest.mark.parametrize(("price", "sigma"), [(1, 0.3), (2, 0.3), (10, 0.05)])
def test_a_coarse_tick_is_named_and_not_taken_for_jumps(price, sigma):
    returns = draw_returns((sigma, -0.15 * sigma, 0.2 * sigma, 10, 0), 1500, seed=0)
    prices = np.round(price / 100 * prices_of(returns - returns.mean()), 2)
    with pytest.warns(m76.EstimationWarning, match="coarse tick"):
        found = m76.estimate(prices)
    assert found.model.sigma == pytest.approx(sigma, rel=0.12)


def test_fixed_jumps_that_the_history_rejects_are_pointed_out():
    with pytest.warns(m76.EstimationWarning, match="below that of no jumps"):
        m76.estimate(returns=RETURNS, fixed={"jump_freq": 200, "mean_jump": -0.2})


def test_prices_that_mostly_accrue_put_sigma_on_its_bound_with_a_warning():
    returns = np.where(np.arange(2520) % 3, RETURNS, 2e-4)
    with warnings.catch_warnings(record=True, action="always"):
        found = m76.estimate(returns=returns)
    assert "sigma is at the least that the search allows" in found.warnings[-1]
    assert found.model.sigma > 0.005


def test_paths_grow_at_the_drift_from_the_last_price():
    found = m76.estimate(prices := prices_of(RETURNS))
    paths = found.simulate(times=[0, 1], paths=400_000, seed=1)
    assert (paths[:, 0] == prices[-1]).all()
    assert paths[:, 1].mean() == pytest.approx(prices[-1] * np.exp(found.drift), rel=1.5e-3)
    assert np.log(paths[:, 1]).var() == pytest.approx(252 * RETURNS.var(), rel=0.03)
    assert found.simulate(times=[0], paths=1, spot=7) == 7
    assert m76.estimate(returns=RETURNS).simulate(times=[0], paths=1) == 1


def test_simulated_value_at_risk_of_stock_is_the_quantile_of_its_true_law():
    found = m76.estimate(returns=draw_returns(STOCK, 200_000, seed=7))
    stock = pd.DataFrame({"kind": ["stock"], "quantity": [1]})
    book = m76.Portfolio(stock, m76.Underlying(found.model, spot=1, rate=0.03))
    moves = found.simulate(times=[1 / 252], paths=200_000, seed=1)[:, 0] - 1
    truth = -np.quantile(np.expm1(draw_returns(STOCK, 1_000_000, seed=8)), 0.01)
    assert book.value_at_risk(0.99, spot=moves)[0] == pytest.approx(truth, rel=0.05)
    with pytest.warns(UserWarning, match="as if they were prices"):
        book.value_at_risk(0.99, spot=moves + 1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, TypeError, "either prices or returns"),
        ({"prices": [1], "returns": [1]}, TypeError, "either prices or returns"),
        ({"returns": RETURNS, "fixed": {"lambda": 1}}, ValueError, "one of 'sigma'.*'lambda'"),
        ({"returns": RETURNS, "fixed": ["sigma"]}, TypeError, "must be a mapping"),
        ({"returns": RETURNS, "fixed": {"sigma": 0}}, ValueError, "sigma must be greater than 0"),
        ({"returns": RETURNS, "fixed": {"drift": np.nan}}, ValueError, "drift must be finite"),
        ({"returns": RETURNS, "periods_per_year": 0}, ValueError, "periods_per_year must be"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        m76.estimate(**arguments)
