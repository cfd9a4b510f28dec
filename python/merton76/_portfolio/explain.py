"""P&L explained: the way from one day's underlyings to a later day's, one move at a time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from merton76._book.request import as_underlying
from merton76._book.underlyings import Names, listing
from merton76._files.messages import caution
from merton76._portfolio.blocks import Block, blocks_of
from merton76._portfolio.instrument import Instrument
from merton76._portfolio.job import Job
from merton76._portfolio.positions import UNNAMED, Holding, places_of
from merton76._portfolio.scenarios import SAME_TIME, Scenarios, matching, paid_by
from merton76._portfolio.underlying import Underlying
from merton76._portfolio.variance import with_realised
from merton76._types import FloatArray

PARTS = ("time", "spot", "vol", "carry", "total")
_EXPIRED = "the option expired before the later fit, and is taken to pay at that fit's spot"
_FIXED = "a fixing fell between the two fits, and is taken at the later one's spot"


def later_underlyings(given: Any, held: Mapping[str, Underlying]) -> dict[str, Underlying]:
    if not isinstance(given, Mapping):
        if len(set(held.values())) > 1:
            raise ValueError(f"later must have a fit for each of {listing(held)}, by name.")
        given = dict.fromkeys(held, given)
    keys = matching(Names(held), given)
    if [*held] == [UNNAMED] and len(given) == 1:
        keys = {UNNAMED: next(iter(given))}
    if missing := [name for name in held if name not in keys]:
        raise ValueError(f"later has no fit for {listing(missing)}.")
    found = {name: as_underlying(given[keys[name]]) for name in held}
    for name, later in found.items():
        dates = held[name].date, later.date
        if held[name]._years_until(later._moment) < 0:
            raise ValueError(
                f"later: the fit of {name} is of {dates[1]}, which is before {dates[0]}."
            )
        if dates.count(None) == 1:
            caution(f"Only one of the two fits of {name} has a date, so no time passes.")
    days = {each._moment.date() for each in found.values() if each._moment}
    if len(days) > 1:
        caution(f"The later fits are of different dates: {', '.join(map(str, sorted(days)))}.")
    return found


def explained(
    block: Block, held: Instrument, later: Underlying, sticky: str, job: Job
) -> FloatArray:
    """As [position, part]. The move of the vols is what the other three leave of the total."""
    today = block.underlying
    elapsed = today._years_until(later._moment)
    value = held.value
    if (opened := _with_opened_ex_dates(today, later)) is not today:
        today, held = opened, block._replace(underlying=opened).valued(job)
    move = (later.spot + float(paid_by(today, elapsed))) / today.spot - 1
    time, with_spot = held.pnl(job, Scenarios.of(sticky, time=elapsed, spot=[0, move])).T
    total, carry = with_spot.copy(), np.zeros(len(block.rows))
    moved = Scenarios.of(sticky, time=elapsed, spot=move)
    holdings, parts = [], []
    for at, options in zip(places_of(block.groups), block.groups, strict=True):
        job.of(at).note(_EXPIRED, (options.expiry > 0) & (options.expiry < elapsed - SAME_TIME))
        if (is_live := options.expiry > elapsed + SAME_TIME).any():
            live = options[is_live]
            if (np.array(getattr(live.payoff, "times", ())) < elapsed - SAME_TIME).any():
                job.of(at).note(_FIXED, is_live)
            left = live.fixed_until(elapsed, partial(moved.spot_of, today)).after(elapsed)
            holdings.append(Holding(block.name, at[is_live], left))
            parts.append((at[is_live], live))
    earlier = replace(today._rolled(elapsed), spot=later.spot)
    for part in blocks_of(holdings, {block.name: later}):
        then = part.valued(own := job.of(part.rows))
        total[part.rows], carry[part.rows] = then.value, then.carry_since(own, earlier)
    for at, live in parts:
        now, before = (
            with_realised(each[at], live, later, elapsed, move) for each in (total, total - carry)
        )
        total[at], carry[at] = now - value[at], now - before
    return np.stack([time, with_spot - time, total - with_spot - carry, carry, total], axis=1)


def _with_opened_ex_dates(today: Underlying, later: Underlying) -> Underlying:
    """A dividend that is dated at a day's close has gone ex for a fit from earlier on that day."""
    if later._moment is None:
        return today
    elapsed, close = (today._years_until(each) for each in (later._moment, later._moment.date()))
    times, cash = today._dividends_ahead
    is_due = (times > elapsed + SAME_TIME) & (times <= close + SAME_TIME)
    if not is_due.any() or paid_by(later, close - elapsed) > 0:
        return today
    return replace(today, dividends=np.c_[np.where(is_due, max(elapsed, SAME_TIME), times), cash])
