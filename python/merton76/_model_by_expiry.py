"""One model for all expiries, or a `Merton` for each."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from merton76._local_vol import LocalVolMerton
from merton76._model import PARAMETERS, Merton
from merton76._piecewise import PiecewiseMerton
from merton76._types import FloatArray

FittedModel: TypeAlias = Merton | PiecewiseMerton | LocalVolMerton


class ModelByExpiry(NamedTuple):
    model: FittedModel  # with `expiries`, a Merton of arrays as long as they are
    expiries: FloatArray | None

    def at(self, expiry: ArrayLike) -> FittedModel:
        """The model of the nearest expiry: a blend of two fits may fit neither."""
        if self.expiries is None:
            return self.model
        halfway = (self.expiries[:-1] + self.expiries[1:]) / 2
        nearest = np.searchsorted(halfway, np.asarray(expiry, dtype=float))
        return Merton(*(getattr(self.model, name)[nearest] for name in PARAMETERS))

    def parameters_at(self, time: ArrayLike) -> FloatArray:
        """Merton's parameters at these times, along a last axis: where a search may start."""
        *values, _ = np.broadcast_arrays(*self.at(time)._parameters_at(time), time)
        return np.stack(values, axis=-1)
