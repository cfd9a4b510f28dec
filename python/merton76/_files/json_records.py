"""Finding the records of a JSON document, and what the objects around each say of it.

A record is an innermost object with a price, that stands in an array or under a key that is data:

    {"spot": 100, "2027-02-19": {"calls": {"90.0": {"bid": 10.5, "ask": 10.6}}}}

An object within it gives dotted names, as in last_quote.bid.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias

from merton76._files.dates import find_dates, tenor_years
from merton76._files.names import name_key
from merton76._files.terms import read_kind

MOST_LEVELS = 32  # brokers use up to 7
TOO_DEEP = f"the JSON is nested more than {MOST_LEVELS} levels deep."
_FEWEST_IDS = 4
_OF_THE_MARKET = ("date", "time", "exercise", "forward", "rate")
_NUMBER = re.compile(r"\d+(\.\d+)?")
_SYMBOL = re.compile(r"\d\d.*[CP]|[CP].*\d\d.*\d\d", re.IGNORECASE)
_FIRST_NUMERIC_DATE = 19_550_101  # as YYYYMMDD. Unix times are larger, and strikes smaller

Fields: TypeAlias = dict[str, Any]
_BLANK = {None, 0, "0", ""}  # a record of nothing else stands for an option that is not listed
_NESTED = (dict, list)


class Record(NamedTuple):
    own: Fields
    outer: Fields  # from the keys and objects around it. The nearest counts
    notes: tuple[str, ...]  # their other texts


class RecordFinder:
    def __init__(
        self, meaning: Callable[[object], str | None], is_price: Callable[[object], bool]
    ) -> None:
        self._meaning, self._is_price = cache(meaning), cache(is_price)
        self._needs_price = True

    def find(self, documents: list[Any]) -> list[Record]:
        """Failing records with a price, those with any known name, so that a message lists it."""
        for needs_price in (True, False):
            self._needs_price = needs_price
            if records := self._in_array(documents, Record({}, {}, ()), 0):
                return records
        return []

    def _within(self, node: Any, around: Record, level: int) -> list[Record]:
        if level > MOST_LEVELS:
            raise ValueError(TOO_DEEP)
        if isinstance(node, list):
            return self._in_array(node, around, level)
        if not any(isinstance(value, _NESTED) for value in node.values()):
            return []
        if _is_keyed_by_ids(node):
            return self._in_array(list(node.values()), around, level)
        node, records = self._with_columns_as_rows(node), []
        is_index = all(map(str.isdecimal, node)) and not {"kind", "expiry"} & around.outer.keys()
        inner = None
        for key, value in node.items():
            if not isinstance(value, _NESTED) or self._is_cell(key, value):
                continue
            label = _label(key)
            if not label and isinstance(value, dict) and not _has_nested(value):
                continue
            inner = inner or self._handed_down(node, around)
            if label is None:
                records += self._within(value, inner, level + 1)
            else:
                outer = inner.outer | ({} if is_index and "strike" in label else label)
                items = [value] if isinstance(value, dict) else value
                records += self._in_array(items, inner._replace(outer=outer), level + 1)
        return records

    def _in_array(self, items: list[Any], around: Record, level: int) -> list[Record]:
        """Beside a record, an object with no price is a row too: it may head a block."""
        records, is_table = [], False
        for item in items:
            if not isinstance(item, _NESTED):
                continue
            if nested := self._within(item, around, level + 1):
                records += [(record, True) for record in nested]
            elif isinstance(item, dict) and set((own := self._flat(item)).values()) - _BLANK:
                is_table = is_table or self._is_record(own)
                records.append((Record(own, around.outer, around.notes), False))
        return [record for record, is_nested in records if is_nested or is_table]

    def _is_record(self, own: Fields) -> bool:
        """A price alone may be a level of an order book."""
        known = [name for name in own if self._meaning(name)]
        if not self._needs_price:
            return bool(known)
        return len(known) > 1 and any(map(self._is_price, known))

    def _is_cell(self, key: str, value: Any) -> bool:
        return isinstance(value, list) and self._meaning(key) == "dividends"

    def _flat(self, node: Fields, prefix: str = "") -> Fields:
        fields = {}
        for key, value in node.items():
            if not isinstance(value, _NESTED):
                fields[prefix + key] = value
            elif self._is_cell(key, value):
                fields[prefix + key] = repr(value) if value else None
            elif isinstance(value, dict) and not _label(key):
                if "raw" in value and not _has_nested(value):  # beside its formatted text
                    fields[prefix + key] = value["raw"]
                elif prefix.count(".") < MOST_LEVELS:
                    fields |= self._flat(value, f"{prefix}{key}.")
        return fields

    def _handed_down(self, node: Fields, around: Record) -> Record:
        """A price that encloses the records, or stands in an object beside them, is the spot's."""
        fields, notes, flat = dict[str, Any](), [], self._flat(node)
        # A yield with no rate beside it, in a stock's quote, is a trailing one in percent.
        has_rate = any(self._meaning(name.rpartition(".")[2]) == "rate" for name in flat)
        for name, value in flat.items():
            if value is None or name.count(".") > 1:
                continue
            last = name.rpartition(".")[2]
            field, of_underlying = self._meaning(last), f"underlying_{last}"
            if self._meaning(name) and not self._is_price(name):
                fields[name] = value
            elif field in _OF_THE_MARKET or (field == "dividend_yield" and has_rate):
                fields.setdefault(last, value)
            elif self._meaning(of_underlying) and _is_figure(value):
                fields.setdefault(of_underlying, value)
            elif isinstance(value, str) and "." not in name:
                notes.append(" ".join([f"{name}:", *value.split()]))
        keys = {name_key(name): name for name in around.outer}
        fields = {keys.setdefault(name_key(name), name): value for name, value in fields.items()}
        return Record({}, around.outer | fields, (*around.notes, *notes))

    def _with_columns_as_rows(self, node: Fields) -> Fields:
        """A table may be stored by columns, or as a list of names beside a list of rows."""
        columns = {key: value for key, value in node.items() if _is_column(value)}
        for names in columns.values():
            for key, rows in node.items():
                if self._are_rows(names, rows):
                    return node | {key: [dict(zip(names, row, strict=True)) for row in rows]}
        prices = [key for key in columns if self._is_price(key)]
        known = prices or [key for key in columns if self._meaning(key)]
        if not known:
            return node
        first = columns[known[0]]
        columns = {key: value for key, value in columns.items() if _is_aligned(value, first)}
        if len(columns) <= max(len(prices), 1):  # such as a bid and an ask, each with its size
            return node
        rest = {key: value for key, value in node.items() if key not in columns}
        if isinstance(first, list):
            return rest | {"": [*_rows(columns, range(len(first)))]}
        return rest | {"": dict(zip(first, _rows(columns, first), strict=True))}

    def _are_rows(self, names: Any, rows: Any) -> bool:
        return (
            isinstance(rows, list)
            and all(isinstance(row, list) and len(row) == len(names) for row in rows)
            and all(isinstance(name, str) for name in names)
            and any(map(self._meaning, names))
        )


