"""What a curve's table says beside its pillars: an as-of date, a currency, conventions."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence

from merton76._files.clock import day_of
from merton76._files.columns import is_empty
from merton76._files.dates import date_readings, find_dates
from merton76._files.names import COLUMN_NAMES, header_key, name_key
from merton76._files.notation import quoted
from merton76._files.terms import Timeline

_AS_OF = set(map(header_key, f"{COLUMN_NAMES['date']} dates curve_date as_at ref_date cob".split()))
_AS_OF_TITLE = re.compile(r"\b(as.?(of|at)|(valuation|curve).date)\b", re.IGNORECASE)
_CURVE_NAME = re.compile("currency|ccy|curve(name|id)?|underlying|scenario")
_CURRENCY = re.compile(
    "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|CNY|HKD|SGD|INR|KRW|BRL|MXN|TRY|ZAR"
)

# These match the keys of names and cells, which have no spaces or slashes.
_CONVENTION_NAME = re.compile(
    ".*(compound|daycount|convention).*|comp|freq(uency)?|dcc?|basis|units?"
)
_OUR_CONVENTION = re.compile(
    "(cont(inuous(ly)?)?(compound(ed|ing))?|cc|nacc|exp(onential)?|a(ct(ual)?)?365(f(ixed)?)?"
    "|y|years?|decimal|fraction|[,;])+|365"
)
# These match free text, in a column of any name or in a title.
_OTHER_CONVENTION = re.compile(
    r"\b(semi.?annual(ly)?|(annual|quarterly|monthly)(ly)?.compound\w*|compounded.(?!cont)\w+ly"
    r"|(a|act|actual|30e?) ?/ ?(360|act|actual)|bus/252|par.(yield|rate)s?)\b"
    r"|^(annual|quarterly|simple|par)$",
    re.IGNORECASE,
)
_OTHER_UNIT = re.compile(
    r"\b(per ?cent|bps?|basis points|in months|in days)\b|in %|^%$", re.IGNORECASE
)


def holds_as_of_dates(heading: object, cells: Sequence[object], timeline: Timeline) -> bool:
    """A column named date may hold the pillars instead, which differ and lie ahead."""
    if (key := name_key(heading)) not in _AS_OF:
        return False
    if key not in ("date", "dates"):
        return True
    filled = _filled(cells)
    if len(filled) != 1:
        return len(_distinct(filled)) < len(filled)
    days = _days(filled[0], timeline)
    return bool(days) and (timeline.today is None or min(days) <= day_of(timeline.today))


def check_as_of(heading: object, cells: Sequence[object], timeline: Timeline) -> Iterator[str]:
    """Raises if there are several dates, and warns of one that is not the valuation date."""
    dates = {days: cell for cell in _distinct(cells) if (days := _days(cell, timeline))}
    if len(dates) > 1:
        raise _several_curves(heading, list(dates.values()))
    for days in dates:
        yield from _other_day(days, timeline)


def check_label(
    heading: object, cells: Sequence[object], *, are_factors: bool, has_units: bool
) -> Iterator[str]:
    """Raises if a column that is not read tells curves apart, and warns of what else it states."""
    key, distinct = name_key(heading), _distinct(cells)
    are_currencies = all(_CURRENCY.fullmatch(str(cell).strip()) for cell in distinct)
    if len(distinct) > 1 and (are_currencies or _CURVE_NAME.fullmatch(key)):
        raise _several_curves(heading, distinct)
    if distinct and any(map(_CURRENCY.fullmatch, re.findall("[A-Z]+", str(heading).upper()))):
        yield f"the column {heading!r} is not used. If it is the curve meant, name it zero_rate."
    for cell in distinct:
        is_unit = key.startswith("unit")
        is_named = _CONVENTION_NAME.fullmatch(key) and not (has_units if is_unit else are_factors)
        if (is_named and not _OUR_CONVENTION.fullmatch(name_key(cell))) or _states_convention(
            str(cell), are_factors=are_factors, has_units=has_units
        ):
            yield _not_applied(f"the column {heading!r}", cell)
            return


def check_title(
    title: str, timeline: Timeline, *, are_factors: bool, has_units: bool
) -> Iterator[str]:
    if _AS_OF_TITLE.search(title):
        days = {day for match in find_dates(title) for day in date_readings(match[0]).values()}
        yield from _other_day(frozenset(days), timeline)
    if _states_convention(title, are_factors=are_factors, has_units=has_units):
        yield _not_applied("a title", title)


def _states_convention(text: str, *, are_factors: bool, has_units: bool) -> bool:
    """Factors have no compounding, and values that have their own unit need no other."""
    text = text.strip()
    return bool(
        (not are_factors and _OTHER_CONVENTION.search(text))
        or (not has_units and _OTHER_UNIT.search(text))
    )


def _not_applied(where: str, cell: object) -> str:
    return (
        f"{where} says {quoted(cell)}, which is not applied. Rates are read as continuously "
        "compounded zero rates on act/365: convert others, or give discount factors. A unit goes "
        "in its column's name, as in rate (%) or tenor (months)."
    )


def _several_curves(heading: object, labels: Sequence[object]) -> ValueError:
    return ValueError(
        f"the table holds several curves: the column {heading!r} has {quoted(labels[0])} and "
        f"{quoted(labels[1])}. Keep the rows of one."
    )


def _other_day(days: frozenset[dt.date], timeline: Timeline) -> Iterator[str]:
    if days and timeline.today and (today := day_of(timeline.today)) not in days:
        day = min(days, key=lambda day: abs(day - today))
        yield (
            f"it is as of {day}, but the valuation date is {today}. Its pillars were counted from "
            "the valuation date."
        )


def _days(cell: object, timeline: Timeline) -> frozenset[dt.date]:
    """Those that the cell may mean. An ambiguous as-of date is no reason to stop."""
    try:
        return frozenset([timeline.notation.date(cell)])
    except ValueError:
        return frozenset(date_readings(str(cell)).values())


def _filled(cells: Sequence[object]) -> list[object]:
    return [cell for cell in cells if not is_empty(cell)]


def _distinct(cells: Sequence[object]) -> list[object]:
    return list({str(cell).strip().lower(): cell for cell in _filled(cells)}.values())
