"""How much each row of a table of positions holds: its quantity, side, multiplier and payout."""

import re

import numpy as np
import pandas as pd

from merton76._book.underlyings import text_of, without_placeholders
from merton76._files.columns import Numbers, read_cells, read_numbers
from merton76._files.messages import caution
from merton76._files.names import columns_named, name_key
from merton76._files.notation import Notation, quoted
from merton76._files.numbers import number_readings
from merton76._types import FloatArray

_SIGNS = {
    1: re.compile(r"long|buy|bought|bot|[lb+]|\+?1(\.0)?|bto|buy to open|purchased?"),
    -1: re.compile(
        r"short|sell|sold|sld|s|-1(\.0)?|sto|sell (to open|short)|short sell|writ(e|ten)"
    ),
}
_SIDE_WORDS = {"long", "short", "buy", "sell", "bought", "sold"}
_VAGUE = ("type", "tradetype", "position", "pos", "positiontype")  # may hold something else
_NOT_A_SIDE = re.compile("term|period|tenor|rating|recommend|note|comment|strateg|book|desk")
_SAMPLE = 1000  # rows


def find_sides(frame: pd.DataFrame, taken: set[int]) -> list[int]:
    """The columns of long or short. One that only holds such words is pointed out."""
    named = columns_named(list(frame.columns), "direction")
    sides = []
    for at, (name, dtype) in enumerate(frame.dtypes.items()):
        is_vague = name_key(name) in _VAGUE
        if at in named and at not in taken and not is_vague:
            cells = read_cells(frame.iloc[:, at], text_of)
            is_side = any(cells.distinct) and not _is_of_barrier(cells.distinct)
            sides += [at] * is_side
        elif dtype.kind == "O" and at not in taken and not _NOT_A_SIDE.search(name_key(name)):
            column = frame.iloc[:, at] if is_vague else frame.iloc[:_SAMPLE, at]
            words = {text.lower() for text in read_cells(column, text_of).distinct if text}
            if is_vague and words & _SIDE_WORDS and "margin" not in words:
                sides.append(at)
            elif words and (words <= _SIDE_WORDS or (is_vague and words <= {"l", "s", "b"})):
                sides.append(at)
                caution(f"The column {name!r} was taken as the side. If it is, give it that name.")
    return sides


def _is_of_barrier(texts: list[str | None]) -> bool:
    return all(text.lower() in ("up", "down") for text in texts if text)


def read_quantity(
    frame: pd.DataFrame, sides: list[int], notation: Notation, *, commas_group: bool
) -> Numbers:
    """Signed. commas_group: 1,200 is 1200 unless other cells show a decimal comma."""
    columns = [at for at in columns_named(list(frame.columns), "quantity") if at not in sides]
    if not columns:
        raise ValueError(
            f"there is no column for quantity among {list(frame.columns)}. Add one, negative for "
            "a short position."
        )
    first = name_key(frame.columns[columns[0]])
    if (copies := sum(name_key(frame.columns[at]) == first for at in columns)) > 1:
        raise ValueError(f"the column quantity appears {copies} times.")
    values, errors, column = read_size(frame, columns[0], notation, commas_group=commas_group)
    for at in columns[1:]:  # as where shares and contracts have a column each
        if name_key(frame.columns[at]) in ("shares", "contracts"):
            other = read_size(frame, at, notation, commas_group=commas_group).values
            values = np.where(np.isnan(values) | ((values == 0) & ~np.isnan(other)), other, values)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        errors.setdefault(row, "the cell is empty")
    for at in sides:
        cells = read_cells(frame.iloc[:, at], _sign)
        signs, name = np.nan_to_num(cells.values(float)), frame.columns[at]
        errors |= {row: f"its {name}, {reason}" for row, reason in cells.errors.items()}
        for row in np.flatnonzero((signs > 0) & (values < 0)).tolist():
            errors[row] = f"{values[row]:g}, but the column {name!r} says that it is long"
        values = np.where(signs < 0, -np.abs(values), values)
    return Numbers(values, {row: f"quantity: {reason}" for row, reason in errors.items()}, column)


def _sign(cell: object) -> int | None:
    if (text := text_of(cell)) is None:
        return None
    for sign, words in _SIGNS.items():
        if words.fullmatch(text.lower().replace("_", " ")):
            return sign
    raise ValueError(f"{quoted(cell)}, is not long, short, buy or sell")


def read_size(frame: pd.DataFrame, at: int, notation: Notation, *, commas_group: bool) -> Numbers:
    def read(cell: object) -> float:
        if "%" in str(cell):
            raise ValueError(f"{quoted(cell)} is a percentage")
        is_grouped = isinstance(cell, str) and "," in cell and "." in number_readings(cell)
        if is_grouped and commas_group and notation.decimal is None:
            return float(number_readings(cell)["."])
        return notation.number(cell)

    column = without_placeholders(frame.iloc[:, at])
    if column.dtype.kind in "iuf":
        numbers = read_numbers(column, notation)
    else:
        cells = read_cells(column, read)
        numbers = Numbers(cells.values(float), cells.errors, column)
    for row in np.flatnonzero(np.isinf(numbers.values)).tolist():
        numbers.errors[row] = "it must be finite"
    return numbers


def read_factor(
    frame: pd.DataFrame, name: str, notation: Notation, *, commas_group: bool
) -> tuple[FloatArray, dict[int, str]]:
    """A multiplier or a payout, NaN where it is not stated, and the errors by row."""
    for at in columns_named(list(frame.columns), name):
        values, errors, _ = read_size(frame, at, notation, commas_group=commas_group)
        for row in np.flatnonzero(values <= 0).tolist():
            errors[row] = f"it must be greater than 0, got {values[row]:g}"
        return values, {row: f"{name}: {reason}" for row, reason in errors.items()}
    return np.full(len(frame), np.nan), {}
