"""Options on a fitted model: rows 22 to 26 and 35, timed in units of QuantLib's for one put."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

import merton76 as m76
from cases import MARKET, TRADING_DAYS, Array
from index_chain import index_quotes

TIGHT_TOL = 3e-8
FITTED_MARKET: dict[str, Any] = {
    "rate": 0.04,
    "dividends": [(0.04 + quarter / 4, 0.5) for quarter in range(8)],
}
STRIP_EXPIRIES = np.array([9, 16, 23, 44, 72, 100, 135, 163, 254, 345, 527, 700]) / 365
STRIP_STRIKES = 100 * np.exp(np.linspace(-0.6, 0.3, 50)[:, None] * np.sqrt(STRIP_EXPIRIES))
AMERICAN_PUTS = {"kind": "put", "exercise": "american"}
STRIP = AMERICAN_PUTS | {"strike": STRIP_STRIKES, "expiry": STRIP_EXPIRIES}
ONE_PUT = AMERICAN_PUTS | {"strike": 100.0, "expiry": 345 / 365}


@cache
def index_fit() -> m76.LocalVolMerton:
    """Of row 18's chain."""
    model = m76.calibrate(m76.Chain(**index_quotes(), spot=100, **MARKET), model="local-vol").model
    assert isinstance(model, m76.LocalVolMerton)
    return model


@dataclass(frozen=True)
class OnTheFit:
    """One call of `price`."""

    contract: dict[str, Any]

    def __call__(self, spot: float, tol: float | None = None) -> Array:
        terms = FITTED_MARKET | self.contract
        return np.asarray(m76.price(index_fit(), spot=spot, **terms, tol=tol, threads=1))

    def error(self, prices: Array) -> float:
        payoff = self.contract.get("payoff")
        scale = 1 if payoff == "cash" else np.maximum(100, self.contract.get("strike", 0))
        tol = 10 * TIGHT_TOL if isinstance(payoff, m76.Asian | m76.Lookback) else TIGHT_TOL
        return float(np.max(np.abs(prices - self(100, tol)) / scale))


def own_barriers() -> OnTheFit:
    random, rows = np.random.default_rng(76), 100
    return OnTheFit(
        {
            "kind": "call",
            "strike": random.uniform(90, 110, rows),
            "expiry": random.uniform(STRIP_EXPIRIES[0], STRIP_EXPIRIES[-1], rows),
            "barrier": m76.Barrier(lower=random.uniform(75, 95, rows)),
        }
    )


def monthly(payoff: type[m76.Asian | m76.Lookback], **terms: Any) -> Callable[[], OnTheFit]:
    return lambda: OnTheFit({"payoff": payoff(np.arange(1, 13) / 12), "expiry": 1.0, **terms})


FITTED_BOOKS: dict[str, tuple[str, Callable[[], OnTheFit]]] = {
    "22": ("a strip of 600 American puts", lambda: OnTheFit(STRIP)),
    "23": ("one of them alone", lambda: OnTheFit(ONE_PUT)),
    "24": ("100 unrelated down-and-out calls", own_barriers),
    "25": (
        "the 50 cash digitals of one expiry",
        lambda: OnTheFit(
            {"kind": "call", "payoff": "cash", "strike": STRIP_STRIKES[:, 9], "expiry": 345 / 365}
        ),
    ),
    "26": (
        "a down-and-out call, 252 dates",
        lambda: OnTheFit(
            {
                "kind": "call",
                "strike": 100.0,
                "expiry": 1.0,
                "barrier": m76.Barrier(lower=85, times=TRADING_DAYS),
            }
        ),
    ),
    "35": ("a monthly Asian call", monthly(m76.Asian, kind="call", strike=100.0)),
    "35a": ("the same, floating", monthly(m76.Asian, kind="call")),
    "35b": ("a monthly floating lookback put", monthly(m76.Lookback, kind="put")),
    "35c": ("the same as a call", monthly(m76.Lookback, kind="call")),
}
