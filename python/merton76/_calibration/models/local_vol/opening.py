"""The opening period: the first part of the time to the first expiry, which no quote pins down.

A short smile is very convex. What the jumps leave of that becomes a trough in the local vol, with
today's spot at its bottom. Any move of the spot then adds variance, which inflates the gamma of
every later option, though in tomorrow's fit the trough will have moved with the spot. So the
opening period is made flatter, by an arch in ln σ, until a month's gamma at the money is near the
risk-neutral density. The two are equal in a model that depends only on returns, or not on time.
"""

from collections.abc import Iterator

import numpy as np

from merton76 import _core
from merton76._calibration.forwards.carry import Carry
from merton76._calibration.models.family import in_days
from merton76._contracts import ContractArguments, Contracts, parameters_of
from merton76._files.messages import setting
from merton76._local_vol import LocalVolMerton
from merton76._types import FloatArray

SHARE = 0.6  # of the time to the first expiry
_WIDTH, _MEAN = 0.85, 0.65  # of the arch: in that expiry's standard deviations, and over them
MOST_HEIGHT, HEIGHT_PER_EXCESS = 3.0, 2.6

_MONTH, _WEEK = 1 / 12, 6.99 / 365
_ALLOWED = 1.07  # a month's gamma over the density: what a fit from the second week has
NEAR_ENOUGH, TOO_FAR = 0.03, 0.1  # from that, in logs
_LOW_FIRST_GAMMA = 0.6  # over the density


def arch(deviations: FloatArray) -> FloatArray:
    """What the opening adds to the next period's ln σ, for each unit of height."""
    return 1 / (1 + (deviations / _WIDTH) ** 2) - _MEAN


def choices(first_expiry: float, start: LocalVolMerton, earnings: FloatArray) -> tuple[bool, ...]:
    """Whether to have one, in the order to try. The first week has the most convex smiles."""
    if (earnings <= first_expiry).any():  # their move leaves no trough at the spot
        return (False,)
    had_one = len(start.spots) > 1 and start.times[0] < (1 + SHARE) / 2 * first_expiry
    return (True,) if first_expiry < _WEEK or (had_one and len(start.times) > 1) else (False, True)


def excess_gamma(model: LocalVolMerton, carry: Carry) -> float:
    """ln(a month's gamma at the money / the most that is allowed)."""
    ratio = _gamma_over_density(model, carry, _MONTH)
    return float(np.log(ratio / _ALLOWED)) if 0 < ratio < np.inf else 0.0


def warnings_of_gamma(model: LocalVolMerton, carry: Carry, has_opening: bool) -> Iterator[str]:
    """Where the opening fell short, or lowered the first expiry's gamma, which was not inflated."""
    first = model.times[int(has_opening)]
    if first < _WEEK and (excess := excess_gamma(model, carry)) > TOO_FAR:
        yield (
            "The short smiles are too convex for the jumps, so the gamma of later options is "
            f"{_ALLOWED * np.exp(excess) - 1:.0%} above what their quotes imply. To hedge those, "
            f"leave out the first week, with {setting('min_days', 7)}."
        )
    if has_opening and (ratio := _gamma_over_density(model, carry, first)) < _LOW_FIRST_GAMMA:
        yield (
            "The short smiles are too convex for the jumps. So that later options have the right "
            f"gamma, that of the expiry in {in_days(np.array(first))} days is only {ratio:.0%} of "
            "what its quotes imply. To hedge it, fit it alone, with "
            f"{setting('max_days', float(np.ceil(3650 * first) / 10))}."
        )


def _gamma_over_density(model: LocalVolMerton, carry: Carry, expiry: float) -> float:
    """Of a call struck at the spot. The first expiry is among the options so as to set the grid."""
    options: ContractArguments = carry.contracts(0)
    options["strike"], options["exercise"] = carry.spot, "european"
    options["expiry"] = np.array([min(model.times[0], expiry), expiry])
    values, _, dividends = Contracts.of(parameters_of(model), **options)
    return _core.FitPlan(values, dividends).gamma_over_density(model._in_core)
