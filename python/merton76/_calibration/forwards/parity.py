"""Forwards and discounts from put-call parity.

For plain Europeans, call − put = U − K·D, with U = S·e^(−qT) and D = e^(−rT): a line in the strike.
Early exercise and cash dividends bend that line. The PIDE then gives its tangent plane in U and D,
and the same fit is a step of Newton's method.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.forwards.carry import (
    Carry,
    dividends_by,
    stated_rates,
    states_both_rates,
)
from merton76._calibration.forwards.pairs import Pairs, Series
from merton76._calibration.forwards.robust_regression import Line, fit_line
from merton76._calibration.forwards.smoothing import smooth_zero_rates
from merton76._curve import Rate
from merton76._files.messages import setting
from merton76._market.forwards import rate_from_forwards
from merton76._market.roots import is_on_futures
from merton76._types import FloatArray

if TYPE_CHECKING:
    from merton76._market.chain import Chain

# The errors of mids are correlated at nearby strikes. However many pairs an expiry has, they count
# as one for the line's slope, and as this many for its level.
_INDEPENDENT_PAIRS = 4

# A rate with a larger standard error is worse than a guess from the growth of the forwards. Real
# chains give 3% with two weeks of expiries, and 0.3% with a year's.
_VAGUE_RATE = 0.015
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

    def __init__(self, chain: "Chain", ignored: NDArray[np.bool_]) -> None:
        self.chain = chain
        self.ignored = ignored
        self.series = Series.of(chain)
        self.pairs = Pairs.of(chain, self.series, ignored)
        self._paired = np.array(list(self.pairs.members), dtype=np.intp)
        self._expiry = chain.expiry[self.series.first_quote[self._paired]]

    @cached_property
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
        lift = max(-carry.dividend_yield[chain.expiry.argmax()], 0)
        return replace(carry, rate=carry.rate + lift, dividend_yield=carry.dividend_yield + lift)

    def carry(
        self, tangent: Tangent, guessed_rate: float | None = None, *, was_vague: bool = False
    ) -> Carry:
        """The carry at which `tangent` best gives the quoted pairs.

        was_vague: an earlier round did not determine the rate. So that rounds converge, this one
            must then determine it three times as precisely.
        """
        chain, expiry = self.chain, self._expiry
        x = tangent.per_discount / tangent.per_share
        y = (self.pairs.gap - tangent.offset) / tangent.per_share  # = U + x·D
        width = self.pairs.width / tangent.per_share
        lines = [fit_line(x[rows], y[rows], width[rows]) for rows in self.pairs.members.values()]
        centre, level = np.array([(line.centre, line.level) for line in lines]).T
        scatter = _scatter(lines)

        warnings, is_vague = [], False
        rate = self._of_paired(guessed_rate if chain.rate is None else chain.rate)
        if rate is None:
            rate, variance = _rates_from_slopes(lines, scatter, expiry)
            deviation = np.sqrt(variance.min())
            if is_vague := deviation > _VAGUE_RATE / (3 if was_vague else 1):
                rate = np.full_like(
                    expiry, rate_from_forwards(self._positive(level - centre), chain.spot, expiry)
                )
            else:
                rate = smooth_zero_rates(expiry, rate, variance, may_leap=False)
            if is_vague and chain.dividend_yield is None:
                warnings.append(_warning_of_rate(rate[0], deviation))
        share = self._positive(level - centre * np.exp(-rate * expiry))

        given_yield = self._of_paired(chain.dividend_yield)
        payout = 0 if given_yield is None else given_yield * expiry
        log_spots = np.log(share) + payout
        widths = np.array([line.width for line in lines]) / chain.spot
        slack = _SPOT_SLACK + widths
        spot = chain.spot
        if not is_on_futures(chain.root):
            spot = _spot_by_parity(chain, log_spots, expiry, slack[0])
            warnings += _disagreements(chain, spot, log_spots - np.log(spot), slack, expiry)

        # The lines' levels give the forwards, and so whichever of the two is still open.
        variance = scatter / _INDEPENDENT_PAIRS * (widths / expiry) ** 2
        dividend_yield = given_yield
        if dividend_yield is None:
            dividend_yield = _smoothed(-np.log(share / spot) / expiry, variance, expiry)
        elif chain.rate is None:
            discount = self._positive((level - spot * np.exp(-payout)) / centre)
            rate = _smoothed(-np.log(discount) / expiry, variance, expiry)
        implied = Carry(
            chain,
            self.series.first_quote,
            spot,
            self._of_quotes(chain.rate, rate),
            self._of_quotes(chain.dividend_yield, dividend_yield),
            tuple(warnings),
            is_vague,
        )
        return self._on_stated_forwards(implied, slack)

    def _on_stated_forwards(self, implied: Carry, slack: FloatArray) -> Carry:
        carry, rows = implied.on_stated_forwards(), self.series.first_quote[self._paired]
        if carry is implied:
            return carry
        excess = np.log(implied.forward / carry.forward)[rows]
        worst = np.argmax(np.abs(excess) - slack)
        if abs(excess[worst]) <= slack[worst]:
            return carry
        warning = (
            "The stated forwards disagree with put-call parity, which puts the one at "
            f"{self._expiry[worst]:.3g} years {np.expm1(excess[worst]):+.2%} from them. The fit "
            "follows them. Leave them out to follow parity."
        )
        return replace(carry, warnings=(*carry.warnings, warning))

    def _carry_without_pairs(self) -> Carry:
        chain = self.chain
        if (chain.expiry <= 0).all():
            day = f" by {chain.date}. Is that the day of the quotes?" if chain.date else "."
            raise ValueError(f"every option of the chain has expired{day}")
        rows = self.series.first_quote
        if chain.forward is not None:
            return self._carry_by_forwards(chain.forward)
        lack = "no strike has a bid for both its call and its put, so parity gives no forward"
        if chain.rate is None:
            raise ValueError(
                f"{lack}. Give the rates, as in {setting('rate', 0.03)} "
                f"and {setting('dividend_yield', 0.01)}, or a column of forwards."
            )
        warnings = []
        if chain.dividend_yield is None and not chain.dividends:
            warnings.append(
                f"The yield was taken as 0, since {lack}. "
                f"Give it, as in {setting('dividend_yield', 0.01)}."
            )
        dividend_yield = 0.0 if chain.dividend_yield is None else chain.dividend_yield
        rates = (stated_rates(chain, given) for given in (chain.rate, dividend_yield))
        return Carry(chain, rows, chain.spot, next(rates), next(rates), tuple(warnings))

    def _carry_by_forwards(self, forward: FloatArray) -> Carry:
        chain, warnings = self.chain, []
        guess = rate_from_forwards(forward, chain.spot, chain.expiry)
        if chain.rate is None and chain.dividend_yield is None:
            warnings.append(_warning_of_rate(guess, np.inf))
        rate = stated_rates(chain, guess if chain.rate is None else chain.rate)
        payout = stated_rates(chain, 0.0 if chain.dividend_yield is None else chain.dividend_yield)
        carry = Carry(chain, self.series.first_quote, chain.spot, rate, payout, tuple(warnings))
        return carry.on_stated_forwards()

    def _of_paired(self, given: Rate | None) -> FloatArray | None:
        if given is None:
            return None
        return stated_rates(self.chain, given)[self.series.first_quote[self._paired]]

    def _of_quotes(self, given: Rate | None, implied: FloatArray) -> FloatArray:
        """What was given, else each series' own value, else the one that its neighbours imply."""
        if given is not None:
            return stated_rates(self.chain, given)
        expiry = self.chain.expiry[self.series.first_quote].clip(*self._expiry[[0, -1]])
        values: FloatArray = np.interp(expiry, self._expiry, implied * self._expiry) / expiry
        values[self._paired] = implied
        return values[self.series.of_quote]

    def _positive(self, values: FloatArray) -> FloatArray:
        if (values <= 0).any():
            raise ValueError(
                f"the quotes that expire in {self._expiry[values.argmin()]:.4g} years are far from "
                "put-call parity. Are prices and strikes in the same currency?"
            )
        return values


