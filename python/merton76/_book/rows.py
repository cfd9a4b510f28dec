"""Reading a book's rows into arrays, and grouping them into calls of the pricer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._barrier import TOUCHES
from merton76._book.barriers import row_barriers, shared_terms
from merton76._book.expiry_time import at_own_hours
from merton76._book.fallbacks import PARTIAL_MODEL, Fallbacks
from merton76._book.header import EXPIRY_UNITS, has_own_name
from merton76._curve import Curve
from merton76._exercise import Exercise
from merton76._files.barriers import BARRIER_TERMS, LEVEL_TERMS, check_barrier, payoff_of
from merton76._files.columns import Cells, Numbers, read_cells, read_numbers, read_years
from merton76._files.curves import CURVE_TERMS
from merton76._files.messages import caution
from merton76._files.numbers import number_readings
from merton76._files.terms import (
    NUMERIC_TERMS,
    OPTIONAL_TERMS,
    Timeline,
    make_exercise,
    term_reader,
)
from merton76._model import PARAMETERS

_EXAMPLE_CELLS = {"exercise": "american or european", "payoff": "vanilla, cash or asset"}


class Batch(NamedTuple):
    """Rows that one call can price."""

    rows: NDArray[np.intp]
    exercise: Exercise
    dividends: tuple[tuple[float, float], ...]
    payoff: str
    has_barrier: bool
    shared: dict[str, Any]  # any curves and "model", in the place of their arrays


@dataclass
class Rows:
    """The terms of each row of a frame. Rows are counted by position."""

    frame: pd.DataFrame
    positions: Mapping[str, int]
    hours: Mapping[str, int]  # the positions of the columns that time an expiry
    timeline: Timeline
    errors: dict[int, str]
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)  # kind, numbers, any barrier
    numbers: dict[str, Numbers] = field(default_factory=dict)  # numeric columns, without defaults
    _shared: dict[str, Cells] = field(default_factory=dict)  # as in `Batch`, and None elsewhere

    def read(self, given: Mapping[str, Any], fallbacks: Fallbacks) -> list[Batch]:
        """Fill `arrays` and `errors`. A cell comes first, then what was given, then a fallback."""
        named = self._cells("payoff", given.get("payoff", OPTIONAL_TERMS["payoff"]))
        payoffs = named._replace(distinct=list(map(payoff_of, named.distinct)))
        is_touch = np.isin(payoffs.distinct, TOUCHES)[payoffs.codes]
        kinds = self._cells("kind", given.get("kind"))
        self._require("kind", pd.isna(kinds.values()) & ~is_touch, kinds.errors)
        self.arrays["kind"] = np.where(is_touch, "call", kinds.values("U4"))  # a touch reads none
        for name in NUMERIC_TERMS:
            self.arrays[name] = self._numbers(name)
            if name in given:
                self._fill(name, given[name])
        self._fill("strike", 1.0, is_touch)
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
        return list(self._batches(styles, times, dividends, payoffs, self._barriers(given, named)))

    def _barriers(self, given: Mapping[str, Any], payoffs: Cells) -> Cells:
        """Add them to `arrays`, and return the terms by which they are batched."""
        if not any(name in given or name in self.positions for name in LEVEL_TERMS):
            return self._cells("barrier", None)
        for name in ("barrier_lower", "barrier_upper", "rebate"):
            self._numbers(name)  # so that they go out as the other numbers do
        barriers = row_barriers({name: self._cells(name, None) for name in BARRIER_TERMS}, given)
        for row, reason in barriers.errors.items():
            self._refuse(row, reason)
        self.arrays["barrier"] = barriers.values()
        contracts = zip(
            self.arrays["barrier"], payoffs.values(), self.arrays["expiry"], strict=True
        )
        for row, (barrier, payoff, expiry) in enumerate(contracts):
            try:
                check_barrier(barrier, payoff, expiry, self.timeline.date_at)
            except ValueError as error:
                self._refuse(row, str(error))
        return shared_terms(barriers)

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
            else read_numbers(column, self.timeline.notation, term_reader(name, self.timeline))
        )
        if name == "expiry" and self.hours and self.timeline.today:
            hours = {field: self.frame.iloc[:, at] for field, at in self.hours.items()}
            self.numbers[name] = at_own_hours(self.numbers[name], column, hours, self.timeline)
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
        if name in _EXAMPLE_CELLS and _holds_something_else(name, column, cells):
            caution(
                f"The column {column.name!r} is not used. If it holds {name}, write "
                f"{_EXAMPLE_CELLS[name]} in it."
            )
        else:
            self._fail(name, cells.errors)
        return cells._replace(distinct=[default if v is None else v for v in cells.distinct])

    def _require(self, name: str, lacking: NDArray[np.bool_], known: Mapping[int, str]) -> None:
        rows = np.flatnonzero(lacking).tolist()
        self._fail(name, {row: "the cell is empty" for row in rows if row not in known})

    def _fail(self, name: str, reasons: Mapping[int, str]) -> None:
        for row, reason in reasons.items():
            self._refuse(row, f"{name}: {reason}")

    def _refuse(self, row: int, reason: str) -> None:
        self.errors[row] = f"{self.errors[row]}; {reason}" if row in self.errors else reason

    def _batches(self, *terms: Cells) -> Iterator[Batch]:
        """`terms` are those that the rows of a batch share: exercise, its times, and so on."""
        good = np.delete(np.arange(len(self.frame)), list(self.errors))
        codes = [
            *map(_codes_by_value, terms),
            *(cells.codes for cells in self._shared.values()),
        ]
        keys = np.stack(codes)[:, good]
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        for rows in np.split(good[order], starts) if len(good) else ():
            style, when, cash, payoff, barrier = (c.distinct[c.codes[rows[0]]] for c in terms)
            shared = {name: c.distinct[1] for name, c in self._shared.items() if c.codes[rows[0]]}
            try:
                yield Batch(
                    rows, make_exercise(style, when), cash or (), payoff, bool(barrier), shared
                )
            except ValueError as error:
                self.errors.update(dict.fromkeys(rows.tolist(), str(error)))


def _holds_something_else(term: str, column: pd.Series, cells: Cells) -> bool:
    """A book's "style" may be the strategy's, such as vanilla, and its "payoff" an amount."""
    if not cells.errors or any(cells.distinct):
        return False
    if term == "payoff":
        return all(number_readings(str(cell)) for cell in column.iloc[list(cells.errors)])
    return not has_own_name(term, column.name)


def _is_empty(cells: Cells) -> NDArray[np.bool_]:
    return np.array([value is None for value in cells.distinct])[cells.codes]


def _codes_by_value(cells: Cells) -> NDArray[np.intp]:
    """Codes that are equal where two spellings mean the same."""
    seen: dict[object, int] = {}
    merged = [seen.setdefault(value, len(seen)) for value in cells.distinct]
    return np.array(merged, np.intp)[cells.codes]
