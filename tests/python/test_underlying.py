import pickle
from dataclasses import replace

import numpy as np
import pytest

import merton76 as m76
import synthetic
from portfolios import EQUITY, XYZ, vol_of
from reference import exact_price


def test_underlying_supplies_the_model_and_the_market():
    exact = float(exact_price("put", 100, 95, 0.5, 0.03, 0.01, 0.16, -0.1, 0.12, 1))
    put = {"kind": "put", "strike": 95, "expiry": 0.5}
    assert XYZ.price(**put) == pytest.approx(exact, abs=1e-8)
    assert XYZ.greeks(**put).price == pytest.approx(exact, abs=1e-8)
    assert replace(XYZ, spot=90).price(**put) == XYZ.price(**put, spot=90) > exact
    assert pickle.loads(pickle.dumps(XYZ)).price(**put) == XYZ.price(**put)
    assert XYZ.implied_vol(strike=95, expiry=0.5) == pytest.approx(vol_of(XYZ, 95, 0.5), abs=1e-8)


def test_forward_is_the_mean_of_the_paths_and_of_the_density():
    xyz = m76.Underlying(EQUITY, 100, 0.03, 0.01, [("2027-04-15", 2)], date="2027-01-15")
    forward = (100 * np.exp(0.02 * 90 / 365) - 2) * np.exp(0.02 * 275 / 365)
    assert xyz.forward(["2027-01-15", "2028-01-15"]) == pytest.approx([100, forward], abs=1e-12)
    assert xyz.simulate(times=[1], paths=10**6, seed=1).mean() == pytest.approx(forward, abs=0.1)
    levels = np.linspace(1, 400, 2000)
    weights = xyz.density(strike=levels, expiry=1)
    assert np.average(levels, weights=weights) == pytest.approx(forward, abs=0.02)


def test_implied_vol_counts_the_dividends_and_the_exercise():
    flat = m76.Underlying(m76.Merton(0.3, 0, 0, 0), 100, 0.05, dividends=[(0.2, 5)])
    assert flat.implied_vol(strike=[70, 100, 140], expiry=1) == pytest.approx([0.3] * 3, abs=1e-5)
    american = flat.implied_vol(strike=110, expiry=1, kind="put", exercise="american")
    assert american == pytest.approx(0.3, abs=1e-5)


@pytest.mark.parametrize("per_expiry", [False, True])
def test_a_fit_has_an_underlying_with_the_model_that_made_its_quotes(per_expiry):
    fit = m76.calibrate(m76.Chain(**synthetic.quotes()), per_expiry=per_expiry)
    quotes = fit.quotes
    found = fit.underlying.implied_vol(strike=quotes["strike"], expiry=quotes["expiry"])
    assert found == pytest.approx(quotes["market_vol"].to_numpy(), abs=1e-5)
    book = m76.Portfolio(quotes[["kind", "strike", "expiry"]].assign(quantity=1), fit)
    assert book.risk()["implied_vol"].to_numpy() == pytest.approx(found, abs=1e-8)
    assert book.vega_buckets().columns.tolist() == sorted(set(quotes["expiry"]))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"model": 0.2}, TypeError, "model must be a Merton"),
        ({"model": m76.Merton([0.1, 0.2], 0, 0, 0)}, TypeError, "sigma must be a single number"),
        ({"spot": 0}, ValueError, "spot must be"),
        ({"spot": [1, 2]}, TypeError, "spot must be a single number"),
        ({"dividends": [(0.5, -1)]}, ValueError, "dividend"),
        ({"dividends": [("2027-06-18", 1)]}, ValueError, "Give the Underlying a date"),
    ],
)
def test_bad_terms_are_named(changes, error, message):
    with pytest.raises(error, match=message):
        replace(XYZ, **changes)


def test_a_new_date_leaves_dividends_and_earnings_on_theirs():
    model = m76.PiecewiseMerton([1], 0.2, 0, 0, 0, earnings=[(5 / 365, 0.1)])
    today = m76.Underlying(model, 100, 0, dividends=[("2027-01-20", 2)], date="2027-01-15")
    before, after = (replace(today, date=date) for date in ("2027-01-19", "2027-01-21"))
    assert (before.forward(1 / 365), after.forward(1)) == (98, 100)
    assert after.implied_vol(strike=100, expiry=0.1) == pytest.approx(0.2)
    assert replace(today, date="2027-01-21", dividends=[(0.01, 2)]).forward(1) == 98


@pytest.mark.parametrize("changes", [{"rate": 4.5}, {"model": m76.Merton(16, 0, 0, 0)}])
def test_a_likely_percentage_is_pointed_out(changes):
    with pytest.warns(UserWarning, match="If it is a percentage"):
        replace(XYZ, **changes)