def _scatter(lines: list[Line]) -> FloatArray:
    """The sum of squares to expect of each line's mids about it, in spreads."""
    squares, freedom = np.array([(line.squares, line.freedom) for line in lines]).T
    usual = (
        np.median((squares / freedom.clip(1))[freedom > 0]) if freedom.any() else _USUAL_SCATTER**2
    )
    scatter: FloatArray = (squares + usual) / (freedom + 1) * (freedom + 2)
    return scatter


def _rates_from_slopes(
    lines: list[Line], scatter: FloatArray, expiry: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each line's slope is a discount factor. Returns its zero rate, and the variance of that."""
    slope, leverage = np.array([(line.slope, line.leverage) for line in lines]).T
    known = slope > 0
    rate, variance = np.zeros_like(expiry), np.full_like(expiry, np.inf)
    rate[known] = -np.log(slope[known]) / expiry[known]
    variance[known] = scatter[known] / leverage[known] / (slope * expiry)[known] ** 2
    return rate, variance


def _smoothed(rate: FloatArray, variance: FloatArray, expiry: FloatArray) -> FloatArray:
    """Two roots of one expiry may settle hours apart, so the gap between their rates is kept."""
    pillar = np.unique(expiry, return_inverse=True)[1]
    weight = 1 / (variance + np.finfo(float).eps ** 2)
    mean = (np.bincount(pillar, weight * rate) / np.bincount(pillar, weight))[pillar]
    return smooth_zero_rates(expiry, rate, variance, may_leap=True) + (rate - mean)


def _warning_of_rate(guess: float, deviation: float) -> str:
    reason = (
        f"put-call parity gives it only to within {deviation:.1%}"
        if np.isfinite(deviation)
        else "put-call parity needs calls and puts at two strikes of an expiry"
    )
    return (
        f"The quotes do not determine the rate: {reason}. It was taken as {guess:.1%}, from any "
        "growth of the forwards. The forwards are reliable, but the discounts and the value of "
        f"early exercise may not be. Give it, as in {setting('rate', 0.03)}."
    )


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
    """Where parity contradicts the stated market. `excess` is ln(U·e^(qT) / `spot`)."""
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
