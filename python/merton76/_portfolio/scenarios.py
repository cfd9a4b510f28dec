"""What can move, and a user's moves checked and laid out for each underlying."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from merton76._arguments import as_array, as_numbers, as_word, place_in
from merton76._book.underlyings import Names, listing
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.messages import caution
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

STICKY = ("strike", "moneyness", "model")
SAME_TIME = 1e-13  # years: a date this soon after a scenario's time has passed
_DEFAULTED = 1e-12  # of the spot, since the pricers take no spot of 0

_MEANINGS = {
    "spot": "It is a relative move: -0.1 is a 10% fall, and -1 is default.",
    "vol": "It is added to each implied vol: 0.01 is one point.",
    "rate": "It is added to the curve: 0.0001 is a basis point.",
    "days": "They are calendar days from the valuation date.",
}
_LEAST = {"spot": -1.0, "days": 0.0}
_IMPLAUSIBLE = {"spot": 5.0, "vol": 1.0, "rate": 0.25}  # in size, so perhaps in another unit


@dataclass(frozen=True)
class Scenarios:
    """For one underlying. The arrays have one shape: [scenario], or [position, scenario]."""

    spot: FloatArray  # a relative move
    vol: FloatArray
    rate: FloatArray
    time: FloatArray  # years that pass
    dividends: FloatArray  # a relative change in each
    sticky: str

    @classmethod
    def of(cls, sticky: str, **moves: ArrayLike) -> Self:
        arrays = (np.atleast_1d(np.asarray(moves.get(name, 0), float)) for name in _ARRAYS)
        return cls(*np.broadcast_arrays(*arrays), sticky=sticky)  # type: ignore[misc,arg-type]

    @classmethod
    def one_at_a_time(cls, sticky: str, *moves: tuple[str, Any]) -> Self:
        """Each pair is the name of a move and its size, which may be an array by position."""
        sizes = np.stack(np.broadcast_arrays(*(size for _, size in moves)), axis=-1)
        names = np.array([name for name, _ in moves])
        return cls.of(sticky, **{name: sizes * (names == name) for name in _ARRAYS})

    def __len__(self) -> int:
        return int(self.spot.shape[-1])

    def __getitem__(self, which: Any) -> Self:
        return replace(self, **{name: getattr(self, name)[..., which] for name in _ARRAYS})

    @property
    def moves_more_than_spot(self) -> Any:
        return (self.vol != 0) | (self.rate != 0) | (self.time != 0) | (self.dividends != 0)

    @property
    def is_default(self) -> Any:
        return self.spot + 1 <= _DEFAULTED

    def spot_of(self, underlying: Underlying, until: ArrayLike = np.inf) -> FloatArray:
        """After its move, and less the dividends that go ex in the time that passes, or `until`."""
        paid = (1 + self.dividends) * paid_by(underlying, np.minimum(self.time, until))
        least = _DEFAULTED * underlying.spot
        return np.asarray(np.maximum(underlying.spot * (1 + self.spot) - paid, least))


_ARRAYS = [each.name for each in fields(Scenarios)][:-1]


def paid_by(underlying: Underlying, time: ArrayLike) -> FloatArray:
    return _total_by(underlying._dividends_ahead, time)


def less_earnings(
    vol: FloatArray, underlying: Underlying, expiry: FloatArray, time: ArrayLike
) -> FloatArray:
    """Implied vols without the share of the earnings that pass in this time."""
    pairs = [
        (when, size**2) for when, size in getattr(underlying.model, "earnings", ()) if when > 0
    ]
    if not pairs:
        return vol
    passed = _total_by(np.transpose(pairs), time) / np.maximum(expiry, SAME_TIME)
    return np.asarray(np.sqrt(np.maximum(vol**2 - passed, 0)))


def _total_by(events: FloatArray, time: ArrayLike) -> FloatArray:
    times, sizes = events
    counts = np.searchsorted(times, np.asarray(time) + SAME_TIME, "right")
    return np.asarray(np.cumsum(np.r_[0, sizes])[counts])


def read_scenarios(
    held: Collection[str], sticky: str, days: object, *, needs_all: bool = False, **moves: object
) -> tuple[dict[str, Scenarios], tuple[int, ...]]:
    """Flat scenarios for each underlying, and the shape to which the arguments broadcast."""
    rule = as_word("sticky", sticky, STICKY)
    names = Names(held)
    arrays = {name: _by_underlying(name, given, names, needs_all) for name, given in moves.items()}
    _caution_of_other_labels(
        each
        for each in moves.values()
        if not (isinstance(each, pd.Series) and _is_by_underlying(each.index, names))
    )
    if (spans := as_array("days", days)).dtype.kind == "m" or isinstance(days, dt.timedelta):
        days = spans.astype("m8[us]") / np.timedelta64(1, "D")
    arrays["days"] = dict.fromkeys([None, *held], _checked("days", "days", days))
    shapes = {name: {a.shape for a in each.values()} for name, each in arrays.items()}
    try:
        shape = np.broadcast_shapes(*set().union(*shapes.values()))
    except ValueError:
        found = (f"{name} has {' and '.join(map(str, each))}" for name, each in shapes.items())
        raise ValueError(f"the moves' shapes do not broadcast: {', '.join(found)}.") from None

    def scenarios_of(underlying: str) -> Scenarios:
        own = {name: np.broadcast_to(each[underlying], shape) for name, each in arrays.items()}
        flat = {name: array.reshape(-1) for name, array in own.items()}
        return Scenarios.of(rule, time=flat.pop("days") / DAYS_PER_YEAR, **flat)

    return {name: scenarios_of(name) for name in held}, shape


def _by_underlying(
    name: str, given: Any, held: Names, needs_all: bool
) -> dict[str | None, FloatArray]:
    is_frame = hasattr(given, "collect") or hasattr(given, "columns")
    if is_frame:
        given = given.collect() if hasattr(given, "collect") else given  # a lazy one of Polars
        given = {column: given[column] for column in given.columns}
    elif isinstance(given, pd.Series) and _is_by_underlying(given.index, held):
        given = given.to_dict()
    if not isinstance(given, Mapping):
        return dict.fromkeys([None, *held.given], _checked(name, name, given))

    stated = matching(held, given)
    unused = [key for key in given if key not in stated.values()]
    unmoved = [own for own in held.given if own not in stated]
    if unused and unmoved and not stated:
        raise ValueError(
            f"{name} has moves for {listing(unused)}, but the positions are on {listing(unmoved)}."
        )
    if unused:
        caution(
            f"{name}: the moves for {listing(unused)} are not used, since no position is on them."
        )
    if unmoved and (is_frame or needs_all):
        caution(f"{name} has no moves for {listing(unmoved)}, so they are taken as 0.")
    return {
        own: _checked(name, f"{name} of {own}", given[stated[own]] if own in stated else 0.0)
        for own in held.given
    }


def _is_by_underlying(labels: pd.Index, held: Names) -> bool:
    """Whether a Series has a move for each name, and not one for each date."""
    names = (
        [] if labels.dtype.kind in "iufM" else [label for label in labels if isinstance(label, str)]
    )
    are_tickers = len(names) == len(labels) == len(held.given) and all(map(held.is_ticker, names))
    return are_tickers or bool(matching(held, names))


def _caution_of_other_labels(moves: Iterable[Any]) -> None:
    """NumPy pairs them by position, where pandas would align them."""
    parts = (each.values() if isinstance(each, Mapping) else [each] for each in moves)
    indexes = [p.index for own in parts for p in own if isinstance(p, pd.Series | pd.DataFrame)]
    dated = [index for index in indexes if not isinstance(index, pd.RangeIndex)]
    if any(len(index) == len(dated[0]) and not index.equals(dated[0]) for index in dated):
        caution("The moves have different indexes, and are paired by position. Align them first.")


def matching(held: Names, keys: Iterable[Any]) -> dict[str, Any]:
    """The key that stands for each underlying that has one. Its own name comes before any other."""
    ranked = sorted(keys, key=lambda key: key in held.given)
    return {own: key for key in ranked if (own := held.find(key))}


def _checked(name: str, label: str, given: object) -> FloatArray:
    array = as_numbers(label, given)
    is_valid = np.isfinite(array) & (array >= _LEAST.get(name, -np.inf))
    if not is_valid.all():
        at = int(np.argmin(is_valid))
        bound = f"at least {_LEAST[name]:g}" if np.isfinite(array.flat[at]) else "finite"
        raise ValueError(
            f"{label} must be {bound}, got {array.flat[at]}{place_in(array, at)}. {_MEANINGS[name]}"
        )
    if (largest := np.abs(array).max(initial=0)) >= _IMPLAUSIBLE.get(name, np.inf):
        caution(f"{label} has a move of {largest:g}. {_MEANINGS[name]}")
    elif name == "spot" and array.size >= 100 and array.min() > 0.2:
        caution(f"{label} has only large rises, as if they were prices. {_MEANINGS[name]}")
    return array
