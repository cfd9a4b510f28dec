"""Which underlying each row of a table is on."""

import re
from collections.abc import Collection, Iterable
from functools import partial

import numpy as np
import pandas as pd

from merton76._files.columns import Cells, read_cells
from merton76._files.names import columns_named, name_key
from merton76._market.roots import is_us_index, underlying_of

_VENDOR_MARKS = re.compile(r"^[\^$._]|( [A-Z]{2})? (EQUITY|INDEX)$|(?<=\w) US$|\.(US|X)$")
_TICKER = re.compile(r"[A-Z\d]{1,6}([./ -][A-Z]{1,2})?")
_WORD = re.compile(r"(CALL|PUT|OPTION|STOCK|SHARE|FUTURE|BOND|ETF|TOTAL)S?|EQUITY|ASIAN|OPT|STK")
_PLACEHOLDERS = ("-", "--", "---", "n/a", "N/A", "—", "–")
_EXAMPLES = 5  # in a message


def _bare(name: object) -> str:
    return _VENDOR_MARKS.sub("", " ".join(str(name).upper().split()))


def _key(name: object) -> str:
    """What "^SPX", "spx" and "SPX Index" have in common, or "BRK.B" and "BRK B"."""
    return re.sub(r"[ ./_-]", "", _bare(name))


def family(name: object) -> str:
    """The same, but SPXW is SPX."""
    return underlying_of(key) if is_us_index(key := _key(name)) and key.isalpha() else key


class Names:
    """The names under which underlyings were given, and the spellings that stand for each."""

    def __init__(self, given: Iterable[str]) -> None:
        self.given = list(given)
        self._by_key: dict[str, str] = {}
        for name in self.given:
            if (twin := self._by_key.setdefault(_key(name), name)) != name:
                raise ValueError(f"{twin!r} and {name!r} name the same underlying.")
        self._by_family = {family(name): name for name in reversed(self.given)}

    def find(self, name: object) -> str | None:
        key = family(name)
        return self._by_key.get(_key(name)) or self._by_key.get(key) or self._by_family.get(key)

    def is_ticker(self, cell: object) -> bool:
        text = _bare(cell)
        return bool(self.find(cell) or (_TICKER.fullmatch(text) and not _WORD.fullmatch(text)))

    def match(self, own: Cells) -> Cells:
        """The given name of each row, or an error. A row that names none is on the only one."""
        only = self.given[0] if len(self.given) == 1 else None
        found = [only if name is None else self.find(name) for name in own.distinct]
        given = listing(self.given)
        reasons = [
            None
            if match is not None
            else f"underlying: none is named, and there are several: {given}"
            if name is None
            else f"underlying: there is no fit for {name}, only for {given}"
            for name, match in zip(own.distinct, found, strict=True)
        ]
        return Cells(found, own.codes, own._replace(distinct=reasons).by_row() | own.errors)


def text_of(cell: object) -> str | None:
    """None for what stands in an empty cell, such as "--"."""
    text = str(cell).strip()
    return None if text in _PLACEHOLDERS else text


def without_placeholders(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "O":
        return column
    is_blank = read_cells(column, lambda cell: isinstance(cell, str) and not text_of(cell))
    return column.astype(object).mask(is_blank.where(bool)) if any(is_blank.distinct) else column


def read_names(frame: pd.DataFrame, symbols: Cells, names: Names) -> Cells:
    """Each row's own name for its underlying: from that column, its option symbol or its ticker."""
    stated = tickers = Cells.repeating(None, len(frame))
    for at in columns_named(list(frame.columns), "underlying"):
        if (column := frame.iloc[:, at]).dtype.kind != "f":  # or else it holds the spot
            stated = stated.otherwise(_texts(column))
    roots = symbols.map(lambda contract: contract.root)
    roots = roots.map(lambda root: root if names.find(root) else underlying_of(root))
    if not roots.where().all():
        for at in columns_named(list(frame.columns), "security"):
            cells = _texts(frame.iloc[:, at])
            if not re.search("sym|ticker", name_key(frame.columns[at])):  # it may hold IDs
                cells = cells.map(lambda c: c if c.isalpha() or names.find(c) else None)
            tickers = tickers.otherwise(cells.map(lambda c: c if names.is_ticker(c) else None))
    both = stated.paired(roots.merged())
    errors = both.map(partial(_contradiction, names)).by_row()
    own = both.map(partial(_surer, names))
    return own.otherwise(tickers).merged().take(np.arange(len(frame)))._replace(errors=errors)


def _texts(column: pd.Series) -> Cells:
    """Less a repeated header."""
    return read_cells(column, text_of).map(lambda text: None if text == column.name else text)


def _surer(names: Names, pair: tuple[str | None, str | None]) -> str | None:
    stated, root = pair
    return root if root and (not stated or names.find(root)) else stated


def _contradiction(names: Names, pair: tuple[str | None, str | None]) -> str | None:
    """A name in words, such as Apple, can contradict only a root that was given too."""
    stated, root = pair
    if not (stated and root) or family(root) in (family(stated), f"{family(stated)}W"):
        return None
    is_ticker = stated.isupper() and _TICKER.fullmatch(_bare(stated))
    if is_ticker or (names.find(root) and names.find(stated)):
        return f"underlying: {stated}, but the symbol says {root}"
    return None


def several(own: Iterable[str | None]) -> list[str]:
    """The distinct underlyings among these names, if there are two or more."""
    distinct = {family(name): name for name in sorted(filter(None, own), reverse=True)}
    return sorted(distinct.values()) if len(distinct) > 1 else []


def listing(items: Collection[object]) -> str:
    """Such as "3, 5 and 8", or the first five and a count."""
    *firsts, last = [str(item) for item, _ in zip(items, range(_EXAMPLES), strict=False)]
    if len(items) > _EXAMPLES:
        firsts, last = [*firsts, last], f"{len(items) - _EXAMPLES:,} more"
    return f"{', '.join(firsts)} and {last}" if firsts else last


def naming(labels: Collection[object]) -> str:
    """Such as "row 3" or "rows 3, 5 and 8"."""
    return f"row{'s' * (len(labels) > 1)} {listing(labels)}"
