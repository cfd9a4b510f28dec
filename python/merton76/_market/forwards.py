"""What forwards alone say of the rate."""

import numpy as np

from merton76._types import FloatArray

HIGHEST_GUESS = 0.1


def rate_from_forwards(forward: FloatArray, spot: float, expiry: FloatArray) -> float:
    """The rate if there were no yield. The spot may be stale, so only a lone expiry uses it."""
    near, far = expiry.argmin(), expiry.argmax()
    first, start = (forward[near], expiry[near]) if np.ptp(expiry) else (spot, 0)
    years = max(expiry[far] - start, np.finfo(float).eps)
    return float(np.clip(np.log(forward[far] / first) / years, 0, HIGHEST_GUESS))
