"""Reading positions: sizes, underlyings, symbols and brokers' exports."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest

import merton76 as m76
from merton76._portfolio.reading.reader import read_positions
from reference import DATA, EQUITY

pytestmark = pytest.mark.filterwarnings("error")

XYZ = m76.Underlying(EQUITY, spot=100, rate=0.03, date="2027-01-15")
SPX = replace(XYZ, spot=5000)
BOTH = {"XYZ": XYZ, "SPX": SPX}
MARCH, JUNE = 63 / 365, 154 / 365
CALL = {"kind": "call", "strike": 105, "expiry": "2027-03-19", "quantity": 1}
BROKERS = [
    ("XYZ", 1200),
    ("XYZ", -1200, "call", 105, MARCH, "american"),
    ("XYZ", 500, "put", 90, JUNE, "american"),
]


def held(positions, underlyings=BOTH, **settings):
    """Each row as its underlying and size, then an option's kind, strike, expiry and exercise."""
    read = read_positions(positions, underlyings, **settings)
    rows = {}
    for name, places, options in read.holdings:
        for at, row in enumerate(places):
            assert row not in rows
            rows[row] = (name, read.size[row])
            if options:
                years = pytest.approx(options.expiry[at], abs=1e-12)
                rows[row] += (options.kind[at], options.strike[at], years, options.exercise)
    assert read.frame["underlying"].tolist() == [rows[row][0] for row in range(len(read.frame))]
    return [rows[row] for row in range(len(read.frame))]


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "positions.csv").write_text(text)
        return tmp_path / "positions.csv"

    return save


def test_brokers_export_leaves_out_its_total_and_names_its_cash():
    with pytest.warns(UserWarning, match="Left out row 7, as cash: Cash & Money Market"):
        assert held(DATA / "books/positions_broker.csv") == BROKERS


def test_statement_counts_neither_lots_nor_totals_again():
    assert held(DATA / "books/positions_statement.csv") == BROKERS
    frame = read_positions(DATA / "books/positions_statement.csv", XYZ).frame
    assert frame.index.tolist() == [4, 9, 10]
    assert frame["kind"].tolist() == ["stock", "call", "put"]
    assert frame["expiry"].tolist()[1:] == [dt.date(2027, 3, 19), dt.date(2027, 6, 18)]


def test_lots_with_no_summary_are_counted_and_trades_are_not(saved):
    text = (DATA / "books/positions_statement.csv").read_text()
    text = text.replace("Open Positions,Data,Summary,Stocks,USD,XYZ,1200,1,100,120000\n", "")
    text += "Trades,Header,Asset Category,Symbol,Quantity\nTrades,Data,Stocks,XYZ,700\n"
    assert held(saved(text)) == [("XYZ", 700), ("XYZ", 500), *BROKERS[1:]]


def test_sections_may_have_their_own_columns(saved):
    text = (
        "Account Trade History\nExec Time,Side,Qty,Symbol\n1/4/27 10:00,BUY,+50,XYZ\n\n"
        "Equities\nSymbol,Description,Quantity\nXYZ,XYZ CORP,+1200\n,OVERALL TOTALS,\n\n"
        "Options\nSymbol,Option Code,Exp,Strike,Type,Qty\n"
        "XYZ,XYZ270319C105,19 MAR 27,105,CALL,-12\nXYZ,XYZ270618P90,18 JUN 27,90,PUT,+5\n"
    )
    with pytest.warns(UserWarning, match="Left out row 3, under a header"):
        assert held(saved(text)) == BROKERS


@pytest.mark.parametrize(
    ("old", "new"),
    [("Header", " HEADER "), ("Open Positions,", ""), ("Lot,Stocks,USD,XYZ", "Lot,,,")],
)
def test_statement_may_have_been_edited(saved, old, new):
    assert (
        held(saved((DATA / "books/positions_statement.csv").read_text().replace(old, new)))
        == BROKERS
    )


