"""The payoffs other than the vanilla, as the core takes them."""

from typing import Any, TypeAlias

from merton76._arguments import as_word
from merton76._barrier import Barrier
from merton76._fixings import Asian, Fixings, Lookback

Payoff: TypeAlias = str | Fixings

# In the order of the core's PayoffType. Each of `WITH_FIXINGS` is followed by its floating form.
TOUCHES = ("one-touch", "one-touch-at-expiry", "no-touch")
VARIANCE_SWAP = "variance-swap"
PAYOFFS = ("vanilla", "cash", "asset", *TOUCHES, VARIANCE_SWAP)
WITH_FIXINGS: dict[str, type[Fixings]] = {"asian": Asian, "lookback": Lookback}


def as_payoff(payoff: object) -> str:
    """One of `PAYOFFS`, given in any case, and with a space or an underscore for a hyphen."""
    spelled = "-".join(payoff.replace("_", " ").split()) if isinstance(payoff, str) else payoff
    if isinstance(spelled, str) and (kind := WITH_FIXINGS.get(spelled.lower())):
        raise ValueError(f"payoff {payoff!r} needs its fixings: give {kind.__name__}(times).")
    return as_word("payoff", spelled, PAYOFFS)


def needless_terms(payoff: Payoff) -> dict[str, Any]:
    """Those of kind and strike that it can do without, and what the core takes for none."""
    if isinstance(payoff, Fixings):
        return {"strike": 0.0}
    if payoff in TOUCHES:
        return {"kind": "call", "strike": 1.0}
    return {"kind": "call"} if payoff == VARIANCE_SWAP else {}


def exotic_operands(payoff: Payoff, barrier: object, has_strike: bool) -> dict[str, Any]:
    """What a payoff and a barrier add to the values of a call."""
    if not (barrier is None or isinstance(barrier, Barrier)):
        raise TypeError(f"barrier must be a Barrier, as in Barrier(lower=85), got {barrier!r}.")
    own = {} if barrier is None else barrier._operands()
    if not isinstance(payoff, Fixings):
        return own | {"payoff": PAYOFFS.index(payoff)}
    code = len(PAYOFFS) + 2 * isinstance(payoff, Lookback) + (not has_strike)
    return own | {"payoff": code, "fixings": payoff}
