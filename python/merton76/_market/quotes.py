"""Turning the rows of a vendor's table into one row of cells a quote."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pandas as pd

from merton76._files.columns import is_empty, read_cells, read_numbers
from merton76._files.header import Row, refuse_other_header
from merton76._files.messages import caution
from merton76._files.names import name_key
from merton76._files.notation import Notation, quoted
from merton76._files.numbers import number_readings
from merton76._files.table import Table
from merton76._market.column_names import meaning_of
from merton76._market.headings import Heading, first_heading, read_heading
from merton76._market.layouts import Layout, find_layouts
from merton76._market.matrix import is_matrix, unstack
from merton76._market.symbols import read_symbol
from merton76._types import FloatArray

_NO_VALUE = ("-", "--", "n/a", "na", "#n/a", "#n/a n/a", "nan", "null", "none", "<empty>")
_TOP_ROWS = 50  # enough to tell a layout by
_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # as pandas calls an empty name
_OPTIONMETRICS = {"cpflag", "strikeprice"}


class Gathered(NamedTuple):
    """`cells` is indexed by the table's rows, and has a column for each field that the table has.

    It may also have "side", from the layout, and "block_expiry" and "block_kind", from headings.
    """

    cells: pd.DataFrame
    used: set[int]  # the positions of those columns
    is_optionmetrics: bool = False


def says_no_value(cell: object) -> bool:
    return str(cell).strip().lower() in _NO_VALUE


def gather_quotes(table: Table, stated: Mapping[str, str], quoted_in: str) -> Gathered:
    top = next(table.read(_TOP_ROWS)).frame
    names, banner, skipped = _full_header(table, top)
    top = top.set_axis(names, axis=1).iloc[skipped:]
    if not stated and is_matrix(top, in_vols=quoted_in == "vol"):
        return Gathered(unstack(_whole(table, names)[0]), set(range(len(names))))

    layouts = find_layouts(top, banner, stated, in_vols=quoted_in == "vol")
    frame, short_rows = _whole(table, names)
    frame, blocks = _without_headings(
        frame.iloc[skipped:], next(iter(layouts.values())), table.titles
    )
    if (is_short := frame.index.isin(short_rows)).any():
        table.caution_of_short_row(frame.index[is_short][0])
    sides = []
    for kind, layout in layouts.items():
        side = frame.iloc[:, list(layout.values())].set_axis(list(layout), axis=1).assign(**blocks)
        sides.append(side if kind is None else side.assign(side=kind))
    row_by_row = np.arange(len(sides) * len(frame)).reshape(len(sides), -1).T.ravel()
    used = {at for layout in layouts.values() for at in layout.values()}
    is_optionmetrics = {name_key(names[at]) for at in used} >= _OPTIONMETRICS
    return Gathered(pd.concat(sides).iloc[row_by_row], used, is_optionmetrics)


def _full_header(table: Table, top: pd.DataFrame) -> tuple[list[object], Row, int]:
    """The names, the banner above them, and how many rows of the body they take: 0 or 1.

    A name may stand in a tuple, or in the row above or below an empty one.
    """
    names = [_name(name) for name in table.names]
    banner = list(table.titles[-1]) if table.titles else []
    below = ["" if is_empty(cell) else str(cell) for cell in top.iloc[0]] if len(top) else []
    if _names_a_quote(below) and not _names_a_quote(names):
        return _completed(below, names), names, 1
    only_fills_gaps = all(
        cell == "" or name == "" for cell, name in zip(below, names, strict=False)
    )
    if only_fills_gaps and (completed := _completed(names, below)) != names:
        return _completed(completed, banner), banner, 1
    return _completed(names, banner), banner, 0


def _completed(names: Row, others: Row) -> list[object]:
    def is_name(cell: object) -> bool:
        return (meaning := meaning_of(cell)) is not None and meaning.side is None

    pairs = zip_longest(names, others[: len(names)], fillvalue="")
    return [other if name == "" and is_name(other) else name for name, other in pairs]


def _name(name: object) -> object:
    if isinstance(name, tuple):
        return " ".join(filter(None, (str(_name(part)) for part in name)))
    return "" if _UNNAMED.fullmatch(str(name)) else name


def _names_a_quote(row: Row) -> bool:
    return {"bid", "ask"} <= {meaning.field for meaning in map(meaning_of, row) if meaning}


def _whole(table: Table, names: list[object]) -> tuple[pd.DataFrame, list[int]]:
    frames, short_rows = [], list[int]()
    for frame, faults, short in table.chunks(warns_of_short_rows=False):
        frames.append(frame.set_axis(names, axis=1))
        refuse_other_header(frames[-1])
        for position, fault in faults.items():
            raise ValueError(f"row {frame.index[position]} has {fault}.")
        short_rows += short
    return pd.concat(frames), short_rows


def _without_headings(
    frame: pd.DataFrame, layout: Layout, titles: Sequence[Row]
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The rows less repeated headers and the headings of blocks, and what those say of each."""
    ask_name, is_priced = frame.columns[layout["ask"]], np.ones(len(frame), bool)
    for side in ("bid", "ask"):
        is_number = read_cells(frame.iloc[:, layout[side]], lambda c: bool(number_readings(str(c))))
        is_priced &= is_number.values(bool)
    is_kept, headings = np.ones(len(frame), bool), dict[int, Heading]()
    others = np.flatnonzero(~is_priced)
    for at, row in zip(others.tolist(), frame.iloc[others].to_numpy(object).tolist(), strict=True):
        if isinstance(ask := row[layout["ask"]], str) and name_key(ask) == name_key(ask_name):
            is_kept[at] = False
        elif (heading := read_heading(row)) and not any(map(_is_symbol, row)):
            is_kept[at], headings[at] = False, heading
    for at in [at for at in headings if not is_kept[at:].any()]:
        is_kept[at] = True  # a footnote
        del headings[at]

    blocks = {name: np.full(len(frame), None) for name in Heading._fields}
    for at, heading in [(0, first_heading(titles, [*headings.values()])), *headings.items()]:
        for name, value in heading._asdict().items():
            if value is not None:
                blocks[name][at:] = value
    return frame[is_kept], {f"block_{name}": values[is_kept] for name, values in blocks.items()}


def _is_symbol(cell: object) -> bool:
    try:
        return read_symbol(cell).kind is not None
    except ValueError:
        return True


def read_prices(cells: pd.Series, notation: Notation) -> FloatArray:
    """Bids or asks, NaN where there is none. One that is no price only earns a warning."""
    values, errors, _ = read_numbers(cells, notation)
    impossible = np.isinf(values) | (values < 0)
    values[impossible] = np.nan
    odd = [row for row in errors if not says_no_value(cells.iloc[row])]
    if rows := sorted(odd + np.flatnonzero(impossible).tolist()):
        reason = errors.get(rows[0], "")
        caution(
            f"Took {len(rows)} {cells.name}(s) as missing since they are not prices, the first "
            f"being {quoted(cells.iloc[rows[0]])} in row {cells.index[rows[0]]}."
            + (f" {reason}." if "formula" in reason else "")
        )
    return values
