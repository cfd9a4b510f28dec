"""What a local-vol fit warns of."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.models.family import in_days, warning_of_earnings
from merton76._calibration.quotes.target import Target
from merton76._files.messages import setting
from merton76._local_vol import LocalVolMerton
from merton76._types import FloatArray

_LEAP = 1.4  # of σ at the spot in a period with earnings, over its highest in those without


def of_arbitrage(
    target: Target, is_stale: NDArray[np.bool_], is_unreachable: NDArray[np.bool_]
) -> Iterator[str]:
    if is_stale.any():
        yield (
            f"At the money, the quotes that expire in {in_days(target.smile.expiry[is_stale])} "
            "days are a calendar arbitrage with a neighbouring expiry, and out of line with the "
            f"rest. They may be stale, so all {is_stale.sum()} were given no weight."
        )
    if rows := sorted(target.row[is_unreachable].tolist()):
        yield (
            f"No arbitrage-free model can price {len(rows)} quote(s) inside their spreads, given "
            f"the others, so they were given no weight: {target.carry.chain._describe_all(rows)}."
        )


def of_earnings(
    model: LocalVolMerton, spot: float, errors: FloatArray, wanted: FloatArray
) -> Iterator[str]:
    """`errors` are those of the model's earnings, which are the first of the `wanted` times."""
    times, vols = np.reshape(model.earnings, (-1, 2)).T
    if len(late := wanted[len(times) :]):
        yield f"No fitted expiry follows the earnings in {in_days(late)} days: they are left out."

    period, sigma = np.searchsorted(model.times, times), model.local_vol(spot, model.times)
    without = np.delete(sigma, period)
    is_loose = ~(errors < vols) | (not len(without))
    if is_loose.any():
        yield warning_of_earnings(times[is_loose])
    is_in_sigma = ~is_loose & (np.take(sigma, period) > _LEAP * without.max(initial=0))
    if is_in_sigma.any():
        yield (
            f"Much of the move for the earnings in {in_days(times[is_in_sigma])} days is in the "
            "local vol of their period, so options that expire just before them are priced too "
            "high. A lognormal move cannot give a smile with a hump at the money."
        )


def of_held_jumps(model: LocalVolMerton, spot: float, least_vol: float) -> Iterator[str]:
    if np.median(model.local_vol(spot, model.times)) < 1.1 * least_vol:
        yield (
            "The jumps that are held leave almost no variance for the local vol, which is on its "
            f"bound. Hold weaker ones, as in {setting('fixed', {'jump_freq': 0.1})}, or none."
        )
