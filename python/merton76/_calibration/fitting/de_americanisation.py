"""The fit itself: one round for plain Europeans, and otherwise rounds to a fixed point.

A round values early exercise and cash dividends under the last round's model, subtracts that
premium from each quote, and fits the de-Americanised quote as a plain European. Later rounds also
use the premium's derivatives in the parameters, which makes them Newton's method. At convergence,
the model's PIDE price misses each quote by exactly as much as its European price misses the
de-Americanised one.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from merton76._calibration.fitting.local_vol_premium import LocalVolPremium
from merton76._calibration.fitting.premium import Premium
from merton76._calibration.fitting.rounds import (
    Aim,
    Plan,
    Round,
    aim_with_premium,
    first_aim,
    fitted,
    movement_between,
)
from merton76._calibration.forwards.carry import Carry, states_both_rates
from merton76._calibration.forwards.parity import Parity
from merton76._calibration.quotes.selection import Selection
from merton76._local_vol import LocalVolMerton
from merton76._model_by_expiry import ModelByExpiry
from merton76._types import FloatArray

_MOST_ROUNDS = 20  # five is usual

# Rounds converge when forwards and prices move by less than this share of the forward: what the
# PIDE can resolve, or a small part of what the model misses anyway.
_SETTLED, _SETTLED_PER_RMSE = 3e-7, 1e-3
_SMALL_PARITY_STEP = 3e-4  # of a forward: after one, the next can wait for the next round
_SLOW = 0.6  # of the last movement: beyond this, half steps would do better
_ALTERNATING = 0.1  # a two-round move below this share of a one-round move is a cycle
_UNSETTLED = 30  # times what counts as settled, to be worth a warning

# The range of RMSE, above the PIDE's own error, in which the premium may decide between minima.
_CLOSE_CONTEST = (1e-6, 1e-3)


def fit(parity: Parity, plan: Plan) -> Round:
    first = first_aim(parity, plan)
    simpler = _fit_special_case(first, parity, plan)
    if simpler is not None:
        plan = replace(plan, initial=plan.family.starting_from(simpler.estimate.models))
    if first.carry.is_plain:
        return fitted(first, plan, plan.initial, 0)

    # A given model knows more of the premium than a fit that left it in.
    best = _settle(
        simpler or (first if plan.initial else fitted(first, plan, None, 0)), parity, plan
    )
    # Each minimum has a premium of its own, so a close contest needs rounds from each, unless
    # implied dividends would take up the difference.
    is_contest = plan.initial is None and not best.carry.implied_dividends
    for start in plan.family.rivals(best.estimate.models) if is_contest else ():
        if _CLOSE_CONTEST[0] < best.rmse < _CLOSE_CONTEST[1]:
            rival = _settle(best, parity, replace(plan, initial=start))
            best = min(best, rival, key=lambda each: each.rmse)
    return best


def _fit_special_case(first: Aim, parity: Parity, plan: Plan) -> Round | None:
    family = plan.family
    if plan.initial is not None or family.special_case is None:
        return None
    is_near = family.is_near_special_case(first.target)
    return fit(parity, replace(plan, family=family.special_case)) if is_near else None


def _settle(first: Aim, parity: Parity, plan: Plan) -> Round:
    """Rounds from the plan's initial model, or with none from `first`, which is then a `Round`."""
    before, last, premium = first, None, None
    movement, swings, carries = np.inf, False, [first.carry]
    for number in range(1, _MOST_ROUNDS):
        carry, models, slopes = _start_of_round(before, parity, plan, number)
        # The premium of a model that was still being explored does not last.
        if not (premium and not plan.explores(number - 1) and premium.carry_over(models, carry)):
            settings = plan.pide_settings(number)
            premium = _premium_under(models, parity, carry, before.selection, settings)
        if not (swings and _alternate(carries)):
            carries.append(carry := _corrected(parity, carry, premium))
        aim = aim_with_premium(
            carry, plan, models, premium, number, before if swings else None, slopes
        )
        earlier_movement, movement = movement, movement_between(before, aim, plan.family)
        follows = last is not None and models is last.estimate.models
        if last and follows and movement == 0:  # within a small part of every spread
            return last
        before = last = fitted(aim, plan, models, number)
        # With no slopes to follow, the premium and the fit may overshoot each other in turn.
        swings |= not plan.family.premium_greeks and movement > _SLOW * earlier_movement
        settled = max(_SETTLED, _SETTLED_PER_RMSE * last.rmse)
        if movement <= settled and follows:
            break
    assert last is not None
    if movement > _UNSETTLED * settled:
        last.warnings.append(
            f"The value of early exercise and dividends had not settled after {_MOST_ROUNDS} "
            f"rounds: prices still moved by {movement * carry.spot:.2g}."
        )
    return last


def _start_of_round(
    before: Aim, parity: Parity, plan: Plan, number: int
) -> tuple[Carry, ModelByExpiry, FloatArray | None]:
    """Its carry, the model that values its premium, and any slopes of that which still serve."""
    if plan.initial is not None and number == 1:
        carry, fit = before.carry, plan.earlier
        if fit is not None and _needs_parity(parity, carry):
            carry = carry.starting_from(fit.rate, fit.dividend_yield, fit.dividends)
        return carry, plan.initial, None
    assert isinstance(before, Round)
    models = before.estimate.models
    if plan.explores(number):
        models = plan.family.for_first_premium(models, before.target)
    return (
        before.carry,
        models,
        before.lasting_slopes() if models is before.estimate.models else None,
    )


def _premium_under(
    models: ModelByExpiry,
    parity: Parity,
    carry: Carry,
    selection: Selection,
    settings: dict[str, Any],
) -> Premium:
    if not isinstance(models.model, LocalVolMerton):
        return Premium(models, settings)
    paired = (parity.pairs.call, parity.pairs.put) if _needs_parity(parity, carry) else ()
    return LocalVolPremium(models, settings, carry, np.concatenate([selection.rows, *paired]))


def _corrected(parity: Parity, carry: Carry, premium: Premium) -> Carry:
    """The carry at which put-call parity holds with the premium."""
    for _ in range(premium.parity_steps):
        if not _needs_parity(parity, carry):
            break
        before, carry = carry, parity.carry(premium.tangent(carry, parity.pairs), carry)
        if np.abs(carry.forward / before.forward - 1).max() < _SMALL_PARITY_STEP:
            break
    return carry


def _alternate(carries: list[Carry]) -> bool:
    """Whether the forwards cycle between two values, as when a pair drops in and out."""
    steps = [np.abs(each.forward - carries[-1].forward).max() for each in carries[-3:-1]]
    return len(carries) > 3 and bool(steps[0] < _ALTERNATING * steps[1])


def _needs_parity(parity: Parity, carry: Carry) -> bool:
    is_open = not states_both_rates(parity.chain) or len(parity.ex_times) > 0
    is_corrected = carry.spot != parity.chain.spot or bool(carry.warnings)
    return (is_open or is_corrected) and len(parity.pairs.call) > 0
