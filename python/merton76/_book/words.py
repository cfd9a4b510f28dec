"""The terms of a contract in free text, such as "down-and-in put" or "American"."""

import re
from typing import NamedTuple

from merton76._files.terms import read_kind

UNPRICED = "unpriced"  # in the place of a term, for a contract that no column can state

# Each pattern, with its term and the template of its value. A match is used up, so order counts.
_DISTINCT = (
    (r"(down|up) ?(?:and |n )?(?:knock ?)?(in|out)", "knock", r"\1-and-\2"),
    (r"double knock ?(in|out)", "knock", r"double-knock-\1"),
    (r"knock ?(in|out)", "knock", r"\1"),
    (r"double (one|no) ?touch", "payoff", r"double-\1-touch"),
    (r"one ?touch at expiry", "payoff", "one-touch-at-expiry"),
    (r"(one|no) ?touch", "payoff", r"\1-touch"),
    (r"(cash|asset) (?:or nothing(?: digital| binary)?|digital|binary)", "payoff", r"\1"),
    (r"bermudan", "exercise", "bermudan"),
    (r"(fixed|floating) (?:strike )?(?:arithmetic )?(asian|look ?back)", "payoff", r"\1-\2"),
    (r"(asian|look ?back) (?:call |put )?(fixed|floating)", "payoff", r"\2-\1"),
    (r"(?:asian )?average rate(?: asian)?", "payoff", "fixed-asian"),
    (r"(?:asian )?average strike(?: asian)?", "payoff", "floating-asian"),
    (r"look ?back", "payoff", "lookback"),
    (r"var(?:iance)? swap", "payoff", "variance-swap"),
    (
        r"cliquet|auto ?call(?:able)?|quanto|chooser|forward start(?:ing)?|parisian"
        r"|vol(?:atility)? swap|(?:worst|best) of|range accrual|swaption"
        r"|accumulator|kiko",
        UNPRICED,
        r"\g<0>",
    ),
)
# These are also regions, companies or tickers.
_COMMON = (
    (r"american|amer", "exercise", "american"),
    (r"european|euro", "exercise", "european"),
    (r"digital|binary|digi", "payoff", "cash"),
    (r"asian|average|averaging", "payoff", "asian"),
    (r"geometric|harmonic|basket|compound|rainbow|window", UNPRICED, r"\g<0>"),
    (r"r?ki", "knock", "in"),
    (r"r?ko", "knock", "out"),
    (r"barrier", "barrier", "barrier"),
)
# These count only where the cell says nothing else.
_CODES = (
    (r"da?i[cp]?", "knock", "down-and-in"),
    (r"da?o[cp]?", "knock", "down-and-out"),
    (r"ua?i[cp]?", "knock", "up-and-in"),
    (r"ua?o[cp]?", "knock", "up-and-out"),
    (r"dki", "knock", "double-knock-in"),
    (r"dko", "knock", "double-knock-out"),
    (r"in|out", "knock", r"\g<0>"),
    (r"dnt", "payoff", "double-no-touch"),
)
_FILLER = re.compile(
    r"\b(?:calls?|puts?|[cp]|options?|opt|style|exercise|plain|vanilla|exotic|listed|otc|equity"
    r"|stock|index|fx|single|reverse|arithmetic|fixed|floating|strike|price|\d+)\b"
)
_LONGEST = 200  # characters


class Words(NamedTuple):
    terms: dict[str, str]
    is_plain: bool  # the text says nothing else
    is_distinct: bool  # it has a word that only a contract has


def read_words(cell: object) -> Words | None:
    if not isinstance(cell, str):
        return None
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:_LONGEST])
    text = " ".join(re.findall(r"[^\W_]+", spaced.lower()))
    terms: dict[str, str] = {}
    text = _take(_DISTINCT, text, terms)
    is_distinct = bool(terms)
    rest = _FILLER.sub("", _take(_COMMON, text, terms)).strip()
    if " " not in rest:
        rest = _take(_CODES, rest, terms)
    return Words(terms, not rest, is_distinct) if terms else None


def kind_in_words(cell: object) -> str | None:
    """Call or put, which may stand among the words of a contract. Such words may name neither."""
    words, is_code = read_words(cell), not re.search("[a-z]{4}", str(cell), re.IGNORECASE)
    if words is None or not words.is_plain or is_code:
        return read_kind(cell)
    kinds = set(re.findall(r"\b(?:call|put)\b", str(cell).lower()))
    return read_kind(cell) if len(kinds) > 1 else next(iter(kinds), None)


def _take(patterns: tuple[tuple[str, str, str], ...], text: str, terms: dict[str, str]) -> str:
    """Add to `terms`, and return the text that is left."""
    for pattern, term, value in patterns:
        if match := re.search(rf"\b(?:{pattern})\b", text):
            found = match.expand(value).replace("look back", "lookback")
            both = f"{terms.get(term)} {found}"  # a digital Asian, say
            if re.search("asian|lookback|swap", both) and not agree(terms.get(term, found), found):
                terms.setdefault(UNPRICED, both)
            terms.setdefault(term, found)
            text = text[: match.start()] + text[match.end() :]
    return text


def agree(one: object, other: object) -> bool:
    """Whether two values of a term can both hold, as "in" and "down-and-in" can."""
    if not (isinstance(one, str) and isinstance(other, str)):
        return one == other or agree(type(one).__name__.lower(), str(other))  # an `American`, say
    short, long = sorted([one, other], key=len)
    return short == long or long.endswith(f"-{short}") or long == f"{short}-at-expiry"
