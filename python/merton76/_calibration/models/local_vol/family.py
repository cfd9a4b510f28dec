"""Fitting `LocalVolMerton`: where the search starts, which stages it takes, and what it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from merton76._calibration.models.family import Estimate, Family, Track
from merton76._calibration.models.local_vol import opening, warnings
from merton76._calibration.models.local_vol.bands import Bands
from merton76._calibration.models.local_vol.search import Search, State
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.models.local_vol.stages import JUMP_PRIOR, LEAST_GAIN, Stages
from merton76._calibration.models.local_vol.vols import exact_vols
from merton76._calibration.models.merton.family import MertonFamily
from merton76._calibration.models.merton.parameter_transform import FEW_JUMPS, ParameterTransform
from merton76._calibration.models.merton.search import refit, sample_of, usual_model
from merton76._calibration.quotes.arbitrage import find_stale_expiries
from merton76._calibration.quotes.target import Target
from merton76._local_vol import JUMPS, LocalVolMerton
from merton76._model import PARAMETERS, Merton
from merton76._model_by_expiry import ModelByExpiry
from merton76._types import FloatArray, Values

_COARSE_KNOT_STEP = 1.2  # while finding the jumps: their wide bands need no finer knots

_NEAR_MERTON = 0.02  # the upper quartile of a rough fit's misses outside the spreads, over the vol
_FEWEST_FOR_MERTON = 10
_MOST_SMILES, _QUANTILES = 1000, np.linspace(0, 1, 101)  # of the strikes, for the first σ
_FLAT = 1e-9  # in sigma


class LocalVolFamily(Family):
    weights = ("equal", "spread")  # the first aims at the mids alone
    usual_weights = "spread"
    usual_min_days = 0.0
    least_quotes = 3
    least_time_value = 1e-6
    exploring_rounds = 2
    settled_in_half_spreads = 0.3

    def __init__(self, fixed: Mapping[str, float] | None, earnings: FloatArray) -> None:
        self.fixed = ParameterTransform(fixed).fixed
        if "sigma" in self.fixed:
            raise ValueError(f"a local-vol fit can hold {', '.join(JUMPS)}, but not sigma.")
        if self.fixed.get("jump_freq") == 0:
            self.fixed = dict.fromkeys(JUMPS, 0.0) | self.fixed
        self._jumps = ParameterTransform({"sigma": 1.0} | self.fixed)
        self._earnings = np.unique(earnings[earnings > 0])
        self.special_case = MertonFamily(self.fixed)

    def is_near_special_case(self, target: Target) -> bool:
        """Whether a constant model nearly fits: the smoothest answer, which a search could miss."""
        if len(self._earnings) or len(target.vol) < _FEWEST_FOR_MERTON:
            return False
        start = usual_model(target.vol_at_the_money())
        is_call = target.smile.moneyness > 1
        if target.vol[is_call].sum() > is_call.sum() * target.vol.mean():
            start[1] *= -1  # the skew is upward
        rough = refit(sample_of(target), Merton(*start))
        excess = Bands.of_spreads(target).excess(target.smile.model_vol(rough)[0])
        return bool(np.quantile(excess, 0.75) < _NEAR_MERTON)

    def starting_from(self, initial: ModelByExpiry) -> ModelByExpiry:
        model = (
            initial.model if initial.expiries is None else initial.at(np.median(initial.expiries))
        )
        if isinstance(model, LocalVolMerton):
            return initial
        terms = {"times": [1.0]} | vars(model) | {"sigma": np.c_[model.sigma]}
        return ModelByExpiry(LocalVolMerton(spots=[1.0], **terms), None)

    def estimate(
        self, target: Target, start: ModelByExpiry | None, explores: bool, track: Track
    ) -> Estimate:
        order = np.lexsort((target.smile.moneyness, target.smile.expiry))
        target = target[order]
        first = self._usual_model(target) if start is None else start.model
        assert isinstance(first, LocalVolMerton)  # by `starting_from`
        bands = Bands.of_spreads(target) if target.weights == "spread" else Bands.of_mids(target)
        is_stale = find_stale_expiries(target)
        stages, state = self._search(
            target, bands.without(is_stale), first, start is not None, explores, track
        )

        splines, spot = stages.splines, target.carry.spot
        model = splines.model(state.point)
        errors = self._standard_errors(splines, stages.search, state.point)
        return Estimate(
            ModelByExpiry(model, None),
            errors,
            state.vol[np.argsort(order)],
            ["the search stopped before it converged"] * int(state.gain > 2 * LEAST_GAIN),
            [
                *warnings.of_arbitrage(target, is_stale, stages.is_unreachable),
                *warnings.of_earnings(model, spot, np.asarray(errors["earnings"]), self._earnings),
                *(warnings.of_held_jumps(model, spot, splines.least_vol) if self.fixed else ()),
                *opening.warnings_of_gamma(model, target.carry, splines.has_opening),
            ],
        )

    def _search(
        self,
        target: Target,
        bands: Bands,
        model: LocalVolMerton,
        is_given: bool,
        explores: bool,
        track: Track,
    ) -> tuple[Stages, State]:
        earnings = self._earnings[self._earnings <= target.smile.expiry[-1]]

        def stages_with(knot_step: float = 0, *, opens: bool = False) -> Stages:
            splines = Splines(target, self._jumps, model, earnings, knot_step, has_opening=opens)
            return Stages(target, splines, track)

        is_fitted = is_given and target.is_de_americanised
        for flat in self._flat_models(model) if is_fitted else ():
            if (state := (stages := stages_with()).stay_if_inside(flat, bands)) is not None:
                return stages, state

        if explores or (is_fitted and len(model.spots) == 1):  # else the jumps are known
            stages = stages_with(_COARSE_KNOT_STEP)
            state = stages.find_jumps(model, bands, is_far=not is_given)
            if not target.is_de_americanised:  # the spreads must wait for a premium
                return stages, state
            model = stages.splines.model(state.point)

        for opens in (choices := opening.choices(target.smile.expiry[0], model, earnings)):
            stages = stages_with(opens=opens)
            state = stages.meet_spreads(model, bands, partial(self._weakened, factor=2))
            model = stages.splines.model(state.point)
            if opens == choices[-1] or opening.excess_gamma(model, target.carry) < opening.TOO_FAR:
                break
        assert state is not None
        return stages, state

    def exact_vol(self, estimate: Estimate, target: Target) -> FloatArray:
        assert isinstance(estimate.models.model, LocalVolMerton)
        return exact_vols(estimate.models.model, target)

    def _weakened(self, model: LocalVolMerton, factor: float) -> LocalVolMerton:
        """With the variance of the jumps divided by this, as far as they are free."""
        if "jump_freq" not in self.fixed:
            return replace(model, jump_freq=model.jump_freq / factor)
        free = (name for name in JUMPS if name not in self.fixed)
        return replace(model, **{name: getattr(model, name) / np.sqrt(factor) for name in free})

    def _usual_model(self, target: Target) -> LocalVolMerton:
        """The default start: σ follows the quoted smiles, and free jumps add a typical variance."""
        at_the_money = target.vol_at_the_money()
        usual = usual_model(at_the_money)
        values = np.array([self.fixed.get(*item) for item in zip(PARAMETERS, usual, strict=True)])
        excess = values[3] * np.sum(values[1:3] ** 2) / (usual[3] * np.sum(usual[1:3] ** 2))
        strike, expiry = target.carry.chain.strike[target.row], target.smile.expiry
        times, spots = np.unique(expiry)[:_MOST_SMILES], np.unique(np.quantile(strike, _QUANTILES))
        smiles = [np.interp(spots, strike[expiry == t], target.vol[expiry == t]) for t in times]
        sigma = usual[0] / at_the_money * np.array(smiles)
        return self._weakened(LocalVolMerton(times, spots, sigma, *values[1:]), max(excess, 1))

    def _standard_errors(
        self, splines: Splines, search: Search, point: FloatArray
    ) -> dict[str, Values]:
        """With only the weak prior on the jumps."""
        splines.draw_jumps_to(point, JUMP_PRIOR)
        deviations, jumps = search.deviations(), splines.of_jumps
        parameters = self._jumps.parameters(point[jumps])
        errors = self._jumps.derivatives(point[jumps], parameters) @ deviations[: self._jumps.size]
        errors[self._jumps.on_bound(parameters)] = np.nan
        earnings = deviations[self._jumps.size :] * np.exp(point[jumps.stop :])
        return dict(zip(JUMPS, errors[1:].tolist(), strict=True)) | {"earnings": earnings}

    def _flat_models(self, start: LocalVolMerton) -> Iterator[LocalVolMerton]:
        """Flat local vols to try before a search. Many tiny jumps are first tried as diffusion."""
        if np.ptp(start.sigma) > _FLAT:
            return
        if np.min(start.jump_freq) > FEW_JUMPS and "jump_freq" not in self.fixed:
            swarm = np.mean((start.jump_freq - 1) * (start.mean_jump**2 + start.jump_vol**2))
            yield replace(start, sigma=np.sqrt(start.sigma**2 + swarm), jump_freq=1)
        yield start
