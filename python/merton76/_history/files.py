"""A history's file as a frame, whether it has one row of names, several or none."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from merton76._files.columns import is_empty
from merton76._files.formats import open_table
from merton76._files.messages import setting
from merton76._files.numbers import number_readings
from merton76._files.table import Chunk, Table
from merton76._history import columns
from merton76._history.dates import is_date


def open_history(path: Path, column: str | None, encoding: str | None, sheet: str | None) -> Table:
    def meaning(name: object) -> str | None:
        return "close" if name == column else columns.meaning(name)

    known = columns.VOCABULARY._replace(meaning=meaning)
    with suppress(ValueError):  # any fault but that of a missing header comes again
        return open_table(path, known, encoding=encoding, sheet=sheet)
    return open_table(path, known._replace(may_be_matrix=True), encoding=encoding, sheet=sheet)


def cells_of(table: Table, decimal: str | None) -> pd.DataFrame:
    """The body, by row number, under names that take in any further rows of the header."""
    names, top = list(map(str, table.names)), len(table.titles) + 1
    is_one_number = re.fullmatch(r"[\d.]{1,7},\d+", ",".join(names)) and table.delimiter == ","
    if is_one_number and decimal is None:
        raise ValueError(
            f"{','.join(names)!r} may be one number or two. Give {setting('decimal', ',')} or "
            f"{setting('decimal', '.')}."
        )
    if (is_one_number and decimal == ",") or (len(names) == 1 and table.delimiter == ","):
        lines = {at: [",".join(row)] for at, row in table.numbered_rows() if at > top and row}
        names = [",".join(names)]  # one column, whose commas are the numbers' own
        frame = pd.DataFrame(list(lines.values()), list(lines), names, dtype=object)
    else:
        frame = pd.concat(map(Chunk.checked, table.chunks()))
    filled = list(filter(None, names))
    is_nameless = filled == ["0"]  # as pandas heads a Series
    if is_date(filled[0]) or (all(map(number_readings, filled)) and not is_nameless):  # no header
        first = pd.DataFrame([names], [top], frame.columns)
        frame, names = pd.concat([first, frame]), [f"column {at + 1}" for at in range(len(names))]

    # yfinance has a row of tickers above or below the fields, and then one that names the dates.
    levels = [*(row for row in table.titles[-1:] if row[:1] in (["Price"], ["Ticker"])), names]
    while len(frame) and columns.meaning(frame.iloc[0, 0]):
        levels.append(frame.iloc[0].tolist())
        frame = frame.iloc[1:]
    if len(levels) > 1:
        rows = sorted(levels, key=lambda row: row[0] == "Ticker")
        parts = zip(*(_unmerged([*row[1:], *[""] * len(names)]) for row in rows), strict=False)
        others = [" ".join(filter(None, map(str, each))) for each in parts]
        names = [str(levels[-1][0]), *others][: len(names)]
    return frame.set_axis(names, axis=1)


def _unmerged(row: list[Any]) -> Iterator[Any]:
    """In a sheet, a name that heads several columns stands in the first."""
    return accumulate(row, lambda before, cell: before if is_empty(cell) else cell)
