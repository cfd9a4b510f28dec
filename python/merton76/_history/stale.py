"""Unchanged prices, on which the likelihood would set a spike as σ goes to 0."""

import numpy as np
from numpy.typing import NDArray

from merton76._types import FloatArray

Rows = NDArray[np.bool_]

_MOST_BY_CHANCE = 0.05  # a share of returns. A tick of 1/8 left stocks' with up to this many zeros


def unchanged(returns: FloatArray) -> Rows:
    """An adjusted close differs in its seventh digit even then."""
    sizes = np.abs(returns)
    return np.asarray(sizes <= min(1e-6, 1e-4 * sizes.mean()))


def surely_stale(is_unchanged: Rows) -> Rows:
    """All of them, if there are many. Else the runs that are too long to be chance."""
    if is_unchanged.mean() > _MOST_BY_CHANCE:
        return is_unchanged
    edges = np.flatnonzero(np.diff(is_unchanged, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    runs = len(lengths)  # each goes on by chance as often as one starts
    is_long = runs * (runs / len(is_unchanged)) ** (lengths - 1.0) < 1e-3
    is_stale = np.zeros_like(is_unchanged)
    is_stale[is_unchanged] = np.repeat(is_long, lengths)
    return is_stale


def spans(is_stale: Rows) -> FloatArray:
    """The periods that each other return spans: its own, and the stale ones before it."""
    return np.diff(np.flatnonzero(~is_stale), prepend=-1).astype(float)
