"""A table of any format as a header and a stream of chunks."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from merton76._files.dates import SPREADSHEET_EPOCH, dates_within
from merton76._files.header import Row, filled_width
from merton76._files.messages import caution
from merton76._files.notation import Notation

_CHUNK_CELLS = 250_000  # about 20 MB as Python strings
_SAMPLE_ROWS = 1000


class Chunk(NamedTuple):
    frame: pd.DataFrame  # indexed by row number in the file
    faults: dict[int, str]  # rows that do not fit the header, by position in the frame
    short_rows: Sequence[int] = ()  # the numbers of those with fewer cells than the header

    def checked(self) -> pd.DataFrame:
        """The frame, for a reader that a row which does not fit must stop."""
        for position, fault in self.faults.items():
            raise ValueError(f"row {self.frame.index[position]} has {fault}.")
        return self.frame


@dataclass(frozen=True)
class Table:
    names: Sequence[Any]
    size: int  # rows; in a text file, lines
    read: Callable[[int], Iterator[Chunk]]  # from the top, so many rows at a time; at least one
    titles: Sequence[Row] = ()  # what stands above the header
    delimiter: str | None = None  # of a text file, where every cell is text
    is_partition: bool = False  # of a larger table, whose other cells cannot be seen
    keeps_types: bool = False  # each column has a type, and goes out with it
    epoch: dt.date = SPREADSHEET_EPOCH
    lines: Callable[[], list[Row]] | None = None  # of a text file: every row, at its own length

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, *, is_partition: bool = False) -> "Table":
        def read(rows: int) -> Iterator[Chunk]:
            for start in range(0, max(len(frame), 1), rows):
                yield Chunk(frame.iloc[start : start + rows], {})

        return cls(list(frame.columns), len(frame), read, is_partition=is_partition)

    def chunks(self, *, warns_of_short_rows: bool = True) -> Iterator[Chunk]:
        for chunk in self.read(max(_CHUNK_CELLS // len(self.names), 1)):
            if warns_of_short_rows and chunk.short_rows:
                warns_of_short_rows = False
                self.caution_of_short_row(chunk.short_rows[0])
            yield chunk

    def numbered_rows(self) -> Iterator[tuple[int, Row]]:
        """Titles and header too, for a file that may hold several tables."""
        if self.lines is not None:
            yield from enumerate(self.lines(), 1)
            return
        yield from enumerate([*self.titles, list(self.names)], 1)
        for frame in map(Chunk.checked, self.chunks()):
            yield from zip(frame.index, frame.to_numpy(object).tolist(), strict=True)

    def caution_of_short_row(self, number: int) -> None:
        if self.delimiter is not None:  # a sheet's rows end at their last filled cell
            caution(
                f"Row {number} is the first with fewer cells than the header. The last cells of "
                "such a row were taken as empty: check that it is not damaged."
            )

    def notation(
        self, columns: Collection[int], decimal: str | None, date_order: str | None
    ) -> Notation:
        """The notation that the cells of `columns` show, where it is not stated.

        Failing those, any date in the table shows the order, such as a trade's or a dividend's.
        """

        def samples(positions: Collection[int] = columns) -> Iterator[set[str]]:
            for frame, faults, _ in self.read(_SAMPLE_ROWS):
                cells = np.delete(frame.iloc[:, list(positions)].to_numpy(object), list(faults), 0)
                yield {cell for cell in cells.flat if isinstance(cell, str)}

        def other_dates() -> Iterator[list[str]]:
            return (dates_within("\n".join(cells)) for cells in samples(range(len(self.names))))

        return Notation(
            decimal,
            date_order,
            samples,
            other_dates=other_dates,
            points_may_group=self.delimiter == ";" or self.is_partition,
            commas_may_stray=self.delimiter == ",",
            epoch=self.epoch,
        )


def header_names(row: Row, width: int) -> list[str]:
    return [str(name).strip() for name in _fitted(row, width)]


def chunk_rows(rows: Iterable[Row], names: list[str], first: int, size: int) -> Iterator[Chunk]:
    """Gather rows, numbered from `first`, into chunks. Empty rows are left out."""
    width = len(names)
    numbered = enumerate(rows, first)
    while True:
        numbers: list[int] = []
        cells: Row = []
        faults = {}
        short_rows = []
        number = first - 1
        for number, row in islice(numbered, size):
            if not (row and str(row[0]).strip()) and not filled_width(row):
                continue
            if len(row) != width:
                if extra := row[width : filled_width(row)]:
                    faults[len(numbers)] = f"more cells than the header's {width}: {extra} is extra"
                elif 1 < len(row) < width:  # one cell is a footnote, and fails anyway
                    short_rows.append(number)
                row = _fitted(row, width)
            numbers.append(number)
            cells += row
        grid = np.array(cells, dtype=object).reshape(-1, width)
        frame = pd.DataFrame(grid, index=numbers, columns=names, dtype=object)
        yield Chunk(frame, faults, short_rows)
        first += size
        if number < first - 1:
            return


def _fitted(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))
