"""Reading numbers and dates by the conventions of the table that they stand in."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import TypeAlias

import numpy as np

from merton76._files.clock import day_of, without_midnight
from merton76._files.dates import SPREADSHEET_EPOCH, date_readings, moment_from_number
from merton76._files.messages import SettingNeededError, setting
from merton76._files.numbers import is_ambiguous, number_readings
from merton76._files.times import time_after_date

DECIMAL_MARKS = (".", ",")
DATE_ORDERS = ("dmy", "mdy")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DOTTED_DATE = re.compile(r"\d\. ?\d+\. ?\d")
_LONGEST_QUOTE = 60  # characters of a cell in a message

Samples: TypeAlias = Callable[[], Iterable[Iterable[str]]]


class Notation:
    """A table's decimal mark and date order: as stated, or else as its cells show.

    Most cells have one reading. One with two, such as 1,250 or 03/04/2027, follows the other
    cells of the table, which `samples` yields batch by batch and only when asked.

    other_dates: like `samples`, for dates that stand elsewhere.
    points_may_group: 1.250 may be 1250 until a cell settles it, as in a file with semicolons.
    commas_may_stray: a cell such as 100,5 may be a typo, as in a comma-delimited file.
    epoch: day 0 of a spreadsheet's day count.
    """

    def __init__(
        self,
        decimal: str | None = None,
        date_order: str | None = None,
        samples: Samples = tuple,
        *,
        other_dates: Samples = tuple,
        points_may_group: bool = False,
        commas_may_stray: bool = False,
        epoch: dt.date = SPREADSHEET_EPOCH,
    ) -> None:
        if decimal not in (None, *DECIMAL_MARKS):
            raise ValueError(f"decimal must be '.' or ',', got {decimal!r}.")
        if date_order not in (None, *DATE_ORDERS):
            raise ValueError(f"date_order must be 'dmy' or 'mdy', got {date_order!r}.")
        self._stated_decimal = decimal
        self._stated_date_order = date_order
        self._samples = samples
        self._other_dates = other_dates
        self._points_may_group = points_may_group
        self._commas_may_stray = commas_may_stray
        self._epoch = epoch

    @property
    def stated(self) -> tuple[str | None, str | None]:
        """The decimal mark and the date order, as far as the user has given them."""
        return self._stated_decimal, self._stated_date_order

    @cached_property
    def decimal(self) -> str | None:
        return self._stated_decimal or _shown_by(self._samples(), number_readings)

    @cached_property
    def date_order(self) -> str | None:
        dates = chain(self._samples(), self._other_dates())
        return self._stated_date_order or _shown_by(dates, date_readings)

    @property
    def point_is_decimal(self) -> bool:
        """Whether 1.250 is 1.25."""
        return self.decimal == "." or (self.decimal is None and not self._points_may_group)

    @cached_property
    def _point_groups(self) -> bool:
        """Whether 1.250 is 1250. Where commas may stray, that takes a cell such as 1.250,5."""
        if self.decimal != ",":
            return False
        if self._stated_decimal or not self._commas_may_stray:
            return True
        cells = chain.from_iterable(self._samples())
        return any("." in cell and list(number_readings(cell)) == [","] for cell in cells)

    def plain_number(self, text: str) -> str | None:
        """The number as `float` reads it, or None if the text is not a number."""
        if _PLAIN_NUMBER.fullmatch(text) and ("." not in text or self.point_is_decimal):
            return text
        readings = number_readings(text)
        if not is_ambiguous(readings):
            return next(iter(readings.values()), None)
        mark = self.decimal
        if "." in text:
            mark = "." if self.point_is_decimal else "," if self._point_groups else None
        if mark is None:
            raise SettingNeededError(
                f"{quoted(text)} is {readings['.']} with a decimal point and {readings[',']} with "
                f"a decimal comma, and no other number settles it. Give {setting('decimal', '.')} "
                f"or {setting('decimal', ',')}"
            )
        return readings[mark]

    def number(self, cell: object) -> float:
        if (number := self._number_or_none(cell)) is None:
            raise ValueError(f"{quoted(cell)} is not a number")
        return number

    def date(self, cell: object) -> dt.date:
        """The day as it is written, whatever its time and zone."""
        return _required(cell, self.number_or_date(cell, "a date"))

    def moment(self, cell: object) -> dt.date:
        return _required(cell, self.number_or_moment(cell, "a date"))

    def number_or_date(self, cell: object, expected: str) -> float | dt.date:
        """A date in any spelling, a spreadsheet's day count included, or else a number."""
        value = self._read(cell, expected)
        return day_of(value) if isinstance(value, dt.date) else value

    def number_or_moment(self, cell: object, expected: str) -> float | dt.date:
        """The same, but a `datetime` where there is a time other than midnight with no zone."""
        value = self._read(cell, expected)
        if not isinstance(value, dt.date):
            return value
        if isinstance(cell, str) and (time := time_after_date(cell)):
            value = dt.datetime.combine(value, time)
        return value if getattr(value, "tzinfo", None) else without_midnight(value)

    def _read(self, cell: object, expected: str) -> float | dt.date:
        if isinstance(cell, np.datetime64):
            cell = cell.astype("datetime64[us]").item()
        if isinstance(cell, dt.datetime):  # and not pandas' subclass of it
            return dt.datetime.combine(cell.date(), cell.timetz())
        if isinstance(cell, dt.date):
            return dt.date(cell.year, cell.month, cell.day)
        if (number := self._number_or_none(cell)) is not None:
            return moment_from_number(number, self._epoch) or number
        if isinstance(cell, str) and (readings := date_readings(cell)):
            return self._choose_date(cell, readings)
        raise ValueError(f"{quoted(cell)} is not {expected}")

    def _number_or_none(self, cell: object) -> float | None:
        if isinstance(cell, str):
            plain = self.plain_number(cell)
            return None if plain is None else float(plain)
        is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64)
        return float(cell) if is_number else None  # type: ignore[arg-type]

    def _choose_date(self, text: str, readings: Mapping[str, dt.date]) -> dt.date:
        if readings.get("dmy") == readings.get("mdy"):
            return readings["dmy"]
        if self.date_order is not None:
            if self.date_order not in readings:
                raise ValueError(f"{quoted(text)} is not a date in the order {self.date_order}")
            return readings[self.date_order]
        if len(readings) == 1:
            return next(iter(readings.values()))
        if _DOTTED_DATE.search(text):  # no country writes the month first with dots
            return readings["dmy"]
        raise SettingNeededError(
            f"{quoted(text)} is ambiguous: {readings['dmy']} with the day first, {readings['mdy']} "
            f"with the month first, and no other date settles it. "
            f"Give {setting('date_order', 'dmy')} or {setting('date_order', 'mdy')}."
        )


def _required(cell: object, value: float | dt.date) -> dt.date:
    if not isinstance(value, dt.date):
        raise ValueError(f"{quoted(cell)} is not a date")
    return value


def _shown_by(
    batches: Iterable[Iterable[str]], readings: Callable[[str], Mapping[str, object]]
) -> str | None:
    """The convention of the first cells that fit only one, if they agree."""
    for batch in batches:
        shown = {next(iter(fits)) for fits in map(readings, batch) if len(fits) == 1}
        if shown:
            return shown.pop() if len(shown) == 1 else None
    return None


def quoted(cell: object) -> str:
    """A cell as a message shows it."""
    text = repr(cell) if isinstance(cell, str) else str(cell)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."
