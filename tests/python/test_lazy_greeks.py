"""A Greek must not depend on what else was asked for with it."""

import numpy as np
import pytest

import merton76 as m76
from merton76._greeks import GREEK_NAMES
from merton76._pricing import evaluate_quietly
from reference import EQUITY

CHAIN = {
    "kind": np.array(["call", "put"])[:, None, None],
    "spot": 100,
    "strike": np.linspace(60, 150, 46)[:, None],
    "expiry": [0.6, 1.5],
    "rate": 0.05,
    "dividend_yield": 0.03,
}


@pytest.mark.parametrize(
    "terms",
    [
        {"method": "auto", "expiry": [0, 0.01, 1]},
        {"method": "series"},
        {"method": "fft"},
        {"method": "integration"},
        {"method": "fd", "tol": 1e-6},
        {"exercise": "american", "expiry": [0, 0.01, 1]},
        {"exercise": "american", "dividend_yield": 0},
        {"exercise": m76.American(0.2)},
        {"exercise": m76.Bermudan([0, 0.3])},
        {"exercise": "american", "dividends": [(0.8, 2)], "strike": [[85], [115]]},
    ],
    ids=str,
)
def test_greek_alone_equals_that_greek_among_all(terms):
    together = m76.greeks(EQUITY, **CHAIN | terms, which="all")
    for name in GREEK_NAMES:
        expected = getattr(together, name)
        alone = evaluate_quietly(EQUITY, [name], **CHAIN | terms)[0][name]
        assert alone == pytest.approx(expected, abs=1e-7 * np.abs(expected).max()), name


def test_frame_has_a_row_for_each_option_and_the_greeks_computed():
    greeks = m76.greeks(EQUITY, **CHAIN, which="delta")
    frame = greeks.to_pandas()
    assert list(frame.columns[:3]) == ["price", "error", "delta"]
    assert (len(frame), frame.loc[(1, 7, 0), "delta"]) == (2 * 46 * 2, greeks.delta[1, 7, 0])
    one = m76.greeks(EQUITY, kind="put", spot=100, strike=90, expiry=1, rate=0)
    assert one.to_pandas("all").to_dict("records") == [
        {name: getattr(one, name) for name in ("price", "error", *GREEK_NAMES)}
    ]
