"""The fair strike of a variance swap."""

from numpy.typing import ArrayLike

from merton76 import _core
from merton76._arguments import Dividends, as_limits
from merton76._contracts import Contracts, parameters_of
from merton76._curve import Rate
from merton76._model import Model
from merton76._types import Values, unwrap
from merton76._warnings import as_warning, warn


def variance_swap(
    model: Model,
    *,
    spot: ArrayLike,
    expiry: ArrayLike,
    rate: Rate,
    dividend_yield: Rate = 0.0,
    dividends: Dividends = (),
    tol: float | None = None,
    threads: int | None = None,
) -> Values:
    """The fair variance a year from today to `expiry`: 0.04 is a vol of 20%.

    It is monitored continuously. Jumps and earnings count by their squared logs, and dividends do
    not count. The arguments are those of `price`, and broadcast in the same way.

    It is exact but under local vol, where `tol` bounds its error, and is 1e-6 by default. For a
    swap's value at another strike, and its Greeks, price `payoff="variance-swap"`.
    """
    values, _, paid = Contracts.of(
        parameters_of(model), "call", spot, 1.0, expiry, rate, dividend_yield, dividends=dividends
    )
    variances, missed = _core.variance_swap(values, paid, *as_limits(tol, threads))
    warn(as_warning(missed))
    return unwrap(variances)
