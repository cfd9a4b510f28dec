"""The local-vol model that has a scenario's implied vols, with the same jumps where it can.

It starts from today's model, and multiplies the local vols by a smooth function of time and spot.
Gauss-Newton fits that function to Europeans. Today's implied vols and the trial's prices come from
the same forward solver, whose errors so cancel in a small move.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from merton76 import _core
from merton76._contracts import Contracts
from merton76._implied_vol import implied_vol
from merton76._local_vol import JUMPS, LocalVolMerton
from merton76._model import Merton
from merton76._portfolio.black import as_black
from merton76._portfolio.scenarios import less_earnings
from merton76._portfolio.underlying import Underlying
from merton76._pricing import greeks
from merton76._types import FloatArray

_TIMES = (np.arange(1, 11) / 10) ** 2  # of the horizon, where the model has no period's end near
_LEAST_GAP = 0.06  # between two times, in their logs
_STRIKES = np.sinh(np.linspace(-2.4, 2.1, 16))  # ln(strike/forward), in σ√T at the money
_KNOTS = np.sinh(np.linspace(-2.4, 2.1, 11))  # of the factor on the local vols, in the same unit
_SPOTS = np.linspace(-1, 1, 61)  # of a table, before they are stretched

_LEAST_VEGA = 0.03  # of that at the money. A price's error counts over its vega.
_LEAST_VALUE = 3e-6  # of the forward. A smaller price's vol is the grid's noise.
_LEAST_VOL = 0.01
_SMOOTHING = (3e-4, 1e-3, 3e-4)  # in vol, for a unit of: the factor's log, its bend, and its change
_JUMPS_COST = 1e-4  # squared vol, for a unit of ln λ. Less gain than that leaves the jumps alone.
_WIDEST_STEP = 0.7  # of a log
_CONVERGED = 3e-4  # of the scenario's change in the prices
_MOST_STEPS = 20


class Refitted(NamedTuple):
    underlying: Underlying
    miss: float  # the greatest near the money, in the later expiries, in vol
    has_negative_vol: bool


class _Europeans:
    """Out of the money, as [time, strike]."""

    def __init__(self, market: Underlying, times: FloatArray, strikes: FloatArray) -> None:
        self.forward = np.maximum(market.forward(times), 1e-3 * market.spot)[:, None]
        expiry, strikes = np.broadcast_arrays(times[:, None], strikes)
        kind = np.where(strikes > self.forward, "call", "put")
        self._black = as_black(market, market.spot, strikes, expiry) | {"kind": kind}
        terms = {"kind": kind, "strike": strikes, "expiry": expiry}
        self._contracts = Contracts.of({}, **terms, **market._market)
        self._shape = strikes.shape

    def plan(self, model: LocalVolMerton) -> _core.FitPlan:
        return _core.FitPlan(self._contracts.values | {"model": model}, self._contracts.dividends)

    def prices(self, plan: _core.FitPlan, model: LocalVolMerton, level: int) -> FloatArray:
        return plan.prices(model._in_core, level).reshape(self._shape)

    def smile(self, model: LocalVolMerton) -> tuple[FloatArray, FloatArray]:
        """The model's vols, flat where its prices are too small, and what those vols leave out."""
        plan = self.plan(model)
        prices = (4 * self.prices(plan, model, 1) - self.prices(plan, model, 0)) / 3
        vols = implied_vol(prices, **self._black, threads=1).vol
        is_known = (prices > _LEAST_VALUE * self.forward) & np.isfinite(vols)
        places = np.arange(self._shape[1])
        for row, known, usual in zip(
            vols, is_known, np.median(model.sigma, axis=1)[-1:].repeat(len(vols)), strict=True
        ):
            row[:] = np.interp(places, places[known], row[known]) if known.any() else usual
        return vols, prices - self.at(vols).price

    def at(self, vols: FloatArray) -> Any:
        return greeks(Merton(vols, 0, 0, 0), **self._black, which="vega", threads=1)


