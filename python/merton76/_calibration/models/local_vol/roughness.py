"""The penalty on a rough local vol, which is quadratic in the splines' coefficients."""

import numpy as np
from numpy.typing import NDArray

from merton76._types import FloatArray

# Weights of each penalty on ln σ, relative to the loss of `Bands`. They are tuned so that the real
# chains of docs/calibration.md fit, with deltas that are stable under noise in the quotes.
_SLOPE, _CURVATURE = 0.5, 1.5  # ∫(∂/∂u)² du and ∫(∂²/∂u²)² du, in each period
_SHAPE_IN_TIME = 15.0  # ∫∫(∂/∂ln t)² du d(ln t)
_LEVEL_IN_TIME = 0.3  # the same for a move of the whole period, as weekends and events bring
_STEADY_LEVEL = 100.0  # where nothing else sets it: beside earnings, and in the opening period
_CONVEXITY = 1e4  # for missing the aim of the opening period


class Roughness:
    """A symmetric matrix. Each period has a block, padded to one size, and one with the last.

    The coordinates that all periods share have a diagonal, `of_shared`. The opening period's
    coefficients times `convexity` are drawn toward `aim`.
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
        size = is_spline.shape[1]
        step = (np.ptp(u, axis=1) / (is_spline.sum(axis=1) - 3))[:, None]
        self.within = np.zeros((len(u), size, size))
        for order, cost in ((1, _SLOPE / step), (2, _CURVATURE / step**3)):
            differences = np.diff(np.eye(size), order, axis=0)
            self.within += (differences.T * (cost * is_spline[:, order:])[:, None]) @ differences

        # The mean of ln σ² over the opening's distribution, less its value at the spot.
        law = np.gradient(u[0]) / np.cosh(u[0]) ** 5
        convexity = 2 * has_opening * (law / law.sum() - (u[0] == 0)) @ bases[0]
        self.within[0] += _CONVEXITY * np.outer(convexity, convexity)
        self.convexity, self.aim = convexity[is_spline[0]], 0.0

        change = np.concatenate([-bases[:-1], bases[1:]], axis=2)
        du = np.gradient(u[1:], axis=1)[:, None] if len(u) > 1 else u[1:, None]
        near = du / np.cosh(u[1:, None]) ** 3
        level = near @ change / near.sum(axis=2, keepdims=True)
        shape = change - level
        is_steady = has_earnings[1:] | has_earnings[:-1]
        is_steady[:has_opening] = True
        level_cost = np.where(is_steady, _STEADY_LEVEL, _LEVEL_IN_TIME)
        costs = _SHAPE_IN_TIME * (shape.swapaxes(1, 2) * du) @ shape
        costs += level_cost[:, None, None] * level.swapaxes(1, 2) * level
        costs /= np.diff(np.log(middles))[:, None, None]
        self.within[:-1] += costs[:, :size, :size]
        self.within[1:] += costs[:, size:, size:]
        self.with_last = np.concatenate([np.zeros((1, size, size)), costs[:, size:, :size]])

    def cost(self, offset: FloatArray) -> tuple[float, FloatArray]:
        """The penalty, and half its gradient."""
        gradient, pull = self._times(offset), _CONVEXITY * self.aim
        own = slice(len(self.convexity))
        cost = offset @ gradient + pull * (self.aim - 2 * self.convexity @ offset[own])
        gradient[own] -= pull * self.convexity
        return float(cost), gradient

    def _times(self, offset: FloatArray) -> FloatArray:
        count = len(offset) - len(self.of_shared)
        padded = np.zeros((*self._is_spline.shape, 1))
        padded[self._is_spline, 0] = offset[:count]
        result = self.within @ padded
        result[1:] += self.with_last[1:] @ padded[:-1]
        result[:-1] += self.with_last[1:].swapaxes(1, 2) @ padded[1:]
        return np.concatenate([result[self._is_spline, 0], self.of_shared * offset[count:]])
