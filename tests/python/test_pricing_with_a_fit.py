"""A fit that prices on its own, and curves in books and on the command line."""

import datetime as dt
import json
from dataclasses import replace
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import merton76 as m76
import stepping
from merton76._cli import main
from reference import DATA, EQUITY
from synthetic import quotes

# tests/data/calibration_v2.json is a fit on this market, on 2027-01-15.
SAVED = DATA / "calibration_v2.json"
STOCK = m76.PiecewiseMerton(**json.loads(SAVED.read_text())["model"])
RATE = m76.Curve([0.25, 0.5, 1], [0.06, 0.05, 0.035])
MARKET = {"spot": 100, "rate": RATE, "dividend_yield": 0.01, "dividends": [(0.2, 0.8)]}
PUT = {"kind": "put", "strike": 105, "expiry": 182 / 365}
BOOK = "kind,strike,expiry,exercise\nput,105,2027-07-16,american\ncall,95,0.25,\n"
EQUITY_PUT = (
    "--kind put --spot 100 --strike 100 --expiry 1 "
    "--sigma 0.16 --mean-jump -0.1 --jump-vol 0.12 --jump-freq 1"
)


@pytest.fixture(scope="module")
def true_prices():
    call = {"kind": "call", "strike": 95, "expiry": 0.25}
    return [
        stepping.stepped_price(STOCK, **PUT, **MARKET, exercise="american", steps=32),
        stepping.stepped_price(STOCK, **call, **MARKET),
    ]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fit.json").write_bytes(SAVED.read_bytes())
    Path("book.csv").write_text(BOOK)


def priced(words, code=0):
    assert main(f"price book.csv -o out.csv {words}".split()) == code
    return pd.read_csv("out.csv")


def test_fit_prices_a_contract_by_its_date(true_prices):
    fit = m76.Calibration.load(SAVED)
    days = ["2027-07-16", dt.date(2027, 7, 16), np.datetime64("2027-07-16"), 182 / 365]
    for expiry in (days, days[0], pd.Series(pd.to_datetime(days[:1]))):
        assert fit.price(**PUT | {"expiry": expiry}, exercise="american") == pytest.approx(
            true_prices[0], abs=1e-4
        )
    greeks = fit.greeks(**PUT, spot=90, rate=0.02, dividends=[("2027-03-29", 2)], which="delta")
    given = MARKET | {"spot": 90, "rate": 0.02, "dividends": [(73 / 365, 2)]}
    assert greeks.price == pytest.approx(stepping.stepped_price(STOCK, **PUT, **given), abs=1e-4)


def test_fit_takes_exercise_dates_in_a_stated_order():
    dates = {"expiry": "16/07/2027", "exercise_times": ["01/03/2027"], "date_order": "dmy"}
    found = m76.Calibration.load(SAVED).price(**PUT | dates, exercise="bermudan")
    expected = stepping.stepped_price(STOCK, **PUT, **MARKET, exercise=m76.Bermudan([45 / 365]))
    assert found == pytest.approx(expected, abs=1e-4)


def test_implied_curves_go_on_at_their_last_years_average_and_not_at_their_last_leap():
    terms = quotes(carry={"rate": 0.03, "dividend_yield": 0.01})
    end = terms["expiry"].max()
    before = terms["expiry"][terms["expiry"] < end].max()
    leap = m76.Curve([before, end], [0.0, 0.02])
    fit = m76.calibrate(m76.Chain(**quotes(carry={"rate": 0.03, "dividend_yield": leap})))
    assert fit.dividend_yield.zero_rate(end) == pytest.approx(0.02, abs=1e-6)
    assert end - 1 <= before  # so the last year holds the whole leap
    assert fit.dividend_yield.forward_rate(30) == pytest.approx(0.02 * max(end, 1), abs=1e-6)
    assert fit.rate.zero_rate(30) == pytest.approx(0.03, abs=1e-6)


def test_fit_without_a_date_says_that_it_needs_years():
    fit = m76.calibrate(m76.Chain(**quotes()))
    with pytest.raises(ValueError, match=r"expiry: '2027-07-16' is a date.*This fit has none"):
        fit.price(**PUT | {"expiry": "2027-07-16"})


def test_book_needs_only_its_contracts(true_prices, capsys):
    assert priced("--model fit.json")["price"].tolist() == pytest.approx(true_prices, abs=1e-4)
    words = "price --model fit.json --kind put --strike 105 --expiry 2027-07-16 --exercise american"
    assert main(words.split()) == 0
    output = capsys.readouterr()
    assert float(output.out) == pytest.approx(true_prices[0], abs=1e-4)
    assert not output.err


