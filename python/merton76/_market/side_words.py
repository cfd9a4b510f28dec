"""Call and put in another language, as in columns={"call": "Kauf", "put": "Verkauf"}."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from merton76._files.columns import read_cells, rough_numbers
from merton76._files.messages import setting
from merton76._files.terms import read_kind

SIDES = ("call", "put")


def in_english(frame: pd.DataFrame, stated: Mapping[str, str]) -> pd.DataFrame:
    """With call and put for the stated words, where one is a cell or a word of a column's name."""
    sides = {str(stated[side]).strip().casefold(): side for side in SIDES if side in stated}
    if not sides:
        return frame
    words = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, sides))})(?![^\W_])")

    def of_name(name: object) -> object:
        text, count = words.subn(lambda word: sides[word[0]], str(name).casefold())
        return text if count else name

    def of_cell(cell: Any) -> Any:
        return sides.get(cell.strip().casefold(), cell) if isinstance(cell, str) else cell

    return frame.astype(object).map(of_cell).set_axis(list(map(of_name, frame.columns)), axis=1)


def refuse_foreign_sides(frame: pd.DataFrame, strike_at: int, ask_at: int) -> None:
    """Raise if a column holds two words, and prices fall with the strike for just one of them."""
    for name, cells in frame.items():
        words = read_cells(cells, lambda cell: str(cell).strip()).values()
        if len(distinct := set(words) - {None}) != 2 or re.search(r"\d", "".join(distinct)):
            continue
        with suppress(ValueError):
            if set(map(read_kind, distinct)) == set(SIDES):
                return
        strike, ask = (rough_numbers(frame.iloc[:, at]) for at in (strike_at, ask_at))
        steps = {w: np.diff(strike[words == w]) * np.diff(ask[words == w]) for w in distinct}
        trend = {word: np.nansum(np.sign(step)) for word, step in steps.items()}
        call, put = sorted(distinct, key=trend.__getitem__)
        if trend[call] < 0 < trend[put]:
            raise ValueError(
                f"the column {name!r} holds {call!r} and {put!r}. If those are call and put, as "
                f"their prices suggest, give {setting('columns', {'call': call, 'put': put})}."
            )
