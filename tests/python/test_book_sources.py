"""Books from workbooks, Parquet, Polars and Dask, whose terms are not all in plain columns."""

import datetime as dt
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.worksheet.formula import ArrayFormula

import merton76 as m76
from books import (
    BOOK,
    CALL,
    DATA,
    MODEL,
    PUT,
    TODAY,
    YEARS,
    price_book,
    price_command,
    prices,
    read_output,
)

FRAME = pd.DataFrame(
    {"kind": ["call", "put"], "strike": 1280.0, "expiry": YEARS, "dividend_yield": 0.02}
)
TERMS = {"spot": 1280, "rate": 0.03, **MODEL}
EXPECTED = pytest.approx([CALL, PUT], abs=1e-6)


def priced_workbook(folder, name):
    price_command(DATA / "books" / name, "--date", "2027-01-15", "-o", folder / "out.csv")
    return read_output(folder)


def test_merged_cell_stands_for_every_row_that_it_spans(tmp_path):
    assert prices(priced_workbook(tmp_path, "merged_cells.xlsx")) == pytest.approx(
        [13.2] * 3, abs=5e-4
    )


def test_merged_title_header_and_number_keep_their_meanings(tmp_path):
    book = openpyxl.Workbook()
    header = ["kind", "spot", "strike", "expiry", "rate", "dividend_yield"]
    for row in (["Book"], header, [], ["call", 1280, None, YEARS, 0.03, 0.02], ["put"]):
        book.active.append(row)
    for cells in ("A1:F1", "A2:A3", "B4:C5", "D4:D5", "E4:E5", "F4:F6"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    assert price_book(tmp_path, tmp_path / "book.xlsx") == 0
    assert prices(read_output(tmp_path)) == EXPECTED


def test_formula_saved_as_zero_for_a_spreadsheet_to_calculate_is_refused(tmp_path):
    first, second = priced_workbook(tmp_path, "uncalculated_formulas.xlsx")
    assert prices([first, second]) == [pytest.approx(13.2, abs=5e-4), None]
    assert second["error"].startswith("rate: '=E2' is a formula that was never calculated")


def test_every_cell_of_an_uncalculated_array_formula_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in ([*FRAME, "spot", "rate"], *([kind, 1280, YEARS, 0, 1280, 0.03] for kind in "cp")):
        book.active.append(row)
    book.active["D2"] = ArrayFormula("D2:D3", "=F2:F3-0.01")
    book.save(tmp_path / "book.xlsx")
    assert price_book(tmp_path, tmp_path / "book.xlsx") == 1
    assert all("never calculated" in row["error"] for row in read_output(tmp_path))


def test_day_count_starts_in_1904_where_the_workbook_says_so(tmp_path):
    assert prices(priced_workbook(tmp_path, "dates_1904.xlsx")) == pytest.approx(
        [19.4] * 2, abs=5e-3
    )


@pytest.mark.parametrize("ids", [pd.RangeIndex(1001, 1005, 2), pd.Index([7, 3])])
def test_index_of_a_parquet_book_is_a_column(tmp_path, ids):
    FRAME.assign(spot=1280, rate=0.03).set_axis(ids.rename("trade_id")).to_parquet(
        path := tmp_path / "b.pq"
    )
    assert price_book(tmp_path, path) == 0
    rows = read_output(tmp_path)
    assert ([int(row["trade_id"]) for row in rows], prices(rows)) == (ids.tolist(), EXPECTED)


@pytest.mark.parametrize("index", ["dividend_yield", ["kind", "dividend_yield"]])
def test_named_index_of_a_frame_is_a_column_and_stays_the_index(index):
    frame = FRAME.set_index(index)
    priced = m76.price_table(frame, **TERMS)
    assert priced["price"].tolist() == EXPECTED
    pd.testing.assert_frame_equal(priced[frame.columns], frame)


def test_named_index_of_a_dask_frame_is_a_column():
    lazy = dd.from_pandas(FRAME.set_index("kind"), npartitions=2)
    assert m76.price_table(lazy, **TERMS).compute(scheduler="sync")["price"].tolist() == EXPECTED


@pytest.mark.parametrize("output", ["out.csv", "out.parquet", "out.xlsx"])
def test_string_views_are_text(tmp_path, output):
    texts = {"kind": ["call", "put"], "note": ["a", None], "strike": ["1280", "1,280.0"]}
    table = pa.table(
        {name: pa.array(cells, pa.string_view()) for name, cells in texts.items()}
        | {"tags": pa.array([["a"], None], pa.list_(pa.string_view()))}
        | {"expiry": [YEARS] * 2, "dividend_yield": [0.02] * 2}
    )
    pq.write_table(table, tmp_path / "book.pq")
    assert (
        price_book(tmp_path, tmp_path / "book.pq", "--spot", 1280, "--rate", 0.03, output=output)
        == 0
    )
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": pd.read_excel}[output[4:]]
    assert read(tmp_path / output)["price"].tolist() == EXPECTED
    frame = table.to_pandas(types_mapper=pd.ArrowDtype)
    assert m76.price_table(frame, **TERMS)["price"].tolist() == EXPECTED


@pytest.mark.parametrize(
    "dividends",
    [
        [(np.float64(0.2), np.float32(1.5)), (np.float64(0.4), np.int64(2))],
        [(dt.date(2027, 3, 28), 1.5), (dt.datetime(2027, 6, 9, 20, tzinfo=dt.UTC), Decimal(2))],
        [(pd.Timestamp("2027-03-28", tz="Asia/Tokyo"), 1.5), (np.datetime64("2027-06-09"), 2)],
        [(dt.timedelta(73), 1.5), (pd.Timedelta(days=146), 2)],
        {dt.date(2027, 3, 28): np.float64(1.5), 0.4: 2},
        np.array([[0.2, 1.5], [0.4, 2]]),
        np.array([[dt.date(2027, 3, 28), 1.5], [dt.date(2027, 6, 9), 2]]),
        [np.array([0.2, 1.5]), np.array([0.4, 2], dtype=object)],
    ],
)
def test_dask_reads_the_dividends_that_it_has_made_text_of(dividends):
    frame = FRAME.assign(dividends=pd.Series([dividends, dividends], dtype=object))
    expected = m76.price_table(FRAME, **TERMS, dividends="0.2:1.5 0.4:2")["price"].tolist()
    lazy = m76.price_table(dd.from_pandas(frame, npartitions=1), **TERMS, date=TODAY)
    for priced in (m76.price_table(frame, **TERMS, date=TODAY), lazy.compute(scheduler="sync")):
        assert priced["price"].tolist() == pytest.approx(expected, abs=1e-9)


def test_book_has_the_column_names_of_a_chain(tmp_path, capsys):
    header = "desk,Call/Put,underlying_price,Strike (USD),Expiration Date,risk_free_rate,div_yield"
    text = BOOK.replace(BOOK.splitlines()[0], header)
    for each in (text, text.replace("Expiration Date", "DTE").replace("2027-07-16", "183")):
        assert price_book(tmp_path, each) == 0
        assert (prices(read_output(tmp_path)), capsys.readouterr().err) == (EXPECTED, "")


def test_column_of_percentages_warns():
    with pytest.warns(UserWarning, match="100% a year or more. If it holds percentages"):
        m76.price_table(FRAME.assign(dividend_yield=2), **TERMS)


def test_terms_own_name_and_a_given_value_outrank_its_other_names():
    assert m76.price_table(FRAME.assign(div_yield=9), **TERMS)["price"].tolist() == EXPECTED
    with pytest.warns(UserWarning, match="'interest_rate' is not used, since rate was given"):
        assert m76.price_table(FRAME.assign(interest_rate=9), **TERMS)["price"].tolist() == EXPECTED


def test_polars_frame_comes_back_as_one_with_its_own_types():
    book = pl.DataFrame(
        {
            "kind": pl.Series(["call", "put", "put"], dtype=pl.Categorical),
            "strike": [1280, 1280, None],
            "expiry": dt.date(2027, 7, 16),
            "div_yield": Decimal("0.02"),
            "dividends": [[{"cash": 0.1, "time": 0.9}], None, []],
        }
    )
    priced = m76.price_table(book, "delta", **TERMS, date=TODAY)
    assert priced.columns == [*book.columns, "price", "delta", "error"]
    assert priced.select(book.columns).equals(book)
    assert priced["price"][:2].to_list() == EXPECTED
    assert priced["error"].to_list() == ["", "", "strike: the cell is empty"]
    assert m76.price_table(book.lazy(), "delta", **TERMS, date=TODAY).collect().equals(priced)
    assert m76.price_table(book.clear(), **TERMS).schema["error"] == pl.String
