"""The arguments that every pricing call shares, converted once."""

from collections.abc import Sized
from typing import Any, NamedTuple, NotRequired, Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from merton76._arguments import Dividends, as_dividends, as_kind_operand, as_number, as_operand
from merton76._barrier import Barrier
from merton76._curve import Curve, Rate, as_rate_operand
from merton76._exercise import Exercise, core_exercise
from merton76._fixings import Fixings
from merton76._local_vol import LocalVolMerton
from merton76._model import Model
from merton76._payoff import (
    PAYOFFS,
    VARIANCE_SWAP,
    Payoff,
    as_payoff,
    exotic_operands,
    needless_terms,
)


class VanillaArguments(TypedDict):
    """See `merton76.price`."""

    kind: NotRequired[ArrayLike]
    spot: ArrayLike
    strike: NotRequired[ArrayLike]
    expiry: ArrayLike
    rate: Rate
    dividend_yield: NotRequired[Rate]
    exercise: NotRequired[Exercise]
    dividends: NotRequired[Dividends]


class ContractArguments(VanillaArguments):
    payoff: NotRequired[Payoff]
    barrier: NotRequired[Barrier | None]


class Contracts(NamedTuple):
    """Options as the core takes them. `values` broadcast together."""

    values: dict[str, Any]
    exercise: float | tuple[float, ...] | None
    dividends: list[tuple[float, float]]

    @classmethod
    def of(
        cls,
        others: dict[str, Any],
        /,
        kind: ArrayLike | None = None,
        spot: ArrayLike | None = None,
        strike: ArrayLike | None = None,
        expiry: ArrayLike | None = None,
        rate: Rate | None = None,
        dividend_yield: Rate = 0.0,
        exercise: Exercise = "european",
        dividends: Dividends = (),
        payoff: Payoff = "vanilla",
        barrier: Barrier | None = None,
    ) -> Self:
        """`others` holds what else broadcasts with them: a model or its parameters, or prices."""
        if barrier is not None or not isinstance(payoff, str) or payoff != "vanilla":
            payoff = payoff if isinstance(payoff, Fixings) else as_payoff(payoff)
            others = others | exotic_operands(payoff, barrier, strike is not None)
            needless = needless_terms(payoff)
            kind = needless.get("kind") if kind is None else kind
            strike = needless.get("strike") if strike is None else strike
        values = {
            **others,
            "kind": as_kind_operand(kind),
            "spot": as_operand("spot", spot),
            "strike": as_operand("strike", strike),
            "expiry": as_operand("expiry", expiry),
            "rate": as_rate_operand("rate", rate),
            "dividend_yield": as_rate_operand("dividend_yield", dividend_yield),
        }
        return cls(values, core_exercise(exercise), as_dividends(dividends))

    def is_plain_european(self) -> bool:
        follows_path = self.values.get("payoff", 0) >= PAYOFFS.index(VARIANCE_SWAP)
        return not (follows_path or "knock" in self.values) and is_plain_european(
            self.exercise, self.dividends, self.values.get("model")
        )

    def snapshot(self) -> Self:
        """A copy that the caller's later changes to their arrays cannot reach."""
        values = {
            name: value.copy() if isinstance(value, np.ndarray) else value
            for name, value in self.values.items()
        }
        return self._replace(values=values)


def is_plain_european(exercise: object, dividends: Sized, model: object = None) -> bool:
    """Whether these never take the PIDE: a guide to cost and accuracy. The core routes each row."""
    return (
        exercise in (None, "european")
        and not len(dividends)
        and not isinstance(model, LocalVolMerton)
    )


def parameters_of(model: Model) -> dict[str, Any]:
    if not isinstance(model, Model):
        raise TypeError(
            f"model must be a Merton, a PiecewiseMerton or a LocalVolMerton, got {model!r}."
        )
    return model._operands()


def require_single(values: dict[str, Any]) -> None:
    """For a job on one model and market: each value is one number, a curve or a model."""
    for name, value in values.items():
        if not isinstance(value, Curve | Model):
            as_number(name, value)
