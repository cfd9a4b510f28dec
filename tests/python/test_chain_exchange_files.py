"""What a table states beside its quotes: futures, volumes, rates, flags, and words for the sides.

The files are of (0.16, −0.1, 0.12, 1) at a spot of 100, a rate of 3% and a yield of 1%.
"""

import datetime as dt
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from chain_files import CHAINS, MARKET, clean_frame, rows_of, rows_of_frame
from merton76._cli import main

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = clean_frame()[["kind", "strike", "expiry", "bid", "ask"]]
EXPECTED = rows_of_frame(CLEAN)
TERMS = MARKET | {"exercise": "european"}
TODAY = dt.date(2027, 1, 15)
MATRIX = pd.read_csv(CHAINS / "bloomberg_vol_matrix.csv")
BHAVCOPY = pd.read_csv(CHAINS / "bhavcopy_untraded.csv")
STATED = {"date": "Tag", "rate": "Zins", "forward": "Termin", "expiry": "Verfall"}


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (CHAINS / "bloomberg_vol_matrix.csv", {}),
        (MATRIX.iloc[:, [0, 1, 3, 2, *range(4, 12)]], {}),
        (MATRIX.rename(columns={"Risk Free": "Rate (%)"}), {}),
        (
            MATRIX.rename(
                columns={
                    "Act Date": "Tag",
                    "Risk Free": "Zins",
                    "ImplFwd": "Termin",
                    "Exp Date": "Verfall",
                }
            ).drop(columns="Impl (Yld)"),
            STATED,
        ),
    ],
    ids=["file", "dates before tenors", "unit in the name", "stated"],
)
def test_matrix_gives_its_date_rates_and_forwards(table, columns):
    chain = m76.read_chain(table, quoted_in="vol", columns=columns)
    assert (chain.date, chain.rate) == (TODAY, pytest.approx(0.03))
    assert sorted(set(365 * chain.expiry)) == pytest.approx([90, 181, 365])
    assert chain.forward[-1] == 102.0201


def test_fit_of_the_matrix_prices_the_years_call():
    fit = m76.calibrate(m76.read_chain(MATRIX, quoted_in="vol"), model="local-vol")
    assert fit.price(kind="call", strike=100, expiry=1) == pytest.approx(9.63, abs=0.005)


@pytest.mark.parametrize(
    "changed",
    [{"90%": MATRIX["90%"].map("{}%".format)}, {"Exp Date": [46_492, 46_583, 46_767]}],
    ids=["a percent sign in one column", "a spreadsheet's day counts"],
)
def test_matrix_gives_the_same_prices_however_it_is_typed(changed):
    typed, plain = (m76.read_chain(t, quoted_in="vol") for t in (MATRIX.assign(**changed), MATRIX))
    assert rows_of(typed) == rows_of(plain)


def test_forwards_show_that_rates_below_one_are_percentages():
    table = MATRIX.assign(ImplFwd=100 * np.exp(0.003 * np.array([90, 181, 365]) / 365))
    table["Risk Free"], table["Impl (Yld)"] = 0.5, 0.2
    assert m76.read_chain(table, quoted_in="vol").rate == 0.005


def test_high_rate_beside_flat_futures_stays_a_fraction():
    assert m76.read_chain(CLEAN.assign(rate=0.12, future=100), **TERMS).rate == 0.12


@pytest.mark.parametrize(
    ("name", "field"),
    [("Fwd Mid", "forward"), ("USD Risk-free", "rate"), ("Div. Yld (est)", "dividend_yield")],
)
def test_column_that_looks_like_carry_is_pointed_out(name, field):
    table = CLEAN.assign(**{name: 100 if field == "forward" else 0.02})
    with pytest.warns(UserWarning, match=re.escape(f"columns={ {field: name} }")):
        m76.read_chain(table, **TERMS)
    assert getattr(m76.read_chain(table, **TERMS, columns={field: name}), field) is not None


