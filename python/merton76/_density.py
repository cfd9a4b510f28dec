"""The risk-neutral density."""

from numpy.typing import ArrayLike

from merton76 import _core
from merton76._arguments import Dividends, as_limits
from merton76._contracts import Contracts, parameters_of
from merton76._curve import Rate
from merton76._model import Model
from merton76._types import Values, unwrap
from merton76._warnings import as_warning, warn


def density(
    model: Model,
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    rate: Rate,
    dividend_yield: Rate = 0.0,
    dividends: Dividends = (),
    threads: int | None = None,
) -> Values:
    """The risk-neutral density of the spot at `expiry`, at the level `strike`, per unit of money.

    It is ∂²V/∂K² of a European over the discount factor. The arguments are those of `price`, and
    broadcast in the same way.

    Under local vol or cash dividends it is within 0.1% of its peak, or warns with
    `AccuracyWarning`. It leaves out the chance that dividends take the spot to 0.
    """
    values, _, paid = Contracts.of(
        parameters_of(model),
        "call",
        spot,
        strike,
        expiry,
        rate,
        dividend_yield,
        dividends=dividends,
    )
    densities, missed = _core.density(values, paid, *as_limits(None, threads))
    warn(as_warning(missed))
    return unwrap(densities)
