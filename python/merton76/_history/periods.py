"""How many periods make a year, as the dates tell it."""

import numpy as np
import pandas as pd

from merton76._files.messages import setting
from merton76._history.history import History, counted
from merton76._types import FloatArray

TRADING_DAYS = 252
_DAYS_A_YEAR = {6: 312, 7: 365}  # by the days of a week that have prices
_LONGER_PERIODS = (52, 26, 24, 12, 4, 2, 1)  # a year
_LONGEST_HOLIDAY = 11  # days between two closes


def _days(dates: pd.DatetimeIndex) -> FloatArray:
    """On the wall clock, from a Monday."""
    wall = dates.tz_localize(None).to_numpy()
    days: FloatArray = (wall - np.datetime64("1970-01-05")) / np.timedelta64(1, "D")
    return days


def _weekdays(days: FloatArray) -> np.ndarray:
    return np.floor(days).astype(int) % 7


def without_filled_weekends(history: History, noun: str, notes: list[str]) -> History:
    """A calendar's days, in which two of each week only repeat the last close."""
    if history.dates is None or len(history.values) < 14:
        return history
    is_still = (np.diff(history.values, prepend=0) if noun == "price" else history.values) == 0
    if not 0.25 < is_still.mean() < 0.9:
        return history
    weekdays = _weekdays(_days(history.dates))
    rows = np.bincount(weekdays, minlength=7)
    is_shut = np.bincount(weekdays, is_still, 7) > 0.95 * rows
    if not rows.all() or is_shut.sum() != 2:
        return history
    is_filled = is_shut[weekdays] & is_still
    notes.append(f"Left out {is_filled.sum():,} weekend rows, in which the price does not move.")
    return history.take(~is_filled)


def periods_in_a_year(history: History, stated: float | None, notes: list[str]) -> float:
    if history.dates is None:
        return TRADING_DAYS if stated is None else stated
    days = _days(history.dates)
    gaps = np.diff(days)
    usual = float(np.median(gaps))
    open_weekdays = int((np.bincount(_weekdays(days)) > len(days) / 10).sum())
    open_days = _DAYS_A_YEAR.get(open_weekdays, TRADING_DAYS)
    is_long = gaps > max(_LONGEST_HOLIDAY, 1.8 * usual)
    measured = 365.25 / gaps[~is_long].mean()
    if usual < 0.75:
        shown = open_days * float(np.median(np.unique(np.floor(days), return_counts=True)[1]))
    elif usual < 1.5:
        shown = open_days
    else:
        shown = min(_LONGER_PERIODS, key=lambda count: abs(count / measured - 1))
        shown = shown if abs(shown / measured - 1) < 0.1 else round(measured, 2)

    if stated is not None and not 0.8 < stated / shown < 1.25:
        notes.append(
            f"The stated {stated:g} periods a year are used, but the dates show {shown:g}."
        )
    elif stated is None and usual < 0.75:
        notes.append(
            f"The dates are within the day, and show {shown:,g} periods a year. A return across a "
            "night counts as one period, and so as a jump."
        )
    elif stated is None and measured < 0.85 * shown:
        notes.append(
            f"The dates are daily, so a year is {shown:g} periods, but they have only "
            f"{measured:.0f} rows a year. If days are missing, that overstates the vol: give "
            f"{setting('periods_per_year', round(measured))}."
        )
    if usual >= 1.5 and (is_short := gaps < usual / 1.8).mean() > 0.1:
        notes.append(
            f"The dates are uneven: {is_short.mean():.0%} of the periods are far shorter than the "
            f"usual {usual:g} days. All count alike, so the longer ones may pass for jumps."
        )
    if is_long.any():
        notes.append(
            f"The dates have {counted(is_long.sum(), 'gap')} of up to {gaps.max():.0f} days, "
            f"ending {history.where(np.r_[False, is_long])}. A return across a gap counts as one "
            "period, so it may pass for a jump."
        )
    return shown if stated is None else stated
