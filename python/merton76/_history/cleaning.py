"""From the rows as they stand to log returns, oldest first, with a note of all that is odd."""

from dataclasses import replace

import numpy as np

from merton76._files.messages import setting
from merton76._history.history import History, counted

FEWEST_RETURNS = 10
_SPLITS = np.array([1.5, *range(2, 13), 15, 20, 25, 30, 35, 40, 50, 60, 75, 80, 100])
_LEAST_SPLIT = 0.25  # as a log return
_MOST_SPLITS = 5  # that are named


def in_order(history: History, noun: str, notes: list[str]) -> History:
    """Oldest first, with no missing value and each date once."""
    if history.dates is not None and not history.dates.is_monotonic_increasing:
        rows = np.arange(len(history.values))
        rows = rows[::-1] if history.dates[0] > history.dates[-1] else rows
        history = history.take(rows[history.dates[rows].argsort(kind="stable")])
    if (is_missing := np.isnan(history.values)).any():
        if noun == "price" or is_missing[1:].any():  # the first of some differences always is
            notes.append(
                f"Left out {counted(is_missing.sum(), f'missing {noun}')}, "
                f"{history.where(is_missing)}."
                + " A return across a gap counts as one period."
                * (noun == "price")
            )
        history = history.take(~is_missing)
    if history.dates is None or history.dates.is_unique:
        return history

    is_repeat = history.dates.duplicated(keep="last")
    differs = is_repeat & (history.values != np.roll(history.values, -1))
    if differs.mean() > 0.1:
        raise ValueError(
            f"there are several {noun}s {history.where(differs & ~np.roll(is_repeat, 1))}, as of "
            "several tickers or times of day. Give one series, with any time in the dates' column."
        )
    notes.append(
        f"Left out {counted(is_repeat.sum(), 'row')} with a repeated date, "
        f"{history.where(is_repeat)}."
        + f" The {noun}s differ {history.where(differs)}, and the later was kept."
        * bool(differs.any())
    )
    return history.take(~is_repeat)


def returns_of(prices: History, notes: list[str]) -> History:
    values, as_returns = prices.values, f"give them as {setting('returns')}"
    if (values < 0).mean() > 0.2 if len(values) else False:
        raise ValueError(
            f"{(values < 0).mean():.0%} of the prices are negative, so they look like returns. "
            f"If they are log returns, {as_returns}."
        )
    if (is_bad := ~((values > 0) & np.isfinite(values))).any():
        raise ValueError(
            f"a price must be finite and greater than 0, but is {values[is_bad][0]:g} "
            f"{prices.where(is_bad)}. A zero or negative price has no log return: mend it or "
            "leave it out."
        )
    _check_count(len(values), FEWEST_RETURNS + 1, "price")
    if values.min() == values.max():
        raise ValueError(f"the price is constant, at {values[0]:g}: there is nothing to estimate.")
    logs = np.log(values)
    returns = replace(prices, values=np.diff(logs), labels=prices.labels[1:])
    if len(values) > 50 and returns.values.var() > 1.5 * logs.var():  # it is 2 with no memory
        notes.append(
            "Each price owes nothing to the one before, as if they were gross returns, or not in "
            f"order. If they are returns, take their logs and {as_returns}."
        )
    return returns


def check_returns(returns: History, notes: list[str]) -> None:
    values = returns.values
    _check_count(len(values), FEWEST_RETURNS, "return")
    if values.min() > 0 and np.median(values) > 0.5:
        raise ValueError(
            "the returns are all positive and large, so they look like prices or gross returns. "
            "They must be log returns: 0.01 is about 1%."
        )
    if (is_bad := ~(np.abs(values) <= 100)).any():
        raise ValueError(f"{values[is_bad][0]:g} is not a log return, {returns.where(is_bad)}.")
    if (usual := np.median(np.abs(values))) > 0.2:
        notes.append(
            f"Half of the returns are beyond ±{usual:.2g}. If they are percentages, divide them "
            "by 100."
        )


def _check_count(count: int, fewest: int, noun: str) -> None:
    if count < fewest:
        raise ValueError(
            f"too few {noun}s: there are {count}. An estimate needs at least {fewest}, and to "
            "tell jumps some hundreds."
        )


def note_splits(returns: History, notes: list[str]) -> None:
    """A split is far larger than the usual return, and a round ratio but for that day's move."""
    sizes = np.abs(returns.values)
    if sizes.max() < _LEAST_SPLIT:
        return
    usual = 1.48 * np.median(sizes[sizes > 0])  # the standard deviation, were they normal
    splits = []
    for at in np.flatnonzero(
        sizes > max(6 * usual, np.clip(10 * usual, _LEAST_SPLIT, 0.55))
    ).tolist():
        misses = np.abs(np.log(_SPLITS) - sizes[at])
        if misses.min() < max(min(3 * usual, 0.15), sizes[at] / 10) or sizes[at] > 1:
            ratio = _SPLITS[misses.argmin()] if misses.min() < 0.2 else round(np.exp(sizes[at]))
            more, fewer = (3, 2) if ratio == 1.5 else (int(ratio), 1)
            name = f"{more}-for-{fewer}" if returns.values[at] < 0 else f"{fewer}-for-{more}"
            splits.append(f"{np.expm1(returns.values[at]):+.1%} {returns.where(at)} ({name})")
    if splits:
        more_text = f", and {len(splits) - _MOST_SPLITS} more" * (len(splits) > _MOST_SPLITS)
        notes.append(
            f"{counted(len(splits), 'return')} may be an unadjusted split: "
            f"{', '.join(splits[:_MOST_SPLITS])}{more_text}. A split is estimated as a jump, so "
            "use adjusted prices."
        )
