"""What every engine can do, and the two that have no settings."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from merton76 import _core
from merton76._arguments import as_limits
from merton76._contracts import ContractArguments, Contracts, parameters_of
from merton76._greeks import (
    EUROPEAN_GROUPS,
    GREEK_NAMES,
    PIDE_GROUPS,
    Greeks,
    Groups,
    as_greek_names,
)
from merton76._model import Model
from merton76._types import Values, unwrap
from merton76._warnings import AccuracyWarning, as_warning, warn


class Engine(ABC):
    def price(
        self,
        model: Model,
        *,
        tol: float | None = None,
        threads: int | None = None,
        **contract: Unpack[ContractArguments],
    ) -> Values:
        """As `merton76.price`, by this engine."""
        return self._price(Contracts.of(parameters_of(model), **contract), tol, threads)

    def greeks(
        self,
        model: Model,
        *,
        which: str | Iterable[str] | None = None,
        tol: float | None = None,
        threads: int | None = None,
        **contract: Unpack[ContractArguments],
    ) -> Greeks:
        """As `merton76.greeks`, by this engine."""
        return self._greeks(Contracts.of(parameters_of(model), **contract), which, tol, threads)

    @abstractmethod
    def _in_core(self) -> "_core._Engine": ...

    def _greek_groups(self, contracts: Contracts) -> Groups:
        return EUROPEAN_GROUPS if contracts.is_plain_european() else PIDE_GROUPS

    def _evaluate(
        self, contracts: Contracts, names: Sequence[str], tol: float | None, threads: int | None
    ) -> tuple[dict[str, Values], AccuracyWarning | None]:
        """The named results, and the warning that they are due, not yet issued."""
        arrays, missed = self._in_core().evaluate(*contracts, names, *as_limits(tol, threads))
        return {name: unwrap(array) for name, array in arrays.items()}, as_warning(missed)

    def _price(self, contracts: Contracts, tol: float | None, threads: int | None) -> Values:
        results, warning = self._evaluate(contracts, ("price",), tol, threads)
        warn(warning)
        return results["price"]

    def _greeks(
        self,
        contracts: Contracts,
        which: str | Iterable[str] | None,
        tol: float | None,
        threads: int | None,
    ) -> Greeks:
        groups = self._greek_groups(contracts)
        wanted = groups[0] if which is None else as_greek_names(which)
        names = ("price", "error", "solver", *wanted)
        results, warning = self._evaluate(contracts, names, tol, threads)
        warn(warning)
        if results.keys() >= set(GREEK_NAMES):
            return Greeks(results, groups, None)
        more = partial(self._more_greeks, contracts.snapshot(), tol, threads, warning is not None)
        return Greeks(results, groups, more)

    def _more_greeks(
        self,
        contracts: Contracts,
        tol: float | None,
        threads: int | None,
        has_warned: bool,
        names: Sequence[str],
    ) -> dict[str, Values]:
        results, warning = self._evaluate(contracts, names, tol, threads)
        warn(None if has_warned else warning)
        return results


@dataclass(frozen=True)
class Fastest(Engine):
    """Whichever method is quickest for each group of rows."""

    def _in_core(self) -> _core.Fastest:
        return _FASTEST


@dataclass(frozen=True)
class SeriesPricer(Engine):
    """Plain Europeans by Merton's series: a Poisson mixture of Black-Scholes prices.

    It takes curves, but no model other than `Merton`.
    """

    def _in_core(self) -> _core.SeriesPricer:
        return _core.SeriesPricer()


_FASTEST = _core.Fastest()
