"""The options among a table's positions, read as a book's are, and grouped into holdings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.barriers import joined
from merton76._book.contracts import Batch, ContractRows
from merton76._book.header import Layout
from merton76._book.underlyings import without_placeholders
from merton76._files.columns import Cells, read_cells
from merton76._files.notation import Notation
from merton76._payoff import TOUCHES
from merton76._portfolio.positions import Holding, Options
from merton76._portfolio.reading.assets import class_of
from merton76._portfolio.underlying import Underlying
from merton76._pricing import find_row_errors


def read_options(
    frame: pd.DataFrame,
    rows: NDArray[np.intp],
    layout: Layout,
    notation: Notation,
    symbols: Cells,
    on: Cells,
    held: Mapping[str, Underlying],
) -> tuple[list[Holding], dict[int, str]]:
    """The holdings among these rows, and their errors. Each row is `on` one of `held`."""
    holdings = []
    errors: dict[int, str] = {}
    frame = _tidied(frame, layout)
    spots = on.map(lambda name: held[name].spot).values(float)
    for _, part in on.map(lambda name: (held[name]._moment, held[name]._clock)).groups(rows):
        timeline = held[on.distinct[on.codes[part[0]]]]._timeline()
        timeline = replace(timeline, notation=notation, keeps_expired=True)
        own = symbols.take(part)
        contracts = ContractRows(
            frame.iloc[part], layout, timeline, {}, symbols=own if any(own.distinct) else None
        )
        contracts.read_contracts(spots[part])
        _settle_expired(contracts)
        for batch in contracts.batches():
            options, places = _options(contracts, batch), part[batch.rows]
            errors |= {int(places[at]): reason for at, reason in _refused(options)}
            holdings += [
                Holding(name, places[at], options[at]) for name, at in on.take(places).groups()
            ]
        errors |= {int(part[row]): reason for row, reason in contracts.errors.items()}
    return holdings, errors


def _tidied(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """With empty cells for "--", and for a kind that says no more than "option"."""
    frame = frame.copy(deep=False)
    for term, at in layout.terms.items():
        column = frame.iloc[:, at]
        tidy = without_placeholders(column)
        if term == "kind" and (is_vague := read_cells(tidy, _is_vague).where(bool)).any():
            tidy = tidy.astype(object).mask(is_vague)
        if tidy is not column:
            frame.isetitem(at, tidy.array)
    return frame


def _is_vague(kind: object) -> bool:
    return class_of(kind) == "option" and not {"call", "put"} & set(str(kind).lower().split())


def _settle_expired(contracts: ContractRows) -> None:
    expiry, timeline = contracts.arrays["expiry"], contracts.timeline
    for row in np.flatnonzero(expiry < 0).tolist():
        if timeline._has_passed_today(expiry[row]):
            expiry[row] = 0
        else:
            today = f", {timeline._now.date()}" if timeline.today else ""
            contracts.errors.setdefault(row, f"expiry: it expired before the valuation date{today}")


def _options(contracts: ContractRows, batch: Batch) -> Options:
    kind, strike, expiry = (contracts.arrays[n][batch.rows] for n in ("kind", "strike", "expiry"))
    if batch.payoff in TOUCHES:
        strike = np.ones(len(strike))
    barrier = joined(contracts.arrays["barrier"][batch.rows]) if batch.has_barrier else None
    return Options(kind, strike, expiry, batch.exercise, batch.payoff, barrier)


def _refused(options: Options) -> Iterator[tuple[int, str]]:
    """What the core refuses in a contract, whatever its market."""
    model = {"sigma": 0.2, "mean_jump": 0.0, "jump_vol": 0.0, "jump_freq": 0.0}
    try:
        yield from find_row_errors(model, spot=1.0, rate=0.0, **options.terms).items()
    except ValueError as error:  # about the call as a whole
        yield from ((at, str(error)) for at in range(len(options)))
