"""Positions as they have been read: what is held, how much, and on which underlying."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from merton76._barrier import Barrier
from merton76._exercise import American, Bermudan, Exercise
from merton76._files.clock import without_rounding
from merton76._fixings import Fixings
from merton76._payoff import TOUCHES, VARIANCE_SWAP, Payoff
from merton76._portfolio.scenarios import SAME_TIME
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

UNNAMED = "underlying"  # the name of one that neither the rows nor the user name


@dataclass(frozen=True)
class Options:
    """Contracts that one call can price. Each array has an entry for each, as the barrier's do."""

    kind: NDArray[np.str_]
    strike: FloatArray  # NaN if it floats
    expiry: FloatArray
    exercise: Exercise = "european"
    payoff: Payoff = "vanilla"
    barrier: Barrier | None = None

    def __len__(self) -> int:
        return len(self.expiry)

    def __getitem__(self, rows: Any) -> Self:
        barrier = self.barrier and replace(
            self.barrier,
            **{name: getattr(self.barrier, name)[rows] for name in ("lower", "upper", "rebate")},
        )
        arrays = {name: getattr(self, name)[rows] for name in ("kind", "strike", "expiry")}
        return replace(self, **arrays, barrier=barrier)

    @property
    def terms(self) -> dict[str, Any]:
        """As `price` takes them."""
        return vars(self) | ({"strike": None} if np.isnan(self.strike).any() else {})

    @property
    def signs(self) -> NDArray[np.int64]:
        return np.where(self.kind == "call", 1, -1)

    @property
    def pays_one(self) -> bool:
        """Whether it pays 1 of cash, which a payout then scales."""
        return self.payoff in ("cash", *TOUCHES)

    @property
    def is_path_dependent(self) -> bool:
        return isinstance(self.payoff, Fixings) or self.payoff == VARIANCE_SWAP

    @property
    def is_exotic(self) -> bool:
        """Whether no vanillas replicate it."""
        is_american_digital = self.payoff != "vanilla" and self.exercise != "european"
        return self.barrier is not None or self.is_path_dependent or is_american_digital

    @property
    def is_exercisable(self) -> bool:
        """Whether it is an American whose window is open."""
        return self.exercise in ("american", American(0))

    def pays(self, spot: float | FloatArray) -> FloatArray:
        """On exercise, whatever the barrier. `spot` has the options along its last axis."""
        distance = self.signs * (spot - self.strike)
        return np.where(
            distance > 0, {"vanilla": distance, "asset": spot}.get(str(self.payoff), 1.0), 0.0
        )

    def fixed_until(self, years: float, spots_at: Callable[[FloatArray], ArrayLike]) -> Self:
        """With the fixings up to this time known."""
        if not isinstance(fixings := self.payoff, Fixings):
            return self
        passed, ahead = np.split(fixings.times, np.searchsorted(fixings.times, [years + SAME_TIME]))
        past = np.r_[fixings.past, np.broadcast_to(spots_at(passed), passed.shape)]
        return replace(self, payoff=type(fixings)(ahead, past))

    def after(self, years: float) -> Self:
        """This much later, once `fixed_until` then. Any other date that has passed is today."""
        if not years:
            return self

        def from_then(times: Any) -> Any:
            return np.reshape([max(without_rounding(t - years), 0) for t in np.ravel(times)], -1)

        exercise, barrier = self.exercise, self.barrier
        if isinstance(exercise, American):
            exercise = American(from_then(exercise.start).item())
        elif isinstance(exercise, Bermudan):  # whose chances that have passed are lost
            exercise = Bermudan(from_then([t for t in exercise.times if t > years - SAME_TIME]))
        if barrier and barrier.times:
            barrier = replace(barrier, times=from_then(barrier.times))
        expiry, payoff = from_then(self.expiry), self.payoff
        if isinstance(payoff, Fixings):
            payoff = type(payoff)(from_then(payoff.times), payoff.past)
        return replace(self, expiry=expiry, exercise=exercise, payoff=payoff, barrier=barrier)


def places_of(groups: Sequence[Options]) -> list[NDArray[np.intp]]:
    """Where each group's options stand among those of all."""
    ends = np.cumsum([len(options) for options in groups])
    return [np.arange(end - len(options), end) for options, end in zip(groups, ends, strict=True)]


class Holding(NamedTuple):
    """Some rows on one underlying. Times are years from that underlying's date."""

    underlying: str
    rows: NDArray[np.intp]
    options: Options | None  # None for stock


@dataclass(frozen=True)
class Positions:
    frame: pd.DataFrame  # the user's rows that are positions, with the column "underlying"
    size: FloatArray  # quantity × multiplier × any payout
    holdings: list[Holding]  # which have each row once
    underlyings: dict[str, Underlying]  # those that are held, by their names in the frame
