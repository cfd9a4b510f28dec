"""Variance swaps, by the strip of Europeans that replicates the log contract.

A scenario moves that strip with its implied vols. What jumps and dividends add to it is the
model's, and runs off in proportion to time. The move of the spot is one return that is realised.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from merton76._implied_vol import implied_vol
from merton76._model import Merton
from merton76._payoff import VARIANCE_SWAP
from merton76._portfolio.in_model import InModel, realised_by
from merton76._portfolio.instrument import (
    BASIS_POINT,
    DAY,
    PERCENT,
    POINT,
    Instrument,
    bucket_shares,
)
from merton76._portfolio.job import NEGATIVE_VOL, Columns, Job
from merton76._portfolio.positions import Options
from merton76._portfolio.scenarios import Scenarios, less_earnings
from merton76._portfolio.underlying import Underlying
from merton76._pricing import price
from merton76._types import FloatArray

_PLACES = np.linspace(-1, 1, 401)  # of the strikes, which are closest at the forward
_LEAST_VALUE = 1e-7  # of the forward. Beyond the strikes that are worth it, the smile is flat.
_LEAST_VOL = 1e-6
_BUMPS = {"spot": 1e-3, "vol": 1e-3, "rate": 1e-3, "dividends": 0.02}
_UNBOUNDED = "a default leaves a variance swap no finite value, so the spot is held just above 0"


class _Smile(NamedTuple):
    """Black's vols of one expiry."""

    offsets: FloatArray  # of the strip's strikes: ln(K / forward)
    vols: Callable[[FloatArray], FloatArray]  # by strike
    excess: float  # of the fair variance over the strip's, both to expiry

    @classmethod
    def of(cls, job: Job, underlying: Underlying, expiry: float) -> "_Smile":
        swap = Options(np.array(["call"]), np.ones(1), np.array([expiry]), payoff=VARIANCE_SWAP)
        discount = underlying._discount(expiry)
        total = expiry * (job.quiet.price(underlying, swap).item() / discount + 1)
        deviation = np.sqrt(total) / 4
        offsets = deviation * np.sinh(_PLACES * np.arcsinh((3 + 30 * deviation) / deviation))
        forward = max(underlying.forward(expiry), 1e-3 * underlying.spot)
        strikes = forward * np.exp(offsets)
        strip = Options(
            np.where(offsets > 0, "call", "put"), strikes, np.full_like(strikes, expiry)
        )
        prices = job.quiet.price(underlying, strip, slack=0.03) / discount
        terms: dict[str, Any] = {"kind": strip.kind, "strike": strikes, "expiry": expiry}
        vols = implied_vol(prices, spot=forward, **terms, rate=0, threads=1).vol
        is_known = (prices > _LEAST_VALUE * np.maximum(forward, strikes)) & np.isfinite(vols)
        known = (
            (offsets[is_known], vols[is_known])
            if is_known.any()
            else ([0], [np.sqrt(total / expiry)])
        )
        spline = CubicSpline(offsets, np.interp(offsets, *known))

        def vols_at(strikes: FloatArray) -> FloatArray:
            return np.asarray(spline(np.clip(np.log(strikes / forward), *offsets[[0, -1]])))

        return cls(offsets, vols_at, total - _strip(offsets, vols_at(strikes), expiry).item())


def _strip(offsets: FloatArray, vols: FloatArray, years: Any) -> FloatArray:
    """2∫ (the option out of the money) / K² dK, for the vols along the last axis."""
    kind, strikes = np.where(offsets > 0, "call", "put"), np.exp(offsets)
    model = Merton(np.maximum(vols, _LEAST_VOL), 0, 0, 0)
    prices = price(model, kind=kind, spot=1, strike=strikes, expiry=years, rate=0, threads=1)
    return np.asarray(2 * (prices / strikes) @ np.gradient(offsets))


