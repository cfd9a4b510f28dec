"""Options with no implied vol of their own: barriers, touches, American digitals and fixings."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from merton76._curve import Curve
from merton76._portfolio.in_model import InModel
from merton76._portfolio.instrument import (
    BASIS_POINT,
    DAY,
    PERCENT,
    POINT,
    Instrument,
    bucket_shares,
)
from merton76._portfolio.job import NEGATIVE_VOL, Columns, Job
from merton76._portfolio.positions import Options, places_of
from merton76._portfolio.refit import Refit
from merton76._portfolio.scenarios import SAME_TIME, Scenarios
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_SPOT_BUMP = 0.05  # in σ√T
_SHRINK = 8  # beside a barrier, where a day's move may be the scale
_VOL_BUMP, _RATE_BUMP, _DIVIDEND_BUMP = 0.002, 5e-4, 0.02
_BUCKET_BUMP = 2e-4  # a narrow bucket moves the local vols many times as far
_FOR_GREEKS = 0.1  # a factor on the tolerance
# Multiples of a bump, and the weights on their changes that give the first two derivatives.
_CENTRAL = np.array([[1, -1], [1 / 2, -1 / 2], [1, 1]])
_ONE_WAY = np.array([[1, 2, 3], [3, -3 / 2, 1 / 3], [-5, 4, -1]])
_LEAST_FORWARD = 0.02  # of today's spot. Below it the vols hardly matter, and are the model's.
_NO_MODEL = (
    "the price is that of a model that misses a scenario's implied vols by over a point. "
    "Those vols may admit arbitrage"
)


def horizon_of(expiry: FloatArray) -> FloatArray:
    """To which an option's refits go. It does not depend on what else is held."""
    return np.asarray(2.0 ** np.ceil(np.log2(np.maximum(expiry, DAY))))


