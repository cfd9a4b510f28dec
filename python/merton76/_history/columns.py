"""Which column of a table holds the dates, and which the prices."""

import re
from collections.abc import Sequence

import pandas as pd

from merton76._files.columns import is_empty
from merton76._files.header import Vocabulary
from merton76._files.messages import setting
from merton76._files.names import name_key, ranked_names
from merton76._history.dates import is_date
from merton76._types import list_as_text

_NAMES = ranked_names(
    ["history_date", "adjusted_close", "close", "returns", "ticker", "other_price", "volume"]
)
_LEAST_SURE = len(_NAMES)
_CLOSE = re.compile(r"\b(?:close|schluss\w*|cl[oô]ture|cierre|chiusura|fechamento)\b")
_NOT_A_CLOSE = re.compile(r"\b(?:pre|prev|previous|time|date|change|chg)\b")
_ADJUSTED = re.compile(
    r"\b(?:adj|adjusted(?! for splits\W*$)|ber|bereinigt\w*|ajus\w*|aggiust\w*)\b"
)
_TICKER = re.compile(r"\b(?!ADJ|CLOSE|PRICE)[A-Z]{1,6}\b")


def _field(name: object) -> tuple[str | None, int]:
    """What a name means, and its rank. A ticker may stand beside it, as in AAPL.Close."""
    if known := _NAMES.get(name_key(re.sub(r"[<>*]", "", str(name)))):
        return known
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()
    if re.search(r"\breturns?\b(?! index)", words):
        return "returns", _LEAST_SURE
    if (_CLOSE.search(words) and not _NOT_A_CLOSE.search(words)) or words.endswith(".adjusted"):
        return "adjusted_close" if _ADJUSTED.search(words) else "close", 0
    return ("history_date" if re.search(r"date\b|\bdt\b", words) else None), _LEAST_SURE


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


def date_column(frame: pd.DataFrame) -> int | None:
    """One that is named so, unless it only counts the periods; else the first that holds dates."""
    names, everywhere = list(frame.columns), range(frame.shape[1])
    for at in _surest(names, "history_date", everywhere):
        counts = pd.to_numeric(pd.Series(_some_cells(frame, at), dtype=str), errors="coerce")
        if not counts.min() < 1000:
            return at
    for at in everywhere:
        cells = _some_cells(frame, at)
        if sum(map(is_date, cells)) > 0.8 * len(cells):
            return at
    return None


def value_column(frame: pd.DataFrame, dates: int | None, stated: str | None, noun: str) -> int:
    """`noun` is price or return, and `stated` a column's name or the ticker in some."""
    names = list(frame.columns)
    among = [at for at in range(len(names)) if at != dates]
    if stated is not None:
        whole = [at for at in among if name_key(names[at]) == name_key(stated)]
        among = whole or [at for at in among if _parts(stated) <= _parts(names[at])]
        if not among:
            raise ValueError(f"there is no column {stated!r}, only {list_as_text(names)}.")
        if len(among) == 1:
            return among[0]
    filled = [at for at in among if re.search(r"\d", str(_some_cells(frame, at)))]
    found = _likeliest(names, filled, noun)
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(
            f"there are several series, as of several tickers: "
            f"{list_as_text([names[at] for at in found])}. An estimate is of one. "
            f"Name it with {setting('column')}."
        )
    is_returns = _surest(names, "returns", filled)
    raise ValueError(
        f"no column of {list_as_text(names)} holds {noun}s."
        + f" For returns, give {setting('returns')}." * bool(is_returns)
    )


def _parts(name: str) -> set[str]:
    return set(re.findall(r"[^\s_,()']+", name.lower()))


def _likeliest(names: Sequence[str], among: list[int], noun: str) -> list[int]:
    """An adjusted close comes before a close, and that before a name that is not known."""
    ruled_out = ("history_date", "ticker", "volume", *["returns"] * (noun == "price"))
    among = [at for at in among if _field(names[at])[0] not in ruled_out]
    among = [at for at in among if not re.fullmatch(r"(Unnamed: \d+)?", names[at])] or among
    for field in ("adjusted_close", "close") if noun == "price" else ("returns",):
        if not (found := _surest(names, field, among)):
            continue
        is_bare = noun == "return" or len(found) > 1 or names[found[0]].isupper()
        tickers = [] if is_bare else _TICKER.findall(names[found[0]])
        others = (at for at in among if not all(ticker in names[at] for ticker in tickers))
        return sorted({*found, *(at for at in others if meaning(names[at]) != "other_price")})
    return among


def of_one_ticker(frame: pd.DataFrame, stated: str | None) -> tuple[pd.DataFrame, str | None]:
    """The rows of the ticker that is `stated`, if a column has it; and else what is stated."""
    for name, column in frame.items():
        if meaning(name) != "ticker":
            continue
        tickers = column.astype(str).str.strip().where(column.notna(), "")
        if stated is not None and (is_chosen := tickers.str.lower() == stated.lower()).any():
            return frame[is_chosen], None
        counts = tickers[tickers != ""].value_counts()
        if len(several := sorted(counts.index[counts > 2])) > 1:  # fewer are headers and footnotes
            raise ValueError(
                f"the column {name!r} has several tickers: {list_as_text(several)}. An estimate "
                f"is of one. Name it with {setting('column')}."
            )
    return frame, stated
