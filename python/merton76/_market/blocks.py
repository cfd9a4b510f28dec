"""A table in blocks, each under a heading that gives its expiry or its side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._files.columns import read_cells
from merton76._files.dates import find_dates
from merton76._files.header import Row
from merton76._files.names import name_key
from merton76._files.numbers import number_readings
from merton76._market.headings import Heading, first_heading, read_heading
from merton76._market.layouts import Layout
from merton76._market.symbols import read_symbol


def without_headings(
    frame: pd.DataFrame, layout: Layout, titles: Sequence[Row]
) -> tuple[pd.DataFrame, dict[str, NDArray[Any]]]:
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
        elif heading := _heading(row, layout):
            is_kept[at], headings[at] = False, heading
    last_quote = np.flatnonzero(is_kept).max(initial=-1)
    for footnote in [at for at in headings if at > last_quote]:
        is_kept[footnote] = True
        del headings[footnote]

    blocks = {name: np.full(len(frame), None) for name in Heading._fields}
    for at, heading in [(0, first_heading(titles, [*headings.values()])), *headings.items()]:
        for name, value in heading._asdict().items():
            if value is not None:
                blocks[name][at:] = value
    frame = frame[is_kept]
    if "expiry" in layout and not headings:
        frame = _filled_down(frame, layout["expiry"])
    return frame, {f"block_{name}": values[is_kept] for name, values in blocks.items()}


def _heading(row: Row, layout: Layout) -> Heading | None:
    """No quote has a date in the place of its strike or its price."""
    if any(map(_is_symbol, row)):
        return None
    for at in (layout[field] for field in ("strike", "bid", "ask") if field in layout):
        if any(find_dates(str(row[at]))):
            return read_heading([row[at]])
    return read_heading(row)


def _is_symbol(cell: object) -> bool:
    try:
        return read_symbol(cell).kind is not None
    except ValueError:
        return True


def _filled_down(frame: pd.DataFrame, at: int) -> pd.DataFrame:
    """Where each expiry stands once, on the first row of its block, as merged cells leave it."""
    cells = frame.iloc[:, at].to_numpy(object)
    is_filled = read_cells(frame.iloc[:, at], lambda _: True).values(bool)
    if not (len(cells) and is_filled[0]) or 2 * is_filled.sum() >= len(cells):
        return frame
    if len(set(map(str, cells[is_filled]))) < is_filled.sum():
        return frame
    frame = frame.copy()
    frame.isetitem(at, cells[is_filled][np.cumsum(is_filled) - 1])
    return frame
