"""How the PIDE's price and error estimate at the default `tol` compare with a far finer solve."""

import time
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import merton76 as m76
from random_markets import random_market_option
from timing import as_text

TOL, FINE_TOL = 1e-6, 5e-8


def random_option(seed: int) -> tuple[m76.Merton, dict[str, Any]]:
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


def estimate_figures() -> Iterator[tuple[str, str]]:
    yield from figures_of("random options", map(random_option, range(2000)))
    yield from figures_of("on random markets", map(random_market_option, range(5000)))


def figures_of(
    name: str, options: Iterable[tuple[Any, dict[str, Any]]]
) -> Iterator[tuple[str, str]]:
    results = []
    for model, option in options:
        start = time.perf_counter()
        found = m76.greeks(model, **option, which=[], threads=1)
        seconds = time.perf_counter() - start
        with warnings.catch_warnings(action="ignore", category=m76.AccuracyWarning):
            fine = m76.greeks(model, **option, which=[], tol=FINE_TOL)
        error = abs(found.price - fine.price)
        results.append(
            (error / max(100, option["strike"]), error > found.error + fine.error, seconds)
        )
    errors, uncovered, times = np.transpose(results)

    yield (
        f"largest error of {len(errors):,} {name}, over max(spot, strike)",
        f"{errors.max():.1e}",
    )
    yield "of those, outside `tol`", f"{(errors > TOL).sum()}"
    yield "of those, outside their own `error`", f"{uncovered.sum():.0f}"
    yield "their median and longest time", f"{as_text(np.median(times))}, {as_text(times.max())}"
