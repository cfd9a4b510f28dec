"""Values as MATLAB has them: a scalar may be 1×1, a vector a row or a column, and [] is nothing."""

from collections.abc import Iterable, Sized
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from merton76._arguments import as_array, as_count, as_number, as_numbers, as_word, place_in
from merton76._dates.bases import Basis, as_basis
from merton76._dates.civil import DateArray
from merton76._dates.reading import read_dates
from merton76._types import FloatArray

T = TypeVar("T", bound=np.generic)


def is_empty(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return not value.size
    return value is None or (isinstance(value, Sized) and len(value) == 0)


def is_vector(array: NDArray[Any]) -> bool:
    return array.squeeze().ndim <= 1


def vector(name: str, array: NDArray[T]) -> NDArray[T]:
    if not is_vector(array):
        raise ValueError(f"{name} must be a scalar or a vector, got shape {array.shape}.")
    return array.ravel()


def single(name: str, value: object) -> Any:
    if isinstance(value, float | int | str):
        return value
    array = as_array(name, value)
    if array.size != 1:
        raise ValueError(f"{name} must be a scalar, got shape {array.shape}.")
    return array.flat[0] if array.dtype.kind in "mM" else array.item()


def number(name: str, value: object) -> float:
    return as_number(name, single(name, value))


def count(name: str, value: object) -> int:
    return as_count(name, single(name, value))


def word(name: str, value: object, choices: Iterable[str]) -> str:
    return as_word(name, single(name, value), choices)


def basis(name: str, value: object) -> Basis:
    return as_basis(name, single(name, value))


def logical(name: str, value: object) -> bool:
    if (item := single(name, value)) not in (0, 1):
        raise ValueError(f"{name} must be 0 (false) or 1 (true), got {item!r}.")
    return bool(item)


def numbers(name: str, value: object) -> FloatArray:
    return vector(name, as_numbers(name, value))


def days(name: str, value: object) -> DateArray:
    """A vector of dates, without their time of day."""
    return vector(name, read_dates(name, value).days)


def require(name: str, array: NDArray[Any], holds: NDArray[np.bool_], requirement: str) -> None:
    if not holds.all():
        index = int(holds.argmin())
        raise ValueError(
            f"{name} must be {requirement}, got {array.flat[index]}{place_in(array, index)}."
        )


def common_size(arrays: dict[str, NDArray[Any]], advice: str = "") -> int:
    """How many entries the arrays have, leaving aside those with one."""
    sizes = {name: array.size for name, array in arrays.items() if array.size != 1}
    if len(set(sizes.values())) > 1:
        found = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise ValueError(
            f"Each of {', '.join(arrays)} must have one entry or the same number as the others, "
            f"but {found}. {advice}".strip()
        )
    return next(iter(sizes.values()), 1)


def side_by_side(**arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """The arrays in one shape, that of the first with several entries. Rows pair with columns."""
    common_size(arrays)
    several = {name: array for name, array in arrays.items() if array.size != 1}
    shapes = [array.shape for array in several.values() or arrays.values()]
    if len(set(shapes)) > 1 and not all(map(is_vector, several.values())):
        found = ", ".join(f"{name} is {array.shape}" for name, array in several.items())
        raise ValueError(f"Matrices must have the same shape, but {found}.")
    shape = shapes[0] if several else max(shapes, key=len)
    return tuple(
        np.broadcast_to(array.reshape(shape if name in several else ()), shape)
        for name, array in arrays.items()
    )
