"""Matching a book's columns to the terms of an option, and naming the columns to add."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from merton76._book.expiry_time import find_hours
from merton76._book.unread import (
    CONTRACT_EXTRAS,
    MARKET_EXTRAS,
    advice_on,
    is_ordinary,
    meant_term,
)
from merton76._files.barriers import BARRIER_TERMS, LEVEL_TERMS, LONG_NAMES
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.header import Vocabulary
from merton76._files.messages import caution, setting
from merton76._files.names import columns_named, header_key, name_key, ranked_names
from merton76._files.terms import FIXING_TERMS, OPTIONAL_TERMS, TERMS
from merton76._model import PARAMETERS

_VALUATION_DATE = re.compile(
    "(val|value|valuation|pricing|quote|asof|cob|business)?date|asof|today"
)
_DESCRIBES = re.compile(
    "(option|opt|product|contract|instrument|trade|deal|exotic|security|sec)?(sub)?"
    "(type|kind|flavou?r|structure|variant)|(product|contract)style|product|instrument|exotic"
    "|contract|option|k[io](or)?k[io]|(knock)?in(or)?(knock)?out"
)

EXPIRY_UNITS = {"days": DAYS_PER_YEAR, "years": 1}  # in a year
KNOCK_LEVELS = {"knock_out_level": "out", "knock_in_level": "in"}  # levels with no stated side
_FIELDS = (*TERMS, *EXPIRY_UNITS, *KNOCK_LEVELS)
_RANKED = ranked_names(_FIELDS)


def field_named(name: object) -> str | None:
    return _RANKED.get(name_key(name), [None])[0]


def _meaning(name: object) -> str | None:
    return field_named(name) or ("symbol" if header_key(name).endswith("symbol") else None)


VOCABULARY = Vocabulary(_meaning, ", ".join(TERMS[:4]))


class Layout(NamedTuple):
    """The positions of a table's columns, by what they hold."""

    terms: dict[str, int]  # also any of `EXPIRY_UNITS` and `KNOCK_LEVELS`
    hours: dict[str, int]  # those that time an expiry
    described: list[int]  # which may name a contract in words, as a "type" does
    unknown: list[int]  # not read, and left to be judged by their cells

    def showing_notation(self, columns: Iterable[int]) -> list[int]:
        """Those that can settle the decimal mark. Past fixings of 120,80 may be one or two."""
        return [at for at in columns if at != self.terms.get("past_fixings")]


def find_terms(
    names: Sequence[object],
    given: Collection[str],
    supplied: Collection[str],
    *,
    has_expiry_time: bool = False,
) -> Layout:
    """given, supplied: the terms that were given for all rows, and that come from elsewhere."""
    positions = _positions(names, given)
    hours = find_hours(names, is_stated=has_expiry_time)
    read = {*positions.values(), *hours.values()}
    found = {*positions, *given, *(["expiry"] if positions.keys() & EXPIRY_UNITS else [])}
    has_level = bool(found.intersection([*LEVEL_TERMS, *KNOCK_LEVELS]))
    described = [
        at
        for at, name in enumerate(names)
        if at not in read and _DESCRIBES.fullmatch(name_key(name))
    ]
    if not has_level:
        _drop_barrier_terms(names, positions, given)
    if "payoff" in found or found.intersection(FIXING_TERMS):  # which may need neither
        found.update(["kind", "strike"])

    absent = [term for term in TERMS if term not in found]
    if missing := [term for term in absent if term not in (*OPTIONAL_TERMS, *supplied)]:
        fit = f", or a fit with {setting('model')}" if set(missing) & set(PARAMETERS) else ""
        raise ValueError(
            f"there is no column for {', '.join(missing)} among {list(names)}. Add one, or give a "
            f"value for all rows, as with {setting(missing[0])}{fit}."
        )

    idle = () if has_level else set(BARRIER_TERMS) - set(LEVEL_TERMS)
    absent = [term for term in absent if term not in (*idle, *FIXING_TERMS)]
    unknown = []
    for at, name in enumerate(names):
        if at in read or at in described:
            continue
        if advice := _advice(name, absent):
            caution(f"The column {name!r} is not used. {advice}")
        elif not is_ordinary(name):
            unknown.append(at)
    if doubled := [
        term for term in positions if term in given or (term in supplied and term in PARAMETERS)
    ]:
        caution(
            f"The book has its own {', '.join(doubled)}: what was given for all rows fills only "
            "the empty cells."
        )
    return Layout(positions, hours, described, unknown)


