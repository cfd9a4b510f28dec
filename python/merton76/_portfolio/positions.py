"""Positions as they have been read: what is held, how much, and on which underlying."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._barrier import Barrier
from merton76._exercise import Exercise
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_EXAMPLES = 5  # of rows, in a message


@dataclass(frozen=True)
class Options:
    """Contracts that one call can price. Each array has an entry for each, as the barrier's do."""

    kind: NDArray[np.str_]
    strike: FloatArray
    expiry: FloatArray
    exercise: Exercise = "european"
    payoff: str = "vanilla"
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

    def naming(self, rows: NDArray[np.intp]) -> str:
        """Such as "row 3" or "rows 3, 5 and 8", by the frame's index."""
        *labels, last = map(str, self.frame.index[np.sort(rows)[:_EXAMPLES]])
        if len(rows) > _EXAMPLES:
            labels, last = [*labels, last], f"{len(rows) - _EXAMPLES:,} more"
        return f"rows {', '.join(labels)} and {last}" if labels else f"row {last}"
