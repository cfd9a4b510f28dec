"""The columns of a curve's table: its pillars, its values, and the units in their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.names import COLUMN_NAMES, header_key, name_key

# Column names, the surest first. Beside a maturity, a date is the valuation date. A factor comes
# before a rate: its compounding is never in doubt.
TIMES = "maturity maturity_date expiry pillar date dates time times years t days tenor term"
TIMES += " months weeks"
FACTORS = "discount_factor discount_factors discount df factor factors"
ZERO_RATES = "zero_rate zero_rates zero spot_rate rate rates yield"
YIELDS = f"{COLUMN_NAMES['dividend_yield']} borrow borrow_rate q yield"

PERCENT, BASIS_POINTS = 100.0, 10_000.0
# The spellings of each unit, and how many of it make a year or a whole.
_TIME_UNITS = {
    "y|yrs?|years?": 1.0,
    "m|mos?|mths?|months?": 12.0,
    "w|wks?|weeks?": DAYS_PER_YEAR / 7,
    "d|days?": DAYS_PER_YEAR,
}
_VALUE_UNITS = {
    "decimal|fraction": 1.0,
    "pct|percent(age)?": PERCENT,
    "bps?|basispoints": BASIS_POINTS,
}
_UNITS = dict.fromkeys(TIMES.split(), _TIME_UNITS) | dict.fromkeys(
    f"{FACTORS} {ZERO_RATES} {YIELDS}".split(), _VALUE_UNITS
)
_NAMES = {header_key(name): name for name in _UNITS}


class Column(NamedTuple):
    at: int
    name: str  # as the lists above spell it
    per_unit: float | None  # 12 for months, 100 for percent; None if no unit is stated
    has_suffix: bool = False  # as in rate_bp


def known_name(heading: object) -> str | None:
    return column.name if (column := _column(0, heading)) else None


def find_columns(headings: Sequence[object], choices: str) -> list[Column]:
    """Those with a name among `choices`, the surest first."""
    names = choices.split()
    columns = (_column(*each) for each in enumerate(headings))
    return sorted(
        (column for column in columns if column and column.name in names),
        key=lambda column: (column.has_suffix, names.index(column.name)),
    )


def surest(columns: Sequence[Column], what: str, headings: Sequence[object]) -> Column:
    if not columns:
        raise ValueError(
            f"there is no column of {what} among {list(headings)}. A curve has a date or a time, "
            "and a zero_rate or a discount_factor."
        )
    first = columns[0]
    count = sum((each.name, each.has_suffix) == (first.name, first.has_suffix) for each in columns)
    if count > 1:
        raise ValueError(f"the column {first.name} appears {count} times.")
    return first


def _column(at: int, heading: object) -> Column | None:
    key = name_key(heading).replace("%", "")
    if name := _NAMES.get(key):
        return Column(at, name, PERCENT if "%" in str(heading) else _per_unit(name, _TIME_UNITS))
    for start, name in _NAMES.items():
        if key.startswith(start):
            suffix = key.removeprefix(start).removeprefix("in")
            if per_unit := _per_unit(
                suffix or ("pct" if "%" in str(heading) else ""), _UNITS[name]
            ):
                return Column(at, name, per_unit, has_suffix=True)
    return None


def _per_unit(word: str, units: dict[str, float]) -> float | None:
    return next((size for spellings, size in units.items() if re.fullmatch(spellings, word)), None)