def _advice(name: object, absent: Collection[str]) -> str | None:
    """On a column that is not read, if its name says that a price depends on it."""
    if columns_named([name], "payout"):
        return "Prices are for a payout of 1: multiply them by it, as a Portfolio does."
    if advice := advice_on(name, CONTRACT_EXTRAS):
        return advice
    if meant := meant_term(name, absent):
        return f"If it holds {meant}, give it that name."
    advice = advice_on(name, MARKET_EXTRAS)
    return advice and advice.format(earnings=setting("earnings", "0.1:7%"))


def _positions(names: Sequence[object], given: Collection[str]) -> dict[str, int]:
    """Each field's surest column. Only one with the term's own name outranks what was given."""
    candidates = defaultdict(list)
    for at, name in enumerate(names):
        if name_key(name) in _RANKED:
            field, rank = _RANKED[name_key(name)]
            candidates[field].append((-1 if has_own_name(field, name) else rank, at))
    for spare in [field for field in ("expiry", *EXPIRY_UNITS) if field in candidates][1:]:
        del candidates[spare]

    positions = {}
    for field in filter(candidates.__contains__, _FIELDS):
        (rank, at), *others = sorted(candidates[field])
        term = "expiry" if field in EXPIRY_UNITS else field
        if term in given and not has_own_name(term, names[at]):
            caution(f"The column {names[at]!r} is not used, since {term} was given for all rows.")
        elif copies := sum(other == rank for other, _ in others):
            raise ValueError(f"the column {field} appears {copies + 1} times.")
        else:
            positions[field] = at
    return positions


def _drop_barrier_terms(
    names: Sequence[object], positions: dict[str, int], given: Collection[str]
) -> None:
    """For a book with no levels, whose "rebate" may well be an exchange's."""
    for term in BARRIER_TERMS:
        if term in given:
            raise ValueError(f"{setting(term)} needs a barrier_lower or a barrier_upper.")
        if term in positions:
            caution(
                f"The column {names[positions.pop(term)]!r} is not used, since there is no "
                "barrier_lower or barrier_upper."
            )


def has_own_name(term: str, name: object) -> bool:
    spellings = [term, *(long for long, short in LONG_NAMES.items() if short == term)]
    return header_key(name) in map(header_key, spellings)


def caution_of_unused_date(names: Sequence[object], today: dt.date) -> None:
    """For a book that is valued on a fit's date."""
    for name in names:
        if _VALUATION_DATE.fullmatch(header_key(name)):
            caution(
                f"The column {name!r} is not used: the book is valued on the fit's date, {today}. "
                f"For another, give {setting('date', 'YYYY-MM-DD')}."
            )


def result_labels(names: Sequence[object], results: Sequence[str]) -> dict[str, str]:
    """A column name for each result: its own, or model_price if the book has a price already."""
    taken = set(map(header_key, names))
    labels = {}
    for result in results:
        label, copies = result, 0
        while header_key(label) in taken:
            copies += 1
            label = f"model_{result}" if copies == 1 else f"model_{result}_{copies}"
        labels[result] = label
    if moved := {result: label for result, label in labels.items() if label != result}:
        caution(
            f"The book has its own {', '.join(moved)}, which is kept. "
            f"Find the new in {', '.join(moved.values())}."
        )
    return labels
