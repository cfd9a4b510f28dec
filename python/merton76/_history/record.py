"""An estimate as data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from merton76._model import PARAMETERS, Merton
from merton76._types import FloatArray

ESTIMATED = (*PARAMETERS, "drift")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EstimateRecord:
    """The fields are described at `Estimate`."""

    model: Merton
    drift: float
    standard_errors: dict[str, float]
    log_likelihood: float
    likelihood_ratio: float
    jump_probability: Any
    returns: Any
    periods_per_year: float
    spot: float | None
    column: str | None
    fixed: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def _dates(self) -> pd.DatetimeIndex | None:
        return pd.DatetimeIndex(self.returns.index) if isinstance(self.returns, pd.Series) else None


def by_date(values: FloatArray, dates: pd.DatetimeIndex | None, name: str) -> Any:
    return values if dates is None else pd.Series(values, dates, name=name, copy=False)
