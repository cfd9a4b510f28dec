"""Reading a book's rows into arrays, and grouping them into calls of the pricer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.request import fitted_terms
from merton76._exercise import Exercise
from merton76._files.columns import Cells, Numbers, read_cells, read_numbers, read_years
from merton76._files.terms import (
    NUMERIC_TERMS,
    OPTIONAL_TERMS,
    Timeline,
    make_exercise,
    term_reader,
)
from merton76._model import PARAMETERS


class Batch(NamedTuple):
    """Rows that one call can price."""

    rows: NDArray[np.intp]
    exercise: Exercise
    dividends: tuple[tuple[float, float], ...]


@dataclass
class Rows:
    """The terms of each row of a frame. Rows are counted by position."""

    frame: pd.DataFrame
    positions: Mapping[str, int]
    timeline: Timeline
    errors: dict[int, str]
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)  # kind and the numeric terms
    numbers: dict[str, Numbers] = field(default_factory=dict)  # numeric columns, without defaults

    def read(self, defaults: Mapping[str, Any], fit: Any) -> list[Batch]:
        """Fill `arrays` and `errors`. A cell comes before a default, and that before the fit."""
        defaults = {**OPTIONAL_TERMS, **defaults}
        kinds = self._cells("kind", defaults.get("kind"))
        self._require("kind", pd.isna(kinds.values()), kinds.errors)
        self.arrays["kind"] = kinds.values("U4")
        for name in NUMERIC_TERMS:
            if fit is not None and name == PARAMETERS[0]:
                defaults = fitted_terms(fit, self.arrays["expiry"]) | defaults
            self.arrays[name] = self._numbers(name, defaults.get(name, np.nan))
        schedules = ("exercise", "exercise_times", "dividends")
        return list(self._batches(*(self._cells(name, defaults[name]) for name in schedules)))

    def _numbers(self, name: str, default: Any) -> NDArray[Any]:
        if name not in self.positions:
            return np.broadcast_to(default, len(self.frame))
        column = self.frame.iloc[:, self.positions[name]]
        values, errors, _ = self.numbers[name] = (
            read_years(column, self.timeline)
            if name == "expiry"
            else read_numbers(column, self.timeline.notation)
        )
        self._fail(name, errors)
        values = np.where(np.isnan(values), default, values)
        self._require(name, np.isnan(values), errors)
        return values

    def _cells(self, name: str, default: object) -> Cells:
        if name not in self.positions:
            return Cells([default], np.zeros(len(self.frame), np.intp), {})
        column = self.frame.iloc[:, self.positions[name]]
        cells = read_cells(column, term_reader(name, self.timeline))
        self._fail(name, cells.errors)
        return cells._replace(distinct=[default if v is None else v for v in cells.distinct])

    def _require(self, name: str, lacking: NDArray[np.bool_], known: Mapping[int, str]) -> None:
        rows = np.flatnonzero(lacking).tolist()
        self._fail(name, {row: "the cell is empty" for row in rows if row not in known})

    def _fail(self, name: str, reasons: Mapping[int, str]) -> None:
        for row, reason in reasons.items():
            earlier = f"{self.errors[row]}; " if row in self.errors else ""
            self.errors[row] = f"{earlier}{name}: {reason}"

    def _batches(self, styles: Cells, times: Cells, dividends: Cells) -> Iterator[Batch]:
        good = np.delete(np.arange(len(self.frame)), list(self.errors))
        keys = np.stack([_codes_by_value(cells)[good] for cells in (styles, times, dividends)])
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        for rows in np.split(good[order], starts) if len(good) else ():
            style, when, cash = (c.distinct[c.codes[rows[0]]] for c in (styles, times, dividends))
            try:
                yield Batch(rows, make_exercise(style, when), cash)
            except ValueError as error:
                self.errors.update(dict.fromkeys(rows.tolist(), str(error)))


def _codes_by_value(cells: Cells) -> NDArray[np.intp]:
    """Codes that are equal where two spellings mean the same."""
    seen: dict[object, int] = {}
    merged = [seen.setdefault(value, len(seen)) for value in cells.distinct]
    return np.array(merged, np.intp)[cells.codes]
