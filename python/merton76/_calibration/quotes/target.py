"""What the optimiser aims at: the quotes as Black vols, with their weights."""

import statistics
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from merton76._calibration.forwards.carry import Carry
from merton76._calibration.forwards.pairs import Rows
from merton76._calibration.quotes.smile import Smile
from merton76._types import FloatArray

WEIGHTS = {"equal": 0.0, "spread": 1.0, "sqrt-spread": 0.5}  # the power of the spread
_NARROWEST = 0.1  # of the median spread, so that no locked quote takes over the fit


@dataclass(frozen=True)
class Target:
    """`vol` is de-Americanised: of each quote, less an earlier model's early-exercise premium.

    That model's parameters are `origin`, and `premium_slopes` the premium's derivatives, in vol.
    """

    smile: Smile
    vol: FloatArray
    weight: FloatArray
    carry: Carry
    row: Rows  # in its chain
    premium: FloatArray  # what was taken off, in money
    is_plain: bool = True  # no premium is taken off, so no error of the PIDE is in `vol`
    is_de_americanised: bool = True  # not in a first round, which has no model for the premium
    weights: str = "equal"
    premium_slopes: FloatArray | None = None
    origin: FloatArray | None = None

    def __getitem__(self, rows: Any) -> Self:
        by_quote: dict[str, Any] = {
            name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray | Smile)
        }
        return replace(self, **by_quote)

    def sides(self) -> FloatArray:
        """The time values of the bids and of the asks, less the premium."""
        chain = self.carry.chain
        prices = np.array([chain.bid[self.row], chain.ask[self.row]])
        return time_values(self.carry, self.row, prices - self.premium)

    def vol_at_the_money(self) -> float:
        distance = np.abs(np.log(self.smile.moneyness)) / np.sqrt(self.smile.expiry)
        quartile = np.sort(distance)[(len(distance) - 1) // 4]
        return float(statistics.median(self.vol[distance <= quartile].tolist()))


def time_values(carry: Carry, rows: Rows, price: FloatArray) -> FloatArray:
    """Plain European prices of these rows, as `Smile.vol_of` takes them."""
    forward, strike = carry.forward[rows], carry.chain.strike[rows]
    payoff = np.where(carry.chain.kind[rows] == "call", forward - strike, strike - forward)
    return (price / carry.discount[rows] - np.maximum(payoff, 0)) / forward


def quote_weights(carry: Carry, rows: Rows, vega: FloatArray, weights: str) -> FloatArray:
    """One over a power of each quote's spread in vol, scaled to a mean square of 1."""
    if weights == "equal":
        return np.ones(len(rows))
    spread = (
        (carry.chain.ask - carry.chain.bid)[rows] / (carry.discount * carry.forward)[rows] / vega
    )
    if not spread.any():
        raise ValueError("weights by spread need a spread, but every bid equals its ask.")
    spread = np.maximum(spread, _NARROWEST * np.median(spread[spread > 0]))
    weight: FloatArray = spread ** -WEIGHTS[weights]
    return weight / float(np.sqrt(np.mean(weight**2)))
