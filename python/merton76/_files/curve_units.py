"""Warnings for a curve whose numbers seem to be in another unit than they were read in."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from merton76._files.curve_columns import PERCENT

# Curves in years have these pillars. Those in months or days have others: 6, 12, 24, 28, 90.
_ROUND_YEARS = {1, 2, 3, 4, 5, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100}
_HIGH_RATE = 0.25  # few currencies pay more, while many have paid 0.25%
_LOWEST_RATE = -0.05  # no currency has paid less, while several have paid -0.05%
_STEEP_RATE = 0.1  # a curve that gets this high does not start at half of it
_HIGHEST_IMPLIED_RATE = 0.6  # above the Turkish lira's peak
_NEAR_PAR = 0.02  # over a day or so, a factor's rounding alone implies a wild rate
_RATE_LIKE_FACTOR = 0.2  # a curve's largest factor is more, and most rates are less
_FACTOR_LIKE_RATES = 0.8, 1.05  # the range of a curve's first factor

_AS_PERCENT = (
    "If it is in percent, write {0:g}% or put (%) in the column's name. If not, write {1:g}%."
)


class Pillar(NamedTuple):
    place: str  # for a message
    time: float
    value: float
    is_bare_time: bool  # a number with no unit, in its cell or its column's name
    is_bare_value: bool  # a number with no unit in its cell


def doubtful_times(pillars: Sequence[Pillar]) -> Iterator[str]:
    times = {pillar.time for pillar in pillars if pillar.is_bare_time}
    if len(pillars) < 2 or any(time % 1 for time in times):  # one pillar makes a flat curve
        return
    if times & {5, 10}:  # a run of years may hold any number, but does not skip 20 on its way up
        odd = set() if 20 in times else {time for time in times - _ROUND_YEARS if time > 20}
    else:
        odd = times - _ROUND_YEARS or ({30} if times >= {7, 30} else set())
    if odd:
        time = max(odd)
        yield (
            f"a time of {time:g} was read as years, but the times look like months or days. Write "
            f"{time:g}M, {time:g}D or {time:g}Y, or name the column months, days or years."
        )


def doubtful_factors(pillars: Sequence[Pillar], *, is_yield: bool) -> Iterator[str]:
    lowest = -_HIGH_RATE if is_yield else _LOWEST_RATE
    are_small = max(pillar.value for pillar in pillars) < _RATE_LIKE_FACTOR
    for place, time, factor, *_ in pillars:
        rate = -math.log(factor) / time
        is_usual = lowest < rate < _HIGHEST_IMPLIED_RATE or abs(factor - 1) < _NEAR_PAR
        if are_small or not is_usual:
            yield (
                f"{place} was read as a discount factor of {factor:g}, which is a zero rate of "
                f"{rate:.0%}. If the column holds rates, name it zero_rate, or zero_rate (%) if "
                "they are in percent."
            )
            return


def doubtful_rates(
    pillars: Sequence[Pillar], per_unit: float | None, *, is_yield: bool
) -> Iterator[str]:
    """per_unit: what the column's name states, as `Column` has it."""
    rates = [pillar.value for pillar in pillars]
    bare = [pillar for pillar in pillars if pillar.is_bare_value and pillar.value]
    largest = max(pillars, key=lambda pillar: abs(pillar.value))
    if _look_like_factors(rates):
        yield (
            f"{_reading(pillars[0])} If the values are discount factors, name their column "
            "discount_factor. If they are small rates in percent, write each with a %."
        )
    elif abs(largest.value) >= 1:
        yield f"{_reading(largest)} If it is in basis points, write {PERCENT * largest.value:g}bp."
    elif per_unit is None:
        if pillar := _in_percent(pillars, bare, is_yield=is_yield):
            yield f"{_reading(pillar)} {_AS_PERCENT.format(pillar.value, PERCENT * pillar.value)}"
    elif per_unit > 1 and bare and all(abs(per_unit * each.value) < _STEEP_RATE for each in bare):
        unit = "percent" if per_unit == PERCENT else "basis points"
        yield (
            f"{_reading(bare[0])} The column's name says {unit}, but its cells look like "
            "fractions. If they are, take the unit out of the name. If not, write each with a %."
        )


def _reading(pillar: Pillar) -> str:
    return f"{pillar.place} was read as a zero rate of {PERCENT * pillar.value:g}%."


def _look_like_factors(rates: Sequence[float]) -> bool:
    least, most = _FACTOR_LIKE_RATES
    return least < rates[0] < most and all(first >= second for first, second in pairwise(rates))


def _in_percent(
    pillars: Sequence[Pillar], bare: Sequence[Pillar], *, is_yield: bool
) -> Pillar | None:
    """A pillar with no unit that is likelier a percentage than a fraction."""
    if marked := [pillar.value for pillar in pillars if not pillar.is_bare_value]:
        low, high = min(marked), max(marked)

        def gap(rate: float) -> float:
            return max(low - rate, rate - high, 0)

        return next((each for each in bare if gap(each.value / PERCENT) < gap(each.value)), None)
    if not bare:
        return None
    largest = max(bare, key=lambda pillar: abs(pillar.value))
    low, high = min(each.value for each in bare), max(each.value for each in bare)
    # Dividends come in lumps and borrow can be dear, so a yield may be steep or negative.
    is_odd = not is_yield and (low <= _LOWEST_RATE or high >= max(_STEEP_RATE, 2 * low))
    return largest if is_odd or abs(largest.value) >= _HIGH_RATE else None
