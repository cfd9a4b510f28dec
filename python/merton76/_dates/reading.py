"""From dates as users hold them to datetime64 arrays."""

import datetime as dt
import numbers
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from merton76._arguments import as_array, as_numbers, place_in
from merton76._dates.civil import SERIAL_END, DateArray, from_serial
from merton76._dates.text import DayReader, month_first, parse_text
from merton76._files.dates import date_readings

_NO_DATE = np.datetime64("NaT", "us")
_NO_ZONE = np.timedelta64("NaT", "us")
_AS_TEXT = "a date such as '29-Jun-2017', '2017-06-29' or '06/29/2017'"
_EXCEL_SHIFT = 693_960  # a serial number less a spreadsheet's number for the same day


class Dates(NamedTuple):
    clock: DateArray  # datetime64[us], as a clock in the date's own zone shows it
    utc_offset: NDArray[np.timedelta64]  # NaT where there is no zone

    @property
    def days(self) -> DateArray:
        return self.clock.astype("M8[D]")


def read_dates(
    name: str,
    value: Any,
    *,
    read_day: DayReader = month_first,
    first_serial: int = 0,
    gaps: bool = False,
) -> Dates:
    """Text, `date`, `datetime`, datetime64, pandas or MATLAB serial numbers, in any shape.

    first_serial: the least number to take as a date.
    gaps: whether None, NaN and NaT may stand for no date. They become NaT.
    """
    given = as_array(name, value) if _zone_of(value) is None else None
    if given is None:
        dates = _from_zoned_pandas(value)
    elif given.dtype.kind == "M":
        dates = Dates(_from_datetime64(name, given), np.full(given.shape, _NO_ZONE))
    elif given.dtype.kind in "fiu":
        serials = as_numbers(name, value)
        _check_serials(name, serials, first_serial)
        dates = Dates(from_serial(serials), np.full(given.shape, _NO_ZONE))
    else:
        # NumPy makes text of the numbers in a list that has any.
        items = np.asarray(value, dtype=object) if given.dtype.kind == "U" else given
        dates = _from_items(name, items, read_day, first_serial)
    if not gaps and (missing := np.isnat(dates.clock)).any():
        index = int(missing.argmax())
        items = np.asarray(value) if given is None else given
        raise ValueError(f"{name} must be a date, got {items.flat[index]}{place_in(items, index)}.")
    return dates


def _zone_of(value: object) -> object:
    return getattr(getattr(value, "dtype", None), "tz", None)


def _from_zoned_pandas(column: Any) -> Dates:
    stamps = getattr(column, "dt", column)
    clock = np.asarray(stamps.tz_localize(None), dtype="M8[us]")
    return Dates(clock, clock - np.asarray(stamps.tz_convert(None), dtype="M8[us]"))


def _from_datetime64(name: str, given: DateArray) -> DateArray:
    years = given.astype("M8[Y]")  # checked in a unit that cannot overflow
    if (outside := (years < np.datetime64("0000")) | (years > np.datetime64("9999"))).any():
        index = int(outside.argmax())
        raise ValueError(
            f"{name} must be in the years 0 to 9999, got {given.flat[index]}"
            f"{place_in(given, index)}."
        )
    return given.astype("M8[us]")


def _check_serials(name: str, serials: NDArray[np.float64], first: int) -> None:
    if (outside := (serials < first) | (serials >= SERIAL_END)).any():
        index = int(outside.argmax())
        raise ValueError(
            f"{name} must be a date, or a MATLAB serial number from {first} to {SERIAL_END - 1}, "
            f"got {serials.flat[index]}{place_in(serials, index)}. 1 January 2015 is 735965: "
            f"add {_EXCEL_SHIFT} to a spreadsheet's number, and give YYYYMMDD as text."
        )


def _from_items(name: str, items: NDArray[Any], read_day: DayReader, first_serial: int) -> Dates:
    dates = Dates(np.full(items.shape, _NO_DATE), np.full(items.shape, _NO_ZONE))
    clock, utc_offset = dates.clock.reshape(-1), dates.utc_offset.reshape(-1)
    serials = np.full(items.size, np.nan)
    for index, item in enumerate(items.flat):
        if isinstance(item, str):
            if (reading := _from_text(item, read_day)) is None:
                place = place_in(items, index)
                order = " (month first)" if read_day is month_first else ""
                if date_readings(item) and not order:
                    order = ", in the one order of day and month"
                raise ValueError(f"{name} must be {_AS_TEXT}{order}, got {str(item)!r}{place}.")
            clock[index], utc_offset[index] = reading
        elif isinstance(item, dt.datetime):
            clock[index], utc_offset[index] = _from_datetime(item)
        elif isinstance(item, dt.date | np.datetime64):
            clock[index] = item
        elif isinstance(item, numbers.Real) and not isinstance(item, bool | np.timedelta64):
            serials[index] = item
        elif item is not None:
            raise TypeError(f"{name} must be a date, got {item!r}{place_in(items, index)}.")
    _check_serials(name, serials.reshape(items.shape), first_serial)
    np.copyto(clock, from_serial(serials), where=~np.isnan(serials))
    return dates


def _from_datetime(moment: dt.datetime) -> tuple[np.datetime64, np.timedelta64]:
    if moment != moment:  # pandas' NaT is a datetime
        return _NO_DATE, _NO_ZONE
    clock = np.datetime64(moment.replace(tzinfo=None), "us")
    return clock, np.timedelta64(moment.utcoffset(), "us")


@lru_cache(maxsize=4096)  # a column of dates repeats a few of them
def _from_text(text: str, read_day: DayReader) -> tuple[np.datetime64, np.timedelta64] | None:
    if text.lower() in ("nan", "nat"):  # a gap, in an array of text
        return _NO_DATE, _NO_ZONE
    moment = parse_text(text, read_day)
    return None if moment is None else _from_datetime(moment)
