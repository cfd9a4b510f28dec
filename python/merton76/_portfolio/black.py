"""Vanillas under Black and Scholes, with exercise and cash dividends: values, and their inverse."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from merton76 import _core
from merton76._contracts import Contracts
from merton76._curve import zero_rates
from merton76._portfolio.job import MISSED, USUAL_TOL, Job
from merton76._portfolio.positions import Options
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

LEAST_VOL = 1e-4  # stands for none

_NO_JUMPS = {"mean_jump": 0.0, "jump_vol": 0.0, "jump_freq": 0.0}
_STENCIL = np.array([1, 0.99, 1.01])  # of a vol, in its search
_ROUNDS = 3
_CLEAR_VEGA = 500  # tolerances for a vol of 1. Below 100, `implied_vol` finds no vol.


def black_values(
    job: Job,
    underlying: Underlying,
    options: Options,
    vol: ArrayLike,
    spot: ArrayLike,
    time: ArrayLike = 0.0,
    rate: ArrayLike = 0.0,
    dividends: ArrayLike = 0.0,
    *,
    slack: float = 1.0,
    difference_tol: float = np.inf,
) -> FloatArray:
    """As [option, scenario], to which all broadcast. `spot` is that at `time`.

    The last two are as in `Scenarios`. `slack` is a factor on the tolerance, and
    `difference_tol` the relative error of a change from the first scenario.
    """
    moves = {"sigma": vol, "time": time, "rate_shift": rate, "dividend_scale": np.add(1, dividends)}
    arrays = {name: np.asarray(each, dtype=float) for name, each in moves.items()}
    terms: dict[str, Any] = {n: getattr(options, n)[:, None] for n in ("kind", "strike", "expiry")}
    terms |= underlying._market | {"spot": spot, "exercise": options.exercise}
    contracts = Contracts.of(_NO_JUMPS | arrays, **terms)
    values, missed = _core.revalue(
        *contracts, slack * (job.tol or USUAL_TOL), difference_tol, job.threads
    )
    if missed is not None:
        job.note(MISSED, missed[1] // values.shape[1])
    return values


def as_black(underlying: Underlying, spot: Any, strike: Any, expiry: Any) -> dict[str, Any]:
    """The terms of plain Europeans with these prices, to first order in the cash dividends.

    Of a dividend at t, the share t/T is added to the strike, and the rest taken from the spot.
    """
    times, cash = underlying._dividends_ahead
    worth, lives = cash / underlying._growth(times), np.asarray(expiry)[..., None]
    counted = np.where(times <= lives, worth, 0)
    late = (counted * times / np.maximum(lives, times)).sum(axis=-1)
    return {
        "spot": np.maximum(spot - counted.sum(axis=-1) + late, 1e-3 * spot),
        "strike": strike + late * underlying._growth(expiry),
        "expiry": expiry,
        "rate": zero_rates(underlying.rate, expiry),
        "dividend_yield": zero_rates(underlying.dividend_yield, expiry),
    }


def black_vols(
    job: Job,
    underlying: Underlying,
    options: Options,
    spot: FloatArray,
    value: FloatArray,
    guess: FloatArray,
) -> FloatArray:
    """What `implied_vol` gives. Halley's method from a good guess finds most in one march."""
    vols = np.full(len(options), np.nan)
    least_vega = _CLEAR_VEGA * (job.tol or USUAL_TOL) * np.maximum(spot, options.strike)
    rows = np.flatnonzero(guess > LEAST_VOL)
    trial = guess[rows]
    for _ in range(_ROUNDS):
        here, low, high = black_values(
            job.quiet,
            underlying,
            options[rows],
            trial[:, None] * _STENCIL,
            spot[rows, None],
        ).T
        unit = trial * (_STENCIL[2] - 1)
        slope, bend, miss = (high - low) / 2, high + low - 2 * here, value[rows] - here
        is_clear = slope > least_vega[rows] * unit
        with np.errstate(all="ignore"):
            step = np.clip(
                miss / (slope + np.clip(bend * miss / slope, -slope, slope) / 2), -50, 50
            )
        is_straight = (np.abs(step) <= 4) & (np.abs(bend * step) < 0.03 * slope)
        trial, is_found = trial + step * unit, is_clear & (is_straight | (np.abs(step) <= 1))
        vols[rows[is_found]] = trial[is_found]
        rows, trial = rows[is_clear & ~is_found], trial[is_clear & ~is_found]
    if (rest := np.isnan(vols)).any():
        terms = underlying._market | vars(options[rest]) | {"spot": spot[rest]}
        quotes = Contracts.of({"price": value[rest]}, **terms)
        vols[rest], _, missed = _core.implied_vol(*quotes, job.tol, job.threads)
        job.of(rest).note(MISSED, [] if missed is None else missed[1])
    return vols