@pytest.mark.parametrize(
    "cells",
    [
        {"symbol": "XYZH7", "underlying": "XYZ"},
        {"symbol": "XYZ", "description": "CALL XYZ CORP $105 EXP 03/19/27"},
        {"symbol": "XYZ", "sec type": "OPT"},
        {"symbol": "XYZ 02/30/2027 105 C"},
        {"security": "Another Company Inc", "asset class": "Equity"},
    ],
)
def test_row_that_names_something_else_is_not_taken_for_stock(cells):
    with pytest.raises(ValueError, match=r"row 0, .* nor a known option symbol"):
        read_positions([cells | {"qty": 1}], {"XYZ": XYZ})


def test_account_type_of_cash_is_not_cash(saved):
    text = (
        "Account Number,Symbol,Description,Quantity,Current Value,Type\n"
        "Z1,SPAXX**,HELD IN MONEY MARKET,,$500.00,Cash\nZ1,XYZ,XYZ CORP,1200,$120000.00,Cash\n"
        "Z1, -XYZ270319C105,XYZ MAR 19 2027 $105 CALL,-12,-$1800.00,Margin\n"
        'Z1, -XYZ270618P90,XYZ JUN 18 2027 $90 PUT,5,$950.00,Margin\n\n"For your use, only."\n'
    )
    with pytest.warns(UserWarning, match="Left out row 2, as cash"):
        assert held(saved(text)) == BROKERS


@pytest.mark.parametrize("what", ["Futures", "Fixed Income", "Mutual Fund"])
def test_what_cannot_be_priced_is_named(what):
    rows = {
        "Symbol": ["XYZ", "ABCDX"],
        "Qty": 3,
        "Security Type": ["ETFs & Closed End Funds", what],
    }
    with pytest.warns(UserWarning, match="Left out row 1, as neither stock nor an option: ABCDX"):
        assert held(rows) == [("XYZ", 3)]


@pytest.mark.parametrize(
    "symbol",
    [
        "XYZ   270319C00105000",
        "XYZ 03/19/2027 105.00 C",
        "XYZ 19MAR27 105 C",
        "XYZ Mar19'27 105 CALL",
        "XYZ Mar 19 '27 $105 Call",
        "-XYZ270319C105",
        ".XYZ270319C105",
        "XYZ 270319C105000",
        "XYZ US 03/19/27 C105 Equity",
    ],
)
def test_symbol_stands_for_terms_exercise_underlying_and_multiplier(symbol):
    expected = [("XYZ", 100, "call", 105, MARCH, "american")]
    assert held({"symbol": [symbol], "qty": 1}) == expected
    assert held([CALL | {"symbol": symbol}]) == expected


def test_index_options_are_european_and_expire_at_their_roots_hour():
    rows = {"symbol": ["SPX 270319P05000000", "SPXW 270319P05000000"], "position": [1, 2]}
    assert held(rows) == [
        ("SPX", 100, "put", 5000, MARCH - 6.5 / 24 / 365, "european"),
        ("SPX", 200, "put", 5000, MARCH, "european"),
    ]
    assert held(rows | {"expiry": [20270318, 20270319]}) == held(rows)  # last days of trading
    assert [row[0] for row in held(rows, BOTH | {"SPXW": SPX})] == ["SPX", "SPXW"]


def test_names_match_in_any_spelling_and_times_run_from_each_underlyings_date():
    later = replace(XYZ, date="2027-01-22")
    rows = [CALL | {"underlying": name} for name in (" xyz", "^SPX", "$SPX", ".SPX", "SPXW")]
    with pytest.warns(UserWarning, match=r"2027-01-15 \(XYZ\) and 2027-01-22 \(SPX\)"):
        found = held(rows, {"XYZ": XYZ, "SPX": later, "IDLE": XYZ})
    assert [(row[0], row[4]) for row in found] == [("XYZ", MARCH), *[("SPX", 56 / 365)] * 4]


