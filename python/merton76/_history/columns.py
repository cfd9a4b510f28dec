"""Which column of a table holds the dates, and which the prices."""

import datetime as dt
import re
from collections.abc import Sequence

import pandas as pd

from merton76._files.columns import is_empty
from merton76._files.dates import date_readings
from merton76._files.header import Vocabulary
from merton76._files.messages import setting
from merton76._files.names import name_key, ranked_names
from merton76._files.numbers import number_readings
from merton76._types import list_as_text

_NAMES = ranked_names(["history_date", "adjusted_close", "close", "returns", "ticker", "not_close"])
_NOT_A_CLOSE = {"prev", "previous", "time", "date", "change", "chg"}
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


def _field(name: object) -> tuple[str | None, int]:
    """What a name means, and its rank. A ticker may stand beside it, as in AAPL.Close."""
    words = {word.lower() for word in _WORDS.findall(str(name))}
    if known := _NAMES.get(name_key(re.sub(r"[<>*]", "", str(name)))):
        return known
    if words & {"return", "returns"}:
        return "returns", len(_NAMES)
    if "close" in words and not words & _NOT_A_CLOSE:
        return "adjusted_close" if words & {"adj", "adjusted"} else "close", 0
    return ("adjusted_close" if str(name).endswith(".Adjusted") else None), 0


def meaning(name: object) -> str | None:
    """None for a sentence, which may speak of a close but heads no column."""
    return _field(name)[0] if len(str(name).split()) <= 4 else None


VOCABULARY = Vocabulary(meaning, "date, adj close, close, price")


def _surest(names: Sequence[str], field: str, among: Sequence[int]) -> list[int]:
    ranks = {at: rank for at in among for own, rank in [_field(names[at])] if own == field}
    return [at for at, rank in ranks.items() if rank == min(ranks.values())]


def _some_cells(frame: pd.DataFrame, at: int) -> list[object]:
    column = frame.iloc[:, at].dropna()
    return [cell for cell in column.iloc[:: len(column) // 20 + 1] if not is_empty(cell)]


def is_date(cell: object) -> bool:
    """Of a cell that can be nothing else. Without a day, it is its month's first."""
    if not isinstance(cell, str):
        return isinstance(cell, dt.date | pd.Period)
    return not number_readings(cell) and bool(date_readings(cell) or date_readings(f"1 {cell}"))


def date_column(frame: pd.DataFrame) -> int | None:
    """One that is named so, unless it only counts the periods; else the first that holds dates."""
    names, everywhere = list(frame.columns), range(frame.shape[1])
    for at in _surest(names, "history_date", everywhere):
        counts = pd.to_numeric(pd.Series(_some_cells(frame, at), dtype=str), errors="coerce")
        if not counts.min() < 1000:
            return at
    for at in everywhere:
        cells = _some_cells(frame, at)
        if sum(map(is_date, cells)) > len(cells) / 2:
            return at
    return None


def value_column(frame: pd.DataFrame, dates: int | None, stated: str | None, noun: str) -> int:
    """`noun` is price or return. An adjusted close comes before a close."""
    names = list(frame.columns)
    others = [at for at in range(len(names)) if at != dates]
    if stated is not None:
        found = [at for at in others if name_key(names[at]) == name_key(stated)]
        if not found:
            raise ValueError(f"there is no column {stated!r}, only {list_as_text(names)}.")
    else:
        filled = [at for at in others if re.search(r"\d", str(_some_cells(frame, at)))]
        unknown = [at for at in filled if meaning(names[at]) is None]
        named = [at for at in unknown if names[at] and not names[at].startswith("Unnamed: ")]
        fields = ("adjusted_close", "close") if noun == "price" else ("returns",)
        choices = [*(_surest(names, field, filled) for field in fields), named or unknown]
        found = next(filter(None, choices), [])
        if not found:
            is_returns = noun == "price" and _surest(names, "returns", filled)
            advice = "For returns, give" if is_returns else "Name it with"
            raise ValueError(
                f"no column of {list_as_text(names)} holds {noun}s under a known name. "
                f"{advice} {setting('returns' if is_returns else 'column')}."
            )
    if len(found) > 1:
        raise ValueError(
            f"there are several series, as of several tickers: "
            f"{list_as_text([names[at] for at in found])}. An estimate is of one. "
            f"Choose it, as in {setting('column', names[found[0]])}."
        )
    return found[0]


def check_one_ticker(frame: pd.DataFrame) -> None:
    for name, column in frame.items():
        if meaning(name) != "ticker":
            continue
        tickers = [str(cell).strip() for cell in column.dropna().unique() if not is_empty(cell)]
        if len(tickers := sorted(set(tickers))) > 1:
            raise ValueError(
                f"the column {name!r} has several tickers: {list_as_text(tickers)}. An estimate "
                "is of one. Keep its rows alone."
            )
