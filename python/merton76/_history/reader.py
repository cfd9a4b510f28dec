"""From an array, a Series, a frame or a file to a `History`, as its rows stand."""

import datetime as dt
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from merton76._arguments import as_numbers
from merton76._files.columns import is_empty, read_cells, read_numbers
from merton76._files.dates import date_readings
from merton76._files.formats import open_table
from merton76._files.frames import as_pandas, is_polars
from merton76._files.header import refuse_other_header
from merton76._files.messages import setting
from merton76._files.notation import Notation
from merton76._files.numbers import number_readings
from merton76._files.table import Table
from merton76._history import columns
from merton76._history.history import History, counted

_CURRENCY = re.compile(r"^\s*(?:[A-Z]{3}|[A-Z]{1,2}\$|[₹₩₽₺₪])|(?:[A-Z]{3}|kr\.?|zł|[₽₺])\s*$")
_ZONE = r"(?<=:\d\d)(?:Z|[+-]\d\d:?\d\d)$"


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
        table = _open(Path(source).expanduser(), reading)
        return _from_table(_cells(table), table, reading, notes, is_of_file=True)
    is_table = isinstance(source, pd.DataFrame | pd.Series) or is_polars(source)
    for name in ("encoding", "sheet", *(() if is_table else ("column", "decimal", "date_order"))):
        if getattr(reading, name) is not None:
            notes.append(f"{setting(name)} is not used: it is for reading a file.")
    if not is_table:
        return _from_array(source, reading.noun)
    if isinstance(source, pd.Series):
        name = None if source.name is None else _joined(source.name)
        if source.dtype.kind in "iuf" and reading.column is None:
            with suppress(TypeError):
                return History(source.to_numpy(float, na_value=np.nan), _labels(source), name)
        source = source.to_frame(name or reading.noun)
    frame = _flat(source)
    return _from_table(frame, Table.of_frame(frame), reading, notes, is_of_file=False)


def _from_array(source: Any, noun: str) -> History:
    values = as_numbers(f"{noun}s", source)
    if values.size != max(values.shape, default=1) and values.size:
        raise ValueError(
            f"the {noun}s have the shape {values.shape}: several series, as of several tickers. "
            "An estimate is of one."
        )
    return History(values.ravel(), pd.RangeIndex(values.size))


def _labels(series: pd.Series) -> pd.Index:
    """Raises TypeError for an index that has to be read as a column."""
    if isinstance(series.index, pd.DatetimeIndex) and not series.index.hasnans:
        return series.index
    if isinstance(series.index, pd.RangeIndex):
        return pd.RangeIndex(len(series))
    raise TypeError


def _joined(name: object) -> str:
    """The levels of a column's name, such as yfinance's field and ticker."""
    return " ".join(map(str, name if isinstance(name, tuple) else (name,))).strip()


def _flat(source: Any) -> pd.DataFrame:
    """With one level of names, and an index of dates as a column."""
    if not is_polars(source):
        source = source.set_axis(list(map(_joined, source.columns)), axis=1)
        if source.index.names == [None] and len(source) and columns.is_date(source.index[-1]):
            source = source.rename_axis("date")
    frame = as_pandas(source).reset_index(drop=True)
    return frame.set_axis(list(map(str, frame.columns)), axis=1)


def _open(path: Path, reading: Reading) -> Table:
    def meaning(name: object) -> str | None:
        return "close" if name == reading.column else columns.meaning(name)

    known = columns.VOCABULARY._replace(meaning=meaning)
    options = {"encoding": reading.encoding, "sheet": reading.sheet}
    with suppress(ValueError):  # any fault but that of a missing header comes again
        return open_table(path, known, **options)
    return open_table(path, known._replace(may_be_matrix=True), **options)


def _cells(table: Table) -> pd.DataFrame:
    """The body, by row number, under names that take in any further rows of the header."""
    parts = []
    for frame, faults, _ in table.chunks(warns_of_short_rows=False):
        for position, fault in faults.items():
            raise ValueError(f"row {frame.index[position]} has {fault}.")
        parts.append(frame)
    frame, names = pd.concat(parts), list(map(str, table.names))
    if columns.is_date(names[0]) or all(map(number_readings, names)):  # there is no header
        first = pd.DataFrame([names], [len(table.titles) + 1], frame.columns)
        frame, names = pd.concat([first, frame]), [f"column {at + 1}" for at in range(len(names))]

    # yfinance has a row of tickers above or below the fields, and then one that names the dates.
    levels = [row for row in table.titles[-1:] if len(row) == len(names) > 2]
    levels = [row for row in levels if columns.meaning(row[0]) == "ticker"]
    while len(frame) and columns.meaning(frame.iloc[0, 0]):
        levels.append(frame.iloc[0].tolist())
        frame = frame.iloc[1:]
    for first_name, *others in levels:
        pairs = zip(_unmerged(names[1:]), _unmerged(others), strict=True)
        names = [str(first_name), *(n if is_empty(cell) else f"{n} {cell}" for n, cell in pairs)]
    return frame.set_axis(names, axis=1)


def _unmerged(row: list[Any]) -> Iterator[Any]:
    """In a sheet, a name that heads several columns stands in the first."""
    return accumulate(row, lambda before, cell: before if is_empty(cell) else cell)


def _from_table(
    frame: pd.DataFrame, table: Table, reading: Reading, notes: list[str], *, is_of_file: bool
) -> History:
    if frame.empty:
        return History(np.empty(0), pd.RangeIndex(0))
    notation = table.notation(range(frame.shape[1]), reading.decimal, reading.date_order)
    date_at = columns.date_column(frame)
    column = frame.iloc[:, columns.value_column(frame, date_at, reading.column, reading.noun)]

    def number(cell: object) -> float:
        """Text with no digit, such as null or #N/A, is a missing value."""
        if not isinstance(cell, str):
            return notation.number(cell)
        return notation.number(_CURRENCY.sub("", cell)) if re.search(r"\d", cell) else np.nan

    values, errors, _ = read_numbers(column, notation, number)
    history = History(values, frame.index, str(column.name), is_of_file)
    is_dated = np.ones(len(frame), bool)
    if date_at is not None:
        dates = _dates(frame.iloc[:, date_at], notation)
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
    columns.check_one_ticker(frame[is_dated])
    if date_at is None:
        return history
    return History(values, dates, history.column).take(is_dated)


def _dates(column: pd.Series, notation: Notation) -> pd.DatetimeIndex:
    """NaT for a cell that is no date. A time in text is taken as written, whatever its zone."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return pd.DatetimeIndex(column)
    if re.match(r"\d{4}-\d\d", str(column.iloc[0])):
        with suppress(ValueError):  # at once, for a history of minutes
            text = column.astype(str).str.replace(_ZONE, "", regex=True)
            return pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601"))

    def moment(cell: object) -> dt.date:
        is_month = isinstance(cell, str) and not date_readings(cell) and columns.is_date(cell)
        found = notation.moment(f"1 {cell}" if is_month else cell)
        return found.replace(tzinfo=None) if isinstance(found, dt.datetime) else found

    return pd.DatetimeIndex(read_cells(column, moment).values("M8[us]"))
