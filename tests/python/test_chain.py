import datetime as dt
import io
import pickle

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from chain_files import CBOE_NEW, CBOE_OLD, ONE_A_ROW, QUOTES

TODAY = dt.date(2027, 1, 14)
SYMBOLS = ["XYZ270319C01150000", "XYZ270319P01150000", "XYZ271217C01252500", "XYZ271217P01252500"]


@pytest.fixture
def read(tmp_path):
    def read_text(text, **settings):
        (tmp_path / "chain.csv").write_bytes(text.encode())
        return m76.read_chain(tmp_path / "chain.csv", **settings)

    return read_text


def quotes_of(chain):
    return {name: getattr(chain, name).tolist() for name in QUOTES}


def test_chain_broadcasts_and_keeps_expired_crossed_and_missing_quotes():
    chain = m76.Chain(
        kind="C", strike=100, expiry=[-0.1, 1, 1], bid=[1, 3, np.nan], ask=2, spot=100
    )
    assert len(chain) == 3
    assert chain.kind.tolist() == ["call"] * 3
    np.testing.assert_array_equal(chain.bid, [1, 3, np.nan])


def test_chain_is_immutable_even_after_pickling_and_owns_its_arrays():
    strikes = np.array(QUOTES["strike"])
    chain = m76.Chain(**QUOTES | {"strike": strikes}, spot=1200, date=TODAY, dividends=[(0.5, 1)])
    strikes[0] = 1
    for each in (chain, pickle.loads(pickle.dumps(chain))):
        assert (quotes_of(each), each.date, each.dividends) == (QUOTES, TODAY, ((0.5, 1),))
        with pytest.raises(AttributeError):
            each.spot = 1
        with pytest.raises(ValueError, match="read-only"):
            each.bid[0] = 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strike": [1, 2, -3, 4]}, "strike must be greater than 0, got -3.0 at index 2"),
        ({"expiry": np.nan}, "expiry must be finite"),
        ({"ask": -1}, "ask must be"),
        ({"spot": 0}, "spot must be"),
        ({"rate": 1e9}, "rate must be a fraction"),
        ({"rate": [0.01, 0.02]}, r"do not broadcast.*rate \(2,\)"),
        ({"dividends": [(0.5, -1)]}, "dividend"),
        ({"exercise": m76.Bermudan([0.5])}, "'european' or 'american'"),
    ],
)
def test_chain_names_a_bad_argument(change, message):
    with pytest.raises(ValueError, match=message):
        m76.Chain(**QUOTES | {"spot": 1200} | change)


def test_chain_comes_back_from_its_own_frame():
    rates = [0.01, 0.01, 0.02, 0.02]
    terms = {"spot": 1200, "exercise": "american", "dividends": ((0.5, 1.25),), "date": TODAY}
    chain = m76.read_chain(m76.Chain(**QUOTES, **terms, rate=rates).to_pandas())
    assert (quotes_of(chain), chain.rate.tolist(), chain.dividend_yield) == (QUOTES, rates, None)
    assert {name: getattr(chain, name) for name in terms} == terms


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "exercise"),
    [(CBOE_OLD, "european"), (CBOE_NEW, "american"), (ONE_A_ROW, "american")],
    ids=["old Cboe", "new Cboe", "one a row"],
)
def test_vendor_files_need_no_arguments(read, text, exercise):
    chain = read(text)
    # From 11:30, to the open for SPX and to the close for SPXW.
    timed = {"expiry": [(64 - 2 / 24) / 365] * 2 + [(337 + 4.5 / 24) / 365] * 2}
    assert quotes_of(chain) == QUOTES | (timed if text == CBOE_OLD else {})
    assert (chain.spot, chain.date, chain.exercise, chain.rate) == (1200.5, TODAY, exercise, None)


@pytest.mark.parametrize(
    "line", ["14 January 2027 at 21:15 GMT", "14. Januar 2027 um 22:15 MEZ", "14/01/2027, 21:15"]
)
def test_cboe_date_line_may_be_day_first(read, line):
    assert read(CBOE_NEW.replace("January 14, 2027 at 4:15 PM EST", line)).date == TODAY


def test_expired_series_are_kept(read):
    assert read(CBOE_NEW, date="2027-03-21").expiry.tolist()[:2] == [-2 / 365] * 2


def test_two_roots_at_one_strike_and_expiry_are_both_kept(read):
    first_row = CBOE_NEW.splitlines()[4]
    text = CBOE_NEW.replace("XYZ", "SPX") + first_row.replace("XYZ", "SPXW")
    chain = read(text)
    assert (chain.root.tolist(), chain.exercise) == (["SPX"] * 4 + ["SPXW"] * 2, "european")
    assert read(text, root="spxw").bid.tolist() == [70.1, 18.2]


@pytest.mark.parametrize(("one", "other"), [("ABC", "XYZ"), ("AAP", "AAPL"), ("SPX", "SPXL")])
def test_unrelated_roots_earn_a_warning(read, one, other):
    with pytest.warns(UserWarning, match=f"{one}, {other} may be different underlyings"):
        read(CBOE_NEW.replace("XYZ270319", f"{one}270319").replace("XYZ27", f"{other}27"))


@pytest.mark.parametrize("expiry", ["03/09/2027", "09/03/2027"])
def test_symbols_settle_the_order_of_dates_and_outrank_a_side_that_is_no_kind(expiry):
    row = {"symbol": "XYZ270309C00100000", "expiry": expiry, "side": "buy", "bid": 1, "ask": 2}
    chain = m76.read_chain(pd.DataFrame([row]), spot=100, date="2027-03-01")
    assert (chain.kind[0], chain.expiry[0]) == ("call", 8 / 365)


