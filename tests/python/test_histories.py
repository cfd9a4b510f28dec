"""Price histories as people have them, and what is wrong with them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import merton76 as m76
from estimates import draw_returns

pytestmark = pytest.mark.filterwarnings(
    "error::merton76.EstimationWarning", "error::RuntimeWarning"
)

RETURNS = draw_returns((0.2, -0.02, 0.05, 20, 0.08), 600, seed=2)
DATES = pd.bdate_range("2021-01-04", periods=601, name="Date")
PRICES = pd.Series(2000 * np.exp(np.cumsum(np.r_[0, RETURNS])), DATES).round(2)


def german(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def written(tmp_path, header, line, prices=PRICES, encoding="utf-8", footer=""):
    path = tmp_path / "history.csv"
    rows = (line.format(d=date, p=p, q=1.1 * p + 7, g=german(p)) for date, p in prices.items())
    path.write_text(header + "\n".join(rows) + "\n" + footer, encoding=encoding)
    return path


def assert_is_the_history(found, column, *, is_dated=True):
    assert np.asarray(found.returns) == pytest.approx(np.diff(np.log(PRICES)), abs=1e-14)
    assert (found.column, found.periods_per_year) == (column, 252)
    assert found.spot == PRICES.iloc[-1]
    if is_dated:
        assert list(found.jump_probability.index.date) == list(DATES[1:].date)


LAYOUTS = {
    "Yahoo": ("Date,Open,Close,Adj Close,Volume\n", "{d:%F},{q},{q},{p},100", "Adj Close"),
    "Yahoo's page": (
        "Date\tOpen\tClose*\tAdj Close**\n",
        "{d:%b %d, %Y}\t{q:,.2f}\t{q:,.2f}\t{p:,.2f}",
        "Adj Close**",
    ),
    "yfinance": (
        "Price,Close,High,Volume\nTicker,LOW,LOW,LOW\nDate,,,\n",
        "{d:%F},{p},{q},100",
        "Close LOW",
    ),
    "yfinance by ticker": (
        "Ticker,XYZ,XYZ\nPrice,Open,Close\nDate,,\n",
        "{d:%F},{q},{p}",
        "Close XYZ",
    ),
    "yfinance's history": (
        "Date,Open,Close,Dividends,Stock Splits\n",
        "{d:%F} 00:00:00-05:00,{q},{p},0.0,0.0",
        "Close",
    ),
    "Nasdaq": ("Date,Close/Last,Volume,Open\n", '{d:%m/%d/%Y},"${p:,.2f}",100,${q}', "Close/Last"),
    "Stooq": ("Data,Otwarcie,Zamkniecie,Wolumen\n", "{d:%F},{q},{p},100", "Zamkniecie"),
    "Stooq in bulk": (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>\n",
        "XYZ.US,D,{d:%Y%m%d},000000,{q},{p}",
        "<CLOSE>",
    ),
    "FRED": ("observation_date,SP500\n", "{d:%F},{p}", "SP500"),
    "quantmod": ("Index,XYZ.Close,XYZ.Adjusted\n", "{d:%F},{q},{p}", "XYZ.Adjusted"),
    "German": ("Meine Kurse\n\nDatum;Schlusskurs\n", "{d:%d.%m.%Y};{g} €", "Schlusskurs"),
    "a currency's code": (
        "Day|Prev Close|Close Price\n",
        "{d:%d-%b-%y}|{q}|CHF {p}",
        "Close Price",
    ),
    "Yahoo in German": ("Datum;Schluss*;Ber. Schluss**\n", "{d:%d.%m.%Y};7;{g}", "Ber. Schluss**"),
    "dates as digits": ("DlyCalDt,pre_close,close\n", "{d:%Y%m%d},{q},{p}", "close"),
    "Sheets in Italian": ("Date;Close\n", "{d:%d/%m/%Y} 16.00.00;{g}", "Close"),
    "a sole column": ("Date,Total Return Index\n", "{d:%F},{p}", "Total Return Index"),
    "no header, in digits": ("", "{d:%Y%m%d},{p}", "column 2"),
    "no header, in German": ("", "{d:%d.%m.%Y};{g}", "column 2"),
    "no header": ("", "{d:%d/%m/%Y},{p}", "column 2"),
}


@pytest.mark.parametrize("is_newest_first", [False, True])
@pytest.mark.parametrize(("header", "line", "column"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_gives_the_same_history(tmp_path, header, line, column, is_newest_first):
    path = written(tmp_path, header, line, PRICES[:: -1 if is_newest_first else 1])
    assert_is_the_history(m76.estimate(path), column)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encoding_and_a_footnote_change_nothing(tmp_path, encoding):
    path = written(tmp_path, "Date;Clôture\n", "{d:%F};{g}", encoding=encoding, footer="Source: X")
    assert_is_the_history(m76.estimate(path, encoding=encoding), "Clôture")


@pytest.mark.parametrize(
    ("header", "line", "decimal", "column"),
    [("", "{p}", None, "column 1"), ("Kurs\n", "{g}", None, "Kurs"), ("", "{g}", ",", "column 1")],
)
def test_one_column_of_prices_is_a_history(tmp_path, header, line, decimal, column):
    found = m76.estimate(written(tmp_path, header, line), decimal=decimal)
    assert_is_the_history(found, column, is_dated=False)


def test_a_comma_that_may_part_two_columns_needs_a_setting(tmp_path):
    with pytest.raises(ValueError, match="may be one number or two"):
        m76.estimate(written(tmp_path, "", "{g}"))


def test_a_sheet_with_no_header_keeps_its_first_row(tmp_path):
    PRICES.to_excel(tmp_path / "a.xlsx", header=False, startrow=2, startcol=1)
    assert_is_the_history(m76.estimate(tmp_path / "a.xlsx"), "column 3")


def test_frames_series_workbooks_and_parquet_give_the_same_history(tmp_path):
    frame = pd.DataFrame({"Close": 2 * PRICES, "Adj Close": PRICES})
    frame.to_excel(tmp_path / "a.xlsx")
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (
        frame,
        frame[::-1].reset_index(),
        frame.tz_localize("America/New_York"),
        frame.set_axis(DATES.strftime("%d/%m/%Y").rename(None)),
        frame.to_period("D"),
        frame["Adj Close"].sample(frac=1, random_state=0),
        frame["Adj Close"].set_axis(DATES.date),
        pl.from_pandas(frame.reset_index()),
        tmp_path / "a.xlsx",
        str(tmp_path / "a.parquet"),
    ):
        assert_is_the_history(m76.estimate(source), "Adj Close")
    for source in (PRICES.tolist(), PRICES.to_numpy()[:, None], PRICES.reset_index(drop=True)):
        assert_is_the_history(m76.estimate(source), None, is_dated=False)


def test_returns_give_the_estimate_of_their_prices():
    found = m76.estimate(returns=np.log(PRICES).diff())
    assert found.model == m76.estimate(PRICES).model
    assert found.spot is None


def test_several_tickers_are_refused_until_one_is_chosen(tmp_path):
    closes = pd.DataFrame({"HD": 2 * PRICES + 1, "LOW": PRICES})
    fields = pd.concat({"Close": closes, "Open": closes + 1}, axis=1, names=["Price", "Ticker"])
    fields.to_csv(tmp_path / "a.csv")
    fields.to_excel(tmp_path / "a.xlsx")
    fields.swaplevel(axis=1).sort_index(axis=1).to_excel(tmp_path / "b.xlsx")
    stacked = closes.rename_axis(columns="Symbol").stack().rename("Close")
    for source, column in [
        (closes, "LOW"),
        (closes.set_axis(["HD Adj Close", "LOW Close"], axis=1), "LOW Close"),
        *((each, "Close LOW") for each in (fields, *tmp_path.iterdir())),
        *((each, "Close") for each in (stacked, stacked.reset_index())),
    ]:
        with pytest.raises(ValueError, match=r"several tickers.*HD.*LOW.*column="):
            m76.estimate(source)
        assert_is_the_history(m76.estimate(source, column="low"), column)
    assert_is_the_history(m76.estimate(fields, column=("LOW", "Close")), "Close LOW")
    for source in (stacked.droplevel(1), closes.to_numpy()):
        with pytest.raises(ValueError, match="several tickers"):
            m76.estimate(source)


@pytest.mark.parametrize(
    ("frequency", "periods"),
    [("B", 252), ("D", 365), ("W-FRI", 52), ("SMS", 24), ("BME", 12), ("QS", 4)],
)
def test_dates_tell_the_periods_in_a_year(frequency, periods):
    found = m76.estimate(PRICES.set_axis(pd.date_range("1900", periods=601, freq=frequency)))
    daily = m76.estimate(PRICES.to_numpy())
    assert found.periods_per_year == periods
    assert found.model.jump_freq == pytest.approx(daily.model.jump_freq * periods / 252, rel=1e-3)


@pytest.mark.parametrize("spelling", ["%Y-%m", "%b %Y", "%Y%m", "%m/%Y", "%YM%m", "%d-%b-%y"])
def test_months_with_no_day_are_dates(tmp_path, spelling):
    monthly = PRICES.set_axis(pd.date_range("1957", periods=601, freq="MS"))
    path = written(tmp_path, "Month,Price\n", f"{{d:{spelling}}},{{p}}", monthly[::-1])
    assert m76.estimate(path).returns.index.equals(monthly.index[1:])


def test_dates_that_could_be_either_way_round_need_a_setting(tmp_path):
    monthly = PRICES.set_axis(pd.date_range("1970", periods=601, freq="MS"))
    path = written(tmp_path, "Date,Price\n", "{d:%d/%m/%Y},{p}", monthly)
    with pytest.raises(ValueError, match="date_order='dmy'"):
        m76.estimate(path)
    assert m76.estimate(path, date_order="dmy").periods_per_year == 12


def test_missing_prices_repeats_and_dividend_rows_are_left_out(tmp_path):
    extra = "2021-01-09,null\n2021-01-10,\n2021-01-15,0.24 Dividend\n"
    repeated = pd.concat([PRICES[:5], PRICES[4:5] + 1, PRICES[4:]])
    path = written(tmp_path, "Date,Close\n", "{d:%F},{p}", repeated, footer=extra)
    with pytest.warns(m76.EstimationWarning) as caught:
        assert_is_the_history(m76.estimate(path), "Close")
    missing, repeats = (str(each.message) for each in caught)
    assert "2 missing prices, on 2021-01-09, 2021-01-10." in missing
    assert "2 rows with a repeated date" in repeats
    assert "prices differ on 2021-01-08" in repeats


def test_weekends_that_repeat_the_close_are_left_out():
    with pytest.warns(m76.EstimationWarning, match="240 weekend rows"):
        assert_is_the_history(m76.estimate(PRICES.asfreq("D").ffill()), None)


@pytest.mark.parametrize(
    ("factor", "name"),
    [(1 / 2, "2-for-1"), (2 / 3, "3-for-2"), (1 / 20, "20-for-1"), (10, "1-for-10")],
)
def test_an_unadjusted_split_is_named_with_its_date(factor, name):
    with pytest.warns(m76.EstimationWarning) as caught:
        m76.estimate(PRICES.where(DATES < "2022-03-01", PRICES * factor))
    assert f"on 2022-03-01 ({name})" in str(caught[0].message)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": PRICES.drop(DATES[100:130])}, "1 gap of up to 45 days, ending on 2021-07-05"),
        ({"prices": PRICES.sample(450, random_state=0)}, "only 1.. rows a year"),
        (
            {"prices": PRICES, "periods_per_year": 12},
            "12 periods a year are used, but the dates show 252",
        ),
        ({"prices": PRICES.set_axis(pd.date_range("2021", periods=601, freq="h"))}, "8,760 per"),
        ({"prices": np.r_[PRICES[:9], np.nan, PRICES[9:]]}, "1 missing price, at index 9"),
        ({"prices": [*PRICES[:9], None, *PRICES[9:]]}, "1 missing price, at index 9"),
        ({"prices": PRICES.mask(DATES == "2021-02-01", 1.3 * PRICES)}, "wrong on 2021-02-01:"),
        ({"prices": pd.concat([PRICES[:500:5], PRICES[-60:]])}, "dates are uneven"),
        ({"prices": pd.DataFrame({"Month": DATES.month, "Close": PRICES.values})}, "oldest first"),
        ({"prices": 1 + RETURNS}, "as if they were gross returns"),
        ({"returns": 100 * RETURNS}, "percentages"),
        ({"prices": PRICES, "sheet": "A"}, "sheet= is not used"),
    ],
)
def test_what_is_odd_is_pointed_out(arguments, message):
    with pytest.warns(m76.EstimationWarning) as caught:
        found = m76.estimate(**arguments)
    assert found.warnings == tuple(str(each.message) for each in caught)
    assert pd.Series(found.warnings).str.contains(message).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": []}, "too few prices: there are 0"),
        ({"prices": PRICES[:5]}, "too few prices: there are 5"),
        ({"prices": PRICES.mask(DATES == "2021-02-01", 0)}, "is 0 on 2021-02-01"),
        ({"prices": PRICES.mask(DATES == "2021-02-01", -37.63)}, "is -37.63 on 2021-02-01"),
        ({"prices": np.r_[PRICES, np.inf]}, "is inf at index 601"),
        ({"prices": np.full(100, 5.0)}, "constant, at 5"),
        ({"prices": np.repeat([5.0, 6, 7], 50)}, "all but constant"),
        ({"prices": 1.01 ** np.arange(100)}, "all the same"),
        ({"prices": RETURNS}, "look like returns"),
        ({"returns": PRICES / 20_000}, "look like prices"),
        ({"prices": pd.DataFrame({"Return": RETURNS})}, "For returns, give returns="),
        ({"prices": PRICES.to_frame("Close"), "column": "Last"}, "no column 'Last'"),
        ({"prices": pd.DataFrame({"Close": ["1.5", "1.6.1"]})}, "index 1: '1.6.1' is not a number"),
        ({"prices": pd.DataFrame({"Date": "soon", "Close": PRICES.values})}, "no date.*'soon'"),
    ],
)
def test_what_is_wrong_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        m76.estimate(**arguments)
