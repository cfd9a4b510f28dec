"""Black vols of plain Europeans, quoted and modelled, in units of the forward."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from merton76._arguments import Signs
from merton76._contracts import VanillaArguments
from merton76._implied_vol import implied_vol
from merton76._local_vol import LocalVolMerton
from merton76._model import Merton, Model
from merton76._pricing import WING_TOL, evaluate_quietly
from merton76._types import FloatArray, Values

SENSITIVITIES = ("vega", "d_mean_jump", "d_jump_vol", "d_jump_freq")
_TRANSFORM_ROUNDING = 1e-14  # of the forward. A Fourier price has no digits below this
_LEAST_LOCAL_VOL_VALUE = 1e-8  # of the forward. Below it the ends of the grid would set the vol
_LEAST_VEGA = 1e-200
_HIGHEST_TOTAL_VOL = 16.0  # σ√T at which a price has reached its upper bound in a double


@dataclass(frozen=True)
class Smile:
    """Points of a vol surface. Each is priced as the option that is out of the money there."""

    moneyness: FloatArray  # strike over forward
    expiry: FloatArray
    threads: int | None = None

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, moneyness=self.moneyness[rows], expiry=self.expiry[rows])

    def vol_of(self, time_value: FloatArray) -> FloatArray:
        """Black's vol for an undiscounted time value, as a fraction of the forward."""
        vol: FloatArray = implied_vol(time_value, threads=self.threads, **self._options).vol
        return vol

    def vega(self, vol: FloatArray) -> FloatArray:
        deviation = vol * self._root_time
        d1 = deviation / 2 - self._log_moneyness / deviation
        vega: FloatArray = self._root_time * np.exp(-(d1**2) / 2) / np.sqrt(2 * np.pi)
        return np.maximum(vega, _LEAST_VEGA)

    def per_price(self, vol: FloatArray) -> FloatArray:
        """∂vol/∂price, for Fourier prices: 0 where they are lost in rounding."""
        vega = self.vega(vol)
        return np.where(vega > _TRANSFORM_ROUNDING * 1e3, 1 / vega, 0)

    def model_vol(self, model: Model, greeks: Sequence[str] = ()) -> tuple[FloatArray, FloatArray]:
        """The model's vols, and a column for each of their derivatives that `greeks` names."""
        is_merton = isinstance(model, Merton)
        values, _ = evaluate_quietly(
            model,
            ("price", *greeks),
            method="series" if is_merton else "auto",
            tol=WING_TOL,
            threads=self.threads,
            **self._options,
        )
        price = values["price"] if is_merton else np.maximum(values["price"], _TRANSFORM_ROUNDING)
        vol = self.vol_of(price)
        slopes = (np.reshape([values[name] for name in greeks], (-1, len(vol))) / self.vega(vol)).T
        if (lost := np.isnan(vol)).any():
            # The price has rounded to a bound. Jumps only add value, so the vol is at least σ.
            vanished = price < np.minimum(self.moneyness, 1) / 2
            sigma = model._parameters_at(0.0)[0]
            vol[lost] = np.where(vanished, sigma, _HIGHEST_TOTAL_VOL / self._root_time)[lost]
            slopes[lost] = np.outer(vanished[lost], [name == "vega" for name in greeks])
        return vol, slopes

    def local_vol_smile(
        self, model: LocalVolMerton, forward: Values, discount: Values, **market: Any
    ) -> FloatArray:
        """Its vols depend on the `market`, given as to `price`. They are NaN where unresolved."""
        options: Any = self._options | market | {"strike": self.moneyness * forward}
        values, _ = evaluate_quietly(model, ["price"], threads=self.threads, **options)
        time_value = values["price"] / (discount * forward)
        return self.vol_of(np.where(time_value > _LEAST_LOCAL_VOL_VALUE, time_value, np.nan))

    @cached_property
    def _options(self) -> VanillaArguments:
        kind = Signs(np.where(self.moneyness < 1, -1, 1).astype(np.int8))
        return {
            "kind": kind,
            "spot": 1.0,
            "strike": self.moneyness,
            "expiry": self.expiry,
            "rate": 0.0,
        }

    @cached_property
    def _root_time(self) -> FloatArray:
        return np.sqrt(self.expiry)

    @cached_property
    def _log_moneyness(self) -> FloatArray:
        return np.log(self.moneyness)