def test_row_with_a_rate_takes_neither_the_fits_yield_nor_its_dividends(true_prices):
    Path("book.csv").write_text("kind,strike,expiry,rate\ncall,95,0.25,0.02\ncall,95,0.25,\n")
    own = stepping.european_price(STOCK, kind="call", spot=100, strike=95, expiry=0.25, rate=0.02)
    assert priced("--model fit.json")["price"].tolist() == pytest.approx(
        [own, true_prices[1]], abs=1e-4
    )
    assert priced("--model fit.json --rate 2%")["price"].tolist() == pytest.approx(
        [own, own], abs=1e-4
    )


def test_on_a_later_day_the_fits_dates_stay_where_they_are_in_the_calendar(capsys):
    passed = 45 / 365  # the first period and the earnings have, and the dividend has not
    periods = {name: values[1:] for name, values in vars(STOCK).items()}
    model = m76.PiecewiseMerton(**periods | {"times": STOCK.times[1:] - passed})
    times = RATE.times - passed
    rate = m76.Curve(times, (RATE.times * RATE.zero_rates - 0.06 * passed) / times)
    market = MARKET | {"rate": rate, "dividends": [(0.2 - passed, 0.8)], "expiry": 137 / 365}
    expected = stepping.stepped_price(model, **PUT | market, exercise="american", steps=32)
    assert priced("--model fit.json --date 2027-03-01")["price"][0] == pytest.approx(
        expected, abs=1e-4
    )
    assert "The spot of 100 is the fit's, from 2027-01-15" in capsys.readouterr().err


def test_earnings_go_on_a_constant_model_from_flags_or_take_the_place_of_a_fits(capsys):
    market = "--rate=0.25:6% 0.5:5% 1:3.5%", "--dividend-yield=1%", "--dividends=0.2:0.8"
    earnings = "--earnings=0.1:7%", "--earnings=2027-07-16:0.05", "--date=2027-01-15"
    assert main(["price", *EQUITY_PUT.split(), "--exercise=american", *market, *earnings]) == 0
    pairs = [(0.1, 0.07), (182 / 365, 0.05)]
    model = m76.PiecewiseMerton([1], **vars(EQUITY), earnings=pairs)
    contract = {"kind": "put", "strike": 100, "expiry": 1, "exercise": "american"}
    assert float(capsys.readouterr().out) == pytest.approx(
        stepping.stepped_price(model, **contract, **MARKET, steps=32), abs=1e-4
    )

    fit = m76.Calibration.load(SAVED)
    for source, expected in ((fit, replace(STOCK, earnings=pairs)), (EQUITY, model)):
        found = m76.price_table(pd.DataFrame([PUT]), model=source, earnings=pairs, **MARKET)
        assert found["price"].item() == pytest.approx(
            stepping.stepped_price(expected, **PUT, **MARKET), abs=1e-4
        )


@pytest.mark.parametrize(
    ("columns", "terms", "message"),
    [
        ({}, {"model": EQUITY, "earnings": "0.1:7"}, "earnings: a vol of 7 is 700%"),
        ({}, {"model": EQUITY, "earnings": "0.1"}, "'0.1' is not a time:vol pair"),
        ({}, {"sigma": 0.2}, "need one mean_jump, jump_vol, jump_freq for all rows"),
        ({}, {"model": STOCK, "sigma": 0.2}, "cannot be overridden in part"),
        ({"sigma": 0.2}, {"model": EQUITY}, "the book has its own sigma"),
    ],
)
@pytest.mark.filterwarnings("ignore:The book has its own")
def test_earnings_that_cannot_apply_to_every_row_are_refused(columns, terms, message):
    with pytest.raises(ValueError, match=message):
        m76.price_table(pd.DataFrame([PUT | columns]), **MARKET, **{"earnings": "0.1:7%"} | terms)


def test_piecewise_model_is_overridden_whole_or_not_at_all():
    Path("book.csv").write_text(
        "kind,strike,expiry,sigma,mean_jump,jump_vol,jump_freq\n"
        "put,105,1,,,,\nput,105,1,0.16,-0.1,0.12,1\nput,105,1,0.16,,,\n"
    )
    rows = priced("--model fit.json --rate 0.02", code=1)
    expected = [
        stepping.european_price(m, kind="put", spot=100, strike=105, expiry=1, rate=0.02)
        for m in (STOCK, EQUITY)
    ]
    assert rows["price"].tolist() == pytest.approx([*expected, np.nan], abs=1e-4, nan_ok=True)
    assert "cannot be overridden in part" in rows["error"][2]


def test_what_the_fit_could_hide_is_pointed_out(capsys):
    m76.calibrate(m76.Chain(**quotes())).save("fit.json")
    Path("book.csv").write_text("kind,strike,expiry,spot_level,dividends\nput,105,1,90,0.5:1\n")
    priced("--model fit.json")
    warnings = capsys.readouterr().err
    assert "'spot_level' is not used. If it holds spot" in warnings
    assert "count twice" in warnings


