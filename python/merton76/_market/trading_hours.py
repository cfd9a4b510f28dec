"""When a market is open. Only New York's hours are known, and any other is taken never to shut."""

import datetime as dt

from merton76._dates.business_days import is_nyse_day
from merton76._files.clock import CLOSE, NEW_YORK, OPEN, Clock, is_in_us

_DAY = dt.timedelta(days=1)
_OFFICE_HOURS = (dt.time(9), dt.time(18))


def last_open(clock: Clock, moment: dt.date) -> dt.datetime:
    """On the wall clock: this moment if the market is open, and else its last close."""
    local = clock.local(moment)
    if clock.zone != NEW_YORK:
        return local
    day = local.date() - _DAY * (local.time() < OPEN)
    while not is_nyse_day(day):
        day -= _DAY
    return min(local, dt.datetime.combine(day, max(CLOSE, clock.expiry)))


def with_local_hours(clock: Clock, stamp: dt.date) -> Clock:
    """For an unknown exchange: a stamp in office hours abroad, while New York is shut, names it."""
    if not isinstance(stamp, dt.datetime) or not (offset := stamp.utcoffset()) or is_in_us(stamp):
        return clock
    is_working = stamp.weekday() < 5 and _OFFICE_HOURS[0] <= stamp.time() <= _OFFICE_HOURS[1]
    if is_working and last_open(clock, stamp) != clock.local(stamp):
        return Clock(dt.timezone(offset), clock.expiry)
    return clock


def next_session(clock: Clock, moment: dt.date) -> tuple[dt.datetime, dt.datetime]:
    """On the wall clock: the open and the close of the next trading day."""
    local = clock.local(moment)
    day = local.date() + _DAY * (local.time() >= OPEN)
    while clock.zone == NEW_YORK and not is_nyse_day(day):
        day += _DAY
    return dt.datetime.combine(day, OPEN), dt.datetime.combine(day, max(OPEN, clock.close))
