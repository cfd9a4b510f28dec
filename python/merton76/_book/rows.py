"""Reading a book's rows into arrays, and grouping them into calls of the pricer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.fallbacks import PARTIAL_MODEL, Fallbacks
from merton76._book.header import EXPIRY_UNITS, has_own_name
from merton76._curve import Curve
from merton76._exercise import Exercise
from merton76._files.columns import Cells, Numbers, read_cells, read_numbers, read_years
from merton76._files.curves import CURVE_TERMS
from merton76._files.messages import caution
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
    shared: dict[str, Any]  # any curves and "model", in the place of their arrays


@dataclass
class Rows:
    """The terms of each row of a frame. Rows are counted by position."""

    frame: pd.DataFrame
    positions: Mapping[str, int]
    timeline: Timeline
    errors: dict[int, str]
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)  # kind and the numeric terms
    numbers: dict[str, Numbers] = field(default_factory=dict)  # numeric columns, without defaults
    _shared: dict[str, Cells] = field(default_factory=dict)  # as in `Batch`, and None elsewhere

    def read(self, given: Mapping[str, Any], fallbacks: Fallbacks) -> list[Batch]:
        """Fill `arrays` and `errors`. A cell comes first, then what was given, then a fallback."""
        kinds = self._cells("kind", given.get("kind"))
        self._require("kind", pd.isna(kinds.values()), kinds.errors)
        self.arrays["kind"] = kinds.values("U4")
        for name in NUMERIC_TERMS:
            self.arrays[name] = self._numbers(name)
            if name in given:
                self._fill(name, given[name])
        dividends = self._cells("dividends", given.get("dividends"))

        if np.isnan(self.arrays["spot"]).any():
            self._fill("spot", fallbacks.spot)
        has_no_rate, has_no_yield = (np.isnan(self.arrays[name]) for name in CURVE_TERMS)
        if has_no_rate.any() and fallbacks.market:
            dividends = self._take_market(fallbacks, has_no_rate, dividends)
        elif "rate" in self._shared and (has_no_yield & _is_empty(dividends)).any():
            fallbacks.caution_of_dropped_payouts()
        self._fill("dividend_yield", OPTIONAL_TERMS["dividend_yield"])
        for name, value in fallbacks.model(self.arrays["expiry"]).items():
            if name == "model":
                self._take_model(value)
            else:
                self._fill(name, value)

        for name in NUMERIC_TERMS:
            column = self._column_of(name)
            unread = self.numbers[column].errors if column in self.numbers else {}
            self._fail(name, unread)
            self._require(name, np.isnan(self.arrays[name]), unread)
        styles, times = (
            self._cells(name, given.get(name, OPTIONAL_TERMS[name]))
            for name in ("exercise", "exercise_times")
        )
        return list(self._batches(styles, times, dividends))

    def _column_of(self, term: str) -> str:
        units = (unit for unit in EXPIRY_UNITS if term == "expiry" and unit in self.positions)
        return next(units, term)

    def _numbers(self, name: str) -> NDArray[Any]:
        if (unit := self._column_of(name)) != name:
            return self._numbers(unit) / EXPIRY_UNITS[unit]
        if name not in self.positions:
            return np.full(len(self.frame), np.nan)
        column = self.frame.iloc[:, self.positions[name]]
        self.numbers[name] = (
            read_years(column, self.timeline)
            if name == "expiry"
            else read_numbers(column, self.timeline.notation)
        )
        if name in CURVE_TERMS and (np.abs(self.numbers[name].values) >= 1).any():
            caution(
                f"The column {column.name!r} has a {name} of 100% a year or more. If it holds "
                "percentages, write them as 3%, or divide them by 100."
            )
        return self.numbers[name].values

    def _fill(self, name: str, value: Any, rows: NDArray[np.bool_] | bool = True) -> None:
        """Give a value to those of these rows that have none yet."""
        is_empty = np.isnan(self.arrays[name]) & rows
        if not is_empty.any():
            return
        if isinstance(value, Curve):
            self._shared[name], value = Cells([None, value], is_empty.astype(np.intp), {}), 0.0
        self.arrays[name] = np.where(is_empty, value, self.arrays[name])

    def _take_market(
        self, fallbacks: Fallbacks, rows: NDArray[np.bool_], dividends: Cells
    ) -> Cells:
        """Give these rows the fit's curves, and return the dividends with the fit's filled in."""
        market = fallbacks.market
        has_own = np.array([bool(pairs) for pairs in dividends.distinct])[dividends.codes]
        if (rows & has_own & np.isnan(self.arrays["dividend_yield"])).any():
            fallbacks.caution_of_own_dividends()
        for name in CURVE_TERMS:
            self._fill(name, market[name], rows)
        codes = np.where(rows & _is_empty(dividends), len(dividends.distinct), dividends.codes)
        return Cells([*dividends.distinct, market["dividends"]], codes, dividends.errors)

    def _take_model(self, model: object) -> None:
        """Give a model with periods to the rows that have no parameter of their own."""
        empty = np.isnan([self.arrays[name] for name in PARAMETERS]).sum(axis=0)
        partial = np.flatnonzero((empty > 0) & (empty < len(PARAMETERS)))
        self._fail("model", dict.fromkeys(partial.tolist(), PARTIAL_MODEL))
        self._shared["model"] = Cells([None, model], np.where(empty == len(PARAMETERS), 1, 0), {})
        for name in PARAMETERS:
            self._fill(name, 0.0)

    def _cells(self, name: str, default: object) -> Cells:
        if name not in self.positions:
            return Cells([default], np.zeros(len(self.frame), np.intp), {})
        column = self.frame.iloc[:, self.positions[name]]
        cells = read_cells(column, term_reader(name, self.timeline))
        if name == "exercise" and _is_another_style(column, cells):
            caution(
                f"The column {column.name!r} is not used. If it holds exercise, write american "
                "or european in it."
            )
        else:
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
        codes = [
            *map(_codes_by_value, (styles, times, dividends)),
            *(cells.codes for cells in self._shared.values()),
        ]
        keys = np.stack(codes)[:, good]
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        for rows in np.split(good[order], starts) if len(good) else ():
            style, when, cash = (c.distinct[c.codes[rows[0]]] for c in (styles, times, dividends))
            shared = {name: c.distinct[1] for name, c in self._shared.items() if c.codes[rows[0]]}
            try:
                yield Batch(rows, make_exercise(style, when), cash or (), shared)
            except ValueError as error:
                self.errors.update(dict.fromkeys(rows.tolist(), str(error)))


def _is_another_style(column: pd.Series, cells: Cells) -> bool:
    """A book's "style" may be the contract's or the strategy's, such as vanilla."""
    return bool(cells.errors) and not (has_own_name("exercise", column.name) or any(cells.distinct))


def _is_empty(cells: Cells) -> NDArray[np.bool_]:
    return np.array([value is None for value in cells.distinct])[cells.codes]


def _codes_by_value(cells: Cells) -> NDArray[np.intp]:
    """Codes that are equal where two spellings mean the same."""
    seen: dict[object, int] = {}
    merged = [seen.setdefault(value, len(seen)) for value in cells.distinct]
    return np.array(merged, np.intp)[cells.codes]
