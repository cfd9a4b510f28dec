"""Forwards and discounts from put-call parity.

For plain Europeans, call − put = U − K·D, with U = S·e^(−qT) and D = e^(−rT): a line in the strike.
Early exercise and cash dividends bend that line. The PIDE then gives its tangent plane in U and D,
and the same fit is a step of Newton's method.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from merton76._calibration.forwards.carry import Carry, dividends_by, states_both_rates
from merton76._calibration.forwards.pairs import Pairs, Series
from merton76._calibration.forwards.robust_regression import Line, fit_line
from merton76._files.messages import setting
from merton76._types import FloatArray

if TYPE_CHECKING:
    from merton76._market import Chain

# A short expiry says little about its rate, so each is drawn toward the rate of all expiries.
_RATE_SPREAD = 0.01  # standard deviation of one expiry's rate about that
_RATE_SIZE = 0.1  # and of that about zero
_USUAL_SCATTER = 0.2  # of mids about parity, in spreads, where there are too few to measure it

# The stated spot is stale if parity misses it by more than this, and what a yield could explain.
_SPOT_SLACK = 0.002
_YIELD_SLACK, _YIELD_SLACK_OF_ONE_EXPIRY = 0.03, 0.2
_NEAR_SERIES = 5
_LEAST_USUAL_YIELD = -0.06  # a lower one more likely comes of a stale spot


class Tangent(NamedTuple):
    """call − put ≈ offset + per_share·U + per_discount·D, for each pair."""

    offset: FloatArray
    per_share: FloatArray
    per_discount: FloatArray


class Parity:
    """Finds whichever of the rate and the yield a chain leaves open, and checks its spot."""

    def __init__(self, chain: "Chain") -> None:
        self.chain = chain
        self.series = Series.of(chain)
        self.pairs = Pairs.of(chain, self.series)
        self._paired = np.array(list(self.pairs.members), dtype=np.intp)
        self._expiry = chain.expiry[self.series.first_quote[self._paired]]

    def first_carry(self) -> Carry:
        """The carry as far as it can be had without a model: exactly, for plain Europeans."""
        chain, calls = self.chain, self.pairs.call
        if not len(calls):
            return self._carry_without_pairs()
        paid = np.zeros(len(calls))
        for _, cash in dividends_by(chain, chain.expiry[calls]):
            paid += cash
        tangent = Tangent(-paid, np.ones(len(calls)), -chain.strike[calls])
        if chain.exercise == "european" or chain.rate is not None:
            return self.carry(tangent)

        # Early exercise tilts the line more than the rate does, so only its level is any use yet.
        carry = self.carry(tangent, guessed_rate=0.0)
        if chain.dividend_yield is not None:
            return carry
        lift = np.maximum(-carry.dividend_yield, 0)
        return replace(carry, rate=carry.rate + lift, dividend_yield=carry.dividend_yield + lift)

    def carry(self, tangent: Tangent, guessed_rate: float | None = None) -> Carry:
        """The carry at which `tangent` best gives the quoted pairs."""
        chain, expiry = self.chain, self._expiry
        x = tangent.per_discount / tangent.per_share
        y = (self.pairs.gap - tangent.offset) / tangent.per_share  # = U + x·D
        width = self.pairs.width / tangent.per_share
        lines = [fit_line(x[rows], y[rows], width[rows]) for rows in self.pairs.members.values()]
        centre, level = np.array([(line.centre, line.level) for line in lines]).T

        doubts = []
        rate = self._of_paired(guessed_rate if chain.rate is None else chain.rate)
        if rate is None and (rate := _rates_from_slopes(lines, expiry)) is None:
            rate = np.zeros_like(expiry)
            if chain.dividend_yield is None:
                doubts.append(
                    "Put-call parity needs two strikes of an expiry to give a rate, so the rate "
                    f"was taken as 0. Give it, as in {setting('rate', 0.03)}."
                )
        share = self._positive(level - centre * np.exp(-rate * expiry))

        given_yield = self._of_paired(chain.dividend_yield)
        payout = 0 if given_yield is None else given_yield * expiry
        log_spots = np.log(share) + payout
        slack = _SPOT_SLACK + np.array([line.width for line in lines]) / chain.spot
        spot = _spot_by_parity(chain, log_spots, expiry, slack[0])
        doubts += _disagreements(chain, spot, log_spots - np.log(spot), slack, expiry)
        if given_yield is not None and chain.rate is None:
            rate = -np.log(self._positive((level - spot * np.exp(-payout)) / centre)) / expiry
        return Carry(
            chain,
            spot,
            self._of_quotes(chain.rate, rate),
            self._of_quotes(chain.dividend_yield, -np.log(share / spot) / expiry),
            tuple(doubts),
        )

    def _carry_without_pairs(self) -> Carry:
        chain = self.chain
        if (chain.expiry <= 0).all():
            day = f" by {chain.date}. Is that the day of the quotes?" if chain.date else "."
            raise ValueError(f"every option of the chain has expired{day}")
        lack = "no strike has a bid for both its call and its put, so parity gives no forward"
        if chain.rate is None:
            raise ValueError(
                f"{lack}. Give the rates, as in {setting('rate', 0.03)} "
                f"and {setting('dividend_yield', 0.01)}."
            )
        doubts = []
        if chain.dividend_yield is None and not chain.dividends:
            doubts.append(
                f"The yield was taken as 0, since {lack}. "
                f"Give it, as in {setting('dividend_yield', 0.01)}."
            )
        dividend_yield = 0.0 if chain.dividend_yield is None else chain.dividend_yield
        rates = (np.full(len(chain), given) for given in (chain.rate, dividend_yield))
        return Carry(chain, chain.spot, next(rates), next(rates), tuple(doubts))

    def _of_paired(self, given: float | FloatArray | None) -> FloatArray | None:
        if given is None:
            return None
        return np.full(len(self.chain), given)[self.series.first_quote[self._paired]]

    def _of_quotes(self, given: float | FloatArray | None, implied: FloatArray) -> FloatArray:
        """What was given, else each series' own value, else one between its neighbours'."""
        if given is not None:
            return np.full(len(self.chain), given)
        values = np.interp(self.chain.expiry[self.series.first_quote], self._expiry, implied)
        values[self._paired] = implied
        return values[self.series.of_quote]

    def _positive(self, values: FloatArray) -> FloatArray:
        if (values <= 0).any():
            raise ValueError(
                f"the quotes that expire in {self._expiry[values.argmin()]:.4g} years are far from "
                "put-call parity. Are prices and strikes in the same money?"
            )
        return values


def _rates_from_slopes(lines: list[Line], expiry: FloatArray) -> FloatArray | None:
    """Each line's slope is a discount factor. Its rate counts as far as its scatter allows."""
    slope, leverage, squares, freedom = np.array(
        [(line.slope, line.leverage, line.squares, line.freedom) for line in lines]
    ).T
    known = slope > 0
    if not known.any():
        return None
    usual = np.median((squares / freedom.clip(1))[freedom > 0]) if freedom.any() else None
    usual = _USUAL_SCATTER**2 if usual is None else usual
    scatter = ((squares + usual) / (freedom + 1))[known]
    rate = -np.log(slope[known]) / expiry[known]
    variance = scatter / leverage[known] / (slope * expiry)[known] ** 2

    weight = 1 / (variance + _RATE_SPREAD**2)
    common = weight @ rate / (weight.sum() + _RATE_SIZE**-2)
    settled = common + (rate - common) * weight * _RATE_SPREAD**2
    rates: FloatArray = np.interp(expiry, expiry[known], settled)
    rates[known] = settled
    return rates


