"""A straight line through quotes, some of which are wrong."""

from typing import NamedTuple

import numpy as np

from merton76._types import FloatArray

_MOST_VOTERS = 40  # the repeated median is quadratic in its points
_OUTLIER = 6.0  # median absolute residuals: four standard deviations of a normal


class Line(NamedTuple):
    """y = level + slope·(x − centre). About its centre, the two estimates are independent."""

    centre: float
    level: float
    slope: float  # NaN if every x is the same
    leverage: float  # Σ w²(x − centre)², so that the slope's variance is scatter² / leverage
    squares: float  # Σ (w × residual)²
    freedom: int
    width: float  # of the level, from the points' own widths


def fit_line(x: FloatArray, y: FloatArray, width: FloatArray) -> Line:
    """Least squares with weights w = 1/width, over the points that agree with the majority."""
    if len(x) > 3:
        voters = np.argsort(width, kind="stable")[:_MOST_VOTERS]
        height = y - repeated_median(x[voters], y[voters]) * x
        miss = np.abs(height - median(height[voters])) / width
        agrees = miss <= max(0.5, _OUTLIER * float(median(miss)))  # 0.5: inside its own bid and ask
        x, y, width = x[agrees], y[agrees], width[agrees]

    weight = width**-2
    total = weight.sum()
    centre, level = weight @ x / total, weight @ y / total
    if np.ptp(x) == 0:
        return Line(centre, level, np.nan, 0.0, 0.0, 0, total**-0.5)
    leverage = weight @ (x - centre) ** 2
    slope = weight @ ((x - centre) * (y - level)) / leverage
    squares = weight @ (y - level - slope * (x - centre)) ** 2
    return Line(centre, level, slope, leverage, squares, len(x) - 2, total**-0.5)


def slope_of(x: FloatArray, y: FloatArray, width: FloatArray) -> float:
    """By least squares over all the points, and 0 if every x is the same."""
    weight = width**-2
    lever = weight * (x - weight @ x / weight.sum())
    return float(lever @ y / (lever @ x)) if y.any() and np.ptp(x) else 0.0


def repeated_median(x: FloatArray, y: FloatArray) -> FloatArray:
    """Siegel's slope along the last axis, which is robust while half the points are good.

    Two points with the same x count as a slope of 0.
    """
    rise, run = (z[..., None, :] - z[..., None] for z in (y, x))
    slopes = np.divide(rise, run, out=np.zeros_like(rise), where=run != 0)
    own = np.arange(x.shape[-1])
    slopes[..., own, own] = np.inf  # which sorts last
    return median(_middle(np.sort(slopes)[..., :-1]))


def median(values: FloatArray) -> FloatArray:
    """Along the last axis. For short ones, sorting is several times as quick as NumPy's own."""
    return _middle(np.sort(values))


def _middle(ascending: FloatArray) -> FloatArray:
    count = ascending.shape[-1]
    return np.asarray((ascending[..., (count - 1) // 2] + ascending[..., count // 2]) / 2)
