"""Forward rates that are smooth as far as the quotes allow.

Parity measures ∫r dt at each expiry, with noise. Between close expiries the difference of two such
measurements is all noise, which would distort the value of early exercise. So the forward rate has
a random walk as its prior, and each measurement counts by its precision: exact ones are kept.
"""

import numpy as np

from merton76._types import FloatArray

_WALK = 0.01  # of a forward rate, per √year: the normal vol of a major currency's short rate
_LEVEL = 0.1  # the standard deviation of today's rate about 0, before any quote is seen
_LEAST_DEVIATION = 1e-12  # of a measurement, so that exact quotes leave the equations solvable


def step_deviations(times: FloatArray) -> FloatArray:
    """The prior's, of the first forward rate and of its change at each time but the last."""
    lengths = np.diff(times, prepend=0)
    return np.asarray(np.r_[_LEVEL, _WALK * np.sqrt((lengths[:-1] + lengths[1:]) / 2)])


def smooth_zero_rates(expiry: FloatArray, rate: FloatArray, variance: FloatArray) -> FloatArray:
    """The smoothed zero rate at each expiry, from measured ones. Expiries ascend, and may repeat.

    variance: of each measurement; infinite where there is none.
    """
    times, pillar = np.unique(expiry, return_inverse=True)
    averaging = np.tril(np.outer(1 / times, np.diff(times, prepend=0)))[pillar]  # to zero rates
    per_deviation = 1 / np.maximum(np.sqrt(variance), _LEAST_DEVIATION)
    prior = (np.eye(len(times)) - np.eye(len(times), k=-1)) / step_deviations(times)[:, None]
    q, r = np.linalg.qr(np.vstack([averaging * per_deviation[:, None], prior]))
    return np.asarray(averaging @ np.linalg.solve(r, (rate * per_deviation) @ q[: len(rate)]))
