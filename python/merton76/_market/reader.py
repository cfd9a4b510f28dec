"""Reading an option chain from a vendor's file or a frame."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from merton76._arguments import as_word
from merton76._curve import Rate
from merton76._exercise import Exercise
from merton76._files.formats import open_table
from merton76._files.frames import as_pandas, is_polars
from merton76._files.header import Vocabulary
from merton76._files.messages import errors_naming
from merton76._files.table import Table
from merton76._files.terms import Timeline
from merton76._market import underlying
from merton76._market.chain import Chain
from merton76._market.column_names import vocabulary
from merton76._market.contracts import date_order_by_symbols, identify_contracts
from merton76._market.expiry_time import exchange_clock
from merton76._market.headings import date_order_by_days_left, title_stock
from merton76._market.matrix import with_labels_as_column
from merton76._market.quote_time import of_one_moment
from merton76._market.quotes import gather_quotes, read_prices
from merton76._market.series import adjusted_roots, of_expiry, of_kind, of_root, repeated_contracts
from merton76._market.strikes import settle_strikes
from merton76._market.units import ChainWarning, find_fault
from merton76._market.untraded import without_untraded_prices
from merton76._market.vols import priced_from_vols
from merton76._warnings import warn

# A chain is held whole. The largest listed ones have some 30,000 quotes.
MOST_BYTES = 256_000_000
MOST_ROWS = 1_000_000
QUOTED_IN = ("money", "underlying", "vol")


def read_chain(
    path: str | os.PathLike[str] | Any,
    spot: float | None = None,
    date: dt.date | str | None = None,
    rate: Rate | os.PathLike[str] | None = None,
    *,
    dividend_yield: Rate | os.PathLike[str] | None = None,
    exercise: Exercise | None = None,
    dividends: Iterable[tuple[float | dt.date | str, float]] | str | None = None,
    root: str | None = None,
    expiry: float | dt.date | str | None = None,
    expiry_time: dt.time | str | None = None,
    kind: str | None = None,
    quoted_in: str = "money",
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Chain:
    """Read a table with one quote a row, with calls beside puts, or with strikes by expiries.

    An argument takes the place of what the table says. Dates become act/365 years.

    Args:
        path: A CSV, JSON, xlsx or Parquet file, or a pandas or Polars frame.
        spot: Needed if the table has none.
        date: The day of the quotes, with or without a time and a zone. It is needed if the table
            has none and its expiries are dates. In a table of several days it chooses one.
        rate, dividend_yield: Continuously compounded; or a `Curve`, or the path of its table.
            If unknown, a column of forwards or put-call parity gives them.
        exercise: "european" or "american". If the table has no style, US option symbols give it.
        dividends: (time or date, cash) pairs.
        root: Keep only this series, such as "SPXW".
        expiry, kind: For a table that has none. In one that has, they keep only those quotes.
        expiry_time: Such as "09:30" or "08:00 UTC". By default the root gives it: New York's
            close, its open for SPX and the like, or 08:00 UTC for coins.
        quoted_in: "money"; "underlying", for prices in coins; or "vol", for implied vols.
        columns: The names of columns that are not recognised, as in {"bid": "Geld"}.
        decimal, date_order: "." or ",", and "dmy" or "mdy", where the table leaves them open.
        encoding: The code page of a text file.
        sheet: The sheet of a workbook.
    """
    columns, quoted_in = columns or {}, as_word("quoted_in", quoted_in, QUOTED_IN)
    with errors_naming(path) if isinstance(path, str | os.PathLike) else nullcontext():
        known = vocabulary(columns, in_vols=quoted_in == "vol")
        table = _open(path, known, encoding, sheet)
        gathered = gather_quotes(table, columns, quoted_in)
        shown = date_order_by_symbols(gathered.cells) or date_order_by_days_left(table.titles)
        notation = table.notation(gathered.used, decimal, date_order or shown)

        quotes = identify_contracts(gathered, notation, expiry)
        quotes = of_kind(of_root(quotes, root), kind, quoted_in)
        clock = exchange_clock(quotes, expiry_time, quoted_in)
        quotes, taken = of_one_moment(quotes, date, table.titles, notation, clock)
        timeline = Timeline(notation, taken.moment, taken.clock, keeps_expired=True)
        quotes = of_expiry(quotes, expiry, timeline, has_expiry_time=expiry_time is not None)
        quotes = underlying.with_forwards(
            quotes, notation, has_spot=spot is not None, quoted_in=quoted_in
        )
        quotes = without_untraded_prices(quotes, notation)
        if quoted_in == "underlying":  # an exchange's rate of 0 is the coin's, not the currency's
            quotes = quotes.drop(columns="rate", errors="ignore")
        if dividends is None:
            dividends = underlying.only_value(quotes, "dividends", timeline.dividends) or ()
        with errors_naming("dividends"):
            schedule = timeline.dividends(dividends)
        if spot is None:
            spot = underlying.read_spot(quotes, table.titles, timeline, quoted_in)

        chain = Chain(
            kind=quotes["kind"].fillna("call").to_numpy(str),
            strike=quotes["strike"].to_numpy(float),
            spot=spot,
            expiry=underlying.read_column(quotes, "expiry", timeline.years),
            bid=read_prices(quotes["bid"], notation),
            ask=read_prices(quotes["ask"], notation),
            **underlying.read_carry(quotes, timeline, rate=rate, dividend_yield=dividend_yield),
            exercise=exercise or underlying.read_exercise(_named(quotes, table), quoted_in),
            dividends=schedule,
            date=taken.moment and taken.clock.zoned(taken.moment),
            expiry_time=taken.clock.expiry_time,
            root=quotes["root"].to_numpy(str),
        )
        dated = quotes.assign(expiry=quotes["expiry_day"])  # as symbols have it
        strike = settle_strikes(dated, chain.spot, is_optionmetrics=gathered.is_optionmetrics)
        scale = chain.spot if quoted_in == "underlying" else 1.0
        chain = replace(chain, strike=strike, bid=scale * chain.bid, ask=scale * chain.ask)
        chain = underlying.with_possible_forwards(chain)
        chain = underlying.with_rates_beside_forwards(
            chain, rate=rate, dividend_yield=dividend_yield
        )
        underlying.caution_of_unread(gathered.unread, chain)
        if quoted_in == "vol":
            chain = priced_from_vols(chain, has_kinds=bool(quotes["kind"].notna().all()))
        _check(chain._from_table(quotes.index, taken.source), quoted_in)
    return chain


def _open(source: object, known: Vocabulary, encoding: str | None, sheet: str | None) -> Table:
    if isinstance(source, pd.DataFrame) or is_polars(source):
        return Table.of_frame(as_pandas(with_labels_as_column(source)))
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


def _named(quotes: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Quotes with no root take that of a stock that a title names, for their exercise."""
    stock = None if any(quotes["root"]) else title_stock(table.titles)
    return quotes.assign(root=stock, market="us") if stock else quotes


def _check(chain: Chain, quoted_in: str) -> None:
    """Raises if the table needs another `quoted_in`. Other faults warn here, and stop a fit."""
    if fault := find_fault(chain):
        if fault.needs_quoted_in and quoted_in == "money":
            raise ValueError(fault.message)
        warn(ChainWarning(f"This chain cannot be fitted: {fault.message}"))
    for message in [*adjusted_roots(chain)[1], *repeated_contracts(chain)]:
        warn(ChainWarning(message))