class Refit:
    def __init__(self, today: Underlying, horizon: float, times: ArrayLike = ()) -> None:
        """For contracts that expire by `horizon`. The shift of the vols may bend at `times`."""
        self._today, self._horizon, self._bends = today, horizon, np.asarray(times, dtype=float)
        self._times = horizon * _TIMES
        at_the_money = _Europeans(
            today, self._times, today.forward(self._times)[:, None].clip(1e-3 * today.spot)
        )
        self._vols = at_the_money.smile(self._table(today, self._times, 0.3))[0].ravel()

    def _table(self, market: Underlying, times: FloatArray, vol: float) -> LocalVolMerton:
        """The market's model up to the last of `times`, with a period's end at each."""
        model: Any = market.model
        own = getattr(model, "times", times)[:-1]
        is_apart = np.abs(own[:, None] - times).min(axis=1, initial=np.inf) > 1e-9
        ends = np.union1d(times, own[is_apart & (own < times[-1])])
        middles = (ends + np.r_[0, ends[:-1]]) / 2
        sigma, *jumps = np.broadcast_arrays(*model._parameters_at(middles), ends)[:-1]
        narrowest, widest = vol * np.sqrt(times[[0, -1]])
        spots = market.spot * np.exp(
            narrowest * np.sinh(_SPOTS * np.arcsinh(min(6 * widest, 10) / narrowest))
        )
        table = np.outer(sigma, np.ones(len(spots)))
        if isinstance(model, LocalVolMerton):
            is_apart = np.abs(np.log(spots[:, None] / model.spots)).min(axis=1) > 1e-9
            spots = np.union1d(spots[is_apart], model.spots)
            table = model.local_vol(spots, middles[:, None])
        return LocalVolMerton(ends, spots, table, *jumps, getattr(model, "earnings", ()))  # type: ignore[call-arg]

    def _times_after(self, later: Underlying, elapsed: float) -> FloatArray:
        """At which the Europeans expire. Those that come first here keep others away."""
        horizon = self._horizon - elapsed
        times = [horizon, *(t for t in self._bends - elapsed if 0 < t < horizon * (1 - 1e-6))]
        earnings = [time for time, _ in getattr(later.model, "earnings", ())]
        for gap, others in (
            (_LEAST_GAP, [*getattr(later.model, "times", ())[::-1], *earnings]),
            (2 * _LEAST_GAP, horizon * _TIMES),
        ):
            for time in others:
                if (
                    _TIMES[0] <= time / horizon < 1
                    and np.abs(np.log(time / np.array(times))).min() > gap
                ):
                    times.append(time)
        return np.sort(times)

    def __call__(
        self,
        later: Underlying,
        elapsed: float,
        move: float,
        shift: Callable[[FloatArray], Any],
        sticky: str,
    ) -> Refitted:
        """`later` has the scenario's market, and today's model as it stands after `elapsed`.

        `shift` gives what is added to the implied vols of each expiry.
        """
        today, times = self._today, self._times_after(later, elapsed)
        expiries = times + elapsed
        usual = np.interp(expiries, self._times, self._vols)
        usual = np.maximum(
            less_earnings(usual, today, expiries, elapsed) + shift(expiries), usual / 3
        )
        deviations = np.minimum(usual * np.sqrt(times), 1.5)[:, None]
        forward = np.maximum(later.forward(times), 1e-3 * later.spot)[:, None]
        strikes = forward * np.exp(deviations * _STRIKES)

        source = replace(today, spot=today.spot * (1 + move)) if sticky == "model" else today
        own = strikes / (1 + move) if sticky == "moneyness" else strikes
        vols, rest = _Europeans(source, expiries, own).smile(
            self._table(today, expiries, usual[-1])
        )
        vols = less_earnings(vols, today, expiries[:, None], elapsed) + shift(expiries[:, None])

        # A fit's first local vols are shaped around the spot, so they start by moving with it.
        scale = 1.0 if sticky == "model" else later.spot / today.spot
        start = self._table(replace(later, spot=later.spot / scale), times, usual[-1])
        start = replace(start, spots=scale * start.spots)
        europeans = _Europeans(later, times, strikes)
        wanted = europeans.at(np.maximum(vols, _LEAST_VOL))
        greatest = wanted.vega.max(axis=1, keepdims=True)
        weights = np.sqrt(times / times[-1])[:, None] / np.maximum(
            wanted.vega, _LEAST_VEGA * greatest
        )
        factors = _Factors(start, times, np.log(start.spots / forward) / deviations)
        model, errors = _fitted(europeans, factors, wanted.price + rest, weights)
        matters = (times >= times[-1] / 4)[:, None] & (np.abs(_STRIKES) < 2)
        miss = np.abs(errors / greatest)[matters].max()
        return Refitted(replace(later, model=model), miss, bool((vols[matters] < 0).any()))


