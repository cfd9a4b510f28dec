"""The pairs that give forwards by parity, and what forwards alone say of the rate."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from merton76._types import FloatArray

if TYPE_CHECKING:
    from merton76._market.chain import Chain

HIGHEST_GUESS = 0.1


def calls_and_puts(
    chain: "Chain", series: NDArray[np.intp], counts: NDArray[np.bool_]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows that share a strike and a series, in order of those, among the quotes that count."""
    is_put = chain.kind == "put"
    order = np.lexsort((is_put, chain.strike, series))
    order = order[counts[order]]
    call, put = order[:-1], order[1:]
    is_same = (chain.strike[call] == chain.strike[put]) & (series[call] == series[put])
    is_pair = is_same & ~is_put[call] & is_put[put]
    return call[is_pair], put[is_pair]


def rate_from_forwards(forward: FloatArray, spot: float, expiry: FloatArray) -> float:
    """The rate if there were no yield. The spot may be stale, so only a lone expiry uses it."""
    near, far = expiry.argmin(), expiry.argmax()
    first, start = (forward[near], expiry[near]) if np.ptp(expiry) else (spot, 0)
    years = max(expiry[far] - start, np.finfo(float).eps)
    return float(np.clip(np.log(forward[far] / first) / years, 0, HIGHEST_GUESS))
