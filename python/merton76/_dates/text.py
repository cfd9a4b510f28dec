"""A date as text, with or without a time of day."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

from merton76._files.dates import date_readings
from merton76._files.messages import SettingNeededError, caution, setting
from merton76._files.notation import Notation

_DAY_AND_TIME = re.compile(r"(.*?)[\sT,]*(?<!\d)(\d{1,2})(:\d\d.*?)\s*(AM|PM)?", re.IGNORECASE)

DayReader: TypeAlias = Callable[[str], dt.date | None]


def month_first(text: str) -> dt.date | None:
    """As MATLAB reads a date."""
    return date_readings(text).get("mdy")


def day_reader(notation: Notation) -> DayReader:
    """Reads a date as a table does. Where a table would stop and ask, it warns, once."""
    has_warned = False

    def read(text: str) -> dt.date | None:
        nonlocal has_warned
        try:
            return notation.date(text) if date_readings(text) else None
        except SettingNeededError:
            if not has_warned:
                caution(
                    f"{text!r} was read with the month first, as {month_first(text)}, since no "
                    f"other date settles the order. State it with {setting('date_order', 'mdy')} "
                    f"or {setting('date_order', 'dmy')}."
                )
            has_warned = True
            return month_first(text)
        except ValueError:
            return None

    return read


def parse_text(text: str, read_day: DayReader) -> dt.datetime | None:
    """ISO 8601, or a day with or without a time. Else None."""
    text = text.strip()
    with suppress(ValueError):
        return dt.datetime.fromisoformat(text)
    time: dt.time | None = dt.time()
    if match := _DAY_AND_TIME.fullmatch(text):
        text, hour, rest, half = match.groups()
        time = _time_of_day(int(hour), rest, half)
    day = read_day(text)
    return None if day is None or time is None else dt.datetime.combine(day, time)


def _time_of_day(hour: int, rest: str, half: str | None) -> dt.time | None:
    if half is not None:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half.upper() == "PM" else 0)
    try:
        return dt.time.fromisoformat(f"{hour:02}{rest}")
    except ValueError:
        return None