class Exotics(Instrument):
    """Groups of them with one horizon, each priced by the model that has a scenario's vols."""

    scenarios_a_task = 8

    def __init__(self, job: Job, underlying: Underlying, groups: list[Options]) -> None:
        self._underlying, self._groups = underlying, [*zip(places_of(groups), groups, strict=True)]
        self._in_model = [InModel(job.of(at), underlying, options) for at, options in self._groups]
        self.value = np.concatenate([each.value for each in self._in_model])
        self._expiry = np.concatenate([options.expiry for options in groups])
        self._horizon = float(horizon_of(self._expiry[0]))
        self._refit = Refit(underlying, self._horizon)

    def pnl(self, job: Job, scenarios: Scenarios, slack: float = 1.0) -> FloatArray:
        refit = self._refit
        today = (
            self.value if slack == 1 else self._values(job, refit, Scenarios.of("strike"), slack)
        )
        values = [self._values(job, refit, scenarios[[k]], slack) for k in range(len(scenarios))]
        return np.transpose(values - today)

    def _values(
        self,
        job: Job,
        refit: Refit,
        one: Scenarios,
        slack: float,
        shift: Callable[[FloatArray], Any] | None = None,
    ) -> FloatArray:
        """`shift` gives that of the vols by expiry, in place of the scenario's."""
        today, move, elapsed = self._underlying, one.spot.item(), one.time.item()
        later, is_live = _market_in(one, today), self._expiry > elapsed + SAME_TIME
        moves_vols = one.moves_more_than_spot.item() or (move != 0 and one.sticky != "model")
        last = max(self._expiry.max() - elapsed, 0)
        if moves_vols and is_live.any() and later.forward(last) > _LEAST_FORWARD * today.spot:
            found = refit(later, elapsed, move, shift or (lambda _: one.vol.item()), one.sticky)
            job.note(NEGATIVE_VOL, is_live & found.has_negative_vol)
            job.note(_NO_MODEL, is_live & (found.misses and not found.has_negative_vol))
            later = found.underlying
        values = np.empty(len(self.value))
        for at, options in self._groups:
            spots = one.spot_of(today, options.expiry)
            left = options.fixed_until(elapsed, partial(one.spot_of, today)).after(elapsed)
            values[at] = job.of(at).price(later, left, spot=spots, slack=slack)
        return values

    def risk(self, job: Job, sticky: str) -> Columns:
        has_dividends = self._underlying._dividends_ahead.size > 0
        columns = {
            "vega_1pt": POINT * self._slope(job, "vol", _VOL_BUMP),
            "rho_1bp": BASIS_POINT * self._slope(job, "rate", _RATE_BUMP),
            "theta_1d": self.pnl(job, Scenarios.of("strike", time=DAY), _FOR_GREEKS)[:, 0],
        }
        if has_dividends:
            columns["dividend_1pct"] = PERCENT * self._slope(job, "dividends", _DIVIDEND_BUMP)
        if sticky != "model":
            columns |= self._in_spot(job, sticky)
        pairs = zip(self._groups, self._in_model, strict=True)
        found = [each.risk(job.of(at), sticky) for (at, _), each in pairs]
        return columns | {name: np.concatenate([own[name] for own in found]) for name in found[0]}

    def _slope(
        self, job: Job, name: str, bump: float, refit: Refit | None = None, shape: Any = None
    ) -> FloatArray:
        refit = refit or self._refit
        up, down = (
            self._values(
                job,
                refit,
                Scenarios.of("strike", **{name: size}),
                _FOR_GREEKS,
                shape and partial(shape, size),
            )
            for size in (bump, -bump)
        )
        return (up - down) / (2 * bump)

    def _in_spot(self, job: Job, sticky: str) -> Columns:
        """Beside a barrier the bumps shrink, and go one way if the value has a kink there."""
        spot = self._underlying.spot
        bump = _SPOT_BUMP * min(self._refit.deviation, 1)
        sizes, sides = np.full(len(self.value), bump), np.zeros(len(self.value))
        for at, options in self._groups:
            barrier, is_digital = options.barrier, options.payoff != "vanilla"
            levels = [barrier.lower, barrier.upper] if barrier else []
            for level in levels + [options.strike] * (is_digital and options.is_exercisable):
                distance = np.abs(level / spot - 1)
                is_dated = bool(barrier and barrier.times and barrier.times[0] > 0)
                sizes[at[distance < (5 if is_dated else 1.5) * bump]] = bump / _SHRINK
                sides[at] += np.sign(spot - level) * (distance <= bump / _SHRINK) * (not is_dated)

        delta, gamma = np.zeros((2, len(self.value)))
        for size, side in np.unique(np.c_[sizes, sides], axis=0):
            multiples, of_slope, of_bend = _ONE_WAY if side else _CENTRAL
            step, rows = size * (np.sign(side) or 1), (sizes == size) & (sides == side)
            scenarios = Scenarios.of(sticky, spot=np.multiply(step, multiples))
            changes = self.pnl(job, scenarios, _FOR_GREEKS)[rows]
            delta[rows] = changes @ of_slope / (step * spot)
            gamma[rows] = changes @ of_bend / (step * spot) ** 2
        return {"delta": delta, "gamma": gamma}

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        def in_bucket(k: int, size: float, expiry: FloatArray) -> FloatArray:
            return size * bucket_shares(expiry, times)[..., k]

        refit = Refit(self._underlying, self._horizon, times)
        counts = np.r_[0, times[:-1]] < self._expiry[:, None]
        buckets = np.zeros(counts.shape)
        for k in np.flatnonzero(counts.any(axis=0)).tolist():
            slopes = self._slope(job, "vol", _BUCKET_BUMP, refit, partial(in_bucket, k))
            buckets[:, k] = counts[:, k] * slopes
        # What the refits' errors leave of the whole is shared out by size.
        rest = self._slope(job, "vol", _VOL_BUMP) - buckets.sum(axis=1)
        sizes = np.abs(buckets)
        shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        return np.asarray(POINT * (buckets + rest[:, None] * shares))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        now, times = self._underlying, np.linspace(0, self._expiry.max(), 1000)
        then = replace(now, **earlier._market)
        if all(
            np.allclose(of(then, times), of(now, times), rtol=1e-12, atol=0)
            for of in (Underlying.forward, Underlying._discount)
        ):
            return np.zeros_like(self.value)
        then = self._refit(then, 0.0, 0.0, lambda _: 0.0, "strike").underlying
        values = [job.of(at).price(then, options) for at, options in self._groups]
        return self.value - np.concatenate(values)


def _market_in(one: Scenarios, today: Underlying) -> Underlying:
    later, shift = today._rolled(one.time.item()), one.rate.item()
    rate = later.rate
    if shift:
        rate = (
            Curve(rate.times, rate.zero_rates + shift) if isinstance(rate, Curve) else rate + shift
        )
    dividends = later._dividends_ahead.T * [1, 1 + one.dividends.item()]
    return replace(later, spot=one.spot_of(today).item(), rate=rate, dividends=dividends)
