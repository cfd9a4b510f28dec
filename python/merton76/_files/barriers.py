"""A barrier from the cells or flags that state it."""

import ast
import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any

from merton76._barrier import Barrier
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.notation import Notation, quoted
from merton76._payoff import Payoff

LEVEL_TERMS = ("barrier_lower", "barrier_upper", "barrier")
BARRIER_TERMS = (*LEVEL_TERMS, "knock", "rebate", "barrier_times")
LONG_NAMES = {"barrier_knock": "knock", "barrier_rebate": "rebate"}

KNOCKS = {
    "out": "ko knock-out",
    "in": "ki knock-in",
    "down-and-out": "do down-out",
    "down-and-in": "di down-in",
    "up-and-out": "uo up-out",
    "up-and-in": "ui up-in",
    "double-knock-out": "dko double-out",
    "double-knock-in": "dki double-in",
}
# The levels that the first word of a knock calls for.
_SIDES = {"down": ("lower",), "up": ("upper",), "double": ("lower", "upper")}
_SECOND = 1 / (DAYS_PER_YEAR * 86_400)


def read_amount(cell: object, notation: Notation) -> float:
    """A strike, a level or a rebate. Term sheets give percentages, but of what, no cell says."""
    if "%" in str(cell):
        raise ValueError(f"{quoted(cell)} is a percentage. Give it in the spot's own units")
    return notation.number(cell)


def read_barrier(cell: object, notation: Notation) -> Barrier | float:
    """One level, or a whole `Barrier`, which may have become text."""
    if isinstance(cell, str) and cell.startswith("Barrier("):
        try:
            call: Any = ast.parse(cell, mode="eval").body
            cell = Barrier(**{each.arg: ast.literal_eval(each.value) for each in call.keywords})
        except (SyntaxError, TypeError, AttributeError, ValueError):
            raise ValueError(f"{quoted(cell)} is not a whole Barrier") from None
    if not isinstance(cell, Barrier):
        return read_amount(cell, notation)
    if not all(isinstance(each, float | None) for each in (cell.lower, cell.upper, cell.rebate)):
        raise ValueError("its levels and rebate must be single numbers. Put arrays in columns")
    return cell


def make_barrier(terms: Mapping[str, Any]) -> Barrier | None:
    """From those of `BARRIER_TERMS` that are not None. There is none without a level."""
    stated = {name: terms[name] for name in BARRIER_TERMS if terms.get(name) is not None}
    single = stated.pop("barrier", None)
    if isinstance(single, Barrier):
        if stated:
            raise ValueError(f"barrier: a Barrier is whole, so leave out {', '.join(stated)}")
        return single

    levels = {side: stated.get(f"barrier_{side}") for side in _SIDES["double"]}
    name = stated.get("knock", "out")
    sides, knock = _SIDES.get(name.partition("-")[0], ()), name.rpartition("-")[2]
    if single is not None:
        if len(sides) != 1:
            raise ValueError(
                "barrier: its side is not stated. Give the level as barrier_lower or "
                "barrier_upper, or a knock such as down-and-out or up-and-in"
            )
        if levels[side := sides[0]] not in (None, single):
            raise ValueError(f"barrier: {single:g} is not the barrier_{side} of {levels[side]:g}")
        levels[side] = single
    for side, level in levels.items():
        if side in sides and level is None:
            raise ValueError(f"knock: {name} needs a barrier_{side}")
        if sides and side not in sides and level:
            raise ValueError(f"knock: {name} takes no barrier_{side}. For both, write {knock}")
    if any(level is not None for level in levels.values()):
        times = stated.get("barrier_times") or None
        return Barrier(knock=knock, rebate=stated.get("rebate", 0.0), times=times, **levels)
    if knock == "in":
        raise ValueError("knock: a knock-in needs a barrier_lower or a barrier_upper")
    return None


def payoff_of(name: Payoff) -> Payoff:
    """A double touch is a touch with two levels."""
    return name.removeprefix("double-") if isinstance(name, str) else name


def check_barrier(
    barrier: Barrier | None,
    payoff: Payoff,
    expiry: float,
    date_at: Callable[[float], dt.date | None],
) -> None:
    """What the core cannot check, or could name only in years."""
    if barrier is None:
        return
    if payoff != payoff_of(payoff) and not (barrier.lower and barrier.upper):
        raise ValueError(f"payoff: {payoff} needs a barrier_lower and a barrier_upper")
    if barrier.times is None or not expiry >= 0:
        return
    first, last = barrier.times[0], barrier.times[-1]
    if first < 0 and (day := date_at(first)):
        until = date_at(0) or "the valuation time"
        raise ValueError(f"barrier_times: {day} has passed. Leave out the dates before {until}")
    if last > expiry + _SECOND and (day := date_at(last)):
        end = date_at(expiry) or f"{expiry:g} years"
        raise ValueError(f"barrier_times: {day}, in {last:g} years, is after the expiry, {end}")
