"""Cutting positions into blocks, each of which one kind of instrument values."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from merton76._barrier import Barrier
from merton76._contracts import is_plain_european
from merton76._payoff import TOUCHES, VARIANCE_SWAP
from merton76._portfolio.digitals import Digitals
from merton76._portfolio.exotics import Exotics, horizon_of
from merton76._portfolio.instrument import Instrument, Linear
from merton76._portfolio.job import Job
from merton76._portfolio.positions import Holding, Options
from merton76._portfolio.underlying import Underlying
from merton76._portfolio.vanillas import Vanillas
from merton76._portfolio.variance import VarianceSwaps

# Rows of a block. These bound a task's memory, and do not depend on the number of threads.
_ROWS, _PLAIN_ROWS = 128, 2048
_OUT_OF_REACH = 1e6  # times the spot


class Block(NamedTuple):
    name: str  # of the underlying
    rows: NDArray[np.intp]
    underlying: Underlying  # with one model
    groups: list[Options]  # none for stock, and several only for exotics

    def valued(self, job: Job) -> Instrument:
        if not self.groups:
            return Linear(np.full(len(self.rows), self.underlying.spot), shares=1)
        if (options := self.groups[0]).expiry[0] == 0:
            return Linear(job.price(self.underlying, options), shares=0)
        if options.payoff == VARIANCE_SWAP:
            return VarianceSwaps(job, self.underlying, options)
        if options.is_exotic:
            return Exotics(job, self.underlying, self.groups)
        kind = Vanillas if options.payoff == "vanilla" else Digitals
        return kind(job, self.underlying, options)


def blocks_of(holdings: Iterable[Holding], underlyings: Mapping[str, Underlying]) -> list[Block]:
    """Exotics of one horizon and model are joined, so that they share their refits."""
    blocks: list[Block] = []
    joinable: dict[tuple[object, ...], int] = {}
    for holding in holdings:
        for block in _cut(holding, underlyings[holding.underlying]):
            if block.groups and _takes_refits(options := block.groups[0]):
                key = (block.name, block.underlying.model, float(horizon_of(options.expiry[0])))
                at = joinable.get(key)
                if at is not None and len(rows := np.r_[blocks[at].rows, block.rows]) <= _ROWS:
                    blocks[at] = block._replace(rows=rows, groups=[*blocks[at].groups, options])
                    continue
                joinable[key] = len(blocks)
            blocks.append(block)
    return blocks


def _takes_refits(options: Options) -> bool:
    return options.is_exotic and options.payoff != VARIANCE_SWAP and options.expiry[0] > 0


def _cut(holding: Holding, underlying: Underlying) -> Iterator[Block]:
    name, rows, held = holding
    if held is None:
        for first in range(0, len(rows), _PLAIN_ROWS):
            yield Block(name, rows[first : first + _PLAIN_ROWS], underlying, [])
        return
    held = held.fixed_until(0, lambda _: underlying.spot)  # in every scenario, as a hit barrier is
    for some, options in _by_knock(held, underlying.spot):
        horizons = horizon_of(options.expiry) * options.is_exotic
        keys = np.stack([options.expiry == 0, horizons, options.expiry * underlying._is_per_expiry])
        is_plain = not options.is_exotic and is_plain_european(
            options.exercise, underlying._dividends_ahead[0], underlying.model
        )
        most = _PLAIN_ROWS if is_plain else _ROWS
        # Neighbours in this order share their solves.
        order = np.lexsort((options.strike, options.expiry, options.kind, *keys))
        for group in np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1):
            own = underlying
            if underlying._is_per_expiry:
                own = replace(underlying, model=underlying._model_for(options.expiry[group[0]]))
            for part in np.array_split(group, -(-len(group) // most)):
                yield Block(name, rows[some][part], own, [options[part]])


def _by_knock(options: Options, spot: float) -> Iterator[tuple[Any, Options]]:
    """A barrier that is hit today stays hit in every scenario."""
    barrier = options.barrier
    if barrier is None or (barrier.times and barrier.times[0] > 0):
        yield slice(None), options
        return
    is_hit = (spot <= barrier.lower) | (spot >= barrier.upper)
    if not is_hit.all():
        yield ~is_hit, options[~is_hit]
    if is_hit.any():
        lower = np.full(is_hit.sum(), _OUT_OF_REACH * spot)
        always = Barrier(lower, np.inf * lower, barrier.knock, barrier.rebate[is_hit])
        has_begun = barrier.knock == "in" and options.payoff not in TOUCHES
        yield is_hit, replace(options[is_hit], barrier=None if has_begun else always)
