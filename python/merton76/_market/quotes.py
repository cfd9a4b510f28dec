"""Turning the rows of a vendor's table into one row of cells for each quote."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from merton76._files.columns import read_cells, read_numbers
from merton76._files.curves import CURVE_TERMS
from merton76._files.header import refuse_other_header
from merton76._files.messages import caution
from merton76._files.names import name_key
from merton76._files.notation import Notation, quoted
from merton76._files.table import Table
from merton76._files.terms import read_kind
from merton76._market.blocks import without_headings
from merton76._market.header_rows import full_header
from merton76._market.layouts import Layout, find_layouts
from merton76._market.matrix import find_matrix, unstack
from merton76._market.side_words import in_english, refuse_foreign_sides
from merton76._market.symbols import read_symbol
from merton76._types import FloatArray

_NO_VALUE = ("-", "--", "n/a", "na", "#n/a", "#n/a n/a", "nan", "null", "none", "<empty>")
_TOP_ROWS = 50  # enough to tell a layout by
_OPTIONMETRICS = {"cpflag", "strikeprice"}


class Gathered(NamedTuple):
    """`cells` is indexed by the table's rows, and has a column for each field that the table has.

    It may also have "side", from the layout, and "block_expiry" and "block_kind", from headings.
    """

    cells: pd.DataFrame
    used: set[int]  # the positions of those columns
    is_optionmetrics: bool = False
    unread: Sequence[object] = ()  # the names of the table's other columns


def says_no_value(cell: object) -> bool:
    return str(cell).strip().lower() in _NO_VALUE


def gather_quotes(table: Table, stated: Mapping[str, str], quoted_in: str) -> Gathered:
    top = next(table.read(_TOP_ROWS)).frame
    names, banner, skipped = full_header(table, top)
    top = in_english(top.set_axis(names, axis=1).iloc[skipped:], stated)
    if matrix := find_matrix(top, stated, in_vols=quoted_in == "vol"):
        cells = unstack(_whole(table, names)[0].iloc[skipped:], matrix, in_days="days" in stated)
        read = {matrix.axis, *matrix.across, *matrix.others.values()}
        cells = _in_units(cells, matrix.others, names)
        return Gathered(cells, set(range(len(names))), unread=_unread(names, read))

    layouts = find_layouts(top, banner, stated, in_vols=quoted_in == "vol")
    frame, short_rows = _whole(table, names)
    first = next(iter(layouts.values()))
    frame, blocks = without_headings(in_english(frame.iloc[skipped:], stated), first, table.titles)
    has_sides = None not in layouts or any(blocks["block_kind"]) or _has_sides(top, first)
    if "strike" in first and not has_sides:
        refuse_foreign_sides(frame, first["strike"], first["ask"])
    if (is_short := frame.index.isin(short_rows)).any():
        table.caution_of_short_row(frame.index[is_short][0])
    sides = []
    for kind, layout in layouts.items():
        side = frame.iloc[:, list(layout.values())].set_axis(list(layout), axis=1).assign(**blocks)
        side = _in_units(side, layout, names)
        sides.append(side if kind is None else side.assign(side=kind))
    row_by_row = np.arange(len(sides) * len(frame)).reshape(len(sides), -1).T.ravel()
    used = {at for layout in layouts.values() for at in layout.values()}
    is_optionmetrics = {name_key(names[at]) for at in used} >= _OPTIONMETRICS
    return Gathered(pd.concat(sides).iloc[row_by_row], used, is_optionmetrics, _unread(names, used))


def _has_sides(top: pd.DataFrame, layout: Layout) -> bool:
    readers = {"kind": read_kind, "symbol": lambda cell: read_symbol(cell).kind}
    found = [read_cells(top.iloc[:, layout[f]], readers[f]) for f in readers if f in layout]
    return any(any(cells.distinct) and not cells.errors for cells in found)


def _in_units(cells: pd.DataFrame, layout: Layout, names: list[object]) -> pd.DataFrame:
    """The percent sign in a name such as "Rate (%)" goes to each of its cells."""
    for field in CURVE_TERMS:
        if field in layout and "%" in str(names[layout[field]]):
            marked = read_cells(cells[field], lambda c: c if says_no_value(c) else _percent(c))
            cells = cells.assign(**{field: marked.values()})
    return cells


def _percent(cell: object) -> str:
    return f"{str(cell).strip().removesuffix('%')}%"


def _unread(names: list[object], used: set[int]) -> list[object]:
    return [name for at, name in enumerate(names) if at not in used]


def _whole(table: Table, names: list[object]) -> tuple[pd.DataFrame, list[int]]:
    frames, short_rows = [], list[int]()
    for chunk in table.chunks(warns_of_short_rows=False):
        frames.append(chunk.frame.set_axis(names, axis=1))
        refuse_other_header(frames[-1])  # first, since a second header explains rows that are long
        chunk.checked()
        short_rows += chunk.short_rows
    return pd.concat(frames), short_rows


def read_prices(cells: pd.Series, notation: Notation) -> FloatArray:
    """Bids or asks, NaN where there is none. A cell that is not a price is NaN, and warns."""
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
