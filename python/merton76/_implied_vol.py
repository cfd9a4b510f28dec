"""Implied volatility."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from merton76 import _core
from merton76._arguments import Dividends, as_limits, as_operand
from merton76._contracts import Contracts
from merton76._curve import Rate
from merton76._exercise import Exercise
from merton76._types import Values, unwrap
from merton76._warnings import as_warning, warn

# In the order of the core's VolStatus.
_STATUSES = ("ok", "below_intrinsic", "at_intrinsic", "above_bound", "no_time_left", "no_price")


@dataclass(frozen=True, eq=False, repr=False)
class ImpliedVol:
    """`vol` for each quote, NaN where there is none, and `status` to say why."""

    vol: Values
    _codes: NDArray[np.uint8]

    @cached_property
    def status(self) -> Values:
        """A word for each quote.

        "ok"; "below_intrinsic" or "at_intrinsic", against the option's value at zero vol;
        "above_bound", against its value at infinite vol; "no_time_left"; or "no_price" for NaN.
        """
        return unwrap(np.asarray(np.array(_STATUSES)[self._codes]))

    def __repr__(self) -> str:
        return f"ImpliedVol(vol={self.vol!r}, status={self.status!r})"


def implied_vol(
    price: ArrayLike,
    *,
    kind: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: Rate,
    dividend_yield: Rate = 0.0,
    exercise: Exercise = "european",
    dividends: Dividends = (),
    tol: float | None = None,
    threads: int | None = None,
) -> ImpliedVol:
    """The volatility at which a model without jumps gives `price`.

    For a plain European that is Black's formula, inverted to 1e-12 where the price determines the
    vol so well. With early exercise or cash dividends it is the PIDE, and `tol` (1e-6) bounds the
    error in price. The other arguments are those of `price`.

    A price that no vol gives, or an expiry that has passed, never fails the call: see `ImpliedVol`.
    """
    quoted = {"price": as_operand("price", price)}
    quotes = Contracts.of(
        quoted, kind, spot, strike, expiry, rate, dividend_yield, exercise, dividends
    )
    vols, codes, missed = _core.implied_vol(*quotes, *as_limits(tol, threads))
    warn(as_warning(missed))
    return ImpliedVol(unwrap(vols), codes)
