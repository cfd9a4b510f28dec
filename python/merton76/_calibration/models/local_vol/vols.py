"""A local-vol model's vols at the quotes, and their derivatives, by the forward PIDE."""

from typing import NamedTuple

import numpy as np

from merton76 import _core
from merton76._calibration.models.local_vol.jacobian import Jacobian
from merton76._calibration.models.local_vol.splines import Splines
from merton76._calibration.quotes.target import Target, time_values
from merton76._contracts import ContractArguments, Contracts, parameters_of
from merton76._local_vol import LocalVolMerton
from merton76._pricing import evaluate_quietly
from merton76._types import FloatArray

_BUMP = 1e-4  # of a coordinate of the jumps or the earnings
_TOLS = (1e-6, 1e-5)
_LEAST_VALUE = 1e-12  # of the forward


class _Marched(NamedTuple):
    point: FloatArray
    model: LocalVolMerton
    plan: _core.FitPlan
    coarse: FloatArray  # the prices on its coarsest grid


def exact_vols(model: LocalVolMerton, target: Target) -> FloatArray:
    """To a tenth of the median half spread, or to the default tolerance."""
    chain = target.carry.chain
    tol = np.clip(np.median((chain.ask - chain.bid)[target.row]) / (20 * chain.spot), *_TOLS)
    prices, _ = evaluate_quietly(model, ["price"], tol=float(tol), threads=1, **_europeans(target))
    return _vols_of(target, prices["price"])


class ModelVols:
    """On grids that are planned once for each step. The target's quotes must ascend by expiry."""

    def __init__(self, target: Target, splines: Splines) -> None:
        self._target, self._splines = target, splines
        self._contracts = Contracts.of({}, **_europeans(target))
        self._money = (target.carry.discount * target.carry.forward)[target.row]
        self._last: _Marched | None = None

    def rough(self, point: FloatArray) -> FloatArray:
        """From the two coarsest grids, whose extrapolation errs by about 1e-6 of the spot."""
        _, model, plan, coarse = self._marched(point)
        return _vols_of(self._target, (4 * plan.prices(model._in_core, level=1) - coarse) / 3)

    def jacobian(self, point: FloatArray, vol: FloatArray) -> Jacobian:
        """On the coarsest grid, at a point that gives these vols."""
        splines, (_, model, plan, coarse) = self._splines, self._marched(point)
        shared = np.empty((len(vol), len(point) - splines.count))
        for column, slopes in enumerate(shared.T, splines.count):
            bumped = splines.model(point + _BUMP * (np.arange(len(point)) == column))
            slopes[:] = (plan.prices(bumped._in_core, level=0) - coarse) / _BUMP
        # Far below its quote a price is mostly the grid's error, and its vega would magnify that.
        vega = self._target.smile.vega(np.maximum(vol, 0.8 * self._target.vol))
        tangents = plan.tangents(model._in_core, splines.directions(model))
        return Jacobian(tangents, shared, 1 / (self._money * vega))

    def _marched(self, point: FloatArray) -> _Marched:
        """A step begins at the point that the last one tried last."""
        if self._last is None or self._last.point is not point:
            model, (values, _, dividends) = self._splines.model(point), self._contracts
            plan = _core.FitPlan(values | parameters_of(model), dividends)
            self._last = _Marched(point, model, plan, plan.prices(model._in_core, level=0))
        return self._last


def _europeans(target: Target) -> ContractArguments:
    options = target.carry.contracts(target.row)
    options["exercise"] = "european"
    return options


def _vols_of(target: Target, prices: FloatArray) -> FloatArray:
    value = time_values(target.carry, target.row, prices)
    most = np.minimum(target.smile.moneyness, 1) * (1 - _LEAST_VALUE)
    return target.smile.vol_of(np.clip(value, _LEAST_VALUE, most))
