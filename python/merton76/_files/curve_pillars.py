"""Reading a curve's pillars from their cells, and making the curve."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

from merton76._curve import Curve
from merton76._files.curve_columns import BASIS_POINTS
from merton76._files.curve_units import Pillar, doubtful_factors, doubtful_rates, doubtful_times
from merton76._files.dates import tenor_years
from merton76._files.messages import caution, errors_naming
from merton76._files.notation import quoted
from merton76._files.terms import Timeline

# Beyond these a cell is surely in another unit: days for years, or a price per 100 for a factor.
_LONGEST_YEARS, _LARGEST_FACTOR = 150, 5
_IN_BASIS_POINTS = re.compile(r"(.*?) ?bps?", re.IGNORECASE)


@dataclass(frozen=True)
class PillarReader:
    """per_year and per_unit are what the columns' names state, as `Column` has them."""

    name: str  # rate or dividend_yield
    timeline: Timeline
    per_year: float | None = None
    per_unit: float | None = None
    are_factors: bool = False

    def pillar(self, place: str, time: object, value: object) -> Pillar:
        with errors_naming(place):
            years, is_bare_time = self._years(time)
            number, is_bare_value = self._value(value)
        return Pillar(place, years, number, is_bare_time, is_bare_value)

    def _years(self, cell: object) -> tuple[float, bool]:
        if (tenor := tenor_years(cell)) is not None:
            return tenor, False
        if self.per_year not in (None, 1):
            return self.timeline.notation.number(cell) / self.per_year, False
        if (years := self.timeline.pillar(cell)) > _LONGEST_YEARS:
            raise ValueError(
                f"{quoted(cell)} is {years:g} years away. Write days as 182D and months as 6M, or "
                "name the column days or months."
            )
        is_number = not isinstance(cell, dt.timedelta) and not isinstance(
            self.timeline.notation.number_or_date(cell, "a time"), dt.date
        )
        return years, is_number and self.per_year is None

    def _value(self, cell: object) -> tuple[float, bool]:
        if in_points := _IN_BASIS_POINTS.fullmatch(str(cell).strip()):
            return self.timeline.notation.number(in_points[1]) / BASIS_POINTS, False
        number = self.timeline.notation.number(cell)
        if "%" in str(cell):
            return number, False
        if abs(number) >= 1 and self.per_unit is None and not self.are_factors:
            raise ValueError(
                f"a zero rate of {number:g} is {number:.0%}. Write percent as {number:g}% and "
                f"basis points as {number:g}bp, or name the column rate (%), rate (bp) or "
                "discount_factor."
            )
        return number / (self.per_unit or 1), True

    def curve(self, pillars: list[Pillar], times: str = "times") -> Curve:
        pillars = _checked(pillars, times, are_factors=self.are_factors)
        is_yield = self.name == "dividend_yield"
        self.caution(doubtful_times(pillars))
        years, values = [each.time for each in pillars], [each.value for each in pillars]
        if self.are_factors:
            self.caution(doubtful_factors(pillars, is_yield=is_yield))
            return Curve.from_discount_factors(years, values)
        self.caution(doubtful_rates(pillars, self.per_unit, is_yield=is_yield))
        return Curve(years, values)

    def caution(self, messages: Iterable[str]) -> None:
        for message in messages:
            caution(f"The {self.name} curve: {message}")


def _checked(pillars: list[Pillar], times: str, *, are_factors: bool) -> list[Pillar]:
    """Those after today. The core checks these too, but it cannot name the row."""
    if pillars and pillars[0].time == 0 and (pillars[0].value == 1 or not are_factors):
        pillars = pillars[1:]  # today's
    if not pillars:
        raise ValueError("the curve has no pillar after today.")
    last = 0.0
    for place, time, value, *_ in pillars:
        if time < 0:
            raise ValueError(f"{place}: this pillar is before the valuation date.")
        if not time > last:
            after = f"{last:.6g}" if last else "the valuation date"
            raise ValueError(f"{place}: {times} must ascend, got {time:.6g} years after {after}.")
        if are_factors and not value > 0:
            raise ValueError(f"{place}: a discount factor must be greater than 0, got {value:g}.")
        if are_factors and value > _LARGEST_FACTOR:
            raise ValueError(
                f"{place}: a discount factor is per 1, not per 100, got {value:g}. Name the column "
                "discount_factor (%), or zero_rate (%) if it holds rates in percent."
            )
        last = time
    return pillars
