"""The hour at which each of a book's options expires, where a column tells it."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from merton76._files.clock import OPEN, Clock
from merton76._files.columns import Numbers, read_cells
from merton76._files.messages import caution
from merton76._files.names import COLUMN_NAMES, name_key
from merton76._files.terms import Timeline
from merton76._market.roots import settles_on_open


def find_hours(names: Sequence[object], *, is_stated: bool) -> dict[str, int]:
    """The positions of "root", unless an hour `is_stated` for all rows, and of "expiry_time"."""
    spellings = {"root": "" if is_stated else "root", "expiry_time": COLUMN_NAMES["expiry_time"]}
    return {
        field: at
        for field, words in spellings.items()
        for at, name in enumerate(names)
        if name_key(name) in map(name_key, words.split())
    }


def at_own_hours(
    years: Numbers, expiries: pd.Series, hours: dict[str, pd.Series], timeline: Timeline
) -> Numbers:
    """`years` with each bare date moved to its row's hour. A later column outranks an earlier."""
    values, errors = years.values.copy(), dict(years.errors)
    for field, column in hours.items():
        read = partial(_of_root, timeline.clock) if field == "root" else timeline.clock.expiring_at
        clocks = read_cells(column, read)
        if clocks.errors and not any(clocks.distinct):
            reason = next(iter(clocks.errors.values()))
            caution(f"The column {column.name!r} is not used: {reason}.")
            continue
        errors |= clocks.errors
        for code, clock in enumerate(clocks.distinct):
            if clock is not None:
                rows = np.flatnonzero(clocks.codes == code)
                moved = read_cells(expiries.iloc[rows], partial(timeline.expiry_by, clock))
                values[rows] = moved.values(float)
                errors |= {int(rows[at]): reason for at, reason in moved.errors.items()}
    return years._replace(values=values, errors=errors)


def _of_root(clock: Clock, root: object) -> Clock | None:
    return clock.expiring_at(OPEN) if settles_on_open(str(root).strip().upper()) else None
