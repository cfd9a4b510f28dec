"""The risk of options that are priced by a refit to each scenario's implied vols."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from portfolios import DAY, XYZ, bend, one, slope
from reflection import knock_out
from synthetic import SKEW

FLAT = replace(XYZ, model=m76.Merton(0.25, 0, 0, 0))
SKEWED = replace(XYZ, model=SKEW, dividends=[(0.3, 1.0)])
CALL = {"kind": "call", "strike": 100, "expiry": 0.7}


@pytest.mark.parametrize(("lower", "upper"), [(85, np.inf), (99.9, np.inf), (0, 125)])
def test_without_a_smile_a_barriers_risk_is_that_of_its_closed_form(lower, upper):
    def value(spot=100, vol=0, rate=0, years=0):
        market = {"sigma": 0.25 + vol, "rate": 0.03 + rate, "dividend_yield": 0.01}
        return knock_out(
            "call", "vanilla", 100, lower, upper, spot=spot, expiry=0.7 - years, **market
        )

    book = one(FLAT, **CALL, barrier=m76.Barrier(lower, upper))
    expected = {
        "delta": slope(lambda move: value(100 + move), 0.01),
        "gamma": bend(lambda move: value(100 + move), 0.05),
        "vega_1pt": slope(lambda bump: value(vol=bump), 1e-4) / 100,
        "rho_1bp": slope(lambda bump: value(rate=bump), 1e-4) / 1e4,
        "theta_1d": value(years=DAY) - value(),
    }
    assert dict(book.risk().iloc[0][[*expected]]) == pytest.approx(expected, rel=0.02)
    change = value(110, -0.08, 0.01, 50 * DAY) - value()
    assert book.pnl(0.1, -0.08, 0.01, 50) == pytest.approx(change, rel=0.002)


def test_barriers_risk_is_that_of_refits_of_bumped_quotes():
    times = np.array([1, 2, 3, 4.5, 6, 7.2, 9, 12]) / 12
    expiry = np.repeat(times, 21)
    strike = 100 * np.exp(np.tile(np.linspace(-0.6, 0.35, 21), len(times)) * np.sqrt(expiry))
    kind, vols = (
        np.where(strike > 100, "call", "put"),
        SKEWED.implied_vol(strike=strike, expiry=expiry),
    )
    jumps = {name: getattr(SKEW, name) for name in ("mean_jump", "jump_vol", "jump_freq")}
    barriers = [("call", m76.Barrier(lower=88)), ("put", m76.Barrier(lower=85, knock="in"))]

    def refitted(spot=100, vol=0, rate=0, cash=1, years=0):
        market = {"spot": spot, "rate": 0.03 + rate, "dividend_yield": 0.01}
        market["dividends"] = [(0.3 - years, cash)]
        quotes = {"kind": kind, "strike": strike, "expiry": expiry - years} | market
        bid, ask = (
            m76.price(m76.Merton(vols + vol + half, 0, 0, 0), **quotes) for half in (-3e-4, 3e-4)
        )
        with warnings.catch_warnings(action="ignore", category=m76.CalibrationWarning):
            fit = m76.calibrate(
                m76.Chain(**quotes, bid=bid, ask=ask), model="local-vol", fixed=jumps
            )
        terms = {"strike": 100, "expiry": 0.7 - years, "tol": 1e-7}
        return np.array(
            [fit.price(kind=own, barrier=barrier, **terms) for own, barrier in barriers]
        )

    expected = {
        "delta": slope(lambda move: refitted(100 + move), 1),
        "gamma": bend(lambda move: refitted(100 + move), 2),
        "vega_1pt": slope(lambda bump: refitted(vol=bump), 0.005) / 100,
        "rho_1bp": slope(lambda bump: refitted(rate=bump), 0.002) / 1e4,
        "dividend_1pct": slope(lambda bump: refitted(cash=1 + bump), 0.2) / 100,
        "theta_1d": refitted(years=DAY) - refitted(),
    }
    rows = pd.DataFrame(barriers, columns=["kind", "barrier"]).assign(strike=100, expiry=0.7)
    book = m76.Portfolio(rows.assign(quantity=1), SKEWED)
    risk = book.risk()
    for name, figures in expected.items():
        assert risk[name].tolist() == pytest.approx(figures, rel=0.05), name
    assert book.pnl(-0.06, 0.03) == pytest.approx(sum(refitted(94, 0.03) - refitted()), rel=0.05)

    bucket = (
        slope(lambda bump: refitted(vol=bump * np.interp(expiry, [0.5, 1], [0, 1])), 0.003) / 100
    )
    buckets = book.vega_buckets([0.25, 0.5, 1, 2])
    assert buckets[1].tolist() == pytest.approx(bucket, rel=0.05)
    assert buckets.sum(axis=1).tolist() == pytest.approx(risk["vega_1pt"].tolist(), rel=1e-12)
    assert not buckets[2].any()


@pytest.mark.parametrize("sticky", ["strike", "moneyness", "model"])
@pytest.mark.parametrize("underlying", [XYZ, SKEWED], ids=["merton", "local vol"])
def test_knock_in_and_knock_out_move_together_as_the_vanilla(underlying, sticky):
    pair = pd.DataFrame([CALL | {"knock": knock} for knock in ("in", "out")])
    book = m76.Portfolio(pair.assign(barrier_lower=90, quantity=1), underlying)
    moves = {
        "spot": [-0.2, -0.03, 0.08],
        "vol": [0.1, 0, -0.01],
        "days": [0, 120, 5],
        "sticky": sticky,
    }
    assert book.pnl(**moves) == pytest.approx(one(underlying, **CALL).pnl(**moves), rel=0.005)


def test_jumps_give_way_where_they_alone_would_exceed_the_scenarios_vols():
    far = one(**CALL, barrier_upper=1000)
    assert far.pnl(vol=-0.12) == pytest.approx(one(**CALL).pnl(vol=-0.12), rel=0.005)


def test_barrier_that_the_new_spot_reaches_is_hit():
    out = one(**CALL, barrier=m76.Barrier(lower=90, rebate=2))
    assert out.pnl(spot=[-0.1, -0.5, -1], vol=0.05) == pytest.approx([2 - out.value] * 3)
    dated = one(**CALL, barrier=m76.Barrier(lower=90, times=[5 * DAY, 0.7]))
    before, after = dated.pnl(spot=-0.11, days=[4, 5]) + dated.value
    assert (before > 0.05, after) == (True, pytest.approx(0))


def test_barrier_that_is_hit_today_stays_hit():
    assert one(**CALL, barrier=m76.Barrier(lower=101, rebate=2)).pnl(spot=0.2, vol=0.1) == 0
    begun = one(**CALL, barrier=m76.Barrier(lower=101, knock="in"))
    pd.testing.assert_frame_equal(begun.risk(), one(**CALL).risk())


def test_touch_that_expires_in_a_scenario_pays_by_its_spot():
    touch = one(expiry=0.05, payoff="no-touch", barrier_upper=105, payout=1000)
    assert touch.pnl(spot=[0, 0.06], days=30) + touch.value == pytest.approx([1000, 0])


def test_barrier_out_of_reach_has_the_vanillas_gamma_under_narrow_local_vols():
    spots = np.linspace(90, 110, 21)
    narrow = m76.LocalVolMerton([1], spots, [0.1 + 0.06 * np.abs(spots - 101)], 0, 0, 0)
    far, plain = (
        one(replace(XYZ, model=narrow), **CALL, **own) for own in ({"barrier_lower": 20}, {})
    )
    assert far.risk()["gamma"].item() == pytest.approx(plain.risk()["gamma"].item(), rel=0.02)
