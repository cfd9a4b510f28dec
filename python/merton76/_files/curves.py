"""A rate as a flag or a keyword gives it: a number, time:rate pairs, or a small table."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from merton76._curve import Curve
from merton76._files.dates import DAYS_PER_YEAR, tenor_years
from merton76._files.messages import caution, errors_naming
from merton76._files.names import COLUMN_NAMES, header_key, name_key
from merton76._files.notation import quoted
from merton76._files.numbers import number_readings
from merton76._files.terms import Timeline

if TYPE_CHECKING:
    from merton76._files.table import Table

CURVE_TERMS = ("rate", "dividend_yield")
_MOST_ROWS = 100_001  # the core's limit on pillars, and today

# Beyond these a cell is surely in another unit: days for years, or a price per 100 for a factor.
_LONGEST_YEARS, _LARGEST_FACTOR = 150, 5

# Column names, the surest first. Beside a maturity, a date is the valuation date. A factor comes
# before a rate: its compounding is never in doubt.
_TIMES = "maturity maturity_date expiry pillar date dates time times years t days tenor term"
_FACTORS = "discount_factor discount_factors discount df factor factors"
_ZERO_RATES = "zero_rate zero_rates zero spot_rate rate rates yield"
_YIELDS = f"{COLUMN_NAMES['dividend_yield']} borrow borrow_rate q yield"
_KNOWN = set(map(header_key, f"{_TIMES} {_FACTORS} {_ZERO_RATES} {_YIELDS}".split()))


class _Pillar(NamedTuple):
    place: str  # for a message
    time: float
    value: float


def read_rate(name: str, given: object, timeline: Timeline) -> float | Curve:
    """`name` is one of `CURVE_TERMS`. Text is a number if it can be, else a file if one exists."""
    if isinstance(given, Curve):
        return given
    if hasattr(given, "columns"):
        return _read_table(name, _as_table(given), timeline)
    if isinstance(given, Mapping):
        return _read_pairs(given.items(), timeline)
    if not isinstance(given, str | os.PathLike) or not given or number_readings(str(given)):
        return timeline.notation.number(given)
    if os.path.exists(path := Path(given).expanduser()):  # noqa: PTH110, as text may be too long
        with errors_naming(given):
            return _read_table(name, _as_table(path), timeline)
    if not re.search(r"\w ?: ?[-+.\d]", str(given)):
        raise ValueError(
            f"{quoted(str(given))} is not a number, a file that exists, or time:rate pairs "
            "such as '0.5:4% 1:3.8%'"
        )
    items = timeline.items(str(given))
    return _read_pairs((str(item).rpartition(":")[::2] for item in items), timeline)


def _read_pairs(pairs: Iterable[Sequence[object]], timeline: Timeline) -> Curve:
    pillars = []
    for time, rate in pairs:
        with errors_naming(place := quoted(f"{time}:{rate}")):
            pillars.append(_Pillar(place, _years(time, timeline), _zero_rate(rate, timeline)))
    return _curve(pillars, are_factors=False)


def _key(name: object) -> str:
    return name_key(name).replace("%", "")


def _as_table(source: Any) -> "Table":
    from merton76._files.formats import open_table  # with pandas, which a number does not need
    from merton76._files.frames import as_pandas
    from merton76._files.header import Vocabulary
    from merton76._files.table import Table

    def meaning(name: object) -> str | None:
        return key if (key := _key(name)) in _KNOWN else None

    if isinstance(source, Path):
        return open_table(source, Vocabulary(meaning, "date, time, zero_rate, discount_factor"))
    return Table.of_frame(as_pandas(source))


def _read_table(name: str, table: "Table", flags: Timeline) -> Curve:
    own = _YIELDS if name == "dividend_yield" else ""
    time_at, time_name = _find_column(table.names, _TIMES, "dates or times")
    value_at, value_name = _find_column(
        table.names, f"{own} {_FACTORS} {_ZERO_RATES}", "zero rates or discount factors"
    )
    if own and value_name not in own.split() and len(table.names) > 2:
        caution(
            f"The dividend_yield was read from the column {table.names[value_at]!r}. If another "
            "holds it, name that dividend_yield."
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
    return _curve(pillars, are_factors=are_factors, times=f"the column {time_name}")


def _find_column(names: Sequence[object], choices: str, what: str) -> tuple[int, str]:
    keys = list(map(_key, names))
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
    if (tenor := tenor_years(cell)) is not None:
        return tenor
    if (years := timeline.pillar(cell)) > _LONGEST_YEARS:
        raise ValueError(
            f"{quoted(cell)} is {years:g} years away. Write days as 182D, or name the column days."
        )
    return years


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


def _curve(pillars: list[_Pillar], *, are_factors: bool, times: str = "times") -> Curve:
    """The core checks these too, but it cannot name the row."""
    if pillars and pillars[0].time == 0 and (pillars[0].value == 1 or not are_factors):
        del pillars[0]  # today's
    if not pillars:
        raise ValueError("the curve has no pillar after today.")
    last = 0.0
    for place, time, value in pillars:
        if time < 0:
            raise ValueError(f"{place}: this pillar is before the valuation date.")
        if not time > last:
            after = f"{last:.6g}" if last else "the valuation date"
            raise ValueError(f"{place}: {times} must ascend, got {time:.6g} years after {after}.")
        if are_factors and not value > 0:
            raise ValueError(f"{place}: a discount factor must be greater than 0, got {value:g}.")
        if are_factors and value > _LARGEST_FACTOR:
            raise ValueError(f"{place}: a discount factor is per 1, not per 100, got {value:g}.")
        last = time
    _, years, values = zip(*pillars, strict=True)
    return Curve.from_discount_factors(years, values) if are_factors else Curve(years, values)
