"""A model's implied vols for some options: today, and once the spot has moved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from merton76._implied_vol import implied_vol
from merton76._portfolio.black import LEAST_VOL, as_black, black_vols
from merton76._portfolio.job import Job
from merton76._portfolio.positions import Options
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_TOWARD_THE_MONEY = 0.85 ** np.arange(1, 31)[:, None]  # factors on ln(strike/forward)
_WIDEST_STEP = 0.2  # of a lattice of implied vols, in σ√T


def implied_vols(
    job: Job,
    underlying: Underlying,
    options: Options,
    spot: FloatArray,
    value: FloatArray | None = None,
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """Of the model's `value` at a spot for each, and whether each is that of its own strike.

    Where its price does not determine one it takes the European's, and failing that the vol of the
    nearest strike toward the forward that has one.
    """
    moved = (spot - underlying.spot) * underlying._growth(options.expiry)
    forward = np.maximum(underlying.forward(options.expiry) + moved, 1e-3 * spot)

    def european(rows: NDArray[np.bool_], strike: FloatArray, *, is_exact: bool) -> FloatArray:
        at = np.resize(np.flatnonzero(rows), strike.size)
        kind = np.where(strike.ravel() > forward[at], "call", "put")
        own = Options(kind, strike.ravel(), options.expiry[at])
        prices = job.quiet.price(underlying, own, spot=spot[at])
        terms = as_black(underlying, spot[at], own.strike, own.expiry)
        vols = implied_vol(prices, kind=kind, **terms, threads=job.threads).vol
        if is_exact and underlying._dividends_ahead.size:
            vols = black_vols(job.quiet, underlying, own, spot[at], prices, vols)
        return np.reshape(vols, strike.shape)

    is_european = options.exercise == "european"
    vols = european(np.ones(len(options), bool), options.strike, is_exact=is_european)
    if not is_european:
        if value is None:
            value = job.price(underlying, options, spot=spot)
        vols = black_vols(job, underlying, options, spot, value, vols)
        if (rows := np.isnan(vols)).any():
            vols[rows] = european(rows, options.strike[rows], is_exact=True)
    if (rows := np.isnan(vols)).any():
        strikes = forward[rows] * (options.strike / forward)[rows] ** _TOWARD_THE_MONEY
        nearer = european(rows, strikes, is_exact=False)
        vols[rows] = nearer[np.argmax(np.isfinite(nearer), axis=0), np.arange(rows.sum())]
    return np.fmax(vols, LEAST_VOL), ~rows


def vols_after(
    job: Job,
    underlying: Underlying,
    options: Options,
    deviation: FloatArray,
    moves: FloatArray,
    sticky: str,
) -> FloatArray:
    """As [option, move of the spot], at sticky moneyness or model. `deviation` is each σ√T."""
    spot, by_strike = underlying.spot, sticky == "moneyness"

    def vols_at(rows: NDArray[np.intp], logs: FloatArray) -> FloatArray:
        levels = spot * np.exp(logs)
        moved = replace(options[rows], strike=levels) if by_strike else options[rows]
        spots = np.full(len(rows), spot) if by_strike else levels
        return implied_vols(job.of(rows), underlying, moved, spots)[0]

    terms = np.c_[options.expiry, options.signs, options.strike * (not by_strike)]
    family = np.unique(terms, axis=0, return_inverse=True)[1].ravel()
    least = np.full(family.max() + 1, np.inf)
    np.minimum.at(least, family, deviation)
    step = 2 ** np.floor(np.log2(_WIDEST_STEP * least[family]))  # so that families share spots
    logs = np.log1p(moves) * np.ones((len(options), 1))
    if by_strike:
        logs = np.log(options.strike / spot)[:, None] - logs
    return np.maximum(_on_lattice(vols_at, family, logs, step), LEAST_VOL)


def _on_lattice(
    function: Callable[[NDArray[np.intp], FloatArray], FloatArray],
    family: NDArray[np.intp],
    points: FloatArray,
    step: FloatArray,
) -> FloatArray:
    """function(row, point) as [row, point], where rows of one `family` have the same function.

    If that takes fewer calls, it is a cubic through the multiples of each family's step.
    """
    rows = np.broadcast_to(np.arange(len(points))[:, None], points.shape)
    place = points / step[:, None]
    cell = np.floor(place).astype(np.int64)
    span = int(np.ptp(cell)) + 4
    keys = family[:, None] * span + (cell - cell.min())  # of the first of four nodes
    nodes = np.unique(np.unique(keys)[:, None] + np.arange(4))
    distinct, inverse = np.unique(rows + 1j * points, return_inverse=True)
    if len(distinct) <= len(nodes):
        return function(distinct.real.astype(np.intp), distinct.imag)[inverse].reshape(points.shape)

    members = np.unique(family, return_index=True)[1][nodes // span]
    values = function(members, (nodes % span + cell.min() - 1) * step[members])
    first, t = np.searchsorted(nodes, keys), place - cell
    below, here, above, beyond = (values[first + k] for k in range(4))
    inner = t * (t - 1) / 6 * ((2 - t) * below + (t + 1) * beyond)
    return np.asarray(inner + (t + 1) * (t - 2) / 2 * ((t - 1) * here - t * above))
