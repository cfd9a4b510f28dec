"""What a variance swap has realised in a scenario."""

import numpy as np
from numpy.typing import ArrayLike

from merton76._payoff import VARIANCE_SWAP
from merton76._portfolio.positions import Options
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

_LEAST_SPOT = 1e-12  # as a share of today's, for a default


def with_realised(
    values: FloatArray, options: Options, later: Underlying, elapsed: float, move: ArrayLike
) -> FloatArray:
    """The options' values, from those of `options.after(elapsed)`. The move is one return."""
    if options.payoff != VARIANCE_SWAP:
        return values
    passed = np.minimum(elapsed, options.expiry)
    left = options.expiry - passed
    realised = np.log(np.maximum(np.add(move, 1), _LEAST_SPOT)) ** 2 - options.strike * passed
    return np.asarray((left * values + later._discount(left) * realised) / options.expiry)
