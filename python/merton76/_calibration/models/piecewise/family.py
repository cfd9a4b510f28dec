"""Fitting `PiecewiseMerton`: a period up to each expiry, and a vol for each earnings date."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from merton76._calibration.models.diffusion import (
    KEPT_SHARE,
    describe_diffusion,
    may_lack_diffusion,
    prefers_diffusion,
)
from merton76._calibration.models.family import (
    Estimate,
    Family,
    Track,
    in_days,
    warning_of_earnings,
    warnings_by_expiry,
)
from merton76._calibration.models.merton.parameter_transform import ParameterTransform
from merton76._calibration.models.merton.search import MertonSearch
from merton76._calibration.models.piecewise.bootstrap import bootstrap
from merton76._calibration.models.piecewise.periods import Periods
from merton76._calibration.models.piecewise.search import (
    LEAST_PLAIN_NOISE,
    Solution,
    best_of,
    standard_errors,
)
from merton76._calibration.models.piecewise.slopes import normal_variance
from merton76._calibration.quotes.target import Target
from merton76._model import PARAMETERS
from merton76._model_by_expiry import ModelByExpiry
from merton76._types import FloatArray

_NEARLY_EXACT = 3e-5  # a search that has stalled on exact quotes stays well below this
_FEW_PERIODS = 10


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
        best = self._search(periods, start, explores, track)
        share = 1.0 if "sigma" in self.fixed else periods.least_diffusion(best.point)
        is_kept = False
        if may_lack_diffusion(target, share):
            bounded = ParameterTransform(self.fixed, least_sigma=0.0)
            others = Periods(target, bounded, self._earnings, least_share=KEPT_SHARE)
            kept = self._search(others, start, explores, track)
            if is_kept := prefers_diffusion(target, share, best.noise, kept.noise):
                periods, best = others, kept
        estimate = _describe(periods, best)
        if "sigma" in self.fixed:
            return estimate
        sigma = np.sqrt(normal_variance(periods.model(best.point)) / periods.ends)
        of_quotes = sigma[np.searchsorted(periods.ends, target.smile.expiry)]
        notes = describe_diffusion(target, of_quotes, best.noise, is_kept=is_kept)
        return estimate._replace(warnings=[*notes, *estimate.warnings])

    def _search(
        self, periods: Periods, start: ModelByExpiry | None, explores: bool, track: Track
    ) -> Solution:
        starts = [] if start is None else [periods.point_of(start)]
        if explores:
            constant = MertonSearch(self._transform).explore(periods.without_earnings()).parameters
            starts += _usual_starts(periods, constant)
        best = best_of(periods, track(starts), frees_changes=explores)
        if explores and _may_have_stalled(periods.target, best.noise):
            starts = self._starts_for_exact_quotes(periods, best.point)
            best = best_of(periods, track(starts), frees_changes=True, best=best)
        return best

    def _starts_for_exact_quotes(self, periods: Periods, best: FloatArray) -> list[FloatArray]:
        """A bootstrap, and a model without jumps, since many tiny ones can mimic sigma."""
        model = periods.model(best)
        if (by_period := bootstrap(periods.target, self._transform, model)) is None:
            return []
        without_jumps = replace(
            model, mean_jump=0 * model.times, jump_vol=0 * model.times, jump_freq=0 * model.times
        )
        return [periods.point_of(ModelByExpiry(each, None)) for each in (by_period, without_jumps)]


def _may_have_stalled(target: Target, noise: float) -> bool:
    """Whether the quotes may be exact, though the fit is not."""
    has_spreads = np.ptp(target.sides(), axis=0).any()
    is_suspect = noise < _NEARLY_EXACT or not has_spreads
    return target.is_plain and noise > LEAST_PLAIN_NOISE and is_suspect


def _usual_starts(periods: Periods, constant: FloatArray) -> list[FloatArray]:
    """Between many close expiries the forward vols are noise, so a fit to a few replaces them."""
    if len(periods.ends) <= 2 * _FEW_PERIODS:
        return [periods.point_of_constant(constant), periods.point_at_the_money()]
    few = periods.thinned(_FEW_PERIODS)
    found = best_of(few, _usual_starts(few, constant), frees_changes=True)
    coarse = ModelByExpiry(few.model(found.point), None)
    return [periods.point_of_constant(constant), periods.point_of(coarse)]


def _describe(periods: Periods, solution: Solution) -> Estimate:
    point = solution.point
    by_name = periods.in_parameters(point, standard_errors(periods, solution))

    names = np.array(PARAMETERS)
    bound = np.isnan([by_name[name] for name in PARAMETERS]).T
    warnings = warnings_by_expiry(
        ([f"{name} is on a bound" for name in names[each]] for each in bound), periods.ends
    )
    if not solution.converged:
        warnings.append("the search stopped before it converged")
    model = periods.model(point)
    return Estimate(
        ModelByExpiry(model, None),
        by_name,
        periods.vols(point),
        warnings,
        _earnings_warnings(periods, by_name["earnings"], model.earnings),
    )


def _earnings_warnings(
    periods: Periods, errors: FloatArray, earnings: tuple[tuple[float, float], ...]
) -> list[str]:
    times, vols = np.reshape(earnings, (-1, 2)).T
    warnings = []
    is_late = times > periods.ends[-1]
    if is_late.any():
        warnings.append(
            f"No fitted expiry follows the earnings in {in_days(times[is_late])} days, so their "
            f"vol was taken as {vols[is_late][0]:.3g}: that of the others, or 0 if there are none."
        )
    is_loose = ~is_late & (~(errors < vols) | periods.all_have_earnings())
    if is_loose.any():
        warnings.append(warning_of_earnings(times[is_loose]))
    return warnings
