"""Fitting `PiecewiseMerton`: a period up to each expiry, and a vol for each earnings date.

Quotes tell little about a short period, and nothing of how a period's variance splits between
sigma and earnings. So the least squares have a penalty on each change of the parameters from one
period to the next. It grows as the size of the change (the group lasso of Yuan and Lin 2006), which
keeps a real step and removes a swing. Its weight is the fit's own noise: exact quotes feel none.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from merton76._calibration.models.bootstrap import bootstrap
from merton76._calibration.models.by_expiry import ModelByExpiry
from merton76._calibration.models.family import Estimate, Family, Track, doubts_by_expiry
from merton76._calibration.models.merton_search import MertonSearch
from merton76._calibration.models.parameter_transform import ParameterTransform
from merton76._calibration.models.periods import Periods
from merton76._calibration.models.standard_errors import root_inverse_diagonal
from merton76._calibration.quotes.target import Target
from merton76._files.terms import DAYS_PER_YEAR
from merton76._model import PARAMETERS
from merton76._types import FloatArray

# The weight of the penalty, in variances of a residual. Misfit is alike at nearby strikes, so it
# takes more than independent noise would. On an S&P 500 chain λ swings twelvefold and back at 1,
# and at 6 the share of quotes priced inside their spreads has fallen from 63% to 56%.
_PENALTY = 4.0
_NO_CHANGE = 0.003  # a change below this, in the units of `Periods.changes`, counts as none

# The error of a vol from exact quotes: rounding in the wings, or the default `tol` of the PIDE.
_LEAST_PLAIN_NOISE, _LEAST_PIDE_NOISE = 1e-10, 2e-5
_NEARLY_EXACT = 3e-5  # a search that has stalled on exact quotes stays well below this

# The penalty is minimised by reweighted least squares, which also brings the noise up to date.
_MOST_REWEIGHTINGS, _STEPS_A_REWEIGHTING = 60, 8
_SETTLED = 0.03  # a gain in the log posterior that no test of significance would notice


class _Solution(NamedTuple):
    point: FloatArray
    noise: float
    converged: bool


class PiecewiseFamily(Family):
    # Equal weights spend the parameters on wings whose spreads are wide, and weights by spread give
    # those up altogether.
    usual_weights = "sqrt-spread"

    def __init__(self, fixed: Mapping[str, float] | None, earnings: FloatArray) -> None:
        self._transform = ParameterTransform(fixed)
        self._earnings = np.unique(earnings[earnings > 0])
        self.fixed = self._transform.fixed
        self.least_quotes = self._transform.size + 1

    def estimate(
        self, target: Target, start: ModelByExpiry | None, explores: bool, track: Track
    ) -> Estimate:
        periods = Periods(target, self._transform, self._earnings)
        starts = [] if start is None else [periods.point_of(start)]
        if explores:
            constant = MertonSearch(self._transform).explore(periods.without_earnings()).parameters
            starts += [periods.point_of_constant(constant), periods.point_at_the_money()]
        solutions = [_descend(periods, point, frees_changes=explores) for point in track(starts)]
        best = min(solutions, key=partial(_objective, periods))
        if explores and target.is_plain and _LEAST_PLAIN_NOISE < best.noise < _NEARLY_EXACT:
            for point in track(self._starts_for_exact_quotes(periods, best.point)):
                rival = _descend(periods, point, frees_changes=True)
                best = min(best, rival, key=partial(_objective, periods))
        return _describe(periods, best)

    def _starts_for_exact_quotes(self, periods: Periods, best: FloatArray) -> list[FloatArray]:
        """A bootstrap; and no jumps, since very many tiny ones can pass for sigma."""
        model = periods.model(best)
        without_jumps = replace(
            model, mean_jump=0 * model.times, jump_vol=0 * model.times, jump_freq=0 * model.times
        )
        models = (bootstrap(periods.target, self._transform, model), without_jumps)
        return [periods.point_of(ModelByExpiry(each, None)) for each in models]


def _residuals(periods: Periods, point: FloatArray) -> FloatArray:
    return (periods.vols(point) - periods.target.vol) * periods.target.weight


def _noise(periods: Periods, point: FloatArray) -> float:
    least = _LEAST_PLAIN_NOISE if periods.target.is_plain else _LEAST_PIDE_NOISE
    return max(float(np.sqrt(np.mean(_residuals(periods, point) ** 2))), least)


def _sizes_of_changes(periods: Periods, point: FloatArray, least: float = _NO_CHANGE) -> FloatArray:
    sizes: FloatArray = np.sqrt(
        np.sum(np.diff(periods.levels(point), axis=0) ** 2, axis=1) + least**2
    )
    return sizes


def _total_penalty(periods: Periods, point: FloatArray, least: float = _NO_CHANGE) -> float:
    prior, _ = periods.earnings_prior(point)
    return float(_PENALTY * _sizes_of_changes(periods, point, least).sum() + prior @ prior / 2)


def _objective(periods: Periods, solution: _Solution) -> float:
    """What the reweighted searches minimise together: a negative log posterior."""
    misfit = len(periods.target.vol) * float(np.log(solution.noise))
    return misfit + _total_penalty(periods, solution.point)


def _descend(periods: Periods, point: FloatArray, *, frees_changes: bool) -> _Solution:
    """frees_changes: the first search takes each to be of at least the usual size."""
    solution = _Solution(point, _noise(periods, point), False)
    sizes = np.maximum(_sizes_of_changes(periods, point), 1 if frees_changes else 0)
    for _ in range(_MOST_REWEIGHTINGS):
        point = _least_squares(periods, point, solution.noise, np.sqrt(_PENALTY / sizes))
        point = _with_smoothest_sigma(periods, point)
        last, solution = solution, _Solution(point, _noise(periods, point), False)
        if abs(_objective(periods, last) - _objective(periods, solution)) < _SETTLED:
            return solution._replace(converged=True)
        sizes = _sizes_of_changes(periods, point)
    return solution


def _with_smoothest_sigma(periods: Periods, point: FloatArray) -> FloatArray:
    """Trade sigma for earnings, which moves no quote. Least squares would take that slowly."""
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


def _penalty(
    periods: Periods, point: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Residuals in standard deviations, and their Jacobian. `weights` has one for each change."""
    changes, slopes = periods.changes(point)
    prior, prior_slopes = periods.earnings_prior(point)
    weighted = (slopes * weights[:, None, None]).reshape(-1, len(point))
    return np.r_[(changes * weights[:, None]).ravel(), prior], np.vstack([weighted, prior_slopes])


