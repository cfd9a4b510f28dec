"""A column of expiries whose months are named in a language that is not read."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from merton76._files.columns import read_cells
from merton76._files.messages import setting
from merton76._files.notation import quoted

_DAY_MONTH_YEAR = re.compile(r"\b\d\d?\W+[^\W\d]{3,}\W+\d{4}\b")


def has_foreign_expiries(
    cells: pd.DataFrame, read: Callable[[Any], object], others: Sequence[object], stated: object
) -> bool:
    """If so, `others` from symbols or headings, or a `stated` expiry, must take their place."""
    if "expiry" not in cells:
        return False
    column = cells["expiry"]
    expiries = read_cells(column, read)
    unread = [row for row in expiries.errors if _DAY_MONTH_YEAR.search(str(column.iloc[row]))]
    if not unread or any(expiries.distinct):
        return False
    is_single = column.iloc[unread].nunique() == 1
    if all(others[row] for row in unread) or (is_single and stated is not None):
        return True
    remedy = (
        f"Give it, as in {setting('expiry', 'YYYY-MM-DD')}"
        if is_single
        else "Write the expiries as YYYY-MM-DD, or name a column that has them in digits, as with "
        + setting("columns", {"expiry": "its name"})
    )
    raise ValueError(
        f"row {cells.index[unread[0]]}: expiry: {quoted(column.iloc[unread[0]])} is not a date "
        f"in a known language. {remedy}."
    )
