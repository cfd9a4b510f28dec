"""What every kind of position gives a portfolio, and the simplest kind."""

from abc import ABC, abstractmethod

import numpy as np

from merton76._files.dates import DAYS_PER_YEAR
from merton76._portfolio.job import Columns, Job
from merton76._portfolio.scenarios import Scenarios
from merton76._portfolio.underlying import Underlying
from merton76._types import FloatArray

POINT, BASIS_POINT, PERCENT, DAY = 0.01, 1e-4, 0.01, 1 / DAYS_PER_YEAR


class Instrument(ABC):
    """Positions of one kind on one underlying, each of size 1. They are valued when it is made."""

    value: FloatArray
    scenarios_a_task = 2000

    @abstractmethod
    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        """As [position, scenario]."""

    @abstractmethod
    def risk(self, job: Job, sticky: str) -> Columns:
        """Those columns of `Portfolio.risk` that it has."""

    @abstractmethod
    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        """As [position, time]."""

    @abstractmethod
    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        """What it gains by its own curves and dividends over those, at the same implied vols."""


class Linear(Instrument):
    """Stock, or with no `shares`, the cash that an expired option has paid."""

    def __init__(self, value: FloatArray, shares: float) -> None:
        self.value, self._shares = value, shares

    def pnl(self, job: Job, scenarios: Scenarios) -> FloatArray:
        # Stock receives the dividends by which it falls.
        return np.outer(self._shares * self.value, scenarios.spot)

    def risk(self, job: Job, sticky: str) -> Columns:
        return dict.fromkeys(
            ["delta", "min_variance_delta"], np.full_like(self.value, self._shares)
        )

    def vega_buckets(self, job: Job, times: FloatArray) -> FloatArray:
        return np.zeros((len(self.value), len(times)))

    def carry_since(self, job: Job, earlier: Underlying) -> FloatArray:
        return np.zeros_like(self.value)


def bucket_shares(expiry: FloatArray, times: FloatArray) -> FloatArray:
    """As [expiry, time]: 1 at a bucket's time, 0 at its neighbours', and flat beyond the ends."""
    return np.stack([np.interp(expiry, times, shift) for shift in np.eye(len(times))], axis=-1)
