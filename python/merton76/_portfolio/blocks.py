"""Cutting positions into blocks, each of which one kind of instrument values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from merton76._barrier import TOUCHES, Barrier
from merton76._contracts import is_plain_european
from merton76._portfolio.exotics import Exotics, horizon_of
from merton76._portfolio.instrument import Instrument, Job, Stock
from merton76._portfolio.positions import Holding, Options
from merton76._portfolio.underlying import Underlying
from merton76._portfolio.vanillas import Digitals, Vanillas

# Rows of a block. These bound a task's memory, and do not depend on the number of threads.
_ROWS, _PLAIN_ROWS = 256, 2048
_OUT_OF_REACH = 1e6  # times the spot


class Block(NamedTuple):
    name: str  # of the underlying
    rows: NDArray[np.intp]
    underlying: Underlying  # with one model
    options: Options | None

    def valued(self, job: Job) -> Instrument:
        if self.options is None:
            return Stock(self.underlying, len(self.rows))
        if _is_exotic(self.options):
            return Exotics(job, self.underlying, self.options)
        kind = Vanillas if self.options.payoff == "vanilla" else Digitals
        return kind(job, self.underlying, self.options)


def _is_exotic(options: Options) -> bool:
    is_digital = options.payoff != "vanilla"
    return options.barrier is not None or (is_digital and options.exercise != "european")


def blocks_of(holding: Holding, underlying: Underlying) -> Iterator[Block]:
    name, rows, held = holding
    if held is None:
        for first in range(0, len(rows), _PLAIN_ROWS):
            yield Block(name, rows[first : first + _PLAIN_ROWS], underlying, None)
        return
    for some, options in _by_knock(held, underlying.spot):
        keys = [horizon_of(options.expiry) * _is_exotic(options)]
        if underlying._is_per_expiry:
            keys.append(options.expiry)
        is_plain = not _is_exotic(options) and is_plain_european(
            options.exercise, underlying._dividends_ahead[0], underlying.model
        )
        most = _PLAIN_ROWS if is_plain else _ROWS
        # Neighbours in this order share their solves.
        order = np.lexsort((options.strike, options.expiry, options.kind, *keys))
        starts = np.flatnonzero(np.diff(np.array(keys)[:, order]).any(axis=0)) + 1
        for group in np.split(order, starts):
            own = underlying
            if underlying._is_per_expiry:
                own = replace(underlying, model=underlying._model_for(options.expiry[group[0]]))
            for part in np.array_split(group, -(-len(group) // most)):
                yield Block(name, rows[some][part], own, options[part])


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