class VarianceSwaps(Instrument):
    scenarios_a_task = 100

    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self._underlying, self._options = underlying, options
        self._in_model = InModel(job, underlying, options)
        self.value = self._in_model.value
        self._smiles = {t: _Smile.of(job, underlying, t) for t in set(options.expiry.tolist())}

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        job.note(_UNBOUNDED, np.full(len(self.value), scenarios.is_default.any()))
        today = self._values(job, Scenarios.of("strike"))
        is_still = ~scenarios.moves_more_than_spot & (scenarios.spot == 0)
        return np.where(is_still, 0.0, self._values(job, scenarios) - today)

    def _values(self, job: Job, moves: Scenarios, market: Underlying | None = None) -> FloatArray:
        """As [position, scenario]. `market` has other curves and dividends than today's."""
        today, values = self._underlying, np.empty((len(self.value), len(moves)))
        market = market or today
        for expiry, smile in self._smiles.items():
            rows, passed = self._options.expiry == expiry, np.minimum(moves.time, expiry)
            left = expiry - passed
            strikes = _forwards(market, moves, expiry)[:, None] * np.exp(smile.offsets)
            moved = np.maximum(1 + moves.spot, 1e-12)
            vols = smile.vols(strikes / (1 if moves.sticky == "strike" else moved[:, None]))
            excess = np.full(len(moves), smile.excess)
            if moves.sticky == "model":
                for k in np.flatnonzero((moves.spot != 0) & ~moves.is_default & (left > 0)):
                    own = _Smile.of(job, replace(today, spot=today.spot * moved[k]), expiry)
                    vols[k], excess[k] = own.vols(strikes[k]), own.excess
            vols = (
                less_earnings(vols, today, np.array(expiry), passed[:, None]) + moves.vol[:, None]
            )
            job.note(NEGATIVE_VOL, rows & (vols[left > 0] < 0).any())
            ahead = _strip(smile.offsets, vols, left[:, None]) + excess * left / expiry
            variance = (realised_by(moves.spot) + ahead) / expiry
            discount = (
                market._discount(expiry) / market._discount(passed) * np.exp(-moves.rate * left)
            )
            values[rows] = discount * (variance - self._options.strike[rows, None])
        return values

    def risk(self, job: Job, sticky: str) -> Columns:
        bumps = [(name, sign * size) for name, size in _BUMPS.items() for sign in (1, -1)]
        changes = self.pnl(job, Scenarios.one_at_a_time(sticky, *bumps, ("time", DAY)))
        slopes = (changes[:, 0:-1:2] - changes[:, 1::2]) / (2 * np.array([*_BUMPS.values()]))
        spot = self._underlying.spot
        return self._in_model.risk(job, "strike") | {
            "delta": slopes[:, 0] / spot,
            "gamma": (changes[:, 0] + changes[:, 1]) / (_BUMPS["spot"] * spot) ** 2,
            "vega_1pt": POINT * slopes[:, 1],
            "rho_1bp": BASIS_POINT * slopes[:, 2],
            "dividend_1pct": PERCENT * slopes[:, 3],
            "theta_1d": changes[:, -1],
        }

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        up, down = self._values(job, Scenarios.of("strike", vol=[_BUMPS["vol"], -_BUMPS["vol"]])).T
        vega = POINT * (up - down) / (2 * _BUMPS["vol"])
        return np.asarray(vega[:, None] * bucket_shares(self._options.expiry, times))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        still = Scenarios.of("strike")
        return np.ravel(self._values(job, still) - self._values(job, still, earlier))


def _forwards(market: Underlying, moves: Scenarios, expiry: float) -> FloatArray:
    """For delivery at the expiry, in each scenario."""

    def growth(time: Any) -> Any:
        start = np.minimum(moves.time, time)
        return market._growth(time) / market._growth(start) * np.exp(moves.rate * (time - start))

    ahead = sum(
        cash * (time > moves.time) / growth(time)
        for time, cash in market._dividends_ahead.T
        if time <= expiry
    )
    left = moves.spot_of(market, expiry) - (1 + moves.dividends) * ahead
    return np.asarray(np.maximum(left, 1e-12 * market.spot) * growth(expiry))


def with_realised(
    values: FloatArray, options: Options, later: Underlying, elapsed: float, move: float
) -> FloatArray:
    """The values of live options, from those of `options.after(elapsed)`."""
    if options.payoff != VARIANCE_SWAP:
        return values
    left = options.expiry - elapsed
    realised = later._discount(left) * (realised_by(move) - options.strike * elapsed)
    return np.asarray((left * values + realised) / options.expiry)
