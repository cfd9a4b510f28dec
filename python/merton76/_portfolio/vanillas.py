"""Vanillas, which are revalued at their own implied vols."""

from dataclasses import replace

import numpy as np

from merton76._portfolio.black import LEAST_VOL, black_values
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
from merton76._portfolio.smile import implied_vols, vols_after
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

# In σ√T.
_SPOT_BUMP = 0.002  # within one cell of one march
_SMILE_BUMP = 0.04  # clear of the noise in the model's prices

_BUMP = 2e-5  # one way, since a march is smooth in its columns
_SCENARIO_SLACK = 10  # on the tolerance
_DIFFERENCE_TOL = 3e-4
_FEW_SPOTS = 32


class Vanillas(Instrument):
    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self.underlying, self.options = underlying, options
        self._in_model = InModel(job, underlying, options)
        self.value = self._in_model.value
        spots = np.full(len(options), underlying.spot)
        self.vol, self.has_own_vol = implied_vols(job, underlying, options, spots, self.value)
        self._deviation = deviation_of(self.vol, options)

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        moves, inverse = np.unique(scenarios.spot, return_inverse=True)
        # A European's implied vol gives the model's price back, and is smooth in the spot.
        takes_vols = self.options.exercise == "european" and len(moves) > _FEW_SPOTS
        if scenarios.sticky != "model" or takes_vols:
            change = self._at_implied_vols(job, scenarios, _SCENARIO_SLACK)
        else:
            spots = Scenarios.of("model", spot=moves).spot_of(self.underlying)[:, None]
            values = job.price(self.underlying, self.options, spot=spots)
            change = np.where(moves == 0, 0.0, (values - self.value).T)[:, inverse]
            if (more := scenarios.moves_more_than_spot).any():
                rest = self._at_implied_vols(job, scenarios[more], _SCENARIO_SLACK, since_move=True)
                change[:, more] += rest
        return settled(self.underlying, self.options, self.value, scenarios, change)

    def _at_implied_vols(
        self, job: Job, scenarios: Scenarios, slack: float = 1.0, *, since_move: bool = False
    ) -> FloatArray:
        """The change since today, or since the spot's move alone."""
        underlying, options, expiry = self.underlying, self.options, self.options.expiry[:, None]
        smile = np.repeat(self.vol[:, None], len(scenarios), axis=1)
        if (
            scenarios.sticky != "strike"
            and (at := (scenarios.spot != 0) & ~scenarios.is_default).any()
        ):
            moves, sticky = scenarios.spot[at], scenarios.sticky
            smile[:, at] = vols_after(job, underlying, options, self._deviation, moves, sticky)
        vol = less_earnings(smile, underlying, expiry, scenarios.time) + scenarios.vol
        is_live = scenarios.time + SAME_TIME < expiry
        job.note(NEGATIVE_VOL, ((vol < 0) & is_live).any(axis=1))

        after = [np.maximum(vol, LEAST_VOL), scenarios.spot_of(underlying, expiry)]
        after += [scenarios.time, scenarios.rate, scenarios.dividends]
        before = [self.vol[:, None], np.full(1, underlying.spot), *np.zeros((3, 1))]
        if since_move:
            before[:2] = smile, Scenarios.of("model", spot=scenarios.spot).spot_of(underlying)
        both = zip(np.broadcast_arrays(*before), np.broadcast_arrays(*after), strict=True)
        columns = (np.concatenate(pair, axis=1) for pair in both)
        values = black_values(
            job, underlying, options, *columns, slack=slack, difference_tol=_DIFFERENCE_TOL
        )
        start, end = np.split(values, [-len(scenarios)], axis=1)
        # A borrowed vol does not give its value, which is just what default takes.
        is_whole = scenarios.is_default & (not since_move)
        return np.asarray(end - np.where(is_whole, self.value[:, None], start))

    def risk(self, job: Job, sticky: str) -> Columns:
        columns = self._greeks(job)
        if sticky == "moneyness":
            move = _SMILE_BUMP * self._deviation
            columns |= self._in_spot(move, *self._with_the_smile(job, np.outer([1, -1], move)))
        return columns | self._in_model.risk(job, sticky)

    def _greeks(self, job: Job) -> Columns:
        """At sticky strike, from one march of four columns."""
        move = _SPOT_BUMP * self._deviation
        has_dividends = self.underlying._dividends_ahead.size > 0
        bumps = {
            "vol": _BUMP * self.vol,
            "rate": _BUMP / 10,
            "dividends": 10 * _BUMP * has_dividends,
        }
        scenarios = Scenarios.one_at_a_time(
            "strike", ("spot", move), ("spot", -move), *bumps.items(), ("time", DAY)
        )
        changes = settled(
            self.underlying,
            self.options,
            self.value,
            scenarios,
            self._at_implied_vols(job, scenarios),
        )
        up, down, in_vol, in_rate, in_dividends, in_time = changes.T
        return self._in_spot(move, up, down) | {
            "implied_vol": self.vol,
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
            vols = implied_vols(job.quiet, underlying, moved, spots, values[1:].ravel())[0][:, None]
            changes = np.outer(1 / factors[1:] - 1, [0, 1])
            found = black_values(
                job.of(rows), underlying, moved, vols, underlying.spot, dividends=changes
            )
            values[1:] += np.diff(found).reshape(moves.shape)
        return np.asarray((factors * values)[1:] - values[0])

    def _in_spot(self, move: FloatArray, up: FloatArray, down: FloatArray) -> Columns:
        step = move * self.underlying.spot
        is_rounding = np.abs(up + down) < 1e-14 * (self.value + self.options.strike)
        bend = np.where(is_rounding & (np.abs(up) > step / 2), 0, up + down)  # deep in the money
        return {"delta": (up - down) / (2 * step), "gamma": bend / step**2}

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        return self._greeks(job)["vega_1pt"][:, None] * bucket_shares(self.options.expiry, times)

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        now, then = (
            black_values(job, market, self.options, self.vol[:, None], self.underlying.spot)
            for market in (self.underlying, earlier)
        )
        return np.ravel(now - then)


def deviation_of(vol: FloatArray, options: Options) -> FloatArray:
    """σ√T, as a scale for bumps."""
    return np.asarray(np.clip(vol * np.sqrt(options.expiry), 1e-4, 1))


def settled(
    underlying: Underlying,
    options: Options,
    value: FloatArray,
    scenarios: Scenarios,
    change: FloatArray,
) -> FloatArray:
    """`change`, with the payoff at the scenario's spot for those that expire in it."""
    expiry = options.expiry[:, None]
    if not (has_expired := scenarios.time + SAME_TIME >= expiry).any():
        return change
    paid = options.pays(scenarios.spot_of(underlying, expiry).T)
    return np.where(has_expired, (paid - value).T, change)
