"""Quotes that no arbitrage-free model can price inside their spreads, given the others.

In units of the forward, an undiscounted call is 1 at a strike of 0, falls and is convex in the
strike, and grows with the expiry (Davis and Hobson 2007). So no bid may lie above the lower convex
hull of the asks of its own and later expiries.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from merton76._calibration.forwards.pairs import Rows
from merton76._calibration.quotes.target import Target
from merton76._types import FloatArray

_MOST_PASSES = 20
_PLAIN_CROSSING = 0.02  # of the vol, beyond the spreads: too much to blame on a few quotes


def find_stale_expiries(target: Target) -> NDArray[np.bool_]:
    """Where the variance at the money falls from one expiry to the next, the quotes of one of them.

    That is the one further off the vols of the other expiries, or with no others the later. The
    quotes must ascend by expiry and strike.
    """
    expiry, moneyness = target.smile.expiry, target.smile.moneyness
    sides = np.nan_to_num(target.smile.vol_of(target.sides()))
    vols = {}
    for time in np.unique(expiry).tolist():
        own = np.flatnonzero(expiry == time)
        if moneyness[own].min() < 1 < moneyness[own].max():
            # One wrong quote would move the first estimate, and sparse strikes the second.
            between = [np.interp(1, moneyness[own], side[own]) for side in sides]
            nearest = np.median(sides[:, own[np.argsort(np.abs(moneyness[own] - 1))[:3]]], axis=1)
            vols[time] = np.array([min(between[0], nearest[0]), max(between[1], nearest[1])])

    def crosses(early: float, late: float) -> bool:
        most = (1 + _PLAIN_CROSSING) * vols[late][1] * np.sqrt(late / early)
        return not _pays_between(target, early, late) and bool(0 < most < vols[early][0])

    stale = []
    while pair := next((pair for pair in pairwise(vols) if crosses(*pair)), None):
        others = {time: vol.mean() for time, vol in vols.items() if time not in pair}
        usual = np.interp(pair, [*others], [*others.values()]) if others else vols[pair[0]].mean()
        stale.append(pair[np.argmax(np.abs(np.log([vols[t].mean() for t in pair] / usual)))])
        del vols[stale[-1]]
    return np.isin(expiry, stale)


def find_arbitrage(target: Target, sides: FloatArray, misses: FloatArray) -> NDArray[np.bool_]:
    """Of the legs of each arbitrage, the one that an arbitrage-free fit `misses` by most.

    `sides` are the time values of the bids and asks, over the forward.
    """
    is_blamed = np.zeros(len(misses), bool)
    for _ in range(_MOST_PASSES):
        blamed = [
            max(legs, key=misses.__getitem__) for legs in _arbitrages(target, sides, ~is_blamed)
        ]
        if not blamed:
            break
        is_blamed[blamed] = True
    return is_blamed


def _arbitrages(
    target: Target, sides: FloatArray, counts: NDArray[np.bool_]
) -> Iterator[list[int]]:
    """The legs of each butterfly, vertical or calendar spread that is an arbitrage."""
    strike, expiry = target.smile.moneyness, target.smile.expiry
    bid, ask = sides + np.maximum(1 - strike, 0)
    hull, later = np.empty(0, np.intp), np.inf
    for time in np.unique(expiry[counts])[::-1]:
        if _pays_between(target, time, later):
            hull = hull[:0]
        own, later = np.flatnonzero(counts & (expiry == time)), time
        hull = _lower_hull(np.r_[own, hull], strike, ask)
        most = np.interp(strike[own], np.r_[0, strike[hull]], np.r_[1, ask[hull]])
        for quote in own[bid[own] > most].tolist():
            right = np.searchsorted(strike[hull], strike[quote])
            yield [quote, *hull[max(right - 1, 0) : right + 1].tolist()]


def _pays_between(target: Target, early: float, late: float) -> bool:
    """Across a cash dividend, a calendar spread has no bound."""
    return any(early < paid <= late for paid, _ in target.carry.dividends)


def _lower_hull(rows: Rows, strike: FloatArray, ask: FloatArray) -> Rows:
    """Its vertices after (0, 1), by strike, for as long as it falls.

    Its slopes are the isotonic regression of those from each ask to the next.
    """
    rows = rows[np.lexsort((ask[rows], strike[rows]))]
    rows = rows[ask[rows] < np.minimum.accumulate(np.append(1, ask[rows]))[:-1]]
    if not len(rows):
        return rows
    run, rise = np.diff(strike[rows], prepend=0), np.diff(ask[rows], prepend=1)
    return np.asarray(
        rows[scipy.optimize.isotonic_regression(rise / run, weights=run).blocks[1:] - 1]
    )
