"""Damped Gauss-Newton on all periods at once, to minimise loss plus roughness penalty."""

from typing import NamedTuple

import numpy as np

from merton76._calibration.models.local_vol.bands import Bands
from merton76._calibration.models.local_vol.jacobian import Jacobian
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.models.local_vol.vols import ModelVols
from merton76._types import FloatArray

_LINEAR_STEPS, _HALVINGS = 4, 6
_LEAST_LINEAR_GAIN = 0.01
_VAGUE = 1e-6  # on the diagonal, as a prior for what nothing else determines
_HELD = 1e20  # on the diagonal, to hold a coordinate whose bound is active


class State(NamedTuple):
    point: FloatArray
    vol: FloatArray
    damping: float = 1.0  # Levenberg's
    gain: float = 0.0  # of the last step, as a share of the objective, were it taken in full


class Search:
    def __init__(self, splines: Splines, vols: ModelVols) -> None:
        self._splines, self._vols = splines, vols
        self._linearised: tuple[Jacobian, FloatArray] | None = None  # with the loss's curvatures

    def start(self, point: FloatArray) -> State:
        return State(point, self._vols.rough(point))

    def step(self, state: State, bands: Bands) -> State:
        jacobian = self._vols.jacobian(state.point, state.vol)
        move = self._solve_linearised(state, jacobian, bands) - state.point
        before, damping = self._objective(bands, state.point, state.vol), state.damping / 3
        for halvings in range(_HALVINGS):
            point, vol, *_ = self.start(state.point + move)
            if (after := self._objective(bands, point, vol)) < before:
                return State(point, vol, damping, 2**halvings * (before - after) / max(before, 1))
            move, damping = move / 2, 4 * max(damping, 1.0)
        return state._replace(gain=0.0)

    def measure(self, state: State, bands: Bands) -> None:
        """Prepares `deviations` without a step."""
        self._linearised = self._vols.jacobian(state.point, state.vol), bands.slopes(state.vol)[1]

    def deviations(self) -> FloatArray:
        """Of the jumps and earnings at the last step, with the objective as −2 ln(posterior)."""
        if self._linearised is None:
            return np.full(len(self._splines.roughness.of_shared), np.nan)
        (jacobian, curvature), zero = self._linearised, np.zeros(len(self._splines.centre))
        _, precision = jacobian.solve(curvature, self._splines.roughness, zero + _VAGUE, zero)
        return np.asarray(np.sqrt(np.abs(np.linalg.inv(precision).diagonal())))

    def _objective(self, bands: Bands, point: FloatArray, vol: FloatArray) -> float:
        offset = point - self._splines.centre
        return bands.loss(vol) + float(offset @ self._splines.roughness.times(offset))

    def _solve_linearised(self, state: State, jacobian: Jacobian, bands: Bands) -> FloatArray:
        """Newton's steps with the vols linear in the point, which need no solve of the PIDE."""
        splines, (lower, upper) = self._splines, self._splines.bounds
        roughness, damping = splines.roughness, np.full(len(lower), state.damping)
        of_jumps = damping[splines.of_jumps]
        of_jumps *= np.maximum(roughness.of_shared[: len(of_jumps)], 1)

        def trial(point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
            move = point - state.point
            vol = state.vol + jacobian.times(move)
            return self._objective(bands, point, vol) + float(damping @ move**2), point, vol

        least, point, vol = self._objective(bands, state.point, state.vol), state.point, state.vol
        for _ in range(_LINEAR_STEPS):
            slope, curvature = bands.slopes(vol)
            self._linearised = jacobian, curvature
            gradient = jacobian.transposed_times(slope) + roughness.times(point - splines.centre)
            gradient += damping * (point - state.point)
            is_held = np.where(gradient > 0, point <= lower, point >= upper)
            newton, _ = jacobian.solve(curvature, roughness, damping + _HELD * is_held, -gradient)
            points = (np.clip(point + newton / 2**n, lower, upper) for n in range(_HALVINGS + 2))
            last = least
            better = (each for each in map(trial, points) if each[0] < last)
            least, point, vol = next(better, (last, point, vol))
            if least >= (1 - _LEAST_LINEAR_GAIN) * last:
                break
        return point
