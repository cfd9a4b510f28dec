"""Penalised least squares on implied vols, over all periods together.

Quotes tell little about a short period, and nothing of how a period's variance splits between
sigma and earnings. So the least squares have a penalty on each change of the parameters from one
period to the next. It grows as the size of the change (the group lasso of Yuan and Lin 2006), which
keeps a real step and removes oscillation. Its weight scales with the variance of the residuals, so
exact quotes are not penalised.
"""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from merton76._calibration.models.piecewise.levenberg import damped_step
from merton76._calibration.models.piecewise.periods import Periods
from merton76._calibration.models.standard_errors import root_inverse_diagonal
from merton76._types import FloatArray

# The weight of the penalty, in variances of a residual. Misfit is correlated at nearby strikes,
# so it takes more than independent noise would. On an S&P 500 chain a weight of 1 lets λ swing
# tenfold and back, and one of 6 cuts the share priced inside the spread from 63% to 57%.
_PENALTY = 4.0
_NO_CHANGE = 0.003  # a change below this, in the units of `Periods.changes`, counts as none

# The error of a vol from exact quotes: rounding in the wings, or the default `tol` of the PIDE.
LEAST_PLAIN_NOISE, _LEAST_PIDE_NOISE = 1e-10, 2e-5

# The penalty is minimised by reweighted least squares, which also brings the noise up to date.
_FREE_STEPS, _MOST_PASSES, _STEPS_A_PASS, _MOST_DOUBLINGS = 6, 240, 2, 4
_PASSES_OF_GRACE = 12  # a start may cross a plateau before it overtakes another
_FIRST_DAMPING = 1.0
_SETTLED = 0.03  # a gain in the log posterior that no test of significance would notice


class Solution(NamedTuple):
    point: FloatArray
    noise: float
    objective: float
    converged: bool


def _residuals(periods: Periods, point: FloatArray) -> FloatArray:
    return (periods.vols(point) - periods.target.vol) * periods.target.weight


def _noise(periods: Periods, point: FloatArray) -> float:
    least = LEAST_PLAIN_NOISE if periods.target.is_plain else _LEAST_PIDE_NOISE
    return max(float(np.sqrt(np.mean(_residuals(periods, point) ** 2))), least)


def _sizes_of_changes(periods: Periods, point: FloatArray, least: float = _NO_CHANGE) -> FloatArray:
    sizes: FloatArray = np.sqrt(np.sum(periods.changes(point) ** 2, axis=1) + least**2)
    return sizes


def _total_penalty(periods: Periods, point: FloatArray, least: float = _NO_CHANGE) -> float:
    prior = periods.earnings_prior(point)
    return float(_PENALTY * _sizes_of_changes(periods, point, least).sum() + prior @ prior / 2)


def _objective(periods: Periods, point: FloatArray) -> float:
    """What the reweighted steps minimise together: a negative log posterior."""
    misfit = len(periods.target.vol) * float(np.log(_noise(periods, point)))
    return misfit + _total_penalty(periods, point)


def best_of(
    periods: Periods,
    starts: Iterable[FloatArray],
    *,
    frees_changes: bool,
    best: Solution | None = None,
) -> Solution:
    """frees_changes: the first steps weight every change as if of at least the usual size."""
    for start in starts:
        found = _descend(periods, start, frees_changes, np.inf if best is None else best.objective)
        if best is None or found.objective < best.objective:
            best = found
    assert best is not None
    return best


def _descend(periods: Periods, point: FloatArray, frees_changes: bool, to_beat: float) -> Solution:
    """It gives up if at its present pace it would not reach `to_beat`."""
    damping, noise, value = _FIRST_DAMPING, _noise(periods, point), _objective(periods, point)
    if not len(point):
        return Solution(point, noise, value, True)
    last, sizes = point, np.maximum(_sizes_of_changes(periods, point), 1)
    for _ in range(_FREE_STEPS if frees_changes else 0):
        point, damping = _step(periods, point, noise, sizes, damping)
    for number in range(_MOST_PASSES):
        for _ in range(_STEPS_A_PASS):
            noise, sizes = _noise(periods, point), _sizes_of_changes(periods, point)
            point, damping = _step(periods, point, noise, sizes, damping)
        last = point = _with_smoothest_sigma(periods, _extrapolated(periods, last, point))
        before, value = value, _objective(periods, point)
        behind = value - to_beat if number >= _PASSES_OF_GRACE else 0.0
        if abs(gain := before - value) < max(_SETTLED, behind / _MOST_PASSES):
            break
    return Solution(point, _noise(periods, point), value, abs(gain) < _SETTLED)


def _extrapolated(periods: Periods, last: FloatArray, point: FloatArray) -> FloatArray:
    """Double the last move while that gains: reweighting creeps, as do steps off a saddle."""
    least = _objective(periods, point)
    for _ in range(_MOST_DOUBLINGS):
        further = np.clip(2 * point - last, *periods.bounds)
        if not (value := _objective(periods, further)) < least:
            break
        point, least = further, value
    return point


def _with_smoothest_sigma(periods: Periods, point: FloatArray) -> FloatArray:
    """Trade sigma for earnings, which moves no quote. Least squares is slow at that."""
    penalty = partial(_total_penalty, periods, least=_NO_CHANGE / 100)
    for earnings in range(periods.tradable_earnings):
        trade = partial(periods.traded, point, earnings)
        found = scipy.optimize.minimize_scalar(
            lambda share, trade=trade: penalty(trade(share)),
            bounds=(0, 1),
            options={"xatol": 1e-7},
        )
        point = min(point, trade(found.x), key=penalty)
    return point


def _jacobian(
    periods: Periods, point: FloatArray, noise: float, weights: FloatArray
) -> list[FloatArray]:
    """Of the residuals over the noise, of the changes times their `weights`, and of the prior."""
    of_quotes = periods.slopes(point)
    of_quotes /= noise
    of_changes = periods.change_slopes(point) * weights[:, None, None]
    return [of_quotes, np.vstack([*of_changes, periods.earnings_prior_slopes(point)])]


def _step(
    periods: Periods, start: FloatArray, noise: float, sizes: FloatArray, damping: float
) -> tuple[FloatArray, float]:
    """With the noise, and the sizes that weight the changes, held at these."""
    weights = np.sqrt(_PENALTY / sizes)

    def residuals(point: FloatArray) -> FloatArray:
        changes = periods.changes(point) * weights[:, None]
        of_quotes = _residuals(periods, point) / noise
        return np.concatenate([of_quotes, changes.ravel(), periods.earnings_prior(point)])

    jacobian = _jacobian(periods, start, noise, weights)
    return damped_step(residuals, jacobian, start, periods.bounds, periods.reach(start), damping)


def standard_errors(periods: Periods, solution: Solution) -> FloatArray:
    """Of each coordinate, with a change between periods taken as normal and of the usual size."""
    point = solution.point
    inside = ~periods.on_bound(point)
    jacobian = np.vstack(_jacobian(periods, point, solution.noise, np.ones(len(periods.ends) - 1)))
    errors = np.full(len(point), np.nan)
    errors[inside] = root_inverse_diagonal(jacobian[:, inside])
    return errors
