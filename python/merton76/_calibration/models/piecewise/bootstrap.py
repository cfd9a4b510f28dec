"""A piecewise model found a period at a time, each to its own expiry.

A long period's jumps show in its quotes only faintly, along a curved valley with spurious minima. A
search of all periods together stalls in it, where Merton's search of one does not. With no penalty
this would follow any noise, so it serves only as a start, for quotes that are nearly exact.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from merton76._calibration.models.merton.parameter_transform import ParameterTransform
from merton76._calibration.models.merton.search import MertonSearch
from merton76._calibration.models.piecewise.slopes import vol_slopes
from merton76._calibration.quotes.target import Target
from merton76._model import PARAMETERS
from merton76._piecewise import PiecewiseMerton
from merton76._types import FloatArray

_NEGLIGIBLE = 1e-10  # an RMSE in vol that no other start could improve on
_INEXACT = 1e-4  # an RMSE in vol, for one expiry
_SCATTER = 4.0  # a cost within this factor of the last that many starts gave is as good


def bootstrap(
    target: Target, transform: ParameterTransform, guess: PiecewiseMerton
) -> PiecewiseMerton | None:
    """`guess` has a period for each expiry. Its earnings are kept. None if quotes prove inexact."""
    model, attainable = guess, _NEGLIGIBLE**2  # a cost for each quote
    for period, end in enumerate(guess.times):
        quotes = target[target.smile.expiry == end]
        if len(quotes.vol) <= transform.size:
            continue
        search = MertonSearch(transform, partial(_vols, model, period))
        own, earlier = (
            np.array(model._parameters_at(guess.times[i])) for i in (period, max(period - 1, 0))
        )
        best = search.refine(quotes, earlier)
        if best.cost > attainable * len(quotes.vol):
            best = search.explore(quotes, own, best.parameters)
            attainable = max(_NEGLIGIBLE**2, _SCATTER * best.cost / len(quotes.vol))
        if 2 * best.cost > _INEXACT**2 * len(quotes.vol):
            return None
        model = _with_period(model, period, best.parameters)
    return model


def _with_period(model: PiecewiseMerton, period: int, parameters: FloatArray) -> PiecewiseMerton:
    lists = {name: getattr(model, name).copy() for name in PARAMETERS}
    for values, value in zip(lists.values(), parameters, strict=True):
        values[period] = value
    return replace(model, **lists)


def _vols(
    others: PiecewiseMerton, period: int, target: Target, parameters: FloatArray
) -> tuple[FloatArray, FloatArray]:
    model, smile = _with_period(others, period, parameters), target.smile
    vol, _ = smile.model_vol(model)
    slopes = vol_slopes(smile, model, smile.per_price(vol))[:, period]
    sigma, mean_jump, jump_vol, jump_freq = parameters
    per_parameter = [2 * sigma, 1 / (1 + mean_jump), 2 * jump_vol, 1 / max(jump_freq, _NEGLIGIBLE)]
    return vol, slopes * per_parameter
