"""What the lines above and between the quotes say: the spot, the day, an expiry or a side.

XYZ (XYZ INDEX),1290.5,+7.2       XYZ Index,Last: 1290.5           Quotes for XYZ on 1/15/27 16:30
Jan 25 2027 @ 14:03 ET            "Date: January 25, 2027 at 2:03"     19 MAR 27  (63)  100
"""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from merton76._files.columns import is_empty
from merton76._files.dates import date_readings, find_dates
from merton76._files.header import Row
from merton76._files.names import COLUMN_NAMES, name_key
from merton76._files.numbers import number_readings
from merton76._files.times import TIME_OF_DAY, zone_named

_SPOT_LABELS = {*map(name_key, COLUMN_NAMES["spot"].split()), "last", "lastprice", "underlying"}
_AFTER_A_NAME = re.compile(r"\S+\s\(.*\)\s*\t([^\t]+)")
_LAST_TRADE = re.compile(
    r"\b(?:last(?: trade| sale| price)?|index value):? \$?(\d[\d.,]*\d)(?!\S)", re.IGNORECASE
)
_OF_A_STOCK = re.compile(r"\bstock\b.*\boption\b.* for [$^]?([A-Z.]{1,6}) on\b", re.IGNORECASE)
# Up to the time of day, since a date that lost its quotes spans two cells.
_CBOE_DATE = re.compile(r"^(?:Date:\s*([^:]*?)|([^\t]+)@\s*)(?=\b\d\d?:\d\d)", re.IGNORECASE)
_TIME = re.compile(
    rf"[\s,T]*(?:at |@ ?)?(?=\d\d?:\d\d)(?P<time>{TIME_OF_DAY})"
    r"(?P<zone> ?\(?[a-z]*[-+\u2212]\d[\d:]*| ?\(?[a-z][\w/]*(?![\w:]))?",
    re.IGNORECASE,
)
_TIME_LABEL = re.compile(r"(?:^|\t)(?:quote )?time:?\s", re.IGNORECASE)
_OTHER_LABEL = re.compile(r"\b(theo|div|earn|pay|record)\w*\W*(date|on)\W*$", re.IGNORECASE)
_EXPIRY_LABEL = re.compile(r"\b(exp(ir\w*|\b)|matur\w*)\W*(date|on)?\W*$", re.IGNORECASE)
_DATE_LABEL = re.compile(r"(date|\bas ?(of|at)|\bon)\W*(\w+day\W*)?$", re.IGNORECASE)
_TIME_FOLLOWS = re.compile(r"[\s,T]*(at )?(?!0?0:00)\d\d?:\d\d")
_DAYS_FOLLOW = re.compile(r"\s*\((\d{1,4}) ?(d|days|dte)?\)", re.IGNORECASE)
_SIDE_WORD = re.compile(r"\b(call|put)s?\b", re.IGNORECASE)
_STRIKE_OR_PRICE = re.compile(r"[\d.,]+ ?[CP]?")
_MOST_CELLS = 6


class Heading(NamedTuple):
    """Of a block of quotes."""

    expiry: str | None
    kind: str | None


def sides_named(row: Row) -> list[str]:
    """Call and put in the order in which they first stand in the row."""
    return list(dict.fromkeys(word.lower() for word in _SIDE_WORD.findall(_line(row))))


def read_heading(row: Row) -> Heading | None:
    """A row that names an expiry or a side, and holds no strike or price."""
    cells = list(dict.fromkeys(_texts(row)))
    text, sides = ", ".join(cells), sides_named(row)
    dates = sorted(find_dates(text), key=lambda date: _is_day_of_quotes(text, date))
    date = dates[0] if dates else None
    rest = text.replace(date[0], "") if date else text
    if len(cells) > _MOST_CELLS or not (date or sides):
        return None
    if any(_STRIKE_OR_PRICE.fullmatch(cell.strip()) for cell in rest.split(", ")):
        return None
    return Heading(date[0] if date else None, sides[0] if len(sides) == 1 else None)


