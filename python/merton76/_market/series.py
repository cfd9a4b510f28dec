"""Which of a table's series make the chain: by root, by side and by expiry."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._files.clock import day_of
from merton76._files.dates import DAYS_PER_YEAR, tenor_years
from merton76._files.messages import caution, errors_naming, setting
from merton76._files.notation import Notation
from merton76._files.terms import Timeline, read_kind
from merton76._market.chain import Chain
from merton76._market.contracts import last_trading_day
from merton76._market.expiry_time import years_to_expiry
from merton76._market.roots import adjusted_beside_standard, is_adjusted, underlying_of, underlyings
from merton76._market.underlying import has_dates
from merton76._types import FloatArray


def of_root(quotes: pd.DataFrame, root: str | None) -> pd.DataFrame:
    roots = sorted(set(quotes["root"]) - {""})
    if root is not None:
        if root.upper() not in roots:
            raise ValueError(f"no quote has the root {root!r}; the table has {roots}.")
        quotes, roots = quotes[quotes["root"] == root.upper()], [root.upper()]
    if len(underlyings(roots)) > 1:
        caution(
            f"The roots {', '.join(roots[:8])} may be different underlyings. "
            f"To keep one, give {setting('root', roots[0])}."
        )
    elif roots and all(map(is_adjusted, roots)) and (quotes["market"] == "us").any():
        caution(
            f"{roots[0]} is an adjusted root, whose deliverable is not 100 shares of "
            f"{underlying_of(roots[0])}. The spot must be the deliverable's value over 100."
        )
    return quotes


def adjusted_roots(chain: Chain) -> tuple[NDArray[np.bool_], list[str]]:
    """The quotes that are on another deliverable than the rest, and a message if there are any."""
    if not (roots := adjusted_beside_standard(chain.root)):
        return np.zeros(len(chain), bool), []
    rows = np.isin(chain.root, roots)
    return rows, [
        f"A fit leaves out the {rows.sum():,} quotes of {', '.join(roots)}: an adjusted root has "
        f"another deliverable. To fit one alone, give {setting('root', roots[0])}."
    ]


def repeated_contracts(chain: Chain) -> list[str]:
    """A message, if one option has two quotes that differ."""
    contract = (chain.strike, chain.expiry, chain.kind == "call", chain.root)
    has_roots = (chain.root != chain.root[0]).any()  # text is slow to sort
    order = np.lexsort(contract if has_roots else contract[:-1])
    is_same = np.all([key[order[1:]] == key[order[:-1]] for key in contract], axis=0)
    differs = (np.abs(np.diff([chain.bid[order], chain.ask[order]])) > 0).any(axis=0)
    if not len(again := np.sort(order[1:][is_same & differs])):
        return []
    return [
        f"{len(again):,} option(s) are quoted more than once, the first again in "
        f"{chain._describe(again[0])}. A fit takes them all. Does the table hold several "
        "underlyings, times or exchanges, or a block whose heading gives no full date?"
    ]


def of_kind(quotes: pd.DataFrame, kind: str | None, quoted_in: str) -> pd.DataFrame:
    has_kinds = quotes["kind"].notna().all()
    if kind is None:
        if not has_kinds and quoted_in != "vol":
            raise ValueError(
                "there is no column for kind, and no option symbol. For prices of one side give "
                f"{setting('kind', 'call')} or {setting('kind', 'put')}; for implied vols, "
                f"{setting('quoted_in', 'vol')}; or name the column, as with "
                f"{setting('columns', {'kind': 'its name'})}."
            )
        return quotes
    with errors_naming("kind"):
        side = read_kind(kind)
    if has_kinds and not (quotes["kind"] == side).any():
        raise ValueError(f"the table has no {side}s.")
    return quotes[quotes["kind"] == side] if has_kinds else quotes.assign(kind=side)


def of_expiry(
    quotes: pd.DataFrame, expiry: object, timeline: Timeline, *, has_expiry_time: bool
) -> pd.DataFrame:
    """The quotes of that expiry, or all, with "expiry" in years and its date in "expiry_day"."""
    has_expiries = quotes["expiry"].notna().all()
    if expiry is None and not has_expiries:
        raise ValueError(
            "there is no column for expiry, and no option symbol. Give it, as in "
            f"{setting('expiry', 'YYYY-MM-DD')}, or name the column, as with "
            f"{setting('columns', {'expiry': 'its name'})}."
        )
    given = None
    if expiry is not None:
        with errors_naming("expiry"):  # the chain's own notation says nothing of an argument's
            notation = Notation(*timeline.notation.stated)
            given = tenor_years(expiry) or notation.number_or_moment(expiry, "years or a date")
        given = last_trading_day(given, quotes["market"].iloc[0])
    if not has_expiries:
        quotes = quotes.assign(expiry=np.full(len(quotes), given, dtype=object))
    if timeline.today is None and has_dates(quotes):  # refused later, with all else that it lacks
        return quotes
    years = years_to_expiry(quotes, timeline, is_stated=has_expiry_time)
    days = [day_of(each) if isinstance(each, dt.date) else None for each in quotes["expiry"]]
    timed = quotes.assign(expiry=years, expiry_day=np.array(days, object))
    if given is None or not has_expiries:
        return timed
    if not (is_chosen := _expire_at(given, years, timeline)).any():
        others = ", ".join(map(str, dict.fromkeys(quotes["expiry"].iloc[np.argsort(years)])))
        raise ValueError(f"no quote has the expiry {given}; the table has {others}.")
    return timed[is_chosen]


def _expire_at(given: float | dt.date, years: FloatArray, timeline: Timeline) -> NDArray[np.bool_]:
    """Within a minute of a moment, within the day of a date, or within half a day of years."""
    days = 0.5
    if isinstance(given, dt.date):
        given = timeline.clock.scheduled(given)
        if isinstance(given, dt.datetime):
            days = 1 / (24 * 60)
        else:
            given = dt.datetime.combine(given, dt.time(12))
    return np.abs(years - timeline.expiry(given)) < days / DAYS_PER_YEAR