@pytest.mark.parametrize(
    ("column", "words", "message"),
    [
        (
            "Valuation Date",
            "",
            "'Valuation Date' is not used: the book is valued on the fit's date",
        ),
        ("Valuation Date", "--date 2027-01-15", None),
        ("trade_date", "", None),
        ("Earnings", "", "'Earnings' is not used. Earnings are the same for all rows"),
        ("note", "--rate 1:3%", "takes neither the fit's yield nor its dividends"),
        ("note", "--rate 1:3% --dividend-yield 0", None),
        ("note", "--rate 1:3% --dividends 0", None),
        ("note", "--rate 3%", "takes neither the fit's yield nor its dividends"),
    ],
)
def test_what_a_book_does_not_take_is_pointed_out(column, words, message, capsys):
    Path("book.csv").write_text(f"kind,strike,expiry,{column}\nput,105,2027-07-16,2027-03-01\n")
    priced(f"--model fit.json {words}")
    warnings = capsys.readouterr().err
    assert message in warnings if message else "warning" not in warnings


@pytest.mark.parametrize(("expiry", "written"), [("0.25", 0.25), ("2027-07-16", "2027-07-16")])
def test_parquet_keeps_years_as_numbers_and_dates_as_dates(expiry, written):
    Path("book.csv").write_text(f"kind,strike,expiry\ncall,95,{expiry}\n")
    assert main(["price", "book.csv", "-o", "out.parquet", "--model", "fit.json"]) == 0
    assert pd.read_parquet("out.parquet")["expiry"].tolist() == [written]


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("is_fit", [False, True])
def test_price_table_takes_curves_and_periods_or_a_fit(true_prices, is_lazy, is_fit):
    book = pd.read_csv("book.csv")
    terms = (
        {"model": m76.Calibration.load(SAVED)}
        if is_fit
        else MARKET | {"model": STOCK, "date": "2027-01-15"}
    )
    result = m76.price_table(dd.from_pandas(book, 2) if is_lazy else book, **terms)
    prices = result["price"].compute() if is_lazy else result["price"]
    assert prices.tolist() == pytest.approx(true_prices, abs=1e-4)


TWO_PILLARS = m76.Curve([73 / 365, 1], [0.06, 0.035])


@pytest.mark.parametrize(
    "table",
    [
        "time,zero_rate\n0.2,0.06\n1,0.035\n",
        "USD curve\n\nDate;Rate (%)\n29.03.2027;6,0\n15.01.2028;3,5\n",
        "Days,Zero Rate,source\n73,6%,swap\n365,3.5%,swap\n",
        "tenor,rate\nO/N,6%\n73 days,6%\n12 Mo,3.5%\n",
        "date,maturity,rate\n2027-01-15,2027-03-29,6%\n2027-01-15,2028-01-15,3.5%\n",
        "tenor,rate\n73D,0.06\n1Y,0.035\n",
        f"date,DF,rate\n2027-01-15,1,\n2027-03-29,{np.exp(-0.012)},9\n2028-01-15,{np.exp(-0.035)},9\n",
        None,
    ],
)
def test_rate_flags_take_a_table_or_pairs(table, capsys):
    Path("curve.csv").write_text(table or "")
    for name, other in (("rate", "dividend_yield"), ("dividend_yield", "rate")):
        flags = [
            f"--{name.replace('_', '-')}",
            "curve.csv" if table else "2027-03-29:6% 1:0.035",
            f"--{other.replace('_', '-')}",
            "0",
        ]
        assert (
            main(["price", *EQUITY_PUT.split(), "--expiry", "0.6", "--date", "2027-01-15", *flags])
            == 0
        )
        contract = {
            "kind": "put",
            "spot": 100,
            "strike": 100,
            "expiry": 0.6,
            name: TWO_PILLARS,
            other: 0,
        }
        assert float(capsys.readouterr().out) == pytest.approx(
            stepping.european_price(EQUITY, **contract), abs=1e-8
        )


@pytest.mark.parametrize(
    "rate",
    [{"2027-03-29": "6%", 1: 0.035}, pd.DataFrame({"time": [0.2, 1], "rate": [0.06, 0.035]})],
)
def test_keywords_take_a_mapping_or_a_frame_for_a_curve(rate):
    terms = {"model": EQUITY, "spot": 100, "date": "2027-01-15"}
    found = m76.price_table(pd.DataFrame([PUT]), **terms, rate=rate)["price"].item()
    assert found == pytest.approx(
        stepping.european_price(EQUITY, **PUT, spot=100, rate=TWO_PILLARS), abs=1e-8
    )
    table = m76.Chain(**quotes(), date="2027-01-15").to_pandas()
    assert m76.read_chain(table, rate=rate).rate == TWO_PILLARS


