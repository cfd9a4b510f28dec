"""Choosing a file's format: by its content to read, and by its name to write."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from merton76._files.atomic import write_atomically
from merton76._files.csv_format import open_csv, write_csv
from merton76._files.header import Vocabulary
from merton76._files.json_format import is_json, open_json
from merton76._files.parquet_format import open_parquet, with_nulls, write_parquet
from merton76._files.table import Table
from merton76._files.xlsx_format import check_xlsx_rows, open_xlsx, with_numbers, write_xlsx

_WRITERS = {
    "": write_csv,
    ".csv": write_csv,
    ".txt": write_csv,
    ".xlsx": write_xlsx,
    ".parquet": write_parquet,
    ".pq": write_parquet,
}
_PARQUET = b"PAR1"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV",
}


def open_table(
    path: Path, known: Vocabulary, *, encoding: str | None = None, sheet: str | None = None
) -> Table:
    """The table in a file or a Parquet folder. Its header has the most `known` column names."""
    magic = _PARQUET if path.is_dir() else _magic(path)
    if magic == b"PK\x03\x04":
        return open_xlsx(path, known, sheet)
    if sheet is not None:
        raise ValueError(f"there is no sheet {sheet!r}: the file is not an xlsx workbook.")
    if magic == _PARQUET:
        return open_parquet(path)
    for start, what in _UNREADABLE.items():
        if magic.startswith(start):
            raise ValueError(f"the file is {what}.")
    return (open_json if is_json(path, encoding) else open_csv)(path, known, encoding)


def _magic(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise ValueError("this is a pipe or a device, not a file.")
    with path.open("rb") as file:
        return file.read(4)


def check_output(path: Path, rows: int) -> None:
    """Refuse before any work what `write_table` could not write."""
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"cannot write {path}: the name must end in .csv, .xlsx or .parquet.")
    if _WRITERS[path.suffix.lower()] is write_xlsx:
        check_xlsx_rows(rows)


def has_typed_columns(path: Path) -> bool:
    """Whether the format cannot hold text among the numbers of a column."""
    return _WRITERS[path.suffix.lower()] is write_parquet


def write_table(
    frames: Iterable[pd.DataFrame], path: Path, *, from_text: bool, overlaps: bool
) -> None:
    """Write frames with the same columns as one table, each as it arrives."""
    write = _WRITERS[path.suffix.lower()]
    if from_text and write is not write_csv:
        frames = map(with_numbers if write is write_xlsx else with_nulls, frames)
    with write_atomically(path) as file:
        if write is write_csv:
            write_csv(frames, file, overlaps=overlaps)
        else:
            write(frames, file)
