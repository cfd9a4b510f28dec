"""`calibrate`: from a chain and the user's choices to a result."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from merton76._arguments import as_number, as_word
from merton76._calibration.fitting.de_americanisation import Plan, fit
from merton76._calibration.forwards.parity import Parity
from merton76._calibration.models.by_expiry import ModelByExpiry
from merton76._calibration.models.merton import MertonFamily
from merton76._calibration.quotes.selection import Filters, as_limit, as_moneyness
from merton76._calibration.report import report
from merton76._calibration.result import Calibration
from merton76._model import PARAMETERS, Merton
from merton76._warnings import warn

if TYPE_CHECKING:
    from merton76._market import Chain

_QUIET_SECONDS = 0.5


class CalibrationWarning(UserWarning):
    """A fit was made, but something in the quotes or the parameters deserves a look."""


def calibrate(
    chain: "Chain",
    initial: Merton | Calibration | None = None,
    *,
    per_expiry: bool = False,
    fixed: Mapping[str, float] | None = None,
    weights: str = "equal",
    min_days: float = 7,
    max_days: float | None = None,
    min_bid: float | None = 0.0,
    max_spread: float | None = None,
    moneyness: tuple[float, float] | None = None,
    otm_only: bool = True,
    threads: int | None = None,
    progress: bool = False,
) -> Calibration:
    """The model whose implied vols are nearest those of the chain's mids, by least squares.

    A rate or yield that the chain lacks comes from put-call parity, for each expiry. American
    quotes are fitted as American.

    initial: where to start: a model, or an earlier fit. By default several starts are tried.
    per_expiry: fit a model to each expiry, not one to all.
    fixed: parameters to hold, as in {"jump_freq": 1}.
    weights: "equal", or "spread" to divide each residual by its bid-ask spread in vol.
    min_days, max_days: keep quotes with this many days to run, at 365 a year.
    min_bid: keep quotes whose bid is above this. None keeps zero bids too.
    max_spread: keep quotes whose spread is at most this fraction of their mid.
    moneyness: keep quotes whose strike over the forward is in this range, as in (0.8, 1.2).
    otm_only: drop quotes that are in the money.
    threads: as in `price`.
    progress: show a bar during a long fit, if standard error is a terminal.

    It warns with `CalibrationWarning` of a spot or rates that disagree with parity, and of a
    parameter that is on a bound or that the quotes do not identify.
    """
    from merton76._market import Chain  # with pandas, which loading a saved fit does not need

    if not isinstance(chain, Chain):
        raise TypeError(f"chain must be a Chain, as read_chain gives, got {type(chain).__name__}.")
    filters = Filters(
        min_days=as_limit("min_days", min_days, 0),
        max_days=as_limit("max_days", max_days, np.inf, positive=True),
        min_bid=as_limit("min_bid", min_bid, -np.inf),
        max_spread=as_limit("max_spread", max_spread, np.inf, positive=True),
        moneyness=as_moneyness(moneyness),
        otm_only=bool(otm_only),
    )
    by_spread = as_word("weights", weights, ("equal", "spread")) == "spread"
    start, family = _as_start(initial), MertonFamily(fixed, per_expiry=per_expiry)
    parity = Parity(chain)

    hidden = None if progress else True  # None: unless it is a terminal
    with tqdm(total=0, unit=" fits", delay=_QUIET_SECONDS, leave=False, disable=hidden) as bar:
        plan = Plan(start, family, by_spread, filters, threads, partial(_track, bar))
        result = report(fit(parity, plan), parity, plan)
    for message in result.warnings:
        warn(CalibrationWarning(message))
    return result


def _as_start(initial: object) -> ModelByExpiry | None:
    if initial is None:
        return None
    if isinstance(initial, Calibration):
        return ModelByExpiry(initial.model, initial.expiries)
    if not isinstance(initial, Merton):
        raise TypeError(f"initial must be a Merton or a Calibration, got {initial!r}.")
    for name in PARAMETERS:
        as_number(f"initial's {name}", getattr(initial, name))
    has_jumps = initial.jump_freq > 0 and (initial.mean_jump != 0 or initial.jump_vol > 0)
    return ModelByExpiry(initial, None) if has_jumps else None  # else no slope leads to any jumps


def _track(bar: "tqdm[Any]", label: str, items: list[Any]) -> Iterable[Any]:
    """Add `items` to the work that the bar shows: how many rounds there will be is not known."""
    bar.total = (bar.total or 0) + len(items)
    bar.set_description(label, refresh=False)
    for item in items:
        yield item
        bar.update()
