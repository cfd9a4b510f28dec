"""Carr-Madan by FFT or fractional FFT."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from merton76 import _core
from merton76._arguments import as_count, as_number, as_word
from merton76._contracts import Contracts, parameters_of, require_single
from merton76._curve import Rate
from merton76._engines.base import Engine
from merton76._model import Model
from merton76._types import FloatArray
from merton76._warnings import warn


class StrikeGrid(NamedTuple):
    """A transform's own strikes, the price at each, and that price's absolute error."""

    strikes: FloatArray
    prices: FloatArray
    errors: FloatArray


@dataclass(frozen=True, kw_only=True)
class FftPricer(Engine):
    """Plain Europeans by Fourier transform: one transform prices every strike of an expiry.

    Left alone it sizes itself to `tol`. Given any setting, it uses the grid u_j = jΔu,
    k_n = ln(spot) + (n − N/2)Δk, linear in log-strike between nodes. The results are then that
    grid's own: their error is measured against a converged price, and `tol` defaults to 1e-4.

    size: N, any size (4096).
    frequency_step: Δu (0.01).
    log_strike_step: Δk (2π/(NΔu), which makes the sum one FFT; any other takes a fractional FFT).
    damping: α, anything but 0 and −1 (1.5).
    quadrature: "simpson" (the default) or "trapezoidal".
    """

    size: int | None = None
    frequency_step: float | None = None
    log_strike_step: float | None = None
    damping: float | None = None
    quadrature: str | None = None

    def strikes(self, spot: float) -> FloatArray:
        """The grid's N strikes."""
        return self._grid().strikes(as_number("spot", spot))

    def grid(
        self,
        model: Model,
        *,
        kind: str,
        spot: float,
        expiry: float,
        rate: Rate,
        dividend_yield: Rate = 0.0,
        tol: float | None = None,
    ) -> StrikeGrid:
        """The whole strike grid of one expiry.

        Left alone, that is 257 strikes across six standard deviations each side of the spot, all
        within `tol`. A grid of your own is rarely accurate at its ends, so it warns only if it
        misses `tol` at the spot; `errors` tells the rest.
        """
        parameters = parameters_of(model)
        require_single(
            parameters | {"expiry": expiry, "rate": rate, "dividend_yield": dividend_yield}
        )
        if self._is_self_sized:
            reach = min(6 * model.cumulants(expiry)[1] ** 0.5, 50)
            strikes = as_number("spot", spot) * np.exp(np.linspace(-reach, reach, 257))
        else:
            strikes = self.strikes(spot)
        whole = Contracts.of(parameters, kind, spot, strikes, expiry, rate, dividend_yield)
        results, warning = self._evaluate(whole, ("price", "error"), tol, None)
        if warning is not None and not self._is_self_sized:
            at_spot = whole._replace(
                values=whole.values | {"strike": float(strikes[strikes.size // 2])}
            )
            warning = self._evaluate(at_spot, ("price",), tol, None)[1]
        warn(warning)
        return StrikeGrid(strikes, results["price"], results["error"])

    @property
    def _is_self_sized(self) -> bool:
        return all(setting is None for setting in vars(self).values())

    def _grid(self) -> _core.FftGrid:
        if self._is_self_sized:
            raise ValueError(
                "This FftPricer sizes itself, so it has no fixed strikes. Give it a size."
            )
        numbers = {
            name: as_number(name, getattr(self, name))
            for name in ("frequency_step", "log_strike_step", "damping")
            if getattr(self, name) is not None
        }
        rule = "simpson" if self.quadrature is None else self.quadrature
        return _core.FftGrid(
            size=4096 if self.size is None else as_count("size", self.size),
            frequency_step=numbers.get("frequency_step", 0.01),
            log_strike_step=numbers.get("log_strike_step"),
            damping=numbers.get("damping", 1.5),
            simpson=as_word("quadrature", rule, ("simpson", "trapezoidal")) == "simpson",
        )

    def _in_core(self) -> _core.FftPricer:
        return _core.FftPricer(None if self._is_self_sized else self._grid())
