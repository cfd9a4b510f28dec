from collections.abc import Sequence
from typing import Any, TypeAlias, type_check_only

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Values: TypeAlias = dict[str, Any]
_Exercise: TypeAlias = float | Sequence[float] | None
_Dividends: TypeAlias = Sequence[tuple[float, float]]
_Missed: TypeAlias = tuple[str, NDArray[np.intp], _Floats] | None

@type_check_only
class _Engine:
    def evaluate(
        self,
        values: _Values,
        exercise: _Exercise,
        dividends: _Dividends,
        names: Sequence[str],
        tol: float | None,
        threads: int,
    ) -> tuple[dict[str, _Floats], _Missed]: ...

class StopFlag:
    def __init__(self) -> None: ...
    def watch(self) -> None: ...
    def set(self) -> None: ...

class FitPlan:
    def __init__(self, values: _Values, dividends: _Dividends) -> None: ...
    def prices(self, model: LocalVolMerton, level: int) -> _Floats: ...
    def gamma_over_density(self, model: LocalVolMerton) -> float: ...
    def tangents(
        self, model: LocalVolMerton, directions: Sequence[_Floats]
    ) -> list[tuple[int, _Floats, _Floats]]: ...

class Fixings:
    def __init__(self, times: _Floats, past: _Floats) -> None: ...

class Curve:
    def __init__(self, times: _Floats, values: _Floats, are_factors: bool) -> None: ...
    def times(self) -> _Floats: ...
    def zero_rates(self) -> _Floats: ...
    def discount(self, values: _Values) -> _Floats: ...
    def zero_rate(self, values: _Values) -> _Floats: ...
    def forward_rate(self, values: _Values) -> _Floats: ...

class PiecewiseMerton:
    def __init__(
        self,
        times: _Floats,
        sigma: _Floats,
        mean_jump: _Floats,
        jump_vol: _Floats,
        jump_freq: _Floats,
        earnings: Sequence[tuple[float, float]],
    ) -> None: ...

class LocalVolMerton:
    def __init__(
        self,
        times: _Floats,
        spots: _Floats,
        sigma: _Floats,
        mean_jump: _Floats,
        jump_vol: _Floats,
        jump_freq: _Floats,
        earnings: Sequence[tuple[float, float]],
    ) -> None: ...

class Fastest(_Engine):
    def __init__(self) -> None: ...

class SeriesPricer(_Engine):
    def __init__(self) -> None: ...

class FftGrid:
    def __init__(
        self,
        size: int,
        frequency_step: float,
        log_strike_step: float | None,
        damping: float,
        simpson: bool,
    ) -> None: ...
    def strikes(self, spot: float) -> _Floats: ...

class FftPricer(_Engine):
    def __init__(self, grid: FftGrid | None) -> None: ...

class IntegrationPricer(_Engine):
    def __init__(
        self, heston: bool, abs_tol: float | None, rel_tol: float | None, lower: float, upper: float
    ) -> None: ...

class CnabGrid:
    def __init__(
        self, spot_nodes: int, time_nodes: int, spot_min: float | None, spot_max: float | None
    ) -> None: ...

class CnabSolver(_Engine):
    def __init__(self, grid: CnabGrid | None) -> None: ...
    def solve(
        self, values: _Values, exercise: _Exercise, dividends: _Dividends, tol: float | None
    ) -> tuple[dict[str, _Floats], _Missed]: ...

def build_info() -> dict[str, str]: ...
def characteristic_function(values: _Values) -> NDArray[np.complex128]: ...
def check_exercise(exercise: _Exercise) -> None: ...
def check_model(values: _Values) -> None: ...
def cumulants(values: _Values) -> list[_Floats]: ...
def default_threads() -> int: ...
def density(
    values: _Values, dividends: _Dividends, tol: float | None, threads: int
) -> tuple[_Floats, _Missed]: ...
def estimate(
    returns: _Floats,
    periods_per_year: float,
    periods: _Floats,
    tick: float,
    fixed: list[float | None],
    threads: int,
) -> dict[str, Any]: ...
def find_row_errors(
    values: _Values, exercise: _Exercise, dividends: _Dividends
) -> dict[int, str]: ...
def implied_vol(
    values: _Values, exercise: _Exercise, dividends: _Dividends, tol: float | None, threads: int
) -> tuple[_Floats, NDArray[np.uint8], _Missed]: ...
def mean_jump_from_log(values: _Values) -> _Floats: ...
def parse_kinds(words: NDArray[np.str_]) -> NDArray[np.int8]: ...
def revalue(
    values: _Values,
    exercise: _Exercise,
    dividends: _Dividends,
    tol: float,
    difference_tol: float,
    threads: int,
) -> tuple[_Floats, _Missed]: ...
def solver_names() -> list[str]: ...
def simulate(
    values: _Values,
    dividends: _Dividends,
    times: _Floats,
    paths: int,
    seed: int,
    first_path: int,
    max_step: float | None,
    threads: int,
) -> _Floats: ...
def variance_swap(
    values: _Values, dividends: _Dividends, tol: float | None, threads: int
) -> tuple[_Floats, _Missed]: ...
