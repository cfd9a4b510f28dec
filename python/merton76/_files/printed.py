"""Objects that have become text, as Dask and `to_csv` make them of those in a column."""

import ast
import datetime as dt
import re
from contextlib import suppress

from merton76._files.dates import DAYS_PER_YEAR
from merton76._fixings import Fixings
from merton76._payoff import WITH_FIXINGS

_DATE = re.compile(
    r"datetime\.date(?:time)?\((\d+(?:, \d+){2,6})((?:[^()]|\([^()]*(?:\([^()]*\)[^()]*)?\))*)\)"
)
_ZONE = re.compile(
    r"timedelta\((?:days=(-1), )?seconds=(\d+)|'(\w+/[\w/+-]+)'|(utc)", re.IGNORECASE
)
_DAYS = re.compile(r"datetime\.timedelta\(days=(\d+)\)|Timedelta\('(\d+) days 00:00:00'\)")
_TYPE_OR_ZONE = re.compile(r",\s*(?:dtype=[\w<>'\[\]]+|tz='[^']*')")
_CONSTRUCTOR = re.compile(r"\b(?:np\.\w+|array|list|Decimal|Timestamp)\(")
_SPACE_BETWEEN_ITEMS = re.compile(r"('[^']*')|(?<=[\w.)\]'])\s+(?=[-\w.(\[{'])")


def as_object(cell: object) -> object:
    """The list, tuple or dict that was printed, or else the cell as it is.

    Its items may be NumPy's numbers and arrays, decimals, dates or spans of days. Nothing is run.
    """
    if not (isinstance(cell, str) and cell.startswith(("[", "(", "{"))):
        return cell
    with suppress(ValueError, TypeError, SyntaxError, MemoryError, RecursionError, OverflowError):
        text = _DATE.sub(_quoted_moment, cell)
        text = _DAYS.sub(lambda days: repr(int(days[1] or days[2]) / DAYS_PER_YEAR), text)
        text = _CONSTRUCTOR.sub("(", _TYPE_OR_ZONE.sub("", text))
        text = _SPACE_BETWEEN_ITEMS.sub(lambda gap: gap[1] or ",", text)  # an array prints none
        if isinstance(value := ast.literal_eval(text), list | tuple | dict):
            return value
    return cell


def as_fixings(cell: object) -> Fixings | None:
    """A whole `Asian` or `Lookback`, which may have become text."""
    if not (isinstance(cell, str) and cell.startswith(("Asian(", "Lookback("))):
        return cell if isinstance(cell, Fixings) else None
    try:
        call = ast.parse(cell, mode="eval").body
        assert isinstance(call, ast.Call)
        lists = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
        kind = WITH_FIXINGS[cell.partition("(")[0].lower()]
        return kind(*map(ast.literal_eval, call.args), **lists)
    except (SyntaxError, TypeError, AssertionError):
        raise ValueError(f"{cell[:30]}… is cut short. Use fixing_times and past_fixings") from None


def _quoted_moment(printed: re.Match[str]) -> str:
    moment = dt.datetime(*map(int, printed[1].split(",")))  # type: ignore[arg-type]
    if not (zone := _ZONE.search(printed[2])):
        return f"'{moment}'"
    days, seconds, key, utc = zone.groups()
    return f"'{moment} {key or utc or dt.timezone(dt.timedelta(int(days or 0), int(seconds)))}'"
