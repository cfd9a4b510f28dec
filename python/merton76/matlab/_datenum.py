"""`datenum`: serial date numbers."""

import datetime as dt
import re
from typing import Any

import numpy as np

from merton76._arguments import as_array, as_numbers, place_in
from merton76._dates.civil import to_serial
from merton76._dates.reading import read_dates
from merton76._types import FloatArray, Values, unwrap
from merton76.matlab._values import require, side_by_side

_FIELDS = ("Y", "M", "D", "H", "MN", "S")
_LAST_YEAR = 9999
# MATLAB's format fields as strptime's, each before any that it begins with.
_DIRECTIVES = {
    "yyyy": "%Y",
    "yy": "%y",
    "mmmm": "%B",
    "mmm": "%b",
    "mm": "%m",
    "dddd": "%A",
    "ddd": "%a",
    "dd": "%d",
    "HH": "%H",
    "MM": "%M",
    "SS": "%S",
    "FFF": "%f",
    "AM": "%p",
    "PM": "%p",
    "%": "%%",
}


def datenum(*arguments: Any) -> Values:
    """Serial date numbers, in days: 1 January 2015 is 735965. The time of day is the fraction.

    datenum(dates): text, `date`, `datetime`, datetime64 or pandas. Serial numbers pass through.
    datenum(text, formatIn): text in a format such as "dd/mm/yyyy HH:MM".
    datenum(Y, M, D), datenum(Y, M, D, H, MN, S): a field beyond its range carries over.
    datenum(DateVector): those three or six fields as a vector, or as the columns of a matrix.
    """
    match arguments:
        case (dates,):
            return unwrap(_from_dates(dates))
        case (text, str(format_in)):
            return unwrap(_from_formatted(text, format_in))
        case _ if len(arguments) in (3, 6) and not isinstance(arguments[1], str):
            return unwrap(_from_fields(*arguments))
    raise TypeError(
        "datenum takes dates, text and its formatIn, (Y, M, D) or (Y, M, D, H, MN, S), "
        f"got {arguments!r}."
    )


def _from_dates(dates: Any) -> FloatArray:
    given = as_array("DateString", dates)
    if given.dtype.kind not in "fiu":
        return to_serial(read_dates("DateString", dates, gaps=True).clock)
    has_fields = given.ndim in (1, 2) and given.shape[-1] in (3, 6)
    if has_fields and (given[..., 0] <= _LAST_YEAR).all():
        return _from_fields(*given.T)
    return given.astype(np.float64)


def _from_fields(*values: Any) -> FloatArray:
    fields = {name: as_numbers(name, value) for name, value in zip(_FIELDS, values, strict=False)}
    for name, most in (("Y", _LAST_YEAR), ("M", 12 * _LAST_YEAR)):
        field = fields[name]
        is_whole = (field == np.rint(field)) & (abs(field) <= most)
        require(name, field, is_whole, f"a whole number within ±{most}")
    year, month, day, *time = side_by_side(**fields)
    # As in MATLAB, a month below 1 is January and not a month of the year before.
    months = (12 * (year - 1970) + np.maximum(month, 1) - 1).astype(np.int64).astype("M8[M]")
    seconds = 3600 * time[0] + 60 * time[1] + time[2] if time else 0
    return np.asarray(to_serial(months) + (day - 1) + seconds / 86_400)


def _from_formatted(text: Any, format_in: str) -> FloatArray:
    pattern = re.sub("|".join(_DIRECTIVES), lambda match: _DIRECTIVES[match[0]], format_in)
    if "%y" not in pattern.lower():
        raise ValueError(f"formatIn must hold a year, yyyy or yy, got {format_in!r}.")
    if "%p" in pattern:
        pattern = pattern.replace("%H", "%I")
    texts = as_array("DateString", text)
    moments = np.empty(texts.shape, "M8[us]")
    for index, item in enumerate(texts.ravel().tolist()):
        try:
            moments.flat[index] = np.datetime64(dt.datetime.strptime(item.strip(), pattern))
        except (ValueError, AttributeError, re.error):
            raise ValueError(
                f"DateString must be text in formatIn {format_in!r}, "
                f"got {item!r}{place_in(texts, index)}."
            ) from None
    return to_serial(moments)
