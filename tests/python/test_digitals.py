"""Cash and asset digitals with no barrier."""

import mpmath as mp
import numpy as np
import pytest

import merton76 as m76
import reflection
from cases import CURVES, SKEW, listed_stock
from merton76._greeks import GREEK_NAMES
from reference import EQUITY, exact_price
from stepping import stepped_price

MARKET = {"spot": 100, "expiry": 0.75, "rate": 0.03, "dividend_yield": 0.02}
NO_JUMPS = m76.Merton(0.1, 0, 0, 0)
STOCK = listed_stock(np.array([0.25, 0.5, 1]))


@pytest.mark.parametrize("method", ["auto", "series", "fft", "integration"])
@pytest.mark.parametrize("expiry", [1 / 365, 2])
def test_cash_put_is_the_slope_of_mertons_put_in_the_strike(method, expiry):
    strikes = [60, 99.5, 100, 140]
    with mp.workdps(40):
        slopes = [
            mp.diff(
                lambda k: exact_price("put", 100, k, expiry, 0.03, 0.02, 0.16, -0.1, 0.12, 1), k
            )
            for k in strikes
        ]
    contract = MARKET | {"expiry": expiry, "strike": strikes, "method": method}
    put, call = m76.price(EQUITY, **contract, kind=[["put"], ["call"]], payoff="cash")
    assert put == pytest.approx(np.array(slopes, float), abs=1e-10)
    assert put + call == pytest.approx(np.exp(-0.03 * expiry), abs=1e-10)


@pytest.mark.parametrize("name", ["price", *GREEK_NAMES])
@pytest.mark.parametrize("model", [EQUITY, STOCK], ids=lambda model: type(model).__name__)
def test_asset_less_strike_times_cash_is_the_vanilla_call_in_each_greek(model, name):
    contract = MARKET | CURVES | {"kind": "call", "strike": np.array([80, 100, 125])}
    vanilla, asset, cash = (
        getattr(m76.greeks(model, **contract, payoff=payoff), name)
        for payoff in ("vanilla", "asset", "cash")
    )
    assert asset - contract["strike"] * cash == pytest.approx(vanilla, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("payoff", ["cash", "asset"])
@pytest.mark.parametrize("exercise", ["european", m76.Bermudan([0.2, 0.5])])
def test_digital_with_dividends_agrees_with_the_independent_pricer(payoff, exercise):
    contract = MARKET | {"kind": "put", "strike": 95, "payoff": payoff, "exercise": exercise}
    contract["dividends"] = [(0.3, 2)]
    assert m76.price(STOCK, **contract) == pytest.approx(
        stepped_price(STOCK, **contract, nodes=2**20), abs=1e-6 if payoff == "cash" else 1e-4
    )


def test_cash_call_under_local_vol_is_a_call_spread():
    calls = m76.price(SKEW, kind="call", strike=[104.9, 105.1], **MARKET, tol=1e-8)
    digital = m76.price(SKEW, kind="call", strike=105, payoff="cash", **MARKET)
    assert digital == pytest.approx(-np.diff(calls)[0] / 0.2, abs=1e-5)


def test_american_cash_put_is_a_one_touch():
    touch = m76.price(EQUITY, **MARKET, payoff="one-touch", barrier=m76.Barrier(90))
    put = {"kind": "put", "strike": 90, "payoff": "cash", "exercise": "american"}
    assert m76.price(EQUITY, **MARKET, **put) == pytest.approx(touch, abs=1e-6)


def test_expired_digital_pays_only_in_the_money():
    contract = MARKET | {"expiry": 0, "kind": "call", "strike": [90, 110]}
    assert m76.price(EQUITY, **contract, payoff="cash").tolist() == [1, 0]
    assert m76.price(EQUITY, **contract, payoff="asset").tolist() == [100, 0]


@pytest.mark.parametrize("method", ["auto", "fd"])
@pytest.mark.parametrize("model", [EQUITY, NO_JUMPS, SKEW], ids=["jumps", "none", "local vol"])
@pytest.mark.parametrize(("payoff", "paid"), [("cash", 1), ("asset", 100)])
def test_american_digital_at_its_strike_is_paid_at_once(model, payoff, paid, method):
    """The spot crosses the strike in no time, unless a barrier on it has knocked out already."""
    contract = MARKET | {"kind": ["call", "put"], "strike": 100, "payoff": payoff}
    contract |= {"exercise": "american", "method": method}
    for barrier in (None, m76.Barrier(90, 110), m76.Barrier(100, times=[0.5])):
        assert m76.price(model, **contract, barrier=barrier) == pytest.approx(paid, rel=1e-6)
    for side in ("lower", "upper"):
        knocked_out = m76.price(model, **contract, barrier=m76.Barrier(**{side: 100}, rebate=0.25))
        assert knocked_out.tolist() == [0.25, 0.25]


@pytest.mark.parametrize("method", ["auto", "fd"])
@pytest.mark.parametrize(("kind", "side", "level"), [("put", "lower", 90), ("call", "upper", 110)])
def test_american_digital_struck_on_its_barrier_is_knocked_out_or_paid_there(
    kind, side, level, method
):
    """It is exercised in the instant before it knocks out."""
    contract = MARKET | {"kind": kind, "strike": level, "payoff": "cash", "exercise": "american"}
    found = m76.price(NO_JUMPS, **contract, barrier=m76.Barrier(**{side: level}), method=method)
    assert found == pytest.approx(reflection.paid_at_hit(level, **MARKET, sigma=0.1), abs=1e-6)


def test_digital_at_its_strike_pays_nothing_with_no_time_to_cross_it():
    contract = MARKET | {"kind": ["call", "put"], "strike": 100, "payoff": "cash"}
    assert m76.price(EQUITY, **contract | {"expiry": 0}, exercise="american").tolist() == [0, 0]
    today_too = m76.price(EQUITY, **contract, exercise=m76.Bermudan([0]))
    assert today_too == pytest.approx(m76.price(EQUITY, **contract), abs=1e-6)


def test_american_cash_put_at_no_interest_has_the_greeks_of_the_closed_form():
    market = {"spot": 103.6, "expiry": 0.5, "rate": 0, "dividend_yield": 0}
    put = {"kind": "put", "strike": 100, "payoff": "cash", "exercise": "american"}
    found = m76.greeks(NO_JUMPS, **market, **put, which="all")

    def slope(name):
        terms = market | {"sigma": 0.1}
        down, up = (
            reflection.paid_at_hit(100, **terms | {name: terms[name] + by}) for by in (-1e-5, 1e-5)
        )
        return (up - down) / 2e-5

    assert [found.delta, found.vega, found.rho, -found.theta] == pytest.approx(
        [slope(name) for name in ("spot", "sigma", "rate", "expiry")], rel=1e-3
    )
