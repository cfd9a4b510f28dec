"""Warnings where put-call parity contradicts the stated market, or cannot complete it."""

from collections.abc import Iterator

import numpy as np

from merton76._calibration.forwards.carry import Carry, states_both_rates
from merton76._calibration.forwards.pairs import Rows
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.messages import setting
from merton76._market.roots import is_on_futures
from merton76._types import FloatArray

SPOT_SLACK = 0.002  # how far a spot and its options' quotes may drift apart, as they are taken
_FAR_APART = 0.2  # years, over which half a point of the rate is a fifth of a usual dividend
_LEAST_USUAL_YIELD = -0.06  # a lower one more likely comes of a stale spot


def of_spot(carry: Carry) -> Iterator[str]:
    if abs(np.log(carry.spot / carry.chain.spot)) > SPOT_SLACK:
        yield (
            f"The stated spot of {carry.chain.spot:g} disagrees with put-call parity, which gives "
            f"{carry.spot:.5g}. It may be stale, or a dividend may be due. The fit follows parity."
        )


def of_forwards(carry: Carry, rows: Rows, forward: FloatArray, width: FloatArray) -> Iterator[str]:
    """Parity gives the series of these rows this `forward`, to within `width` of it."""
    chain, expiry, slack = carry.chain, carry.chain.expiry[rows], SPOT_SLACK + width
    if chain.forward is None and is_on_futures(chain.root):
        return
    first_yield = carry.dividend_yield[rows[0]]
    is_open = chain.dividend_yield is None and chain.forward is None and carry.spot == chain.spot
    if is_open and (_LEAST_USUAL_YIELD - first_yield) * expiry[0] > slack[0]:
        yield (
            f"The stated spot of {chain.spot:g} may be stale: put-call parity agrees with it only "
            f"at a yield of {first_yield:.0%}. The fit follows parity's forward."
        )

    excess = np.log(forward / carry.forward[rows])
    worst = np.argmax(np.abs(excess) - slack)
    if abs(excess[worst]) <= slack[worst]:
        return
    place = f"at {expiry[worst]:.3g} years {np.expm1(excess[worst]):+.2%}"
    if states_both_rates(chain):
        yield (
            f"The stated rates disagree with put-call parity, which puts the forward {place} from "
            "theirs. The fit follows the rates. Leave out the yield to follow parity."
        )
    elif chain.forward is not None:
        yield (
            f"The stated forwards disagree with put-call parity, which puts the one {place} from "
            "them. The fit follows them. Leave them out to follow parity."
        )


def of_rate(guess: float, deviation: float) -> str:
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


def _rest_on_the_rate(carry: Carry) -> bool:
    if carry.chain.exercise == "european" or carry.chain.rate is not None:
        return False
    expiries = np.unique(np.append(carry.chain.expiry[carry.first_of_series], 0))
    after = np.searchsorted(expiries, [time for time, _ in carry.implied_dividends])
    return bool((np.diff(expiries, prepend=0)[after] > _FAR_APART).any())


def of_dividends(carry: Carry, ex_times: FloatArray, last_forward: float) -> Iterator[str]:
    """Of the ex-dates that were given in vain, and of dividends that were found without one."""
    implied = dict(carry.implied_dividends)
    lacking = np.setdiff1d(ex_times, [*implied])
    reasons = {
        "has passed": lacking <= 0,
        "is past the last expiry that has a forward, from a call and a put": lacking > last_forward,
        "shows no fall in the forwards": (lacking > 0) & (lacking <= last_forward),
    }
    for reason, holds in reasons.items():
        if holds.any():
            days = ", ".join(f"{time * DAYS_PER_YEAR:.0f}" for time in lacking[holds])
            yield f"The ex-date in {days} days {reason}. So it has no dividend."
    if _rest_on_the_rate(carry):
        yield (
            "Some dividends lie between expiries months apart, so their sizes rest on the rate, "
            f"which American quotes give poorly. Give it, as in {setting('rate', 0.03)}."
        )
    for time in np.setdiff1d([*implied], ex_times).tolist():
        yield (
            f"The forwards fall sharply between two expiries. That was taken as a cash dividend of "
            f"{implied[time]:.3g} halfway between them, in {time * DAYS_PER_YEAR:.1f} days. Give "
            f"its date, as in {setting('ex_dates', '2027-03-19')}."
        )
