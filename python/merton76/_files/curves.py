"""A rate as a flag or a keyword gives it: a number, time:rate pairs, or a small table."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from merton76._curve import Curve
from merton76._files.messages import errors_naming
from merton76._files.notation import quoted
from merton76._files.numbers import number_readings
from merton76._files.terms import DAYS_PER_YEAR, Timeline

CURVE_TERMS = ("rate", "dividend_yield")
_MOST_ROWS = 100_001  # the core's limit on pillars, and today

# Column names, the surest first. A factor comes before a rate: it has no compounding to doubt.
_TIMES = "date dates time times years t maturity maturity_date expiry pillar days tenor term"
_FACTORS = "discount_factor discount_factors discount df factor factors"
_ZERO_RATES = "zero_rate zero_rates zero spot_rate rate rates yield"
_YIELDS = "dividend_yield div_yield borrow borrow_rate"
_KNOWN = f"date time zero_rate discount_factor {_TIMES} {_FACTORS} {_ZERO_RATES} {_YIELDS}".split()

_TENOR = re.compile(r"(\d+) ?([dwmy])", re.IGNORECASE)
_YEARS_A_TENOR = {"d": 1 / DAYS_PER_YEAR, "w": 7 / DAYS_PER_YEAR, "m": 1 / 12, "y": 1.0}


class _Pillar(NamedTuple):
    place: str  # for a message
    time: float
    value: float


def read_rate(name: str, given: object, timeline: Timeline) -> float | Curve:
    """`name` is one of `CURVE_TERMS`. Text is a number if it can be, else a file if one exists."""
    if isinstance(given, Curve):
        return given
    if not isinstance(given, str | os.PathLike) or number_readings(str(given)):
        return timeline.notation.number(given)
    if os.path.exists(path := Path(given).expanduser()):  # noqa: PTH110, as text may be too long
        with errors_naming(given):
            return _read_table(name, path, timeline)
    if not re.search(r"\w ?: ?[-+.\d]", str(given)):
        raise ValueError(
            f"{quoted(str(given))} is not a number, a file that exists, or time:rate pairs "
            "such as '0.5:4% 1:3.8%'"
        )
    pillars = []
    for item in timeline.items(str(given)):
        time, _, rate = str(item).rpartition(":")
        with errors_naming(quoted(item)):
            pillars.append(
                _Pillar(quoted(item), _years(time, timeline), _zero_rate(rate, timeline))
            )
    return _curve(pillars, are_factors=False)


def _read_table(name: str, path: Path, flags: Timeline) -> Curve:
    from merton76._files.formats import open_table  # with pandas, which a number does not need

    table = open_table(path, [*_KNOWN, *(f"{known} (%)" for known in _KNOWN)])
    own = _YIELDS if name == "dividend_yield" else ""
    time_at, time_name = _find_column(table.names, _TIMES, "dates or times")
    value_at, value_name = _find_column(
        table.names, f"{own} {_FACTORS} {_ZERO_RATES}", "zero rates or discount factors"
    )
    are_factors = value_name in _FACTORS.split()
    in_percent = "%" in str(table.names[value_at])
    timeline = replace(flags, notation=table.notation([time_at, value_at], *flags.notation.stated))

    def read(number: int, time: Any, value: Any) -> _Pillar:
        with errors_naming(f"row {number}"):
            if time_name == "days":
                years = timeline.notation.number(time) / DAYS_PER_YEAR
            else:
                years = _years(time, timeline)
            if are_factors:
                return _Pillar(f"row {number}", years, timeline.notation.number(value))
            return _Pillar(f"row {number}", years, _zero_rate(value, timeline, in_percent))

    pillars: list[_Pillar] = []
    for frame, faults, _ in table.chunks():
        for position, fault in faults.items():
            raise ValueError(f"row {frame.index[position]} has {fault}.")
        rows = frame.iloc[:, [time_at, value_at]].itertuples()
        pillars += (read(*row) for row in islice(rows, _MOST_ROWS + 1 - len(pillars)))
        if len(pillars) > _MOST_ROWS:
            raise ValueError(f"a curve has at most {_MOST_ROWS - 1:,} pillars.")
    return _curve(pillars, are_factors=are_factors)


def _find_column(names: Sequence[object], choices: str, what: str) -> tuple[int, str]:
    from merton76._files.header import header_key

    keys = [re.sub(r"[()%]", "", header_key(name)) for name in names]
    for choice in choices.split():
        if (count := keys.count(header_key(choice))) > 1:
            raise ValueError(f"the column {choice} appears {count} times.")
        if count:
            return keys.index(header_key(choice)), choice
    raise ValueError(
        f"there is no column of {what} among {list(names)}. A curve has a date or a time, and a "
        "zero_rate or a discount_factor."
    )


def _years(cell: object, timeline: Timeline) -> float:
    if isinstance(cell, str) and (tenor := _TENOR.fullmatch(cell.strip())):
        return int(tenor[1]) * _YEARS_A_TENOR[tenor[2].lower()]
    return timeline.years(cell)


def _zero_rate(cell: object, timeline: Timeline, in_percent: bool = False) -> float:
    rate = timeline.notation.number(cell)
    if "%" in str(cell):
        return rate
    if abs(rate) >= 1 and not in_percent:
        raise ValueError(
            f"a zero rate of {rate:g} is {rate:.0%}. Write a percentage as {rate:g}%, or put (%) "
            "in the column's name."
        )
    return rate / 100 if in_percent else rate


def _curve(pillars: list[_Pillar], *, are_factors: bool) -> Curve:
    """The core checks these too, but it cannot name the row."""
    if pillars and pillars[0].time == 0 and (pillars[0].value == 1 or not are_factors):
        del pillars[0]  # today's
    if not pillars:
        raise ValueError("the curve has no pillar after today.")
    last = 0.0
    for place, time, value in pillars:
        if not time > last:
            after = f"{last:.6g}" if last else "the valuation date"
            raise ValueError(f"{place}: times must ascend, got {time:.6g} years after {after}.")
        if are_factors and not value > 0:
            raise ValueError(f"{place}: a discount factor must be greater than 0, got {value:g}.")
        last = time
    _, times, values = zip(*pillars, strict=True)
    return Curve.from_discount_factors(times, values) if are_factors else Curve(times, values)
