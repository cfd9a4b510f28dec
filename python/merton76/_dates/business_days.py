"""BUS/252: weekdays that are not holidays."""

import datetime as dt
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from merton76._dates.civil import DateArray
from merton76._dates.reading import read_dates
from merton76._dates.text import DayReader, month_first
from merton76._types import FloatArray


def business_252(
    start: DateArray, end: DateArray, holidays: Any = None, read_day: DayReader = month_first
) -> FloatArray:
    """The earlier day counts and the later does not. Without `holidays`, the NYSE's apply."""
    earlier = np.minimum(start, end).astype("M8[D]")
    later = np.maximum(start, end).astype("M8[D]")
    years = range(_year(earlier.min()), _year(later.max()) + 1) if earlier.size else range(0)
    days = np.busday_count(earlier, later, busdaycal=_calendar(holidays, years, read_day))
    return np.where(end < start, -days, days) / 252


def is_nyse_day(day: dt.date) -> bool:
    """Whether the NYSE trades. In years beyond its calendar, it does on every weekday."""
    with suppress(ValueError):
        return bool(np.is_busday(day, holidays=_nyse_holidays(day.year)))
    return bool(np.is_busday(day))


def _year(day: np.datetime64) -> int:
    return 1970 + int(day.astype("M8[Y]").astype(np.int64))


def _calendar(holidays: Any, years: range, read_day: DayReader) -> np.busdaycalendar:
    if isinstance(holidays, np.busdaycalendar):
        return holidays
    if holidays is None:
        closed = np.concatenate([np.empty(0, "M8[D]"), *map(_nyse_holidays, years)])
        return np.busdaycalendar(holidays=closed)
    if hasattr(holidays, "expand"):
        return np.busdaycalendar("1111111", _closed_days(holidays, years))
    if isinstance(holidays, Set | Mapping | Iterator):  # which NumPy takes for single objects
        holidays = list(holidays)
    return np.busdaycalendar(
        holidays=read_dates("holidays", holidays, read_day=read_day).days.ravel()
    )


def _closed_days(calendar: Any, years: range) -> list[dt.date]:
    """Of a calendar of the holidays package. Its weekend is its own, and may change in time."""
    is_weekend = getattr(calendar, "is_weekend", lambda day: day.weekday() in calendar.weekend)
    days = (np.arange(f"{year:04}", f"{year + 1:04}", dtype="M8[D]").tolist() for year in years)
    return [day for day in chain.from_iterable(days) if day in calendar or is_weekend(day)]


@cache
def _nyse_holidays(year: int) -> DateArray:
    from holidays import financial_holidays

    calendar = financial_holidays("NYSE", years=year)
    if not calendar.start_year <= year <= calendar.end_year:
        raise ValueError(
            f"BUS/252 knows the NYSE's holidays from {calendar.start_year} to {calendar.end_year}, "
            f"got dates that span {year}. merton76.year_fraction takes holidays of your own."
        )
    return np.array(list(calendar), dtype="M8[D]")
