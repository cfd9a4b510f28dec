"""When in its day each of a chain's options expires."""

import datetime as dt
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._dates.business_days import is_nyse_day
from merton76._files.clock import CLOSE, OPEN, Clock, day_of
from merton76._files.columns import read_cells
from merton76._files.messages import caution, errors_naming, setting
from merton76._files.terms import Timeline
from merton76._market.roots import is_volatility_index, settles_on_open
from merton76._market.underlying import has_dates, read_column
from merton76._types import FloatArray

_CLOCKS = {  # by the market of an option symbol. Any other is New York's
    "crypto": Clock(dt.UTC, dt.time(8)),  # Deribit's hour
    "india": Clock(ZoneInfo("Asia/Kolkata"), dt.time(15, 30)),
}
_FRIDAY = 4
_DAY = dt.timedelta(days=1)
_SHORTEST_MONTH = dt.timedelta(days=25)  # between monthly expiries
_IS_MORNING = dict.fromkeys(["1", "1.0", "true", "y", "yes", "am"], True) | dict.fromkeys(
    ["0", "0.0", "false", "n", "no", "pm"], False
)


def exchange_clock(quotes: pd.DataFrame, expiry_time: object, quoted_in: str) -> Clock:
    markets = {"crypto"} if quoted_in == "underlying" else set(quotes["market"])
    clock = next((clock for market, clock in _CLOCKS.items() if market in markets), Clock())
    if expiry_time is None and "expiry_time" in quotes:
        stated = read_cells(quotes["expiry_time"], clock.expiring_at)
        for row, reason in stated.errors.items():
            caution(f"The time of expiry in row {quotes.index[row]} is not used: {reason}.")
            break
        if len(set(stated.distinct)) == 1:
            return stated.distinct[0] or clock
    with errors_naming("expiry_time"):
        clock = clock.expiring_at(expiry_time)
    if expiry_time is not None and quotes["expiry"].notna().all() and not has_dates(quotes):
        caution(f"The expiries are not dates, so {setting('expiry_time')} does not move them.")
    return clock


def years_to_expiry(quotes: pd.DataFrame, timeline: Timeline, *, is_stated: bool) -> FloatArray:
    """The hour is the clock's if it `is_stated`. Else it is a row's own, or that of its root."""
    years = np.array(read_column(quotes, "expiry", timeline.expiry), float)
    clock, expiries = timeline.clock, quotes["expiry"].tolist()
    mornings = np.zeros(len(quotes), bool) if is_stated else _settle_on_open(quotes)
    own = np.full(len(quotes), None)
    if "expiry_time" in quotes and not is_stated:
        own = read_cells(quotes["expiry_time"], clock.expiring_at).values()

    @cache
    def moved(expiry: dt.date, is_morning: bool, own: Clock | None) -> float:
        expiry = clock.scheduled(expiry)
        # Vendors stamp every series with the close, whenever it settles.
        if is_stated or own or (is_morning and clock.local(expiry).time() == CLOSE):
            expiry = day_of(expiry)
        return timeline.expiry_by(own or clock.expiring_at(OPEN if is_morning else None), expiry)

    for row in np.flatnonzero(is_stated | mornings | pd.notna(own)).tolist():
        if isinstance(expiries[row], dt.date):
            years[row] = moved(expiries[row], mornings[row], own[row])
    return years


def _settle_on_open(quotes: pd.DataFrame) -> NDArray[np.bool_]:
    """By a column that says so, or else by the root."""
    is_us = (quotes["market"] == "us").to_numpy()
    mornings: NDArray[np.bool_] = is_us & read_cells(quotes["root"], settles_on_open).values(bool)
    if mornings.any() and _is_ticker_of_weeklies(quotes[mornings]):
        mornings &= read_cells(quotes["expiry"], _is_monthly).values(bool)
    if "am_settlement" not in quotes:
        return mornings
    read = read_cells(quotes["am_settlement"], lambda c: _IS_MORNING.get(str(c).strip().lower()))
    flags = read.values()
    return np.where(pd.isna(flags), mornings, flags).astype(bool)


def _is_ticker_of_weeklies(quotes: pd.DataFrame) -> bool:
    """Outside a US option symbol, SPX may name the index, and stand for SPXW too."""
    if quotes["symbol"].iloc[0].market or is_volatility_index(quotes["root"].iloc[0]):
        return False
    days = sorted({day_of(each) for each in set(quotes["expiry"]) if isinstance(each, dt.date)})
    return any(later - day < _SHORTEST_MONTH for day, later in pairwise(days))


def _is_monthly(expiry: object) -> bool:
    """The third Friday, or the day before if that is a holiday."""
    if not isinstance(expiry, dt.date):
        return False
    friday = day_of(expiry) + _DAY * (_FRIDAY - expiry.weekday())
    return 15 <= friday.day <= 21 and day_of(expiry) == friday - _DAY * (not is_nyse_day(friday))
