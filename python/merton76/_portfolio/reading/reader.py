"""Reading positions from a frame or a file."""

import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from merton76._book import listed
from merton76._book.header import Layout, find_terms
from merton76._book.request import as_underlying, by_name
from merton76._book.underlyings import (
    Names,
    family,
    listing,
    naming,
    read_names,
    several,
)
from merton76._book.words import kind_in_words
from merton76._files.columns import Cells, read_cells
from merton76._files.formats import open_table
from merton76._files.frames import as_pandas, is_polars
from merton76._files.header import Row, refuse_other_header
from merton76._files.messages import caution, errors_naming
from merton76._files.names import columns_named, name_key
from merton76._files.table import Table
from merton76._files.terms import TERMS
from merton76._portfolio.positions import UNNAMED, Holding, Positions
from merton76._portfolio.reading import cautions
from merton76._portfolio.reading.assets import sort_rows
from merton76._portfolio.reading.held_options import read_options
from merton76._portfolio.reading.sizes import Sizes, find_sides
from merton76._portfolio.reading.statement import VOCABULARY, read_statement
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_US_MULTIPLIER = 100
_EXAMPLES = 5  # of rows, in an error


def read_positions(
    positions: Any,
    underlyings: Any,
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Positions:
    """`underlyings` is an `Underlying` or a fit for all rows, or a mapping of them by name."""
    given = by_name(underlyings) if isinstance(underlyings, Mapping) else as_underlying(underlyings)
    if not isinstance(positions, str | os.PathLike):
        frame = _as_frame(positions)
        return _read(frame, Table.of_frame(frame), [], given, decimal, date_order)
    with errors_naming(positions):
        table = open_table(Path(positions).expanduser(), VOCABULARY, encoding=encoding, sheet=sheet)
        frame, titles = read_statement(table)
        table = replace(Table.of_frame(frame), delimiter=table.delimiter, epoch=table.epoch)
        return _read(frame, table, titles, given, decimal, date_order)


def _as_frame(positions: Any) -> pd.DataFrame:
    if isinstance(positions, Mapping | list | tuple):
        positions = pd.DataFrame(positions)
    if not (isinstance(positions, pd.DataFrame) or is_polars(positions)):
        raise TypeError(
            f"positions must be a DataFrame or the path of a file, got {type(positions).__name__}."
        )
    return as_pandas(positions)


def _read(
    frame: pd.DataFrame,
    table: Table,
    titles: list[Row],
    given: Underlying | dict[str, Underlying],
    decimal: str | None,
    date_order: str | None,
) -> Positions:
    names = Names(given if isinstance(given, dict) else ())
    layout, sides = _find_columns(frame)
    symbols = listed.read_symbols(frame)
    own = read_names(frame, symbols, names)
    assets = sort_rows(frame, layout.terms, symbols, own, names)
    if date_order is None and "expiry" in layout.terms and any(symbols.distinct):
        date_order = listed.date_order_shown(symbols, frame.iloc[:, layout.terms["expiry"]])
    labels = columns_named(table.names, "security")
    columns = layout.showing_notation(set(range(frame.shape[1])) - set(labels))
    notation = table.notation(columns, decimal, date_order)

    kept = np.flatnonzero(assets.is_position)
    faults = own.errors | assets.errors
    errors = {
        int(np.searchsorted(kept, row)): faults[row] for row in faults if assets.is_position[row]
    }
    frame, symbols, is_option = frame.iloc[kept], symbols.take(kept), assets.is_option[kept]
    on, held = _match(own.take(kept), names, given)
    sizes = Sizes(frame, notation, commas_group=table.delimiter != ";")
    quantity = sizes.quantity(sides)
    multiplier = sizes.factor("multiplier", np.ones(len(frame), bool))
    errors = sizes.errors | on.errors | errors

    rows = np.setdiff1d(np.flatnonzero(is_option), list(errors), assume_unique=True)
    holdings, refused = read_options(frame, rows, layout, notation, symbols, on, held)
    payout = _payout(sizes, holdings)
    _refuse(frame, sizes.errors | errors | refused)
    holdings = [_per_payout(each, payout) for each in holdings]
    holdings += [Holding(name, rows, None) for name, rows in on.groups(np.flatnonzero(~is_option))]

    cautions.caution_of_expiring(frame.index, holdings)
    is_stated = ~np.isnan(multiplier) & ("exercise" in layout.terms)
    cautions.caution_of_symbols(frame.index, symbols, is_stated)
    cautions.caution_of_currencies(frame)
    cautions.caution_of_dates(held, frame, titles, notation)
    usual = np.where(symbols.where(lambda contract: contract.market == "us"), _US_MULTIPLIER, 1)
    size = quantity * np.where(np.isnan(multiplier), usual, multiplier) * payout
    shown = _with_terms(frame, layout, symbols, holdings).assign(underlying=on.values())
    return Positions(shown, size, holdings, held)


def _find_columns(frame: pd.DataFrame) -> tuple[Layout, list[int]]:
    """Those of the contracts, and of the side. A "type" or a "side" need not hold the kind."""
    names = list(frame.columns)
    kinds = columns_named(names, "kind")
    vague = [at for at in kinds if name_key(names[at]) in ("type", "side")]
    others = [at for at in vague if not any(read_cells(frame.iloc[:, at], kind_in_words).distinct)]
    sides = find_sides(frame, set(kinds) - set(others))
    taken = {*sides, *cautions.market_columns(names)}
    for field in ("quantity", "multiplier", "payout"):
        taken.update(columns_named(names, field))
    left = ["" if at in taken or at in others else name for at, name in enumerate(names)]
    layout = find_terms(left, (), TERMS)
    return layout._replace(described=[*layout.described, *set(others) - taken]), sides


def _match(
    own: Cells, names: Names, given: Underlying | dict[str, Underlying]
) -> tuple[Cells, dict[str, Underlying]]:
    """Each row's name among the underlyings, and those that are held."""
    if isinstance(given, dict):
        on = names.match(own)
        used = set(on.distinct)
        return on, {name: each for name, each in given.items() if name in used}
    if distinct := several(own.distinct):
        caution(
            f"The positions are on {listing(distinct)}, but all are valued on the one underlying "
            "that was given. Give a mapping with one for each."
        )
    spelled: dict[str, str] = {}
    for name in sorted(filter(None, own.distinct), key=len):
        spelled.setdefault(family(name), name)
    unnamed = next(iter(spelled.values())) if len(spelled) == 1 else UNNAMED
    on = own._replace(
        distinct=[spelled[family(name)] if name else unnamed for name in own.distinct]
    )
    return on, dict.fromkeys(on.distinct, given)


def _payout(sizes: Sizes, holdings: list[Holding]) -> FloatArray:
    """1 where none is stated, or the contract has none."""
    has_payout = np.zeros(len(sizes.frame), bool)
    for _, rows, options in holdings:
        has_payout[rows] = options is not None and options.pays_one
    stated = sizes.factor("payout", has_payout)
    if (is_idle := ~has_payout & (stated > 0) & (stated != 1)).any():
        caution(
            f"The payout in {naming(sizes.frame.index[is_idle])} is not used: only a cash digital "
            "or a touch has one."
        )
    return np.where(has_payout & (stated > 0), stated, 1.0)


def _per_payout(holding: Holding, payout: FloatArray) -> Holding:
    """The size holds the payout, which must not scale a rebate."""
    _, rows, options = holding
    if options is None or options.barrier is None:
        return holding
    barrier = replace(options.barrier, rebate=options.barrier.rebate / payout[rows])
    return holding._replace(options=replace(options, barrier=barrier))


def _refuse(frame: pd.DataFrame, errors: Mapping[int, str]) -> None:
    if not errors:
        return
    rows = sorted(errors)
    refuse_other_header(frame.iloc[rows])
    by_cause = defaultdict(list)
    for row in rows[:_EXAMPLES]:
        by_cause[errors[row].rstrip(".")].append(frame.index[row])
    causes = " ".join(f"In {naming(labels)}, {cause}." for cause, labels in by_cause.items())
    raise ValueError(f"{len(rows):,} of {len(frame):,} positions cannot be valued. {causes}")


def _with_terms(
    frame: pd.DataFrame, layout: Layout, symbols: Cells, holdings: list[Holding]
) -> pd.DataFrame:
    """With the columns that the user lacks, to show how the symbols were read."""
    if not any(symbols.distinct):
        return frame
    kind, strike = np.full(len(frame), "stock", object), np.full(len(frame), np.nan)
    for _, rows, options in holdings:
        if options:
            kind[rows], strike[rows] = options.kind.tolist(), options.strike
    terms = {"kind": kind, "strike": strike, "expiry": symbols.map(listed.expiry_of).values()}
    lacking = {n: v for n, v in terms.items() if n not in layout.terms and n not in frame.columns}
    return frame.assign(**lacking)