@pytest.mark.parametrize(("name", "read"), [("yield", 0.01), ("q", 0.01), ("repo", 0.04)])
def test_one_table_holds_both_curves_or_says_which_column_gave_the_yield(name, read, capsys):
    Path("both.csv").write_text(f"tenor,rate,{name}\n1Y,4%,1%\n")
    words = f"price {EQUITY_PUT} --rate both.csv --dividend-yield both.csv"
    assert main(words.split()) == 0
    output = capsys.readouterr()
    contract = {"kind": "put", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.04}
    expected = stepping.european_price(EQUITY, **contract, dividend_yield=read)
    assert float(output.out) == pytest.approx(expected, abs=1e-8)
    assert ("read from the column 'rate'" in output.err) == (name == "repo")


def test_commas_may_part_a_list_of_dates():
    book = pd.DataFrame([PUT] * 2).assign(
        dividends=["2027-03-01:1,2027-06-01:2", "2027-03-01:1 2027-06-01:2"]
    )
    prices = m76.price_table(book, model=m76.Calibration.load(SAVED))["price"]
    assert prices[0] == prices[1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "time,rate\n1,0.03\n0.5,0.03\n",
            "row 3: the column time must ascend, got 0.5 years after 1",
        ),
        ("time,rate\n-1,0.03\n1,0.03\n", "row 2: this pillar is before the valuation date"),
        ("time,df\n1,95\n", "row 2: a discount factor is per 1, not per 100"),
        ("tenor,rate\n182,4%\n", "row 2: '182' is 182 years away"),
        ("time,discount_factor\n1,0\n", "row 2: a discount factor must be greater than 0"),
        ("time,rate\n1,4.5\n", "row 2: a zero rate of 4.5 is 450%"),
        ("time,rate\n1,0.03\n2,\n", "row 3: '' is not a number"),
        ("time,rate\n", "no pillar after today"),
        ("time,value\n1,0.97\n", "no column of zero rates or discount factors"),
        ("date,rate\n2028-01-15,0.03\n", "row 2: '2028-01-15' is a date, so the valuation date"),
    ],
)
def test_bad_table_is_named_with_its_row(table, message, capsys):
    Path("curve.csv").write_text(table)
    assert main(["price", *EQUITY_PUT.split(), "--rate", "curve.csv"]) == 2
    error = capsys.readouterr().err
    assert "rate: curve.csv: " in error
    assert message in error


def test_missing_table_is_named_and_a_table_is_never_overwritten(capsys):
    assert main(["price", *EQUITY_PUT.split(), "--rate", "curve.csv"]) == 2
    assert "'curve.csv' is not a number, a file that exists" in capsys.readouterr().err
    Path("out.csv").write_text("time,rate\n1,0.03\n")
    assert priced("--model fit.json --rate out.csv", code=2).columns.tolist() == ["time", "rate"]


def test_command_fits_periods_and_earnings_on_a_table_of_rates(capsys):
    stock = m76.PiecewiseMerton([91 / 365, 1], [0.3, 0.2], -0.1, 0.12, [2, 1], [(0.1, 0.07)])
    terms = quotes(stock, carry={"rate": TWO_PILLARS, "dividend_yield": 0})
    m76.Chain(**terms, date="2027-01-15").to_pandas().to_csv("chain.csv", index=False)
    Path("curve.csv").write_text("date,rate\n2027-03-29,6%\n2028-01-15,3.5%\n")
    words = "calibrate chain.csv --model piecewise --earnings 2027-02-20 --rate curve.csv"
    assert main([*words.split(), "-o", "fit.json", "--plot", "fit.png"]) == 0
    assert "A piecewise Merton model for" in capsys.readouterr().out
    saved = json.loads(Path("fit.json").read_text())
    assert saved["model"]["earnings"] == [pytest.approx([36 / 365, 0.07], abs=1e-4)]
    assert saved["curves"] == {"rate": {"times": [0.2, 1], "zero_rates": [0.06, 0.035]}}


def test_book_a_week_on_keeps_a_local_vol_fits_dates_in_the_calendar():
    fit, week = m76.Calibration.load(DATA / "calibration_v3.json"), 7 / 365
    book = pd.DataFrame({"kind": ["put"], "strike": 105, "expiry": "2027-07-16", "spot": 98})
    priced = m76.price_table(book.assign(exercise="american"), model=fit, date="2027-01-22")
    earnings = [(time - week, vol) for time, vol in fit.model.earnings]
    model = replace(fit.model, times=fit.model.times - week, earnings=earnings)
    market = {"spot": 98, "rate": 0.04, "dividend_yield": 0.015, "dividends": [(0.2 - week, 0.8)]}
    expected = m76.price(model, **PUT | {"expiry": 175 / 365}, **market, exercise="american")
    assert priced["price"][0] == pytest.approx(expected, abs=1e-4)
