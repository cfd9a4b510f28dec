"""Damped Gauss-Newton on all periods at once, to minimise loss plus roughness penalty."""

from typing import NamedTuple

import numpy as np
import scipy

from merton76._calibration.models.local_vol.bands import Bands
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.models.local_vol.vols import ModelVols
from merton76._types import FloatArray

_LINEAR_STEPS, _HALVINGS = 4, 6
_LEAST_LINEAR_GAIN = 0.01
_ROWS_AT_ONCE = 256
_HELD = 1e20  # on the diagonal, to hold a coordinate whose bound is active


class State(NamedTuple):
    point: FloatArray
    vol: FloatArray
    damping: float = 1.0  # Levenberg's
    gain: float = 0.0  # of the last step, as a share of the objective, were it taken in full


class Search:
    """`loss_hessian` is half the loss's, as of the last step."""

    def __init__(self, splines: Splines, vols: ModelVols) -> None:
        self._splines, self._vols = splines, vols
        self.loss_hessian = np.zeros_like(splines.roughness)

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
        """Finds `loss_hessian` without a step."""
        self._find_hessian(self._vols.jacobian(state.point, state.vol), bands.slopes(state.vol)[1])

    def _find_hessian(self, jacobian: FloatArray, curvature: FloatArray) -> None:
        """A few expiries at a time, since no quote depends on the periods after its own."""
        count = self._splines.count
        self.loss_hessian = np.zeros_like(self.loss_hessian)
        for first in range(0, len(curvature), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            count = self._splines.count_by[rows][-1]
            weighted = jacobian[rows, :count] * np.sqrt(curvature[rows, None])
            self.loss_hessian[:count, :count] += weighted.T @ weighted
        self.loss_hessian[count:] = (jacobian[:, count:].T * curvature) @ jacobian
        self.loss_hessian[:, count:] = self.loss_hessian[count:].T

    def _objective(self, bands: Bands, point: FloatArray, vol: FloatArray) -> float:
        offset = point - self._splines.centre
        return bands.loss(vol) + float(offset @ self._splines.roughness @ offset)

    def _solve_linearised(self, state: State, jacobian: FloatArray, bands: Bands) -> FloatArray:
        """Newton's steps with the vols linear in the point, which need no solve of the PIDE."""
        splines, (lower, upper) = self._splines, self._splines.bounds
        damping = np.full(len(lower), state.damping)
        damping[splines.of_jumps] *= np.maximum(splines.roughness.diagonal()[splines.of_jumps], 1)

        def objective(point: FloatArray) -> float:
            move = point - state.point
            return self._objective(bands, point, state.vol + jacobian @ move) + float(
                damping @ move**2
            )

        point, least = state.point, objective(state.point)
        for _ in range(_LINEAR_STEPS):
            move = point - state.point
            slope, curvature = bands.slopes(state.vol + jacobian @ move)
            gradient = (
                slope @ jacobian + splines.roughness @ (point - splines.centre) + damping * move
            )
            self._find_hessian(jacobian, curvature)
            is_held = np.where(gradient > 0, point <= lower, point >= upper)
            newton = solve(
                self.loss_hessian + splines.roughness, damping + _HELD * is_held, -gradient
            )
            trials = (np.clip(point + newton / 2**n, lower, upper) for n in range(_HALVINGS + 2))
            last = least
            least, point = next(
                ((v, p) for p in trials if (v := objective(p)) < last), (last, point)
            )
            if least >= (1 - _LEAST_LINEAR_GAIN) * last:
                break
        return point


def solve(hessian: FloatArray, added: FloatArray | float, rhs: FloatArray) -> FloatArray:
    """Cholesky solve, with `added` and a little jitter on the diagonal. It overwrites `hessian`."""
    np.fill_diagonal(hessian, hessian.diagonal() * (1 + 1e-10) + added)
    factor = scipy.linalg.cho_factor(hessian.T, overwrite_a=True, check_finite=False)
    solution: FloatArray = scipy.linalg.cho_solve(factor, rhs, check_finite=False)
    return solution
