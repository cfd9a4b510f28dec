"""The model from a price history, by maximum likelihood. `procedure` lists the steps."""

from merton76._history.procedure import EstimationWarning, estimate
from merton76._history.result import Estimate

__all__ = ["Estimate", "EstimationWarning", "estimate"]
