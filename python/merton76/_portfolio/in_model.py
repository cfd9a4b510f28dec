"""The figures that hold the model still: value, the minimum-variance delta, and early exercise."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from merton76._curve import Curve
from merton76._exercise import American
from merton76._local_vol import LocalVolMerton
from merton76._market.trading_hours import next_session
from merton76._model import Merton
from merton76._payoff import VARIANCE_SWAP
from merton76._piecewise import PiecewiseMerton
from merton76._portfolio.job import Columns, Job
from merton76._portfolio.positions import Options
from merton76._portfolio.scenarios import SAME_TIME
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_MONDAY = dt.date(2001, 2, 5)  # for an underlying with no date: the next day is a trading day
_AT_ONCE = 1e-9  # years
_JUMPS = np.linspace(-5, 5, 201)  # in standard deviations
_NEGLIGIBLE = 1e-3  # of an exercise gain


def realised_by(move: ArrayLike) -> FloatArray:
    """The squared log return of a relative move, which is finite even for a default."""
    return np.asarray(np.log(np.maximum(np.add(move, 1), 1e-12)) ** 2)


class InModel:
    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self.underlying, self.options = underlying, options
        found = job.evaluate(underlying, options, ["price", "delta"])
        self.value, self._delta = found["price"], found["delta"]

    def risk(self, job: Job, sticky: str) -> Columns:
        gain = np.full(len(self.options), np.nan)
        columns = {
            "min_variance_delta": self._min_variance_delta(job),
            "exercise_gain": self._exercise_gain(job) if self.options.is_exercisable else gain,
        }
        if sticky == "model":
            columns |= job.evaluate(self.underlying, self.options, ["delta", "gamma"])
        return columns

    def _min_variance_delta(self, job: Job) -> FloatArray:
        """Cov(dV, dS) / Var(dS) = (σ²Δ + λE[J·ΔV]/S) / (σ² + λE[J²])."""
        model, spot = self.underlying.model, self.underlying.spot
        mean_jump, jump_vol, jump_freq = map(float, model._parameters_at(0.0)[1:])
        sigma = self._sigma_at(spot)
        of_jumps = jump_freq * ((1 + mean_jump) ** 2 * np.expm1(jump_vol**2) + mean_jump**2)
        if of_jumps == 0:
            return self._delta
        find = self._by_quadrature if self.options.is_exotic else self._as_earnings
        with_jumps = jump_freq * find(job, mean_jump, jump_vol) / spot
        return np.asarray((sigma**2 * self._delta + with_jumps) / (sigma**2 + of_jumps))

    def _as_earnings(self, job: Job, mean_jump: float, jump_vol: float) -> FloatArray:
        """E[J·ΔV]. A jump is a move by 1 + m, and earnings of vol δ at once.

        A weight of 1 + J adds δ² to the mean of its log, so two spots give it exactly.
        """
        model: Any = self.underlying.model
        if isinstance(model, Merton):
            model = PiecewiseMerton([1], **vars(model))
        model = replace(model, earnings=[*model.earnings, (_AT_ONCE, jump_vol)])
        spots = self.underlying.spot * (1 + mean_jump) * np.exp([[0.0], [jump_vol**2]])
        values = job.price(self.underlying, self.options, model=model, spot=spots, slack=10)
        plain, weighted = values - self.value
        return np.asarray((1 + mean_jump) * weighted - plain)

    def _by_quadrature(self, job: Job, mean_jump: float, jump_vol: float) -> FloatArray:
        """The same where a move by 1 + m might hit a barrier that the whole jump does not."""
        scores = _JUMPS if jump_vol > 0 else np.zeros(1)
        if self.options.is_path_dependent:  # each spot may take a solve, and the value has no step
            scores = scores[::5]
        factors = (1 + mean_jump) * np.exp(jump_vol * (scores - jump_vol / 2))
        odds = np.exp(-(scores**2) / 2)
        spots = self.underlying.spot * factors[:, None]
        values = job.price(self.underlying, self.options, spot=spots, slack=100)
        if self.options.payoff == VARIANCE_SWAP:
            expiry = self.options.expiry
            values += self.underlying._discount(expiry) * realised_by(factors[:, None] - 1) / expiry
        return np.asarray((odds / odds.sum() * (factors - 1)) @ (values - self.value))

    def _exercise_gain(self, job: Job) -> FloatArray:
        underlying, clock = self.underlying, self.underlying._clock
        now = underlying._moment or _MONDAY
        opening, close = (clock.years(now, moment) for moment in next_session(clock, now))
        # A dividend that is dated that day is lost at its open.
        dividends = [
            (min(time, opening * (1 - 1e-6)) if time <= close + SAME_TIME else time, cash)
            for time, cash in underlying._dividends_ahead.T
        ]
        gain = self.options.pays(underlying.spot) - self.value
        lost = sum(cash for time, cash in dividends if time < opening)
        matters = self._cost_of_waiting(opening, lost) > _NEGLIGIBLE * np.abs(gain)
        is_due = self.options.expiry <= opening
        for rows, exercise in ((matters & ~is_due, American(opening)), (is_due, "european")):
            if rows.any():
                terms: dict[str, Any] = {"exercise": exercise, "dividends": dividends}
                held = job.of(rows).price(underlying, self.options[rows], **terms)
                gain[rows] += self.value[rows] - held
        return gain

    def _cost_of_waiting(self, time: float, lost: float) -> FloatArray:
        """About the most: what exercise would earn meanwhile, with `lost`, times its chance."""
        underlying, options = self.underlying, self.options
        model, spot = underlying.model, underlying.spot
        if options.payoff != "vanilla" or options.barrier is not None:
            return np.full(len(options), np.inf)
        earned = np.where(options.signs > 0, lost, 0.0)
        levels = (underlying.rate, -options.strike), (underlying.dividend_yield, spot)
        for rate, level in levels:
            rates = rate.forward_rate(np.linspace(0, time, 9)) if isinstance(rate, Curve) else rate
            earned += np.maximum(np.outer(options.signs * level, rates).max(axis=1), 0) * time

        # The value is convex, so the spot has at least this far to go before exercise pays.
        time_value = self.value - options.signs * (spot - options.strike) - lost
        distance = np.maximum(time_value, 0) / (np.abs(self._delta - options.signs) + 1e-9) / spot
        distance = np.minimum(distance, 0.5)
        sigma = np.maximum(*(self._sigma_at(spot * (1 + options.signs * d)) for d in (0, distance)))
        earnings = sum(vol**2 for when, vol in getattr(model, "earnings", ()) if 0 < when <= time)
        chance = np.exp(-(distance**2) / (4 * (sigma**2 * time + earnings)))
        return np.asarray(earned * (chance + model._parameters_at(0.0)[3] * time))

    def _sigma_at(self, spot: ArrayLike) -> Any:
        model = self.underlying.model
        if isinstance(model, LocalVolMerton):
            return model.local_vol(spot, 0.0)
        return model._parameters_at(0.0)[0]
