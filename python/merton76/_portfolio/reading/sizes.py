"""How much each row of a table of positions holds: its quantity, side, multiplier and payout."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._book.underlyings import text_of
from merton76._files.columns import read_cells, read_numbers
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
_ONE_SIDE = re.compile(
    "(is|qty|quantity)?(short|long)(flag|sale|qty|quantity|pos|position|contracts|shares)?"
)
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
        elif _ONE_SIDE.fullmatch(name_key(name)):
            caution(
                f"The column {name!r} is not used. Give a short position a negative quantity, or "
                "say long or short in a column side."
            )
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


@dataclass
class Sizes:
    frame: pd.DataFrame
    notation: Notation
    commas_group: bool  # 1,200 is 1200, unless other cells show a decimal comma
    errors: dict[int, str] = field(default_factory=dict)

    def quantity(self, sides: list[int]) -> FloatArray:
        """Signed by the columns at `sides`."""
        values = self._unsigned(sides)
        self._fail("quantity", dict.fromkeys(_rows(np.isnan(values)), "the cell is empty"))
        for at in sides:
            name, cells = self.frame.columns[at], read_cells(self.frame.iloc[:, at], _sign)
            self._fail(name, cells.errors)
            for row in _rows(cells.where(lambda sign: sign > 0) & (values < 0)):
                reason = f"{values[row]:g}, but the column {name!r} says that it is long"
                self._fail("quantity", {row: reason})
            values = np.where(cells.where(lambda sign: sign < 0), -np.abs(values), values)
        return values

    def factor(self, name: str, rows: NDArray[np.bool_]) -> FloatArray:
        """A multiplier or a payout, NaN where it is not stated. Errors count in these rows."""
        for at in columns_named(list(self.frame.columns), name):
            values, errors = self.numbers(at)
            for row in _rows(values <= 0):
                errors[row] = f"it must be greater than 0, got {values[row]:g}"
            self._fail(name, {row: reason for row, reason in errors.items() if rows[row]})
            return values
        return np.full(len(self.frame), np.nan)

    def _unsigned(self, sides: list[int]) -> FloatArray:
        names = list(self.frame.columns)
        if not (columns := [at for at in columns_named(names, "quantity") if at not in sides]):
            raise ValueError(
                f"there is no column for quantity among {names}. Add one, negative for a short "
                "position."
            )
        first, *others = keys = [name_key(names[at]) for at in columns]
        if first in others:
            raise ValueError(f"the column quantity appears {keys.count(first)} times.")
        values, errors = self.numbers(columns[0])
        self._fail("quantity", errors)
        for at in columns[1:]:
            other, _ = self.numbers(at)
            if name_key(names[at]) in ("shares", "contracts"):  # each may have a column
                is_lacking = np.isnan(values) | ((values == 0) & ~np.isnan(other))
                values = np.where(is_lacking, other, values)
            if (
                first not in ("quantity", "qty")
                and (np.abs(other - values) * np.abs(other) > 0).any()
            ):
                caution(
                    f"The quantity is read from the column {names[columns[0]]!r}. If "
                    f"{names[at]!r} holds it, name that quantity."
                )
        return values

    def numbers(self, at: int) -> tuple[FloatArray, dict[int, str]]:
        column = self.frame.iloc[:, at]
        if column.dtype.kind in "iuf":
            values, errors, _ = read_numbers(column, self.notation)
        else:
            cells = read_cells(column, self._number)
            values, errors = cells.values(float), cells.errors
        return values, errors | dict.fromkeys(_rows(np.isinf(values)), "it must be finite")

    def _number(self, cell: object) -> float | None:
        if (text := text_of(cell)) is None:
            return None
        if "%" in text:
            raise ValueError(f"{quoted(cell)} is a percentage")
        is_grouped = "," in text and "." in number_readings(text)
        if is_grouped and self.commas_group and self.notation.decimal is None:
            return float(number_readings(text)["."])
        return self.notation.number(cell)

    def _fail(self, name: object, reasons: dict[int, str]) -> None:
        for row, reason in reasons.items():
            self.errors.setdefault(row, f"{name}: {reason}")


def _rows(mask: NDArray[np.bool_]) -> list[int]:
    rows: list[int] = np.flatnonzero(mask).tolist()
    return rows


def _sign(cell: object) -> int | None:
    if (text := text_of(cell)) is None:
        return None
    for sign, words in _SIGNS.items():
        if words.fullmatch(text.lower().replace("_", " ")):
            return sign
    raise ValueError(f"{quoted(cell)} is not long, short, buy or sell")
