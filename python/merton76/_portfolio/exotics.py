"""Options with no implied vol of their own: barriers, touches, and digitals with early exercise."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from merton76._curve import Curve
from merton76._exercise import core_exercise
from merton76._portfolio.instrument import (
    BASIS_POINT,
    DAY,
    NEGATIVE_VOL,
    PERCENT,
    POINT,
    Columns,
    Derivative,
    Job,
    bucket_shares,
    model_values,
)
from merton76._portfolio.refit import Refit
from merton76._portfolio.scenarios import SAME_TIME, Scenarios
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_SPOT_BUMP = 0.02  # in σ√T
_BUMPS = {"vol": 0.002, "rate": 5e-4, "dividends": 0.02}
_BUCKET_BUMP = 2e-4  # a narrow bucket moves the local vols many times as far
_FOR_GREEKS = 0.1  # a factor on the tolerance
_JUMPS = np.linspace(-5, 5, 201)  # in standard deviations
_LEAST_FORWARD = 0.02  # of today's spot. Below it an option is as good as defaulted.
_NO_MODEL = (
    "the price is that of a model that misses a scenario's implied vols by over a point. "
    "Those vols may admit arbitrage"
)


def horizon_of(expiry: FloatArray) -> FloatArray:
    """Options with one horizon share their refits. It does not depend on what else is held."""
    return np.asarray(2.0 ** np.ceil(np.log2(np.maximum(expiry, DAY))))


class Exotics(Derivative):
    """They have one horizon."""

    scenarios_a_task = 8

    def _refit(self, times: Any = ()) -> Refit:
        return Refit(self.underlying, float(horizon_of(self.options.expiry[0])), times)

    def pnl(self, job: Job, scenarios: Scenarios, precision: float = 1.0) -> FloatArray:
        refit = self._refit()
        values = [
            self._values(job, refit, scenarios[[k]], precision) for k in range(len(scenarios))
        ]
        return np.transpose(values - self._today(job, precision))

    def _today(self, job: Job, precision: float) -> FloatArray:
        if precision == 1:
            return self.value
        return model_values(job, self.underlying, self.options, precision=precision)["price"]

    def _values(
        self,
        job: Job,
        refit: Refit,
        one: Scenarios,
        precision: float,
        shift: Callable[[FloatArray], Any] | None = None,
    ) -> FloatArray:
        move, vol, elapsed = one.spot.item(), one.vol.item(), one.time.item()
        keeps_model = not one.moves_more_than_spot and (move == 0 or one.sticky == "model")
        later, values = _market_in(one, self.underlying), np.empty(len(self.options))
        is_live = self.options.expiry > elapsed + SAME_TIME
        if is_live.any():
            last = self.options.expiry.max() - elapsed
            if not keeps_model and later.forward(last) > _LEAST_FORWARD * self.underlying.spot:
                found = refit(later, elapsed, move, shift or (lambda _: vol), one.sticky)
                job.note(NEGATIVE_VOL, is_live & found.has_negative_vol)
                job.note(_NO_MODEL, is_live & found.misses)
                later = found.underlying
            live = self.options[is_live].after(elapsed)
            values[is_live] = model_values(job.of(is_live), later, live, precision=precision)[
                "price"
            ]
        if not is_live.all():
            expired = self.options[~is_live]
            spots = one.spot_of(self.underlying, expired.expiry)
            values[~is_live] = model_values(job, later, expired.after(elapsed), spot=spots)["price"]
        return values

    def risk(self, job: Job, sticky: str) -> Columns:
        bumps = _BUMPS | ({} if len(self.underlying._dividends_ahead[0]) else {"dividends": 0.0})
        pairs = [(name, sign * size) for name, size in bumps.items() for sign in (1, -1)]
        changes = self.pnl(
            job, Scenarios.one_at_a_time(sticky, *pairs, ("time", DAY)), _FOR_GREEKS
        ).T
        slopes = (changes[0:6:2] - changes[1:6:2]) / (2 * np.c_[[*_BUMPS.values()]])
        columns = {
            "vega_1pt": slopes[0] * POINT,
            "rho_1bp": slopes[1] * BASIS_POINT,
            "dividend_1pct": slopes[2] * PERCENT,
            "theta_1d": changes[6],
        }
        in_spot = {} if sticky == "model" else self._spot_greeks(job, sticky)
        return columns | in_spot | self._model_risk(job, sticky)

    def _spot_greeks(self, job: Job, sticky: str) -> Columns:
        """Beside a level at which the value has a kink, the bumps go away from it."""
        options, spot = self.options, self.underlying.spot
        bump = _SPOT_BUMP * min(self._refit().deviation, 1)
        levels = [options.barrier.lower, options.barrier.upper] if options.barrier else []
        if options.payoff != "vanilla" and core_exercise(options.exercise) == 0:
            levels.append(options.strike)
        away = np.zeros(len(options))
        for level in levels:
            is_near = np.abs(level / spot - 1) <= bump
            away[is_near] = np.where(level[is_near] < spot, 1, -1)

        multiples = np.array([1, -1, 2, -2, 3, -3] if away.any() else [1, -1])
        changes = self.pnl(job, Scenarios.of(sticky, spot=bump * multiples), _FOR_GREEKS)
        up, down = changes[:, 0], changes[:, 1]
        slope, bend = (up - down) / 2, up + down
        if away.any():
            own = np.where(away[:, None] > 0, changes[:, 0::2], changes[:, 1::2])
            slope = np.where(away == 0, slope, away * (own @ [3, -3 / 2, 1 / 3]))
            bend = np.where(away == 0, bend, own @ [-5, 4, -1])
        is_live = options.expiry > 0
        return {
            "delta": is_live * slope / (bump * spot),
            "gamma": is_live * bend / (bump * spot) ** 2,
        }

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        whole = Scenarios.of("strike", vol=_BUMPS["vol"] * np.array([1, -1]))
        vega = self.pnl(job, whole, _FOR_GREEKS) @ [0.5, -0.5] / _BUMPS["vol"]
        refit, one = self._refit(times), Scenarios.of("strike", vol=_BUCKET_BUMP)
        counts = np.r_[0, times[:-1]] < self.options.expiry[:, None]
        buckets = np.zeros(counts.shape)
        for k in np.flatnonzero(counts.any(axis=0)):
            up, down = (
                self._values(
                    job,
                    refit,
                    one,
                    _FOR_GREEKS,
                    lambda t, k=k, size=size: size * bucket_shares(t, times)[..., k],
                )  # type: ignore[misc]
                for size in (_BUCKET_BUMP, -_BUCKET_BUMP)
            )
            buckets[:, k] = counts[:, k] * (up - down) / (2 * _BUCKET_BUMP)
        # What the refits' errors leave of the whole is shared out by size.
        sizes = np.abs(buckets) + 1e-300 * counts
        shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
        return np.asarray(POINT * (buckets + shares * (vega - buckets.sum(axis=1))[:, None]))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        then = replace(self.underlying, **earlier._market | {"spot": self.underlying.spot})
        times = np.linspace(0, self.options.expiry.max(), 50)
        if all(
            np.allclose(of(then, times), of(self.underlying, times), rtol=1e-12, atol=0)
            for of in (Underlying.forward, Underlying._discount)
        ):
            return np.zeros_like(self.value)
        found = self._refit()(then, 0.0, 0.0, lambda _: 0.0, "strike")
        return self.value - model_values(job, found.underlying, self.options)["price"]

    def _mean_of_jump_times_value(self, job: Job, mean_jump: float, jump_vol: float) -> FloatArray:
        scores = _JUMPS if jump_vol > 0 else np.zeros(1)
        factors = (1 + mean_jump) * np.exp(jump_vol * (scores - jump_vol / 2))
        odds = np.exp(-(scores**2) / 2)
        spots = self.underlying.spot * factors[:, None]
        values = model_values(job, self.underlying, self.options, spot=spots, precision=100)[
            "price"
        ]
        weights = odds / odds.sum() * (factors - 1)
        return np.asarray(weights @ (values - self.value) + mean_jump * self.value)


def _market_in(one: Scenarios, today: Underlying) -> Underlying:
    later, shift = today._rolled(one.time.item()), one.rate.item()
    rate = later.rate
    if shift:
        rate = (
            Curve(rate.times, rate.zero_rates + shift) if isinstance(rate, Curve) else rate + shift
        )
    return replace(
        later,
        spot=one.spot_of(today).item(),
        rate=rate,
        dividends=later._dividends_ahead.T * [1, 1 + one.dividends.item()],
    )
