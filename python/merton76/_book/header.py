"""Matching a book's columns to the terms of an option, and naming the columns to add."""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from merton76._files.header import header_key
from merton76._files.messages import caution, flag, setting
from merton76._files.terms import OPTIONAL_TERMS, TERMS
from merton76._model import PARAMETERS

# What a term that has a default is often called. Passed over in silence, it gives a wrong price.
_LOOKALIKES = {
    "dividend_yield": ("dividendyield", "divyield", "yield", "q"),
    "spot": ("spot", "spotprice", "underlyingprice", "stockprice", "s"),
    "rate": ("rate", "riskfreerate", "interestrate", "r"),
    "exercise": ("exercise", "exercisestyle", "exercisetype", "style"),
    "exercise_times": ("exercisetimes", "exercisedates"),
    "dividends": ("dividends", "divs", "div", "cashdividends"),
}
_TELLTALES = {  # and what may stand anywhere in such a name
    "dividend_yield": "yield|yld|div(idend)?rate",
    "spot": "spot|underlying(price|last|close)",
    "rate": "riskfree|interest(rate|$)(?<!openinterest)|zerorate|discount",
    "exercise": "exercis(?!eprice|edate|etime)|american|european|style",
    "exercise_times": "exercise(date|time)",
    "dividends": "dividend",
}
_VALUATION_DATE = re.compile(
    "(val|value|valuation|pricing|quote|asof|cob|business)?date|asof|today"
)


def find_terms(
    names: Sequence[object], given: Collection[str], supplied: Collection[str]
) -> dict[str, int]:
    """The position of each term's column.

    given, supplied: the terms that were given for all rows, and that a model or a fit has.
    """
    keys = list(map(header_key, names))
    positions = {term: keys.index(header_key(term)) for term in TERMS if header_key(term) in keys}
    for term, at in positions.items():
        if keys.count(keys[at]) > 1:
            raise ValueError(f"the column {term} appears {keys.count(keys[at])} times.")

    absent = [term for term in TERMS if term not in positions and term not in given]
    if missing := [term for term in absent if term not in (*OPTIONAL_TERMS, *supplied)]:
        fit = ", or a fit with --model" if set(missing) & set(PARAMETERS) else ""
        raise ValueError(
            f"there is no column for {', '.join(missing)} among {list(names)}. Add one, or give a "
            f"value for all rows, as with {flag(missing[0])} (in Python, {missing[0]}=){fit}."
        )

    absent = [term for term in absent if term in _LOOKALIKES]
    others = {key: names[at] for at, key in enumerate(keys) if at not in positions.values()}
    for key, name in others.items():
        alike = [term for term in absent if get_close_matches(key, _LOOKALIKES[term], cutoff=0.85)]
        alike += [term for term in absent if re.search(_TELLTALES[term], key)]
        if meant := next(iter(alike), None):
            caution(f"The column {name!r} is not used. If it holds {meant}, give it that name.")
    if "earnings" in others:
        caution(
            f"The column {others['earnings']!r} is not used. Earnings are the same for all rows: "
            f"give {setting('earnings', '0.1:7%')}."
        )
    if doubled := [
        term for term in positions if term in given or (term in supplied and term in PARAMETERS)
    ]:
        caution(
            f"The book has its own {', '.join(doubled)}: what was given for all rows fills only "
            "the empty cells."
        )
    return positions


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
