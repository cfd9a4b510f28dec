"""Adaptive quadrature of a Fourier integral."""

import math
from dataclasses import dataclass

from merton76 import _core
from merton76._arguments import as_number, as_optional_number, as_word
from merton76._engines.base import Engine


@dataclass(frozen=True, kw_only=True)
class IntegrationPricer(Engine):
    """Plain Europeans by adaptive Gauss-Kronrod quadrature, a row at a time.

    Left alone it meets `tol`. With a stopping rule or a range of your own, the error is measured
    against a converged price, and `tol` defaults to 1e-4.

    form: "lewis2001" or "heston1993".
    abs_tol, rel_tol: stop at an error of max(abs_tol, rel_tol × |integral|), with the integral in
        units of max(spot, strike).
    lower, upper: the range of the frequency u.
    """

    form: str = "lewis2001"
    abs_tol: float | None = None
    rel_tol: float | None = None
    lower: float = 0.0
    upper: float = math.inf

    def _in_core(self) -> _core.IntegrationPricer:
        return _core.IntegrationPricer(
            heston=as_word("form", self.form, ("lewis2001", "heston1993")) == "heston1993",
            abs_tol=as_optional_number("abs_tol", self.abs_tol),
            rel_tol=as_optional_number("rel_tol", self.rel_tol),
            lower=as_number("lower", self.lower),
            upper=as_number("upper", self.upper),
        )
