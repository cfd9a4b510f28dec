"""What the name of a chain's column means, with any side and time of day that it carries."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from merton76._files.header import Vocabulary
from merton76._files.names import COLUMN_NAMES, name_key, ranked_names

FIELDS = tuple(field for field in COLUMN_NAMES if field != "exercise_times")
VOL_FIELDS = ("bid_vol", "ask_vol", "vol")
_RANKED = ranked_names(FIELDS)
_SIDED_FIELDS = ("bid", "ask", "price", *VOL_FIELDS, "symbol", "strike")
_SIDE = r"(?P<side>calls?|puts?|[cp]e|[cp])"
_SIDED = [re.compile(f"{_SIDE}(?P<name>.+)"), re.compile(f"(?P<name>.+?){_SIDE}")]
_REPEAT = re.compile(r"\.\d+$|_duplicated_\d+$|_[xy]$")  # as pandas and Polars mark a second Bid
_SNAPSHOT = re.compile(r"(?P<name>.*?\D)(?P<time>\d{2,4}|eod)")  # as in bid_1545
_LAST = 100  # a rank below every listed name


class Meaning(NamedTuple):
    field: str
    rank: int  # the lower, the surer
    side: str | None = None
    snapshot: str = ""


def meaning_of(name: object) -> Meaning | None:
    return _meaning(name_key(_REPEAT.sub("", str(name).strip())))


@lru_cache(maxsize=4096)
def _meaning(key: str) -> Meaning | None:
    if key.removesuffix("s") in ("call", "put"):
        return Meaning("price", _LAST, key.removesuffix("s"))
    if meaning := _unsided(key):
        return meaning
    for match in filter(None, (pattern.fullmatch(key) for pattern in _SIDED)):
        meaning = _unsided(match["name"])
        if meaning and meaning.field in _SIDED_FIELDS and len(match["name"]) > 1:
            return meaning._replace(side="call" if match["side"][0] == "c" else "put")
    return None


def _unsided(key: str) -> Meaning | None:
    snapshot = _SNAPSHOT.fullmatch(key)
    time = snapshot["time"] if snapshot else ""
    if key in _RANKED:
        return Meaning(*_RANKED[key], snapshot=time)
    if key.endswith("%") and _RANKED.get(key[:-1], [""])[0] in VOL_FIELDS:
        return Meaning(*_RANKED[key[:-1]])
    field, rank = _RANKED.get(snapshot["name"] if snapshot else "", ("", 0))
    is_quoted = field in ("bid", "ask", "spot", "spot_bid", "spot_ask", "vol")
    return Meaning(field, _LAST + rank, snapshot=time) if is_quoted else None


def vocabulary(stated: Iterable[str], *, may_be_matrix: bool) -> Vocabulary:
    """`stated` are the names that the user has given."""
    own = set(map(name_key, stated))

    def meaning(name: object) -> str | None:
        if name_key(name) in own:
            return name_key(name)
        found = meaning_of(name)
        is_banner = found is not None and found[:2] == ("price", _LAST)
        return None if found is None or is_banner else f"{found.side or ''}{found.field}"

    return Vocabulary(meaning, "strike, expiry, bid, ask", is_optional=may_be_matrix)
