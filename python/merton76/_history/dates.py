"""A history's dates. They may be months or years, and lie further back than an option's."""

import datetime as dt
import re
from contextlib import suppress

import pandas as pd

from merton76._files.columns import read_cells
from merton76._files.dates import date_readings
from merton76._files.notation import Notation
from merton76._files.numbers import number_readings

_ZONE = r"(?<=:\d\d)(?:Z|[+-]\d\d:?\d\d)$"
_YEAR = r"(?:1[89]|20)\d\d"
_COMPACT = re.compile(rf"{_YEAR}(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
_YEAR_FIRST = re.compile(rf"({_YEAR})(?:[-./M]?(0[1-9]|1[0-2])(?:(?<=\d{{6}})([0-3]\d))?)?")


def _with_a_day(cell: object) -> object:
    """A month or a year, such as Jan 1999, 199901 or 1999, as its first day."""
    if isinstance(cell, dt.date) or date_readings(text := str(cell).strip()):
        return cell
    if match := _YEAR_FIRST.fullmatch(text):
        return "-".join(match.groups("01"))
    if match := re.fullmatch(rf"(\d\d?)[-./]({_YEAR})", text):
        return f"{match[2]}-{match[1]}-01"
    if date_readings(f"1 {text}"):
        return f"1 {text}"
    return (
        re.sub(r"(?<= \d\d)\.(\d\d)\.(\d\d)$", r":\1:\2", cell) if isinstance(cell, str) else cell
    )


def is_date(cell: object) -> bool:
    """Of a cell that can hardly be anything else."""
    if isinstance(cell, dt.date | pd.Period) or _COMPACT.fullmatch(text := str(cell)):
        return True
    return not number_readings(text) and bool(date_readings(str(_with_a_day(text))))


def read_dates(column: pd.Series, notation: Notation) -> pd.DatetimeIndex:
    """NaT for a cell that is no date. A time in text is taken as written, whatever its zone."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return pd.DatetimeIndex(column)
    if re.match(r"\d{4}-\d\d", str(column.iloc[0])):
        with suppress(ValueError):  # at once, for a history of minutes
            text = column.astype(str).str.replace(_ZONE, "", regex=True)
            return pd.DatetimeIndex(pd.to_datetime(text, format="ISO8601"))
    latest_year = dt.date.today().year + 5

    def moment(cell: object) -> dt.date:
        found = notation.moment(_with_a_day(cell))
        if found.year > latest_year and isinstance(cell, str) and not re.search(r"\d{4}", cell):
            found = found.replace(year=found.year - 100)  # 57 is 1957
        return found.replace(tzinfo=None) if isinstance(found, dt.datetime) else found

    return pd.DatetimeIndex(read_cells(column, moment).values("M8[us]"))
