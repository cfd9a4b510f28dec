"""What early exercise adds under local vol, where each strike takes a backward solve of its own."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from merton76._calibration.forwards.carry import Carry
from merton76._calibration.forwards.pairs import Rows
from merton76._local_vol import LocalVolMerton
from merton76._model import Merton
from merton76._pricing import evaluate_quietly
from merton76._types import FloatArray
from merton76._warnings import AccuracyWarning

# The error of such a solve is seldom a tenth of its tolerance.
_TOL, _LEAST_ERROR = 1e-5, 1e-6
_SPLINE_ERROR = 0.15  # in half spreads
_WING = 1e-4  # of the spot. The spline is of the premium over (European price + this)


def local_vol_prices(
    model: LocalVolMerton, carry: Carry, rows: Rows, threads: int | None
) -> tuple[FloatArray, FloatArray, AccuracyWarning | None]:
    """The prices of these quotes as Europeans, and their premiums to well within their spreads.

    The premium is smooth along the strikes of an expiry and kind. So a few are solved, and then
    those halfway between, wherever the spline mispredicted the last one solved.
    """
    chain, warning = carry.chain, None
    half_spread = np.nan_to_num(chain.ask - chain.bid)[rows] / 2

    def prices(some: Rows, **changes: Any) -> FloatArray:
        nonlocal warning
        options: Any = carry.contracts(rows[some]) | changes
        values, missed = evaluate_quietly(model, ["price"], threads=threads, **options)
        warning = warning or missed
        return np.asarray(values["price"])

    european = prices(np.arange(len(rows)), exercise="european")
    if chain.exercise == "european":
        return european, np.zeros(len(rows)), warning

    unit = european + _WING * carry.spot
    allowed = np.maximum(_SPLINE_ERROR * half_spread, _LEAST_ERROR * carry.spot) / unit
    strike, expiry, is_call = chain.strike[rows], chain.expiry[rows], chain.kind[rows] == "call"
    # Two roots may list one contract.
    _, first, contract = np.unique(
        np.c_[expiry, is_call, strike], axis=0, return_index=True, return_inverse=True
    )
    starts = np.flatnonzero(np.diff(expiry[first]) + (is_call[first][1:] != is_call[first][:-1]))
    ladders = [_Ladder(each, np.log(strike)) for each in np.split(first, starts + 1)]
    ratio = np.zeros(len(rows))
    while len(wanted := np.concatenate([ladder.wanted() for ladder in ladders])):
        guess = ratio.copy()
        ratio[wanted] = (prices(wanted, tol=_TOL) - european[wanted]) / unit[wanted]
        is_surprise = np.abs(ratio - guess) > allowed
        for ladder in ladders:
            ladder.refine(ratio, is_surprise)
    return european, (ratio[first][contract.ravel()] * unit).clip(min=0), warning


def local_vol_results(
    model: LocalVolMerton, carry: Carry, rows: Rows, threads: int | None
) -> dict[str, FloatArray]:
    """Prices, and rough derivatives in the rate and the yield, which only steer Newton's method.

    The derivatives are without jumps, at each option's own zero rates and roughly its own vol.
    """
    european, premium, _ = local_vol_prices(model, carry, rows.ravel(), threads)
    expiry = carry.chain.expiry[rows]
    starts = np.r_[0, model.times[:-1]]
    lengths = np.diff(np.minimum(np.r_[starts, np.inf], expiry[..., None]))
    variances = model.local_vol(carry.spot, model.times) ** 2
    variances += model.jump_freq * (model.mean_jump**2 + model.jump_vol**2)
    options: Any = carry.contracts(rows) | {
        "rate": carry.rate[rows],
        "dividend_yield": carry.dividend_yield[rows],
    }
    results, _ = evaluate_quietly(
        Merton(np.sqrt(lengths @ variances / expiry), 0, 0, 0),
        ["rho", "d_dividend_yield"],
        tol=_TOL,
        threads=threads,
        **options,
    )
    return results | {"price": (european + premium).reshape(rows.shape)}


class _Ladder:
    """The quotes of one expiry and kind, by strike, and which of them have been solved."""

    def __init__(self, members: Rows, log_strike: FloatArray) -> None:
        self._members, self._x = members, log_strike[members]
        self._solved = np.empty(0, np.intp)
        self._next: Rows = np.unique([0, len(members) // 2, len(members) - 1])

    def wanted(self) -> Rows:
        return self._members[self._next]

    def refine(self, ratio: FloatArray, is_surprise: NDArray[np.bool_]) -> None:
        """Takes in the ratios that were wanted, and fills in the others."""
        if not len(self._next):
            return
        suspect = (
            self._next[is_surprise[self._members[self._next]]] if len(self._solved) else self._next
        )
        solved = self._solved = np.union1d(self._solved, self._next)
        is_suspect = np.isin(solved, suspect)
        is_open = (is_suspect[1:] | is_suspect[:-1]) & (np.diff(solved) > 1)
        self._next = (solved[1:] + solved[:-1])[is_open] // 2
        if len(solved) > 1:
            spline = scipy.interpolate.CubicSpline(self._x[solved], ratio[self._members[solved]])
            ratio[self._members] = spline(self._x)
