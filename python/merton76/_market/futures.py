"""Rows of futures among the options, whose prices are the forwards of their expiries."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._files.columns import read_cells, read_numbers
from merton76._files.notation import Notation
from merton76._types import FloatArray

# As a side or as a type of instrument. IDF and STF are index and stock futures.
_FUTURE = re.compile(r"\s*(xx|f|fut(ures?|idx|stk|cur|com)?|idf|stf)\s*", re.IGNORECASE)


def are_futures(cells: pd.DataFrame) -> NDArray[np.bool_]:
    is_future = np.zeros(len(cells), bool)
    for name in {"kind", "instrument"} & set(cells):
        is_future |= read_cells(cells[name], lambda c: bool(_FUTURE.fullmatch(str(c)))).values(bool)
    return is_future


def futures_prices(
    rows: pd.DataFrame, is_future: NDArray[np.bool_], notation: Notation
) -> FloatArray:
    """For each row, the mid of the future with its root, expiry and day, or NaN."""
    bid, ask = (read_numbers(rows[side], notation).values for side in ("bid", "ask"))
    mid = pd.Series(np.where(is_future & (bid > 0) & (ask > 0), (bid + ask) / 2, np.nan))
    series = [pd.factorize(rows[name])[0] for name in ("root", "expiry", "date") if name in rows]
    return mid.groupby(series).transform("median").to_numpy()
