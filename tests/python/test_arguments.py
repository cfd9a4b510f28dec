import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from reference import EQUITY

OPTION = {"kind": "put", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.03}


def price(**changes):
    return m76.price(EQUITY, **OPTION | changes)


def test_every_argument_broadcasts():
    arguments = {
        "kind": ["call", "put"],
        "spot": [90, 100],
        "strike": [95, 105],
        "expiry": [0.5, 2],
        "rate": [-0.01, 0.05],
        "dividend_yield": [0, 0.02],
        "sigma": [0.1, 0.3],
        "mean_jump": [-0.2, 0.1],
        "jump_vol": [0, 0.2],
        "jump_freq": [0, 3],
    }

    def priced(values):
        terms = dict(zip(arguments, values, strict=True))
        return m76.price(m76.Merton(*(terms.pop(name) for name in vars(EQUITY))), **terms)

    grids = np.meshgrid(*arguments.values(), indexing="ij", sparse=True)
    prices = priced(grids)
    assert prices.shape == (2,) * 10
    for index in np.ndindex(prices.shape):
        alone = priced([values[i] for values, i in zip(arguments.values(), index, strict=True)])
        assert prices[index] == pytest.approx(alone, abs=2e-8)


@pytest.mark.parametrize(
    "strikes",
    [
        [90, 100, 110],
        range(90, 111, 10),
        np.array([90, 100, 110], dtype=np.float32),
        np.array([90, 100, 110], dtype=">f8"),
        np.array([90, 100, 110], dtype=np.uint8),
        np.array([110.0, 0, 100, 0, 90])[::-2],
        np.broadcast_to([90.0, 100, 110], (3,)),
        np.frombuffer(b"\0" + np.array([90.0, 100, 110]).tobytes(), offset=1),
        pd.Series([90, 100, 110], index=[7, 3, 5]),
        pd.Series([90, 100, 110], dtype="Float64"),
    ],
)
def test_any_container_of_numbers_will_do(strikes):
    assert price(strike=strikes).tolist() == price(strike=np.array([90.0, 100, 110])).tolist()


def test_transposed_array_keeps_its_rows():
    strikes = np.arange(80.0, 104).reshape(2, 3, 4)
    assert price(strike=strikes.T) == pytest.approx(price(strike=strikes).T, abs=2e-8)


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pd.Categorical])
def test_kind_may_be_spelt_in_any_case(container):
    call, put = price(kind="call"), price(kind="put")
    prices = price(kind=container(["C", "Call", "PUT", "p"]))
    assert prices == pytest.approx([call, call, put, put], abs=2e-8)


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize("shape", [(0,), (3, 0)])
def test_empty_arrays_give_empty_results(shape, exercise):
    contract = OPTION | {"strike": np.empty(shape), "exercise": exercise}
    assert m76.price(EQUITY, **contract).shape == shape
    assert m76.greeks(EQUITY, **contract).vomma.shape == shape
    assert m76.implied_vol(1, **contract).status.shape == shape
    assert price(kind=[]).shape == (0,)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spot": np.nan}, "spot must be finite, got nan."),
        ({"spot": 0}, "spot must be greater than 0, got 0.0."),
        ({"strike": [1, 2, -3]}, "strike must be greater than 0, got -3.0 at index 2."),
        ({"strike": [[1, 2], [np.inf, 3]]}, "strike must be finite, got inf at index (1, 0)."),
        ({"strike": np.ma.array([1, 2], mask=[0, 1])}, "got nan at index 1."),
        ({"expiry": [1, -0.5]}, "expiry must be at least 0, got -0.5 at index 1."),
        ({"rate": [0, -np.inf]}, "rate must be finite, got -inf at index 1."),
        ({"dividend_yield": np.nan}, "dividend_yield must be finite"),
        ({"kind": ["put", "cal"]}, "kind must be 'call' or 'put', got 'cal' at index 1."),
        ({"method": "magic"}, "method must be one of 'auto'"),
        ({"exercise": "asian"}, "exercise must be 'european', 'american'"),
        ({"tol": 0}, "tol must be greater than 0"),
        ({"threads": 0}, "threads must be a whole number from 1"),
        ({"spot": [1, 2], "strike": [1, 2, 3]}, "strike"),
        ({"strike": [[1, 2], [3]]}, "strike must be rectangular"),
        ({"method": "fft", "exercise": "american"}, "method"),
        ({"dividends": [(0.2, 1), (0.5, -1)]}, "dividends must be at least 0, got -1.0 at index 1"),
        ({"dividends": [(np.nan, 1)]}, "time in dividends must be finite"),
        ({"dividends": [0.5, 1]}, "dividends must be (time, cash) pairs"),
        ({"exercise": m76.American(2)}, "exercise start must be at most the expiry of 1.0, got 2"),
        ({"exercise": m76.Bermudan([0.5, 1.5])}, "exercise time must be at most the expiry"),
    ],
)
def test_bad_value_is_named_with_its_index(changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        price(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spot": "100"}, "spot must be a real number, got '100'."),
        ({"strike": [90, None]}, "strike must be a real number, got None at index 1."),
        ({"rate": 1j}, "rate must be a real number"),
        ({"expiry": np.datetime64("2027-01-15")}, "year_fraction"),
        ({"kind": np.ma.array(["put", "call"], mask=[0, 1])}, "got None at index 1."),
        ({"kind": 1}, "kind must be 'call' or 'put', got 1."),
        ({"exercise": 1}, "exercise must be"),
    ],
)
def test_wrong_type_is_named(changes, message):
    with pytest.raises(TypeError, match=re.escape(message)):
        price(**changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: m76.Merton(0, 0, 0, 0), "sigma must be greater than 0, got 0.0."),
        (lambda: m76.Merton(0.2, [0, -10], 0, 0), "greater than -1, got -10.0 at index 1. It is a"),
        (lambda: m76.Merton(0.2, 0, -1, 0), "jump_vol must be at least 0"),
        (lambda: m76.Merton(0.2, 0, 0, np.inf), "jump_freq must be finite"),
        (lambda: m76.Merton([0.1, 0.2], 0, 0, [1, 2, 3]), "broadcast"),
        (lambda: m76.American(-1), "exercise start must be at least 0"),
        (lambda: m76.Bermudan([0.5, -0.5]), "got -0.5 at index 1"),
    ],
)
def test_bad_model_or_exercise_is_refused_when_made(make, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        make()


def test_import_loads_numpy_and_nothing_heavier():
    code = "import sys, merton76; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "pandas", "matplotlib", "holidays", "tqdm", "dask"} & set(loaded)


def test_public_names_are_exactly_those_listed():
    names = {name for name in vars(m76) if not name.startswith("_")}
    assert names <= set(m76.__all__)
    assert all(hasattr(m76, name) for name in m76.__all__)
