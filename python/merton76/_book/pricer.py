"""The plan for pricing one book, made from its header and applied to each part of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from merton76._book.evaluation import Evaluation
from merton76._book.header import caution_of_unused_date, find_terms, result_labels
from merton76._book.request import Request
from merton76._book.rows import Rows
from merton76._files.header import refuse_other_header
from merton76._files.messages import caution, setting
from merton76._files.table import Chunk, Table
from merton76._files.terms import Timeline
from merton76._model import PARAMETERS


class Priced(NamedTuple):
    results: pd.DataFrame  # the columns to add
    rows: Rows  # whose errors are the rows without a price
    missed: dict[int, float]  # the error reached, for rows priced outside the tolerance


class BookPricer:
    def __init__(self, names: Sequence[Any], request: Request) -> None:
        self.request = request
        self.layout = find_terms(
            names,
            request.terms,
            request.fallbacks.supplied,
            has_expiry_time=request.has_expiry_time,
        )
        self.positions, self.hours = self.layout.terms, self.layout.hours
        if "expiry_time" in self.hours and "expiry" in request.terms.keys() - self.positions:
            caution(
                f"The column {names[self.hours['expiry_time']]!r} is not used, since expiry was "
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

    def timeline(self, table: Table) -> Timeline:
        request = self.request
        notation = table.notation(self.positions.values(), request.decimal, request.date_order)
        if request.ambiguous and notation.decimal == ",":
            name, text = next(iter(request.ambiguous.items()))
            raise ValueError(
                f"{name}: the book has decimal commas, so the point in {text} may mark thousands. "
                f"If so, give {setting('decimal', ',')}. If not, write {text}0."
            )
        return replace(request.timeline, notation=notation)

    def price(
        self, chunk: Chunk, timeline: Timeline, advance: Callable[[int], object] = lambda _: None
    ) -> Priced:
        rows = Rows(chunk.frame, self.layout, timeline, dict(chunk.faults), self.request.terms)
        batches = rows.read(self.request.fallbacks)
        refuse_other_header(chunk.frame.iloc[sorted(rows.errors)])
        advance(len(rows.errors))
        evaluation = Evaluation(rows.arrays, self.request.results, self.request.settings)
        evaluation.run(batches, advance)
        rows.errors.update(evaluation.refused)

        notes = np.full(len(chunk.frame), "", dtype=object)
        for row, reached in evaluation.missed.items():
            notes[row] = f"tolerance missed: the error reached is about {reached:.1e}"
        for row, reason in rows.errors.items():
            notes[row] = reason
        columns = {**evaluation.results, "error": pd.Series(notes, dtype="string")}
        results = pd.DataFrame({self.labels[name]: values for name, values in columns.items()})
        return Priced(results.set_axis(chunk.frame.index), rows, evaluation.missed)
