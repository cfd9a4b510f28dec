"""Barriers and touches: against tables, closed forms, an independent pricer and each other."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest

import merton76 as m76
import random_barriers
import reflection
from cases import AMERICAN_PUT, CURVES, DAILY_DOWN_AND_OUT, SKEW, TRADING_DAYS, listed_stock
from merton76 import Barrier
from random_barriers import scale_of_tol
from reference import EQUITY, tabulated_calls
from stepping import stepped_price

MARKET = {"spot": 100, "expiry": 1, "rate": 0.03, "dividend_yield": 0.02}
CALL = MARKET | {"kind": "call", "strike": 100}
PUT = CALL | {"kind": "put"}
STOCK = listed_stock(np.array([0.25, 0.5, 1]))
MONTHS = np.arange(1, 13) / 12
CASES = list(tabulated_calls("barriers.jsonl"))


def tighter_solve(model, contract):
    """It may fall short of its own tol, as its `error` then shows."""
    with warnings.catch_warnings(action="ignore", category=m76.AccuracyWarning):
        return m76.greeks(model, **contract, which=[], tol=1e-7)


@pytest.mark.parametrize(
    ("name", "model", "contract", "price", "error"), CASES, ids=[c[0] for c in CASES]
)
def test_reference_price_is_met_within_the_default_tol_and_the_stated_error(
    name, model, contract, price, error
):
    found = m76.greeks(model, **contract, which=[])
    assert abs(found.price - price) <= found.error + error
    assert found.error <= 1e-6 * scale_of_tol(contract)


@pytest.mark.parametrize("tol", [1e-4, 1e-5, 1e-6])
@pytest.mark.parametrize("method", ["auto", "fd"])
def test_daily_barrier_has_the_price_of_the_hilbert_transform(method, tol):
    daily = Barrier(85, times=TRADING_DAYS)
    found = m76.greeks(EQUITY, **CALL, barrier=daily, method=method, tol=tol, which=[])
    assert abs(found.price - DAILY_DOWN_AND_OUT) <= found.error <= 100 * tol


@pytest.mark.parametrize("levels", [(85, np.inf), (0, 120), (80, 125), (99.99, np.inf), (0, 100.1)])
@pytest.mark.parametrize("payoff", ["vanilla", "cash", "asset"])
@pytest.mark.parametrize("expiry", [1 / 365, 2])
def test_without_jumps_a_knock_out_has_the_closed_form(levels, payoff, expiry):
    market = MARKET | {"expiry": expiry, "rate": 0.07}
    for kind, strike in [("call", 70), ("call", 101), ("put", 99), ("put", 130)]:
        contract = {"kind": kind, "strike": strike, "payoff": payoff} | market
        price = m76.price(m76.Merton(0.25, 0, 0, 0), **contract, barrier=Barrier(*levels))
        expected = reflection.knock_out(kind, payoff, strike, *levels, **market, sigma=0.25)
        assert price == pytest.approx(expected, abs=1e-6 * scale_of_tol(contract))


@pytest.mark.parametrize(("side", "level"), [("lower", 85), ("upper", 100.5)])
def test_without_jumps_touches_and_rebates_have_the_closed_forms(side, level):
    model, barrier = m76.Merton(0.25, 0, 0, 0), Barrier(**{side: level})
    levels = (barrier.lower or 0, barrier.upper or np.inf)
    at_hit = reflection.paid_at_hit(level, **MARKET, sigma=0.25)
    never = reflection.knock_out("call", "cash", 0, *levels, **MARKET, sigma=0.25)
    touches = {"one-touch": at_hit, "no-touch": never, "one-touch-at-expiry": np.exp(-0.03) - never}
    for payoff, expected in touches.items():
        price = m76.price(model, **MARKET, payoff=payoff, barrier=barrier)
        assert price == pytest.approx(expected, abs=1e-6)
    for knock, expected in {"out": at_hit, "in": never}.items():
        rebates = replace(barrier, knock=knock, rebate=[0, 5])
        assert np.diff(m76.price(model, **CALL, barrier=rebates)) == pytest.approx(
            5 * expected, abs=1e-4
        )


@pytest.mark.parametrize(
    ("family", "seeds"),
    [
        (random_barriers.constant, [*range(60), 50267, 56955, 71017, 74856, 82321, 115990, 150109]),
        (random_barriers.on_a_market, range(20)),
        (random_barriers.under_local_vol, range(5)),
        (random_barriers.with_early_exercise, [*range(1, 9), 10, 11, 86, 87, 100, 112, 252]),
    ],
)
def test_random_prices_are_within_their_stated_error_of_a_tighter_solve(family, seeds):
    for model, contract in map(family, seeds):
        found = m76.greeks(model, **contract, which=[])
        tighter = tighter_solve(model, contract)
        assert found.error <= 1e-6 * scale_of_tol(contract)
        assert abs(found.price - tighter.price) <= found.error + tighter.error


@pytest.mark.parametrize("exercise", ["european", m76.Bermudan([0.25, 0.4, 0.5]), "american"])
@pytest.mark.parametrize("kind", ["call", "put"])
def test_barrier_with_dates_agrees_with_the_independent_pricer(exercise, kind):
    """Earnings, a dividend, a check and exercise fall on one date, and on dates of their own."""
    model = replace(STOCK, earnings=[(0.1, 0.05), (0.5, 0.06)])
    contract = CALL | {"kind": kind, "exercise": exercise, "dividends": [(0.3, 1), (0.5, 2)]}
    contract["barrier"] = Barrier(85, 130, rebate=1.5, times=[0.25, 0.5, 0.8])
    # The independent pricer's American is only good to a few times 1e-6 beside a barrier.
    tolerance, nodes = (5e-4, 2**14) if exercise == "american" else (1e-4, 2**17)
    assert m76.price(model, **contract) == pytest.approx(
        stepped_price(model, **contract, steps=96, nodes=nodes), abs=tolerance
    )


@pytest.mark.parametrize("payoff", ["vanilla", "cash", "asset", *random_barriers.TOUCHES])
def test_each_payoff_on_curves_agrees_with_the_independent_pricer(payoff):
    knock = "out" if payoff in random_barriers.TOUCHES else "in"
    contract = PUT | CURVES | {"payoff": payoff, "dividends": [(0.3, 1)], "strike": 105}
    contract["barrier"] = Barrier(80, 120, knock, rebate=0.25, times=MONTHS)
    assert m76.price(STOCK, **contract) == pytest.approx(
        stepped_price(STOCK, **contract), abs=1e-6 * scale_of_tol(contract)
    )


@pytest.mark.parametrize("exercise", ["european", m76.Bermudan([0.05, 0.2]), "american"])
def test_put_may_be_exercised_just_before_a_dividend_takes_it_across_the_barrier(exercise):
    contract = PUT | {"strike": 120, "expiry": 0.3, "dividends": [(0.05, 4)], "exercise": exercise}
    contract["barrier"] = Barrier(92, rebate=3)
    assert m76.price(EQUITY, **contract) == pytest.approx(
        stepped_price(EQUITY, **contract, steps=32, nodes=2**16), abs=5e-3
    )


@pytest.mark.parametrize("model", [EQUITY, STOCK, SKEW], ids=lambda model: type(model).__name__)
@pytest.mark.parametrize("times", [None, MONTHS], ids=["always", "monthly"])
def test_in_plus_out_is_the_plain_option(model, times):
    contract = CALL | {"kind": ["call", "put"], "dividends": [(0.4, 1)]}
    both = sum(
        m76.price(model, **contract, barrier=Barrier(85, 125, knock, times=times))
        for knock in ("in", "out")
    )
    assert both == pytest.approx(m76.price(model, **contract), abs=1e-4)


def test_barrier_out_of_reach_leaves_the_american():
    price = m76.price(EQUITY, **PUT, exercise="american", barrier=Barrier(upper=1e4))
    assert price == pytest.approx(AMERICAN_PUT, abs=1e-4)


def test_bermudan_may_be_exercised_just_before_a_monitoring_date():
    at_expiry = {"exercise": m76.Bermudan([1]), "barrier": Barrier(85, times=[1])}
    assert m76.price(EQUITY, **PUT | at_expiry) == pytest.approx(m76.price(EQUITY, **PUT), abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "fd"])
@pytest.mark.parametrize(
    ("family", "seed"),
    [
        *((random_barriers.with_early_exercise, seed) for seed in (32116, 34675, 35493, 36510)),
        *((random_barriers.continuous_american, seed) for seed in (64662, 68212, 70656)),
    ],
)
def test_american_is_within_tol_where_two_meshes_agree_by_chance(family, seed, method):
    model, contract = family(seed)
    tighter = tighter_solve(model, contract).price
    assert m76.price(model, **contract, method=method) == pytest.approx(
        tighter, abs=1e-6 * scale_of_tol(contract)
    )


def test_time_steps_meet_tol_where_their_error_cancels_that_of_the_mesh():
    model, contract = random_barriers.constant(5152)
    assert m76.price(model, **contract, method="fd") == pytest.approx(
        m76.price(model, **contract, tol=1e-9), abs=1e-6 * scale_of_tol(contract)
    )


@pytest.mark.parametrize("gap", [1e-5, 1e-4, 1e-3])
def test_digital_under_a_rough_local_vol_with_a_dividend_just_before_expiry(gap):
    model, contract = random_barriers.under_local_vol(50055)
    contract["dividends"] = [(contract["expiry"] - gap, 1.6)]
    found, tighter = (m76.greeks(model, **contract, which=[], tol=tol) for tol in (None, 1e-7))
    assert abs(found.price - tighter.price) <= found.error + tighter.error


@pytest.mark.parametrize("sigma", [1e-5, 1e-7])
def test_with_almost_no_vol_the_spot_follows_its_forward(sigma):
    model, market = m76.Merton(sigma, 0, 0, 0), MARKET | {"rate": 0.01, "dividend_yield": 0.04}
    plain, time_of_hit = 100 * (np.exp(-0.01) - np.exp(-0.04)), np.log(100 / 99) / 0.03
    expected = [
        (Barrier(99, knock="in"), plain),  # 2.92603946
        (Barrier(99, 101, rebate=3), 3 * np.exp(-0.01 * time_of_hit)),
        (Barrier(90, knock="in", rebate=3), 3 * np.exp(-0.01)),
        (Barrier(upper=100.01, rebate=3), plain),
    ]
    for barrier, price in expected:
        found = m76.greeks(model, **PUT | market, barrier=barrier, which=["delta", "rho"])
        assert found.price == pytest.approx(price, abs=1e-8)
        assert found.solver == "reflection"
    assert (found.delta, found.rho) == pytest.approx(
        (-np.exp(-0.04), -100 * np.exp(-0.01)), rel=1e-4
    )


@pytest.mark.parametrize("levels", [(99.9, np.inf), (0, 100.15), (99.95, 100.2)])
@pytest.mark.parametrize("payoff", ["vanilla", "cash", "asset"])
def test_method_of_images_agrees_with_the_closed_form_and_with_elements(levels, payoff):
    model, market = m76.Merton(9e-4, 0, 0, 0), MARKET | {"rate": 0.0205}
    contract = CALL | market | {"payoff": payoff, "barrier": Barrier(*levels)}
    expected = reflection.knock_out("call", payoff, 100, *levels, **market, sigma=9e-4)
    assert m76.price(model, **contract) == pytest.approx(expected, abs=1e-9)
    contract["barrier"] = Barrier(*levels, rebate=0.5)
    found, other = (m76.greeks(model, **contract, method=method) for method in ("auto", "fd"))
    assert (found.solver, other.solver) == ("reflection", "elements")
    assert found.price == pytest.approx(other.price, abs=other.error)
    assert (found.delta, found.theta) == pytest.approx((other.delta, other.theta), rel=5e-3)


def test_price_out_of_reach_is_nan_with_a_warning_that_says_so():
    with pytest.warns(m76.AccuracyWarning, match="perhaps no price"):
        assert np.isnan(m76.price(replace(EQUITY, sigma=1e-5), **CALL, barrier=Barrier(85)))


def test_spot_at_a_barrier_has_knocked_only_if_that_is_monitored_today():
    spots = CALL | {"spot": [85, 70]}
    plain = m76.price(EQUITY, **spots)
    for times in (None, [0, 0.5]):
        out = m76.greeks(EQUITY, **spots, barrier=Barrier(85, rebate=2, times=times))
        assert (out.price.tolist(), out.delta.tolist()) == ([2, 2], [0, 0])
        knocked_in = m76.price(EQUITY, **spots, barrier=Barrier(85, None, "in", 2, times))
        assert knocked_in == pytest.approx(plain, abs=1e-8)
    later = m76.price(EQUITY, **spots, barrier=Barrier(85, times=[0.5]))
    assert np.all((later > 0) & (later < plain))


def test_levels_and_rebates_broadcast_and_each_row_is_as_it_is_alone():
    spots, lowers, rebates = np.array([[90], [100], [110]]), [0, 80, 89.9], [0, 1, 2]
    together = m76.price(EQUITY, **CALL | {"spot": spots}, barrier=Barrier(lowers, rebate=rebates))
    for (i, j), price in np.ndenumerate(together):
        barrier = Barrier(lowers[j], rebate=rebates[j])
        alone = m76.price(EQUITY, **CALL | {"spot": spots[i, 0]}, barrier=barrier)
        assert price == pytest.approx(alone, abs=1e-4)


def test_threads_change_no_bit():
    contract = CALL | {"strike": np.linspace(90, 110, 9), "barrier": Barrier(85, times=MONTHS)}
    one, many = (m76.price(EQUITY, **contract, threads=threads) for threads in (1, 3))
    assert one.tolist() == many.tolist()


@pytest.mark.parametrize(
    "terms",
    [
        {"barrier": Barrier(upper=125, rebate=1)},
        {"barrier": Barrier(85, knock="in", times=MONTHS), "kind": "put"},
        {"barrier": Barrier(85, 120), "payoff": "no-touch"},
        {"barrier": Barrier(upper=115), "kind": "put", "exercise": "american"},
    ],
    ids=["up-and-out", "down-and-in", "no-touch", "american"],
)
def test_greeks_agree_with_bumps(terms):
    contract = CALL | terms
    found = m76.greeks(EQUITY, **contract, which="all")

    def bumped(name, by):
        if name == "time":
            barrier = contract["barrier"]
            times = barrier.times and np.array(barrier.times) - by
            changes = {"expiry": 1 - by, "barrier": replace(barrier, times=times)}
        elif name in contract:
            changes = {name: contract[name] + by}
        else:
            model = replace(EQUITY, **{name: getattr(EQUITY, name) + by})
            return m76.greeks(model, **contract, tol=1e-7)
        return m76.greeks(EQUITY, **contract | changes, tol=1e-7)

    greeks_by_bump = {
        ("spot", 0.25): {"delta": "price", "gamma": "delta", "speed": "gamma"},
        ("time", 0.002): {"theta": "price", "charm": "delta", "colour": "gamma"},
        ("sigma", 0.002): {"vega": "price", "vanna": "delta", "zomma": "gamma", "vomma": "vega"},
        ("rate", 0.002): {"rho": "price"},
        ("dividend_yield", 0.002): {"d_dividend_yield": "price"},
        ("mean_jump", 0.003): {"d_mean_jump": "price"},
        ("jump_vol", 0.003): {"d_jump_vol": "price"},
        ("jump_freq", 0.02): {"d_jump_freq": "price"},
    }
    for (name, step), greeks in greeks_by_bump.items():
        up, down = bumped(name, step), bumped(name, -step)
        for greek, of in greeks.items():
            slope = (getattr(up, of) - getattr(down, of)) / (2 * step)
            assert getattr(found, greek) == pytest.approx(
                slope, rel=5e-3 if of == "price" else 2e-2
            ), greek


def test_up_and_out_call_has_a_negative_gamma_and_vega():
    found = m76.greeks(EQUITY, **CALL, barrier=Barrier(upper=120))
    assert found.gamma < 0
    assert found.vega < 0


def test_missed_tolerance_warns():
    with pytest.warns(m76.AccuracyWarning):
        m76.price(EQUITY, **CALL, barrier=Barrier(85), tol=1e-16)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"barrier": Barrier([80, 120], 110)}, "lower barrier .* of 110.0, got 120.0 at index 1"),
        ({"barrier": Barrier(85, times=[0.5, 1.5])}, "barrier time .* expiry of 1.0, got 1.5"),
        ({"barrier": Barrier(85, times=[-0.5])}, "barrier time .* got -0.5"),
        ({"barrier": Barrier(np.nan)}, "lower barrier .* got nan"),
        ({"barrier": Barrier(85, rebate=np.inf)}, "rebate .* got inf"),
        ({"barrier": Barrier(85, knock="in"), "exercise": "american"}, "European for a knock-in"),
        ({"barrier": Barrier(85), "method": "fft"}, "method"),
        ({"payoff": "one-touch"}, "barrier must be given for a touch"),
        ({"payoff": "asian"}, "payoff .*asian"),
    ],
)
def test_bad_contract_is_refused_by_name(terms, message):
    with pytest.raises(ValueError, match=message):
        m76.price(EQUITY, **CALL | terms)


def test_barrier_is_a_value():
    barrier = Barrier(85, [120, 130], "IN", 1, times=[1, 0.5])
    assert pickle.loads(pickle.dumps(barrier)) == barrier
    assert (barrier.knock, barrier.times) == ("in", (0.5, 1))
    with pytest.raises(ValueError, match="needs a lower level"):
        Barrier(rebate=1)
    with pytest.raises(TypeError, match=r"Barrier\(lower=85\)"):
        m76.price(EQUITY, **CALL, barrier=85)
