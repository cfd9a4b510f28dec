"""The spot, rate and yield at which a chain's quotes are priced."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from merton76._contracts import ContractArguments, is_plain_european
from merton76._types import FloatArray

if TYPE_CHECKING:
    from merton76._market import Chain


def states_both_rates(chain: "Chain") -> bool:
    return chain.rate is not None and chain.dividend_yield is not None


def is_plain(chain: "Chain") -> bool:
    return is_plain_european(chain.exercise, chain.dividends)


def dividends_by(chain: "Chain", expiry: FloatArray) -> Iterator[tuple[float, FloatArray]]:
    """Each dividend's time, and its cash where it counts: 0 < time ≤ expiry."""
    return ((t, np.where(t <= expiry, cash, 0.0)) for t, cash in chain.dividends if t > 0)


@dataclass(frozen=True)
class Carry:
    """A chain with a rate and a yield for each quote. `doubts` says what had to be assumed."""

    chain: "Chain"
    spot: float
    rate: FloatArray
    dividend_yield: FloatArray
    doubts: tuple[str, ...] = ()

    @cached_property
    def discount(self) -> FloatArray:
        return np.exp(-self.rate * self.chain.expiry)

    @cached_property
    def forward(self) -> FloatArray:
        expiry, growth = self.chain.expiry, self.rate - self.dividend_yield
        stripped = np.full_like(expiry, self.spot)
        for time, cash in dividends_by(self.chain, expiry):
            stripped -= cash * np.exp(-growth * time)
        if (stripped <= 0).any():
            raise ValueError(f"the dividends are worth more than the spot of {self.spot:g}.")
        return stripped * np.exp(growth * expiry)

    def contracts(self, rows: Any) -> ContractArguments:
        """These quotes' options, as `price` takes them."""
        return {
            "kind": self.chain.kind[rows],
            "spot": self.spot,
            "strike": self.chain.strike[rows],
            "expiry": self.chain.expiry[rows],
            "rate": self.rate[rows],
            "dividend_yield": self.dividend_yield[rows],
            "exercise": self.chain.exercise,
            "dividends": self.chain.dividends,
        }
