"""Fitting `LocalVolMerton`: first the jumps, within wide bands, and then the spreads.

Local vol can give almost any surface with weaker jumps than the market's. The smoothest local vol
leaves them all that they can explain. That is decided within wide bands, since on the edges of the
spreads it would follow the noise in a few quotes, and so would delta.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.models.by_expiry import ModelByExpiry
from merton76._calibration.models.family import Estimate, Family, Track
from merton76._calibration.models.local_vol import doubts
from merton76._calibration.models.local_vol.bands import Bands
from merton76._calibration.models.local_vol.search import Search, State, solve
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.models.local_vol.vols import ModelVols
from merton76._calibration.models.merton.family import MertonFamily
from merton76._calibration.models.merton.parameter_transform import ParameterTransform
from merton76._calibration.models.merton.search import refit, sample_of, usual_model
from merton76._calibration.quotes.arbitrage import find_arbitrage, find_stale_expiries
from merton76._calibration.quotes.target import Target
from merton76._local_vol import JUMPS, LocalVolMerton
from merton76._model import PARAMETERS, Merton
from merton76._types import FloatArray, Values

_WIDEST, _WIDE = 0.25, 0.15  # half a band, over the vol: for the first step, and for the jumps
_COARSE_KNOT_STEP = 1.2  # which such wide bands cannot tell from a finer one
_NARROWING = 3.0  # of the bands, at each step from there
_JUMP_PRIOR, _JUMPS_FOUND = 1.0, 3000.0  # see `Splines.draw_jumps_to`
_NEAR_DAMPING = 0.03  # once the jumps are found: more would hold back the far wings
_USUAL_STEPS, _MOST_STEPS = 5, 30  # of each stage
_LEAST_WIDE_GAIN, _LEAST_GAIN = 0.12, 0.04  # the next step gains about a tenth of these

_NEAR_MERTON = 0.02  # the upper quartile of a rough fit's misses outside the spreads, over the vol
_FEWEST_FOR_MERTON = 10
_SWARM = 12.0  # jumps a year
_MOSTLY_ABOVE = 5  # times as many prices above their asks as below their bids
_FLAT = 1e-9  # in sigma
_PREMIUM_DOUBT = 0.1  # of the early-exercise premium, before a quote is said to be an arbitrage

Descend = Callable[[State, Bands, float], State]  # takes steps until one gains less than this


class LocalVolFamily(Family):
    weights = ("equal", "spread")  # the first aims at the mids alone
    usual_weights = "spread"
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
        """No local vol is smoother than a flat one, which a search among the jumps could miss."""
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
        earnings = self._earnings[self._earnings <= target.smile.expiry[-1]]
        splines = Splines(target, self._jumps, first, earnings)
        vols = ModelVols(target, splines)
        search = Search(splines, vols)
        bands = Bands.of_spreads(target) if target.weights == "spread" else Bands.of_mids(target)
        is_stale, is_unreachable = find_stale_expiries(target), np.zeros(len(order), bool)
        bands = bands.without(is_stale)

        is_given = start is not None and target.is_de_americanised
        flat = (splines.point_of(each) for each in self._flat_models(first) if is_given)
        inside = (p for p in flat if _is_inside(target, bands, vols.exact(splines.model(p))))
        if (point := next(inside, None)) is not None:
            state = search.start(point)
            search.measure(state, bands.with_scatter(target, state.vol))
        else:
            if explores or (is_given and len(first.spots) == 1):  # else an earlier fit has them
                coarse = Splines(target, self._jumps, first, earnings, _COARSE_KNOT_STEP)
                found = _find_jumps(target, coarse, first, bands, track, is_far=start is None)
                state = search.start(splines.point_of(found))._replace(damping=_NEAR_DAMPING)
            else:
                state = search.start(splines.point_of(first))
            splines.draw_jumps_to(state.point, _JUMPS_FOUND)
            if target.is_de_americanised:
                descend, bands = (
                    partial(_descend, search, track),
                    bands.with_scatter(target, state.vol),
                )
                state = _narrow(descend, state, bands)
                if _are_held_up(bands.misses(state.vol)):
                    splines.draw_jumps_to(state.point, _JUMP_PRIOR)
                    state = _narrow(descend, state, bands)
                if (is_unreachable := _unreachable(target, bands, state.vol)).any():
                    state = descend(state, bands.without(is_unreachable), _LEAST_GAIN)

        model, spot = splines.model(state.point), target.carry.spot
        errors = self._standard_errors(splines, search, state.point)
        return Estimate(
            ModelByExpiry(model, None),
            errors,
            vols.exact(model)[np.argsort(order)],
            ["the search stopped before it converged"] * int(state.gain > 2 * _LEAST_GAIN),
            [
                *doubts.of_arbitrage(target, is_stale, is_unreachable),
                *doubts.of_earnings(model, spot, np.asarray(errors["earnings"]), self._earnings),
                *(doubts.of_held_jumps(model, spot, splines.least_vol) if self.fixed else ()),
            ],
        )

    def _usual_model(self, target: Target) -> LocalVolMerton:
        """With the jumps that are free scaled to leave about the same variance in them."""
        usual = usual_model(target.vol_at_the_money())
        values = np.array([self.fixed.get(*item) for item in zip(PARAMETERS, usual, strict=True)])
        excess = values[3] * np.sum(values[1:3] ** 2) / (usual[3] * np.sum(usual[1:3] ** 2))
        if excess > 1 and "jump_freq" not in self.fixed:
            values[3] /= excess
        elif excess > 1:
            values[self._jumps.free] /= np.sqrt(excess)
        return LocalVolMerton([1.0], [1.0], [values[:1]], *values[1:])

    def _standard_errors(
        self, splines: Splines, search: Search, point: FloatArray
    ) -> dict[str, Values]:
        """As if the objective were −2 ln of a posterior, less the pull toward the jumps found."""
        splines.draw_jumps_to(point, _JUMP_PRIOR)
        hessian, jumps = search.loss_hessian + splines.roughness, splines.of_jumps
        others = np.eye(len(point))[:, splines.count :]
        deviations = np.sqrt(solve(hessian, 1e-6, others)[splines.count :].diagonal())
        parameters = self._jumps.parameters(point[jumps])
        errors = self._jumps.derivatives(point[jumps], parameters) @ deviations[: self._jumps.size]
        errors[self._jumps.on_bound(parameters)] = np.nan
        earnings = deviations[self._jumps.size :] * np.exp(point[jumps.stop :])
        return dict(zip(JUMPS, errors[1:].tolist(), strict=True)) | {"earnings": earnings}

    def _flat_models(self, start: LocalVolMerton) -> Iterator[LocalVolMerton]:
        """To try before a search. A swarm of tiny jumps is first tried as a diffusion."""
        if np.ptp(start.sigma) > _FLAT:
            return
        if np.min(start.jump_freq) > _SWARM and "jump_freq" not in self.fixed:
            swarm = np.mean((start.jump_freq - 1) * (start.mean_jump**2 + start.jump_vol**2))
            yield replace(start, sigma=np.sqrt(start.sigma**2 + swarm), jump_freq=1)
        yield start


def _is_inside(target: Target, bands: Bands, vol: FloatArray) -> bool:
    return bool(bands.with_scatter(target, vol).excess(vol).max() <= 0)


def _descend(search: Search, track: Track, state: State, bands: Bands, least_gain: float) -> State:
    shown = (track([None] * _USUAL_STEPS) for _ in range(0, _MOST_STEPS, _USUAL_STEPS))
    for _ in chain.from_iterable(shown):
        state = search.step(state, bands)
        if state.gain < least_gain:
            break
    return state


def _find_jumps(
    target: Target,
    splines: Splines,
    start: LocalVolMerton,
    bands: Bands,
    track: Track,
    *,
    is_far: bool,
) -> LocalVolMerton:
    search = Search(splines, ModelVols(target, splines))
    state = search.start(splines.point_of(start))
    splines.draw_jumps_to(state.point, _JUMP_PRIOR)
    if is_far:
        state = _descend(search, track, state, bands.at_least(_WIDEST * bands.mid), np.inf)
    state = _descend(search, track, state, bands.at_least(_WIDE * bands.mid), _LEAST_WIDE_GAIN)
    return splines.model(state.point)


def _narrow(descend: Descend, state: State, bands: Bands) -> State:
    """Narrows the bands by degrees, or the loss would give up on quotes that are within reach."""
    width = np.quantile(bands.excess(state.vol), 0.9)
    while width > np.quantile(bands.above / bands.mid, 0.1):
        state = descend(state, bands.at_least(width * bands.mid), np.inf)
        width /= _NARROWING
    return descend(state, bands, _LEAST_GAIN)


def _are_held_up(misses: FloatArray) -> bool:
    """Whether jumps that are too strong keep prices above their asks. Noise would go both ways."""
    above, below = np.sum(misses > 1), np.sum(misses < -1)
    return bool(above > max(_MOSTLY_ABOVE * below, 0.01 * len(misses), 2))


def _unreachable(target: Target, bands: Bands, vol: FloatArray) -> NDArray[np.bool_]:
    """The quotes that are an arbitrage, even at the edges of their bands."""
    vega, (bid, ask) = target.smile.vega(bands.mid), target.sides()
    slack = np.maximum(np.minimum(bands.below, bands.above) * vega - (ask - bid) / 2, 1e-12)
    slack += _PREMIUM_DOUBT * np.abs(target.premium) / target.carry.forward[target.row]
    return find_arbitrage(target, np.array([bid - slack, ask + slack]), np.abs(bands.misses(vol)))
