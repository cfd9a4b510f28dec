"""When a chain's quotes were taken: as given, else as its columns or its titles say."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from merton76._files.clock import Clock, day_of, without_midnight
from merton76._files.columns import read_cells
from merton76._files.header import Row
from merton76._files.messages import SettingNeededError, caution, errors_naming, setting
from merton76._files.notation import Notation
from merton76._files.terms import read_valuation_time
from merton76._files.times import read_time
from merton76._market.headings import title_date
from merton76._market.trading_hours import last_open, with_local_hours
from merton76._market.underlying import has_dates, read_column

_SNAPSHOT = dt.timedelta(hours=1)  # the longest that it takes to save one, perhaps over midnight


class QuoteTime(NamedTuple):
    moment: dt.date | None
    clock: Clock
    source: str  # for the report


def of_one_moment(
    quotes: pd.DataFrame, date: object, titles: Sequence[Row], notation: Notation, clock: Clock
) -> tuple[pd.DataFrame, QuoteTime]:
    """`date` takes the place of the table's time, unless it chooses one day of several."""
    given = read_valuation_time(date, notation.stated[1], clock)
    stamps = _stamps(quotes, titles, notation, clock, is_needed=given is None)
    is_kept = _chosen(quotes, stamps, given, clock)
    is_stamp_used = given is None or not (is_kept.all() or isinstance(given, dt.datetime))
    quotes, kept = quotes[is_kept], set(stamps[is_kept]) - {None}
    moment = max(kept, key=partial(_lateness, clock), default=None) if is_stamp_used else given
    if moment is None:
        return quotes, QuoteTime(None, clock, "")

    is_us = bool((quotes["market"] == "us").any())
    if is_stamp_used and not is_us:
        clock = with_local_hours(clock, moment)
    has_time, local = isinstance(moment, dt.datetime), clock.local(moment)
    origin = "as stamped in the table" if is_stamp_used else "as given"
    # Years to expiry were counted from the stamp. And a bare date may be any exchange's.
    may_be_shut = has_dates(quotes) and (has_time or (is_stamp_used and is_us))
    if may_be_shut and (last := last_open(clock, moment)) != local:
        when = f"{local:%A %Y-%m-%d}" + (f" at {local:%H:%M}" if has_time else "")
        source = f"the last close: the market was shut on {when}, {origin}"
        return quotes, QuoteTime(last, clock, source)
    source = origin if has_time else "the close, since their date has no time"
    return quotes, QuoteTime(moment, clock, source)


def _lateness(clock: Clock, stamp: dt.date) -> tuple[dt.date, bool, dt.datetime]:
    """Of one day's stamps, those with a time come last."""
    return (local := clock.local(stamp)).date(), isinstance(stamp, dt.datetime), local


def _chosen(quotes: pd.DataFrame, stamps: Any, given: dt.date | None, clock: Clock) -> Any:
    """Which rows are of the given day, or of the given moment, in a table of several."""
    local = {stamp: clock.local(stamp) for stamp in set(stamps) - {None}}
    if len(local) < 2:
        return np.ones(len(quotes), bool)
    is_repeated = quotes.duplicated(["root", "kind", "strike", "expiry"]).any()
    now = None if given is None else clock.local(given)
    if is_repeated and isinstance(given, dt.datetime) and now in local.values():
        return np.array([local.get(stamp) == now for stamp in stamps])
    days = sorted({moment.date() for moment in local.values()})
    is_brief = max(local.values()) - min(local.values()) <= _SNAPSHOT
    # A column of times may be of each quote's last change, days ago.
    if len(days) == 1 or is_brief or not (is_repeated or "date" in quotes):
        return np.ones(len(quotes), bool)
    if now is None or now.date() not in days:
        raise ValueError(
            f"the quotes are of {len(days)} days, from {days[0]} to {days[-1]}. "
            f"Choose one of them, as in {setting('date', str(days[-1]))}."
        )
    if not is_repeated:
        caution(
            f"Only the quotes of {now.date()} were kept, but no option is quoted on two days. "
            "If that column of dates is of last trades, rename it."
        )
    return np.array([stamp in local and local[stamp].date() == now.date() for stamp in stamps])


def _stamps(
    quotes: pd.DataFrame,
    titles: Sequence[Row],
    notation: Notation,
    clock: Clock,
    *,
    is_needed: bool,
) -> Any:
    """Each row's moment or None: from a column of dates or a title, and a column of times."""
    faults: list[str] = []
    read = partial(_read_stamp, notation=notation, clock=clock, faults=faults)
    advice = f"Give the time of the quotes, as in {setting('date', 'YYYY-MM-DD HH:MM')}."
    days = np.full(len(quotes), None)
    if "date" in quotes and (is_needed or quotes["date"].nunique() > 1):
        try:
            read_column(quotes, "date", notation.date)
        except SettingNeededError:
            raise
        except ValueError as error:
            if is_needed or any(read_cells(quotes["date"], notation.date).distinct):
                raise ValueError(f"{error} {advice}" if is_needed else error) from None
        days = read_cells(quotes["date"], lambda cell: read(cell, is_typed=True)).values()
    if is_needed and not any(days) and (text := title_date(titles)):
        try:
            days[:] = read(text)
        except ValueError as error:
            if has_dates(quotes):
                more = "" if isinstance(error, SettingNeededError) else f". {advice}"
                raise ValueError(f"the date above the table: {error}{more}") from None
    if "time" in quotes:
        times = read_cells(quotes["time"], partial(_read_time_or_stamp, read=read)).values()
        with errors_naming("the column of times"):
            days = np.array(list(map(cache(partial(_timed, clock)), days, times)), object)
    if faults and is_needed:
        caution(f"The table's time of day is not used: {faults[0]}. {advice}")
    return days


def _read_stamp(
    cell: object, notation: Notation, clock: Clock, faults: list[str], is_typed: bool = False
) -> dt.date:
    """Its day alone, where its time is at fault. A column may hold a mere date as midnight."""
    day = notation.date(cell)
    try:
        moment = notation.moment(cell)
        clock.local(moment)
    except ValueError as error:
        faults.append(str(error))
        return day
    return without_midnight(moment) if is_typed and clock.zone != dt.UTC else moment


def _read_time_or_stamp(cell: object, read: Callable[..., dt.date]) -> dt.time | dt.date | None:
    """Or None, since a column with so vague a name may hold anything."""
    with suppress(ValueError):
        return read_time(cell)
    with suppress(ValueError):
        return read(cell, is_typed=True)
    return None


def _timed(clock: Clock, day: dt.date | None, time: dt.time | dt.date | None) -> dt.date | None:
    """A bare day with the time that a row has for it."""
    if time is None or isinstance(day, dt.datetime):
        return day
    if isinstance(time, dt.time):
        return day and dt.datetime.combine(day, time)
    return time if day in (None, day_of(clock.local(time))) else day
