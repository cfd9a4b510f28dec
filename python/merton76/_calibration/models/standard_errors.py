"""How well the quotes determine a parameter."""

import numpy as np

from merton76._calibration.quotes.target import Target
from merton76._types import FloatArray

_LEAST_NOISE = 1e-6  # in vol. Even exact quotes do not identify what moves them by less
# Under early exercise distant minima can fit about equally well, and more so on a single expiry.
_LEAST_PIDE_NOISE = 1e-4
_TINY = 1e-100


def least_noise(target: Target) -> float:
    """The noise in vol to assume, however well the quotes are fitted."""
    if target.is_plain:
        return _LEAST_NOISE
    return _LEAST_PIDE_NOISE * (1 if np.ptp(target.smile.expiry) else 10)


def root_inverse_diagonal(jacobian: FloatArray) -> FloatArray:
    """√diag((JᵀJ)⁻¹), which is huge for a column that is zero or that the others span."""
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), _TINY)
    _, singular, axes = np.linalg.svd(np.linalg.qr(jacobian / norms, mode="r"), full_matrices=False)
    singular = np.maximum(singular, np.finfo(float).eps)
    result: FloatArray = np.linalg.norm(axes / singular[:, None], axis=0) / norms
    return result
