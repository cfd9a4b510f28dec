"""A grid of quotes, with strikes down one side and expiries along the other."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from merton76._files.columns import is_empty
from merton76._files.dates import date_readings, tenor_years
from merton76._files.numbers import number_readings
from merton76._market.column_names import meaning_of

_TIME_FIELDS = ("expiry", "days", "years")


def is_matrix(top: pd.DataFrame, *, in_vols: bool) -> bool:
    """Whether every name but the first is a date, a tenor or a number."""
    corner, *labels = top.columns if len(top.columns) else [None]
    return _are_labels(labels) and (in_vols or meaning_of(corner) is not None)


def with_labels_as_column(frame: Any) -> Any:
    """A pandas matrix has its strikes or its expiries in the index, which may have no name."""
    if not isinstance(frame, pd.DataFrame) or frame.index.nlevels > 1:
        return frame
    return frame.reset_index(names=frame.index.name or "") if _are_labels(frame.columns) else frame


def unstack(frame: pd.DataFrame) -> pd.DataFrame:
    """A row for each filled cell, expiry by expiry, which serves as both bid and ask."""
    corner, *across = frame.columns
    down = frame.iloc[:, 0].to_numpy(object)
    field = meaning.field if (meaning := meaning_of(corner)) else None
    grid = frame.iloc[:, 1:].to_numpy(object)
    rows, columns = np.nonzero(~np.vectorize(is_empty, otypes=[bool])(grid))
    strikes, times = down[rows], np.array(across, dtype=object)[columns]
    if field in _TIME_FIELDS or (field != "strike" and _are_times(down)):
        strikes, times = times, strikes
    else:
        order = np.argsort(columns, kind="stable")
        rows, columns, strikes, times = (each[order] for each in (rows, columns, strikes, times))
    quotes = grid[rows, columns]
    cells = {"strike": strikes, "days" if field == "days" else "expiry": times}
    return pd.DataFrame(cells | {"bid": quotes, "ask": quotes}, frame.index[rows], dtype=object)


def _are_labels(names: Collection[object]) -> bool:
    return len(names) > 0 and all(_is_time(name) or _is_number(name) for name in names)


def _are_times(cells: Iterable[object]) -> bool:
    return all(_is_time(cell) for cell in cells if not is_empty(cell))


def _is_time(cell: object) -> bool:
    return bool(date_readings(str(cell))) or tenor_years(cell) is not None


def _is_number(cell: object) -> bool:
    return bool(number_readings(str(cell)))