def in_new_names(table):
    """NSE's layout since 2024, in which a future has no side and no strike."""
    is_future = table["OPTION_TYP"] == "XX"
    return pd.DataFrame(
        {
            "TradDt": "2027-01-15",
            "FinInstrmTp": np.where(is_future, "IDF", "IDO"),
            "TckrSymb": table["SYMBOL"],
            "XpryDt": table["EXPIRY_DT"],
            "StrkPric": table["STRIKE_PR"].mask(is_future),
            "OptnTp": table["OPTION_TYP"].mask(is_future),
            "ClsPric": table["CLOSE"],
            "UndrlygPric": 100,
            "SttlmPric": table["SETTLE_PR"],
            "TtlTradgVol": table["CONTRACTS"],
        }
    )


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (CHAINS / "bhavcopy_untraded.csv", {"columns": {"price": "SETTLE_PR"}, "spot": 100}),
        (BHAVCOPY, {"columns": {"price": "CLOSE"}, "spot": 100}),
        (in_new_names(BHAVCOPY), {}),
    ],
    ids=["settlement", "close", "new names"],
)
def test_bhavcopy_is_fitted_to_its_trades_and_futures(table, settings):
    untraded = (BHAVCOPY["CONTRACTS"] == 0).sum()
    with pytest.warns(UserWarning, match=f"{untraded} option.* with no volume"):
        chain = m76.read_chain(table, exercise="european", **settings)
    assert (chain.date, sorted(set(chain.forward))) == (TODAY, [100.07, 100.22, 100.38])
    fit = m76.calibrate(chain, model="local-vol")
    assert "outlier" not in fit.dropped
    assert fit.price(kind="call", strike=102, expiry=13 / 365) == pytest.approx(0.61, abs=0.005)


def test_untraded_settlements_on_the_smile_are_kept():
    table = CLEAN.assign(settle=(CLEAN["bid"] + CLEAN["ask"]) / 2, volume=[0, 5] * 14)
    assert not np.isnan(m76.read_chain(table.drop(columns=["bid", "ask"]), **TERMS).bid).any()


def test_future_of_another_root_is_not_a_forward():
    other = BHAVCOPY[BHAVCOPY["OPTION_TYP"] == "XX"].assign(SYMBOL="ABC", SETTLE_PR=103)
    table = pd.concat([other, BHAVCOPY[BHAVCOPY["CONTRACTS"] > 0]], ignore_index=True)
    with pytest.warns(UserWarning, match="Left out 4 row"):
        chain = m76.read_chain(table, spot=100, exercise="european")
    assert chain.forward.max() == 100.22


def test_column_of_years_is_the_expiry():
    assert set(m76.read_chain(CHAINS / "years_column.csv", exercise="european").expiry) == {0.2}


def read_symbol(symbol, **settings):
    table = pd.DataFrame({"name": [symbol], "bid": 0.1, "ask": 0.2})
    chain = m76.read_chain(table, 100, "2023-01-02", exercise="european", **settings)
    day = dt.date(2023, 1, 2) + dt.timedelta(round(365 * chain.expiry[0]))
    return chain.root[0], str(day), chain.kind[0], chain.strike[0]


@pytest.mark.parametrize(
    ("symbol", "contract"),
    [
        ("XRP_USDC-30JUN23-0d625-C", ("XRP", "2023-06-30", "call", 0.625)),
        ("NIFTY2731624000PE", ("NIFTY", "2027-03-16", "put", 24_000)),
        ("NSE:NIFTY27O0524000CE", ("NIFTY", "2027-10-05", "call", 24_000)),
        ("banknifty30mar2752000ce", ("BANKNIFTY", "2027-03-30", "call", 52_000)),
    ],
)
def test_symbol_gives_its_contract(symbol, contract):
    assert read_symbol(symbol) == contract


@pytest.mark.parametrize(
    ("symbol", "contract"),
    [
        ("NIFTY27MAR24000CE", ("NIFTY", "2027-03-30", "call", 24_000)),  # the last Tuesday
        ("M&M24AUG2850.5PE", ("M&M", "2024-08-29", "put", 2850.5)),  # then, the last Thursday
    ],
)
def test_symbol_with_only_a_month_takes_the_usual_day_and_says_so(symbol, contract):
    with pytest.warns(UserWarning, match="symbols name no day"):
        assert read_symbol(symbol) == contract


