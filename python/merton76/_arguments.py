"""From what users pass to what the core takes. Types are checked here, and ranges in the core."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from merton76 import _core
from merton76._types import FloatArray

DatedAmounts: TypeAlias = Iterable[tuple[float, float]] | Mapping[float, float] | ArrayLike
Dividends: TypeAlias = DatedAmounts

_SIGNS = {"call": 1, "c": 1, "put": -1, "p": -1}


def place_in(array: NDArray[Any], flat_index: int) -> str:
    index = tuple(int(i) for i in np.unravel_index(flat_index, array.shape))
    return f" at index {index[0] if len(index) == 1 else index}" if index else ""


def as_array(name: str, value: Any) -> NDArray[Any]:
    """As NumPy makes it, but a time keeps its zone, and masked text or a masked date is missing."""
    if type(value) is not np.ndarray and _has_arrow_zone(value):
        to_python = next(name for name in ("to_pylist", "to_list", "as_py") if hasattr(value, name))
        return np.array(getattr(value, to_python)(), dtype=object)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length.") from None
    if array.dtype.kind in "fiu" or not (isinstance(value, np.ndarray) and hasattr(value, "mask")):
        return array
    gap = np.array("NaT", array.dtype) if array.dtype.kind in "mM" else np.array(None)
    return np.where(value.mask, gap, array)


def _has_arrow_zone(value: Any) -> bool:
    """Whether a column of Polars or Arrow has a time zone. NumPy would show its times in UTC."""
    dtype = getattr(value, "dtype", None)
    arrow = getattr(dtype, "pyarrow_dtype", None) or getattr(value, "type", None)
    return bool(getattr(dtype, "time_zone", None) or getattr(arrow, "tz", None))


def as_numbers(name: str, value: object) -> FloatArray:
    """`value` as a float64 array, not copied if it is one. A masked entry becomes NaN."""
    array = as_array(name, value)
    if array.dtype.kind in "mM":
        raise TypeError(
            f"{name} must be a number, got {array.dtype} values. "
            "Times are in years: year_fraction() converts dates."
        )
    if array.dtype.kind not in "fiu":
        array = np.asarray(value, dtype=object)  # the items as given, not coerced to one type
        for index, item in enumerate(array.flat):
            if isinstance(item, bool) or not isinstance(item, numbers.Real | Decimal):
                raise TypeError(
                    f"{name} must be a real number, got {item!r}{place_in(array, index)}."
                )
    try:
        result = array.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError(f"{name} must be finite, got an integer too large for a float.") from None
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        return np.where(value.mask, np.nan, result)
    return result


def as_operand(name: str, value: object) -> float | FloatArray:
    """A float for a scalar, else an array."""
    if type(value) is float:
        return value
    if type(value) is int and abs(value) < 2**63:
        return float(value)
    array = as_numbers(name, value)
    return array if array.ndim else float(array)


def as_number(name: str, value: object) -> float:
    operand = as_operand(name, value)
    if not isinstance(operand, float):
        raise TypeError(f"{name} must be a single number, got an array of shape {operand.shape}.")
    return operand


def as_list(name: str, value: object) -> FloatArray:
    """One number or a flat list of them, as a list."""
    array = np.atleast_1d(as_numbers(name, value))
    if array.ndim > 1:
        raise ValueError(f"{name} must be a flat list of numbers, got shape {array.shape}.")
    return array


def as_optional_number(name: str, value: object) -> float | None:
    return None if value is None else as_number(name, value)


def as_count(name: str, value: object, least: int = 0) -> int:
    """A whole number, which may come as a float such as 1e4."""
    number = as_number(name, value)
    if not (number.is_integer() and least <= number < 2**31):
        raise ValueError(f"{name} must be a whole number from {least} to 2**31, got {value!r}.")
    return int(number)


def as_word(name: str, value: object, choices: Iterable[str]) -> str:
    """One of `choices`, given in any case."""
    if isinstance(value, str) and (word := value.strip().lower()) in choices:
        return word
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}.")


def as_kinds(kind: object) -> NDArray[np.int8]:
    """+1 for each call and −1 for each put."""
    given = as_array("kind", kind)
    words, flags = given, given.flags
    if not (
        given.dtype.kind == "U" and given.dtype.isnative and flags.c_contiguous and flags.aligned
    ):
        words = (given if given.dtype.kind in "SU" else given.astype(object)).astype(np.str_)
        words = np.require(words, words.dtype.newbyteorder("="), ["C", "A"])
    signs = _core.parse_kinds(words)
    if signs.all():
        return signs
    index = int(np.argmin(signs != 0))
    item = given.item(index)
    error = ValueError if isinstance(item, str | bytes) else TypeError
    raise error(f"kind must be 'call' or 'put', got {item!r}{place_in(given, index)}.")


class Signs(NamedTuple):
    """Kinds as `as_kinds` gives them, for a search that prices the same options again and again."""

    values: NDArray[np.int8]


def as_kind_operand(kind: object) -> int | NDArray[np.int8]:
    if isinstance(kind, str) and kind in _SIGNS:
        return _SIGNS[kind]
    if isinstance(kind, Signs):
        return kind.values
    signs = as_kinds(kind)
    return signs if signs.ndim else int(signs)


def as_pairs(name: str, value: DatedAmounts | None, form: str) -> list[tuple[float, float]]:
    """(time, amount) pairs, from pairs, a mapping or an array of two columns."""
    if value is None or (isinstance(value, tuple) and not value):
        return []
    given: object = value
    if isinstance(value, Mapping):
        given = list(value.items())
    elif isinstance(value, Iterable) and not hasattr(value, "shape"):
        given = value if isinstance(value, str) else list(value)
    pairs = as_numbers(name, given)
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise ValueError(f"{name} must be {form}, got shape {pairs.shape}.")
    return [(time, amount) for time, amount in pairs.reshape(-1, 2).tolist()]


def as_dividends(dividends: Dividends | None) -> list[tuple[float, float]]:
    return as_pairs("dividends", dividends, "(time, cash) pairs, as in [(0.25, 0.8)]")


def as_limits(tol: float | None, threads: int | None) -> tuple[float | None, int]:
    """The core's form of `tol` and `threads`."""
    return (
        as_optional_number("tol", tol),
        0 if threads is None else as_count("threads", threads, least=1),
    )