class _Factors:
    """A point is the logs of the factors on σ, as [time, knot], and then of that on the jumps."""

    def __init__(self, start: LocalVolMerton, times: FloatArray, places: FloatArray) -> None:
        """`places` are the table's spots in the unit of `_KNOTS`, at each time."""
        self._start, self._of_period = start, np.searchsorted(times, start.times)
        hats = [[np.interp(row, _KNOTS, unit) for unit in np.eye(len(_KNOTS))] for row in places]
        self._hats = np.array(hats)[self._of_period]  # [period, knot, spot]
        self.size = len(times) * len(_KNOTS) + 1
        in_time, in_spot = np.eye(len(times)), np.eye(len(_KNOTS))
        bend, change = np.diff(in_spot, 2, axis=0), np.diff(in_time, axis=0)
        parts = ((in_time, in_spot), (in_time, bend.T @ bend), (change.T @ change, in_spot))
        penalty = sum(w**2 * np.kron(*part) for w, part in zip(_SMOOTHING, parts, strict=True))
        self.penalty = np.pad(penalty, (0, 1))

    def model(self, point: FloatArray) -> LocalVolMerton:
        start, share = self._start, np.exp(point[-1])
        logs = np.einsum(
            "pk,pks->ps", point[:-1].reshape(-1, len(_KNOTS))[self._of_period], self._hats
        )
        jumps = {name: getattr(start, name) for name in JUMPS} | {
            "jump_freq": share * start.jump_freq
        }
        earnings = [(time, vol * np.sqrt(share)) for time, vol in start.earnings]
        sigma = np.clip(start.sigma * np.exp(logs), 1e-3, 10)
        return LocalVolMerton(start.times, start.spots, sigma, **jumps, earnings=earnings)

    def slopes(self, plan: _core.FitPlan, point: FloatArray, prices: FloatArray) -> FloatArray:
        """Of the coarsest grid's prices, as [European, coordinate]."""
        model, count = self.model(point), len(_KNOTS)
        tangents = plan.tangents(model._in_core, list(self._hats * model.sigma[:, None]))
        state, rows = np.zeros((0, self.size)), []  # a period's state, in the coordinates
        for time, (size, carried, of_rows) in zip(self._of_period, tangents, strict=True):
            kept = carried.reshape(size - count, len(state)) @ state
            state = np.vstack([kept, np.eye(count, self.size, time * count)])
            rows.append(of_rows.reshape(-1, size) @ state)
        slopes, bump = np.vstack(rows), -1e-4
        fewer = self.model(np.r_[point[:-1], point[-1] + bump])
        slopes[:, -1] = (plan.prices(fewer._in_core, 0) - prices.ravel()) / bump
        return slopes


def _fitted(
    europeans: _Europeans, factors: _Factors, wanted: FloatArray, weights: FloatArray
) -> tuple[LocalVolMerton, FloatArray]:
    """The model, and its errors in price. A second descent has grids that suit the first's end."""
    point, scale = np.zeros(factors.size), None
    for _ in range(3):
        model = factors.model(point)
        plan = europeans.plan(model)
        coarse = europeans.prices(plan, model, 0)
        target = wanted - 4 / 3 * (europeans.prices(plan, model, 1) - coarse)
        scale = scale or float(np.linalg.norm(weights * (coarse - target)))
        start = point
        point, prices = _descend(
            plan, factors, point, coarse.ravel(), target.ravel(), weights.ravel(), scale
        )
        if np.abs(point - start).max() < 0.05:
            break
    return factors.model(point), prices.reshape(wanted.shape) - target


def _descend(
    plan: _core.FitPlan,
    factors: _Factors,
    point: FloatArray,
    prices: FloatArray,
    target: FloatArray,
    weights: FloatArray,
    scale: float,
) -> tuple[FloatArray, FloatArray]:
    def cost(point: FloatArray, prices: FloatArray) -> float:
        squares = np.sum((weights * (prices - target)) ** 2) + point @ factors.penalty @ point
        return float(squares / 2 - _JUMPS_COST * point[-1])

    for _ in range(_MOST_STEPS):
        slopes = weights[:, None] * factors.slopes(plan, point, prices)
        normal = slopes.T @ slopes + factors.penalty
        gradient = slopes.T @ (weights * (prices - target)) + factors.penalty @ point
        # With the local vols eliminated, the step in the jumps is a quadratic's on a half line.
        alone, with_jumps = np.linalg.solve(
            normal[:-1, :-1], -np.c_[gradient, normal[:, -1]][:-1]
        ).T
        pull = gradient[-1] + normal[-1, :-1] @ alone - _JUMPS_COST
        stiffness = max(normal[-1, -1] + normal[-1, :-1] @ with_jumps, 1e-12)
        in_jumps = np.clip(-pull / stiffness, -_WIDEST_STEP, min(-point[-1], _WIDEST_STEP))
        step = np.r_[alone + in_jumps * with_jumps, in_jumps]
        step /= max(1, np.abs(step).max() / _WIDEST_STEP)
        for _ in range(5):
            trial = plan.prices(factors.model(point + step)._in_core, 0)
            if cost(point + step, trial) <= cost(point, prices):
                break
            step /= 3
        else:
            break
        linear = np.linalg.norm(weights * (trial - prices) - slopes @ step)
        point, prices = point + step, trial
        if linear < _CONVERGED * scale:
            break
    return point, prices
