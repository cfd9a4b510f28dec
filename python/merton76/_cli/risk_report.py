"""A book's risk as text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import shorten

import numpy as np
import pandas as pd

from merton76._book.underlyings import text_of
from merton76._files.names import columns_named
from merton76._types import FloatArray

_IN_MONEY = {"value": 2, "vega_1pt": 2, "theta_1d": 2, "rho_1bp": 2, "dividend_1pct": 2}  # decimals
_IN_SHARES = {"delta": 2, "gamma": 4, "min_variance_delta": 2}
_DESCRIBING = ("security", "kind", "strike", "expiry")
_WIDTH, _NAME_WIDTH, _GAP = 100, 50, 2  # characters
_MOST_EXERCISES = 20
_WHOLE_FROM = 1000  # a ladder with so large a P&L drops its cents


@dataclass(frozen=True)
class Report:
    positions: pd.DataFrame
    risk: pd.DataFrame
    spot: FloatArray
    vol: FloatArray
    pnl: FloatArray  # [spot, vol]
    days: float
    sticky: str

    def __str__(self) -> str:
        count = len(self.positions)
        heading = f"{count:,} position{'s' * (count != 1)}, sticky {self.sticky}"
        parts = (
            [heading, *self._totals(), self._exercises(), self._ladder()] if count else [heading]
        )
        return "\n\n".join(filter(None, parts))

    def _totals(self) -> list[str]:
        groups = self.risk.groupby(self.positions["underlying"].to_numpy())
        sums = [(str(name), rows.sum(skipna=False)) for name, rows in groups]
        total = [("Total", self.risk.sum(skipna=False))] if len(sums) > 1 else []
        return [
            _table(
                [title, *columns],
                ([name, *(f"{own[c]:z,.{n}f}" for c, n in columns.items())] for name, own in rows),
            )
            for title, columns, rows in (
                ("In money", _IN_MONEY, sums + total),
                ("In shares", _IN_SHARES, sums),  # which do not add across underlyings
            )
        ]

    def _exercises(self) -> str:
        gain, value = (self.risk[name].to_numpy() for name in ("exercise_gain", "value"))
        to_holder = gain * np.sign(value)
        due = np.argsort(-to_holder, kind="stable")[: np.sum(to_holder > 0)]
        if not len(due):
            return ""
        rows = (
            [
                self._name(at),
                "exercise" if value[at] > 0 else "expect assignment",
                f"{gain[at]:,.2f}",
            ]
            for at in due[:_MOST_EXERCISES]
        )
        text = _table(["To be exercised tonight", "action", "exercise_gain"], rows)
        if (more := len(due) - _MOST_EXERCISES) > 0:
            text += f"\nand {more:,} more. -o writes the exercise_gain of every row."
        return text

    def _name(self, at: int) -> str:
        """A position as its row in the file and the user's words for it."""
        row, names = self.positions.iloc[at], list(self.positions.columns)
        symbol, *terms = (
            next((text_of(row.iloc[column]) for column in columns_named(names, field)), None)
            for field in _DESCRIBING
        )
        words = [symbol] if symbol and symbol != row["underlying"] else [row["underlying"], *terms]
        return f"row {row.name}: {' '.join(filter(None, words)).removesuffix(' 00:00:00')}"

    def _ladder(self) -> str:
        decimals = 0 if np.abs(self.pnl).max() >= _WHOLE_FROM else 2
        when = f"after {self.days:g} day{'s' * (self.days != 1)}" if self.days else "today"
        rows = (
            [f"spot {_percent(move)}%", *(f"{each:z,.{decimals}f}" for each in pnl)]
            for move, pnl in zip(self.spot, self.pnl, strict=True)
        )
        return _table([f"P&L {when}", *(f"vol {_percent(move)}pt" for move in self.vol)], rows)


def _percent(move: float) -> str:
    return f"{100 * move:+g}" if move else "0"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Names on the left, and figures aligned right. Columns that do not fit go on below."""
    first, *others = zip(header, *rows, strict=True)
    names = [shorten(name, _NAME_WIDTH, placeholder="...") for name in first]
    longest = max(map(len, names))
    names = [name.ljust(longest) for name in names]
    blocks = [names]
    for column in others:
        width = max(map(len, column)) + _GAP
        if len(blocks[-1][0]) + width > _WIDTH:
            blocks.append(names)
        blocks[-1] = [a + b.rjust(width) for a, b in zip(blocks[-1], column, strict=True)]
    return "\n\n".join("\n".join(lines) for lines in blocks)