def test_rows_with_no_name_are_on_the_only_underlying():
    assert held([CALL], {"XYZ": XYZ})[0][0] == "XYZ"
    assert held(pl.DataFrame([CALL]), m76.Calibration.load(DATA / "calibration_v2.json")) == [
        ("underlying", 1, "call", 105, MARCH, "european")
    ]


def test_quantities_as_people_write_them():
    rows = {"kind": "shares", "Qty": ["(12)", "1,200", "12-", "3", "-4", "5"]}
    sides = ["", "Long", "", "Sell", "short", "BUY"]
    assert [size for _, size in held(rows | {"side": sides}, XYZ)] == [-12, 1200, -12, -3, -4, 5]
    assert held([CALL | {"position": "Short", "multiplier": 50}], XYZ)[0][1] == -50


def test_payout_scales_a_digital_but_not_its_rebate():
    digital = {"payoff": "digital", "payout": 1000, "barrier_lower": 85, "rebate": 20}
    touch = {"payoff": "one-touch", "barrier_upper": 120, "expiry": 1, "quantity": -2, "payout": 50}
    read = read_positions([CALL | digital, touch], XYZ)
    assert read.size.tolist() == [1000, -100]
    options = {each.options.payoff: each.options for each in read.holdings}
    assert options["cash"].barrier == m76.Barrier([85], [np.inf], rebate=[0.02])
    assert (options["one-touch"].kind[0], options["one-touch"].strike[0]) == ("call", 1)


def test_frame_keeps_its_index_and_rows_are_grouped_by_underlying_and_terms():
    frame = pd.DataFrame([CALL] * 6, index=list("abcdef")).assign(
        underlying=["XYZ", "SPX"] * 3, exercise=["a", "e", "American", "E", "e", "european"]
    )
    read = read_positions(frame, BOTH | {"IDLE": XYZ})
    pd.testing.assert_frame_equal(read.frame, frame)
    assert sorted(each.rows.tolist() for each in read.holdings) == [[0, 2], [1, 3, 5], [4]]
    assert read.underlyings == BOTH


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"underlying": "ABC"}, "there is no fit for ABC, only for XYZ and SPX"),
        ({"underlying": None}, "none is named"),
        ({"quantity": None}, "quantity: the cell is empty"),
        ({"quantity": "a few"}, "quantity: 'a few' is not a number"),
        ({"quantity": -1, "side": "long"}, "says that it is long"),
        ({"side": "hold"}, "is not long, short, buy or sell"),
        ({"multiplier": 0}, "multiplier: it must be greater than 0"),
        ({"kind": "cal"}, "'cal' is not call or put"),
        ({"kind": "stock"}, "'stock' is not call or put"),
        ({"kind": None, "strike": None, "expiry": None}, "kind: the cell is empty"),
        ({"strike": -5}, "strike must be"),
        ({"strike": "105%"}, "is a percentage"),
        ({"type": "Asian"}, "fixing_times: none is given"),
        ({"type": "Cliquet"}, "no cliquet contract"),
        ({"expiry": "2027-01-14"}, "expired before the valuation date, 2027-01-15"),
        ({"exercise": "american", "barrier_lower": 85, "knock": "in"}, "knock-in"),
        ({"symbol": "XYZ270319P105"}, "kind: call, but the symbol says put"),
        ({"symbol": "XYZ270319C110"}, "strike: 105, but the symbol says 110"),
        ({"symbol": "XYZ270318C105"}, "but the symbol says 2027-03-18"),
        ({"symbol": "SPX270319C105"}, "underlying: XYZ, but the symbol says SPX"),
        ({"symbol": "XYZ 105 CALL", "kind": None, "strike": None, "expiry": None}, "known option"),
    ],
)
def test_position_that_cannot_be_valued_is_an_error_that_names_its_row(cells, message):
    good = CALL | {"underlying": "XYZ"}
    with pytest.raises(ValueError, match=f"1 of 2 positions .* row second, .*{message}"):
        read_positions(pd.DataFrame([good, good | cells], index=["first", "second"]), BOTH)


