"""The local-vol model that has a scenario's implied vols, with the same jumps where it can.

It is today's model, with its local vols times a smooth function that is fitted to Europeans.
Today's implied vols and the trial's prices come from the same forward solver, whose errors so
cancel in a small move.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from merton76 import _core
from merton76._contracts import Contracts
from merton76._greeks import Greeks
from merton76._implied_vol import implied_vol
from merton76._local_vol import LocalVolMerton
from merton76._model import Merton
from merton76._portfolio.black import as_black
from merton76._portfolio.refit_search import Factors, Search
from merton76._portfolio.scenarios import less_earnings
from merton76._portfolio.underlying import Underlying
from merton76._pricing import greeks
from merton76._types import FloatArray

_TIMES = (np.arange(3, 11) / 10) ** 2  # of the horizon, where the model has no period's end near
_FIRST_DAYS = 0.02  # years
_LEAST_GAP = 0.06  # between two times, in their logs
_STRIKES = np.sinh(np.linspace(-2.4, 2.1, 25))  # ln(strike/forward), in σ√T at the money
_KNOTS = np.sinh(np.linspace(-2.4, 2.1, 17))  # of the factor on the local vols, in the same unit
_SPOTS = np.linspace(-1, 1, 81)  # of a table, before they are stretched

_LEAST_VEGA = 0.03  # of that at the money. A price's error counts over its vega.
_LEAST_VALUE = 3e-6  # of the forward. A smaller price's vol is the grid's noise.
_LEAST_VOL = 0.005
_USUAL_VOL = 0.3  # sets only the spots of a first table

# In vol: how far the jumps may hold prices above the scenario's before they are made fewer.
_TOLERATED = 0.005


class Refitted(NamedTuple):
    underlying: Underlying
    misses: bool  # by a point of vol, near the money, in the later expiries
    has_negative_vol: bool


class _Europeans:
    """Out of the money, as [time, strike]."""

    def __init__(self, market: Underlying, times: FloatArray, strikes: FloatArray) -> None:
        self._forward = _forwards(market, times)
        expiry, strikes = np.broadcast_arrays(times[:, None], strikes)
        kind = np.where(strikes > self._forward, "call", "put")
        self._black = as_black(market, market.spot, strikes, expiry) | {"kind": kind}
        self._contracts = Contracts.of({}, kind, strike=strikes, expiry=expiry, **market._market)

    def plan(self, model: LocalVolMerton) -> _core.FitPlan:
        return _core.FitPlan(self._contracts.values | {"model": model}, self._contracts.dividends)

    def smile(self, model: LocalVolMerton) -> tuple[FloatArray, FloatArray]:
        """The model's vols, flat where its prices are too small, and what those vols leave out."""
        plan = self.plan(model)
        coarse, fine = (plan.prices(model._in_core, level) for level in (0, 1))
        prices = np.reshape((4 * fine - coarse) / 3, (len(self._forward), -1))
        vols = implied_vol(prices, **self._black, threads=1).vol
        is_known = (prices > _LEAST_VALUE * self._forward) & np.isfinite(vols)
        places, usual = np.arange(prices.shape[1]), np.median(model.sigma)
        for row, known in zip(vols, is_known, strict=True):
            row[:] = np.interp(places, places[known], row[known]) if known.any() else usual
        return vols, prices - self.at(vols).price

    def at(self, vols: FloatArray) -> Greeks:
        return greeks(Merton(vols, 0, 0, 0), **self._black, which="vega", threads=1)


