"""The derivatives of the quotes' vols in a point of the search, and its normal equations.

A period's quotes see all earlier periods through a state x of a few dozen numbers: x = (A·the last
x, the period's own coefficients). So the normal equations are those of linear-quadratic control,
and Riccati's recursion solves them in time and memory in step with the quotes.
"""

from typing import NamedTuple

import numpy as np
import scipy

from merton76._calibration.models.local_vol.roughness import Roughness
from merton76._types import FloatArray

_JITTER = 1e-10  # of the diagonal


class _Period(NamedTuple):
    """Its z is its x, then the coordinates that all periods share, and then 1."""

    quotes: slice
    coefficients: slice  # of the point
    own: slice  # the same, of z
    carried: FloatArray  # z = carried·(the last z) + own coefficients
    vols: FloatArray  # the quotes' vols move by vols·z


class Jacobian:
    def __init__(
        self,
        tangents: list[tuple[int, FloatArray, FloatArray]],
        shared: FloatArray,
        per_price: FloatArray,
    ) -> None:
        """From the derivatives of prices: by `FitPlan.tangents`, and in the shared coordinates."""
        self._shared = shared.shape[1]
        self._periods: list[_Period] = []
        tail = np.eye(self._shared + 1)
        quote = coefficient = last = 0
        for size, of_last, of_rows in tangents:
            kept = len(of_last) // max(last, 1)
            carried = np.zeros((size + len(tail), last + len(tail)))
            carried[:kept, :last], carried[size:, last:] = of_last.reshape(kept, last), tail
            quotes = slice(quote, quote := quote + len(of_rows) // size)
            vols = np.zeros((quotes.stop - quotes.start, len(carried)))
            vols[:, :size], vols[:, size:-1] = of_rows.reshape(-1, size), shared[quotes]
            vols *= per_price[quotes, None]
            coefficients = slice(coefficient, coefficient := coefficient + size - kept)
            self._periods.append(_Period(quotes, coefficients, slice(kept, size), carried, vols))
            last = size
        self._count = coefficient

    def times(self, move: FloatArray) -> FloatArray:
        z, changes = np.r_[move[self._count :], 0], []
        for period in self._periods:
            z = period.carried @ z
            z[period.own] = move[period.coefficients]
            changes.append(period.vols @ z)
        return np.concatenate(changes)

    def transposed_times(self, slopes: FloatArray) -> FloatArray:
        result, later = np.empty(self._count + self._shared), 0.0
        for period in reversed(self._periods):
            of_z = slopes[period.quotes] @ period.vols + later
            result[period.coefficients] = of_z[period.own]
            later = of_z @ period.carried
        result[self._count :] = np.asarray(later)[:-1]
        return result

    def solve(
        self, weights: FloatArray, roughness: Roughness, diagonal: FloatArray, rhs: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Solves (Jᵀ·weights·J + roughness + diagonal)·move = rhs.

        It also returns what is left of that matrix for the shared coordinates: their precision.
        """
        roots, laws = np.sqrt(weights)[:, None], []
        cost = np.zeros(())  # of the later periods at their best: zᵀ·cost·z
        for index, period in reversed([*enumerate(self._periods)]):
            own, count = period.own, period.own.stop - period.own.start
            weighted = period.vols * roots[period.quotes]
            cost = weighted.T @ weighted + cost
            of_last = cost @ period.carried
            cross = of_last[own].copy()
            cross[:, -1] -= rhs[period.coefficients]
            if index:
                last = self._periods[index - 1].own
                cross[:, last] += roughness.with_last[index, :count, : last.stop - last.start]
            square = cost[own, own] + roughness.within[index, :count, :count]
            laws.append(-_solve(square, diagonal[period.coefficients], cross))
            cost = period.carried.T @ of_last + cross.T @ laws[-1]
            cost = (cost + cost.T) / 2  # or rounding would grow from period to period

        shared = slice(self._count, None)
        precision = cost[:-1, :-1] + np.diag(roughness.of_shared + diagonal[shared])
        move = np.empty(len(rhs))
        if self._shared:
            move[shared] = _solve(precision.copy(), 0.0, rhs[shared] - cost[:-1, -1])
        z = np.r_[move[shared], 1]
        for period, law in zip(self._periods, reversed(laws), strict=True):
            move[period.coefficients] = own_move = law @ z
            z = period.carried @ z
            z[period.own] = own_move
        return move, precision


def _solve(square: FloatArray, added: FloatArray | float, rhs: FloatArray) -> FloatArray:
    """With `added` and a little jitter on the diagonal, which it overwrites."""
    diagonal = square.ravel()[:: len(square) + 1]
    diagonal *= 1 + _JITTER
    diagonal += added
    solution: FloatArray = scipy.linalg.lapack.dgesv(square, rhs)[2]
    return solution
