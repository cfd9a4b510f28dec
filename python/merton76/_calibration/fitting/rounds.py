"""One round of a fit: the quotes less their premium, and the model that is fitted to them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from merton76._calibration.fitting.premium import Premium
from merton76._calibration.forwards.carry import Carry
from merton76._calibration.forwards.parity import Parity
from merton76._calibration.models.family import Estimate, Family
from merton76._calibration.output.record import FitRecord
from merton76._calibration.quotes.selection import Filters, Selection
from merton76._calibration.quotes.smile import Smile
from merton76._calibration.quotes.target import Target, quote_weights, time_values
from merton76._model_by_expiry import ModelByExpiry
from merton76._types import FloatArray

_ROUGH_TOL = 3e-5

# After a smaller relative change in every parameter, the premium's slopes are reused.
_SAME_SLOPES = 2e-3


@dataclass(frozen=True)
class Plan:
    """The user's choices, checked."""

    initial: ModelByExpiry | None
    family: Family
    weights: str
    filters: Filters
    threads: int | None
    track: Callable[[str, list[Any]], Iterable[Any]]  # shows labelled progress through a list
    earlier: FitRecord | None = None  # for a refit

    def explores(self, number: int) -> bool:
        """Whether this round tries several starts."""
        return self.initial is None and number < self.family.exploring_rounds

    def pide_settings(self, number: int) -> dict[str, Any]:
        """A round that tries several starts needs only a rough premium."""
        return {"threads": self.threads, "tol": _ROUGH_TOL if self.explores(number) else None}


@dataclass(frozen=True)
class Aim:
    """What one round fits."""

    carry: Carry
    selection: Selection
    premium: FloatArray  # for each quote of the chain
    slopes: FloatArray  # of that, with a column for each parameter, or with none
    target: Target
    warnings: list[str]


@dataclass(frozen=True)
class Round(Aim):
    estimate: Estimate

    @cached_property
    def rmse(self) -> float:
        return float(
            np.sqrt(np.mean(((self.estimate.vol - self.target.vol) * self.target.weight) ** 2))
        )

    def lasting_slopes(self) -> FloatArray | None:
        """The slopes, if the model has moved so little that they serve the next round too."""
        origin, found = self.target.origin, self.estimate.models
        is_near = origin is not None and np.allclose(
            found.parameters_at(self.target.smile.expiry), origin, rtol=_SAME_SLOPES, atol=0
        )
        return self.slopes if is_near else None


def first_aim(parity: Parity, plan: Plan) -> Aim:
    """With no premium taken off."""
    carry, zero = parity.first_carry, np.zeros(len(parity.chain))
    selection = plan.filters.select(carry)
    selection.require(plan.family.least_quotes)
    target = _target(carry, plan, selection, zero, False)
    return Aim(carry, selection, zero, np.zeros((len(zero), 0)), target, list(carry.warnings))


def fitted(aim: Aim, plan: Plan, start: ModelByExpiry | None, number: int) -> Round:
    track = partial(plan.track, f"round {number + 1}")
    estimate = plan.family.estimate(aim.target, start, plan.explores(number), track)
    return Round(**vars(aim), estimate=estimate)


def aim_with_premium(
    carry: Carry,
    plan: Plan,
    models: ModelByExpiry,
    premium: Premium,
    number: int,
    damping: Aim | None,
    slopes: FloatArray | None,
) -> Aim:
    """With `damping`, the premium is averaged with that round's.

    The premium's `slopes` are found afresh unless they are given.
    """
    chain, family = carry.chain, plan.family
    selection = plan.filters.select(carry)
    selection.require(family.least_quotes)

    rows, added, warnings = selection.rows, np.zeros(len(chain)), list(carry.warnings)
    greeks = family.premium_greeks if not plan.explores(number) and slopes is None else ()
    if slopes is None:
        slopes = np.zeros((len(chain), len(greeks)))
    values = premium.of(carry, rows, ["price", *greeks])
    added[rows] = values[0]
    if greeks:
        slopes[rows] = values[1:].T
    if damping is not None:
        both = np.intersect1d(rows, damping.selection.rows)
        added[both] = (added[both] + damping.premium[both]) / 2
    if (missed := premium.missed) is not None:
        warnings.append(f"The PIDE priced some quotes only to within {missed.errors.max():.2g}.")

    target = _target(carry, plan, selection, added, True)
    if slopes.size:
        rows, smile = target.row, target.smile
        money_a_vol = (carry.discount * carry.forward)[rows] * smile.vega(target.vol)
        origin = models.parameters_at(smile.expiry)
        target = replace(target, premium_slopes=slopes[rows] / money_a_vol[:, None], origin=origin)
    return Aim(carry, selection, added, slopes, target, warnings)


def _target(
    carry: Carry, plan: Plan, selection: Selection, added: FloatArray, has_premium: bool
) -> Target:
    """The selected quotes less the premium `added`. It drops those that the fit cannot use."""
    chain, rows = carry.chain, selection.rows
    smile = Smile(chain.strike / carry.forward, chain.expiry, plan.threads)
    vol = np.full(len(chain), np.nan)
    plain_mid = ((chain.bid + chain.ask) / 2 - added)[rows]
    vol[rows] = smile[rows].vol_of(time_values(carry, rows, plain_mid))
    selection.drop("no_implied_vol", np.isnan(vol[rows]))
    plan.family.select(selection, chain.expiry)
    selection.require(plan.family.least_quotes)

    rows, plain = selection.rows, carry.is_plain
    smile, vol = smile[rows], vol[rows]
    weight = quote_weights(carry, rows, smile.vega(vol), plan.weights)
    return Target(
        smile, vol, weight, carry, rows, added[rows], plain, plain or has_premium, plan.weights
    )


def movement_between(before: Aim, after: Aim, family: Family) -> float:
    """The most by which a quote's de-Americanised value has moved, as a share of its forward."""
    rows, old, new = np.intersect1d(before.target.row, after.target.row, return_indices=True)
    carry, vol = after.carry, after.target.vol[new]
    moved = np.abs(vol - before.target.vol[old]) * after.target.smile[new].vega(vol)
    half_spread = (carry.chain.ask - carry.chain.bid) / (2 * carry.discount * carry.forward)
    return float(np.max(moved - family.settled_in_half_spreads * half_spread[rows], initial=0))
