"""The result of a calibration."""

import os
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from merton76._arguments import as_numbers
from merton76._barrier import Barrier
from merton76._calibration.output import storage
from merton76._calibration.output.record import FitRecord
from merton76._calibration.output.summary import summarise
from merton76._density import density
from merton76._files.barriers import check_barrier
from merton76._files.messages import errors_naming
from merton76._files.notation import Notation
from merton76._files.terms import Timeline, make_exercise
from merton76._greeks import Greeks
from merton76._model import Model
from merton76._pricing import greeks, price
from merton76._simulation import simulate
from merton76._types import FloatArray, Values


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration(FitRecord):
    """A fitted model, and how well it fits. `calibrate` and `load` make one; print it to read it.

    Vols are Black's, and 0.01 is one point. For American quotes or cash dividends, they are the
    de-Americanised vols: of each quote less what those add under the fitted model.

    Attributes:
        model: A `Merton`, whose parameters are arrays after a fit per expiry, a
            `PiecewiseMerton` or a `LocalVolMerton`.
        expiries: The expiry of each entry of those arrays, or None for a single model.
        standard_errors: By parameter, and "earnings": 0 if fixed, and NaN if on a bound. Local
            vols have none.
        fixed: The names of the parameters that were held.
        weights: "equal", "spread" or "sqrt-spread".
        spot: The spot that was used: `stated_spot`, unless put-call parity disagreed.
        date, time, expiry_time, exercise: The chain's.
        dividends: The chain's, and any that its forwards implied.
        dropped: The number of quotes left out, by reason.
        warnings: The messages that `calibrate` warned with.
    """

    def price(self, model: Model | None = None, **arguments: Any) -> Values:
        """As `merton76.price`, with the fit's model, spot, curves and dividends unless given.

        Exercise is European unless given. If the fit has a date, a time may be a date too, with or
        without a time of day. A bare date of expiry has the hour of the chain's options, or
        `expiry_time`. `exercise_times`, `barrier_times` and `date_order` are as in `price_table`:
        they take dates, which a `Bermudan` or a `Barrier` does not.
        """
        model, arguments = self._with_market(model, arguments)
        return price(model, **arguments)

    def greeks(self, model: Model | None = None, **arguments: Any) -> Greeks:
        """As `merton76.greeks`, with the defaults of `Calibration.price`."""
        model, arguments = self._with_market(model, arguments)
        return greeks(model, **arguments)

    def density(self, model: Model | None = None, **arguments: Any) -> Values:
        """As `merton76.density`, with the defaults of `Calibration.price`."""
        model, arguments = self._with_market(model, arguments)
        return density(model, **arguments)

    def simulate(self, model: Model | None = None, **arguments: Any) -> FloatArray:
        """As `merton76.simulate`, with the defaults of `Calibration.price`.

        A fit per expiry takes the model of the last of `times`.
        """
        model, arguments = self._with_market(model, arguments, horizon="times")
        return simulate(model, **arguments)

    def _with_market(
        self, model: Model | None, given: dict[str, Any], horizon: str = "expiry"
    ) -> tuple[Model, dict[str, Any]]:
        arguments = dict(given)
        notation = Notation(date_order=arguments.pop("date_order", None))
        with errors_naming("expiry_time"):
            clock = self._clock.expiring_at(arguments.pop("expiry_time", None))
        timeline = Timeline(notation, self._moment, clock, "This fit has none: give years.")
        if horizon in given:
            with errors_naming(horizon):
                arguments[horizon] = timeline.expiries(given[horizon])
        if given.get("dividends") is not None:
            with errors_naming("dividends"):
                arguments["dividends"] = timeline.dividends(given["dividends"])
        if (times := arguments.pop("exercise_times", None)) is not None:
            with errors_naming("exercise_times"):
                times = timeline.times(times)
            style = given.get("exercise") and timeline.exercise(given["exercise"])
            arguments["exercise"] = make_exercise(style, times)
        if (times := arguments.pop("barrier_times", None)) is not None:
            if not isinstance(barrier := given.get("barrier"), Barrier):
                raise ValueError("barrier_times needs a barrier, as in barrier=Barrier(lower=85).")
            if barrier.times:
                raise ValueError("barrier_times needs a barrier with no times of its own.")
            with errors_naming("barrier_times"):
                arguments["barrier"] = replace(barrier, times=timeline.times(times))
            expiry = np.min(as_numbers("expiry", arguments.get("expiry", np.inf)), initial=np.inf)
            check_barrier(arguments["barrier"], "vanilla", expiry, timeline.date_at)
        for name in ("spot", "rate", "dividend_yield", "dividends"):
            if given.get(name) is None:
                arguments[name] = getattr(self, name)
        if model is None:
            years = arguments.get(horizon, 0.0)
            model = self.model_for(years if horizon == "expiry" else np.max(years, initial=0))
        return model, arguments

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as JSON, whole or not at all."""
        storage.save(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote, in this release or an earlier one."""
        return cls(**storage.load(path))

    def __str__(self) -> str:
        return summarise(self)

    def __repr__(self) -> str:
        models = self.model if self.expiries is None else f"{len(self.expiries)} models"
        return f"<Calibration: {models}, rmse {self.rmse:.4g} on {self.n_used} quotes>"
