"""`price` and `greeks`: state the contract, and the library picks the method and the grid."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from numpy.typing import ArrayLike

from merton76 import _core
from merton76._arguments import Dividends, as_word
from merton76._barrier import Barrier
from merton76._contracts import ContractArguments, Contracts, parameters_of
from merton76._curve import Rate
from merton76._engines import (
    CnabSolver,
    Engine,
    Fastest,
    FftPricer,
    IntegrationPricer,
    SeriesPricer,
)
from merton76._exercise import Exercise
from merton76._greeks import Greeks
from merton76._model import Model
from merton76._payoff import Payoff
from merton76._types import Values
from merton76._warnings import AccuracyWarning

WING_TOL = 1e-15  # at which the series keeps its relative accuracy far out of the money

_ENGINES: dict[str, Engine] = {
    "auto": Fastest(),
    "series": SeriesPricer(),
    "fft": FftPricer(),
    "integration": IntegrationPricer(),
    "fd": CnabSolver(),
}


def _engine_for(method: str) -> Engine:
    return _ENGINES[as_word("method", method, _ENGINES)]


def price(
    model: Model,
    *,
    kind: ArrayLike | None = None,
    spot: ArrayLike,
    strike: ArrayLike | None = None,
    expiry: ArrayLike,
    rate: Rate,
    dividend_yield: Rate = 0.0,
    exercise: Exercise = "european",
    dividends: Dividends = (),
    payoff: Payoff = "vanilla",
    barrier: Barrier | None = None,
    method: str = "auto",
    tol: float | None = None,
    threads: int | None = None,
) -> Values:
    """Option prices: a float for scalar inputs, else an array.

    `kind` and every number, a `Merton`'s included, broadcast as in NumPy. Rows that can share work
    do so, in whatever order they come.

    model: a `Merton`, a `PiecewiseMerton` or a `LocalVolMerton`.
    kind: "call" or "put" ("c" or "p"), in any case.
    expiry: years from today; 0 gives the payoff.
    rate, dividend_yield: continuously compounded, and may be negative; or a `Curve`.
    exercise: "european", "american", `American(start)` or `Bermudan(times)`.
    dividends: (time, cash) pairs. One counts when 0 < time ≤ expiry.
    payoff: "vanilla"; or a digital, which in the money pays 1 ("cash") or the spot ("asset"); or a
        touch, which needs a barrier and no `kind` or `strike`: "one-touch" pays 1 when it is hit,
        "one-touch-at-expiry" pays that at expiry, and "no-touch" pays 1 at expiry if it never is.
        An `Asian` or a `Lookback` has a floating strike if `strike` is left out. "variance-swap"
        needs no `kind`, and pays the realised variance a year less `strike`, such as 0.04.
    barrier: a `Barrier`. A knock-out may have early exercise, and a knock-in or a touch may not.
    method: "auto", "series", "fft", "integration" or "fd". The series is for `Merton` alone, and
        early exercise, cash dividends, local vol, a barrier or fixings take "auto" or "fd".
    tol: the error allowed, as a fraction of max(spot, strike), or of 1 for a cash digital, a
        touch or a variance swap. The default is 1e-6 with any of those five, and else 1e-10. For
        fixings with local vol or cash dividends it is 1e-5.
    threads: the most to use; by default one a usable core. Results do not depend on it.

    Bad input raises ValueError or TypeError. A missed tolerance warns with `AccuracyWarning`.
    """
    contracts = Contracts.of(
        parameters_of(model),
        kind,
        spot,
        strike,
        expiry,
        rate,
        dividend_yield,
        exercise,
        dividends,
        payoff,
        barrier,
    )
    return _engine_for(method)._price(contracts, tol, threads)


def greeks(
    model: Model,
    *,
    kind: ArrayLike | None = None,
    spot: ArrayLike,
    strike: ArrayLike | None = None,
    expiry: ArrayLike,
    rate: Rate,
    dividend_yield: Rate = 0.0,
    exercise: Exercise = "european",
    dividends: Dividends = (),
    payoff: Payoff = "vanilla",
    barrier: Barrier | None = None,
    method: str = "auto",
    tol: float | None = None,
    threads: int | None = None,
    which: str | Iterable[str] | None = None,
) -> Greeks:
    """Prices, their estimated errors and their Greeks. The arguments are those of `price`.

    which: the Greeks to compute now, or "all". By default, those that come almost free with the
        price. Any other is computed when it is first read.

    A Greek in a rate or a parameter moves every pillar, period or local vol together. As time
    passes, every date stays fixed in the calendar.
    """
    contracts = Contracts.of(
        parameters_of(model),
        kind,
        spot,
        strike,
        expiry,
        rate,
        dividend_yield,
        exercise,
        dividends,
        payoff,
        barrier,
    )
    return _engine_for(method)._greeks(contracts, which, tol, threads)


def evaluate_quietly(
    model: Model,
    names: Sequence[str],
    *,
    method: str = "auto",
    tol: float | None = None,
    threads: int | None = None,
    **contract: Unpack[ContractArguments],
) -> tuple[dict[str, Values], AccuracyWarning | None]:
    """Just the named results, with any warning returned rather than issued."""
    contracts = Contracts.of(parameters_of(model), **contract)
    return _engine_for(method)._evaluate(contracts, names, tol, threads)


def find_row_errors(
    parameters: dict[str, Any], **contract: Unpack[ContractArguments]
) -> dict[int, str]:
    """The message for each row, by flat index, that `price` would refuse.

    `parameters` are those of `parameters_of`, which need not make a valid model.
    """
    return _core.find_row_errors(*Contracts.of(parameters, **contract))
