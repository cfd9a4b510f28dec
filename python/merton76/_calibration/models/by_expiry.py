"""One model for all expiries, or one for each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from merton76._model import PARAMETERS, Merton
from merton76._types import FloatArray


class ModelByExpiry(NamedTuple):
    model: Merton  # with `expiries`, each parameter is an array as long as they are
    expiries: FloatArray | None

    def at(self, expiry: ArrayLike) -> Merton:
        """The model of the nearest expiry: a blend of two fits may fit neither."""
        if self.expiries is None:
            return self.model
        halfway = (self.expiries[:-1] + self.expiries[1:]) / 2
        nearest = np.searchsorted(halfway, np.asarray(expiry, dtype=float))
        return Merton(*(getattr(self.model, name)[nearest] for name in PARAMETERS))

    def parameters_at(self, expiry: ArrayLike) -> FloatArray:
        """The parameters of `at`, along a last axis."""
        model = self.at(expiry)
        *values, _ = np.broadcast_arrays(*(getattr(model, name) for name in PARAMETERS), expiry)
        return np.stack(values, axis=-1)
