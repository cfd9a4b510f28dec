"""Quotes that were made at another price of the underlying, as before a split.

Some feeds keep such rows for years. They come in runs, too long for a test against neighbours. But
they break the no-arbitrage bounds at today's spot by far more than any rate or dividend could.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._market.chain import Chain
from merton76._market.roots import is_on_futures
from merton76._types import FloatArray

_FEWEST = 3  # that break a bound. Fewer are left to the test for outliers
_FEWEST_PAIRS = 4  # whose parity confirms the spot
_NEAR, _FAR = 1.05, 1.2  # factors by which an implied spot agrees, and is another. 3-for-2 is 1.5
_LEAST_CARRY = 0.1  # a year, that the bounds allow for
_SHORTEST = 0.25  # years. Over less, a gap between the spot and parity would pass for carry
_DEARER = 2  # times the ask of an option that is worth more
_TICK = 1e-3  # of the spot


def find_stale(chain: Chain) -> NDArray[np.bool_]:
    """None are stale unless the other quotes confirm the spot, which might be the fault."""
    none = np.zeros(len(chain), bool)
    is_priced = (chain.expiry > 0) & (chain.ask > 0) & (chain.bid <= chain.ask)
    broken = np.count_nonzero(is_priced & _breaks_bounds(chain, _LEAST_CARRY))
    if broken < _FEWEST or is_on_futures(chain.root):
        return none

    series = pd.DataFrame({"expiry": chain.expiry, "root": chain.root}).groupby(["expiry", "root"])
    labels = np.asarray(series.ngroup(), np.intp)
    call, put = _pairs(chain, labels, is_priced)
    strike, expiry = chain.strike[call], chain.expiry[call]
    least, most = chain.bid[call] - chain.ask[put], chain.ask[call] - chain.bid[put]  # S − K·df
    gap = np.abs(np.log(np.maximum((least + most) / 2 + strike, 1e-300) / chain.spot))
    is_near = np.abs(np.log(strike / chain.spot)) < np.log(_FAR)
    agrees = is_near & (gap < np.log(_NEAR) + _LEAST_CARRY * expiry)
    carries = (gap / np.maximum(expiry, _SHORTEST))[is_near]
    carry = _LEAST_CARRY + (2 * float(np.median(carries)) if len(carries) else 0)

    is_stale = is_priced & _breaks_bounds(chain, carry)
    if is_stale.sum() < _FEWEST:
        return none
    lowest, highest, discount = _range_of_market(chain, carry)
    is_off = (least + strike * discount[call] > highest[call]) | (most + strike < lowest[call])
    is_stale[call[is_off]] = is_stale[put[is_off]] = True
    is_too_dear = _too_dear(chain, labels, is_priced, is_stale)
    if len(call) >= _FEWEST_PAIRS:
        is_confirmed = agrees.sum() >= max(_FEWEST_PAIRS, is_near.sum() / 2)
    else:  # a wrong spot or unit would leave the quotes in order among themselves
        is_confirmed = is_too_dear.sum() >= _FEWEST
    return is_stale | is_too_dear if is_confirmed else none


def _range_of_market(chain: Chain, carry: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The lowest and highest value today of a share at each expiry, and the lowest discount."""
    discount = np.exp(-carry * np.maximum(chain.expiry, 0))
    cash = sum(cash for _, cash in chain.dividends)
    forward = chain.spot if chain.forward is None else chain.forward
    lowest = np.minimum(forward, chain.spot - cash) * discount / _FAR
    return lowest, np.maximum(forward, chain.spot) * _FAR / np.sqrt(discount), discount


def _breaks_bounds(chain: Chain, carry: float) -> NDArray[np.bool_]:
    """Below the intrinsic value, or a call above the spot."""
    lowest, highest, discount = _range_of_market(chain, carry)
    of_call = (chain.ask < lowest - chain.strike) | (chain.bid > highest)
    return np.where(chain.kind == "call", of_call, chain.ask < chain.strike * discount - highest)


def _pairs(
    chain: Chain, series: NDArray[np.intp], is_priced: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    is_put = chain.kind == "put"
    order = np.lexsort((is_put, chain.strike, series))
    order = order[is_priced[order]]
    call, put = order[:-1], order[1:]
    is_same = (chain.strike[call] == chain.strike[put]) & (series[call] == series[put])
    is_pair = is_same & ~is_put[call] & is_put[put]
    return call[is_pair], put[is_pair]


def _too_dear(
    chain: Chain,
    series: NDArray[np.intp],
    is_priced: NDArray[np.bool_],
    is_stale: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Those bid far above a sound option that is worth more, and the cheap end of such a run."""
    is_call = chain.kind == "call"
    order = np.lexsort((np.where(is_call, chain.strike, -chain.strike), is_call, series))
    order = order[is_priced[order]]
    is_too_dear = np.zeros(len(chain), bool)
    for rows in np.split(order, np.flatnonzero(np.diff((2 * series + is_call)[order])) + 1):
        cheapest = np.minimum.accumulate(np.where(is_stale[rows], np.inf, chain.ask[rows]))
        dear = np.flatnonzero(chain.bid[rows] > _DEARER * cheapest + _TICK * chain.spot)
        is_too_dear[rows[dear]] = True
        if len(dear) >= _FEWEST and dear[-1] - dear[-_FEWEST] == _FEWEST - 1:
            tail = rows[dear[-1] :]  # up to the first that falls back to the sound ones' level
            is_sound = chain.ask[tail[1:]] < chain.bid[tail[:-1]] / _DEARER**2
            is_too_dear[tail[1:][~np.logical_or.accumulate(is_sound)]] = True
    return is_too_dear
