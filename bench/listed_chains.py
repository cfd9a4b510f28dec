"""Synthetic whole chains, with the shapes of real SPX and SPY ones."""

import warnings
from typing import Any, NamedTuple

import numpy as np

import merton76 as m76
from cases import RATE, YIELD, Array, quarterly
from index_chain import INDEX, Ssvi


class Listing(NamedTuple):
    name: str
    days: Array
    strikes_an_expiry: int
    tick: float  # on a spot of 100
    exercise: str = "european"

    def chain(self, surface: Ssvi = INDEX, spot: float = 100.0, seed: int = 1) -> m76.Chain:
        """Calls and puts at Black's price for their vols, with no rate or payout stated.

        A mid is up to a quarter of its spread off that, before it is rounded outward to the tick.
        """
        expiry = self.days[:, None] / 365
        deviations = np.sinh(np.linspace(-2.6, 1.7, self.strikes_an_expiry))
        strike = 100 * np.exp(deviations * INDEX.vol(0 * expiry, expiry) * np.sqrt(expiry))
        vol = surface.vol(np.log(strike / spot) - (RATE - YIELD) * expiry, expiry)
        kind = np.array(["call", "put"])[:, None, None]
        terms: dict[str, Any] = {"kind": kind, "strike": strike, "expiry": expiry, "spot": spot}
        terms["exercise"] = self.exercise
        payouts: dict[str, Any] = {"dividend_yield": YIELD}
        if self.exercise == "american":
            payouts = {"dividends": quarterly(100 * YIELD / 4, until=3)}
        fair = m76.price(m76.Merton(vol, 0, 0, 0), **terms, rate=RATE, **payouts, tol=1e-6)
        half_spread = self.tick / 2 + 0.008 * fair**0.75
        mid = fair + half_spread * np.random.default_rng(seed).uniform(-0.5, 0.5, fair.shape)
        bid, ask = (
            np.floor((mid - half_spread) / self.tick),
            np.ceil((mid + half_spread) / self.tick),
        )
        return m76.Chain(**terms, bid=self.tick * bid.clip(0), ask=self.tick * ask)


def _days(daily_until: int, step: int, later: int, last: int) -> Array:
    """From 11:00 on a Monday: weekdays, and then ever further apart."""
    near = np.arange(0, daily_until, step)
    return np.r_[near[near % 7 < 5], np.geomspace(daily_until + 4, last, later).round()] + 5 / 24


CHAINS = {
    "27": Listing("an index: 50 expiries from five hours", _days(33, 1, 25, 1900), 175, 0.001),
    "28": Listing("an ETF: 35 American ones", _days(37, 2, 21, 900), 128, 0.003, "american"),
}


def fit_of(chain: m76.Chain, initial: m76.Calibration | None = None) -> m76.Calibration:
    with warnings.catch_warnings(action="ignore", category=m76.CalibrationWarning):
        return m76.calibrate(chain, initial, model="local-vol", threads=1)


def shares_inside(fit: m76.Calibration, chain: m76.Chain) -> tuple[float, float]:
    """Of the out-of-the-money quotes with a bid, by `fit.price`: of all, and under a week."""
    rows = (chain.bid > 0) & ((chain.kind == "call") == (chain.strike > chain.spot))
    terms = {name: getattr(chain, name)[rows] for name in ("kind", "strike", "expiry")}
    prices = fit.price(**terms, exercise=chain.exercise)
    is_inside = (chain.bid[rows] <= prices) & (prices <= chain.ask[rows])
    return float(is_inside.mean()), float(is_inside[terms["expiry"] < 7 / 365].mean())
