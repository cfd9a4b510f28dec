"""Option symbols, which carry the root, the expiry, the side and the strike."""

import calendar
import datetime as dt
import re
from typing import NamedTuple

from merton76._files.dates import date_readings

# A symbol is a root, a date, and a side before or after a strike, with or without separators:
#
#   XYZ   270319C00080000    XYZ 270319C80000      .XYZ270319C80.5         XYZ_031927C80
#   XYZ 03/19/2027 80.00 C   XYZ|20270319|80.00C   XYZ US 03/19/27 C80 Equity
#   XYZ 100 (Weeklys) 19 MAR 27 80 CALL           SPX (SPXW) Mar19'27 80 CALL
#   XYZ 19MAR27 80 C         BTC-19MAR27-50000-C   XYZ Mar 19 2027 $80 Call
#   XRP_USDC-30JUN23-0D625-C, where D is the decimal point
_GAP = r"[ _|-]"
_ROOT = (
    r"(?:[A-Z]+:|US\.|[.+$^-])?(?P<root>\d?[A-Z][A-Z0-9./]{0,11}?)"
    rf"(?:{_GAP}(?P<market>[A-Z]{{2}}|USD[TC]?(?:_UM)?))?"
    rf"(?: \d+(?= ))?(?: \((?:WEEKLYS|QUARTERLYS|(?P<class>[A-Z]{{1,5}}))\))?(?P<gap>{_GAP}?|_+)"
)
_DATE = (
    r"(?P<date>20\d{6}|\d{6}|\d\d?/\d\d?/(?:20)?\d\d|20\d\d-\d\d-\d\d"
    r"|\d\d?[ -]?[A-Z]{3}[ -]?(?:20)?\d\d|(?<![A-Z])[A-Z]{3} ?\d\d?(?:,? |,? ?')(?:20)?\d\d)"
)
_SIDE, _STRIKE = r"(?P<side>CALL|PUT|[CP]E?)", r"\$?(?P<strike>\d+(?:[.D]\d+)?)"
_END = r"(?:-USD[TC]?|\.US| (?P<sector>EQUITY|INDEX))?"
_SPELLINGS = [
    re.compile(f"{_ROOT}{_DATE}{_GAP}?{_SIDE}{_GAP}?{_STRIKE}{_END}"),
    re.compile(f"{_ROOT}{_DATE}{_GAP}{_STRIKE}{_GAP}?{_SIDE}{_END}"),
]
# 27 Mar 1075.00 (SPXW2719C1075-E): year, day, a letter for month and side, strike, exchange.
_CBOE_LEGACY = re.compile(r".*\((\d?[A-Z]+\d??)(\d\d)(\d\d)([A-X])(\d+\.?\d*)(?:-\w+)?\)")
# India's have no separator. The expiry is a day, month and year (25MAR27); a year, month and day,
# with O, N and D for the last three months (27325); or only a year and a month (27MAR).
_INDIAN = re.compile(
    r"(?:[A-Z]+:)?(?P<root>[A-Z&-]+(?:50)?)(?:(?P<date>\d\d[A-Z]{3}[23]\d)(?=[1-9]\d{3})"
    r"|(?P<year>\d\d)(?:(?P<name>[A-Z]{3})|(?P<month>[1-9OND])(?P<day>[0-3]\d)))"
    r"(?P<strike>\d+(?:\.\d+)?)(?P<side>[CP])E"
)
_FIRST_TUESDAY_EXPIRY = dt.date(2025, 9, 1)  # before it, NSE's monthlies expired on a Thursday
_TICKER = re.compile(r"[\^$._]?(\d?[A-Z][A-Z.]*\d?)")
_OCC_DIGITS = 8  # of a strike in thousandths
_LONGEST = 80  # characters


class Contract(NamedTuple):
    root: str
    expiry: dt.date | None = None
    kind: str | None = None
    strike: float | None = None
    market: str | None = None  # "us", "crypto" or "india", where the spelling tells
    may_be_thousandths: bool = False  # C80000 is 80 at OptionMetrics, and 80,000 at a broker
    usual_expiry: dt.date | None = None  # of a symbol that names only a month
    may_be_us: bool = False  # XYZ 19MAR27 80 C is a US broker's spelling for any exchange


def read_symbol(cell: object) -> Contract:
    """The contract in an option symbol, or the root alone in a ticker."""
    text = " ".join(str(cell).upper().split())[:_LONGEST]
    if match := _SPELLINGS[0].fullmatch(text) or _SPELLINGS[1].fullmatch(text):
        return _contract(match)
    if match := _CBOE_LEGACY.fullmatch(text):
        root, year, day, letter, strike = match.groups()
        is_put, months = divmod(ord(letter) - ord("A"), 12)  # A to L are calls, M to X puts
        expiry = dt.date(2000 + int(year), months + 1, int(day))
        return Contract(root, expiry, "put" if is_put else "call", float(strike), "us")
    if match := _INDIAN.fullmatch(text):
        return _indian_contract(match)
    ticker = _TICKER.fullmatch(text)
    return Contract(ticker[1] if ticker else "")


def _contract(match: re.Match[str]) -> Contract:
    digits, market = match["strike"], _market(match)
    is_packed = match["date"].isdigit() and match.start("strike") == match.end("side")
    is_whole = is_packed and digits.isdigit()
    is_occ = is_whole and len(digits) == _OCC_DIGITS
    return Contract(
        (match["class"] or match["root"]).replace("/", "."),
        _expiry(match["date"], month_first=match["gap"] == "_" and not is_occ),
        "call" if match["side"][0] == "C" else "put",
        float(digits.replace("D", ".")) / (1000 if is_occ else 1),
        market,
        is_whole and not is_occ,
        may_be_us=not (market or match["market"] or match["sector"] or match["side"][-1] == "E"),
    )


def _indian_contract(match: re.Match[str]) -> Contract:
    kind = "call" if match["side"] == "C" else "put"
    contract = Contract(match["root"], None, kind, float(match["strike"]), "india")
    if match["name"]:
        first = _expiry(f"1{match['name']}{match['year']}", month_first=False)
        last = (first + dt.timedelta(31)).replace(day=1) - dt.timedelta(1)
        weekday = calendar.THURSDAY if first < _FIRST_TUESDAY_EXPIRY else calendar.TUESDAY
        return contract._replace(usual_expiry=last - dt.timedelta((last.weekday() - weekday) % 7))
    date = (
        match["date"]
        or f"{match['year']}{'123456789OND'.index(match['month']) + 1:02}{match['day']}"
    )
    return contract._replace(expiry=_expiry(date, month_first=False))


def _expiry(text: str, *, month_first: bool) -> dt.date:
    if text.isdigit():
        digits = text[4:] + text[:4] if month_first and len(text) == 6 else text[-6:]
        text = f"20{digits[:2]}-{digits[2:4]}-{digits[4:]}"
    if (day := date_readings(text).get("mdy")) is None:
        raise ValueError(f"{text} is not a date")
    return day


def _market(match: re.Match[str]) -> str | None:
    if match["gap"] == "-" and match.string[match.end("date")] == "-":
        return "crypto"
    if match["market"] or match["sector"]:
        return "us" if match["market"] == "US" else None
    is_day_first = match["date"][0].isdigit() and any(map(str.isalpha, match["date"]))
    return None if is_day_first or match["side"].endswith("E") else "us"