def test_stated_expiry_gives_the_day_of_a_symbols_month():
    assert read_symbol("NIFTY27MAR24000CE", expiry="2027-03-25")[1] == "2027-03-25"


@pytest.mark.parametrize("unnamed", [False, True])
def test_rows_flagged_as_another_deliverable_are_left_out_and_counted(unnamed):
    table = pd.read_csv(CHAINS / "optionmetrics_european.csv").assign(ss_flag="0")
    table.loc[0, "ss_flag"] = "E"  # an unusual expiry, but the usual deliverable
    other = table[:9].assign(ss_flag="1", best_bid=1.0, best_offer=1.1)
    table = pd.concat([table, other]).drop(columns=["symbol", "ticker"] if unnamed else [])
    with pytest.warns(UserWarning, match="leaves out the 9 quotes.*another deliverable"):
        chain = m76.read_chain(table, spot=100)
    with pytest.warns(m76.CalibrationWarning, match="another deliverable"):
        fit = m76.calibrate(chain, model="local-vol")
    assert (fit.dropped["adjusted_root"], fit.inside_spread) == (9, 1)


def in_coins(spot=50_000, strikes=(0, np.inf), **columns):
    table = clean_frame().query(f"{strikes[0]} <= strike <= {min(strikes[1], 1e9)}")
    table = table.assign(strike=table["strike"] * spot / 100, spot=spot, **columns)
    return table.assign(bid=table["bid"] / 100, ask=table["ask"] / 100)


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(
    "table",
    [
        clean_frame().replace({"call": "Kauf", "put": "Verkauf"}),
        clean_frame()
        .replace({"call": "认购", "put": "认沽"})
        .rename(columns={"kind": "类型"})[::-1],
        clean_frame().replace({"call": "Compra", "put": "Venda"}).rename(columns={"kind": "Tipo"}),
        clean_frame().replace({"call": "C", "put": "V"}),
        in_coins(),
        in_coins(strikes=(95, 105)),
        in_coins(spot=3, strikes=(95, 105)),
        in_coins(spot=3),
        in_coins(spot=0.5),
    ],
    ids=["German", "Chinese", "Portuguese", "C and V", "coins", "near", "3, near", "3", "0.5"],
)
def test_refusal_names_flags_that_work(table, tmp_path, capsys):
    table.to_csv(path := tmp_path / "chain.csv", index=False)
    command = ["calibrate", str(path), "--exercise=european", "--fix=jump_freq=0.8"]
    assert main(command) == 2
    flags = shlex.split(re.search(r"give (--.*)\.$", capsys.readouterr().err)[1])
    assert main([*command, *flags, "-o", str(tmp_path / "fit.json")]) == 0
    fit = m76.Calibration.load(tmp_path / "fit.json")
    price = fit.price(kind="put", strike=fit.spot, expiry=63 / 365) * 100 / fit.spot
    quote = CLEAN.query("kind == 'put' and strike == 100").iloc[0]
    assert quote["bid"] <= price <= quote["ask"]


def test_stated_words_for_the_sides_are_read_in_names_too():
    wide = CLEAN.replace({"call": "Kauf", "put": "Verkauf"})
    wide = wide.pivot(index=["expiry", "strike"], columns="kind")
    chain = m76.read_chain(wide, **TERMS, columns={"call": "kauf", "put": "verkauf"})
    assert rows_of(chain) == EXPECTED


def test_coins_near_the_money_are_not_just_taken_for_vols():
    table = pd.read_csv(CHAINS / "deribit_web.csv").query("45000 < Strike < 55000")
    with pytest.raises(ValueError, match="quoted_in='underlying'"):
        m76.read_chain(table, **TERMS | {"spot": 50_000}, expiry="2027-06-18")
