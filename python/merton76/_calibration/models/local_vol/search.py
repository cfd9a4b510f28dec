"""Damped Gauss-Newton on all periods at once, to minimise loss plus roughness penalty."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from merton76._calibration.models.local_vol.bands import Bands
from merton76._calibration.models.local_vol.jacobian import Jacobian
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.models.local_vol.vols import ModelVols
from merton76._types import FloatArray

_LINEAR_STEPS, _HALVINGS = 4, 6
_LEAST_LINEAR_GAIN = 0.01
_SAME = 0.05  # a Jacobian serves until some vol has moved by this share
_VAGUE = 1e-6  # on the diagonal, as a prior for what nothing else determines
_HELD = 1e20  # on the diagonal, to hold a coordinate whose bound is active


class State(NamedTuple):
    point: FloatArray
    vol: FloatArray
    damping: float = 1.0  # Levenberg's
    gain: float = 0.0  # over the objective: of the last step in full, or less if it left little


@dataclass
class _Linearised:
    jacobian: Jacobian
    vol: FloatArray  # where it was taken
    curvature: FloatArray  # of the loss, as of the last step


class Search:
    def __init__(self, splines: Splines, vols: ModelVols) -> None:
        self._splines, self._vols = splines, vols
        self._linearised: _Linearised | None = None

    def start(self, point: FloatArray) -> State:
        return State(point, self._vols.rough(point))

    def step(self, state: State, bands: Bands, wider: Sequence[Bands] = ()) -> State:
        """Within the linear model it first meets each of the `wider` bands in turn."""
        if self._linearised is None or np.abs(state.vol / self._linearised.vol - 1).max() > _SAME:
            self.measure(state, bands)
        aim, expected, held_back = self._solve_linearised(state, [*wider, *[bands] * _LINEAR_STEPS])
        move, damping = aim - state.point, state.damping / 3
        before = self._objective(bands, state.point, state.vol)
        for halvings in range(_HALVINGS):
            point, vol, *_ = self.start(state.point + move)
            if (after := self._objective(bands, point, vol)) < before:
                gain = 2**halvings * (before - after) / max(before, 1)
                if not halvings:  # where the linear model was right, little is left to gain
                    gain = min(gain, 2 * (abs(after - expected) + held_back) / max(after, 1))
                return State(point, vol, damping, gain)
            move, damping = move / 2, 4 * max(damping, 1.0)
        if self._linearised and self._linearised.vol is not state.vol:
            self.measure(state, bands)
            return self.step(state, bands, wider)
        return state._replace(gain=0.0)

    def measure(self, state: State, bands: Bands) -> None:
        """Takes the Jacobian, which also prepares `deviations`."""
        jacobian = self._vols.jacobian(state.point, state.vol)
        self._linearised = _Linearised(jacobian, state.vol, bands.slopes(state.vol)[1])

    def deviations(self) -> FloatArray:
        """Of the jumps and earnings at the last step, with the objective as −2 ln(posterior)."""
        assert self._linearised is not None
        at, zero = self._linearised, np.zeros(len(self._splines.centre))
        _, precision = at.jacobian.solve(at.curvature, self._splines.roughness, zero + _VAGUE, zero)
        return np.asarray(np.sqrt(np.abs(np.linalg.inv(precision).diagonal())))

    def _objective(self, bands: Bands, point: FloatArray, vol: FloatArray) -> float:
        offset = point - self._splines.centre
        return bands.loss(vol) + float(offset @ self._splines.roughness.times(offset))

    def _solve_linearised(
        self, state: State, stages: Sequence[Bands]
    ) -> tuple[FloatArray, float, float]:
        """Newton's steps with the vols linear in the point, which need no solve of the PIDE.

        It returns the point, its objective, and what damping and stopping may have held back.
        """
        splines, (lower, upper) = self._splines, self._splines.bounds
        roughness, damping = splines.roughness, np.full(len(lower), state.damping)
        of_jumps = damping[splines.of_jumps]
        of_jumps *= np.maximum(roughness.of_shared[: len(of_jumps)], 1)

        assert self._linearised is not None
        jacobian, point, vol = self._linearised.jacobian, state.point, state.vol

        def objective(point: FloatArray, vol: FloatArray) -> float:
            return self._objective(bands, point, vol) + float(damping @ (point - state.point) ** 2)

        for bands in stages:
            slope, curvature = bands.slopes(vol)
            self._linearised.curvature = curvature
            gradient = jacobian.transposed_times(slope) + roughness.times(point - splines.centre)
            gradient += damping * (point - state.point)
            is_held = np.where(gradient > 0, point <= lower, point >= upper)
            newton, _ = jacobian.solve(curvature, roughness, damping + _HELD * is_held, -gradient)
            after = before = objective(point, vol)
            for halvings in range(_HALVINGS + 2):
                trial = np.clip(point + newton / 2**halvings, lower, upper)
                trial_vol = state.vol + jacobian.times(trial - state.point)
                if (value := objective(trial, trial_vol)) < before:
                    after, point, vol = value, trial, trial_vol
                    break
            if bands is stages[-1] and after >= (1 - _LEAST_LINEAR_GAIN) * before:
                break
        damped = float(damping @ (point - state.point) ** 2)
        return point, after - damped, damped + before - after
