"""From an array, a Series, a frame or a file to a `History`, as its rows stand."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from merton76._arguments import as_numbers
from merton76._files.columns import read_numbers
from merton76._files.frames import as_pandas, is_polars
from merton76._files.header import refuse_other_header
from merton76._files.messages import setting
from merton76._files.table import Table
from merton76._history import columns
from merton76._history.dates import is_date, read_dates
from merton76._history.files import cells_of, open_history
from merton76._history.history import History, counted

_CURRENCY = re.compile(r"^\s*(?:[A-Z]{3}|[A-Z]{1,2}\$|[₹₩₽₺₪])|(?:[A-Z]{3}|kr\.?|zł|[₽₺])\s*$")


@dataclass(frozen=True)
class Reading:
    """What the user has said of the table."""

    noun: str  # price or return
    column: str | None
    decimal: str | None
    date_order: str | None
    encoding: str | None
    sheet: str | None


def read_history(source: Any, reading: Reading, notes: list[str]) -> History:
    if isinstance(source, str | os.PathLike):
        table = open_history(
            Path(source).expanduser(), reading.column, reading.encoding, reading.sheet
        )
        return _from_table(cells_of(table, reading.decimal), table, reading, notes, is_of_file=True)
    if isinstance(source, Mapping):
        source = pd.Series(source)
    is_table = isinstance(source, pd.DataFrame | pd.Series) or is_polars(source)
    for name in ("encoding", "sheet", *(() if is_table else ("column", "decimal", "date_order"))):
        if getattr(reading, name) is not None:
            notes.append(f"{setting(name)} is not used: it is for reading a file.")
    if not is_table:
        return _from_array(source, reading.noun)
    if isinstance(source, pd.Series):
        name = None if source.name is None else joined(source.name)
        labels = _labels(source)
        if labels is not None and source.dtype.kind in "iuf" and reading.column is None:
            return History(source.to_numpy(float, na_value=np.nan), labels, name)
        source = source.to_frame(name or reading.noun)
    frame = _flat(source)
    return _from_table(frame, Table.of_frame(frame), reading, notes, is_of_file=False)


def _from_array(source: Any, noun: str) -> History:
    if isinstance(source, list) and any(item is None for item in source):
        source = [np.nan if item is None else item for item in source]
    values = as_numbers(f"{noun}s", source)
    if values.size != max(values.shape, default=1) and values.size:
        raise ValueError(
            f"the {noun}s have the shape {values.shape}: several series, as of several tickers. "
            "An estimate is of one."
        )
    return History(values.ravel(), pd.RangeIndex(values.size))


def _labels(series: pd.Series) -> pd.Index | None:
    """None for an index that has to be read as a column."""
    if isinstance(series.index, pd.DatetimeIndex) and not series.index.hasnans:
        return series.index
    return pd.RangeIndex(len(series)) if isinstance(series.index, pd.RangeIndex) else None


def joined(name: object) -> str:
    """The levels of a column's name, such as yfinance's field and ticker."""
    return " ".join(map(str, name if isinstance(name, tuple) else (name,))).strip()


def _flat(source: Any) -> pd.DataFrame:
    """With one level of names, and an index of dates as a column."""
    if not is_polars(source):
        source = source.set_axis(list(map(joined, source.columns)), axis=1)
        if source.index.names == [None] and len(source) and is_date(source.index[-1]):
            source = source.rename_axis("date")
    frame = as_pandas(source).reset_index(drop=True)
    return frame.set_axis(list(map(str, frame.columns)), axis=1)


def _from_table(
    frame: pd.DataFrame, table: Table, reading: Reading, notes: list[str], *, is_of_file: bool
) -> History:
    if frame.empty:
        return History(np.empty(0), pd.RangeIndex(0))
    notation = table.notation(range(frame.shape[1]), reading.decimal, reading.date_order)
    frame, stated = columns.of_one_ticker(frame, reading.column)
    date_at = columns.date_column(frame)
    column = frame.iloc[:, columns.value_column(frame, date_at, stated, reading.noun)]

    def number(cell: object) -> float:
        """Text with no digit, such as null or #N/A, is a missing value."""
        if not isinstance(cell, str):
            return notation.number(cell)
        return notation.number(_CURRENCY.sub("", cell)) if re.search(r"\d", cell) else np.nan

    values, errors, _ = read_numbers(column, notation, number)
    history = History(values, frame.index, str(column.name), is_of_file)
    is_dated = np.ones(len(frame), bool)
    if date_at is not None:
        dates = read_dates(frame.iloc[:, date_at], notation)
        is_dated = np.asarray(dates.notna())
        refuse_other_header(frame[~is_dated])
        if (is_lost := ~is_dated & ~np.isnan(values)).any():  # others are footnotes
            cell = frame.iloc[int(is_lost.argmax()), date_at]
            what = f"no date in the column {frame.columns[date_at]!r}, {history.where(is_lost)}"
            if is_lost.mean() > 0.1:
                raise ValueError(f"there is {what}. The first has {cell!r}.")
            notes.append(f"Left out {counted(is_lost.sum(), reading.noun)} with {what}.")
    for at, error in errors.items():
        if is_dated[at] and not re.search("dividend|split", str(column.iloc[at]), re.IGNORECASE):
            raise ValueError(f"column {column.name!r}, {history.where(at)}: {error}.")
    if date_at is None:
        if frame.shape[1] > 1:
            notes.append(
                "No column was read as dates, so the rows are taken as oldest first, and as "
                f"trading days unless {setting('periods_per_year')} says otherwise."
            )
        return history
    return History(values, dates, history.column).take(is_dated)
