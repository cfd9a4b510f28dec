"""Comparing quotes with their neighbours in strike: by robust regression, and for arbitrage."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.forwards.carry import Carry
from merton76._calibration.forwards.pairs import Rows
from merton76._calibration.forwards.robust_regression import median, repeated_median
from merton76._calibration.quotes.smile import Smile
from merton76._calibration.quotes.target import time_values
from merton76._types import FloatArray

FEWEST = 3  # quotes in an expiry, for a line to tell which is wrong

# The least miss that is gross, as a share of the vol: of the whole spread, or of the mid alone.
GROSS, _GROSS_MID = 0.06, 0.5
_SCATTERS = 6.0  # a miss must also exceed this many times the neighbours' scatter about their line
_GROSS_PRICE = 0.05  # of the price: deep in the money, a vol is mostly noise
_LEAST_SHARE_OF_VOL = 0.25  # of the median vol: a line through wrong quotes may reach 0


class Line(NamedTuple):
    """Through each quote's neighbours, read at the quote."""

    value: FloatArray
    uncertainty: FloatArray  # from their scatter, and from any extrapolation

    @classmethod
    def through_neighbours(cls, x: FloatArray, y: FloatArray, group: Rows, most: int) -> Self:
        """In order of group, then of x. NaN in a group that is too small."""
        value, uncertainty = np.full((2, len(x)), np.nan)
        _, starts, of_quote, sizes = np.unique(
            group, return_index=True, return_inverse=True, return_counts=True
        )
        first, size = starts[of_quote], sizes[of_quote]
        counts = np.minimum(size - 1, most)
        for count in np.unique(counts[size >= FEWEST]):
            at = np.flatnonzero(counts == count)
            start = np.clip(at - count // 2, first[at], (first + size)[at] - count - 1)
            near = start[:, None] + np.arange(count)
            near += near >= at[:, None]
            run = x[near] - x[at, None]
            slope = repeated_median(run, y[near])
            heights = y[near] - slope[:, None] * run
            value[at] = median(heights)
            scatter = median(np.abs(heights - value[at, None]))
            beyond = np.maximum(np.maximum(run[:, 0], -run[:, -1]), 0)
            uncertainty[at] = _SCATTERS * scatter + np.abs(slope) * beyond
        return cls(value, uncertainty)


def _ordered(carry: Carry, series: Rows, rows: Rows) -> tuple[Rows, Rows]:
    """These rows by group and strike, and their groups: an expiry and root, in the money or out."""
    chain = carry.chain
    is_in_the_money = ((chain.kind == "call") == (chain.strike < carry.spot))[rows]
    has_both_sides = is_in_the_money.mean() > 0.25  # not just up to the forward
    group = 2 * series[rows] + (is_in_the_money & has_both_sides)
    order = np.lexsort((chain.strike[rows], group))
    return rows[order], group[order]


def tick_of(prices: FloatArray) -> float:
    """The least step between them, or from 0."""
    return float(np.diff(np.unique(np.append(prices, 0))).min(initial=np.max(prices)))


def find_kinks(carry: Carry, series: Rows, rows: Rows, threads: int | None) -> Rows:
    """A quick look: the rows with no vol, or well off the line through those on either side."""
    chain, (rows, group) = carry.chain, _ordered(carry, series, rows)
    smile = Smile((chain.strike / carry.forward)[rows], chain.expiry[rows], threads)
    vol = smile.vol_of(time_values(carry, rows, (chain.bid + chain.ask)[rows] / 2))
    half_spread = ((chain.ask - chain.bid) / (2 * carry.discount * carry.forward))[rows]
    allowed = GROSS / 2 * vol + np.minimum(half_spread / smile.vega(vol), GROSS * vol)
    run = np.maximum(np.diff(np.log(smile.moneyness)), np.finfo(float).eps)
    bend = np.abs(np.diff(np.diff(vol) / run)) * np.maximum(run[1:], run[:-1])
    is_bent = (bend > allowed[1:-1]) & (group[2:] == group[:-2])
    return np.concatenate([rows[1:-1][is_bent], rows[np.isnan(vol)]])


@dataclass(frozen=True)
class OrderedQuotes:
    """In order of group, then of strike. Prices are undiscounted, and over the forward."""

    row: Rows
    group: Rows
    smile: Smile
    mid: FloatArray
    time_value: FloatArray  # of bid and ask, each widened by half a tick, along the last axis
    vol: FloatArray  # of bid, mid and ask, likewise
    is_lopsided: NDArray[np.bool_]  # so wide that one side is wrong, as a stub quote is

    @classmethod
    def of(cls, carry: Carry, series: Rows, rows: Rows, threads: int | None) -> Self:
        chain = carry.chain
        rows, group = _ordered(carry, series, rows)
        bid, ask = chain.bid[rows], chain.ask[rows]
        tick = tick_of(np.array([bid, ask]))
        values = time_values(
            carry, rows, np.array([bid - tick / 2, (bid + ask) / 2, ask + tick / 2])
        )
        smile = Smile((chain.strike / carry.forward)[rows], chain.expiry[rows], threads)
        low, vol, high = smile.vol_of(values)
        return cls(
            rows,
            group,
            smile,
            (bid + ask) / 2 / (carry.discount * carry.forward)[rows],
            values[::2].T,
            np.transpose([np.nan_to_num(low), vol, np.nan_to_num(high, nan=np.inf)]),
            (ask > 4 * bid) & (ask - bid > max(20 * tick, 5 * np.median(ask - bid))),
        )

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))

    def line(self, y: FloatArray, neighbours: int) -> Line:
        return Line.through_neighbours(np.log(self.smile.moneyness), y, self.group, neighbours)

    def miss(self, expected: FloatArray, uncertainty: FloatArray | float) -> NDArray[np.bool_]:
        """Whether each is grossly off an expected vol, beyond the `uncertainty` of that."""
        bid, vol, ask = self.vol.T
        scale = np.maximum(expected, _LEAST_SHARE_OF_VOL * np.median(vol))
        off = np.abs(vol - expected)
        outside = np.maximum(bid - expected, expected - ask)
        in_money = off * self.smile.vega(np.maximum(vol, expected))
        is_gross = (outside > GROSS * scale + uncertainty) | (
            off > _GROSS_MID * scale + uncertainty
        )
        return np.asarray(is_gross & ((in_money > _GROSS_PRICE * self.mid) | (vol > 2 * scale)))

    def in_arbitrage(self) -> NDArray[np.bool_]:
        """Whether each is a leg of a butterfly arbitrage, or at either end of a vertical one."""
        strike = self.smile.moneyness
        bid, ask = self.time_value.T + np.maximum(1 - strike, 0)  # as calls
        is_first, is_last = (self.group != np.roll(self.group, shift) for shift in (1, -1))
        is_first[0] = is_last[-1] = True
        # A call struck at 0 is worth the forward, and one struck very high is worth nothing.
        left, left_ask = np.where(is_first, [[0], [1]], np.roll([strike, ask], 1, axis=1))
        right, right_ask = np.where(is_last, [[1e100], [0.0]], np.roll([strike, ask], -1, axis=1))
        share = (strike - left) / np.maximum(right - left, 1e-100)
        chord = left_ask + share * (right_ask - left_ask)
        pays = bid - chord > _GROSS_PRICE * self.time_value[:, 0].clip(min=0)
        return np.asarray(pays | (np.roll(pays, 1) & ~is_first) | (np.roll(pays, -1) & ~is_last))
