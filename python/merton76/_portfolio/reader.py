"""Reading positions from a frame or a file. Their contracts are read as a book's are."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._barrier import TOUCHES
from merton76._book import listed
from merton76._book.barriers import joined
from merton76._book.contracts import Batch, ContractRows
from merton76._book.header import Layout, find_terms
from merton76._book.request import as_underlying, by_name
from merton76._book.underlyings import (
    Names,
    family,
    listing,
    naming,
    read_names,
    several,
    without_placeholders,
)
from merton76._files.columns import Cells, read_cells
from merton76._files.formats import open_table
from merton76._files.frames import as_pandas, is_polars
from merton76._files.header import Row, refuse_other_header
from merton76._files.messages import caution, errors_naming
from merton76._files.names import columns_named, name_key
from merton76._files.notation import Notation
from merton76._files.table import Table
from merton76._files.terms import TERMS, read_kind
from merton76._portfolio import cautions
from merton76._portfolio.assets import class_of, sort_rows
from merton76._portfolio.positions import Holding, Options, Positions
from merton76._portfolio.sizes import find_sides, read_factor, read_quantity
from merton76._portfolio.statement import VOCABULARY, read_statement
from merton76._portfolio.underlying import Underlying
from merton76._pricing import find_row_errors
from merton76._types import FloatArray

_UNNAMED = "underlying"
_US_MULTIPLIER = 100
_EXAMPLES = 5  # of rows, in an error

Indices = NDArray[np.intp]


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
    notation = table.notation(set(range(frame.shape[1])) - set(labels), decimal, date_order)

    kept = np.flatnonzero(assets.is_position)
    place = np.cumsum(assets.is_position) - 1
    errors = {int(place[row]): why for row, why in own.errors.items() if assets.is_position[row]}
    errors |= {int(place[row]): why for row, why in assets.errors.items()}
    frame, symbols, is_option = frame.iloc[kept], symbols.take(kept), assets.is_option[kept]
    on, held = _match(own.take(kept), names, given)

    commas_group = table.delimiter != ";"
    quantity = read_quantity(frame, sides, notation, commas_group=commas_group)
    multiplier, bad_multipliers = read_factor(
        frame, "multiplier", notation, commas_group=commas_group
    )
    payout, bad_payouts = read_factor(frame, "payout", notation, commas_group=commas_group)
    errors = quantity.errors | bad_multipliers | on.errors | errors
    is_readable = is_option.copy()
    is_readable[list(errors)] = False

    holdings = [Holding(name, rows, None) for name, rows in on.groups(np.flatnonzero(~is_option))]
    has_payout = np.zeros(len(frame), bool)
    terms = _tidy(frame, layout)
    for rows, contracts in _contract_rows(terms, layout, notation, symbols, on, held, is_readable):
        for batch in contracts.batches():
            options, at = _options(contracts, batch), rows[batch.rows]
            contracts.errors |= _refused(options, batch.rows)
            if batch.payoff in ("cash", *TOUCHES):
                has_payout[at] = True
                options = _per_payout(options, payout[at])
            parts = on.take(at).groups()
            holdings += [Holding(name, at[part], options[part]) for name, part in parts]
        errors |= {int(rows[row]): why for row, why in contracts.errors.items()}
    _refuse(frame, {row: why for row, why in bad_payouts.items() if has_payout[row]} | errors)

    if (is_idle := ~has_payout & (payout > 0) & (payout != 1)).any():
        caution(
            f"The payout in {naming(frame.index[is_idle])} is not used: only a cash digital or a "
            "touch has one."
        )
    _caution_of_expiring(frame.index, holdings)
    cautions.caution_of_symbols(frame.index, symbols, ~np.isnan(multiplier))
    cautions.caution_of_currencies(frame)
    cautions.caution_of_dates(held, frame, titles, notation)
    usual = np.where(symbols.where(lambda contract: contract.market == "us"), _US_MULTIPLIER, 1)
    size = quantity.values * np.where(np.isnan(multiplier), usual, multiplier)
    size *= np.where(has_payout & ~np.isnan(payout), payout, 1)
    shown = _with_terms(frame, layout, symbols, holdings).assign(underlying=on.values())
    return Positions(shown, size, holdings, held)


def _find_columns(frame: pd.DataFrame) -> tuple[Layout, list[int]]:
    """Those of the contracts, and of the side. A "type" or a "side" need not hold the kind."""
    names = list(frame.columns)
    kinds = columns_named(names, "kind")
    vague = [at for at in kinds if name_key(names[at]) in ("type", "side")]
    others = [at for at in vague if not any(read_cells(frame.iloc[:, at], read_kind).distinct)]
    sides = find_sides(frame, set(kinds) - set(others))
    taken = {*sides, *cautions.market_columns(names)}
    for field in ("quantity", "multiplier", "payout"):
        taken.update(columns_named(names, field))
    for at in others:
        names[at] = "product" if name_key(names[at]) == "type" else ""
    layout = find_terms(["" if at in taken else name for at, name in enumerate(names)], (), TERMS)
    return layout, sides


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
    unnamed = next(iter(spelled.values())) if len(spelled) == 1 else _UNNAMED
    on = own._replace(
        distinct=[spelled[family(name)] if name else unnamed for name in own.distinct]
    )
    return on, dict.fromkeys(on.distinct, given)


def _tidy(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """With empty cells for "--", and for a kind that says no more than "option"."""
    frame = frame.copy(deep=False)
    for term, at in layout.terms.items():
        column = frame.iloc[:, at]
        tidy = without_placeholders(column)
        if term == "kind" and (is_vague := read_cells(tidy, class_of).where("option".__eq__)).any():
            tidy = tidy.astype(object).mask(is_vague & read_cells(tidy, str).where(_is_one_word))
        if tidy is not column:
            frame.isetitem(at, tidy.array)
    return frame


def _is_one_word(text: str) -> bool:
    return len(text.split()) == 1


def _contract_rows(
    frame: pd.DataFrame,
    layout: Layout,
    notation: Notation,
    symbols: Cells,
    on: Cells,
    held: Mapping[str, Underlying],
    is_option: NDArray[np.bool_],
) -> Iterator[tuple[Indices, ContractRows]]:
    """The options, read together where their underlyings keep the same time."""
    spots = on.map(lambda name: held[name].spot).values(float)
    times = on.map(lambda name: (held[name]._moment, held[name]._clock))
    for _, rows in times.groups(np.flatnonzero(is_option)):
        timeline = held[on.distinct[on.codes[rows[0]]]]._timeline()
        timeline = replace(timeline, notation=notation, keeps_expired=True)
        own = symbols.take(rows)
        part = frame if len(rows) == len(frame) else frame.iloc[rows]
        contracts = ContractRows(part, layout, timeline, {}, {}, own if any(own.distinct) else None)
        contracts.read_contracts(spots[rows])
        expiry = contracts.arrays["expiry"]
        for row in np.flatnonzero(expiry < 0).tolist():
            if timeline._has_passed_today(expiry[row]):
                expiry[row] = 0
            else:
                day = timeline.date_at(0)
                contracts.errors.setdefault(
                    row, f"expiry: it expired before the valuation date{f', {day}' if day else ''}"
                )
        yield rows, contracts


def _options(contracts: ContractRows, batch: Batch) -> Options:
    kind, strike, expiry = (contracts.arrays[n][batch.rows] for n in ("kind", "strike", "expiry"))
    if batch.payoff in TOUCHES:
        strike = np.ones(len(strike))
    barrier = joined(contracts.arrays["barrier"][batch.rows]) if batch.has_barrier else None
    return Options(kind, strike, expiry, batch.exercise, batch.payoff, barrier)


def _per_payout(options: Options, payout: FloatArray) -> Options:
    """The size will hold the payout, which must not scale a rebate."""
    if options.barrier is None:
        return options
    rebate = options.barrier.rebate / np.where(payout > 0, payout, 1)
    return replace(options, barrier=replace(options.barrier, rebate=rebate))


def _refused(options: Options, rows: Indices) -> dict[int, str]:
    """What the core refuses in a contract, whatever its market."""
    model = {"sigma": 0.2, "mean_jump": 0.0, "jump_vol": 0.0, "jump_freq": 0.0}
    try:
        refused = find_row_errors(model, spot=1.0, rate=0.0, **vars(options))
    except ValueError as error:  # about the call as a whole
        refused = dict.fromkeys(range(len(rows)), str(error))
    return {int(rows[at]): reason for at, reason in refused.items()}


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


def _caution_of_expiring(labels: pd.Index, holdings: list[Holding]) -> None:
    rows = [each.rows[each.options.expiry == 0] for each in holdings if each.options]
    if rows and len(expiring := np.sort(np.concatenate(rows))):
        caution(
            f"The option in {naming(labels[expiring])} expires on the valuation date, and is "
            "valued at its payoff."
        )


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
