"""The ways in which people write a date."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache

DAYS_PER_YEAR = 365  # act/365

# English, German, French, Spanish, Italian, Portuguese and Dutch: Cboe's date line follows the
# language of the browser that saved it.
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTH_BY_PREFIX = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d.*", re.DOTALL)
_ALL_DIGITS = re.compile(r"\D*(\d{1,4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,4})\D*")
_WITH_SLASHES = re.compile(r"(?<![\w/])\d\d?/\d\d?/(?:19|20)\d\d(?![\w/])")
_MONTH = "|".join(_MONTH_BY_PREFIX)
_IN_A_TITLE = re.compile(
    r"(?<![\w/.])(?:\d{4}-\d\d-\d\d|\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)"
    rf"|\d\d?\.?[ -]?(?:{_MONTH})\.?[ ,-]{{0,2}}'?(?:\d{{4}}|\d\d)"
    rf"|(?:{_MONTH})\.? ?\d\d?(?:st|nd|rd|th)?[ ,\t']{{1,3}}(?:\d{{4}}|\d\d))(?![\d/])",
    re.IGNORECASE,
)
_TENOR = re.compile(r"(\d{1,9}) ?(d|w|m|y|mo|(?:day|wk|week|month|yr|year)s?)")
_YEARS_A_TENOR = {"d": 1 / DAYS_PER_YEAR, "w": 7 / DAYS_PER_YEAR, "m": 1 / 12, "y": 1.0}
SPREADSHEET_EPOCH = dt.date(1899, 12, 30)  # day 0, unless a workbook says 1904
_UNIX_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_SECONDS_PER_DAY = 86_400


@lru_cache(maxsize=4096)
def date_readings(text: str) -> Mapping[str, dt.date]:
    """The date under each order that fits, "dmy" and "mdy", so none for other text.

    A weekday and a time of day are passed over.
    """
    text = _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", text).lower())
    if match := _ALL_DIGITS.fullmatch(text):
        first, second, third = match.groups()
        if len(first) == 4:
            return _existing(dmy=(first, second, third), mdy=(first, second, third))
        return _existing(dmy=(third, second, first), mdy=(third, first, second))

    months = [_MONTH_BY_PREFIX[w] for w in re.findall(r"[^\W\d_]+", text) if w in _MONTH_BY_PREFIX]
    numbers = re.findall(r"\d+", text)
    if not months or len(numbers) != 2:
        return {}
    day, year = sorted(numbers, key=lambda number: len(number) == 4)
    fields = (year, str(months[-1]), day)  # the last, since "mar" is also a Tuesday
    return _existing(dmy=fields, mdy=fields)


def dates_within(text: str) -> list[str]:
    """What can only be a date in free text: 25/06/2027, but not 1.13.20 or 13-05-27."""
    return _WITH_SLASHES.findall(text)


def find_dates(text: str) -> Iterator[re.Match[str]]:
    """The dates in a title or a heading."""
    return (match for match in _IN_A_TITLE.finditer(text) if date_readings(match[0]))


def tenor_years(cell: object) -> float | None:
    """The years in a tenor such as 3M or 2 weeks. A month is a twelfth of a year."""
    text = str(cell).strip().lower()
    tenor = _TENOR.fullmatch("1d" if text in ("on", "o/n") else text)
    return int(tenor[1]) * _YEARS_A_TENOR[tenor[2][0]] if tenor else None


def moment_from_number(number: float, epoch: dt.date) -> dt.date | None:
    """Of a spreadsheet's day count, of YYYYMMDD or of Unix time, about 1955 to 2120."""
    if 20_000 <= number < 80_000:
        seconds = min(round(number % 1 * _SECONDS_PER_DAY), _SECONDS_PER_DAY - 1)
        return dt.datetime.combine(epoch, dt.time()) + dt.timedelta(int(number), seconds)
    if 19_550_101 <= number < 21_200_101:
        digits = str(int(number))
        return _existing(dmy=(digits[:4], digits[4:6], digits[6:])).get("dmy")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / per_second < 4.7e9:
            return _UNIX_EPOCH + dt.timedelta(seconds=number / per_second)
    return None


def _existing(**candidates: tuple[str, str, str]) -> dict[str, dt.date]:
    """Those of the (year, month, day) candidates that are in the calendar."""
    dates = {}
    for order, (year, month, day) in candidates.items():
        if len(year) == 2:
            year = ("19" if year >= "69" else "20") + year  # as strptime does
        try:
            dates[order] = dt.date.fromisoformat(f"{year}-{month:0>2}-{day:0>2}")
        except ValueError:
            continue
    return dates
