"""The penalty on a rough local vol, which is quadratic in the splines' coefficients."""

import numpy as np
from numpy.typing import NDArray

from merton76._types import FloatArray

# Weights of each penalty on ln σ, relative to the loss of `Bands`. They are tuned so that the real
# chains of docs/calibration.md fit, with deltas that are stable under noise in the quotes.
_SLOPE, _CURVATURE = 0.5, 1.5  # ∫(∂/∂u)² du and ∫(∂²/∂u²)² du, in each period
_SHAPE_IN_TIME = 15.0  # ∫∫(∂/∂ln t)² du d(ln t)
_LEVEL_IN_TIME = 0.3  # the same for a move of the whole period, as weekends and events bring
_LEVEL_AT_EARNINGS = 100.0  # only this separates the earnings from the σ of their period
_OPENING_TIE = 1e4  # of each of the opening's coefficients to the next period's
_RELAXED = 0.1  # of the penalties, for a period that they keep from its spreads


class Roughness:
    """A symmetric matrix. Each period has a block `within`, padded to one size, and `with_last`.

    The coordinates that all periods share have a diagonal, `of_shared`.
    """

    def __init__(
        self,
        bases: FloatArray,
        is_spline: NDArray[np.bool_],
        u: FloatArray,
        middles: FloatArray,
        has_earnings: NDArray[np.bool_],
        of_shared: FloatArray,
        *,
        has_opening: bool,
    ) -> None:
        """`bases` holds the splines at `u`, as [period, spot, spline]. `middles` are in years."""
        self._is_spline, self.of_shared = is_spline, of_shared
        self._in_spot = _in_spot(is_spline, u)
        self._in_time = _in_time(bases, u, has_earnings) / np.diff(np.log(middles))[:, None, None]
        tie = np.kron([[1, -1], [-1, 1]], np.eye(is_spline.shape[1]))
        self._in_time[:has_opening] = _OPENING_TIE * tie
        self.relax(np.zeros(len(u), bool))

    def relax(self, periods: NDArray[np.bool_]) -> None:
        """Lowers the penalties of these periods, and of no others."""
        size, share = self._is_spline.shape[1], np.where(periods, _RELAXED, 1)[:, None, None]
        in_time = np.minimum(share[1:], share[:-1]) * self._in_time
        self.within = share * self._in_spot
        self.within[:-1] += in_time[:, :size, :size]
        self.within[1:] += in_time[:, size:, size:]
        self.with_last = np.concatenate([np.zeros((1, size, size)), in_time[:, size:, :size]])

    def times(self, offset: FloatArray) -> FloatArray:
        count = len(offset) - len(self.of_shared)
        padded = np.zeros((*self._is_spline.shape, 1))
        padded[self._is_spline, 0] = offset[:count]
        result = self.within @ padded
        result[1:] += self.with_last[1:] @ padded[:-1]
        result[:-1] += self.with_last[1:].swapaxes(1, 2) @ padded[1:]
        return np.concatenate([result[self._is_spline, 0], self.of_shared * offset[count:]])


def _in_spot(is_spline: NDArray[np.bool_], u: FloatArray) -> FloatArray:
    size = is_spline.shape[1]
    step = (np.ptp(u, axis=1) / (is_spline.sum(axis=1) - 3))[:, None]
    costs = np.zeros((len(u), size, size))
    for order, cost in ((1, _SLOPE / step), (2, _CURVATURE / step**3)):
        differences = np.diff(np.eye(size), order, axis=0)
        costs += (differences.T * (cost * is_spline[:, order:])[:, None]) @ differences
    return costs


def _in_time(bases: FloatArray, u: FloatArray, has_earnings: NDArray[np.bool_]) -> FloatArray:
    """For the coefficients of each two periods in a row, one unit of ln t apart."""
    change = np.concatenate([-bases[:-1], bases[1:]], axis=2)
    du = np.gradient(u, axis=1)[1:, None]
    near = du / np.cosh(u[1:, None]) ** 3
    level = near @ change / near.sum(axis=2, keepdims=True)
    change -= level
    level_cost = np.where(has_earnings[1:] | has_earnings[:-1], _LEVEL_AT_EARNINGS, _LEVEL_IN_TIME)
    of_shape = _SHAPE_IN_TIME * (change.swapaxes(1, 2) * du) @ change
    return np.asarray(of_shape + level_cost[:, None, None] * level.swapaxes(1, 2) * level)
