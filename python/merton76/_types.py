"""The types of array results."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]

# A float when every input is a scalar, else a FloatArray. Which one is known only at run time,
# and a union would make every caller narrow it.
Values: TypeAlias = Any


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def list_as_text(values: FloatArray | Sequence[object]) -> str:
    """A list as Python writes it, less its middle if it is long."""
    items = list(map(repr, values.tolist() if isinstance(values, np.ndarray) else values))
    return f"[{', '.join(items if len(items) <= 30 else [*items[:3], '...', *items[-3:]])}]"


def unwrap(array: NDArray[Any]) -> Values:
    """A Python scalar for an array of no dimensions, else the array."""
    return array if array.ndim else array.item()
