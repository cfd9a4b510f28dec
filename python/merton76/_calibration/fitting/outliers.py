"""Finding the few quotes that are grossly wrong, before they can move a fit.

An outlier's vol, from bid to ask, lies far off the line through its neighbours', and still does
once a robust fit of Merton's model is taken from them all. The first test alone would fail a bend
in a true smile, and the second a bend that only the model has. It must also make an arbitrage with
its neighbours, or miss by several times what the model misses the rest of the chain by.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.forwards.carry import Carry
from merton76._calibration.forwards.pairs import Rows, Series
from merton76._calibration.forwards.robust_regression import repeated_median
from merton76._calibration.models.merton.search import robust_vols
from merton76._calibration.quotes.smile import Smile
from merton76._calibration.quotes.target import Target, time_values
from merton76._types import FloatArray

_NEIGHBOURS = 6  # a repeated median of these holds while two are wrong
_FEWEST = 3  # quotes in an expiry, to tell which is wrong

# The least miss that is gross, as a share of the vol: of the whole spread, or of the mid alone.
_GROSS, _GROSS_MID = 0.06, 0.5
_SCATTERS = 6.0  # a miss must be this many of the neighbours' own about their line, too
_MISFITS = 5.0  # and without an arbitrage, this many of the chain's upper quartile of misses
_GROSS_PRICE = 0.05  # of the price: deep in the money, a vol is mostly noise
_LEAST_SHARE_OF_VOL = 0.25  # of the median vol: a line through wrong quotes may reach 0


class _Line(NamedTuple):
    """Through each quote's neighbours, read at the quote."""

    value: FloatArray
    doubt: FloatArray  # their scatter about it, and what it rises beyond the last of them

    @classmethod
    def through_neighbours(cls, x: FloatArray, y: FloatArray, group: Rows) -> Self:
        """In order of group, then of x. NaN in a group that is too small."""
        value, doubt = np.full((2, len(x)), np.nan)
        _, starts, of_quote, sizes = np.unique(
            group, return_index=True, return_inverse=True, return_counts=True
        )
        first, size = starts[of_quote], sizes[of_quote]
        counts = np.minimum(size - 1, _NEIGHBOURS)
        for count in np.unique(counts[size >= _FEWEST]):
            at = np.flatnonzero(counts == count)
            start = np.clip(at - count // 2, first[at], (first + size)[at] - count - 1)
            near = start[:, None] + np.arange(count)
            near += near >= at[:, None]
            run = x[near] - x[at, None]
            slope = repeated_median(run, y[near])
            heights = y[near] - slope[:, None] * run
            value[at] = np.median(heights, axis=1)
            scatter = np.median(np.abs(heights - value[at, None]), axis=1)
            beyond = np.maximum(np.maximum(run[:, 0], -run[:, -1]), 0)
            doubt[at] = _SCATTERS * scatter + np.abs(slope) * beyond
        return cls(value, doubt)


@dataclass(frozen=True)
class _Quotes:
    """In order of group, then of strike. Prices are undiscounted, and over the forward."""

    row: Rows
    group: Rows  # an expiry and root, in or out of the money
    smile: Smile
    mid: FloatArray
    time_value: FloatArray  # of bid and ask, each half a tick out, along the last axis
    vol: FloatArray  # of bid, mid and ask, likewise

    @classmethod
    def of(cls, carry: Carry, rows: Rows, threads: int | None) -> Self:
        chain = carry.chain
        is_in_the_money = (chain.kind == "call") == (chain.strike < carry.spot)
        has_both_sides = is_in_the_money[rows].mean() > 0.25  # not just up to the forward
        group = 2 * Series.of(chain).of_quote + (is_in_the_money & has_both_sides)
        rows = rows[np.lexsort((chain.strike[rows], group[rows]))]
        bid, ask = chain.bid[rows], chain.ask[rows]
        tick = np.diff(np.unique([bid, ask]), prepend=0)[1:].min(initial=ask.min())
        values = time_values(
            carry, rows, np.array([bid - tick / 2, (bid + ask) / 2, ask + tick / 2])
        )
        smile = Smile((chain.strike / carry.forward)[rows], chain.expiry[rows], threads)
        low, vol, high = smile.vol_of(values)
        return cls(
            rows,
            group[rows],
            smile,
            (bid + ask) / 2 / (carry.discount * carry.forward)[rows],
            values[::2].T,
            np.transpose([np.nan_to_num(low), vol, np.nan_to_num(high, nan=np.inf)]),
        )

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))

    def line(self, y: FloatArray) -> _Line:
        return _Line.through_neighbours(np.log(self.smile.moneyness), y, self.group)

    def miss(self, expected: FloatArray, doubt: FloatArray | float) -> NDArray[np.bool_]:
        """Whether each is grossly off an expected vol, beyond the `doubt` of that."""
        bid, vol, ask = self.vol.T
        scale, off = (
            np.maximum(expected, _LEAST_SHARE_OF_VOL * np.median(vol)),
            np.abs(vol - expected),
        )
        outside = np.maximum(bid - expected, expected - ask)
        in_money = off * self.smile.vega(np.maximum(vol, expected))
        is_gross = (outside > _GROSS * scale + doubt) | (off > _GROSS_MID * scale + doubt)
        return np.asarray(is_gross & ((in_money > _GROSS_PRICE * self.mid) | (vol > 2 * scale)))

    def in_arbitrage(self) -> NDArray[np.bool_]:
        """Whether each is a leg of a butterfly, or at either end a spread, that pays to buy."""
        strike = self.smile.moneyness
        bid, ask = self.time_value.T + np.maximum(1 - strike, 0)  # as calls
        is_first, is_last = (self.group != np.roll(self.group, shift) for shift in (1, -1))
        is_first[0] = is_last[-1] = True
        # A call struck at 0 is worth the forward, and one struck very high is worth nothing.
        left, left_ask = np.where(is_first, [[0], [1]], np.roll([strike, ask], 1, axis=1))
        right, right_ask = np.where(is_last, [[1e100], [0.0]], np.roll([strike, ask], -1, axis=1))
        chord = left_ask + (right_ask - left_ask) * (strike - left) / np.maximum(
            right - left, 1e-100
        )
        pays = bid - chord > _GROSS_PRICE * self.time_value[:, 0].clip(min=0)
        return np.asarray(pays | (np.roll(pays, 1) & ~is_first) | (np.roll(pays, -1) & ~is_last))


