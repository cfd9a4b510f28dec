"""A grid of quotes, with strikes down one side and expiries along the other."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._files.columns import is_empty, read_cells, rough_numbers
from merton76._files.dates import date_readings, tenor_years
from merton76._files.names import name_key
from merton76._files.notation import DATE_ORDERS, Notation
from merton76._files.numbers import number_readings
from merton76._market.column_names import VOL_FIELDS, meaning_of
from merton76._market.layouts import named_columns
from merton76._market.units import LONGEST_EVER

_LEAST_POINTS = 3  # a higher vol is no fraction
_TIME_FIELDS = ("expiry", "days", "years")


class Matrix(NamedTuple):
    axis: int  # the column of the rows' labels
    field: str | None  # what they are, if its name says
    across: list[int]  # the columns of quotes
    others: dict[str, int]  # such as a forward for each row


def find_matrix(top: pd.DataFrame, stated: Mapping[str, str], *, in_vols: bool) -> Matrix | None:
    """There is one if dates, tenors or numbers name the columns, and none is a bid or a price."""
    names = list(top.columns)
    across = [at for at, name in enumerate(names) if _is_label(name)]
    if not across:
        return None
    # A matrix has no column of expiries to call days: any name says that its labels are days.
    fields = named_columns(names, {field: stated[field] for field in stated if field != "days"})
    if fields.keys() & {"bid", "ask", "price", *VOL_FIELDS}:
        return None
    fields.pop("volume", None)
    dated = [
        at for at, name in enumerate(names) if _field(name) == "expiry" and _are_dates(top, at)
    ]
    if dated and "expiry" not in stated:  # beside a column of tenors, which round them
        fields["expiry"] = dated[0]
    for field in ("strike", "moneyness", *_TIME_FIELDS):
        if field in fields:
            return Matrix(fields.pop(field), field, across, fields)
    spare = [
        at
        for at in range(len(names))
        if at not in (*across, *fields.values()) and not all(map(is_empty, top.iloc[:, at]))
    ]
    if not (in_vols and spare):
        return None
    if "delta" in name_key(names[spare[0]]) or "k/f" in str(names[spare[0]]).lower():
        raise ValueError(
            f"the matrix is indexed by {names[spare[0]]}. It needs strikes, or strike over spot."
        )
    return Matrix(spare[0], None, across, fields)


def with_labels_as_column(frame: Any) -> Any:
    """A pandas matrix has its strikes or its expiries in the index, which may have no name."""
    if not isinstance(frame, pd.DataFrame) or frame.index.names != [None] or frame.empty:
        return frame
    return frame.reset_index(names="") if all(map(_is_label, frame.columns)) else frame


def unstack(frame: pd.DataFrame, matrix: Matrix, *, in_days: bool) -> pd.DataFrame:
    """A row for each filled cell, expiry by expiry, which serves as both bid and ask."""
    down = frame.iloc[:, matrix.axis].to_numpy(object)
    across = frame.columns[matrix.across].to_numpy(object)
    field = matrix.field
    grid = frame.iloc[:, matrix.across].to_numpy(object)
    is_filled = ~np.vectorize(is_empty, otypes=[bool])(grid)
    if field in _TIME_FIELDS or (field is None and _are_times(down)):
        rows, columns = np.nonzero(is_filled)
        strikes, times = across[columns], down[rows]
    else:
        columns, rows = np.nonzero(is_filled.T)
        strikes, times = down[rows], across[columns]
    quoted = _in_one_unit(grid[rows, columns])
    cells = {
        "moneyness" if field == "moneyness" else "strike": strikes,
        "days" if in_days or field == "days" or _are_days(times) else "expiry": times,
        **dict.fromkeys(("bid", "ask"), quoted),
    }
    others = {name: frame.iloc[rows, at].to_numpy(object) for name, at in matrix.others.items()}
    return pd.DataFrame(others | cells, frame.index[rows], dtype=object)


def _in_one_unit(cells: NDArray[Any]) -> NDArray[Any]:
    """Where only some vols in points have a percent sign, without it."""
    is_marked = np.array(["%" in str(cell) for cell in cells], bool)
    if is_marked.any() and (rough_numbers(pd.Series(cells[~is_marked])) > _LEAST_POINTS).any():
        cells[is_marked] = [cell.replace("%", "") for cell in cells[is_marked]]
    return cells


def _field(name: object) -> str | None:
    return meaning.field if (meaning := meaning_of(name)) else None


def _are_dates(top: pd.DataFrame, at: int) -> bool:
    readers = [Notation(".", order).date for order in DATE_ORDERS]
    return any(any(read_cells(top.iloc[:, at], read).distinct) for read in readers)


def _is_label(name: object) -> bool:
    return _is_time(name) or bool(number_readings(str(name)))


def _is_time(cell: object) -> bool:
    return bool(date_readings(str(cell))) or tenor_years(cell) is not None


def _are_times(cells: Iterable[object]) -> bool:
    return all(_is_time(cell) for cell in cells if not is_empty(cell))


def _are_days(cells: Iterable[object]) -> bool:
    texts = {str(cell).strip().removesuffix(".0") for cell in cells}
    is_whole = all(text.isdecimal() and len(text) <= 4 for text in texts)
    return is_whole and max(map(int, texts), default=0) > LONGEST_EVER
