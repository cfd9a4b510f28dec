import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

import merton76 as m76
from books import BELOW_ROUNDING, BOOK, CALL, DATA, MODEL, PUT, TODAY, YEARS

GREEKS = ["delta", "gamma", "vega", "theta", "rho"]


@pytest.fixture
def book():
    return pd.read_csv(io.StringIO(BOOK), parse_dates=["expiry"])


def test_prices_and_greeks_match_the_reference():
    reference = pd.read_csv(DATA / "european.csv").head(4)
    priced = m76.price_table(reference.drop(columns=["price", *GREEKS]), greeks=True)
    pd.testing.assert_frame_equal(priced.drop(columns="error"), reference, atol=1e-6)
    assert (priced["error"] == "").all()


def test_frame_is_left_alone_and_its_index_is_kept(book):
    book.index = ["same", "same"]
    before = book.copy()
    priced = m76.price_table(book, model=m76.Merton(**MODEL), date=TODAY)
    pd.testing.assert_frame_equal(book, before)
    pd.testing.assert_frame_equal(priced[book.columns], before)
    assert priced["price"].tolist() == pytest.approx([CALL, PUT], abs=1e-6)


def test_expiry_may_be_a_duration(book):
    book["expiry"] -= pd.Timestamp(TODAY)
    assert m76.price_table(book, **MODEL)["price"].tolist() == pytest.approx([CALL, PUT], abs=1e-6)


def test_users_columns_are_never_overwritten(book):
    book = book.assign(Price=1.0, model_price=2.0, **MODEL)
    with pytest.warns(UserWarning, match="model_price_2"):
        priced = m76.price_table(book, date=TODAY)
    assert priced.iloc[0][["Price", "model_price", "model_price_2"]].tolist() == pytest.approx(
        [1, 2, CALL], abs=1e-6
    )


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_missing_values_of_any_dtype_fail_their_own_row(book, backend):
    book.loc[1, ["kind", "spot", "expiry"]] = None
    priced = m76.price_table(book.convert_dtypes(dtype_backend=backend), date=TODAY, **MODEL)
    np.testing.assert_allclose(priced["price"], [CALL, np.nan], atol=1e-6)
    assert priced["error"][1].count("the cell is empty") == 3


@pytest.mark.parametrize("as_text", [False, True], ids=["objects", "made text, as by Dask"])
def test_cells_may_hold_exercise_objects_and_lists_of_dividends(as_text):
    book = pd.DataFrame(
        {
            "exercise": [m76.Bermudan([0.25, 0.5, 0.75]), None, "american", "american"],
            "dividends": [[], [(0.5, 7)], [(0.5, -1)], "soon"],
            "kind": ["put", "call", "put", "put"],
            "strike": [105, 100, 100, 100],
            "sigma": [0.16, 0.3, 0.2, 0.2],
            "jump_freq": [1, 0, 0, 0],
        }
    )
    if as_text:
        book = dd.from_pandas(book, npartitions=1).compute()
    priced = m76.price_table(book, spot=100, expiry=1, rate=0.06, mean_jump=-0.1, jump_vol=0.12)
    np.testing.assert_allclose(priced["price"], [9.02336054, 11.1062425, np.nan, np.nan], atol=2e-4)
    assert ["dividend" in reason for reason in priced["error"]] == [False, False, True, True]


def test_method_that_cannot_price_a_row_fails_that_row_alone(book):
    book["exercise"] = ["european", "american"]
    priced = m76.price_table(book, date=TODAY, method="series", **MODEL)
    np.testing.assert_allclose(priced["price"], [CALL, np.nan], atol=1e-6)
    assert "series" in priced["error"][1]


def test_missed_tolerance_warns_with_the_row(book):
    book["expiry"] = [0, YEARS]
    with pytest.warns(m76.AccuracyWarning) as caught:
        priced = m76.price_table(book, tol=BELOW_ROUNDING, **MODEL)
    assert list(caught[0].message.rows) == [1]
    assert priced["price"][1] == pytest.approx(PUT, abs=1e-6)


def test_empty_frame_gains_the_same_columns(book):
    priced = m76.price_table(book.head(0), greeks=["vanna"], date=TODAY, **MODEL)
    assert list(priced.columns) == [*book.columns, "price", "vanna", "error"]


def test_mistakes_about_the_whole_table_raise(book):
    with pytest.raises(ValueError, match="no column for sigma"):
        m76.price_table(book, date=TODAY)
    with pytest.raises(ValueError, match="date="):
        m76.price_table(book, **MODEL)
    with pytest.raises(TypeError, match="'vol' is not a term"):
        m76.price_table(book, vol=0.2)
    with pytest.raises(TypeError, match="pandas or Dask"):
        m76.price_table(book.to_dict())


def test_dask_frame_is_not_touched_until_computed(book):
    def unreachable(_):
        raise ConnectionError

    lazy = m76.price_table(dd.from_map(unreachable, [0], meta=book), date=TODAY, **MODEL)
    assert lazy["price"].dtype == float
    with pytest.raises(ConnectionError):
        lazy.compute(scheduler="synchronous")


def test_partition_does_not_guess_what_another_would_settle():
    book = pd.DataFrame({"spot": ["1.280,0", "1.280"], "strike": "1.280"})
    terms = MODEL | {"kind": "call", "expiry": YEARS, "rate": 0.03, "dividend_yield": 0.02}
    lazy = dd.from_pandas(book, npartitions=2)
    with pytest.raises(ValueError, match="decimal="):
        m76.price_table(lazy, **terms).compute(scheduler="synchronous")
    priced = m76.price_table(lazy, decimal=",", **terms).compute(scheduler="synchronous")
    assert priced["price"].tolist() == pytest.approx([CALL, CALL], abs=1e-6)


@pytest.mark.parametrize(
    ("column", "term"),
    [
        ("Option Style", "exercise"),
        ("is_american", "exercise"),
        ("Early Exercise", "exercise"),
        ("Dividend Rate", "dividend_yield"),
        ("dividend_amount", "dividends"),
    ],
)
def test_column_that_may_hold_a_term_is_not_ignored_in_silence(column, term):
    book = pd.DataFrame({"kind": ["put"], column: 1})
    with pytest.warns(UserWarning, match=f"If it holds {term},"):
        m76.price_table(book, spot=1, strike=1, expiry=1, rate=0, **MODEL)


def test_dask_frame_is_priced_on_two_worker_processes(book):
    book = pd.concat([book] * 20, ignore_index=True)
    book.loc[39, "strike"] = -1
    lazy = m76.price_table(dd.from_pandas(book, npartitions=4), True, date=TODAY, **MODEL)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster):
        priced = lazy.compute()
    np.testing.assert_allclose(priced["price"], [CALL, PUT] * 19 + [CALL, np.nan], atol=1e-6)
    assert "strike" in priced["error"][39]
    assert priced.dtypes.equals(lazy.dtypes)
