"""The plan for pricing one book, made from its header and applied to each part of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.evaluation import Evaluation
from merton76._book.header import (
    EXPIRY_UNITS,
    caution_of_unused_date,
    field_named,
    find_terms,
    result_labels,
)
from merton76._book.listed import read_symbols
from merton76._book.request import Request
from merton76._book.rows import Rows
from merton76._book.underlyings import Names, listing, read_names, several
from merton76._files.columns import Cells, Numbers
from merton76._files.header import refuse_other_header
from merton76._files.messages import caution, setting
from merton76._files.names import columns_named
from merton76._files.notation import Notation
from merton76._files.table import Chunk, Table
from merton76._model import PARAMETERS

_OF_A_SYMBOL = ("kind", "strike", "expiry")
_SAMPLE = 1000  # rows of a chunk whose symbols are read for a warning alone


class Priced(NamedTuple):
    results: pd.DataFrame  # the columns to add
    errors: dict[int, str]  # of the rows without a price
    missed: dict[int, float]  # the error reached, for rows priced outside the tolerance
    numbers: dict[str, Numbers]  # the book's numeric columns
    sharing: set[str]  # the underlyings that the rows name, where they share a fit or a spot


class BookPricer:
    def __init__(self, names: Sequence[Any], request: Request) -> None:
        self.request = request
        self._names = Names(request.by_name)
        stated = {*map(field_named, names), *request.terms}
        self._reads_symbols = bool(columns_named(names, "security")) and stated.isdisjoint(
            ["strike", "expiry", *EXPIRY_UNITS]
        )
        supplied = (*request.fallbacks.supplied, *(_OF_A_SYMBOL if self._reads_symbols else ()))
        self.layout = find_terms(
            names, request.terms, supplied, has_expiry_time=request.has_expiry_time
        )
        self.positions, hours = self.layout.terms, self.layout.hours
        if "expiry_time" in hours and "expiry" in request.terms.keys() - self.positions:
            caution(
                f"The column {names[hours['expiry_time']]!r} is not used, since expiry was "
                "given for all rows."
            )
        own = [name for name in PARAMETERS if name in self.positions]
        if own and request.fallbacks.model_with_earnings is not None:
            raise ValueError(
                f"earnings need one model for all rows, but the book has its own {', '.join(own)}."
            )
        if request.fallbacks.today and not request.has_own_date:
            caution_of_unused_date(names, request.fallbacks.today.date())
        self.labels = result_labels(names, [*request.results, "error"])
        has_one_spot = "spot" in request.terms and "spot" not in self.positions
        has_one_fit = request.fallbacks.fit and not request.by_name
        self._shared = "spot" if has_one_spot else "fit" if has_one_fit else None

    def notation(self, table: Table) -> Notation:
        request = self.request
        notation = table.notation(
            self.layout.showing_notation(self.positions.values()),
            request.decimal,
            request.date_order,
        )
        if request.ambiguous and notation.decimal == ",":
            name, text = next(iter(request.ambiguous.items()))
            raise ValueError(
                f"{name}: the book has decimal commas, so the point in {text} may mark thousands. "
                f"If so, give {setting('decimal', ',')}. If not, write {text}0."
            )
        return notation

    def price(
        self, chunk: Chunk, notation: Notation, advance: Callable[[int], object] = lambda _: None
    ) -> Priced:
        frame = chunk.frame
        values = {name: np.full(len(frame), np.nan) for name in self.request.results}
        errors: dict[int, str] = {}
        missed: dict[int, float] = {}
        parts = list(self._parts(chunk, notation))
        for request, at, rows in parts:
            batches = rows.read(request.fallbacks)
            refuse_other_header(rows.frame.iloc[sorted(rows.errors)])
            advance(len(rows.errors))
            evaluation = Evaluation(rows.arrays, request.results, request.settings)
            evaluation.run(batches, advance)
            errors |= {int(at[row]): why for row, why in (rows.errors | evaluation.refused).items()}
            missed |= {int(at[row]): reached for row, reached in evaluation.missed.items()}
            for name, result in evaluation.results.items():
                values[name][at] = result

        notes = np.full(len(frame), "", dtype=object)
        for row, reached in missed.items():
            notes[row] = f"tolerance missed: the error reached is about {reached:.1e}"
        for row, reason in errors.items():
            notes[row] = reason
        columns = {**values, "error": pd.Series(notes, dtype="string")}
        results = pd.DataFrame({self.labels[name]: column for name, column in columns.items()})
        numbers = _in_order([(at, rows.numbers) for _, at, rows in parts])
        return Priced(results.set_axis(frame.index), errors, missed, numbers, self._sharing(frame))

    def caution_of_sharing(self, names: Iterable[str]) -> None:
        """For the `Priced.sharing` of a whole book."""
        if distinct := several(names):
            example = setting("model", dict.fromkeys(distinct[:2], "fit.json"))
            advice = example if example.startswith("--") else "model={name: fit, ...}"
            caution(
                f"The book is on {listing(distinct)}, but all its rows are priced on one "
                f"{self._shared}. Give a fit for each, as in {advice}."
            )

    def _parts(
        self, chunk: Chunk, notation: Notation
    ) -> Iterator[tuple[Request, NDArray[np.intp], Rows]]:
        """The rows of each underlying that has its own fit, or else all."""
        frame, faults, by_name = chunk.frame, chunk.faults, self.request.by_name
        symbols = read_symbols(frame) if self._reads_symbols or by_name else None
        groups = [(None, np.arange(len(frame)))]
        if symbols and by_name and len(frame):
            on = self._names.match(read_names(frame, symbols, self._names))
            groups, faults = on.groups(), on.errors | faults
        for name, at in groups:
            request = self.request if name is None else by_name[name]
            part = frame if len(groups) == 1 else frame.iloc[at]
            known = (
                {i: faults[row] for i, row in enumerate(at.tolist()) if row in faults}
                if faults
                else {}
            )
            timeline = replace(request.timeline, notation=notation)
            own = symbols.take(at) if symbols and self._reads_symbols else None
            yield request, at, Rows(part, self.layout, timeline, known, request.terms, own)

    def _sharing(self, frame: pd.DataFrame) -> set[str]:
        if self._shared is None:
            return set()
        names = list(frame.columns)
        if columns := columns_named(names, "underlying"):
            frame, symbols = frame.iloc[:, columns], Cells.repeating(None, len(frame))
        elif columns := columns_named(names, "security"):
            frame = frame.iloc[:, columns[:1]].astype(str).drop_duplicates()
            frame = frame.iloc[:: len(frame) // _SAMPLE + 1]
            symbols = read_symbols(frame)
        else:
            return set()
        return set(filter(None, read_names(frame, symbols, self._names).distinct))


def _in_order(parts: list[tuple[NDArray[np.intp], dict[str, Numbers]]]) -> dict[str, Numbers]:
    """The numeric columns of a chunk, from those of its parts."""
    if len(parts) == 1:
        return parts[0][1]
    order = np.argsort(np.concatenate([at for at, _ in parts]))
    whole = {}
    for name in parts[0][1]:
        values, _, respelled = zip(*(numbers[name] for _, numbers in parts), strict=True)
        whole[name] = Numbers(np.concatenate(values)[order], {}, pd.concat(respelled).iloc[order])
    return whole
