"""What every kind of position gives, and what all options have in common."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from merton76._barrier import TOUCHES
from merton76._exercise import American, core_exercise
from merton76._files.dates import DAYS_PER_YEAR
from merton76._local_vol import LocalVolMerton
from merton76._market.trading_hours import next_session
from merton76._portfolio.positions import Options
from merton76._portfolio.scenarios import SAME_TIME, Scenarios
from merton76._portfolio.underlying import Underlying
from merton76._pricing import evaluate_quietly
from merton76._types import FloatArray

Columns: TypeAlias = dict[str, FloatArray]

USUAL_TOL = 1e-6
POINT, BASIS_POINT, PERCENT, DAY = 0.01, 1e-4, 0.01, 1 / DAYS_PER_YEAR
LEAST_VOL = 1e-4  # stands for none
MISSED = "a value missed the tolerance"
NEGATIVE_VOL = "vol shifts an implied vol below zero, so it is held at zero"

_MONDAY = dt.date(2001, 2, 5)  # for an underlying with no date: the next day is a trading day


@dataclass(frozen=True)
class Job:
    """One task's settings, and what it has to tell the user of which rows."""

    tol: float | None
    threads: int
    rows: NDArray[np.intp] | None = None  # of the options at hand, or None if nothing is to be told
    notes: dict[str, set[int]] = field(default_factory=dict)

    def of(self, some: Any) -> Self:
        """For some of the options."""
        return self if self.rows is None else replace(self, rows=self.rows[some])

    @property
    def quiet(self) -> Self:
        return replace(self, rows=None)

    def note(self, text: str, which: Any) -> None:
        if self.rows is not None and (rows := self.rows[which].tolist()):
            self.notes.setdefault(text, set()).update(rows)


class Instrument(ABC):
    """Positions of one kind on one underlying, each of size 1. They are valued when it is made."""

    value: FloatArray
    scenarios_a_task = 2000

    @abstractmethod
    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        """As [position, scenario]."""

    @abstractmethod
    def risk(self, job: Job, sticky: str) -> Columns:
        """Those columns of `Portfolio.risk` that it has."""

    @abstractmethod
    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        """As [position, time]."""

    @abstractmethod
    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        """What it gains by its own curves and dividends over those, at the same implied vols."""


class Stock(Instrument):
    def __init__(self, underlying: Underlying, count: int) -> None:
        self.value = np.full(count, underlying.spot)

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        return np.outer(self.value, scenarios.spot)  # it receives the dividends by which it falls

    def risk(self, job: Job, sticky: str) -> Columns:
        return dict.fromkeys(["delta", "min_variance_delta"], np.ones_like(self.value))

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        return np.zeros((len(self.value), len(times)))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        return np.zeros_like(self.value)


class Derivative(Instrument):
    """Options, at the model's value."""

    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self.underlying, self.options = underlying, options
        self.value = model_values(job, underlying, options)["price"]

    @abstractmethod
    def _mean_of_jump_times_value(self, job: Job, mean_jump: float, jump_vol: float) -> FloatArray:
        """E[J·V(S(1 + J))], under the model."""

    def _model_risk(self, job: Job, sticky: str) -> Columns:
        """The columns that hold the model still."""
        names = ["delta", "gamma"] if sticky == "model" else ["delta"]
        found = model_values(job, self.underlying, self.options, names)
        columns = {"min_variance_delta": self._min_variance_delta(job, found["delta"])}
        if core_exercise(self.options.exercise) == 0:
            columns["exercise_gain"] = self._exercise_gain(job)
        return columns | (found if sticky == "model" else {})

    def _min_variance_delta(self, job: Job, delta: FloatArray) -> FloatArray:
        """Cov(dV, dS) / Var(dS) = (σ²Δ + λE[J·ΔV]/S) / (σ² + λE[J²])."""
        model, spot = self.underlying.model, self.underlying.spot
        sigma, mean_jump, jump_vol, jump_freq = map(float, model._parameters_at(0.0))
        if isinstance(model, LocalVolMerton):
            sigma = model.local_vol(spot, 0.0)
        mean_square = (1 + mean_jump) ** 2 * np.expm1(jump_vol**2) + mean_jump**2
        if jump_freq * mean_square == 0:
            return delta
        with_jump = (
            self._mean_of_jump_times_value(job, mean_jump, jump_vol) - mean_jump * self.value
        )
        hedge = (sigma**2 * delta + jump_freq * with_jump / spot) / (
            sigma**2 + jump_freq * mean_square
        )
        return np.where(self.options.expiry > 0, hedge, delta)

    def _exercise_gain(self, job: Job) -> FloatArray:
        underlying, clock = self.underlying, self.underlying._clock
        now = underlying._moment or _MONDAY
        opening, close = (clock.years(now, moment) for moment in next_session(clock, now))
        # A dividend that is dated that day is lost at its open.
        dividends = [
            (min(time, opening * (1 - 1e-6)) if time <= close + SAME_TIME else time, cash)
            for time, cash in underlying._dividends_ahead.T
        ]
        lost = sum(cash for time, cash in dividends if time < opening)
        gain = payoff(self.options, underlying.spot) - self.value
        may_lose = self._may_lose_by_waiting(gain, opening, lost)
        is_due = self.options.expiry <= opening
        for rows, exercise in ((may_lose & ~is_due, American(opening)), (is_due, "european")):
            if rows.any():
                held = replace(self.options[rows], exercise=exercise)  # type: ignore[arg-type]
                value = model_values(job.of(rows), underlying, held, dividends=dividends)["price"]
                gain[rows] += self.value[rows] - value
        return gain

    def _may_lose_by_waiting(self, gain: FloatArray, time: float, lost: float) -> NDArray[np.bool_]:
        """False where a wait for this time, and for dividends of this size, hardly moves `gain`."""
        return np.ones(len(gain), dtype=bool)


def model_values(
    job: Job,
    underlying: Underlying,
    options: Options,
    names: Sequence[str] = ("price",),
    *,
    precision: float = 1.0,
    **changes: Any,
) -> Columns:
    """The model's results. An array among the `changes` has the options along its last axis.

    precision: a factor on the usual tolerance. Only the looser of the two is warned of.
    """
    terms = {"model": underlying.model, **underlying._market, **vars(options), **changes}
    tol = job.tol if precision == 1 else precision * (job.tol or USUAL_TOL)
    found, missed = evaluate_quietly(names=names, tol=tol, threads=job.threads, **terms)
    if missed is not None:
        at = missed.rows % len(options)
        pays_one = options.payoff in ("cash", *TOUCHES)
        scale = 1 if pays_one else np.maximum(underlying.spot, options.strike[at])
        allowed = max(1, precision) * (job.tol or USUAL_TOL) * scale
        job.note(MISSED, at if precision == 1 else at[~(missed.errors <= allowed)])
    return found


def payoff(options: Options, spot: ArrayLike) -> FloatArray:
    """What exercise pays, with no regard to a barrier. `spot` has the options along its last axis."""
    distance = np.where(options.kind == "call", 1, -1) * (spot - options.strike)
    paid = {"vanilla": distance, "asset": spot}.get(options.payoff, 1.0)
    return np.where(distance > 0, paid, 0.0)


def bucket_shares(expiry: FloatArray, times: FloatArray) -> FloatArray:
    """As [expiry, time]: 1 at a bucket's time, 0 at its neighbours', and flat beyond the ends."""
    return np.stack([np.interp(expiry, times, shift) for shift in np.eye(len(times))], axis=-1)
