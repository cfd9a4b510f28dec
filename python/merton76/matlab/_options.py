"""Name-value options, as keywords or as trailing pairs."""

import difflib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from merton76._arguments import as_array, as_word
from merton76._dates.bases import BASES
from merton76.matlab import _values

_OUTPUTS = ("price", "delta", "gamma", "vega", "rho", "theta")


class Option(NamedTuple):
    default: object
    read: Callable[[str, Any], object]  # from the option's name and the value given


Options: TypeAlias = dict[str, Option]


def _outputs(name: str, value: object) -> list[str]:
    entries = _values.vector(name, as_array(name, value)).tolist()
    return [as_word(name, entry, _OUTPUTS) for entry in entries]


COMMON: Options = {
    "Basis": Option(BASES[0], _values.basis),
    "DividendYield": Option(0.0, _values.number),
}
OUT_SPEC: Options = {"OutSpec": Option(("price",), _outputs)}
EXPAND_OUTPUT: Options = {"ExpandOutput": Option(False, _values.logical)}


def read_options(
    known: Options, pairs: tuple[Any, ...], keywords: dict[str, Any]
) -> dict[str, Any]:
    """A value for each of the known options, under its proper name."""
    spellings = {name.lower(): name for name in known}
    for name in pairs[::2]:
        if not isinstance(name, str):
            raise TypeError(f"After JumpFreq come pairs of a name and a value, got {name!r}.")
    if len(pairs) % 2:
        raise ValueError(f"The option {pairs[-1]!r} has no value.")

    given: dict[str, Any] = {}
    for spelling, value in (*zip(pairs[::2], pairs[1::2], strict=True), *keywords.items()):
        name = spellings.get(spelling.lower())
        if name is None:
            raise ValueError(_unknown(spelling, spellings))
        if name in given:
            raise ValueError(f"The option {name} is given twice.")
        given[name] = value
    return {
        name: default if _values.is_empty(given.get(name)) else read(name, given[name])
        for name, (default, read) in known.items()
    }


def _unknown(spelling: str, spellings: dict[str, str]) -> str:
    if spelling.lower() == "outspec":
        return "OutSpec is an option of the optSensByMerton functions: call one of those."
    (nearest,) = difflib.get_close_matches(spelling.lower(), spellings, n=1, cutoff=0)
    return (
        f"{spelling!r} is not an option of this function. Did you mean {spellings[nearest]!r}? "
        f"It takes {', '.join(spellings.values())}."
    )