class Refit:
    def __init__(self, today: Underlying, horizon: float, bends: ArrayLike = ()) -> None:
        """For contracts that expire by `horizon`. A shift of the vols may bend at these times."""
        self._today, self._horizon, self._bends = today, horizon, np.asarray(bends, dtype=float)
        times = horizon * _TIMES
        at_the_money = _Europeans(today, times, _forwards(today, times))
        self._vols = at_the_money.smile(_table(today, times, _USUAL_VOL))[0].ravel()

    @property
    def deviation(self) -> float:
        """σ√T at the money, at the horizon."""
        return float(self._vols[-1] * np.sqrt(self._horizon))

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
        expiries = (times + elapsed)[:, None]

        def in_scenario(vols: FloatArray) -> FloatArray:
            return np.asarray(less_earnings(vols, today, expiries, elapsed) + shift(expiries))

        usual = np.interp(expiries, self._horizon * _TIMES, self._vols)
        deviations = np.clip(in_scenario(usual), usual / 3, None) * np.sqrt(times[:, None])
        deviations = np.minimum(deviations, 1.5)
        forward = _forwards(later, times)
        strikes = forward * np.exp(deviations * _STRIKES)

        source = replace(today, spot=today.spot * (1 + move)) if sticky == "model" else today
        own = strikes / (1 + move) if sticky == "moneyness" else strikes
        vols, rest = _Europeans(source, expiries[:, 0], own).smile(
            _table(today, expiries[:, 0], usual.item(-1))
        )
        vols = in_scenario(vols)
        europeans = _Europeans(later, times, strikes)
        wanted = europeans.at(np.maximum(vols, _LEAST_VOL))
        at_the_money = wanted.vega.max(axis=1, keepdims=True)
        weights = (times / times[-1])[:, None] / np.maximum(wanted.vega, _LEAST_VEGA * at_the_money)

        # A fit's first local vols are shaped around the spot, so they move with it at any sticky.
        scale = 1.0 if sticky == "model" else later.spot / today.spot
        until = _FIRST_DAYS if sticky == "strike" else np.inf
        start = _table(later, times, usual.item(-1), scale, until)
        factors = Factors(start, times, np.log(start.spots / forward) / deviations, _KNOTS)
        search = Search(europeans.plan, factors, wanted.price + rest, weights)
        matters = (times >= times[-1] / 2)[:, None] & (np.abs(_STRIKES) < 2)
        misses = (search.run(np.inf) / at_the_money)[matters]
        if (excess := misses.max() / _TOLERATED - 1) > 0:  # from which the jumps give way gradually
            misses = (search.run(1 / excess**2) / at_the_money)[matters]
        return Refitted(
            replace(later, model=search.model),
            bool(np.abs(misses).max() > 2 * _TOLERATED),
            bool((vols[matters] < 0).any()),
        )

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
                is_inside = _TIMES[0] * horizon <= time < horizon
                if is_inside and np.abs(np.log(time / np.array(times))).min() > gap:
                    times.append(time)
        return np.sort(times)


def _forwards(market: Underlying, times: FloatArray) -> FloatArray:
    return np.asarray(np.maximum(market.forward(times), 1e-3 * market.spot)[:, None])


def _table(
    market: Underlying, times: FloatArray, vol: float, scale: float = 1.0, until: float = 0.0
) -> LocalVolMerton:
    """The market's model up to the last of `times`, with a period's end at each.

    In the periods that end by `until`, its local vols stand at spots that are `scale` times theirs.
    """
    model = market.model
    own = getattr(model, "times", times)[:-1]
    ends = _merged(times, own[own < times[-1]])
    middles = (ends + np.r_[0, ends[:-1]]) / 2
    sigma, mean_jump, jump_vol, jump_freq = model._parameters_at(middles)
    narrowest, widest = vol * np.sqrt(times[[0, -1]])
    stretched = np.sinh(_SPOTS * np.arcsinh(min(6 * widest, 10) / narrowest))
    spots = market.spot * np.exp(narrowest * stretched)
    table = np.ones((len(ends), len(spots))) * np.reshape(sigma, (-1, 1))
    if isinstance(model, LocalVolMerton):
        scales = np.where(ends <= until, scale, 1.0)
        spots = _merged(_merged(scales[0] * model.spots, scales[-1] * model.spots), spots)
        table = model.local_vol(spots / scales[:, None], middles[:, None])
    earnings = getattr(model, "earnings", ())
    return LocalVolMerton(ends, spots, table, mean_jump, jump_vol, jump_freq, earnings)


def _merged(kept: FloatArray, others: FloatArray) -> FloatArray:
    """Their union, less any of the others that differs from a kept one only by rounding."""
    is_apart = np.abs(others[:, None] / kept - 1).min(axis=1) > 1e-9
    return np.union1d(kept, others[is_apart])
