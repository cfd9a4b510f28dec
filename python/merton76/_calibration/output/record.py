"""What a fit holds, and the tables and figures that follow from it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from merton76._arguments import as_numbers
from merton76._calibration.forwards.carry import curve_through, with_steady_tail
from merton76._curve import Curve
from merton76._files.clock import OPEN, Clock
from merton76._local_vol import LocalVolMerton
from merton76._model import Merton
from merton76._model_by_expiry import FittedModel, ModelByExpiry
from merton76._piecewise import PiecewiseMerton
from merton76._types import FloatArray, Values

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = dict[str, NDArray[Any]]

# Each model that a fit may hold, by its name in `calibrate` and in a saved fit.
MODELS: dict[str, type[FittedModel]] = {
    "merton": Merton,
    "piecewise": PiecewiseMerton,
    "local-vol": LocalVolMerton,
}

_ROUNDING = 1e-9  # in vol, so that a quote with no spread can be met
SMALL_PART = "The fit rests on a small part of the chain"  # how that warning begins


class LeftOut(NamedTuple):
    """The usable quotes that a fit did not take, and how many of them it prices inside."""

    usable: int = 0
    inside: int = 0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitRecord:
    """The data of a `Calibration`, which documents it."""

    model: FittedModel
    expiries: FloatArray | None
    standard_errors: dict[str, Values]
    fixed: tuple[str, ...]
    weights: str
    spot: float
    stated_spot: float
    date: dt.date | None
    exercise: str
    dividends: tuple[tuple[float, float], ...]
    dropped: dict[str, int]
    warnings: tuple[str, ...]
    _quotes: Columns
    _forwards: Columns
    _curves: Mapping[str, Curve] | None = None  # those that the chain stated
    _left_out: LeftOut = field(default_factory=LeftOut)
    time: dt.time | None = None
    expiry_time: dt.time | None = None
    _time_source: str = ""  # how the chain's time was chosen

    @cached_property
    def rate(self) -> Curve:
        """The curve that gives the fit's discounts."""
        return self._curve("rate")

    @cached_property
    def dividend_yield(self) -> Curve:
        """The curve that, with `rate` and `dividends`, gives the fit's forwards."""
        return self._curve("dividend_yield")

    def _curve(self, name: str) -> Curve:
        if stated := (self._curves or {}).get(name):
            return stated
        return with_steady_tail(curve_through(self._forwards["expiry"], self._forwards[name]))

    @cached_property
    def _moment(self) -> dt.datetime | None:
        return Clock().expiring_at(self.expiry_time).join(self.date, self.time)

    @cached_property
    def _clock(self) -> Clock:
        """On a day whose fitted options all expire at the open, so does any other."""
        clock = Clock().expiring_at(self.expiry_time)
        if self._moment is None:
            return clock
        moments = (clock.after(self._moment, years) for years in np.sort(self._forwards["expiry"]))
        last = {moment.date(): moment.time() for moment in moments}
        return replace(clock, mornings=frozenset(day for day in last if last[day] == OPEN))

    @property
    def inside_spread(self) -> float:
        """The share of the usable quotes, fitted or not, that are priced inside their spreads."""
        # A bid with no vol is below any model's price, and an ask with none above it.
        vol, bid, ask = (self._quotes[f"{side}_vol"] for side in ("model", "bid", "ask"))
        inside = self.n_used - int(np.sum((vol < bid - _ROUNDING) | (vol > ask + _ROUNDING)))
        return (inside + self._left_out.inside) / (self.n_used + self._left_out.usable)

    @property
    def residuals(self) -> FloatArray:
        """Model less market vol, for each of `quotes`."""
        residuals: FloatArray = self._quotes["model_vol"] - self._quotes["market_vol"]
        return residuals

    @property
    def n_used(self) -> int:
        return len(self._quotes["row"])

    @property
    def rmse(self) -> float:
        """The root mean square of `residuals`, unweighted."""
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def flat_rmse(self) -> float:
        """The RMSE of the best single vol: what Black-Scholes would miss these quotes by."""
        return float(np.std(self._quotes["market_vol"]))

    @property
    def quotes(self) -> "pd.DataFrame":
        """The quotes that were used, with their vols and residuals, indexed by row of the chain."""
        return _frame(self._quotes | {"residual": self.residuals}).set_index("row")

    @property
    def forwards(self) -> "pd.DataFrame":
        """Forward, discount, rate and yield for each expiry and root, and parity's pairs there."""
        return _frame(self._forwards)

    @property
    def by_expiry(self) -> "pd.DataFrame":
        """For each expiry: `n_used`, `forward`, `rmse`, `bias`, and `flat_rmse` of its own vol."""
        return self.quotes.groupby("expiry").agg(
            n_used=("residual", "size"),
            forward=("forward", "median"),
            rmse=("residual", lambda residuals: np.sqrt(np.mean(residuals**2))),
            bias=("residual", "mean"),
            flat_rmse=("market_vol", lambda vols: vols.std(ddof=0)),
        )

    def model_for(self, expiry: ArrayLike) -> FittedModel:
        """The model for options of these expiries: `model`, or that of the nearest one fitted."""
        expiry = as_numbers("expiry", expiry)
        if not (expiry >= 0).all():
            raise ValueError(f"expiry must be at least 0, got {expiry[~(expiry >= 0)][0]}.")
        return ModelByExpiry(self.model, self.expiries).at(expiry)


def _frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)
