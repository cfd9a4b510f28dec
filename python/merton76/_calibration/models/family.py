"""What a fit needs to know of a family of models. The rest of `calibrate` serves them all."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from merton76._calibration.quotes.selection import Selection
from merton76._calibration.quotes.target import WEIGHTS, Target
from merton76._files.dates import DAYS_PER_YEAR
from merton76._local_vol import LocalVolMerton
from merton76._model import Merton
from merton76._model_by_expiry import ModelByExpiry
from merton76._types import FloatArray, Values

Track: TypeAlias = Callable[[list[Any]], Iterable[Any]]  # shows progress through a list


class Estimate(NamedTuple):
    models: ModelByExpiry
    errors: dict[str, Values]  # standard errors: 0 if fixed, and NaN on a bound
    vol: FloatArray  # the model's, at each quote
    caveats: list[str]  # each of which completes "In this fit ..."
    warnings: Sequence[str] = ()  # whole messages


class Family(ABC):
    """A family's parameters, their bounds and sensitivities, and the search for the best."""

    fixed: dict[str, float]
    least_quotes: int
    weights = tuple(WEIGHTS)
    usual_weights = "equal"
    usual_min_days = 7.0  # the smiles of the first week are too steep for few parameters
    least_time_value = 0.0  # over max(spot, strike), for a family with a less precise pricer

    # Rounds that try several starts. Later the quotes move too little to change the best minimum.
    exploring_rounds = 3
    settled_in_half_spreads = 0.0  # a quote that moves by less between rounds has settled

    # A simpler family within this one, whose fit is the start where `is_near_special_case`.
    special_case: "Family | None" = None

    # The Greeks of the early-exercise premium that a search can use, as `Target.premium_slopes`.
    premium_greeks: tuple[str, ...] = ()

    def is_near_special_case(self, target: Target) -> bool:
        return False

    def starting_from(self, initial: ModelByExpiry) -> ModelByExpiry:
        """The caller's start, as a model that this family can price with."""
        if isinstance(initial.model, LocalVolMerton):
            return ModelByExpiry(Merton(*initial.parameters_at(0.0).tolist()), None)
        return initial

    def select(self, selection: Selection, expiry: FloatArray) -> None:
        """Drop the quotes that the family has no use for. `expiry` is of the whole chain."""
        return

    @abstractmethod
    def estimate(
        self, target: Target, start: ModelByExpiry | None, explores: bool, track: Track
    ) -> Estimate:
        """The best fit near `start`, or if it `explores`, from starts of its own as well."""

    def exact_vol(self, estimate: Estimate, target: Target) -> FloatArray:
        """The model's vols to the default tolerance, for a family whose search has rough ones."""
        return estimate.vol

    def for_first_premium(self, models: ModelByExpiry, target: Target) -> ModelByExpiry:
        """The model to value early exercise with, after a fit that had that value wrong."""
        return models

    def rivals(self, best: ModelByExpiry) -> list[ModelByExpiry]:
        """Starts from which other minima, nearly as good, may be reached."""
        return []


def warnings_by_expiry(warnings: Iterable[Sequence[str]], expiries: FloatArray) -> list[str]:
    """Each warning once, with the days at which it arises."""
    return [
        f"{warning} at {days} days" for warning, days in days_by_warning(warnings, expiries).items()
    ]


def days_by_warning(warnings: Iterable[Sequence[str]], expiries: FloatArray) -> dict[str, str]:
    times = defaultdict(list)
    for own, expiry in zip(warnings, expiries, strict=True):
        for warning in own:
            times[warning].append(expiry)
    return {warning: in_days(np.array(where)) for warning, where in times.items()}


def in_days(times: FloatArray) -> str:
    days = np.unique(times) * DAYS_PER_YEAR
    return ", ".join(f"{each:.0f}" if abs(each) >= 1 else f"{each:.1g}" for each in days)


def warning_of_earnings(times: FloatArray) -> str:
    return (
        f"The quotes do not identify the vol of the earnings in {in_days(times)} days. "
        "That takes a period without earnings to compare with: check the date, or add expiries."
    )
