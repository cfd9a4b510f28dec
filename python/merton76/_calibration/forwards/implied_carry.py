"""The spot, the dividends and the open rate or yield that give some measured forwards."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from merton76._calibration.forwards.carry import Carry, states_both_rates
from merton76._calibration.forwards.disagreements import SPOT_SLACK
from merton76._calibration.forwards.pairs import Rows
from merton76._calibration.forwards.payouts import Payouts, split_payouts, unusual_payout
from merton76._files.dates import DAYS_PER_YEAR
from merton76._files.messages import setting
from merton76._market.roots import is_on_futures
from merton76._types import FloatArray

if TYPE_CHECKING:
    from merton76._market.chain import Chain

_PREMIUM_ERROR_A_YEAR = 0.003  # of the spot: what a wrong model of early exercise adds to parity
_OUT_OF_LINE = 1e-3  # of a forward, beyond four standard errors: worth a warning if it is moved


def implied_carry(
    base: Carry, rows: Rows, forward: FloatArray, variance: FloatArray, ex_times: FloatArray
) -> Carry:
    """`base` has the chain's own spot and dividends, and no yield unless it states one.

    rows: a quote of each series whose `forward` was measured, by expiry.
    variance: of each ln(forward).
    ex_times: when dividends of unknown size go ex.
    """
    chain = base.chain
    y = np.log(base.forward[rows] / forward)
    times, first, pillar = np.unique(chain.expiry[rows], return_index=True, return_inverse=True)
    weight = 1 / (variance + np.finfo(float).eps ** 2)
    total = np.bincount(pillar, weight).astype(float)
    mean = np.bincount(pillar, weight * y) / total

    split = partial(
        split_payouts, times, mean, 1 / total, least_gap=_least_gap(chain, times, ex_times)
    )
    wanted = ex_times[ex_times <= times[-1]]
    if is_on_futures(chain.root):  # no carry links their forwards
        found = Payouts(0.0, times, mean, wanted[:0], wanted[:0], times < 0)
    else:
        found = split(wanted)
    spikes = np.flatnonzero(found.is_dividend)
    if len(spikes) and chain.exercise == "american":  # early exercise would see them
        guessed = (times[spikes - 1] + times[spikes]) / 2
        found = split(np.union1d(wanted, guessed))

    paid = found.before(chain.expiry, with_own=True)
    warnings = [*_of_spikes(found), *_of_moved(times, mean - paid[rows[first]], total)]
    # Two roots of one expiry may settle hours apart, so the gap between their forwards is kept.
    own = np.zeros(len(chain))
    own[rows] = y - mean[pillar]
    paid += own[base.series.first_quote][base.series.of_quote]

    earlier = found.before(found.ex_times, with_own=False)
    cum_dividend = base.forward_before(found.ex_times) * np.exp(-earlier)
    cash = -cum_dividend * np.expm1(-found.dividends)
    implied = zip(found.ex_times.tolist(), cash.tolist(), strict=True)
    carry = replace(
        base,
        spot=base.spot * float(np.exp(-found.gap)),
        dividends=tuple(sorted([*base.dividends, *implied])),
        warnings=(*base.warnings, *warnings),
    )
    return carry.on_forwards(base.forward * np.exp(-paid))


def _least_gap(chain: "Chain", times: FloatArray, ex_times: FloatArray) -> float:
    of_premium = min(_PREMIUM_ERROR_A_YEAR * times[0], SPOT_SLACK) * (chain.exercise == "american")
    return max(
        float(of_premium), 0 if states_both_rates(chain) else unusual_payout(times, ex_times)
    )


def _of_spikes(found: Payouts) -> Iterator[str]:
    for index in np.flatnonzero(found.is_dividend):
        start, end = found.times[index - 1 : index + 1] * DAYS_PER_YEAR
        fall = found.of_yield[index] - found.of_yield[index - 1]
        yield (
            f"The forwards fall by {fall:.2%} between the expiries in {start:.0f} and {end:.0f} "
            "days, which was taken as a yield. If it is a dividend, give its date, as in "
            f"{setting('ex_dates', '2027-03-19')}."
        )


def _of_moved(times: FloatArray, moved: FloatArray, precision: FloatArray) -> Iterator[str]:
    excess = np.abs(moved) - 4 / np.sqrt(precision)
    if excess[worst := excess.argmax()] > _OUT_OF_LINE:
        yield (
            f"The forward in {times[worst] * DAYS_PER_YEAR:.0f} days is out of line, by "
            f"{np.expm1(-moved[worst]):+.2%}, with those of the expiries beside it, which the fit "
            "follows. Its quotes may be stale."
        )
