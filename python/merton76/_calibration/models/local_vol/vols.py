"""A local-vol model's vols at the quotes, and their derivatives, by the forward PIDE."""

import numpy as np

from merton76 import _core
from merton76._calibration.models.local_vol.jacobian import Jacobian
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.quotes.target import Target, time_values
from merton76._contracts import Contracts, parameters_of
from merton76._local_vol import LocalVolMerton
from merton76._pricing import evaluate_quietly
from merton76._types import FloatArray

_BUMP = 1e-4  # of a coordinate of the jumps or the earnings
_LEAST_VALUE = 1e-12  # of the forward


class ModelVols:
    """The target's quotes must ascend by expiry."""

    def __init__(self, target: Target, splines: Splines) -> None:
        carry, rows = target.carry, target.row
        self._target, self._splines = target, splines
        self._options = carry.contracts(rows)
        self._options["exercise"] = "european"
        self._contracts = Contracts.of({}, **self._options)
        self._money = (carry.discount * carry.forward)[rows]

    def exact(self, model: LocalVolMerton) -> FloatArray:
        """To the default tolerance."""
        prices, _ = evaluate_quietly(model, ["price"], threads=1, **self._options)
        return self._vols_of(prices["price"])

    def rough(self, point: FloatArray) -> FloatArray:
        """From the two coarsest grids, whose extrapolation errs by about 1e-6 of the spot."""
        model = self._splines.model(point)
        return self._vols_of(self._plan(model).prices(model._in_core, is_extrapolated=True))

    def jacobian(self, point: FloatArray, vol: FloatArray) -> Jacobian:
        """On the coarsest grid, at a point that gives these vols."""
        splines, model = self._splines, self._splines.model(point)
        plan = self._plan(model)
        base = plan.prices(model._in_core, is_extrapolated=False)
        shared = np.empty((len(vol), len(point) - splines.count))
        for column, slopes in enumerate(shared.T, splines.count):
            bumped = splines.model(point + _BUMP * (np.arange(len(point)) == column))
            slopes[:] = (plan.prices(bumped._in_core, is_extrapolated=False) - base) / _BUMP
        # Far below its quote a price is mostly the grid's error, and its vega would magnify that.
        vega = self._target.smile.vega(np.maximum(vol, 0.8 * self._target.vol))
        tangents = plan.tangents(model._in_core, splines.directions(model))
        return Jacobian(tangents, shared, 1 / (self._money * vega))

    def _vols_of(self, prices: FloatArray) -> FloatArray:
        smile = self._target.smile
        value = time_values(self._target.carry, self._target.row, prices)
        most = np.minimum(smile.moneyness, 1) * (1 - _LEAST_VALUE)
        return smile.vol_of(np.clip(value, _LEAST_VALUE, most))

    def _plan(self, model: LocalVolMerton) -> _core.FitPlan:
        values, _, dividends = self._contracts
        return _core.FitPlan(values | parameters_of(model), dividends)
