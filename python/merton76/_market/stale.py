"""Quotes that were made at another price of the underlying, as before a split.

Some feeds keep such rows for years. They come in runs, too long for a test against neighbours. But
they break the no-arbitrage bounds at today's spot by far more than any rate or dividend could.
"""

from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._market.chain import Chain
from merton76._market.forwards import calls_and_puts
from merton76._market.roots import is_on_futures
from merton76._types import FloatArray

_FEWEST = 3  # that break a bound. Fewer are left to the test for outliers
_FEWEST_PAIRS = 4  # whose parity confirms the spot
_NEAR, _FAR = 1.05, 1.2  # factors by which an implied spot agrees, and is another. 3-for-2 is 1.5
_LEAST_CARRY = 0.1  # a year, that the bounds allow for
_SHORTEST = 0.25  # years. Over less, a gap between the spot and parity would pass for carry
_OUT_OF_ORDER, _SLACK = 2, 1e-3  # a bid over an ask that should exceed it; plus this of the spot

Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.intp]


class _Bounds(NamedTuple):
    """For each quote: on today's value of a share at its expiry, and on its discount factor."""

    lowest: FloatArray
    highest: FloatArray
    discount: FloatArray  # the lowest

    @classmethod
    def of(cls, chain: Chain, carry: float) -> Self:
        discount = np.exp(-carry * np.maximum(chain.expiry, 0))
        cash = sum(cash for _, cash in chain.dividends)
        forward = chain.spot if chain.forward is None else chain.forward
        lowest = np.minimum(forward, chain.spot - cash) * discount / _FAR
        return cls(lowest, np.maximum(forward, chain.spot) * _FAR / np.sqrt(discount), discount)

    def broken(self, chain: Chain) -> tuple[Mask, Mask]:
        """The quotes that need a higher spot, and those that need a lower one."""
        is_call, counts = chain.kind == "call", is_priced(chain)
        needed = np.where(is_call, chain.bid, chain.strike * self.discount - chain.ask)
        is_below = is_call & (chain.ask + chain.strike < self.lowest)
        return counts & (needed > self.highest), counts & is_below


def find_stale(chain: Chain) -> Mask:
    """None are stale unless the other quotes confirm the spot, which might be the fault."""
    none = np.zeros(len(chain), bool)
    broken = np.count_nonzero(_Bounds.of(chain, _LEAST_CARRY).broken(chain))
    if broken < _FEWEST or is_on_futures(chain.root):
        return none

    keys = pd.DataFrame({"expiry": chain.expiry, "root": chain.root})
    series = np.asarray(keys.groupby(["expiry", "root"]).ngroup(), np.intp)
    call, put = calls_and_puts(chain, series, is_priced(chain))  # even with a bid of 0
    strike, expiry = chain.strike[call], chain.expiry[call]
    least, most = chain.bid[call] - chain.ask[put], chain.ask[call] - chain.bid[put]  # S − K·df
    is_near = np.abs(np.log(strike / chain.spot)) < np.log(_FAR)
    gap = np.abs(((least + most) / 2 + strike) / chain.spot - 1)[is_near]
    carries = gap / np.maximum(expiry[is_near], _SHORTEST)
    bounds = _Bounds.of(chain, _LEAST_CARRY + (2 * np.median(carries) if len(gap) else 0))
    is_above, is_below = bounds.broken(chain)
    if (is_stale := is_above | is_below).sum() < _FEWEST:
        return none

    is_off = least + strike * bounds.discount[call] > bounds.highest[call]
    is_off |= most + strike < bounds.lowest[call]
    is_stale[call[is_off]] = is_stale[put[is_off]] = True
    is_unpaired = np.bincount(np.r_[call, put], minlength=len(chain)) == 0
    sign = 1 if is_above.sum() >= is_below.sum() else -1
    is_out_of_order = _out_of_order(chain, series, sign, is_stale, is_unpaired)
    if len(call) >= _FEWEST_PAIRS:
        agrees = gap < _NEAR - 1 + _LEAST_CARRY * expiry[is_near]
        is_confirmed = agrees.sum() >= max(_FEWEST_PAIRS, len(agrees) / 2)
    else:  # a wrong spot or unit would leave the quotes in order among themselves
        is_confirmed = is_out_of_order.sum() >= _FEWEST
    return is_stale | is_out_of_order if is_confirmed else none


def is_priced(chain: Chain) -> Mask:
    return (chain.expiry > 0) & (chain.ask > 0) & (chain.bid <= chain.ask)


def _out_of_order(chain: Chain, series: Rows, sign: int, is_stale: Mask, is_unpaired: Mask) -> Mask:
    """Those in a gross vertical arbitrage with a sound quote, and the cheap end of such a run.

    `sign` is 1 if the old spot was higher. Its calls are then too dear, and its puts too cheap.
    """
    is_dear_side = chain.kind == ("call" if sign > 0 else "put")
    order = np.lexsort((sign * chain.strike, is_dear_side, series))
    order = order[is_priced(chain)[order]]
    is_wrong = np.zeros(len(chain), bool)
    for rows in np.split(order, np.flatnonzero(np.diff((2 * series + is_dear_side)[order])) + 1):
        bid, ask, is_dear = chain.bid[rows], chain.ask[rows], is_dear_side[rows[0]]
        if is_dear:
            ask = np.minimum.accumulate(np.where(is_stale[rows], np.inf, ask))
        else:
            bid = np.maximum.accumulate(np.where(is_stale[rows], 0, bid))
        wrong = np.flatnonzero(bid > _OUT_OF_ORDER * ask + _SLACK * chain.spot)
        is_wrong[rows[wrong]] = True
        if is_dear and len(wrong) >= _FEWEST and wrong[-1] - wrong[-_FEWEST] == _FEWEST - 1:
            tail = rows[wrong[-1] :]  # up to a fall to the level of the sound quotes
            goes_on = is_unpaired[tail[1:]] & (
                _OUT_OF_ORDER**2 * chain.ask[tail[1:]] > chain.bid[tail[:-1]]
            )
            is_wrong[tail[1:][np.logical_and.accumulate(goes_on)]] = True
    return is_wrong
