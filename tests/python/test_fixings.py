"""Asians, lookbacks and variance swaps, by `price`, `greeks` and `variance_swap`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

import merton76 as m76
import scan_fixings
from cases import SKEW, listed_stock
from reference import EQUITY, tabulated_calls
from slow_fixings import slow_price
from stepping import european_price

MARKET = {"spot": 100.0, "rate": 0.03, "dividend_yield": 0.02}
YEAR = MARKET | {"expiry": 1.0}
MONTHS, DAYS = np.arange(1, 13) / 12, np.arange(1, 253) / 252
DIVIDENDS = [(0.1, 0.8), (0.5, 0.8), (0.85, 0.8)]
MARKETS = {
    "constant": (EQUITY, YEAR, "recursion", 1e-4),
    "periods": (listed_stock(np.array([0.3, 0.6, 2])), YEAR, "recursion", 1e-4),
    "dividends": (EQUITY, YEAR | {"dividends": DIVIDENDS}, "fixing_columns", 1e-3),
    "local vol": (SKEW, YEAR, "fixing_columns", 1e-3),
}
on_every_market = pytest.mark.parametrize(
    ("model", "market", "solver", "allowed"), MARKETS.values(), ids=list(MARKETS)
)
TABLE = list(tabulated_calls("fixings.jsonl"))


@pytest.mark.parametrize(("name", "model", "terms", "expected", "slack"), TABLE)
def test_tabulated_prices_are_within_tol_and_their_own_error(name, model, terms, expected, slack):
    if "payoff" not in terms:
        assert m76.variance_swap(model, **terms) == pytest.approx(expected, abs=1e-6)
        assert m76.variance_swap(model, **terms, tol=2e-8) == pytest.approx(expected, abs=3e-8)
        return
    is_in_two = "dividends" in terms or isinstance(model, m76.LocalVolMerton)
    for method in ("auto", "fd"):
        found = m76.greeks(model, **terms, which="price", method=method)
        assert found.solver == ("fixing_columns" if is_in_two or method == "fd" else "recursion")
        assert abs(found.price - expected) <= found.error + slack
        assert found.error <= (1e-5 if is_in_two else 1e-6) * max(100, terms.get("strike", 0))


@pytest.mark.parametrize("family", scan_fixings.FAMILIES)
def test_random_cases_agree_with_a_tighter_solve_and_a_markov_chain(family):
    trials = [scan_fixings.trial(family, seed, by_chain=seed in (2, 3)) for seed in range(2, 8)]
    assert not [each for each in trials if each.warned or each.is_outside(1)]


def test_daily_asian_and_lookback_match_other_libraries():
    # fourier-option-pricer 0.23, on fine grids.
    asian = m76.price(EQUITY, kind="call", strike=100, payoff=m76.Asian(DAYS), **YEAR, tol=1e-9)
    lookback = m76.price(EQUITY, kind="put", payoff=m76.Lookback([0, *DAYS]), **YEAR, tol=1e-9)
    assert (asian, lookback) == pytest.approx((5.1021287, 15.586436), abs=5e-7)


@pytest.mark.parametrize("sigma", [0.3, 0.01, 1e-4])
def test_ten_years_of_daily_lookback_follow_spitzers_identity(sigma):
    """n·E[e^max] = Σ E[max(1, S_k)]·(the same for n − k), for even dates."""
    count, rate = 2520, 0.002
    times = np.arange(1, count + 1) / 252
    deviations = sigma * np.sqrt(times)
    d1 = rate * times / deviations + deviations / 2
    floored = np.exp(rate * times) * special.ndtr(d1) + special.ndtr(deviations - d1)
    means = [1.0]
    for n in range(1, count + 1):
        means.append(floored[:n] @ means[::-1] / n)
    model, payoff = m76.Merton(sigma, 0, 0, 0), m76.Lookback([0, *times])
    found = m76.price(model, kind="put", spot=1, expiry=10, rate=rate, payoff=payoff)
    assert found == pytest.approx(np.exp(-10 * rate) * means[-1] - 1, abs=1e-6)


@on_every_market
@pytest.mark.parametrize("payoff", [m76.Asian, m76.Lookback])
def test_one_fixing_at_expiry_gives_the_vanilla(model, market, solver, allowed, payoff):
    terms = market | {"kind": [["call"], ["put"]], "strike": [70, 100, 115]}
    found = m76.greeks(model, **terms, payoff=payoff([1]))
    vanilla = m76.greeks(model, **terms)
    assert (found.solver == solver).all()
    assert found.price == pytest.approx(vanilla.price, abs=allowed)
    for name in ("delta", "gamma", "theta", "vega", "rho", "d_jump_freq"):
        expected = getattr(vanilla, name)
        assert getattr(found, name) == pytest.approx(expected, abs=3e-3 * np.abs(expected).max())
    floating = m76.price(model, **market, kind=["call", "put"], payoff=payoff([1]))
    assert floating == pytest.approx([0, 0], abs=allowed)


@on_every_market
def test_asian_put_call_parity(model, market, solver, allowed):
    asian = m76.Asian([0, 0.2, 0.5, 0.55, 0.9], past=[91, 120])
    underlying = m76.Underlying(model, **{k: v for k, v in market.items() if k != "expiry"})
    mean = (sum(asian.past) + underlying.forward(asian.times).sum()) / 7
    for strike, gain in ((104, mean - 104), (None, underlying.forward(1) - mean)):
        call, put = m76.price(model, **market, kind=["call", "put"], strike=strike, payoff=asian)
        assert call - put == pytest.approx(np.exp(-0.03) * gain, abs=allowed)


@on_every_market
def test_simulated_paths_agree_within_their_standard_error(model, market, solver, allowed):
    times, past = [0.1, 0.25, 0.5, 0.8], [104.0]
    terms = {name: value for name, value in market.items() if name != "expiry"}
    paths = m76.simulate(model, **terms, times=[*times, 1], paths=100_000, seed=5)
    fixings, last = np.c_[np.full(len(paths), past), paths[:, :-1]], paths[:, -1]
    mean, most, least = fixings.mean(axis=1), fixings.max(axis=1), fixings.min(axis=1)
    for payoff, strike, gains in (
        (m76.Asian, 102, [mean - 102, 102 - mean]),
        (m76.Asian, None, [last - mean, mean - last]),
        (m76.Lookback, 102, [most - 102, 102 - least]),
        (m76.Lookback, None, [last - least, most - last]),
    ):
        paid = np.exp(-0.03) * np.maximum(gains, 0)
        found = m76.price(
            model, **market, kind=["call", "put"], strike=strike, payoff=payoff(times, past)
        )
        assert (abs(found - paid.mean(axis=1)) < 4 * paid.std(axis=1) / np.sqrt(len(last))).all()


@on_every_market
def test_past_fixings_that_decide_the_payoff(model, market, solver, allowed):
    def price(kind, payoff, strike=100):
        return m76.price(model, **market, kind=kind, strike=strike, payoff=payoff)

    underlying = m76.Underlying(model, **{k: v for k, v in market.items() if k != "expiry"})
    discount, asian = np.exp(-0.03), m76.Asian([0.5], past=[250])
    expected = discount * ((250 + underlying.forward(0.5)) / 2 - 100)
    assert price(["call", "put"], asian) == pytest.approx([expected, 0], abs=allowed)
    assert price("call", m76.Lookback([0.1], [1e4])) == pytest.approx(9900 * discount, abs=allowed)
    assert price("put", m76.Lookback([0.1], [1e-3])) == pytest.approx(
        99.999 * discount, abs=allowed
    )
    assert price("call", m76.Asian([], [110, 96])) == pytest.approx(3 * discount, rel=1e-14)
    assert price("put", m76.Lookback([0], [110]), 107) == pytest.approx(7 * discount, rel=1e-14)
    for payoff in (m76.Asian, m76.Lookback):  # whose floating strike is then a vanilla's
        vanilla = price("call", "vanilla", 96)
        assert price("call", payoff([], [96]), None) == pytest.approx(vanilla, abs=allowed)


def test_an_expired_contract_is_its_payoff():
    terms = MARKET | {"expiry": 0, "kind": ["call", "put"]}
    for payoff, strike, prices, deltas in (
        (m76.Asian([0], [90]), 92, [3, 0], [0.5, 0]),
        (m76.Asian([0], [90]), None, [5, 0], [0.5, 0]),
        (m76.Lookback([0], [90]), 92, [8, 2], [1, 0]),
        (m76.Lookback([], [90, 104]), None, [10, 4], [1, -1]),
    ):
        found = m76.greeks(EQUITY, **terms, strike=strike, payoff=payoff)
        assert (found.price.tolist(), found.delta.tolist()) == (prices, deltas)


@pytest.mark.parametrize("dividends", [(), DIVIDENDS])
@pytest.mark.parametrize("sigma", [1e-5, 1e-12])
def test_with_no_vol_the_fixings_are_the_forwards(sigma, dividends):
    model, market = m76.Merton(sigma, 0, 0, 0), MARKET | {"rate": 0.06, "dividends": dividends}
    forwards = m76.Underlying(model, **market).forward(MONTHS)
    for payoff, kind, strike, paid in (
        (m76.Asian, "call", 99, forwards.mean() - 99),
        (m76.Asian, "call", None, forwards[-1] - forwards.mean()),
        (m76.Lookback, "put", 103, 103 - forwards.min()),
        (m76.Lookback, "call", None, forwards[-1] - forwards.min()),
    ):
        found = m76.price(
            model, **market, expiry=1, kind=kind, strike=strike, payoff=payoff(MONTHS)
        )
        assert found == pytest.approx(np.exp(-0.06) * paid, abs=1e-3 if dividends else 1e-4)


def test_a_dividend_that_may_take_the_whole_spot():
    terms = YEAR | {"dividends": [(0.5, 70)], "kind": "put"}
    for payoff in (m76.Asian([0.25, 0.5, 1]), m76.Lookback([0.25, 0.5, 1])):
        expected, slack = slow_price(EQUITY, **terms, payoff=payoff)
        assert m76.price(EQUITY, **terms, payoff=payoff) == pytest.approx(
            expected, abs=2e-3 + slack
        )


def test_dividends_that_leave_little_of_the_spot_do_not_narrow_the_grid():
    terms = YEAR | {"kind": "call", "dividends": [(0.4, 60), (0.8, 35)]}
    assert m76.price(EQUITY, **terms, payoff=m76.Lookback([1])) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "expiry", "contract"),
    [
        (EQUITY, 1, {"strike": 100, "payoff": m76.Lookback([2e-6, *MONTHS])}),
        (replace(EQUITY, sigma=0.6), 5, {"payoff": m76.Asian(5 * MONTHS)}),
        (replace(EQUITY, sigma=1), 2, {"strike": 100, "payoff": m76.Lookback(2 * MONTHS)}),
    ],
    ids=["a fixing in a minute", "a floating Asian at a high vol", "a lookback at a high vol"],
)
def test_the_two_solvers_agree_on_hard_cases(model, expiry, contract):
    terms = MARKET | contract | {"kind": "call", "expiry": expiry, "tol": 1e-5}
    one, other = (m76.greeks(model, **terms, method=method) for method in ("auto", "fd"))
    assert one.price == pytest.approx(other.price, abs=1e-3)
    assert (one.delta, one.theta) == pytest.approx((other.delta, other.theta), rel=5e-3, abs=1e-3)


LATE_EARNINGS = [(0.0012, 0.0207), (0.0061, 0.0753), (0.0203, 0.1065), (0.0227, 0.1413)]


@pytest.mark.parametrize(
    ("model", "payoff", "tol"),
    [
        (
            m76.PiecewiseMerton([1], [0.574], [0], [0], [0], LATE_EARNINGS),
            m76.Lookback([0.02555]),
            1e-6,
        ),
        (m76.Merton(0.27794, 0.07669, 0.03765, 0.89585), m76.Asian([0.02009]), 3e-8),
    ],
)
def test_grids_that_agree_by_chance_do_not_end_a_solve(model, payoff, tol):
    terms = {"kind": "call", "spot": 100, "strike": 100, "expiry": payoff.times[0], "rate": 0}
    found = m76.greeks(model, **terms, payoff=payoff, method="fd", tol=tol, which="price")
    assert abs(found.price - m76.price(model, **terms, tol=1e-11)) <= found.error <= 100 * tol


@pytest.mark.parametrize(
    "seed",
    [52, 200146, 602, 21000121],
    ids=[
        "many jumps against the drift",
        "a fixed strike",
        "a rare early jump",
        "a chance agreement",
    ],
)
def test_columns_are_within_their_error_where_jumps_dwarf_the_vol(seed):
    trial = scan_fixings.trial("those vols with no dividends, by `fd`", seed, by_chain=False)
    assert not trial.warned
    assert not trial.is_outside(trial.estimate)


def test_rare_narrow_crashes_do_not_overflow_a_tail_bound():
    model, terms = m76.Merton(0.22, -0.78, 0.024, 0.0074), MARKET | {"kind": "put", "strike": 99}
    found = m76.price(model, **terms, expiry=0.002, payoff=m76.Asian([0.002]), tol=1e-10)
    assert found == pytest.approx(european_price(model, **terms, expiry=0.002), abs=1e-8)


@on_every_market
@pytest.mark.parametrize(
    "contract",
    [
        {"kind": "call", "strike": 103, "payoff": m76.Asian([0.2, 0.6, 0.9], [97])},
        {"kind": "put", "payoff": m76.Asian([0.2, 0.6, 1], [97, 105])},
        {"kind": "put", "strike": 98, "payoff": m76.Lookback([0.2, 0.6, 0.9])},
        {"kind": "put", "payoff": m76.Lookback([0.2, 0.6, 1], [104])},
        {"payoff": "variance-swap", "strike": 0.04},
    ],
    ids=["asian", "floating asian", "lookback", "floating lookback", "variance swap"],
)
def test_greeks_are_the_slopes_of_the_price(model, market, solver, allowed, contract):
    found = m76.greeks(model, **market, **contract, which="all")
    underlying = m76.Underlying(model, **{k: v for k, v in market.items() if k != "expiry"})

    def price(on=underlying, **changes):
        return on.price(**{"expiry": 1} | contract | changes, tol=allowed / 1000)

    def later(time):
        payoff = contract["payoff"]
        if isinstance(payoff, str):  # with nothing realised, over the same life
            own = price(underlying._rolled(time), expiry=1 - time)
            return (1 - time) * own - time * 0.04 * np.exp(-0.03 * (1 - time))
        payoff = type(payoff)(np.subtract(payoff.times, time), payoff.past)
        return price(underlying._rolled(time), expiry=1 - time, payoff=payoff)

    def with_sigma(shift):
        return price(replace(underlying, model=replace(model, sigma=model.sigma + shift)))

    down, here, up = (price(spot=spot) for spot in (99.5, 100, 100.5))
    expected = {
        "delta": up - down,
        "gamma": (up + down - 2 * here) / 0.25,
        "theta": (4 * later(0.002) - later(0.004) - 3 * here) / 0.004,
        "vega": (with_sigma(0.002) - with_sigma(-0.002)) / 0.004,
        "rho": (price(rate=0.032) - price(rate=0.028)) / 0.004,
    }
    size = 0.01 if contract["payoff"] == "variance-swap" else 1
    floors = {"delta": 1e-3, "gamma": 3e-4, "theta": 0.01, "vega": 0.02, "rho": 0.02}
    for name, value in expected.items():
        assert getattr(found, name) == pytest.approx(value, rel=5e-3, abs=size * floors[name]), name


@on_every_market
def test_todays_fixing_moves_with_the_spot(model, market, solver, allowed):
    for payoff, strike in ((m76.Asian, 100), (m76.Lookback, None), (m76.Lookback, 100)):
        terms = market | {"kind": "call", "strike": strike, "payoff": payoff([0, 0.5, 1])}
        down, up = m76.price(model, **terms | {"spot": [99.9, 100.1]}, tol=allowed / 1000)
        assert m76.greeks(model, **terms).delta == pytest.approx((up - down) / 0.2, abs=2e-3)


@on_every_market
@pytest.mark.parametrize("payoff", [m76.Asian, m76.Lookback])
def test_a_price_does_not_depend_on_the_other_rows_or_the_threads(
    model, market, solver, allowed, payoff
):
    terms = market | {"kind": [["call"], ["put"]], "payoff": payoff([0.4, 0.8])}
    chain = m76.price(model, **terms, strike=[60, 100, 140], threads=2)
    alone = m76.greeks(model, **terms, strike=100, threads=1)
    assert chain[:, 1:2] == pytest.approx(alone.price, abs=1e-11)


def test_jumps_make_the_log_contract_wrong_by_their_third_moment():
    mean, vol = EQUITY.log_jump_mean, EQUITY.jump_vol
    log_contract = -2 * EQUITY.cumulants(expiry=1)[0]
    fair = m76.variance_swap(EQUITY, **MARKET, expiry=[0.1, 3])
    assert fair == pytest.approx([0.16**2 + mean**2 + vol**2] * 2, rel=1e-14)
    assert fair[0] - log_contract == pytest.approx(-(mean**3 + 3 * mean * vol**2) / 3, rel=0.1)


def test_with_no_jumps_a_variance_swap_is_the_strip_of_options():
    model, strikes = replace(SKEW, jump_freq=0), 100 * np.exp(np.linspace(-4, 2, 1201))
    terms = {"spot": 100, "rate": 0, "expiry": 1}
    strip = m76.price(
        model, **terms, kind=np.where(strikes < 100, "put", "call"), strike=strikes, tol=1e-8
    )
    replicated = 2 * 0.005 * np.sum(strip / strikes) - 0.005**2 / 6  # less the kink at the spot
    assert m76.variance_swap(model, **terms) == pytest.approx(replicated, abs=2e-6)


def test_a_tolerance_out_of_reach_warns():
    with pytest.warns(m76.AccuracyWarning, match="missed tol"):
        m76.price(EQUITY, **YEAR, kind="call", strike=100, payoff=m76.Asian([0.5, 1]), tol=1e-17)


def test_fixings_are_values():
    asian = m76.Asian(np.array([0.5, 1]), past=99)
    assert asian == pickle.loads(pickle.dumps(asian)) == replace(asian, past=[99])
    assert len({asian, m76.Asian([0.5, 1], [99]), m76.Lookback([0.5, 1], [99])}) == 2
    assert repr(asian) == "Asian([0.5, 1.0], past=[99.0])"


@pytest.mark.parametrize(
    ("times", "past", "message"),
    [
        ([0.5, 0.25], (), "fixing times must be ascending, got 0.25 after 0.5 at index 1"),
        ([0.5, 0.5], (), "ascending"),
        ([-0.1, 0.5], (), "at least 0.*in past"),
        ([np.nan], (), "finite"),
        ([], (), "number of fixings must be at least 1"),
        ([1], [100, 0], "past fixing must be greater than 0, got 0.0 at index 1"),
        (np.linspace(0, 1, 10_001), (), "at most 10000"),
        ([[0.5, 1]], (), "one list"),
    ],
)
def test_bad_fixings_are_refused(times, past, message):
    for payoff in (m76.Asian, m76.Lookback):
        with pytest.raises(ValueError, match=message):
            payoff(times, past)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"expiry": [1, 0.9]}, "fixing time must be at most the expiry of 0.9, got 1.0 at index 1"),
        ({"exercise": "american"}, "European for an Asian or a lookback, got American"),
        ({"exercise": m76.Bermudan([0.5])}, "got Bermudan"),
        ({"barrier": m76.Barrier(lower=80)}, "barrier must be absent"),
        ({"method": "fft"}, "'auto' or 'fd'"),
        ({"strike": 0}, "strike must be greater than 0"),
        ({"payoff": "asian"}, r"give Asian\(times\)"),
        ({"payoff": "variance-swap"}, "It is a variance"),
        ({"payoff": "variance-swap", "strike": 0.04, "kind": "put"}, "negative quantity"),
        ({"payoff": "variance-swap", "strike": 0.04, "expiry": 0}, "no time left"),
    ],
)
def test_what_is_not_priced_is_refused(changes, message):
    terms = YEAR | {"kind": "call", "strike": 100, "payoff": m76.Asian(MONTHS)}
    with pytest.raises(ValueError, match=message):
        m76.price(EQUITY, **terms | changes)
