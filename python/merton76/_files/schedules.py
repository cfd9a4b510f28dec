"""Rules for dates, such as "monthly from 2027-01-31 to 2027-12-31"."""

import calendar
import datetime as dt
import math
import re
from collections.abc import Sequence
from itertools import count, takewhile

from merton76._files.clock import Clock
from merton76._files.messages import caution
from merton76._files.notation import Notation, quoted
from merton76._market.trading_hours import last_open

# The dates in a year, and the step between two: in days, and in months.
_FREQUENCIES = {
    "daily": (252, 1, 0),
    "weekly": (52, 7, 0),
    "monthly": (12, 0, 1),
    "quarterly": (4, 0, 3),
    "semiannually": (2, 0, 6),
    "yearly": (1, 0, 12),
    "annually": (1, 0, 12),
}
_RULE = re.compile(
    r"(?P<frequency>[a-z-]+)[ ,:]+(?:from |between )?(?P<first>.+?)"
    r"(?: to | and | until | through | - |\.\.|(?<=\d) (?=\d\S*$))(?P<last>.+)",
    re.IGNORECASE,
)
_OF_A_RULE = re.compile(r"(?<!ju)ly\b|every|each| to ", re.IGNORECASE)
_LONGEST = 100  # years


def expand_rule(cell: object, notation: Notation, clock: Clock) -> Sequence[object] | None:
    """The dates or the years of a rule, both of its ends included. None if the cell is no rule."""
    if not (isinstance(cell, str) and _OF_A_RULE.search(cell)):
        return None
    rule = _RULE.fullmatch(" ".join(cell.split()))
    steps = rule and _FREQUENCIES.get(rule["frequency"].lower().replace("-", ""))
    if not (rule and steps):
        raise ValueError(
            f"{quoted(cell)} is not a rule such as 'monthly from 2027-01-31 to 2027-12-31'. "
            f"It may be {', '.join(_FREQUENCIES)}"
        )
    first, last = (
        notation.number_or_moment(rule[end].strip(), "a number of years or a date")
        for end in ("first", "last")
    )
    per_year, days, months = steps
    times: Sequence[object]
    if isinstance(first, float) and isinstance(last, float):
        _check_length(cell, last - first)
        periods = (last - first) * per_year
        times = [
            *((first * per_year + n) / per_year for n in range(math.ceil(periods - 1e-4))),
            last,
        ]
        is_short = abs(periods - round(periods)) > 1e-4
    elif type(first) is dt.date and type(last) is dt.date:
        _check_length(cell, (last - first).days / 365)
        times, is_short = _trading_days(first, last, days, months, clock)
    else:
        raise ValueError(f"{quoted(cell)} needs two dates with no time of day, or two numbers")
    if is_short and days != 1:
        caution(f"{quoted(cell)} ends with a short period: both {times[-2]} and {times[-1]} count.")
    return times


def _trading_days(
    first: dt.date, last: dt.date, days: int, months: int, clock: Clock
) -> tuple[list[dt.date], bool]:
    """With whether the last is off the cycle."""

    def trading(day: dt.date) -> dt.date:
        return last_open(clock, day).date()

    are_last_sessions = all(day >= trading(_month_end(day)) for day in (first, last))
    at_ends = are_last_sessions or first == _month_end(first)
    cycle = (trading(_after(first, n * days, n * months, at_ends)) for n in count())
    on_cycle = set(takewhile(trading(last).__ge__, cycle))
    every = sorted(on_cycle | {trading(last)})
    return [day for day in every if day >= first or days != 1], len(every) > len(on_cycle)


def _check_length(cell: str, years: float) -> None:
    if not 0 <= years <= _LONGEST:
        fault = "ends before it starts" if years < 0 else f"is over {_LONGEST} years long"
        raise ValueError(f"{quoted(cell)} {fault}")


def _month_end(day: dt.date) -> dt.date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def _after(start: dt.date, days: int, months: int, at_ends: bool) -> dt.date:
    if not months:
        return start + dt.timedelta(days)
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    end = _month_end(dt.date(year, month + 1, 1))
    return end if at_ends else end.replace(day=min(start.day, end.day))
