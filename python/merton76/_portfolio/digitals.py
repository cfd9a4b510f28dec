"""A European digital is a tight spread of vanillas, in any model with their implied vols."""

from dataclasses import replace

import numpy as np

from merton76._portfolio.instrument import DAY, Instrument
from merton76._portfolio.job import Columns, Job
from merton76._portfolio.positions import Options
from merton76._portfolio.scenarios import Scenarios
from merton76._portfolio.smile import implied_vols
from merton76._portfolio.underlying import Underlying
from merton76._portfolio.vanillas import Vanillas, deviation_of, settled
from merton76._types import FloatArray

_HALF_SPREAD = 0.01  # in σ√T


class Digitals(Instrument):
    def __init__(self, job: Job, underlying: Underlying, options: Options) -> None:
        self.underlying, self.options = underlying, options
        self.value = job.price(underlying, options)
        vanillas = replace(options, payoff="vanilla")
        vol, _ = implied_vols(job, underlying, vanillas, np.full(len(options), underlying.spot))
        half = _HALF_SPREAD * deviation_of(vol, options)
        strikes = options.strike * (1 + np.outer([-1, 1], half))
        paid = strikes[::-1] if options.payoff == "asset" else 1.0
        signs = np.outer([1, -1], options.signs)
        self._weights = paid * signs / (strikes[1] - strikes[0])
        self._owners = np.tile(np.arange(len(options)), 2)
        legs = replace(vanillas[self._owners], strike=strikes.ravel())
        self._legs = Vanillas(job.of(self._owners), underlying, legs)
        # Vols that are borrowed from other strikes have no slope to tell.
        is_flat = ~np.logical_and(*self._legs.has_own_vol.reshape(2, -1))
        self._legs.vol = np.where(is_flat[self._owners], vol[self._owners], self._legs.vol)

    def _spread(self, of_legs: FloatArray) -> FloatArray:
        by_leg = of_legs.reshape(*self._weights.shape, *of_legs.shape[1:])
        return np.asarray(np.einsum("lp,lp...->p...", self._weights, by_leg))

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        change = self._spread(self._legs.pnl(job.of(self._owners), scenarios))
        of_width = self._spread(self._legs.value) - self.value
        return settled(
            self.underlying,
            self.options,
            self.value,
            scenarios,
            change + np.outer(of_width, scenarios.is_default),
        )

    def risk(self, job: Job, sticky: str) -> Columns:
        of_legs = self._legs.risk(job.of(self._owners), sticky)
        columns = {name: self._spread(of_legs[name]) for name in of_legs.keys() - {"implied_vol"}}
        day = Scenarios.of(sticky, time=DAY)
        return columns | {
            "theta_1d": settled(
                self.underlying, self.options, self.value, day, columns["theta_1d"][:, None]
            )[:, 0]
        }

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        return self._spread(self._legs.vega_buckets(job.of(self._owners), times))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        return self._spread(self._legs.carry_since(job.of(self._owners), earlier))
