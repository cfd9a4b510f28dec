"""Random options, on constant markets and on those with curves, periods and earnings."""

from typing import Any

import numpy as np

import merton76 as m76


def random_option(seed: int) -> tuple[m76.Merton, dict[str, Any]]:
    """Constant parameters over wide ranges, with every style of exercise."""
    random = np.random.default_rng(seed)
    between = random.uniform
    model = m76.Merton(
        sigma=between(0.05, 0.8),
        mean_jump=between(-0.5, 0.3),
        jump_vol=between(0, 0.5) * (random.random() > 0.1),
        jump_freq=np.exp(between(np.log(0.05), np.log(10))),
    )
    expiry = np.exp(between(np.log(0.01), np.log(5)))
    dates = between(0, expiry, random.integers(1, 6))
    styles = ["american", "american", m76.American(dates[0]), m76.Bermudan(dates)]
    dividends = [(time, between(0.1, 3)) for time in between(0, expiry, random.integers(1, 5))]
    return model, {
        "kind": random.choice(["call", "put"]),
        "spot": 100,
        "strike": between(60, 150),
        "expiry": expiry,
        "rate": between(-0.02, 0.1),
        "dividend_yield": between(-0.01, 0.08) * (random.random() > 0.3),
        "exercise": styles[seed % 4],
        "dividends": dividends if seed % 3 == 0 else [],
    }


def random_curve(random: np.random.Generator, expiry: float, low: float, high: float) -> m76.Curve:
    """Forward rates that wander, or one time in three leap, between `low` and `high`."""
    times = np.sort(random.uniform(0, 1.2 * expiry, random.choice([2, 3, 5, 10, 20])))
    forwards = random.uniform(low, high, len(times))
    if random.random() > 1 / 3:
        forwards = forwards[0] + np.cumsum(random.normal(0, 0.003, len(times)))
    return m76.Curve(times, np.cumsum(forwards * np.diff(times, prepend=0)) / times)


def random_market_option(seed: int) -> tuple[m76.PiecewiseMerton, dict[str, Any]]:
    random = np.random.default_rng(seed)
    between = random.uniform
    expiry = np.exp(between(np.log(0.02), np.log(3)))
    periods = random.integers(1, 6)
    earnings = between(0, expiry, random.integers(0, 5))
    model = m76.PiecewiseMerton(
        times=np.sort(between(0, 1.2 * expiry, periods)),
        sigma=between(0.08, 0.6, periods),
        mean_jump=between(-0.3, 0.15, random.choice([1, periods])),
        jump_vol=between(0, 0.3, random.choice([1, periods])),
        jump_freq=np.exp(between(np.log(0.1), np.log(5), periods)) * (random.random(periods) > 0.2),
        earnings=[(time, between(0.01, 0.15)) for time in earnings],
    )
    dates = between(0, expiry, random.integers(1, 6))
    paying = np.r_[between(0, expiry, random.integers(1, 4)), earnings[: random.integers(2)]]
    styles = ["american"] * 3 + [m76.American(dates[0]), m76.Bermudan([*dates, *paying[-1:]])]
    return model, {
        "kind": random.choice(["call", "put"]),
        "spot": 100,
        "strike": 100 * np.exp(between(-0.5, 0.5) * min(1, 1.5 * np.sqrt(expiry))),
        "expiry": expiry,
        "rate": random_curve(random, expiry, -0.02, 0.1),
        "dividend_yield": random_curve(random, expiry, -0.01, 0.08) if seed % 7 > 1 else 0.0,
        "exercise": styles[seed % 5],
        "dividends": [(time, between(0.1, 2)) for time in paying] if seed % 3 == 0 else [],
    }


def random_local_vol_option(seed: int) -> tuple[m76.LocalVolMerton, dict[str, Any]]:
    """`random_market_option` under a skew. In one table in three, the vols leap between spots."""
    periods, option = random_market_option(seed)
    random = np.random.default_rng([seed, 1])
    reach = min(1.0, 2 * np.sqrt(option["expiry"]))
    x = np.sort(random.uniform(-reach, reach, random.choice([2, 3, 5, 9, 30])))
    skew, bend = random.uniform([[-1.0], [0]], [[0.3], [0.6]], (2, len(periods.times)))[..., None]
    leaps = random.normal(0, 0.3 if random.random() < 1 / 3 else 0.01, (len(periods.times), len(x)))
    shape = np.exp(skew * x / reach + bend * (x / reach) ** 2 + leaps)
    table = {"spots": 100 * np.exp(x), "sigma": periods.sigma[:, None] * shape}
    return m76.LocalVolMerton(**vars(periods) | table), option
