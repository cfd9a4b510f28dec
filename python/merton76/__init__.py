"""Option pricing under Merton's jump-diffusion model, fast and at a stated accuracy."""

import importlib as _importlib
import typing as _typing

from merton76._barrier import Barrier
from merton76._build import build_info, get_cmake_dir
from merton76._curve import Curve
from merton76._density import density
from merton76._engines import (
    CnabSolution,
    CnabSolver,
    FftPricer,
    IntegrationPricer,
    SeriesPricer,
    StrikeGrid,
)
from merton76._exercise import American, Bermudan
from merton76._fixings import Asian, Lookback
from merton76._greeks import Greeks
from merton76._implied_vol import ImpliedVol, implied_vol
from merton76._local_vol import LocalVolMerton
from merton76._model import Merton
from merton76._piecewise import PiecewiseMerton
from merton76._pricing import greeks, price
from merton76._simulation import simulate
from merton76._variance_swap import variance_swap
from merton76._warnings import AccuracyWarning

# These load on first use, so that `import merton76` needs only NumPy.
_LAZY = {
    "Calibration": "_calibration",
    "CalibrationWarning": "_calibration",
    "calibrate": "_calibration",
    "Estimate": "_history",
    "EstimationWarning": "_history",
    "estimate": "_history",
    "Chain": "_market.chain",
    "read_chain": "_market.reader",
    "price_table": "_book.frames",
    "Portfolio": "_portfolio.portfolio",
    "Underlying": "_portfolio.underlying",
    "year_fraction": "_dates",
    "matlab": "matlab",
    "plots": "plots",
}

if _typing.TYPE_CHECKING:
    from merton76 import matlab, plots
    from merton76._book.frames import price_table
    from merton76._calibration import Calibration, CalibrationWarning, calibrate
    from merton76._dates import year_fraction
    from merton76._history import Estimate, EstimationWarning, estimate
    from merton76._market.chain import Chain
    from merton76._market.reader import read_chain
    from merton76._portfolio.portfolio import Portfolio
    from merton76._portfolio.underlying import Underlying
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'merton76' has no attribute {name!r}")
        module = _importlib.import_module(f"merton76.{_LAZY[name]}")
        globals()[name] = module if _LAZY[name] == name else getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__version__ = build_info()["version"]

__all__ = [
    "AccuracyWarning",
    "American",
    "Asian",
    "Barrier",
    "Bermudan",
    "Calibration",
    "CalibrationWarning",
    "Chain",
    "CnabSolution",
    "CnabSolver",
    "Curve",
    "Estimate",
    "EstimationWarning",
    "FftPricer",
    "Greeks",
    "ImpliedVol",
    "IntegrationPricer",
    "LocalVolMerton",
    "Lookback",
    "Merton",
    "PiecewiseMerton",
    "Portfolio",
    "SeriesPricer",
    "StrikeGrid",
    "Underlying",
    "build_info",
    "calibrate",
    "density",
    "estimate",
    "get_cmake_dir",
    "greeks",
    "implied_vol",
    "matlab",
    "plots",
    "price",
    "price_table",
    "read_chain",
    "simulate",
    "variance_swap",
    "year_fraction",
]