def _least_squares(
    periods: Periods, start: FloatArray, noise: float, weights: FloatArray
) -> FloatArray:
    """A few steps of bounded least squares, with this noise and these weights on the changes.

    SciPy takes an SVD at each step. So the problem is rotated, by a QR, until the residual is one
    number and the Jacobian is square: that cost then does not grow with the quotes.
    """

    def residuals(point: FloatArray) -> FloatArray:
        return np.concatenate(
            [_residuals(periods, point) / noise, _penalty(periods, point, weights)[0]]
        )

    def rotated_residuals(point: FloatArray) -> FloatArray:
        return np.pad([np.linalg.norm(residuals(point))], (0, len(point)))

    def rotated_jacobian(point: FloatArray) -> FloatArray:
        of_quotes = periods.slopes(point) * (periods.target.weight / noise)[:, None]
        jacobian = np.vstack([of_quotes, _penalty(periods, point, weights)[1]])
        rotated = scipy.linalg.qr(np.column_stack([residuals(point), jacobian]), mode="r")[0][
            : len(point) + 1
        ]
        rotated[0] *= np.copysign(1, rotated[0, 0])
        return np.pad(rotated[:, 1:], ((0, len(point) + 1 - len(rotated)), (0, 0)))

    if not len(start):
        return start
    found = scipy.optimize.least_squares(
        rotated_residuals,
        start,
        rotated_jacobian,
        bounds=periods.bounds,
        x_scale=periods.scales,
        ftol=1e-7,
        xtol=1e-10,
        gtol=None,
        max_nfev=_STEPS_A_REWEIGHTING,
    )
    point: FloatArray = found.x
    return point


def _describe(periods: Periods, solution: _Solution) -> Estimate:
    """The standard errors take a change between periods as normal, with a deviation of one unit."""
    point, target = solution.point, periods.target
    on_bound = periods.on_bound(point)
    of_quotes = periods.slopes(point) * (target.weight / solution.noise)[:, None]
    jacobian = np.vstack([of_quotes, _penalty(periods, point, np.ones(len(periods.ends) - 1))[1]])
    errors = np.full(len(point), np.nan)
    errors[~on_bound] = root_inverse_diagonal(jacobian[:, ~on_bound])
    by_name = periods.in_parameters(point, errors)

    names = np.array(PARAMETERS)
    bound = np.isnan([by_name[name] for name in PARAMETERS]).T
    doubts = doubts_by_expiry(
        ([f"{name} is on a bound" for name in names[each]] for each in bound), periods.ends
    )
    if not solution.converged:
        doubts.append("the search stopped before it converged")
    model = periods.model(point)
    return Estimate(
        ModelByExpiry(model, None),
        by_name,
        periods.vols(point),
        doubts,
        _earnings_doubts(periods, by_name["earnings"], model.earnings),
    )


def _earnings_doubts(
    periods: Periods, errors: FloatArray, earnings: tuple[tuple[float, float], ...]
) -> list[str]:
    def days(times: FloatArray) -> str:
        return ", ".join(f"{time * DAYS_PER_YEAR:.0f}" for time in times)

    times, vols = np.reshape(earnings, (-1, 2)).T
    doubts = []
    is_late = times > periods.ends[-1]
    if is_late.any():
        doubts.append(
            f"No fitted expiry follows the earnings in {days(times[is_late])} days, so their vol "
            f"was taken as {vols[is_late][0]:.3g}: that of the others, or 0 if there are none."
        )
    is_loose = ~is_late & (~(errors < vols) | periods.all_have_earnings())
    if is_loose.any():
        doubts.append(
            f"The quotes do not identify the vol of the earnings in {days(times[is_loose])} days. "
            "It shows only beside a period without earnings: check the date, or add expiries."
        )
    return doubts
