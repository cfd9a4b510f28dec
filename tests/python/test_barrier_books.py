"""Payoffs and barriers in a book's cells, in flags, and with a fit."""

import re

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pytest

import merton76 as m76
from books import DATA, flags, price_command, prices, read_output
from cases import DOWN_AND_OUT
from merton76 import Barrier
from reference import EQUITY, MODEL_NAMES

MARKET = {"spot": 100, "rate": 0.03, "dividend_yield": 0.02}
FLAGS = flags(**MARKET, **{name: getattr(EQUITY, name) for name in MODEL_NAMES}, date="2027-01-15")
CALL = {"kind": "call", "strike": 100, "expiry": 1}


def priced(**terms):
    return pytest.approx(m76.price(EQUITY, **MARKET | CALL | terms), abs=1e-6)


def run_book(folder, text, *words):
    (folder / "book.csv").write_text(text)
    code = price_command(folder / "book.csv", "-o", folder / "out.csv", *FLAGS, *words)
    return code, read_output(folder)


@pytest.mark.parametrize(
    "words", ["--barrier-lower 85", "--barrier 85 --knock down-and-out", "--barrier 85 --knock DO"]
)
def test_one_barrier_from_flags(words, capsys):
    assert price_command(*FLAGS, *flags(**CALL), *words.split()) == 0
    assert float(capsys.readouterr().out) == pytest.approx(DOWN_AND_OUT, abs=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--barrier 85", "its side is not stated"),
        ("--barrier-lower 120 --barrier-upper 85", "upper barrier of 85.0, got 120.0"),
        ("--barrier-lower 85%", "is a percentage"),
        ("--barrier-upper 120 --knock down-and-in", "needs a barrier_lower"),
        ("--barrier 85 --barrier-upper 120 --knock DO", "down-and-out takes no barrier_upper"),
        ("--barrier-lower 85 --knock DKO", "double-knock-out needs a barrier_upper"),
        ("--barrier-lower 85 --payoff DNT", "double-no-touch needs a barrier_lower and a"),
        ("--barrier-lower 85 --barrier-times 2026-12-31", "2026-12-31 has passed"),
        ("--barrier-lower 85 --barrier-times 2028-03-01", "2028-03-01.*after the expiry, 2028-01"),
        ("--rebate 2", "--rebate needs --barrier-lower"),
        ("--payoff cliquet", "'cliquet' is not vanilla, cash, asset"),
    ],
)
def test_bad_flags_are_refused_by_name(words, message, capsys):
    assert price_command(*FLAGS, *flags(**CALL), *words.split()) == 2
    assert re.search(message, capsys.readouterr().err)


def test_each_row_has_its_own_payoff_and_barrier_and_a_bad_row_fails_alone(tmp_path):
    in_a_fifth = Barrier(85, 120, times=[0.2, 1])
    rows = {
        "call,100,,,85,,,,": priced(barrier=Barrier(85)),
        "call,100,,,85,,,,continuous": priced(barrier=Barrier(85)),
        "call,100,,,85,120,DKI,,": priced(barrier=Barrier(85, 120, knock="in")),
        "call,100,,,90,,,2,": priced(barrier=Barrier(90, rebate=2)),
        "put,100,,,85,,in,,": priced(kind="put", barrier=Barrier(85, knock="in")),
        "put,100,american,,,120,,,": priced(
            kind="put", exercise="american", barrier=Barrier(upper=120)
        ),
        ",,,DNT,85,120,,,2027-03-29 1": priced(payoff="no-touch", barrier=in_a_fifth),
        "call,100,,cash-or-nothing,,,,,": priced(payoff="cash"),
        "call,100,,,,,,,": priced(),
    }
    refused = {
        "call,100,,,120,85,,,": "lower barrier must be below the upper",
        "call,100,,,85,,,,0.5 2": "in 2 years, is after the expiry",
        "call,100,,,85,,,,0.5 1.5": "barrier time must be at most the expiry",
        ",,,double-one-touch,85,,,,": "needs a barrier_lower and a barrier_upper",
        "call,100,american,,85,,in,,": "European for a knock-in",
        "call,100,,,abc,,,,": "barrier_lower: 'abc' is not a number",
        "call,100,,,,,in,,": "a knock-in needs a barrier_lower",
    }
    header = "kind,strike,exercise,payoff,barrier_lower,barrier_upper,knock,rebate,barrier_times"
    code, output = run_book(tmp_path, "\n".join([header, *rows, *refused]), "--expiry", 1)
    assert code == 1
    assert prices(output) == [*rows.values(), *[None] * len(refused)]
    for row, message in zip(output[len(rows) :], refused.values(), strict=True):
        assert message in row["error"]


def test_refused_percentages_go_out_as_they_came(tmp_path):
    text = "kind,strike,expiry,barrier_lower,rebate\ncall,100,1,90%,\ncall,100,1,90,2%"
    code, output = run_book(tmp_path, text)
    assert (code, prices(output)) == (1, [None, None])
    assert (output[0]["barrier_lower"], output[1]["rebate"]) == ("90%", "2%")


def test_term_sheets_columns_are_read(tmp_path):
    text = "Type;Strike;Maturity;Barrier;Barrier Type;Rebate\n"
    text += "C;100;1;85,5;DO;0\nC;100;1;120;Up and In;1,5"
    assert prices(run_book(tmp_path, text)[1]) == [
        priced(barrier=Barrier(85.5)),
        priced(barrier=Barrier(upper=120, knock="in", rebate=1.5)),
    ]


@pytest.mark.parametrize("column", ["payoff", "rebate"])
def test_released_book_with_its_own_numbers_in_such_a_column_prices_as_before(
    column, tmp_path, capsys
):
    code, output = run_book(tmp_path, f"kind,strike,expiry,{column}\ncall,100,1,12.5")
    assert (code, prices(output)) == (0, [priced()])
    assert column in capsys.readouterr().err


def test_frames_take_barriers_as_objects_columns_and_keywords():
    objects = pd.DataFrame([CALL, CALL]).assign(barrier=[Barrier(85, times=[0.5, 1]), None])
    expected = [priced(barrier=objects["barrier"][0]), priced()]
    terms = MARKET | {"model": EQUITY}
    assert m76.price_table(objects, **terms)["price"].tolist() == expected
    lazy = m76.price_table(dd.from_pandas(objects, npartitions=2), **terms)
    assert lazy.compute(scheduler="sync")["price"].tolist() == expected

    levels = pl.DataFrame([CALL | {"barrier_lower": 85.0}, CALL])
    assert m76.price_table(levels, **terms, barrier_times=[0.5, 1])["price"].to_list() == expected
    plain = m76.price_table(pd.DataFrame([CALL]), **terms, barrier=Barrier(85))
    assert plain["price"][0] == pytest.approx(DOWN_AND_OUT, abs=1e-4)


def test_fit_takes_dates_for_a_barrier_and_for_paths():
    fit = m76.Calibration.load(DATA / "calibration_v1.json")
    dates = (pd.Timestamp(fit.date) + pd.to_timedelta([73, 146], unit="D")).strftime("%Y-%m-%d")
    put, level = {"kind": "put", "strike": fit.spot, "expiry": 0.4}, 0.9 * fit.spot
    assert fit.price(**put, barrier=Barrier(level), barrier_times=list(dates)) == fit.price(
        **put, barrier=Barrier(level, times=[0.2, 0.4])
    )
    by_date, by_years = (fit.simulate(times=t, paths=3, seed=1) for t in (dates, [0.2, 0.4]))
    assert by_date.tolist() == by_years.tolist()
