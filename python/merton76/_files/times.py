"""The ways in which people write a time of day and its zone."""

import datetime as dt
import re
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

# An abbreviation names its region: people write EST in July too.
_REGIONS = {
    "America/New_York": "et est edt eastern ny nyc",
    "America/Chicago": "ct cst cdt central",
    "America/Denver": "mt mst mdt mountain",
    "America/Los_Angeles": "pt pst pdt pacific",
    "Europe/London": "bst",
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Athens": "eet eest",
    "Asia/Kolkata": "ist",
    "Asia/Hong_Kong": "hkt",
    "Asia/Singapore": "sgt",
    "Asia/Tokyo": "jst",
    "Asia/Seoul": "kst",
    "Australia/Sydney": "aest aedt",
}
_KEY_OF = {name: key for key, names in _REGIONS.items() for name in (key.lower(), *names.split())}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?\d)(?::?([0-5]\d))?(?: [a-z]+)?")
_REMARK = re.compile(r"(?<=\S) ?[(\[].*|( standard| daylight)? time$")

TIME_OF_DAY = (  # a pattern, for text in lower case or with IGNORECASE
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"(?:\s?(?:(?P<half>[ap])\.?\s?m\b\.?|uhr\b))?"
)
_TIME_AND_ZONE = re.compile(rf"{TIME_OF_DAY}[ ,]*(?P<zone>.*)", re.IGNORECASE)
_AFTER_A_DATE = re.compile(r"\d\d?:\d\d.*", re.DOTALL)


def read_time(cell: object) -> dt.time:
    """Such as 16:00, 4 PM, 14:03:10 ET, 08:00Z, 11:00-05:00 or 11:00 America/Chicago."""
    if isinstance(cell, dt.time):  # with a zone that `write_time` can name
        return cell.replace(tzinfo=cell.tzinfo and read_zone(str(cell.tzinfo)))
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).split())
    match = _TIME_AND_ZONE.fullmatch(text)
    if match and (match["minute"] or match["half"]):
        hour, minute, second = (int(match[name] or 0) for name in ("hour", "minute", "second"))
        if match["half"] and hour <= 12:
            hour = hour % 12 + 12 * (match["half"].lower() == "p")
        microsecond = int(f"{match['fraction'] or '':0<6.6}")
        zone = read_zone(match["zone"]) if match["zone"] else None
        with suppress(ValueError):
            return dt.time(hour, minute, second, microsecond, zone)
    raise ValueError(f"{text[:60]!r} is not a time of day, such as 16:00 or 08:00 UTC")


def time_after_date(text: str) -> dt.time | None:
    return read_time(match[0]) if (match := _AFTER_A_DATE.search(text)) else None


def write_time(time: dt.time) -> str:
    """As `read_time` reads it back."""
    digits = time.replace(tzinfo=None).isoformat().removesuffix(":00")
    return f"{digits} {time.tzinfo}" if time.tzinfo else digits


def read_zone(text: str) -> dt.tzinfo:
    if (zone := zone_named(text)) is None:
        raise ValueError(
            f"{text[:60]!r} is not a known time zone. Write one such as America/New_York, ET, UTC "
            "or -05:00"
        )
    return zone


@lru_cache(maxsize=256)
def zone_named(text: str) -> dt.tzinfo | None:
    name = _REMARK.sub("", text.lower().replace("\N{MINUS SIGN}", "-")).strip("()[]. ")
    if name in ("z", "utc", "gmt"):
        return dt.UTC
    if match := _OFFSET.fullmatch(name):
        offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return dt.timezone(offset if match[1] == "+" else -offset)
    key = _KEY_OF.get(name) or _database().get(name.replace(" ", "_"))
    return ZoneInfo(key) if key else None


@cache
def _database() -> dict[str, str]:
    """The key of each IANA zone, by itself in lower case and by its city."""
    keys = sorted(key for key in available_timezones() if "/" in key)
    return {name.lower(): key for key in keys for name in (key, key.rpartition("/")[2])}
