"""What a model or a fit supplies for the terms that a book and its flags leave out."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from merton76._arguments import DatedAmounts
from merton76._contracts import parameters_of
from merton76._curve import Curve
from merton76._files.messages import caution, setting
from merton76._model import PARAMETERS, Model
from merton76._piecewise import PiecewiseMerton
from merton76._portfolio.underlying import Underlying

PARTIAL_MODEL = (
    "a piecewise or local-vol model cannot be overridden in part. "
    f"Give all of {', '.join(PARAMETERS)} for a constant one, or none"
)


@dataclass(frozen=True)
class Fallbacks:
    """`source` is a model that no four numbers can stand for, or a fit's underlying, or None.

    At a time other than the fit's, its periods, earnings, pillars and dividends keep their dates.
    """

    source: Model | Underlying | None
    today: dt.datetime | None  # with its zone
    model_with_earnings: Model | None = None  # from `with_earnings`, over the source's

    def with_earnings(self, earnings: DatedAmounts, given: dict[str, float]) -> Self:
        """One model for all rows: the `given` parameters, else the source's, and these earnings."""
        is_per_expiry = self.fit is not None and self.fit._is_per_expiry
        terms = ({} if is_per_expiry else self.model(0.0)) | given
        if missing := [name for name in PARAMETERS if name not in terms]:
            if "model" not in terms:
                raise ValueError(f"they need one {', '.join(missing)} for all rows.")
            if given:
                raise ValueError(f"{PARTIAL_MODEL}.")
            return replace(self, model_with_earnings=replace(terms["model"], earnings=earnings))
        parameters = {name: terms[name] for name in PARAMETERS}
        model = PiecewiseMerton(times=[1], earnings=earnings, **parameters)
        return replace(self, model_with_earnings=model)

    @property
    def fit(self) -> Underlying | None:
        return None if isinstance(self.source, Model) else self.source

    @property
    def supplied(self) -> tuple[str, ...]:
        """The required terms that need not be given."""
        if self.source is None and self.model_with_earnings is None:
            return ()
        return PARAMETERS if self.fit is None else (*PARAMETERS, "spot", "rate")

    def model(self, expiry: ArrayLike) -> dict[str, Any]:
        """The four parameters at each expiry, or "model". A bad expiry is left for the pricer."""
        if self.model_with_earnings is not None:
            return parameters_of(self.model_with_earnings)
        if isinstance(self.source, Model):
            return parameters_of(self.source)
        if self.source is None:
            return {}
        # A fit per expiry has no dates to keep: its model goes by the time that is left.
        fit = self.source if self.source._is_per_expiry else self._rolled
        return parameters_of(fit._model_for(np.nan_to_num(expiry).clip(min=0)))

    @cached_property
    def spot(self) -> float:
        if self.fit is None:
            return np.nan
        if self._elapsed:
            then, now = (self.fit._clock.describe(each) for each in (self.fit._moment, self.today))
            caution(
                f"The spot of {self.fit.spot:g} is the fit's, from {then}. "
                f"Give that of {now}, as in {setting('spot', 100)}."
            )
        return self.fit.spot

    @property
    def market(self) -> dict[str, Any]:
        """For an option with no rate. Only together do these give the fit's forwards."""
        names = ("rate", "dividend_yield", "dividends") if self.fit else ()
        return {name: getattr(self._rolled, name) for name in names}

    def caution_of_own_dividends(self) -> None:
        """For an option that takes the fit's yield beside dividends of its own."""
        if self.fit and self._has_yield and not self.fit.dividends:
            caution(
                "The fit was given no dividends, so its yield may stand for them, and those given "
                f"here count twice. Fit with them, or give {setting('dividend_yield', 0)}."
            )

    def caution_of_dropped_payouts(self) -> None:
        """For an option that is given a rate, and neither a yield nor dividends."""
        if self.fit and (self.fit.dividends or self._has_yield):
            caution(
                "An option that is given a rate takes neither the fit's yield nor its dividends, "
                f"so it has none. Leave out the rate, or give {setting('dividend_yield', 0)} too."
            )

    @property
    def _has_yield(self) -> bool:
        own = self.fit.dividend_yield if self.fit else 0.0
        return bool(np.any(own.zero_rates if isinstance(own, Curve) else own))

    @cached_property
    def _rolled(self) -> Underlying:
        assert self.fit is not None
        return self.fit._rolled(self._elapsed)

    @property
    def _elapsed(self) -> float:
        return 0.0 if self.fit is None else self.fit._years_until(self.today)