def find_outliers(carry: Carry, rows: Rows, threads: int | None) -> Rows:
    """Among these rows of the chain. A price above its upper bound is one too."""
    if not len(rows):
        return rows
    quotes = _Quotes.of(carry, rows, threads)
    outliers = quotes.row[quotes.time_value.mean(axis=1) >= np.minimum(quotes.smile.moneyness, 1)]
    quotes, model = quotes[quotes.vol[:, 1] > 0], None
    # The worst of each group goes first, since a wrong quote taints its neighbours' lines.
    while len(vol := quotes.vol[:, 1]) >= _FEWEST:
        if not (is_suspect := quotes.miss(quotes.line(vol).value, 0.0)).any():
            break
        if model is None:
            model = robust_vols(Target(quotes.smile, vol, np.ones(len(vol))))
        residual = vol - model
        trend, doubt = quotes.line(residual)
        misfit = _MISFITS * np.quantile(np.abs(residual) / model, 0.75) * model
        is_suspect &= quotes.miss(model + trend, doubt + np.where(quotes.in_arbitrage(), 0, misfit))
        worst = []
        for group in np.unique(quotes.group[is_suspect]):
            own = quotes.group == group
            worst.append(
                np.argmax(np.abs(residual - np.median(residual[own])) * (own & is_suspect))
            )
        if not worst:
            break
        outliers = np.r_[outliers, quotes.row[worst]]
        is_kept = ~np.isin(quotes.row, outliers)
        quotes, model = quotes[is_kept], model[is_kept]
    return np.sort(outliers)
