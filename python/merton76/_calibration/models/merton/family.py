"""Fitting the constant model: one for all expiries, or one for each."""

from collections.abc import Mapping
from typing import NamedTuple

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
    days_by_warning,
    warnings_by_expiry,
)
from merton76._calibration.models.merton.parameter_transform import ParameterTransform
from merton76._calibration.models.merton.search import (
    MertonSearch,
    Solution,
    model_vol,
    rival_starts,
    usual_model,
)
from merton76._calibration.models.standard_errors import least_noise, root_inverse_diagonal
from merton76._calibration.quotes.selection import Selection
from merton76._calibration.quotes.smile import SENSITIVITIES
from merton76._calibration.quotes.target import Target
from merton76._model import PARAMETERS, Merton
from merton76._model_by_expiry import ModelByExpiry
from merton76._types import FloatArray

_LEAST_EARLY_SIGMA = 0.25  # of the vol at the money: below it, jumps hold 94% of the variance


class _Fitted(NamedTuple):
    """One model's part of an `Estimate`."""

    parameters: FloatArray
    errors: FloatArray
    vol: FloatArray
    warnings: list[str]
    of_diffusion: list[str]  # whole warnings. After a fit per expiry, "{}" stands for where


class MertonFamily(Family):
    premium_greeks = SENSITIVITIES

    def __init__(self, fixed: Mapping[str, float] | None, *, per_expiry: bool = False) -> None:
        self._transform = ParameterTransform(fixed)
        self._per_expiry = per_expiry
        self.fixed = self._transform.fixed
        self.least_quotes = self._transform.size + 1

    def select(self, selection: Selection, expiry: FloatArray) -> None:
        if self._per_expiry:
            _, group, sizes = np.unique(
                expiry[selection.rows], return_inverse=True, return_counts=True
            )
            selection.drop("too_few_in_expiry", sizes[group] < self.least_quotes)

    def estimate(
        self, target: Target, start: ModelByExpiry | None, explores: bool, track: Track
    ) -> Estimate:
        if not self._per_expiry:
            (only,) = (self._fit(whole, start, explores) for whole in track([target]))
            errors = dict(zip(PARAMETERS, only.errors.tolist(), strict=True))
            models = ModelByExpiry(Merton(*only.parameters), None)
            return Estimate(models, errors, only.vol, only.warnings, only.of_diffusion)

        expiries = np.unique(target.smile.expiry)
        vol, fits = np.empty_like(target.vol), []
        for rows in track([target.smile.expiry == expiry for expiry in expiries]):
            fits.append(self._fit(target[rows], start, explores))
            vol[rows] = fits[-1].vol
        return Estimate(
            ModelByExpiry(Merton(*np.transpose([fit.parameters for fit in fits])), expiries),
            dict(zip(PARAMETERS, np.transpose([fit.errors for fit in fits]), strict=True)),
            vol,
            warnings_by_expiry((fit.warnings for fit in fits), expiries),
            _describe_by_expiry(fits, expiries),
        )

    def for_first_premium(self, models: ModelByExpiry, target: Target) -> ModelByExpiry:
        """An early fit may put all the variance in jumps, which is wrong and slow for the PIDE."""
        vol = target.vol_at_the_money()
        if np.all(models.model.sigma >= _LEAST_EARLY_SIGMA * vol):
            return models
        shape = np.shape(models.model.sigma)
        return models._replace(model=Merton(*(np.full(shape, value) for value in usual_model(vol))))

    def rivals(self, best: ModelByExpiry) -> list[ModelByExpiry]:
        starts = [] if self._per_expiry else rival_starts(best.parameters_at(0.0))
        return [ModelByExpiry(Merton(*start), None) for start in starts]

    def _fit(self, target: Target, start: ModelByExpiry | None, explores: bool) -> _Fitted:
        """The covariance is s²(JᵀJ)⁻¹, as if the residuals were independent noise."""
        transform, at_the_money = self._transform, target.vol_at_the_money()
        known = [] if start is None else [start.parameters_at(np.median(target.smile.expiry))]
        solution = _solve(transform, target, known, explores)
        share = 1.0 if "sigma" in self.fixed else solution.parameters[0] / at_the_money
        keeps_diffusion = False
        if may_lack_diffusion(target, share):
            bounded = ParameterTransform(self.fixed, KEPT_SHARE * at_the_money)
            kept = _solve(bounded, target, known, explores)
            rmses = np.sqrt(2 * np.array([solution.cost, kept.cost]) / len(target.vol))
            if keeps_diffusion := prefers_diffusion(target, share, *rmses):
                transform, solution = bounded, kept
        parameters = solution.parameters
        vol, slopes = solution.vols or model_vol(target, parameters)
        on_bound = transform.on_bound(parameters)
        inside = transform.free & ~on_bound

        residuals = (vol - target.vol) * target.weight
        noise = np.sqrt(residuals @ residuals / (len(residuals) - transform.size))
        per_noise = np.where(on_bound, np.nan, 0.0)
        per_noise[inside] = root_inverse_diagonal(slopes[:, inside] * target.weight[:, None])

        # A parameter is identified if its error is less than its size, or a jump's size.
        sigma, mean_jump, jump_vol, jump_freq = parameters
        jump = np.hypot(mean_jump, jump_vol)
        loose = per_noise * max(noise, least_noise(target)) > (sigma, jump, jump, jump_freq)

        names = np.array(PARAMETERS)
        warnings = [
            f"{name} is on its bound of {round(value, 4):.2g}"
            for name, value in zip(names[on_bound], parameters[on_bound], strict=True)
            if not (keeps_diffusion and name == "sigma")
        ]
        warnings += [f"{name} is not identified by the quotes" for name in names[loose]]
        if not solution.converged:
            warnings.append("the search stopped before it converged")
        where = "{}" if self._per_expiry else ""
        notes = describe_diffusion(target, sigma, float(noise), where, is_kept=keeps_diffusion)
        of_diffusion = [] if "sigma" in self.fixed else notes
        return _Fitted(parameters, per_noise * noise, vol, warnings, of_diffusion)


def _solve(
    transform: ParameterTransform, target: Target, known: list[FloatArray], explores: bool
) -> Solution:
    search = MertonSearch(transform)
    return search.explore(target, *known) if explores else search.refine(target, *known)


def _describe_by_expiry(fits: list[_Fitted], expiries: FloatArray) -> list[str]:
    notes = (fit.of_diffusion for fit in fits)
    return [
        note.replace("{}", f" at {days} days")
        for note, days in days_by_warning(notes, expiries).items()
    ]