def _spot_by_parity(
    chain: "Chain", log_spots: FloatArray, expiry: FloatArray, slack: float
) -> float:
    """U tends to the spot as the expiry nears. Returns the stated spot unless it is far off."""
    rise, run = ((z - z[0])[:_NEAR_SERIES] for z in (log_spots, expiry))
    slopes = rise[run > 0] / run[run > 0]
    slope = np.median(slopes) if len(slopes) else 0.0
    implied = float(np.exp(np.median((log_spots - slope * expiry)[:3])))
    if not states_both_rates(chain):
        slack += (_YIELD_SLACK if len(slopes) else _YIELD_SLACK_OF_ONE_EXPIRY) * expiry[0]
    return implied if abs(np.log(implied / chain.spot)) > slack else chain.spot


def _disagreements(
    chain: "Chain", spot: float, excess: FloatArray, slack: FloatArray, expiry: FloatArray
) -> Iterator[str]:
    """What parity has against the stated market. `excess` is the log of U·e^(qT) over `spot`."""
    if spot != chain.spot:
        yield (
            f"The stated spot of {chain.spot:g} disagrees with put-call parity, which gives "
            f"{spot:.5g}. It may be stale, or a dividend may be due. The fit follows parity."
        )
    elif chain.dividend_yield is None and excess[0] > slack[0] - _LEAST_USUAL_YIELD * expiry[0]:
        yield (
            f"The stated spot of {chain.spot:g} may be stale: put-call parity agrees with it only "
            f"at a yield of {-excess[0] / expiry[0]:.0%}. The fit follows parity's forward."
        )
    worst = np.argmax(np.abs(excess) - slack)
    if states_both_rates(chain) and abs(excess[worst]) > slack[worst]:
        yield (
            "The stated rates disagree with put-call parity, which puts the forward at "
            f"{expiry[worst]:.3g} years {np.expm1(excess[worst]):+.2%} from theirs. The fit "
            "follows the rates. Leave out the yield to follow parity."
        )
