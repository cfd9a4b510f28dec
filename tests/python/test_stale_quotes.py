"""Rows that were quoted at another spot, as before a split."""

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from chain_files import CHAINS
from merton76._market.stale import find_stale

MODEL = m76.Merton(0.3, -0.1, 0.12, 1)
NOW = np.arange(70, 135, 5.0)


def quotes(spot, strikes, expiries=(0.1, 0.5, 1.5), kinds=("call", "put"), rate=0.03, payout=0.01):
    index = pd.MultiIndex.from_product([kinds, strikes, expiries])
    table = index.to_frame(index=False, name=["kind", "strike", "expiry"])
    terms = {name: table[name].to_numpy() for name in table}
    mid = m76.price(MODEL, spot=spot, rate=rate, dividend_yield=payout, **terms)
    return table.assign(bid=(0.99 * mid - 0.01).clip(0).round(2), ask=(1.01 * mid + 0.02).round(2))


def chain_of(*tables, spot=100):
    table = pd.concat(tables)
    return m76.Chain(**{name: table[name].to_numpy() for name in table}, spot=spot)


def test_rows_from_before_a_split_are_dropped_and_the_rest_fitted():
    chain = m76.read_chain(CHAINS / "yahoo_presplit.csv", date="2027-01-15")
    with pytest.warns(m76.CalibrationWarning, match="52 stale.* 250 to 1000.*split") as seen:
        fit = m76.calibrate(chain, model="local-vol")
    assert (len(seen), fit.dropped["stale"], fit.inside_spread) == (1, 52, 1)
    assert "outlier" not in fit.dropped


@pytest.mark.parametrize("ratio", [1.5, 2, 4, 10, 1 / 2, 1 / 10])
def test_every_row_of_any_split_is_found(ratio):
    now, old = quotes(100, NOW), quotes(100 * ratio, ratio * (NOW + 1), expiries=(0.1, 0.5))
    assert find_stale(chain_of(now, old)).tolist() == [False] * len(now) + [True] * len(old)


def test_sound_quotes_between_the_stale_strikes_stay():
    now = quotes(100, np.arange(40, 260, 5.0), expiries=(0.1, 1, 3))
    old = quotes(150, np.arange(61, 390, 10.0), expiries=(0.1, 1, 3))
    is_stale = find_stale(chain_of(now, old))
    assert is_stale[len(now) :].any()
    assert not is_stale[: len(now)].any()


@pytest.mark.parametrize("kind", ["call", "put"])
def test_one_side_alone_shows_a_split(kind):
    now, old = quotes(100, NOW, kinds=[kind]), quotes(400, 4 * NOW - 60, kinds=[kind])
    assert find_stale(chain_of(now, old)).tolist() == [False] * len(now) + [True] * len(old)


def test_chain_that_is_mostly_stale_is_still_fitted():
    now, old = quotes(100, NOW), quotes(1000, np.arange(300, 1400, 25.0))
    with pytest.warns(m76.CalibrationWarning, match="stale"):
        fit = m76.calibrate(chain_of(now, old), model="local-vol")
    assert (fit.dropped["stale"], fit.inside_spread) == (len(old), 1)


@pytest.mark.parametrize(("rate", "payout"), [(0.03, 0), (0.5, 0), (0, 0.6), (0.15, 0), (-0.01, 0)])
def test_no_rate_or_borrowing_cost_makes_a_quote_stale(rate, payout):
    table = quotes(100, np.arange(10, 500, 10.0), (0.02, 0.1, 1, 5), rate=rate, payout=payout)
    assert not find_stale(chain_of(table)).any()


@pytest.mark.parametrize("spot", [50, 75, 130, 200])
@pytest.mark.parametrize("kinds", [("call", "put"), ("call",), ("put",)])
def test_wrong_spot_is_not_blamed_on_the_quotes(spot, kinds):
    table = quotes(100, np.arange(20, 250, 5.0), kinds=kinds)
    assert not find_stale(chain_of(table, spot=spot)).any()
