"""MATLAB's shape rules for European options."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from merton76._arguments import as_array, as_numbers
from merton76._contracts import Contracts, parameters_of
from merton76._types import FloatArray
from merton76.matlab import _values
from merton76.matlab._contract import Arguments, years_to
from merton76.matlab._messages import matlab_names


def european_contracts(
    given: Arguments,
    options: dict[str, Any],
    strike_grid: Callable[[float], FloatArray] | None = None,
) -> Contracts:
    """Contracts that broadcast to the result's shape: (NINST,) or (NRows, NColumns).

    strike_grid: from an asset price to its strikes, which then take the place of Strike.
    """
    columns: dict[str, NDArray[Any]] = {
        "AssetPrice": _values.numbers("AssetPrice", given.AssetPrice),
        "Settle": _values.days("Settle", given.Settle),
        "Maturity": _values.days("Maturity", given.Maturity),
        "OptSpec": _values.vector("OptSpec", as_array("OptSpec", given.OptSpec)),
    }
    for name, column in columns.items():
        if column.size == 0:
            raise ValueError(f"{name} must not be empty.")
    width = _values.common_size(columns)

    if strike_grid is not None:
        with matlab_names():
            strike = np.column_stack([strike_grid(spot) for spot in columns["AssetPrice"]])
        if width == 1 and not options["ExpandOutput"]:
            strike = strike.ravel()
    elif _values.is_empty(given.Strike):
        raise ValueError("Strike must not be empty: only the FFT functions have a strike grid.")
    elif options["ExpandOutput"]:
        strike = _strike_rows(as_numbers("Strike", given.Strike), width)
    else:
        strike = _strike_of_each(as_numbers("Strike", given.Strike), columns)

    model, rate = given.model(), given.number("Rate")
    expiry = years_to("Maturity", columns["Maturity"], columns["Settle"], options["Basis"])
    # A lone entry goes as a scalar, so that an error in it has no index.
    kind, spot, expiry = (c.squeeze() for c in (columns["OptSpec"], columns["AssetPrice"], expiry))
    with matlab_names():
        return Contracts.of(
            parameters_of(model), kind, spot, strike, expiry, rate, options["DividendYield"]
        )


def _strike_of_each(strike: FloatArray, columns: dict[str, NDArray[Any]]) -> FloatArray:
    advice = "For a row per strike and a column per instrument, set ExpandOutput."
    if not _values.is_vector(strike):
        raise ValueError(f"Strike must be a scalar or a vector, got shape {strike.shape}. {advice}")
    _values.common_size({"Strike": strike, **columns}, advice)
    return strike.ravel()


def _strike_rows(strike: FloatArray, width: int) -> FloatArray:
    if _values.is_vector(strike):
        return strike.reshape(-1, 1)
    if strike.ndim > 2 or width not in (1, strike.shape[1]):
        raise ValueError(
            f"Strike must be a vector, or a matrix with a column for each of the {width} entries "
            f"of AssetPrice, Settle, Maturity and OptSpec, got shape {strike.shape}."
        )
    return strike
