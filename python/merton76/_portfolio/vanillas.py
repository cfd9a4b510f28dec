"""Options that are revalued at their own implied vols: vanillas, and digitals as their spreads."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from merton76._portfolio.black import LEAST_VOL, black_values, implied_vols, on_lattice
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
from merton76._portfolio.positions import Options
from merton76._portfolio.scenarios import SAME_TIME, Scenarios, less_earnings
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

# In σ√T.
_SPOT_BUMP = 0.002  # within one cell of one march
_SMILE_BUMP = 0.04  # clear of the noise in the model's prices
_SMILE_STEP = 0.15  # of a lattice of implied vols
_HALF_SPREAD = 0.01  # of a digital

_BUMP = 2e-5  # one way, since a march is smooth in its columns
_SCENARIO_SLACK = 10  # on the tolerance
_DIFFERENCE_TOL = 1e-3


class Vanillas(Instrument):
    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self.underlying, self.options = underlying, options
        self._in_model = InModel(job, underlying, options)
        self.value = self._in_model.value
        spots = np.full(len(options), underlying.spot)
        self.vol = implied_vols(job, underlying, options, spots, self.value)
        self._deviation = np.clip(self.vol * np.sqrt(options.expiry), 1e-4, 1)

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        if scenarios.sticky != "model":
            change = self._at_implied_vols(job, scenarios, _SCENARIO_SLACK)
        else:
            change = self._in_the_model(job, scenarios.spot)
            if (more := scenarios.moves_more_than_spot).any():
                change[:, more] += self._at_implied_vols(job, scenarios[more], _SCENARIO_SLACK)
        return _settled(self, scenarios, change)

    def _in_the_model(self, job: Job, moves: FloatArray) -> FloatArray:
        distinct, inverse = np.unique(moves, return_inverse=True)
        spots = Scenarios.of("model", spot=distinct).spot_of(self.underlying)[:, None]
        values = job.price(self.underlying, self.options, spot=spots)
        return np.where(distinct == 0, 0.0, (values - self.value).T)[:, inverse]

    def _at_implied_vols(self, job: Job, scenarios: Scenarios, slack: float = 1.0) -> FloatArray:
        """The change from today, or under the model's rule from the spot's move alone."""
        underlying, expiry = self.underlying, self.options.expiry[:, None]
        smile = self._vols_after(job, scenarios)
        vol = less_earnings(smile, underlying, expiry, scenarios.time) + scenarios.vol
        is_live = scenarios.time + SAME_TIME < expiry
        job.note(NEGATIVE_VOL, ((vol < 0) & is_live).any(axis=1))
        after = [np.maximum(vol, LEAST_VOL), scenarios.spot_of(underlying, expiry)]
        after += [scenarios.time, scenarios.rate, scenarios.dividends]
        if scenarios.sticky == "model":
            before = [smile, Scenarios.of("model", spot=scenarios.spot).spot_of(underlying)]
        else:
            before = [self.vol[:, None], np.full(1, underlying.spot)]
        before += [np.zeros(1)] * 3
        both = zip(np.broadcast_arrays(*before), np.broadcast_arrays(*after), strict=True)
        columns = (np.concatenate(pair, axis=1) for pair in both)
        values = black_values(
            job, underlying, self.options, *columns, slack=slack, difference_tol=_DIFFERENCE_TOL
        )
        start, end = np.split(values, [-len(scenarios)], axis=1)
        # A vol that is not its own does not give its value, which is all that default takes.
        is_whole = scenarios.is_default & (scenarios.sticky != "model")
        return np.asarray(end - np.where(is_whole, self.value[:, None], start))

    def _vols_after(self, job: Job, scenarios: Scenarios) -> FloatArray:
        """The implied vols once the spot has moved."""
        options, spot = self.options, self.underlying.spot
        vols = np.repeat(self.vol[:, None], len(scenarios), axis=1)
        moves = np.log1p(np.where(scenarios.is_default, 0, scenarios.spot))
        has_moved = np.atleast_2d(moves).any(axis=0)
        if scenarios.sticky == "strike" or not has_moved.any():
            return vols
        moves = np.broadcast_to(moves, vols.shape)[:, has_moved]
        is_of_strike = scenarios.sticky == "moneyness"

        def vols_at(rows: NDArray[np.intp], logs: FloatArray) -> FloatArray:
            levels = spot * np.exp(logs)
            moved = replace(options[rows], strike=levels) if is_of_strike else options[rows]
            spots = np.full(len(rows), spot) if is_of_strike else levels
            return implied_vols(job.of(rows), self.underlying, moved, spots)

        terms = [
            options.expiry,
            options.signs,
            *([] if is_of_strike else [options.strike]),
        ]
        family = np.unique(np.transpose(terms), axis=0, return_inverse=True)[1].ravel()
        least = np.full(family.max() + 1, np.inf)
        np.minimum.at(least, family, self._deviation)
        logs = np.log(options.strike / spot)[:, None] - moves if is_of_strike else moves
        vols[:, has_moved] = on_lattice(vols_at, family, logs, _SMILE_STEP * least[family])
        return np.maximum(vols, LEAST_VOL)

    def risk(self, job: Job, sticky: str) -> Columns:
        columns = self._greeks(job)
        if sticky == "moneyness":
            move = _SMILE_BUMP * self._deviation
            columns |= self._in_spot(move, *self._with_the_smile(job, np.outer([1, -1], move)))
        return columns | self._in_model.risk(job, sticky)

    def _greeks(self, job: Job) -> Columns:
        """At sticky strike, from one march of four columns."""
        move, has_dividends = (
            _SPOT_BUMP * self._deviation,
            self.underlying._dividends_ahead.size > 0,
        )
        bumps = {
            "vol": _BUMP * self.vol,
            "rate": _BUMP / 10,
            "dividends": 10 * _BUMP * has_dividends,
        }
        scenarios = Scenarios.one_at_a_time(
            "strike", ("spot", move), ("spot", -move), *bumps.items(), ("time", DAY)
        )
        changes = _settled(self, scenarios, self._at_implied_vols(job, scenarios))
        up, down, in_vol, in_rate, in_dividends, in_time = changes.T
        return self._in_spot(move, up, down) | {
            "implied_vol": np.where(self.options.expiry > 0, self.vol, np.nan),
            "vega_1pt": in_vol / bumps["vol"] * POINT,
            "rho_1bp": in_rate / bumps["rate"] * BASIS_POINT,
            "dividend_1pct": in_dividends / (10 * _BUMP) * PERCENT,
            "theta_1d": in_time,
        }

    def _with_the_smile(self, job: Job, moves: FloatArray) -> FloatArray:
        """The changes at sticky moneyness, as [move, option], clear of the errors in implied vols.

        By homogeneity the value at S(1 + m) is 1 + m times today's, with K and D over 1 + m.
        """
        underlying, factors = self.underlying, 1 + np.vstack([0 * moves[0], moves])
        strikes = self.options.strike / factors
        values = job.price(underlying, self.options, strike=strikes, slack=0.1)
        if underlying._dividends_ahead.size:
            rows = np.tile(np.arange(len(self.options)), len(moves))
            moved = replace(self.options[rows], strike=strikes[1:].ravel())
            spots = np.full(len(rows), underlying.spot)
            vols = implied_vols(job.quiet, underlying, moved, spots, values[1:].ravel())[:, None]
            changes = np.outer(1 / factors[1:] - 1, [0, 1])
            found = black_values(
                job.of(rows), underlying, moved, vols, underlying.spot, dividends=changes
            )
            values[1:] += np.diff(found).reshape(moves.shape)
        return np.asarray((factors * values)[1:] - values[0])

    def _in_spot(self, move: FloatArray, up: FloatArray, down: FloatArray) -> Columns:
        step = move * self.underlying.spot
        is_rounding = np.abs(up + down) < 1e-14 * (self.value + self.options.strike)
        bend = np.where(
            (self.options.expiry == 0) | (is_rounding & (np.abs(up) > step / 2)), 0, up + down
        )
        return {"delta": (up - down) / (2 * step), "gamma": bend / step**2}

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        return self._greeks(job)["vega_1pt"][:, None] * bucket_shares(self.options.expiry, times)

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        now, then = (
            black_values(job, market, self.options, self.vol[:, None], self.underlying.spot)
            for market in (self.underlying, earlier)
        )
        return np.ravel(now - then)


class Digitals(Instrument):
    """A European digital is a tight spread of vanillas, in any model with their implied vols."""

    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self.underlying, self.options = underlying, options
        self.value = job.price(underlying, options)
        vanillas = replace(options, payoff="vanilla")
        vol = implied_vols(job, underlying, vanillas, np.full(len(options), underlying.spot))
        half = _HALF_SPREAD * np.clip(vol * np.sqrt(options.expiry), 1e-4, 1)
        strikes = options.strike * (1 + np.outer([-1, 1], half))
        paid = strikes[::-1] if options.payoff == "asset" else 1.0
        signs = np.outer([1, -1], options.signs)
        self._weights = paid * signs / (strikes[1] - strikes[0])
        self._owners = np.tile(np.arange(len(options)), 2)
        legs = replace(vanillas[self._owners], strike=strikes.ravel())
        self._legs = Vanillas(job.of(self._owners), underlying, legs)

    def _spread(self, of_legs: FloatArray) -> FloatArray:
        by_leg = of_legs.reshape(*self._weights.shape, *of_legs.shape[1:])
        return np.asarray(np.einsum("lp,lp...->p...", self._weights, by_leg))

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        change = self._spread(self._legs.pnl(job.of(self._owners), scenarios))
        of_width = self._spread(self._legs.value) - self.value
        return _settled(self, scenarios, change + np.outer(of_width, scenarios.is_default))

    def risk(self, job: Job, sticky: str) -> Columns:
        columns = {
            name: self._spread(each)
            for name, each in self._legs.risk(job.of(self._owners), sticky).items()
        }
        del columns["implied_vol"]
        day = Scenarios.of(sticky, time=DAY)
        return columns | {"theta_1d": _settled(self, day, columns["theta_1d"][:, None])[:, 0]}

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        return self._spread(self._legs.vega_buckets(job.of(self._owners), times))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        return self._spread(self._legs.carry_since(job.of(self._owners), earlier))


def _settled(held: Vanillas | Digitals, scenarios: Scenarios, change: FloatArray) -> FloatArray:
    """With the payoff, at the scenario's spot, for those that expire in it."""
    expiry = held.options.expiry[:, None]
    if not (has_expired := scenarios.time + SAME_TIME >= expiry).any():
        return change
    paid = held.options.pays(scenarios.spot_of(held.underlying, expiry).T)
    return np.where(has_expired, (paid - held.value).T, change)
