"""Coordinates in which implied vols are nearly linear, for when all four parameters are free.

They are σ², the variance λs² that jumps add, ln s, and the tilt μ/s, where μ is the mean of a log
jump and s² = μ² + δ² its mean square. The first two sum to the variance, which the quotes fix
best, and the search takes a third fewer steps along that straight valley.
"""

import numpy as np

from merton76._calibration.models.merton.parameter_transform import LEAST_JUMP_VOL
from merton76._types import FloatArray

_LEAST_SIZE = 0.005


class MomentTransform:
    bounds = np.array([1e-6, 0, np.log(_LEAST_SIZE), -1]), np.array([25, 25, np.log(2), 1])

    def point(self, parameters: FloatArray) -> FloatArray:
        sigma, mean_jump, jump_vol, jump_freq = parameters
        log_mean = np.log1p(mean_jump) - jump_vol**2 / 2
        size = max(np.hypot(log_mean, jump_vol), _LEAST_SIZE)
        point = np.array([sigma**2, jump_freq * size**2, np.log(size), log_mean / size])
        return point.clip(*self.bounds)

    def parameters(self, point: FloatArray) -> FloatArray:
        variance, jump_variance, log_size, tilt = point
        size = np.exp(log_size)
        jump_vol = max(size * np.sqrt(1 - tilt**2), LEAST_JUMP_VOL)
        mean_jump = np.expm1(size * tilt + jump_vol**2 / 2)
        return np.array([np.sqrt(variance), mean_jump, jump_vol, jump_variance / size**2])

    def derivatives(self, point: FloatArray, parameters: FloatArray) -> FloatArray:
        sigma, mean_jump, jump_vol, jump_freq = parameters
        size, tilt, ratio = np.exp(point[2]), point[3], 1 + mean_jump
        return np.array(
            [
                [0.5 / sigma, 0, 0, 0],
                [0, 0, ratio * (size * tilt + jump_vol**2), ratio * size * (1 - size * tilt)],
                [0, 0, jump_vol, -(size**2) * tilt / jump_vol],
                [0, size**-2, -2 * jump_freq, 0],
            ]
        )


MOMENTS = MomentTransform()
