"""What each row of a table of positions is: an option, stock, something else, or no position."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.header import KNOCK_LEVELS
from merton76._book.underlyings import Names, listing, naming, text_of
from merton76._files.barriers import LEVEL_TERMS
from merton76._files.columns import Cells, is_empty, read_cells
from merton76._files.messages import caution
from merton76._files.names import columns_named, name_key
from merton76._files.notation import quoted
from merton76._files.numbers import number_readings
from merton76._files.terms import read_kind

_CLASSES = {  # the first that fits
    "option": r"options?|opt|fop|optn",
    "cash": r"cash|money market|sweep|currency|forex",
    "other": r"futures?|fut|forwards?|bonds?|bills?|notes?|fixed income|treasury|funds?|mf|cds?"
    r"|warrants?|war|cfds?|swaps?|crypto\w*|preferred|convertibles?",
    "stock": r"stocks?|stk|shares?|equity|equities|eq|adrs?|reit|common|underlying|spot",
}
_ACCOUNT_TYPES = {"cash", "margin", "short", "financing"}  # in Fidelity's column Type
_TOTAL = re.compile(r"(\S+ ){0,3}(sub-?)?totals?:?|(sub-?)?totals?\b.{,40}", re.IGNORECASE)
_CASH = re.compile(r"^cash\b|\bcash$|money market|\bsweep\b|^pending activity|\*\*$", re.IGNORECASE)
_OF_AN_OPTION = re.compile(r"\b(call|put)s?\b.*\d|\d.*\b(call|put)s?\b", re.IGNORECASE)

Mask = NDArray[np.bool_]


class Assets(NamedTuple):
    is_option: Mask
    is_position: Mask  # an option, stock, or a row with an error
    errors: dict[int, str]


def class_of(cell: object) -> str | None:
    """One of `_CLASSES`, from such as "Equity and Index Options" or "STK"."""
    text = str(cell).lower().replace("_", " ")
    if re.search(r"\betfs?\b", text) and "option" not in text:  # "ETFs & Closed End Funds"
        return "stock"
    return next(
        (name for name, words in _CLASSES.items() if re.search(rf"\b({words})\b", text)), None
    )


def sort_rows(
    frame: pd.DataFrame, terms: Mapping[str, int], symbols: Cells, own: Cells, names: Names
) -> Assets:
    """`own` names each row's underlying. Warns of what is left out and has a value."""
    table = _Table(frame)
    has_kind = symbols.where()
    if "kind" in terms:
        has_kind |= table.cells(terms["kind"], read_kind).where()
    is_counted = ~_is_counted_elsewhere(table)
    if (has_kind | ~is_counted).all():
        return Assets(has_kind & is_counted, is_counted, {})

    def has_any(*fields: str) -> Mask:
        columns = [terms[name] for name in fields if name in terms]
        return table.any(columns, lambda text: text.strip("0.,") not in ("", "NaT", "inf"))

    classes = table.classes()
    is_stock, is_cash, is_other, says_option = (
        classes.where(name.__eq__) for name in ("stock", "cash", "other", "option")
    )
    has_terms = has_any("strike", *LEVEL_TERMS, *KNOCK_LEVELS)
    is_option = has_kind | (~(is_cash | is_other) & (has_terms | says_option))
    is_option |= ~classes.where() & has_any("expiry", "years", "payoff")

    labels, descriptions = table.named("security", "underlying"), table.named("description")
    has_fit, has_name = own.where(names.find), own.where()
    is_total = ~has_kind & (
        (~has_fit & table.any(labels, _TOTAL.fullmatch))
        | table.any(
            [0, *table.named("asset_class")], re.compile(r"(?i)(sub-?)?totals?:?").fullmatch
        )
        | (~has_name & table.any([0, *descriptions], _TOTAL.fullmatch))
    )
    is_cash |= ~has_fit & ~is_stock & table.any([*labels, *descriptions], _CASH.search)
    is_left = is_counted & ~is_total
    is_left &= ~_is_remark(table, is_left & ~has_kind & ~has_fit, own)
    is_unpriced = is_left & ~is_option & (is_cash | is_other)
    for what, rows in (("cash", is_cash), ("neither stock nor an option", ~is_cash)):
        if len(found := np.flatnonzero(is_unpriced & rows)):
            shown = table.first([*labels, *descriptions]).otherwise(classes).take(found).distinct
            caution(
                f"Left out {naming(frame.index[found])}, as {what}: "
                f"{listing(list(dict.fromkeys(shown)))}."
            )
    is_position = is_left & ~is_unpriced

    # What is left must be stock: by its class, or by a bare ticker.
    is_rest = is_position & ~is_option
    is_bare = has_name & (
        table.any(table.named("security"), names.is_ticker) | ("kind" not in terms)
    )
    has_bad_kind = has_any("kind") & ~is_stock
    is_unread = table.any(table.named("security"), bool) & ~table.any(
        table.named("security"), names.is_ticker
    )
    is_unread = (is_unread & ~is_stock) | table.any([*labels, *descriptions], _OF_AN_OPTION.search)
    texts = table.first([*table.named("security"), *descriptions]).map(quoted)
    is_unread |= is_option & ~has_kind & ~has_terms & texts.where()
    errors = {
        row: f"{texts.distinct[texts.codes[row]]} is neither a ticker nor a known option symbol"
        for row in np.flatnonzero(is_unread & is_position & ~has_kind & ~has_terms).tolist()
    }
    is_option |= is_rest & (has_bad_kind | ~(is_stock | is_bare))  # to be refused as one
    return Assets(is_option & is_position, is_position, errors)


