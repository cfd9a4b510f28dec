"""Barriers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from merton76._arguments import as_numbers, as_operand, as_word
from merton76._types import Values, list_as_text, read_only

KNOCKS = ("out", "in")  # in the order of the core's Knock


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Barrier:
    """It is hit when the spot is at or beyond it, at a time when it is monitored, today included.

    lower, upper: the levels, of which either may be absent. Like `rebate`, each may be an array
        that broadcasts with the rows. There, 0 and infinity stand for no level.
    knock: "out" ends the option when the barrier is hit, and "in" brings it into being.
    rebate: money paid in the option's stead: by a knock-out when it is hit, and by a knock-in at
        expiry if it never was.
    times: the monitoring dates, in years from today; expiry counts only if it is among them.
        Without them monitoring is continuous, and a jump or a dividend across the barrier hits it.
    """

    lower: Values
    upper: Values
    knock: str
    rebate: Values
    times: tuple[float, ...] | None

    def __init__(
        self,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        knock: str = "out",
        rebate: ArrayLike = 0.0,
        times: ArrayLike | None = None,
    ) -> None:
        if lower is None and upper is None:
            raise ValueError("a barrier needs a lower level, an upper level or both.")
        vars(self).update(
            lower=None if lower is None else _frozen("lower", lower),
            upper=None if upper is None else _frozen("upper", upper),
            knock=as_word("knock", knock, KNOCKS),
            rebate=_frozen("rebate", rebate),
            times=None if times is None else _as_times(times),
        )

    def _operands(self) -> dict[str, Any]:
        """As the core takes it among the values of a call, and names it in an error."""
        return {
            "lower barrier": 0.0 if self.lower is None else self.lower,
            "upper barrier": math.inf if self.upper is None else self.upper,
            "rebate": self.rebate,
            "knock": KNOCKS.index(self.knock),
            "barrier times": self.times or (),
        }

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Barrier) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        arrays = map(np.asarray, self._operands().values())
        return tuple((array.shape, *array.ravel().tolist()) for array in arrays)

    def __repr__(self) -> str:
        terms = (
            f"{name}={list_as_text(value) if name == 'times' else repr(value)}"
            for name, value in vars(self).items()
            if value is not None
        )
        return f"Barrier({', '.join(terms)})"


def _frozen(name: str, value: object) -> Values:
    operand = as_operand(name, value)
    return operand if isinstance(operand, float) else read_only(operand.copy())


def _as_times(times: ArrayLike) -> tuple[float, ...]:
    try:
        given = as_numbers("times", times).ravel().tolist()
    except TypeError as error:
        raise TypeError(
            f"{error} For dates, use year_fraction, or a fit's barrier_times."
        ) from None
    if not given:
        raise ValueError("a barrier's times are empty. For continuous monitoring, leave them out.")
    return tuple(sorted(set(given)))