def test_second_header_with_other_columns_is_refused(read):
    header = ONE_A_ROW.splitlines()[0]
    with pytest.raises(ValueError, match="row 6 has more cells"):
        read(ONE_A_ROW + ONE_A_ROW.replace("\n", ",note\n"))
    with pytest.raises(ValueError, match="row 6 is a second header"):
        read(ONE_A_ROW + ONE_A_ROW.replace(header, header.replace("ask,bid", "bid,ask")))


@pytest.mark.parametrize("name", ["contractSymbol", "contract_symbol"])
def test_yfinance_frame_takes_side_and_expiry_from_the_symbol(name):
    frame = pd.DataFrame(QUOTES).drop(columns=["kind", "expiry"])
    frame = frame.assign(**{name: SYMBOLS}, lastTradeDate="2026-01-02", lastPrice=1.0)
    for each in (frame, frame.set_index(name)):
        chain = m76.read_chain(each, spot=1200.5, date=TODAY)
        assert (quotes_of(chain), chain.exercise) == (QUOTES, "american")
    with pytest.raises(ValueError, match=r"spot=.*date="):
        m76.read_chain(frame)
    with pytest.raises(ValueError, match="date="):
        m76.read_chain(frame, spot=1200.5)


def test_cboe_table_that_pandas_read_is_recognised():
    frame = pd.read_csv(io.StringIO(CBOE_NEW), skiprows=3, parse_dates=["Expiration Date"])
    assert quotes_of(m76.read_chain(frame, spot=1200.5, date=TODAY)) == QUOTES


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_chain_is_read_from_typed_files(tmp_path, suffix):
    frame = pd.read_csv(io.StringIO(ONE_A_ROW), parse_dates=["date", "expiration_date"])
    path = tmp_path / f"chain.{suffix}"
    frame.to_excel(path) if suffix == "xlsx" else frame.to_parquet(path)
    assert quotes_of(m76.read_chain(path)) == QUOTES


def test_arguments_take_the_place_of_the_file(read):
    chain = read(ONE_A_ROW, spot=1190, rate=0.03, exercise="european", dividends="2027-01-24:2")
    assert (chain.spot, chain.rate, chain.exercise) == (1190, 0.03, "european")
    assert chain.dividends == ((10 / 365, 2),)


def test_table_without_a_style_is_european_with_a_warning():
    with pytest.warns(UserWarning, match="exercise="):
        assert m76.read_chain(pd.DataFrame(QUOTES), spot=1200).exercise == "european"


def test_single_price_serves_as_bid_and_ask_and_days_as_expiry():
    frame = pd.DataFrame({"Type": ["Put"], "Strike": [90], "DTE": [73], "Mid": [1.5]})
    chain = m76.read_chain(frame, spot=100, exercise="european")
    assert (chain.expiry[0], chain.bid[0], chain.ask[0]) == (0.2, 1.5, 1.5)


def test_unknown_column_names_can_be_stated(read):
    text = ONE_A_ROW.replace("bid", "Geld")
    with pytest.raises(ValueError, match=r"no column for bid.*columns="):
        read(text)
    assert quotes_of(read(text, columns={"bid": "Geld"})) == QUOTES


def test_file_of_several_days_needs_one_chosen(read):
    text = ONE_A_ROW + "XYZ,01/15/2027,1300,03/19/2027,1150.00,C,A,160,150\n"
    with pytest.raises(ValueError, match=r"2 days.*date='2027-01-15'"):
        read(text)
    chain = read(text, date="2027-01-15")
    assert (chain.bid.tolist(), chain.spot) == ([150], 1300)


def test_unreadable_price_becomes_missing_with_a_warning(read):
    with pytest.warns(UserWarning, match="1 bid.*'halted' in row 3"):
        chain = read(ONE_A_ROW.replace("70.100", "n/a").replace("18.200", "halted"))
    np.testing.assert_array_equal(chain.bid, [np.nan, np.nan, 55, 0])


def test_missing_spot_in_one_row_is_taken_from_the_others(read):
    assert read(ONE_A_ROW.replace("1200.500", "n/a", 1)).spot == 1200.5


def test_quote_with_a_damaged_symbol_is_not_dropped(read):
    with pytest.raises(ValueError, match="row 4: there is no strike"):
        read(CBOE_OLD.replace("(SPX2719C1150-E)", "(SPX"))


def test_footnote_is_left_out_with_a_warning(read):
    with pytest.warns(UserWarning, match="row 7"):
        assert quotes_of(read(CBOE_NEW + "Quotes are delayed\n")) == QUOTES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1252.50,C", "abc,C", r"chain.csv: row 4: strike: 'abc' is not a number"),
        ("1252.50,C", "-5,C", r"row 4: strike"),
        ("1252.50,C", "1,252.50,C", "row 4 has more cells"),
        ("12/17/2027", "", "row 4: there is no expiry"),
        ("P,A", "P,E", "one exercise"),
        ("1200.500", "600", "spot runs from 600 to 1200.5"),
        ("ask,bid", "bid,bid", "'bid' appears 2 times"),
    ],
)
def test_bad_file_names_its_cause(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(ONE_A_ROW.replace(old, new, 1))


def test_oversized_chain_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(ValueError, match="limited to 256 MB"):
        m76.read_chain(tmp_path / "huge.csv")
