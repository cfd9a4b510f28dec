"""`Curve` and `PiecewiseMerton` as values."""

import copy
import pickle

import numpy as np
import pytest

import merton76 as m76
import stepping

CURVE = m76.Curve([0.25, 1, 2], [0.045, 0.04, 0.037])
PERIODS = {
    "times": [0.25, 1],
    "sigma": [0.3, 0.2],
    "mean_jump": -0.1,
    "jump_vol": [0.12, 0.2],
    "jump_freq": [2, 1],
}
MODEL = m76.PiecewiseMerton(**PERIODS, earnings=[(0.1, 0.07)])


def test_log_discount_is_linear_between_pillars_and_goes_on_beyond_them():
    interest = {0: 0, 0.1: 0.0045, 0.25: 0.01125, 0.625: 0.025625, 2: 0.074, 5: 0.074 + 3 * 0.034}
    assert CURVE.discount(list(interest)) == pytest.approx(
        np.exp(-np.array([*interest.values()])), abs=1e-15
    )
    assert CURVE.zero_rate([0, 1, 5]) == pytest.approx([0.045, 0.04, 0.176 / 5], abs=1e-15)
    assert CURVE.forward_rate([0, 0.25, 1.5, 9]) == pytest.approx([0.045, 0.045, 0.034, 0.034])
    assert isinstance(CURVE.discount(1), float)


@pytest.mark.parametrize(
    ("times", "factors"), [([0.5, 2], [1.01, 0.9]), ([0, 0.5, 2], [1, 1.01, 0.9])]
)
def test_discount_factors_come_back(times, factors):
    curve = m76.Curve.from_discount_factors(times, factors)
    assert curve.discount(times) == pytest.approx(factors, abs=1e-15)


@pytest.mark.parametrize("value", [CURVE, MODEL], ids=["curve", "model"])
def test_value_is_immutable_and_survives_a_pickle_and_its_repr(value):
    for same in (
        pickle.loads(pickle.dumps(value)),
        copy.deepcopy(value),
        eval(repr(value), vars(m76).copy()),
    ):
        assert (same, hash(same)) == (value, hash(value))
    with pytest.raises(AttributeError):
        value.times = [1]
    with pytest.raises(ValueError, match="read-only"):
        value.times[0] = 1


def test_later_changes_to_the_callers_arrays_do_not_reach_a_value():
    times, values = np.array([1.0, 2]), np.array([0.1, 0.2])
    curve, model = m76.Curve(times, values), m76.PiecewiseMerton(times, values, 0, 0, 0)
    times *= 2
    values *= 2
    assert (curve.zero_rate(2), model.sigma[1], model.times[1]) == (pytest.approx(0.2), 0.2, 2)


def test_characteristic_function_and_cumulants_add_over_periods_and_earnings():
    u = np.array([0.5, 3 - 0.5j])
    expected = np.exp(stepping.exponent(MODEL, 1.5, 1j * u))
    assert MODEL.characteristic_function(u, 1.5) == pytest.approx(expected, abs=1e-14)
    first, second = m76.Merton(0.3, -0.1, 0.12, 2), m76.Merton(0.2, -0.1, 0.2, 1)
    parts = (
        np.add(first.cumulants(0.25), second.cumulants(1.25)) + np.array([-0.5, 1, 0, 0]) * 0.07**2
    )
    assert MODEL.cumulants(1.5) == pytest.approx(parts, abs=1e-15)


@pytest.mark.parametrize(
    ("times", "rates", "message"),
    [
        ([1, 0.5], [0.1, 0.1], "times must be ascending, got 0.5 after 1.0 at index 1"),
        ([1, 1], [0.1, 0.1], "times must be ascending"),
        ([0, 1], [0.1, 0.1], "times must be greater than 0, got 0.0 at index 0"),
        ([1, 2], [0.1], "zero_rates must be of the same length as times, 2, got a length of 1"),
        ([1, 2], [0.1, np.nan], "zero_rates must be finite, got nan at index 1"),
        ([], [], "the number of times must be at least 1"),
        ([[1, 2]], [[0.1, 0.1]], "times must be a flat list"),
        ([1, 1 + 1e-9], [0.1, 0.2], "the forward rate up to a pillar must be at most 100"),
        (np.linspace(1, 2, 100_001), np.zeros(100_001), "times must be at most 100000"),
    ],
)
def test_bad_curve_is_named(times, rates, message):
    with pytest.raises(ValueError, match=message):
        m76.Curve(times, rates)


def test_discount_factor_of_zero_and_a_time_before_today_are_named():
    with pytest.raises(ValueError, match=r"factors must be greater than 0, got 0\.0 at index 1"):
        m76.Curve.from_discount_factors([1, 2], [0.9, 0])
    with pytest.raises(ValueError, match=r"time must be at least 0, got -1\.0 at index 1"):
        CURVE.discount([1, -1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [1, 0.25]}, "times must be ascending"),
        ({"sigma": [0.1, 0.2, 0.3]}, "sigma must be one value, or of the same length as times, 2"),
        ({"mean_jump": [0, -1]}, "mean_jump must be greater than -1, got -1.0 at index 1"),
        ({"earnings": [(0.1, -0.07)]}, "vol in earnings must be at least 0"),
        ({"earnings": [(np.nan, 0.07)]}, "time in earnings must be finite"),
        ({"earnings": [0.1]}, r"earnings must be \(time, vol\) pairs"),
    ],
)
def test_bad_model_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        m76.PiecewiseMerton(**PERIODS | change)
