"""Reading an option chain from a vendor's file or a DataFrame."""

import datetime as dt
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from merton76._curve import Rate
from merton76._exercise import Exercise
from merton76._files.columns import read_cells
from merton76._files.curves import read_rate
from merton76._files.formats import open_table
from merton76._files.messages import caution, errors_naming, setting
from merton76._files.notation import Notation
from merton76._files.table import Table
from merton76._files.terms import Timeline, read_style, read_valuation_date
from merton76._market.cboe_titles import title_date, title_spot
from merton76._market.chain import Chain
from merton76._market.layouts import KNOWN_NAMES, find_layouts
from merton76._market.quotes import (
    date_order_by_symbols,
    gather_quotes,
    identify_contracts,
    read_prices,
    says_no_value,
)
from merton76._market.symbols import EUROPEAN_ROOTS, underlying_of

# A chain is held whole. The largest listed ones have some 30,000 quotes.
MOST_BYTES = 256_000_000
MOST_ROWS = 1_000_000
_SPOT_DRIFT = 0.02  # how far the spot may move, as a fraction, while a snapshot is taken


def read_chain(
    path: str | os.PathLike[str] | pd.DataFrame,
    spot: float | None = None,
    date: dt.date | str | None = None,
    rate: Rate | os.PathLike[str] | None = None,
    *,
    dividend_yield: Rate | os.PathLike[str] | None = None,
    exercise: Exercise | None = None,
    dividends: Iterable[tuple[float | dt.date | str, float]] | str | None = None,
    root: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Chain:
    """Read a Cboe file, a yfinance frame, or any table with one quote a row.

    An argument takes the place of what the table says. Dates become act/365 years.

    Args:
        path: A CSV, xlsx or Parquet file, or a DataFrame.
        spot: Needed if the table has none.
        date: The day of the quotes, needed if the table has none and its expiries are dates.
            In a table of several days it chooses one.
        rate, dividend_yield: Continuously compounded; or a `Curve`, or the path of its table.
            If unknown, put-call parity gives them.
        exercise: "european" or "american". If the table has no style, US option symbols give it.
        dividends: (time or date, cash) pairs.
        root: Keep only this series, such as "SPXW".
        columns: The names of columns that are not recognised, as in {"bid": "Geld"}.
        decimal, date_order: "." or ",", and "dmy" or "mdy", where the table leaves them open.
        encoding: The code page of a text file.
        sheet: The sheet of a workbook.
    """
    columns = columns or {}
    today = read_valuation_date(date, date_order)
    with errors_naming(path) if isinstance(path, str | os.PathLike) else nullcontext():
        table = _open(path, [*KNOWN_NAMES, *columns.values()], encoding, sheet)
        layouts = find_layouts(table.names, columns)
        used = {at for layout in layouts.values() for at in layout.values()}
        cells = gather_quotes(table, layouts)
        notation = table.notation(used, decimal, date_order or date_order_by_symbols(cells))
        titles = () if None in layouts else table.titles

        quotes = _of_root(identify_contracts(cells, notation), root)
        quotes, today = _of_one_day(quotes, today, notation)
        if today is None and (text := title_date(titles)):
            with errors_naming("the date above the table"):
                today = notation.date(text)
        timeline = Timeline(notation, today)
        if dividends is None:
            dividends = _only(quotes, "dividends", timeline.dividends) or ()
        with errors_naming("dividends"):
            schedule = timeline.dividends(dividends)

        return Chain(
            kind=quotes["kind"].to_numpy(str),
            strike=quotes["strike"].to_numpy(float),
            spot=_spot(quotes, title_spot(titles), notation, today) if spot is None else spot,
            expiry=_read(quotes, "expiry", timeline.years),
            bid=read_prices(quotes["bid"], notation),
            ask=read_prices(quotes["ask"], notation),
            rate=_carry("rate", rate, quotes, timeline),
            dividend_yield=_carry("dividend_yield", dividend_yield, quotes, timeline),
            exercise=exercise or _only(quotes, "exercise", read_style) or _usual_style(quotes),
            dividends=schedule,
            date=today,
            root=quotes["root"].to_numpy(str),
        )


def _open(source: object, known: list[str], encoding: str | None, sheet: str | None) -> Table:
    if isinstance(source, pd.DataFrame):
        named = [name for name in source.index.names if name and name not in source.columns]
        return Table.of_frame(source.reset_index(named) if named else source)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"path must be a file's path or a DataFrame, got {type(source).__name__}.")
    path = Path(source).expanduser()
    if path.stat().st_size <= MOST_BYTES:
        table = open_table(path, known, encoding=encoding, sheet=sheet)
        if table.size <= MOST_ROWS:
            return table
    raise ValueError(
        f"a chain is limited to {MOST_BYTES / 1e6:.0f} MB and {MOST_ROWS:,} rows. "
        "Cut the file down to one underlying on one day."
    )


