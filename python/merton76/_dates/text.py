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
_MAY_START_WITH_YEAR = re.compile(r"(1[3-9]|[23]\d)-\d\d-\d\d\b")

DayReader: TypeAlias = Callable[[str], dt.date | None]


def month_first(text: str) -> dt.date | None:
    """As MATLAB reads a date."""
    return date_readings(text).get("mdy")


def day_reader(notation: Notation) -> DayReader:
    """Reads a date as a table does. Where no other date settles its order, it warns, once."""
    has_warned = False

    def read(text: str) -> dt.date | None:
        nonlocal has_warned
        if not (readings := date_readings(text)):
            return None
        try:
            day = notation.date(text)
        except SettingNeededError:
            day = readings["mdy"]
        except ValueError:
            return None
        is_open = readings.get("dmy") != readings.get("mdy") and (
            notation.date_order is None
            or (_MAY_START_WITH_YEAR.match(text) and not notation.stated[1])
        )
        if is_open and not has_warned:
            has_warned = True
            caution(
                f"{text!r} was read with the {'month' if day == readings.get('mdy') else 'day'} "
                f"first, as {day}, since the dates do not settle the order. State it with "
                f"{setting('date_order', 'mdy')} or {setting('date_order', 'dmy')}."
            )
        return day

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
