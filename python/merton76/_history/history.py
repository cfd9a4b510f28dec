"""Prices or returns, with the labels that a message or a result gives them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from merton76._types import FloatArray

_MOST_NAMED = 3  # places in a message


@dataclass(frozen=True)
class History:
    values: FloatArray
    labels: pd.Index  # dates; else the rows of a file, or positions
    column: str | None = None
    is_of_file: bool = False

    @property
    def dates(self) -> pd.DatetimeIndex | None:
        return self.labels if isinstance(self.labels, pd.DatetimeIndex) else None

    def take(self, rows: NDArray[Any]) -> Self:
        return replace(self, values=self.values[rows], labels=self.labels[rows])

    def where(self, chosen: NDArray[np.bool_] | int) -> str:
        """Such as "on 2020-08-31", or "in row 7, 9, 12 and 4 more"."""
        labels = self.labels[[chosen] if isinstance(chosen, int) else chosen]
        word = "on" if self.dates is not None else "in row" if self.is_of_file else "at index"
        more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
        return f"{word} {', '.join(map(label_text, labels[:_MOST_NAMED]))}{more}"


def label_text(label: object) -> str:
    if isinstance(label, pd.Timestamp):
        return str(label.tz_localize(None)).removesuffix(" 00:00:00")
    return str(label)


def counted(count: Any, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
