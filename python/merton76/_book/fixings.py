"""The Asians and lookbacks among a book's rows."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.underlyings import without_placeholders
from merton76._files.columns import Cells, read_cells
from merton76._files.fixings import has_fixings, make_fixings
from merton76._files.messages import caution, setting
from merton76._files.terms import FIXING_TERMS, Timeline, term_reader

_IDLE = "is not used in rows whose payoff is not asian or lookback."


def with_fixings(
    payoffs: Cells,
    columns: Mapping[str, pd.Series],
    given: Mapping[str, Any],
    arrays: Mapping[str, NDArray[Any]],
    timeline: Timeline,
) -> Cells:
    """The payoffs, with an `Asian` or a `Lookback` for each name of one, and the rows' errors.

    `columns` are those of `FIXING_TERMS` that the book has, and `arrays` has strike and expiry.
    """
    rows = payoffs.where(has_fixings)
    lists: list[Cells] = []
    errors: dict[int, str] = {}
    for name in FIXING_TERMS:
        cells = Cells.repeating(given.get(name, ()), len(rows))
        if name in columns:
            cells = _read(name, columns[name], rows, timeline).otherwise(cells)
            errors |= {row: f"{name}: {reason}" for row, reason in cells.errors.items()}
        elif name in given and not rows.any():
            caution(f"{setting(name)} {_IDLE}")
        lists.append(cells)

    make = cache(partial(make_fixings, timeline=timeline))
    distinct, codes = list(payoffs.distinct), payoffs.codes.copy()
    for row in set(np.flatnonzero(rows).tolist()) - set(errors):
        payoff, times, past = (cells.distinct[cells.codes[row]] for cells in (payoffs, *lists))
        has_strike = not np.isnan(arrays["strike"][row])
        try:
            distinct.append(make(payoff, times, past, has_strike, arrays["expiry"][row]))
            codes[row] = len(distinct) - 1
        except ValueError as error:
            errors[row] = str(error)
    return Cells(distinct, codes, errors)


def _read(name: str, column: pd.Series, rows: NDArray[np.bool_], timeline: Timeline) -> Cells:
    """In these rows alone: to the others the column may mean something else."""
    column = without_placeholders(column)
    if read_cells(column[~rows], bool).where().any():
        caution(f"The column {column.name!r} {_IDLE}")
    return read_cells(column.astype(object).where(rows), term_reader(name, timeline))