def test_error_names_five_rows_and_counts_all():
    with pytest.raises(ValueError, match=r"7 of 7 positions .* rows 0, 1, 2, 3 and 4, quantity"):
        read_positions([CALL | {"quantity": None}] * 7, XYZ)


def test_option_that_expired_earlier_today_is_kept():
    rows = [CALL | {"expiry": "2027-01-15", "expiry_time": hour} for hour in ("09:30", "16:00")]
    with pytest.warns(UserWarning, match="rows 0 and 1 expires on the valuation date"):
        assert [row[4] for row in held(rows, XYZ)] == [0, 0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"underlying": ["MSFT", "AAPL"]}, "on AAPL and MSFT, but all are valued on the one"),
        ({"spot": 90, "borrow": 0.02, "sigma": 0.3}, "not used: 'spot', 'borrow', 'sigma'"),
        ({"Currency": ["USD", "EUR"]}, "several currencies: EUR and USD"),
        ({"As Of": "2027-01-14"}, "as of 2027-01-14, but are valued on"),
        ({"payout": 1000}, "payout in rows 0 and 1 is not used"),
        ({"symbol": "XYZ1  270319C00105000"}, "adjusted option"),
        ({"symbol": "XYZ 19MAR27 105 C", "currency": "EUR"}, "names no US option"),
        ({"barrier_lower": 85, "barrier_end": 0.1}, "'barrier_end' is not used"),
    ],
)
def test_what_is_not_used_is_pointed_out(columns, message):
    with pytest.warns(UserWarning, match=message):
        assert len(held(pd.DataFrame([CALL] * 2).assign(**columns), XYZ)) == 2


def test_date_above_the_table_is_compared_with_the_underlyings():
    with pytest.warns(UserWarning, match="as of January 15, 2027, but .* 2027-01-19"):
        read_positions(DATA / "books/positions_statement.csv", replace(XYZ, date="2027-01-19"))


def test_accounts_follow_each_other_and_their_balances_are_named(saved):
    account = "Symbol,Qty (Quantity),Value\nXYZ,5,$500\nFutures Positions Market Value,--,$0\n"
    text = f"Positions as of 2027/01/14\nIndividual\n{account}Account Total,--,$500\nIRA\n{account}"
    with pytest.warns(UserWarning, match="as of 2027-01-14|Left out rows 5 and 10") as caught:
        assert held(saved(text)) == [("XYZ", 5)] * 2
    assert len(caught) == 2


def test_brokers_own_figures_are_silent():
    names = "Price,Market Value,Cost Basis,Delta,IV,Trade Date,Account,Gain %"
    assert (
        held(
            [
                CALL
                | dict.fromkeys(names.split(","), 98)
                | {"Term": "Short", "Reinvest Dividends?": "No"}
            ],
            XYZ,
        )[0][1]
        == 1
    )


@pytest.mark.parametrize(
    ("column", "cell"),
    [("is_short", True), ("short quantity", 12), ("A/E", "A"), ("strike_type", "percent")],
)
def test_a_column_that_may_change_a_position_is_pointed_out(column, cell):
    row = {"kind": "put", "strike": 95, "expiry": 1, "quantity": 12, column: cell}
    with pytest.warns(UserWarning, match=f"The column '{column}' is not used"):
        m76.Portfolio([row], m76.Underlying(m76.Merton(0.2, 0, 0, 0), 100, 0))


def test_the_total_of_the_accounts_is_not_counted_again():
    rows = {"account": ["A", "B", "Total"], "symbol": "XYZ", "quantity": [100, 200, 300]}
    assert m76.Portfolio(rows, m76.Underlying(m76.Merton(0.2, 0, 0, 0), 100, 0)).value == 30_000
