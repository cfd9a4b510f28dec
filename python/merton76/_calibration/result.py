"""The result of a calibration."""

import os
from dataclasses import dataclass
from typing import Self

from merton76._calibration.output import storage
from merton76._calibration.output.record import FitRecord
from merton76._calibration.output.summary import summarise


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration(FitRecord):
    """A fitted model, and how well it fits. `calibrate` and `load` make one; print it to read it.

    Vols are Black's, and 0.01 is one point. For American quotes or cash dividends, they are the
    de-Americanised vols: those of each quote less what these add under the fitted model.

    Attributes:
        model: The fitted model. After a fit per expiry its parameters are arrays.
        expiries: The expiry of each entry of those arrays, or None for a single model.
        standard_errors: By parameter: 0 if it was fixed, and NaN if it is on a bound.
        fixed: The names of the parameters that were held.
        weights: "equal" or "spread".
        spot: The spot that was used: `stated_spot`, unless put-call parity disagreed.
        date, exercise, dividends: The chain's.
        dropped: The number of quotes left out, by reason.
        warnings: The messages that `calibrate` warned with.
    """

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
