"""Checks that the implied discounts and forwards are plausible."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.forwards.carry import Carry
from merton76._calibration.forwards.pairs import Pairs, Series
from merton76._calibration.forwards.robust_regression import fit_line
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.messages import setting
from merton76._market.roots import is_on_futures

if TYPE_CHECKING:
    from merton76._market.chain import Chain

# No market goes beyond these rates and yields, and few beyond the usual ones.
_POSSIBLE_RATES, _POSSIBLE_CARRY = (-0.1, 0.7), 1.0
_USUAL_RATES, _USUAL_YIELD = (-0.05, 0.25), 0.25
# What stale quotes may add to the log of a discount, a stale spot to that of a forward, and a
# dividend to that of a short one.
_DISCOUNT_SLACK, _FORWARD_SLACK, _DIVIDEND_SLACK = 0.03, 0.4, 0.03
_STANDARD_ERRORS = 3
_LEAST_SCATTER = 0.2  # of mids about parity, in spreads
_FEWEST_PAIRS = 4  # to show that a discount is wrong


def impossible_series(chain: "Chain", series: Series, pairs: Pairs) -> NDArray[np.bool_]:
    """The quotes of expiries with an impossible discount. It raises if half or more have one."""
    judged, discounts = 0, {}
    for label, rows in pairs.members.items():
        if len(rows) < _FEWEST_PAIRS:
            continue
        line = fit_line(-chain.strike[pairs.call[rows]], pairs.gap[rows], pairs.width[rows])
        if not line.leverage:
            continue
        expiry = chain.expiry[series.first_quote[label]]
        scatter = max(line.squares / max(line.freedom, 1), _LEAST_SCATTER**2)
        error = _STANDARD_ERRORS * np.sqrt(scatter / line.leverage)
        highest, lowest = np.exp(
            -np.array(_POSSIBLE_RATES) * expiry + [_DISCOUNT_SLACK, -_DISCOUNT_SLACK]
        )
        if chain.exercise == "american":  # around a large dividend, both sides may be exercised
            highest *= 2
        judged += 1
        if not lowest - error <= line.slope <= highest + error:
            discounts[label] = line.slope, expiry
    if discounts and len(discounts) >= judged / 2:
        raise _impossible_discount(*next(iter(discounts.values())), chain.spot)
    return np.bincount(list(discounts), minlength=len(series.first_quote))[series.of_quote] > 0


def _impossible_discount(discount: float, expiry: float, spot: float) -> ValueError:
    from merton76._market.units import ask_for_coins  # with pandas

    advice = "Are the prices in the same currency as the strikes, and for one share?"
    in_coins = abs(discount * spot - 1) < _DISCOUNT_SLACK + _USUAL_RATES[1] * expiry
    return ValueError(
        f"put-call parity gives a discount factor of {discount:.3g} at "
        f"{expiry * DAYS_PER_YEAR:.0f} days, which no market has. "
        + (ask_for_coins() if in_coins else advice)
    )


def refuse_impossible_forwards(carry: Carry) -> None:
    chain, rows = carry.chain, carry.first_of_series
    if is_on_futures(chain.root) or not len(rows):
        return
    excess = np.abs(np.log(carry.forward / chain.spot)) - _POSSIBLE_CARRY * chain.expiry
    if (
        np.mean(excess[rows] > _FORWARD_SLACK) > 0.5
        or abs(np.log(carry.spot / chain.spot)) > _FORWARD_SLACK
    ):
        if abs(np.log(carry.forward[rows[0]] / chain.spot)) < _DIVIDEND_SLACK:  # the spot is right
            raise _impossible_discount(carry.discount[rows[0]], chain.expiry[rows[0]], chain.spot)
        raise ValueError(
            f"the forward at {chain.expiry[rows[0]] * DAYS_PER_YEAR:.0f} days is "
            f"{carry.forward[rows[0]]:.5g}, too far from the spot of {chain.spot:g} for any rate. "
            "Is the spot of another underlying, in another currency, or from before a split? "
            f"Give the right one, as in {setting('spot', round(float(carry.forward[rows[0]]), 2))}."
        )


def warnings_of_carry(carry: Carry) -> Iterator[str]:
    """Warnings of a rate or a yield that is possible, but unusual."""
    chain, rows = carry.chain, carry.first_of_series
    if is_on_futures(chain.root):
        yield (
            "VIX forwards are futures prices, which no rate or yield ties to the spot. The fit "
            "follows each expiry's own, but VIX reverts to a mean and this model does not: fit "
            f"with {setting('per_expiry', True)}, and price only those expiries."
        )
        return
    last = rows[-1]
    expiry, rate, dividend_yield = chain.expiry[last], carry.rate[last], carry.dividend_yield[last]
    unusual = []
    if not _USUAL_RATES[0] <= rate <= _USUAL_RATES[1]:
        unusual.append(f"a rate of {rate:.0%}")
    if abs(dividend_yield) > _USUAL_YIELD + _DIVIDEND_SLACK / expiry:
        unusual.append(f"a yield of {dividend_yield:.0%}")
    if unusual:
        yield (
            f"The fit has {' and '.join(unusual)} to {expiry * DAYS_PER_YEAR:.0f} days, which "
            "few markets have. Check the spot, the date, and the units of expiries and rates."
        )
