"""The spot, rate and yield at which a chain's quotes are priced."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from merton76._contracts import ContractArguments, is_plain_european
from merton76._curve import Curve, Rate, zero_rates
from merton76._types import FloatArray

if TYPE_CHECKING:
    from merton76._market.chain import Chain

_STEPS_WITH_DIVIDENDS = 6  # fixed-point steps: the dividends' present values depend on the rates


def states_both_rates(chain: "Chain") -> bool:
    return chain.rate is not None and chain.dividend_yield is not None


def is_plain(chain: "Chain") -> bool:
    return is_plain_european(chain.exercise, chain.dividends)


def dividends_by(chain: "Chain", expiry: FloatArray) -> Iterator[tuple[float, FloatArray]]:
    """Each dividend's time, and its cash where it counts: 0 < time ≤ expiry."""
    for time, cash in chain.dividends:
        if 0 < time <= expiry.max():
            yield time, np.where(time <= expiry, cash, 0.0)


def stated_rates(chain: "Chain", given: Rate) -> FloatArray:
    """Each quote's zero rate, from a rate or yield that the chain states."""
    return np.full(len(chain), zero_rates(given, chain.expiry))


def curve_through(expiry: FloatArray, rates: FloatArray) -> Curve:
    """The curve with these zero rates. Where several roots share an expiry it takes their mean."""
    is_live = expiry > 0
    times, pillar, counts = np.unique(expiry[is_live], return_inverse=True, return_counts=True)
    return Curve(times, np.bincount(pillar, rates[is_live]) / counts)


def with_steady_tail(curve: Curve) -> Curve:
    """One more pillar, so that the curve extrapolates at its last year's average forward rate.

    The last forward rate alone may be one day's noise, or hold a dividend. A year has a full cycle.
    """
    end = curve.times[-1]
    start = max(end - 1, 0.0)
    interest = curve.zero_rates[-1] * end
    average = (interest - curve.zero_rate(start) * start) / (end - start)
    return Curve([*curve.times, end + 1], [*curve.zero_rates, (interest + average) / (end + 1)])


@dataclass(frozen=True)
class Carry:
    """A chain with a zero rate and yield for each quote. `warnings` says what had to be assumed."""

    chain: "Chain"
    first_of_series: NDArray[np.intp]  # a quote for each expiry and root
    spot: float
    rate: FloatArray
    dividend_yield: FloatArray
    warnings: tuple[str, ...] = ()
    rate_is_vague: bool = False  # parity did not determine it

    @cached_property
    def curves(self) -> tuple[Curve, Curve]:
        """The rate and yield curves. Early exercise and cash dividends depend on their shapes."""
        rows = self.first_of_series

        def curve(stated: object, rates: FloatArray) -> Curve:
            if isinstance(stated, Curve):
                return stated
            return curve_through(self.chain.expiry[rows], rates[rows])

        return curve(self.chain.rate, self.rate), curve(
            self.chain.dividend_yield, self.dividend_yield
        )

    @cached_property
    def on_curves(self) -> Self:
        """With each quote's rates read off `curves`, which average the roots of one expiry."""
        rate, dividend_yield = (stated_rates(self.chain, curve) for curve in self.curves)
        return replace(self, rate=rate, dividend_yield=dividend_yield)

    def with_open_rates(self, rate: Curve, dividend_yield: Curve) -> Self:
        """With these in place of those that the chain does not state."""
        curves = {"rate": rate, "dividend_yield": dividend_yield}
        unstated = (name for name in curves if getattr(self.chain, name) is None)
        changes: dict[str, Any] = {
            name: stated_rates(self.chain, curves[name]) for name in unstated
        }
        return replace(self, **changes)

    def on_stated_forwards(self) -> Self:
        """With the yield moved to give the chain's forwards, or the rate if the yield is stated."""
        chain, carry = self.chain, self
        if chain.forward is None or states_both_rates(chain):
            return self
        years = np.where(chain.expiry > 0, chain.expiry, np.inf)
        for _ in range(_STEPS_WITH_DIVIDENDS if chain.dividends else 1):
            excess = np.log(carry.forward / chain.forward) / years
            if chain.dividend_yield is None:
                carry = replace(carry, dividend_yield=carry.dividend_yield + excess)
            else:
                carry = replace(carry, rate=carry.rate - excess)
        return carry

    @cached_property
    def discount(self) -> FloatArray:
        return np.exp(-self.rate * self.chain.expiry)

    @cached_property
    def forward(self) -> FloatArray:
        expiry = self.chain.expiry
        stripped = np.full_like(expiry, self.spot)
        for time, cash in dividends_by(self.chain, expiry):
            rate, dividend_yield = self.curves
            stripped -= cash * rate.discount(time) / dividend_yield.discount(time)
        if (stripped <= 0).any():
            raise ValueError(f"the dividends are worth more than the spot of {self.spot:g}.")
        return stripped * np.exp((self.rate - self.dividend_yield) * expiry)

    def contracts(self, rows: Any) -> ContractArguments:
        """These quotes' options, as `price` takes them."""
        return {
            "kind": self.chain.kind[rows],
            "spot": self.spot,
            "strike": self.chain.strike[rows],
            "expiry": self.chain.expiry[rows],
            "rate": self.curves[0],
            "dividend_yield": self.curves[1],
            "exercise": self.chain.exercise,
            "dividends": self.chain.dividends,
        }