class _Table:
    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self._texts: dict[int, Cells] = {}

    def named(self, *fields: str) -> list[int]:
        return [at for field in fields for at in columns_named(list(self.frame.columns), field)]

    def cells(self, at: int, read: Callable[[Any], object]) -> Cells:
        return read_cells(self.frame.iloc[:, at], read)

    def texts(self, at: int) -> Cells:
        if at not in self._texts:
            self._texts[at] = self.cells(at, text_of)
        return self._texts[at]

    def any(self, columns: list[int], test: Callable[[str], object]) -> Mask:
        found = np.zeros(len(self.frame), bool)
        for at in columns:
            found |= self.texts(at).where(test)
        return found

    def first(self, columns: list[int], read: Callable[[str], object] = str) -> Cells:
        found = Cells.repeating(None, len(self.frame))
        for at in columns:
            found = found.otherwise(self.texts(at).map(read))
        return found

    def classes(self) -> Cells:
        def is_account_type(at: int) -> bool:
            words = {text.lower() for text in self.texts(at).distinct if text}
            return name_key(self.frame.columns[at]) == "type" and words <= _ACCOUNT_TYPES

        return self.first(
            [at for at in self.named("asset_class") if not is_account_type(at)], class_of
        )


def _is_counted_elsewhere(table: _Table) -> Mask:
    """The rows that are marked as totals, or as lots of a position that has a summary row."""
    detail = table.first(table.named("detail"), str.lower)
    is_total = detail.where(_TOTAL.fullmatch)
    if not (is_lot := detail.where(re.compile(r"(tax ?|open )?lots?").fullmatch)).any():
        return is_total
    labels = table.first(table.named("security", "description", "underlying")).values()
    keys = pd.DataFrame({"label": pd.Series(labels).ffill()})
    for at in table.named("account", "kind", "strike", "expiry"):
        keys[at] = pd.Series(table.texts(at).values()).mask(is_lot & ~table.texts(at).where(), "?")
        keys[at] = keys[at].fillna("").mask(keys[at] == "?").ffill()
    summaries = pd.Series(~is_lot & ~is_total).groupby([keys[k] for k in keys], dropna=False)
    has_summary: Mask = summaries.transform("any").to_numpy(bool)
    return is_total | (is_lot & has_summary)


def _is_remark(table: _Table, candidates: Mask, own: Cells) -> Mask:
    """Of these rows, the empty ones, headings and footnotes: no number, and no ticker."""
    is_remark = np.zeros(len(table.frame), bool)
    quantities = table.named("quantity")
    has_number = table.any(quantities, number_readings)
    rows = np.flatnonzero(candidates & ~has_number)
    for row, cells in zip(rows, table.frame.iloc[rows].to_numpy(object), strict=True):
        texts = [text for cell in cells if not is_empty(cell) and (text := text_of(cell))]
        name = own.distinct[own.codes[row]]
        is_header = any(
            cells[at] == table.frame.columns[at] for at in quantities if isinstance(cells[at], str)
        )
        is_heading = len(set(texts)) == 1 and not (name and name.isupper() and not class_of(name))
        is_stock = texts == ["stock"]
        is_remark[row] = (
            is_header
            or not texts
            or (is_heading and not is_stock and not number_readings(texts[0]))
        )
    return is_remark
