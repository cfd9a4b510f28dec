"""The columns of `risk`, and `vega_buckets`, for options with an implied vol."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import merton76 as m76
import scan_risk
import slow_american
from portfolios import DAY, EQUITY, XYZ, bend, black, one, slope, vol_of
from synthetic import SKEW

SKEWED = replace(XYZ, model=SKEW)
DIVIDENDS = [(0.1, 1.0), (0.35, 1.0)]


@pytest.mark.parametrize("underlying", [XYZ, SKEWED], ids=["merton", "local vol"])
@pytest.mark.parametrize(("kind", "strike", "expiry"), [("put", 85, 0.25), ("call", 105, 1.0)])
@pytest.mark.parametrize("sticky", ["strike", "moneyness", "model"])
def test_european_risk_is_blacks_at_the_implied_vol(underlying, kind, strike, expiry, sticky):
    vol, size = vol_of(underlying, strike, expiry), -300

    def at_spot(move):
        own = {
            "strike": vol,
            "moneyness": vol_of(underlying, strike * 100 / (100 + move), expiry),
            "model": vol_of(underlying, strike, expiry, 100 + move),
        }
        return black(kind, strike, expiry, own[sticky], 100 + move)

    expected = {
        "value": at_spot(0),
        "delta": slope(at_spot, 0.1),
        "gamma": bend(at_spot, 0.1),
        "vega_1pt": slope(lambda b: black(kind, strike, expiry, vol + b), 1e-4) / 100,
        "rho_1bp": slope(lambda b: black(kind, strike, expiry, vol, rate=0.03 + b), 1e-4) / 1e4,
        "dividend_1pct": 0,
        "theta_1d": black(kind, strike, expiry - DAY, vol) - at_spot(0),
    }
    book = one(underlying, kind=kind, strike=strike, expiry=expiry, quantity=-3, multiplier=100)
    risk = book.risk(sticky).iloc[0]
    assert risk["implied_vol"] == pytest.approx(vol, abs=1e-5)
    assert dict(risk[[*expected]] / size) == pytest.approx(expected, rel=0.005)
    assert np.isnan(risk["exercise_gain"])


@pytest.mark.parametrize(
    ("kind", "strike", "dividends"),
    [("put", 112, []), ("put", 100, DIVIDENDS), ("call", 90, DIVIDENDS)],
)
def test_american_risk_is_a_slow_solvers_at_the_implied_vol(kind, strike, dividends):
    underlying = m76.Underlying(EQUITY, 100, 0.05, dividends=dividends)
    contract = {"kind": kind, "strike": strike, "expiry": 0.4}
    risk = one(underlying, **contract, exercise="american").risk().iloc[0]
    flat = m76.Merton(risk["implied_vol"], 0, 0, 0)
    terms = contract | {"rate": 0.05, "spots": [100], "nodes": 300, "steps": 100}

    def price(scale=1, years=0):
        paid = [(time - years, scale * cash) for time, cash in dividends]
        return slow_american.solve(flat, **terms | {"expiry": 0.4 - years}, dividends=paid)["price"]

    slow = slow_american.greeks(flat, **terms, dividends=dividends)
    expected = {name: slow[name] for name in ("delta", "gamma")} | {
        "vega_1pt": slow["vega"] / 100,
        "rho_1bp": slow["rho"] / 1e4,
        "dividend_1pct": slope(lambda bump: price(1 + bump), 0.02) / 100,
        "theta_1d": price(years=DAY) - price(),
    }
    assert risk["value"] == pytest.approx(slow["price"].item(), abs=2e-4)
    assert dict(risk[[*expected]]) == pytest.approx(
        {n: v.item() for n, v in expected.items()}, rel=0.005
    )


@pytest.mark.parametrize("seed", [*range(6, 30), 60, 68, 69, 81, 171, 204, 207, 291, 306, 376])
def test_risk_of_a_random_option_is_the_pricers_at_its_implied_vol(seed):
    assert max(scan_risk.errors_of(seed).values()) < 0.005


@pytest.mark.parametrize(("kind", "payoff"), [("call", "cash"), ("put", "cash"), ("put", "asset")])
def test_digital_moves_with_the_smile_as_a_spread_of_vanillas(kind, payoff):
    def value(spot=100, vol=0, years=0):
        def vanilla(bump):
            return black(kind, 95 + bump, 0.5 - years, vol_of(XYZ, 95 + bump, 0.5) + vol, spot)

        cash = abs(slope(vanilla, 0.01))
        return cash if payoff == "cash" else 95 * cash - vanilla(0)

    book = one(kind=kind, strike=95, expiry=0.5, payoff=payoff)
    expected = {
        "value": value(),
        "delta": slope(lambda move: value(100 + move), 0.01),
        "gamma": bend(lambda move: value(100 + move), 0.1),
        "vega_1pt": slope(lambda bump: value(vol=bump), 1e-4) / 100,
        "theta_1d": value(years=DAY) - value(),
    }
    assert dict(book.risk().iloc[0][[*expected]]) == pytest.approx(expected, rel=0.005)
    assert book.pnl(-0.1, 0.05, days=30) == pytest.approx(
        value(90, 0.05, 30 * DAY) - value(), rel=1e-3
    )


def test_american_that_is_exercised_takes_the_europeans_vol():
    risk = one(kind="put", strike=160, expiry=0.5, exercise="american").risk().iloc[0]
    assert risk["implied_vol"] == pytest.approx(vol_of(XYZ, 160, 0.5), abs=1e-6)
    assert (risk["delta"], risk["gamma"], risk["vega_1pt"]) == pytest.approx((-1, 0, 0), abs=1e-9)


def test_option_too_cheap_for_a_vol_still_gains_in_a_gap():
    flat = replace(XYZ, model=m76.LocalVolMerton([1], [50, 150], [[0.2, 0.2]], 0, 0, 0))
    book = one(flat, kind="put", strike=70, expiry=0.02)
    assert book.pnl(spot=-0.3) == pytest.approx(black("put", 70, 0.02, 0.2, 70), rel=0.005)


@pytest.mark.parametrize(
    "contract",
    [
        {"kind": "put", "strike": 90},
        {"kind": "put", "strike": 105, "exercise": "american"},
        {"kind": "put", "strike": 95, "payoff": "cash"},
        {"kind": "call", "strike": 100, "barrier": m76.Barrier(lower=92)},
    ],
)
@pytest.mark.parametrize("underlying", [XYZ, SKEWED], ids=["merton", "local vol"])
def test_min_variance_delta_leaves_the_least_variance(contract, underlying):
    model, terms = underlying.model, contract | {"expiry": 0.25}
    sigma = model.sigma if underlying is XYZ else model.local_vol(100, 0)
    scores = np.linspace(-6, 6, 121)
    jumps = (1 + model.mean_jump) * np.exp(model.jump_vol * (scores - model.jump_vol / 2)) - 1
    now = underlying.greeks(**terms)
    changes = underlying.price(**terms, spot=100 * (1 + jumps), tol=1e-5) - now.price

    def variance(shares):
        after_jump = stats.norm.pdf(scores) * (changes - shares * 100 * jumps) ** 2
        diffusion = (100 * sigma * (now.delta - shares)) ** 2
        return diffusion + model.jump_freq * integrate.trapezoid(after_jump, scores)

    best = -slope(variance, 1) / bend(variance, 1)
    assert one(underlying, **terms).risk()["min_variance_delta"].item() == pytest.approx(
        best, rel=0.002
    )


@pytest.mark.parametrize(
    ("date", "ex_date", "hours", "is_exercised"),
    [
        ("2027-01-13", "2027-01-14", 17.5, True),
        ("2027-01-13", "2027-01-15", 17.5, False),
        ("2027-01-15", "2027-01-19", 89.5, True),  # a Friday before a holiday
    ],
)
def test_deep_call_is_exercised_on_the_last_day_before_its_dividend(
    date, ex_date, hours, is_exercised
):
    calm = m76.Underlying(m76.Merton(0.1, 0, 0, 0), 100, 0.05, 0, [(ex_date, 1)], date)
    call = {"kind": "call", "strike": 60, "expiry": 30 * DAY, "exercise": "american"}
    gains = [one(calm, **call, quantity=n).risk()["exercise_gain"].item() for n in (2, -2)]
    if is_exercised:  # the dividend, less the interest on the strike until expiry
        expected = np.exp(-0.05 * hours / 24 * DAY) - 60 * -np.expm1(-0.05 * 30 * DAY)
    else:  # exercise can wait for two days
        expected = 60 * np.expm1(-0.05 * 2 * DAY)
    assert gains == pytest.approx([2 * expected, -2 * expected], rel=0.005)


def test_exercise_gain_of_puts_is_the_payoff_less_their_value_if_held():
    strikes, night = np.linspace(80, 150, 29), 17.5 / 24 * DAY
    puts = pd.DataFrame({"kind": "put", "strike": strikes, "expiry": 0.1, "exercise": "american"})
    gains = m76.Portfolio(puts.assign(quantity=1), XYZ).risk()["exercise_gain"].to_numpy()
    held = XYZ.price(kind="put", strike=strikes, expiry=0.1, exercise=m76.American(night), tol=1e-8)
    assert gains == pytest.approx(np.maximum(strikes - 100, 0) - held, rel=0.005, abs=2e-5)
    assert gains[-1] == pytest.approx((150 * 0.03 - 100 * 0.01) * night, rel=0.005)


def test_buckets_share_out_the_vega_linearly_by_expiry():
    rows = pd.DataFrame(
        {"kind": "put", "strike": 100, "expiry": [0.1, 0.25, 0.3, 2], "quantity": 7}
    )
    rows.loc[4] = ["stock", None, None, 5]
    book = m76.Portfolio(rows.assign(exercise=["american", None, None, None, None]), XYZ)
    shares = np.array([[1, 0, 0], [1, 0, 0], [0.8, 0.2, 0], [0, 0, 1], [0, 0, 0]])
    vegas = book.risk()["vega_1pt"].to_numpy()[:, None]
    assert book.vega_buckets([0.25, 0.5, 1]).to_numpy() == pytest.approx(shares * vegas, abs=1e-12)
    with pytest.raises(ValueError, match="times must ascend"):
        book.vega_buckets([1, 0.5])


def test_stock_has_a_value_and_a_delta_alone():
    risk = one(kind="stock", quantity=-200).risk().iloc[0].dropna()
    assert dict(risk[risk != 0]) == {"value": -20_000, "delta": -200, "min_variance_delta": -200}