def first_heading(titles: Sequence[Row], later: Sequence[Heading]) -> Heading:
    """A bare date or side above the header counts only if `later` blocks have such headings."""
    expiry = None
    for line, date in _dates(titles):
        is_bare = not _is_day_of_quotes(line, date) and any(each.expiry for each in later)
        if is_bare or _EXPIRY_LABEL.search(line, 0, date.start()) or _days_after(line, date):
            expiry = date[0]
    sides = next(filter(None, map(sides_named, reversed(titles))), [])
    is_sided = len(sides) == 1 and any(each.kind for each in later)
    return Heading(expiry, sides[0] if is_sided else None)


def title_spot(titles: Sequence[Row]) -> str | None:
    """The last number that is labelled as the spot, or that follows the underlying's name."""
    spots = []
    for line in _lines(titles):
        spots += [match[1]] if (match := _AFTER_A_NAME.match(line)) else []
        words = [word.strip() for word in re.split(r"\s*[:=]\s*\t?|\t", line)]
        spots += [value for label, value in pairwise(words) if name_key(label) in _SPOT_LABELS]
    spots = spots or [spot for line in _lines(titles) for spot in _LAST_TRADE.findall(line)]
    return next((spot for spot in reversed(spots) if number_readings(spot)), None)


def title_stock(titles: Sequence[Row]) -> str | None:
    """The ticker in a title such as "Stock quote and option quote for XYZ on 1/15/27"."""
    return next((m[1].upper() for line in _lines(titles) if (m := _OF_A_STOCK.search(line))), None)


def title_date(titles: Sequence[Row]) -> str | None:
    """The day of the quotes, with any time of day and zone."""
    lines = _lines(titles)
    for line in reversed(lines):
        if match := _CBOE_DATE.search(line):
            return f"{(match[1] or match[2] or '').strip()} {_time_at(line, match.end())}"
    labelled = (
        _time_at(line, label.end()) for line in lines for label in _TIME_LABEL.finditer(line)
    )
    apart = next(filter(None, labelled), "")
    days = [
        f"{date[0]} {_time_at(line, date.end()) or apart}".strip()
        for line, date in _dates(titles)
        if _is_day_of_quotes(line, date) and not _OTHER_LABEL.search(line, 0, date.start())
    ]
    return days[-1] if days else None


def _time_at(line: str, start: int) -> str:
    """With the word after it, if that is a zone or looks like one."""
    if not (match := _TIME.match(line, start)):
        return ""
    word = (match["zone"] or "").strip(" (")
    is_zone = word and (zone_named(word) or "/" in word or (word.isupper() and len(word) <= 5))
    return f"{match['time']} {word}" if is_zone else match["time"]


def date_order_by_days_left(titles: Sequence[Row]) -> str | None:
    """The order in which a title's 1/5/27 is as many days before an expiry as its heading says."""
    readings = date_readings(title_date(titles) or "")
    for line, date in _dates(titles):
        if (days := _days_after(line, date)) and (expiry := date_readings(date[0]).get("mdy")):
            today = expiry - dt.timedelta(int(days))
            if len(orders := [order for order, day in readings.items() if day == today]) == 1:
                return orders[0]
    return None


def _is_day_of_quotes(line: str, date: re.Match[str]) -> bool:
    if _EXPIRY_LABEL.search(line, 0, date.start()):
        return False
    return bool(_DATE_LABEL.search(line, 0, date.start()) or _TIME_FOLLOWS.match(line, date.end()))


def _days_after(line: str, date: re.Match[str]) -> str | None:
    return match[1] if (match := _DAYS_FOLLOW.match(line, date.end())) else None


def _dates(titles: Sequence[Row]) -> Iterator[tuple[str, re.Match[str]]]:
    return ((line, date) for line in _lines(titles) for date in find_dates(line))


def _lines(titles: Sequence[Row]) -> list[str]:
    """Each row as text. Values beneath a row of labels become "label: value"."""
    lines = []
    for above, row in pairwise([[], *titles]):
        labels = _line(above)
        if "\t" in labels and not any(map(str.isdigit, labels)) and len(above) == len(row):
            lines += [f"{label}: {value}" for label, value in zip(above, row, strict=True)]
        lines.append(_line(row))
    return lines


def _line(row: Row) -> str:
    return "\t".join(_texts(row))


def _texts(row: Row) -> list[str]:
    return [str(cell).strip() for cell in row if not is_empty(cell)]
