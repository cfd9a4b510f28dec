"""`year_fraction`: from dates to the years that the pricers take."""

from collections.abc import Set
from functools import partial
from typing import Any

import numpy as np

from merton76._arguments import as_array, place_in
from merton76._dates.bases import as_basis
from merton76._dates.business_days import business_252
from merton76._dates.civil import DateArray
from merton76._dates.reading import Dates, read_dates
from merton76._dates.text import day_reader
from merton76._files.notation import Notation
from merton76._types import Values, unwrap

# 1 January 1000. A smaller number is a spreadsheet's day or a time in years, and not a date.
_FIRST_SERIAL = 365_244


def year_fraction(
    start: Any,
    end: Any,
    basis: str | int = "act/365",
    *,
    holidays: Any = None,
    date_order: str | None = None,
) -> Values:
    """The years from `start` to `end`: a float for two dates, else an array. Negative if reversed.

    start, end: `date`, `datetime`, datetime64, pandas, MATLAB serial numbers, or text such as
        "2017-06-29 16:00", "29-Jun-2017", "06/29/2017" and "29.06.2017". They broadcast.
    basis: a name such as "act/365", "act/360", "act/act ISDA", "30/360", "30E/360" or "BUS/252",
        or MATLAB's number from 0 to 13.
    holidays: for BUS/252, the dates to skip in place of the NYSE's, or a calendar from the
        `holidays` package or NumPy, whose weekend counts too.
    date_order: "dmy" or "mdy". By default "03/04/2027" follows the other dates of the call, and
        if they leave it open it is read with the month first, and warns.

    An actual basis counts the time that elapses, so a same-day expiry has a value; both dates
    then have a time zone, or neither. The others take each date as its own calendar shows it.
    """
    rule = as_basis("basis", basis)
    if holidays is not None and rule.years is not business_252:
        raise ValueError(f"basis must be 'BUS/252' when holidays are given, got {basis!r}.")
    texts = partial(_texts, start=start, end=end, holidays=holidays)
    read_day = day_reader(Notation(date_order=date_order, samples=texts))
    first = read_dates("start", start, read_day=read_day, first_serial=_FIRST_SERIAL)
    last = read_dates("end", end, read_day=read_day, first_serial=_FIRST_SERIAL)
    try:
        np.broadcast_shapes(first.clock.shape, last.clock.shape)
    except ValueError:
        shapes = f"start {first.clock.shape}, end {last.clock.shape}"
        raise ValueError(f"These shapes do not broadcast together: {shapes}.") from None

    if rule.is_actual:
        years = rule.years(first.clock, _on_clock_of(first, last))
    elif holidays is None:
        years = rule.years(first.days, last.days)
    else:
        years = business_252(first.days, last.days, holidays, read_day)
    return unwrap(np.asarray(years))


def _texts(**arguments: Any) -> list[set[str]]:
    """The dates that are text, as one batch of samples."""
    arrays = (
        as_array(name, list(value) if isinstance(value, Set) else value)
        for name, value in arguments.items()
    )
    items = (item for array in arrays if array.dtype.kind in "OU" for item in array.flat)
    return [{item for item in items if isinstance(item, str)}]


def _on_clock_of(start: Dates, end: Dates) -> DateArray:
    """`end`, as a clock that kept the UTC offset of `start` would show it."""
    is_naive = np.isnat(start.utc_offset)
    if (mixed := is_naive != np.isnat(end.utc_offset)).any():
        index = int(mixed.argmax())
        first, last = np.broadcast_arrays(start.clock, end.clock)
        zoned = "end" if np.broadcast_to(is_naive, mixed.shape).flat[index] else "start"
        span = " to ".join(np.datetime_as_string([first.flat[index], last.flat[index]], "m"))
        raise ValueError(
            f"start and end must both have a time zone or neither, but only {zoned} has one "
            f"in {span}{place_in(mixed, index)}."
        )
    return np.where(is_naive, end.clock, end.clock + (start.utc_offset - end.utc_offset))
