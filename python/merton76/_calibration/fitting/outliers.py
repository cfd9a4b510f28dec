"""Finding the few quotes that are grossly wrong, before they can move a fit.

Where a robust fit of Merton's model matches all the quotes but a few, those are outliers. On a real
surface it matches few, so each quote is compared with its neighbours. An outlier's vol lies far off
the line through theirs, and so does its residual from the fit. The first test alone would reject
curvature in a true smile, and the second alone curvature that only the model has.
"""

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.forwards.pairs import Rows
from merton76._calibration.forwards.parity import Parity
from merton76._calibration.models.merton.search import refit, robust_fit
from merton76._calibration.quotes.neighbours import FEWEST, GROSS, OrderedQuotes, find_kinks
from merton76._calibration.quotes.target import Target
from merton76._model import Merton
from merton76._types import FloatArray

_NEAR, _FAR = 6, 14  # neighbours. A repeated median holds while under half are wrong
_MISFITS = 5.0  # without an arbitrage, a miss must be this many times the upper-quartile miss
_APART = 5.0  # times the largest miss of the rest, for a few to stand apart
_FEW = 0.25  # of the quotes

# In a chain of this size, the model can bend to a wrong quote at the end of an expiry. With fewer,
# it can match any that are left.
_SMALL_CHAIN = range(11, 61)
_LARGE_CHAIN, _SAMPLED = 2000, 8  # of its expiries with no kink, one in this many joins the fit
_CLOSE = 0.005  # of the vol: a fit that matches every quote this closely is not distorted


def find_outliers(parity: Parity, rows: Rows, threads: int | None) -> Rows:
    """The outliers among these rows of the chain, including any price above its upper bound."""
    carry, series = parity.first_carry, parity.series.of_quote
    if len(rows) >= _SMALL_CHAIN.stop:
        kinks = find_kinks(carry, series, rows, threads)
        if not len(kinks):
            return kinks
        if len(rows) > _LARGE_CHAIN:
            rows = rows[np.isin(series[rows], series[kinks]) | (series[rows] % _SAMPLED == 0)]
    if not len(rows):
        return rows
    quotes = OrderedQuotes.of(carry, series, rows, threads)
    outliers = quotes.row[quotes.time_value.mean(axis=1) >= np.minimum(quotes.smile.moneyness, 1)]
    quotes, model = quotes[quotes.vol[:, 1] > 0], None
    while len(vol := quotes.vol[:, 1]) >= FEWEST:
        is_small = len(vol) in _SMALL_CHAIN
        if not (is_small or quotes.miss(quotes.line(vol, _NEAR).value, 0.0).any()):
            break
        target = Target(quotes.smile, vol, np.ones(len(vol)), carry, quotes.row, np.zeros(len(vol)))
        model = robust_fit(target) if model is None or is_small else model
        fitted = quotes.smile.model_vol(model)[0]
        is_wrong = _stand_apart(quotes, fitted)
        if not is_wrong.any():
            is_wrong = _worst_beside_neighbours(quotes, fitted)
        if not is_wrong.any() and is_small and (np.abs(vol / fitted - 1) > _CLOSE).any():
            is_wrong = _hidden_by_the_fit(quotes, target, model)
        if not is_wrong.any():
            break
        outliers, quotes = np.r_[outliers, quotes.row[is_wrong]], quotes[~is_wrong]
    return np.sort(outliers)


def _stand_apart(quotes: OrderedQuotes, fitted: FloatArray) -> NDArray[np.bool_]:
    """The few that miss the fit grossly, if the rest miss it by far less."""
    miss = np.abs(quotes.vol[:, 1] / fitted - 1)
    is_gross = quotes.miss(fitted, 0.0) | (quotes.is_lopsided & (miss > GROSS))
    largest = np.sort(miss)[::-1][: int(_FEW * len(miss)) + 1]
    gaps = np.flatnonzero((largest[:-1] > _APART * largest[1:]) & (largest[:-1] > GROSS))
    if len(miss) < _SMALL_CHAIN.start or not len(gaps):
        return np.zeros(len(miss), bool)
    is_apart = is_gross & (miss >= largest[gaps[-1]])
    # Most of an expiry stands apart where it has earnings in it.
    is_minority = 2 * np.bincount(quotes.group, is_apart) <= np.bincount(quotes.group)
    return np.asarray(is_apart & is_minority[quotes.group])


def _worst_beside_neighbours(quotes: OrderedQuotes, fitted: FloatArray) -> NDArray[np.bool_]:
    """The worst outlier of each group only, since a wrong quote taints its neighbours' lines."""
    vol, in_arbitrage = quotes.vol[:, 1], quotes.in_arbitrage()
    residual = vol - fitted

    def are_off(neighbours: int, slack: FloatArray) -> NDArray[np.bool_]:
        trend, uncertainty = quotes.line(residual, neighbours)
        is_off = quotes.miss(quotes.line(vol, neighbours).value, 0.0)
        return is_off & quotes.miss(fitted + trend, uncertainty + slack)

    misfit = _MISFITS * np.quantile(np.abs(residual) / fitted, 0.75) * fitted
    is_suspect = are_off(_NEAR, np.where(in_arbitrage, 0, misfit))
    if in_arbitrage.any():  # as at the end of a run of wrong quotes
        is_suspect |= are_off(_FAR, np.where(in_arbitrage, 0, np.inf))
    is_worst = np.zeros(len(vol), bool)
    for group in np.unique(quotes.group[is_suspect]):
        own = quotes.group == group
        off = np.abs(residual - np.median(residual[own]))
        is_worst[np.argmax(np.where(own & is_suspect, off, -1))] = True
    return is_worst


def _hidden_by_the_fit(quotes: OrderedQuotes, target: Target, model: Merton) -> NDArray[np.bool_]:
    """Those that stand apart from a fit without the first or the last quote of some expiry."""
    at = np.arange(len(quotes.row))
    is_end = (np.diff(quotes.group, prepend=-1) != 0) | (np.diff(quotes.group, append=-1) != 0)
    fits = (quotes.smile.model_vol(refit(target[at != end], model))[0] for end in at[is_end])
    best = min(fits, key=lambda fitted: np.sort(np.abs(target.vol / fitted - 1))[-2])
    return _stand_apart(quotes, best)
