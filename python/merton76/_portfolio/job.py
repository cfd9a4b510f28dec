"""One task's settings and notes, and the model's values under them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from merton76._fixings import Fixings
from merton76._payoff import VARIANCE_SWAP
from merton76._portfolio.positions import Options
from merton76._portfolio.underlying import Underlying
from merton76._pricing import evaluate_quietly
from merton76._types import FloatArray

Columns: TypeAlias = dict[str, FloatArray]
Notes: TypeAlias = dict[str, set[int]]  # the rows of which each thing has to be said

USUAL_TOL = 1e-6
_FIXINGS_TOL = 1e-5  # under local vol, which a scenario's model has
_FIXINGS_SLACK = 0.3  # the least: it gives Greeks to about 0.3%, and less would take far longer
MISSED = "a value missed the tolerance"
NEGATIVE_VOL = "vol shifts an implied vol below zero, so it is held at zero"


@dataclass(frozen=True)
class Job:
    tol: float | None
    threads: int
    rows: NDArray[np.intp] | None  # of the options at hand, or None if nothing is to be told
    notes: Notes = field(default_factory=dict)

    def of(self, some: Any) -> Self:
        """For some of the options."""
        return self if self.rows is None else replace(self, rows=self.rows[some])

    @property
    def quiet(self) -> Self:
        return replace(self, rows=None)

    def note(self, text: str, which: Any) -> None:
        if self.rows is not None and (rows := self.rows[which].tolist()):
            self.notes.setdefault(text, set()).update(rows)

    def price(self, underlying: Underlying, options: Options, **changes: Any) -> FloatArray:
        return self.evaluate(underlying, options, ["price"], **changes)["price"]

    def evaluate(
        self,
        underlying: Underlying,
        options: Options,
        names: Sequence[str],
        *,
        slack: float = 1.0,
        **changes: Any,
    ) -> Columns:
        """The model's results. An array among the `changes` has the options along its last axis.

        slack: a factor on the tolerance. Only a miss of the looser of the two is noted.
        """
        terms = {"model": underlying.model, **underlying._market, **options.terms, **changes}
        usual, least_slack, past = self.tol or USUAL_TOL, 0.0, None
        if isinstance(options.payoff, Fixings):
            usual, least_slack, past = self.tol or _FIXINGS_TOL, _FIXINGS_SLACK, options.payoff.past
        tol = self.tol if slack == 1 else min(max(max(slack, least_slack) * usual, 1e-9), 0.01)
        found, missed = evaluate_quietly(names=names, tol=tol, threads=self.threads, **terms)
        if missed is not None:
            at = missed.rows % len(options)
            # After a default, past fixings are a better measure of the value than the spot is.
            scale = np.fmax(max([underlying.spot, *(past or ())]), options.strike[at])
            is_in_cash = options.pays_one or options.payoff == VARIANCE_SWAP
            is_within = missed.errors <= usual * (1 if is_in_cash else scale)
            self.note(MISSED, at if slack >= 1 and past is None else at[~is_within])
        return found
