"""How much of a chain a fit rests on, and how it prices the usable quotes that it left out."""

from collections.abc import Iterator

import numpy as np

from merton76._calibration.fitting.local_vol_premium import LocalVolPremium
from merton76._calibration.fitting.rounds import Plan, Round
from merton76._calibration.output.record import SMALL_PART, LeftOut
from merton76._calibration.quotes.selection import describe_dropped
from merton76._local_vol import LocalVolMerton
from merton76._pricing import evaluate_quietly

# A fit rests on a small part with less than these shares of what the user's limits let in.
_LEAST_OF_EXPIRIES, _LEAST_OF_QUOTES = 0.5, 0.2
_ROUNDING = 1e-9  # of a price


def left_out(last: Round, plan: Plan) -> LeftOut:
    if not last.selection.dropped:
        return LeftOut()
    rows = np.setdiff1d(plan.filters.usable(last.carry), last.selection.rows, assume_unique=True)
    if not len(rows):
        return LeftOut()
    carry, models = last.carry.on_curves, last.estimate.models
    chain, options, premium = carry.chain, carry.contracts(rows), np.zeros(1)
    if isinstance(models.model, LocalVolMerton):
        options["exercise"] = "european"
        added = LocalVolPremium(models, {"threads": plan.threads}, carry, rows)
        premium = added.of(carry, rows, ["price"])[0]
    model = models.at(chain.expiry[rows])
    prices = (
        evaluate_quietly(model, ["price"], threads=plan.threads, **options)[0]["price"] + premium
    )
    is_inside = np.abs(prices - prices.clip(chain.bid[rows], chain.ask[rows])) <= _ROUNDING * prices
    return LeftOut(len(rows), int(is_inside.sum()))


def warning_of_small_part(last: Round, plan: Plan) -> Iterator[str]:
    expiry, fitted = last.carry.chain.expiry, last.selection.rows
    wanted = plan.filters.wanted(last.carry) if last.selection.dropped else fitted
    some, every = (len(np.unique(expiry[rows])) for rows in (fitted, wanted))
    if some < _LEAST_OF_EXPIRIES * every or len(fitted) < _LEAST_OF_QUOTES * len(wanted):
        yield (
            f"{SMALL_PART}: {len(fitted):,} of the {len(wanted):,} quotes that it would take, in "
            f"{some} of {every} expiries. It says nothing of the others. Dropped: "
            f"{describe_dropped(last.selection.dropped)}."
        )
