"""One step of Levenberg-Marquardt within bounds.

It solves the normal equations. With hundreds of coordinates that costs a small part of the SVD that
SciPy's least squares takes, and the caller may change the weights at every step.
"""

from collections.abc import Callable

import numpy as np

from merton76._types import FloatArray

_MOST_TRIALS = 12
_NO_GAIN = 1e-4  # in the sum of squares, whose residuals are in standard deviations
_POOR, _GOOD = 0.25, 0.75  # the gain of a step, over that which the linear model expects
_FACTOR, _LEAST_DAMPING = 5.0, 1e-12
_ROUNDING = 1e-13  # of JᵀJ, relative to its diagonal


def damped_step(
    residuals: Callable[[FloatArray], FloatArray],
    jacobian: list[FloatArray],
    start: FloatArray,
    bounds: tuple[FloatArray, FloatArray],
    reach: FloatArray,
    damping: float,
) -> tuple[FloatArray, float]:
    """A better point, or else `start`, and the damping for the next step.

    jacobian: at `start`, in blocks of rows.
    damping: the cost of moving a coordinate by its `reach`.
    """
    before = residuals(start)
    parts = np.split(before, np.cumsum([len(block) for block in jacobian[:-1]]))
    gradient = np.sum([part @ block for part, block in zip(parts, jacobian, strict=True)], axis=0)
    curvature = np.sum([block.T @ block for block in jacobian], axis=0)
    for _ in range(_MOST_TRIALS):
        damped = curvature + np.diag(damping / reach**2 + _ROUNDING * curvature.diagonal())
        move = _bounded_newton(damped, gradient, bounds[0] - start, bounds[1] - start)
        expected = -move @ (2 * gradient + curvature @ move)
        if expected < 0:  # the bounds spoilt the move
            damping *= _FACTOR
            continue
        if expected < _NO_GAIN:
            break
        point = np.clip(start + move, *bounds)
        after = residuals(point)
        gain = (before @ before - after @ after) / expected
        if gain > _GOOD:
            damping = max(damping / _FACTOR, _LEAST_DAMPING)
        elif not gain >= _POOR:
            # The curvature that the linear model lacked along the move: less would not shorten it.
            lacking = min(2, 1 - gain) * expected / np.sum((move / reach) ** 2)
            damping = max(damping * (2 if gain > 0 else _FACTOR), lacking / 4)
        if gain > 0:
            return point, damping
    return start, damping


def _bounded_newton(
    curvature: FloatArray, gradient: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Newton's move, found again with each coordinate that would cross a bound held on it."""
    move = np.zeros(len(gradient))
    is_free = np.where(gradient > 0, lower < 0, upper > 0)
    while is_free.any():
        pull = gradient + curvature @ np.where(is_free, 0, move)
        move[is_free] = -np.linalg.solve(curvature[is_free][:, is_free], pull[is_free])
        crosses = (move < lower) | (move > upper)
        if not crosses.any():
            break
        move, is_free = move.clip(lower, upper), is_free & ~crosses
    return move