def _read(quotes: pd.DataFrame, name: str, read: Callable[[Any], object]) -> list[Any]:
    """The values of a column that has to be readable, less its empty cells."""
    if name not in quotes:
        return []
    distinct, codes, errors = read_cells(quotes[name], read)
    for row, reason in errors.items():
        if not says_no_value(quotes[name].iloc[row]):
            raise ValueError(f"row {quotes.index[row]}: {name}: {reason}.")
    return [distinct[code] for code in codes if distinct[code] is not None]


def _only(quotes: pd.DataFrame, name: str, read: Callable[[Any], object]) -> Any:
    """The value that every quote shares, or None if the table does not say."""
    values = sorted(set(_read(quotes, name, read)))
    if len(values) > 1:
        raise ValueError(
            f"a chain has one {name}, but the table has {values[0]} and {values[1]}. "
            f"Give --{name} (in Python, {name}=), or choose a series with --root."
        )
    return values[0] if values else None


def _of_root(quotes: pd.DataFrame, root: str | None) -> pd.DataFrame:
    roots = sorted(set(quotes["root"]) - {""})
    if root is not None:
        if root.upper() not in roots:
            raise ValueError(f"no quote has the root {root!r}; the table has {roots}.")
        return quotes[quotes["root"] == root.upper()]
    if len(set(map(underlying_of, roots))) > 1:
        caution(
            f"The roots {', '.join(roots[:8])} may be different underlyings. "
            f"To keep one, give {setting('root', roots[0])}."
        )
    return quotes


def _of_one_day(
    quotes: pd.DataFrame, today: dt.date | None, notation: Notation
) -> tuple[pd.DataFrame, dt.date | None]:
    if "date" not in quotes or (today and quotes["date"].nunique() <= 1):
        return quotes, today
    days = sorted(set(_read(quotes, "date", notation.date)))
    if len(days) <= 1:
        return quotes, today or next(iter(days), None)
    if today not in days:
        raise ValueError(
            f"the quotes are of {len(days)} days, from {days[0]} to {days[-1]}. "
            f"Choose one of them, as in {setting('date', str(days[-1]))}."
        )
    return quotes[read_cells(quotes["date"], notation.date).values() == today], today


def _spot(
    quotes: pd.DataFrame, title: str | None, notation: Notation, today: dt.date | None
) -> float:
    if title is not None:
        with errors_naming("the spot above the table"):
            return notation.number(title)
    spots = _read(quotes, "spot", notation.number)
    if spots and max(spots) - min(spots) <= _SPOT_DRIFT * abs(min(spots)):
        return float(np.median(spots))
    problem = f"runs from {min(spots):g} to {max(spots):g}" if spots else "is not in the table"
    request = f"the spot {problem}. Give it, as in {setting('spot', 100)}"
    if today is None and any(isinstance(expiry, dt.date) for expiry in quotes["expiry"]):
        request += f", and the day of the quotes with {setting('date', 'YYYY-MM-DD')}"
    raise ValueError(f"{request}.")


def _carry(name: str, given: Any, quotes: pd.DataFrame, timeline: Timeline) -> Any:
    if not isinstance(given, str | os.PathLike | pd.DataFrame | Mapping):
        return _rates(quotes, name, timeline.notation) if given is None else given
    with errors_naming(name):  # the chain's own notation says nothing of an argument's
        return read_rate(name, given, Timeline(Notation(*timeline.notation.stated), timeline.today))


def _rates(quotes: pd.DataFrame, name: str, notation: Notation) -> float | list[float] | None:
    rates = _read(quotes, name, notation.number)
    if len(set(rates)) <= 1:
        return rates[0] if rates else None
    if len(rates) < len(quotes):
        raise ValueError(f"{name} differs between the quotes, and is empty for some.")
    return rates


def _usual_style(quotes: pd.DataFrame) -> str:
    if not EUROPEAN_ROOTS.isdisjoint(quotes["root"]):
        return "european"
    if quotes["listed"].any():
        return "american"
    caution(
        "The table gives no exercise style, so the quotes were taken as European. "
        f"State it with {setting('exercise', 'american')} or --exercise european."
    )
    return "european"
