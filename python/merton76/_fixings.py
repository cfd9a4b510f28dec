"""Asians and lookbacks: payoffs on the spots of some dates."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from merton76 import _core
from merton76._arguments import as_numbers
from merton76._types import FloatArray, list_as_text


@dataclass(frozen=True, init=False, repr=False)
class Fixings:
    """What `Asian` and `Lookback` share."""

    __slots__ = ("__dict__", "_in_core")

    times: tuple[float, ...]
    past: tuple[float, ...]

    def __init__(self, times: ArrayLike, past: ArrayLike = ()) -> None:
        try:
            ahead = _as_list("times", times)
        except TypeError as error:
            raise TypeError(
                f"{error} For dates, use year_fraction, or a fit's fixing_times."
            ) from None
        known = _as_list("past", past)
        object.__setattr__(self, "_in_core", _core.Fixings(ahead, known))
        vars(self).update(times=tuple(ahead.tolist()), past=tuple(known.tolist()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.times, self.past)

    def __repr__(self) -> str:
        past = f", past={list_as_text(self.past)}" if self.past else ""
        return f"{type(self).__name__}({list_as_text(self.times)}{past})"


class Asian(Fixings):
    """An option on the arithmetic mean A of its fixings. It is European, and pays at expiry.

    A call pays (A − K)⁺, or with no strike (S_T − A)⁺. A put pays the reverse.

    times: of the fixings to come, in years from today, ascending. Today's spot counts only if 0 is
        among them. A fixing sees the spot after that instant's earnings and dividend.
    past: the fixings that are known.
    """


class Lookback(Fixings):
    """An option on the greatest or least of its fixings. It is European, and pays at expiry.

    A call pays (max − K)⁺, or with no strike (S_T − min)⁺. A put pays (K − min)⁺, or (max − S_T)⁺.
    The arguments are those of `Asian`.
    """


def _as_list(name: str, values: ArrayLike) -> FloatArray:
    array = as_numbers(name, values)
    if array.ndim > 1:
        raise ValueError(
            f"{name} must be one list, which all the rows of a call share, got shape {array.shape}."
        )
    return array.reshape(-1)
