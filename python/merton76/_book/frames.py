"""Pricing a pandas, Polars or Dask frame."""

import datetime as dt
import sys
from collections.abc import Iterable
from typing import Any, TypeVar, cast

import pandas as pd

from merton76._book.pricer import BookPricer
from merton76._book.request import Request, make_request
from merton76._files.frames import as_pandas, is_polars
from merton76._files.table import Chunk, Table
from merton76._warnings import AccuracyWarning, warn

Frame = TypeVar("Frame")


def price_table(
    frame: Frame,
    greeks: bool | str | Iterable[str] = False,
    *,
    model: Any = None,
    earnings: object = None,
    date: dt.date | str | None = None,
    expiry_time: dt.time | str | None = None,
    method: str = "auto",
    tol: float | None = None,
    threads: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    **terms: object,
) -> Frame:
    """Price a table with one option a row, in columns named as the arguments of `price`.

    Returns a new frame with the columns `price`, any Greeks, and `error`, which is empty unless
    the row was refused (its price is then NaN) or missed its tolerance. Where the frame has such
    a column already, it is kept and the result is named `model_price`, say.

    Args:
        frame: A pandas or Polars frame; or a Dask one, which is priced lazily, partition by
            partition. A named index counts as a column.
        greeks: True for delta, gamma, vega, theta and rho; or their names; or "all".
        model: A model, for a frame without the four columns of parameters; or a Calibration or an
            Underlying, which also has the spot and date, and for a row with no rate the curves and
            dividends; or a mapping of those by the names in a column `underlying`.
        earnings: (time, vol) pairs for all rows, in place of any that the model has. A date may
            be "2027-01-20 AMC", after the close, or "2027-01-21 BMO", before the open.
        date: The valuation date, needed if times are given as dates. They count as act/365. Any
            date may have a time of day and a zone, and without one it is that day's close.
        expiry_time: For expiries that are bare dates, such as "09:30" or "08:00 UTC".
        method, tol, threads: As in `price`. A Dask partition takes one thread by default.
        decimal, date_order: "." or ",", and "dmy" or "mdy", where text cells leave them open.
        terms: A value for all rows, such as spot=100, in place of a column or of its empty cells.
            `rate` and `dividend_yield` may be a `Curve`, or the path of its table.
    """
    dask = sys.modules.get("dask.dataframe")
    lazy = dask is not None and isinstance(frame, dask.DataFrame)
    if not (lazy or is_polars(frame) or isinstance(frame, pd.DataFrame)):
        raise TypeError(
            f"frame must be a Polars, pandas or Dask DataFrame, got {type(frame).__name__}."
        )
    request = make_request(
        terms,
        model=model,
        earnings=earnings,
        greeks=greeks,
        date=date,
        expiry_time=expiry_time,
        decimal=decimal,
        date_order=date_order,
        method=method,
        tol=tol,
        threads=1 if lazy and threads is None else threads,
    )
    book: Any = frame
    if is_polars(book):
        return cast(Frame, _price_polars(book, request))
    pricer = BookPricer(list(as_pandas(book._meta if lazy else book).columns), request)
    if lazy:
        meta = _price_frame(book._meta, pricer)
        return cast(
            Frame, book.map_partitions(_price_frame, pricer, book.npartitions > 1, meta=meta)
        )
    return cast(Frame, _price_frame(book, pricer))


def _price_polars(book: Any, request: Request) -> Any:
    polars = sys.modules["polars"]
    if isinstance(book, polars.LazyFrame):
        return _price_polars(book.collect(), request).lazy()
    results = _results(as_pandas(book), BookPricer(book.columns, request))
    return book.hstack(
        [
            polars.Series(name, column.to_numpy())
            if column.dtype.kind == "f"
            else polars.Series(name, column.tolist(), polars.String)
            for name, column in results.items()
        ]
    )


def _price_frame(
    frame: pd.DataFrame, pricer: BookPricer, is_partition: bool = False
) -> pd.DataFrame:
    return pd.concat([frame, _results(as_pandas(frame), pricer, is_partition)], axis=1)


def _results(frame: pd.DataFrame, pricer: BookPricer, is_partition: bool = False) -> pd.DataFrame:
    notation = pricer.notation(Table.of_frame(frame, is_partition=is_partition))
    priced = pricer.price(Chunk(frame, {}), notation)
    pricer.caution_of_sharing(priced.sharing)
    if priced.missed:
        rows = sorted(priced.missed)
        errors = [priced.missed[row] for row in rows]
        message = (
            f"{len(rows):,} of {len(frame):,} rows missed the tolerance, with errors of up to "
            f"{max(errors):.1e}. See the column {pricer.labels['error']}."
        )
        warn(AccuracyWarning(message, rows, errors))
    return priced.results
