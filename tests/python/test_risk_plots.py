from dataclasses import replace
from io import BytesIO
from statistics import NormalDist

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import merton76 as m76

NORMAL = NormalDist()
FLAT = m76.Underlying(m76.Merton(0.2, 0, 0, 0), spot=100, rate=0, date="2027-01-15")
CALL = {"quantity": [1000.0], "kind": ["call"], "strike": [100.0], "expiry": [1.0]}
VEGA = 1000 * NORMAL.pdf(0.1)  # for a point
LIBRARIES = pytest.mark.parametrize(
    "frame",
    [pd.DataFrame, pl.DataFrame, lambda columns: dd.from_dict(columns, npartitions=1)],
    ids=["pandas", "polars", "dask"],
)


def black_calls(spot=100, vol=0.2, expiry=1):
    deviation = vol * np.sqrt(expiry)
    d1 = np.log(spot / 100) / deviation + deviation / 2
    return 1000 * (spot * NORMAL.cdf(d1) - 100 * NORMAL.cdf(d1 - deviation))


def heights(axes):
    return [bar.get_height() for bar in axes.patches]


def test_ladder_has_blacks_pnl_for_each_shift_of_the_vol():
    book = m76.Portfolio(CALL, FLAT)
    axes = m76.plots.ladder(book, [0.1, -0.2], np.linspace(-0.1, 0.2, 4), days=73).axes[0]
    lines, labels = axes.get_legend_handles_labels()
    assert labels == ["+20", "+10", "0", "−10"]
    for line, vol in zip(lines, (0.4, 0.3, 0.2, 0.1), strict=True):
        assert line.get_xdata() == pytest.approx([-20, 10])
        expected = [black_calls(spot, vol, 0.8) - black_calls() for spot in (80, 110)]
        assert line.get_ydata() == pytest.approx(expected, rel=1e-4)


@LIBRARIES
def test_vega_is_shared_by_the_buckets_about_the_expiry(frame):
    axes = m76.plots.vega_buckets(m76.Portfolio(frame(CALL), FLAT), [0.4, 0.8, 1.6]).axes[0]
    assert heights(axes) == pytest.approx([0, 0.75 * VEGA, 0.25 * VEGA], rel=1e-3)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["146", "292", "584"]


def test_underlyings_with_the_least_vega_share_a_panel():
    names = list("ABCDEFGH")
    positions = pd.DataFrame(CALL).loc[[0] * 8].assign(underlying=names, quantity=range(1, 9))
    panels = m76.plots.vega_buckets(m76.Portfolio(positions, dict.fromkeys(names, FLAT))).axes
    assert [axes.get_title("left").split(":")[0] for axes in panels] == [*"HGFED", "3 others"]
    drawn = [sum(heights(axes)) for axes in panels]
    assert drawn == pytest.approx(np.array([8, 7, 6, 5, 4, 3 + 2 + 1]) * VEGA / 1000, rel=1e-3)


@LIBRARIES
def test_waterfall_steps_through_blacks_values(frame):
    later = replace(FLAT, model=m76.Merton(0.25, 0, 0, 0), spot=95, date="2028-01-01")
    axes = m76.plots.pnl_explained(m76.Portfolio(frame(CALL), FLAT), later).axes[0]
    left = 14 / 365
    values = [black_calls(100, 0.2, left), black_calls(95, 0.2, left), black_calls(95, 0.25, left)]
    time, spot, vol = np.array(values) - black_calls()
    assert [bar.get_y() for bar in axes.patches] == pytest.approx([0, time, spot, vol, 0], abs=0.5)
    assert heights(axes) == pytest.approx([time, spot - time, vol - spot, 0, vol], abs=0.5)


def test_book_of_zeros_is_drawn_on_a_scale_of_money():
    book, plots = m76.Portfolio(CALL | {"quantity": [0]}, FLAT), m76.plots
    for figure in (plots.ladder(book), plots.vega_buckets(book), plots.pnl_explained(book, FLAT)):
        figure.savefig(BytesIO())
        assert np.ptp(figure.axes[0].get_ylim()) >= 0.01


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="book must be a Portfolio, got dict"):
        m76.plots.ladder(CALL)
    with pytest.raises(ValueError, match="vol must have at least one move"):
        m76.plots.ladder(m76.Portfolio(CALL, FLAT), vol=[])
