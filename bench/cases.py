"""The inputs that the benchmarks share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import merton76 as m76

Array = NDArray[np.float64]

FIRST_SEED = 10_000_000  # of the scans: the estimates of error were set on lower ones
EQUITY = m76.Merton(sigma=0.16, mean_jump=-0.1, jump_vol=0.12, jump_freq=1)
SKEW = m76.LocalVolMerton(
    times=[0.25, 1],
    spots=[50, 80, 100, 115, 150],
    sigma=[[0.5, 0.3, 0.15, 0.1, 0.2], [0.4, 0.27, 0.18, 0.14, 0.16]],
    mean_jump=-0.12,
    jump_vol=0.1,
    jump_freq=0.3,
)
RATE = 0.03
YIELD = 0.02
MARKET = {"rate": RATE, "dividend_yield": YIELD}
STRIKES = np.linspace(50, 150, 200)
EXPIRIES = np.array([7, 14, 30, 60, 91, 122, 182, 273, 365, 548, 730, 1095]) / 365
DIVIDENDS = [(time, 0.8) for time in (0.125, 0.375, 0.625, 0.875)]

# Twenty pillars each, all within the year of the American put: the case that costs most.
PILLARS = np.arange(1, 21) / 20
CURVES = {
    "rate": m76.Curve(PILLARS, 0.045 - 0.015 * np.sqrt(PILLARS)),
    "dividend_yield": m76.Curve(PILLARS - 0.02, 0.015 + 0.005 * PILLARS),
}


def listed_stock(times: Array) -> m76.PiecewiseMerton:
    """Every parameter changes at each time, and there are as many quarterly earnings."""
    wave = np.cos(np.arange(len(times)))
    return m76.PiecewiseMerton(
        times,
        sigma=0.16 + 0.03 * wave,
        mean_jump=-0.1 + 0.02 * wave,
        jump_vol=0.12 - 0.02 * wave,
        jump_freq=1 + 0.4 * wave,
        earnings=[(0.1 + quarter / 4, 0.06) for quarter in range(len(times))],
    )


# The one-year American put at the money, by an independent solver: tests/data/early_exercise.csv.
AMERICAN_PUT = 8.22107956

# The call, down and out at 85, by independent solvers: on these dates, and monitored continuously.
TRADING_DAYS = np.arange(1, 253) / 252
DAILY_DOWN_AND_OUT = 8.763744
DOWN_AND_OUT = 8.726706

# On those dates, by foureng on fine grids: an Asian call, and with today a floating lookback put.
DAILY_ASIAN = 5.1021287
DAILY_LOOKBACK = 15.586436


def book(rows: int) -> dict[str, Array]:
    """Unrelated Europeans: no two share an expiry."""
    random = np.random.default_rng(76)
    ranges = {"spot": (80, 120), "strike": (50, 150), "expiry": (0.02, 3)}
    return {name: random.uniform(*ends, rows) for name, ends in ranges.items()}


def american_book() -> tuple[m76.Merton, dict[str, Array]]:
    """1,000 unrelated options on a spot of 100, each with a model of its own."""
    random, rows = np.random.default_rng(76), 1000
    contract = {
        "strike": random.uniform(80, 120, rows),
        "expiry": random.integers(7, 730, rows, endpoint=True) / 365,
        "rate": random.uniform(0.01, 0.06, rows),
        "dividend_yield": random.uniform(0, 0.03, rows),
    }
    model = m76.Merton(
        sigma=random.uniform(0.12, 0.5, rows),
        mean_jump=random.uniform(-0.2, 0, rows),
        jump_vol=random.uniform(0.05, 0.25, rows),
        jump_freq=np.exp(random.uniform(np.log(0.1), np.log(3), rows)),
    )
    return model, contract


def quarterly(cash: float, until: float) -> list[tuple[float, float]]:
    return [(0.1 + quarter / 4, cash) for quarter in range(round(4 * until))]


def relative_error(
    prices: Array, exact: Array, strikes: Array, spots: Array | float = 100
) -> float:
    """The largest error, as a fraction of max(spot, strike): the measure of `tol`."""
    return float(np.max(np.abs(prices - exact) / np.maximum(spots, strikes)))


def flat(model: Any) -> m76.LocalVolMerton:
    """The same model as a local-vol one, which other solvers price."""
    if isinstance(model, m76.Merton):
        model = m76.PiecewiseMerton([1], **vars(model))
    table = {"spots": [70, 100, 130], "sigma": np.outer(model.sigma, np.ones(3))}
    return m76.LocalVolMerton(**vars(model) | table)