def _rows(columns: Fields, index: Any) -> Iterator[Fields]:
    return ({name: column[at] for name, column in columns.items()} for at in index)


def _is_figure(value: object) -> bool:
    return str(value)[:1].isdigit()


def _has_nested(node: Any) -> bool:
    return any(isinstance(v, _NESTED) for v in (node.values() if isinstance(node, dict) else node))


def _is_keyed_by_ids(node: Fields) -> bool:
    """Objects of one form under keys that say nothing. A table's columns have numbered rows."""
    first = next(iter(node.values()))
    if len(node) < _FEWEST_IDS or not isinstance(first, dict) or any(map(_label, [*node, *first])):
        return False
    return "raw" not in first and all(_is_aligned(value, first) for value in node.values())


def _is_column(value: Any) -> bool:
    is_indexed = isinstance(value, dict) and all(map(_label, value))
    return bool(value) and (is_indexed or isinstance(value, list)) and not _has_nested(value)


def _is_aligned(column: Any, other: Any) -> bool:
    if isinstance(column, dict) and isinstance(other, dict):
        return column.keys() == other.keys()
    return isinstance(column, list) and isinstance(other, list) and len(column) == len(other)


@lru_cache(maxsize=4096)
def _label(key: str) -> Fields | None:
    """What a key says of the records under it, if it is data and not a name."""
    if _NUMBER.fullmatch(key):
        return {"expiry" if float(key) >= _FIRST_NUMERIC_DATE else "strike": key}
    if not any(map(str.isdigit, key)):
        with suppress(ValueError):  # as in calls, CE, putOptions or callExpDateMap
            return {"kind": read_kind(re.sub("(?i)^(call|put).*", r"\1", key))}
        return None
    date = next(find_dates(key), None)
    if date and date.start() == 0:
        return {"expiry": date[0]}
    if tenor_years(key):
        return {"expiry": key}
    return {"option_symbol": key} if _SYMBOL.search(key) else None
