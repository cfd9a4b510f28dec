"""Reading the market and the model of a book's rows, and grouping them into calls of the pricer."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from merton76._book.contracts import Batch, ContractRows
from merton76._book.fallbacks import PARTIAL_MODEL, Fallbacks
from merton76._book.units import caution_of_percentages
from merton76._curve import Curve
from merton76._files.columns import Cells
from merton76._files.curves import CURVE_TERMS
from merton76._files.terms import OPTIONAL_TERMS
from merton76._model import PARAMETERS

_MARKET_NUMBERS = ("spot", *CURVE_TERMS, *PARAMETERS)


@dataclass
class Rows(ContractRows):
    _shared: dict[str, Cells] = field(default_factory=dict)  # any curves and "model", by row

    def read(self, fallbacks: Fallbacks) -> list[Batch]:
        """Fill `arrays` and `errors`. A cell comes first, then what was given, then a fallback."""
        for name in _MARKET_NUMBERS:
            self._read_numbers(name)
            if name in self.numbers:
                caution_of_percentages(name, self.numbers[name].values, self._column(name))
        if np.isnan(self.arrays["spot"]).any():
            self._fill("spot", fallbacks.spot)
        self.read_contracts(self.arrays["spot"])

        dividends = self._cells("dividends", self.given.get("dividends"))
        has_no_rate, has_no_yield = (np.isnan(self.arrays[name]) for name in CURVE_TERMS)
        if (~has_no_rate & has_no_yield & ~dividends.where()).any():
            fallbacks.caution_of_dropped_payouts()
        if has_no_rate.any() and fallbacks.market:
            dividends = self._take_market(fallbacks, has_no_rate, dividends)
        self._fill("dividend_yield", OPTIONAL_TERMS["dividend_yield"])
        for name, value in fallbacks.model(self.arrays["expiry"]).items():
            if name == "model":
                self._take_model(value)
            else:
                self._fill(name, value)
        for name in _MARKET_NUMBERS:
            self._require_numbers(name)
        paid = dividends._replace(distinct=[pairs or () for pairs in dividends.distinct])
        return self.batches(dividends=paid, **self._shared)

    def _fill(self, name: str, value: Any, rows: NDArray[np.bool_] | bool = True) -> None:
        if isinstance(value, Curve):
            if (is_empty := np.isnan(self.arrays[name]) & rows).any():
                self._shared[name] = Cells([None, value], is_empty.astype(np.intp), {})
            value = 0.0
        super()._fill(name, value, rows)

    def _take_market(
        self, fallbacks: Fallbacks, rows: NDArray[np.bool_], dividends: Cells
    ) -> Cells:
        """Give these rows the fit's curves, and return the dividends with the fit's filled in."""
        market = fallbacks.market
        has_own = dividends.where(bool)
        if (rows & has_own & np.isnan(self.arrays["dividend_yield"])).any():
            fallbacks.caution_of_own_dividends()
        for name in CURVE_TERMS:
            self._fill(name, market[name], rows)
        codes = np.where(rows & ~dividends.where(), len(dividends.distinct), dividends.codes)
        return Cells([*dividends.distinct, market["dividends"]], codes, dividends.errors)

    def _take_model(self, model: object) -> None:
        """Give a model with periods to the rows that have no parameter of their own."""
        empty = np.isnan([self.arrays[name] for name in PARAMETERS]).sum(axis=0)
        partial = np.flatnonzero((empty > 0) & (empty < len(PARAMETERS)))
        self._fail("model", dict.fromkeys(partial.tolist(), PARTIAL_MODEL))
        self._shared["model"] = Cells([None, model], np.where(empty == len(PARAMETERS), 1, 0), {})
        for name in PARAMETERS:
            self._fill(name, 0.0)
