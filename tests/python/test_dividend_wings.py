"""Far out of the money with cash dividends, against sums of positive terms: those keep digits."""

import numpy as np
import pytest
from scipy import optimize, stats

import merton76 as m76

RATE, YIELD = 0.04, 0.02


def exact_price(parameters, kind, strike, expiry, dividends, exercise):
    """By the trapezoidal rule in ln S from date to date. Only a call is exercised early."""
    sigma, mean_jump, jump_vol, jump_freq = parameters
    sign = 1 if kind == "call" else -1
    times = np.array([0, *(time for time, _ in dividends), expiry])
    step = sigma * np.sqrt(np.diff(times).min()) / 8
    reach = abs(np.log(strike / 100)) + 8 * np.sqrt(sigma**2 * expiry + jump_vol**2) + 0.2
    half = int(reach / step)
    x = np.log(strike) + step * (np.arange(-half, half + 1) + 0.5)
    moves = step * np.arange(-2 * half, 2 * half + 1)
    counts = np.arange(60 if jump_freq else 1)[:, None]

    def discounted_density(move, span):
        drift = (RATE - YIELD - jump_freq * mean_jump - sigma**2 / 2) * span
        mean = drift + counts * (np.log1p(mean_jump) - jump_vol**2 / 2)
        given = stats.norm.pdf(move, mean, np.sqrt(sigma**2 * span + counts * jump_vol**2))
        return np.exp(-RATE * span) * (stats.poisson.pmf(counts, jump_freq * span) * given).sum(0)

    value = payoff = np.maximum(sign * (np.exp(x) - strike), 0)
    for (_, cash), span in zip(dividends[::-1], np.diff(times)[::-1], strict=False):
        after = step * np.correlate(discounted_density(moves, span), value, "valid")[::-1]
        paid = np.log(np.maximum(np.exp(x) - cash, 1e-300))
        value = np.exp(np.interp(paid, x, np.log(after + 1e-300)))
        if exercise == "american" and kind == "call":
            value = np.maximum(value, payoff)
    return step * discounted_density(x - np.log(100), times[1]) @ value


def exact_vol(price, near, *contract):
    def miss(vol):
        return np.log(exact_price((vol, 0, 0, 0), *contract) / price)

    return optimize.brentq(miss, 0.9 * near, 1.1 * near, xtol=1e-6)


QUARTERLY = [(0.1 + quarter / 4, 0.75) for quarter in range(4)]
MARKETS = {
    "a week": ((0.12, -0.08, 0.04, 0.5), 7 / 365, [(3.5 / 365, 0.5)], (50, 170)),
    "a late dividend": ((0.2, -0.1, 0.05, 1), 30 / 365, [(27 / 365, 1)], (30, 250)),
    "a year": ((0.15, -0.05, 0.03, 1), 1, QUARTERLY, (15, 500)),
    "no jumps": ((0.25, 0, 0, 0), 0.25, [(0.2, 1)], (30, 330)),
}


def smile(name, exercise, strikes):
    parameters, expiry, dividends, _ = MARKETS[name]
    kind = np.where(strikes < 100, "put", "call")
    contract = {"kind": kind, "spot": 100, "strike": strikes, "expiry": expiry, "rate": RATE}
    contract |= {"dividend_yield": YIELD, "dividends": dividends, "exercise": exercise}
    prices = m76.price(m76.Merton(*parameters), **contract)
    return kind, prices, m76.implied_vol(prices, **contract).vol


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("name", MARKETS)
def test_prices_and_vols_are_right_however_small_the_price(name, exercise):
    parameters, expiry, dividends, ends = MARKETS[name]
    strikes = np.geomspace(*ends, 14)
    for kind, price, vol, strike in zip(*smile(name, exercise, strikes), strikes, strict=True):
        contract = kind, strike, expiry, dividends, exercise
        expected = exact_price(parameters, *contract)
        assert price == pytest.approx(expected, rel=0.2, abs=0)
        assert vol == pytest.approx(exact_vol(expected, vol, *contract), rel=1e-3)


@pytest.mark.parametrize("exercise", ["european", "american"])
def test_dense_smile_without_jumps_is_flat(exercise):
    *_, vols = smile("no jumps", exercise, np.geomspace(30, 330, 400))
    assert vols == pytest.approx(0.25, rel=1e-3)


def test_call_whose_dividend_takes_the_whole_spot_is_worthless_and_has_no_vol():
    call = {"kind": "call", "spot": 100, "strike": 0.5, "expiry": 0.01, "rate": RATE}
    call["dividends"] = [(1e-6, 250)]
    price = m76.price(m76.Merton(0.2, 0, 0, 0), **call)
    assert price == pytest.approx(0, abs=1e-12)
    assert m76.implied_vol(price, **call).status == "at_intrinsic"
