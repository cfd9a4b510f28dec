"""Finding the row of a table that names its columns."""

from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from merton76._files.names import header_key
from merton76._files.numbers import number_readings

HEADER_ROWS = 100  # how far down the header may stand
SHARED_NAMES = 3  # two rows with this many column names in common head the same kind of table

Row: TypeAlias = list[Any]


class Vocabulary(NamedTuple):
    """How to know the header of one kind of table."""

    meaning: Callable[[object], str | None]  # of a column's name, if it has one
    examples: str  # for a message
    may_be_matrix: bool = False  # a matrix's header may have no known name: it is the widest row
    is_price: Callable[[object], bool] | None = None  # of a name. In JSON, it marks a record


class Header(NamedTuple):
    """A candidate for the header row."""

    at: int
    keys: set[str]  # the meanings of the known names that it shows
    filled_cells: int

    def rank(self) -> tuple[int, int, int]:
        """The greatest is the likeliest. Of equal rows, the top one wins."""
        return len(self.keys), self.filled_cells, -self.at


def best_header(rows: Sequence[Row], known: Vocabulary) -> Header:
    candidates = [
        Header(at, _meanings(row, known), filled_width(row)) for at, row in enumerate(rows)
    ]
    best = max(candidates, key=Header.rank, default=Header(0, set(), 0))
    if known.may_be_matrix and len(best.keys) < SHARED_NAMES:
        return max(candidates, key=lambda each: (each.filled_cells, each.rank()), default=best)
    return best


def header_index(rows: Sequence[Row], known: Vocabulary) -> int:
    header = best_header(rows, known)
    if not any(map(filled_width, rows)):
        raise ValueError("the file is empty.")
    if not (header.keys or known.may_be_matrix):
        raise ValueError(
            f"none of the first {HEADER_ROWS} rows is a header with column names such as "
            f"{known.examples}."
        )
    # Of two headers the first counts, or the rows between them would pass for titles. But one with
    # no strike column, where the other has one, belongs to a quote of the underlying.
    least = max(SHARED_NAMES, len(header.keys) / 2)
    for at, row in enumerate(rows[: header.at]):
        shared = header.keys & _meanings(row, known)
        is_alike = len(shared) >= least and "strike" not in header.keys - shared
        if is_alike and not any(map(_is_number, row)):
            return at
    return header.at


def _meanings(row: Row, known: Vocabulary) -> set[str]:
    return {meaning for cell in row if (meaning := known.meaning(cell))}


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real) or bool(number_readings(str(cell)))


def refuse_other_header(frame: pd.DataFrame) -> None:
    """Raise if a row names the columns in another order, as where two exports were joined."""
    keys = list(map(header_key, frame.columns))
    for number, row in zip(frame.index, frame.to_numpy(object), strict=True):
        texts = ((at, cell) for at, cell in enumerate(row) if isinstance(cell, str))
        words = {at: cell for at, cell in texts if cell.lstrip()[:1].isalpha()}
        if len(words) < SHARED_NAMES:
            continue
        names = {at: key for at, word in words.items() if (key := header_key(word)) in keys}
        if len(set(names.values())) >= SHARED_NAMES and any(keys[at] != names[at] for at in names):
            raise ValueError(
                f"row {number} is a second header, with other columns than the first. "
                "Put each table in a file of its own."
            )


def filled_width(row: Row) -> int:
    """The length of a row without the empty cells at its end."""
    width = len(row)
    while width and not str(row[width - 1]).strip():
        width -= 1
    return width
