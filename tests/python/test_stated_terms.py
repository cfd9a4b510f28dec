"""Whatever a book states is used or pointed out, and its ordinary columns are silent."""

import re
import warnings
from dataclasses import replace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from books import flags, price_command, prices, read_output
from merton76._portfolio.reading.reader import read_positions
from reference import DATA, EQUITY

pytestmark = pytest.mark.filterwarnings("error")

MARKET = {"spot": 100, "rate": 0.03}
XYZ = m76.Underlying(EQUITY, **MARKET, date="2027-01-15")
PUT = {"kind": "put", "strike": 100, "expiry": 1}
SAVED = DATA / "calibration_v2.json"


def priced(columns, **terms):
    frame = pd.DataFrame([PUT] * 2).assign(**columns)
    return m76.price_table(frame, **{"model": XYZ} | terms)


def price_file(folder, name, *words):
    words = words or flags(**MARKET, **vars(EQUITY))
    warnings.simplefilter("default")  # to standard error
    return price_command(name, "-o", folder / "out.csv", *words), read_output(folder)


def test_terms_under_other_names_are_read_and_what_cannot_be_priced_is_refused(tmp_path, capsys):
    code, rows = price_file(tmp_path, DATA / "books/silent_columns.csv")
    expected = [0.343, 0.343, 13.315, None, 0.527, None, None]
    assert (code, prices(rows)) == (1, pytest.approx(expected, abs=1e-3))
    assert "fixing_times: none is given for this Asian" in rows[3]["error"]
    assert "'105%' is a percentage" in rows[6]["error"]
    (warning,) = (line for line in capsys.readouterr().err.splitlines() if "warning" in line)
    assert "'payout' is not used. Prices are for a payout of 1" in warning


def test_level_of_a_knock_out_lies_beyond_the_spot(tmp_path):
    code, rows = price_file(tmp_path, DATA / "books/ko_price.csv")
    assert (code, prices(rows)) == (0, pytest.approx([0.607], abs=1e-3))


def test_window_and_timing_of_a_rebate_are_pointed_out(tmp_path, capsys):
    price_file(tmp_path, DATA / "books/window.csv")
    messages = capsys.readouterr().err
    for name in ("barrier_start", "barrier_end", "rebate_timing"):
        assert f"'{name}' is not used" in messages


@pytest.mark.parametrize(
    ("columns", "terms"),
    [
        ({"Product": "American Put"}, {"exercise": "american"}),
        ({"structure": "Cash-or-Nothing"}, {"payoff": "cash"}),
        ({"Option Type": "DownAndIn", "barrier": 85}, {"barrier": m76.Barrier(85, knock="in")}),
        ({"type": "UOP", "barrier": 120}, {"barrier": m76.Barrier(upper=120)}),
        ({"KO/KI": "ki", "barrier_upper": 120}, {"barrier": m76.Barrier(None, 120, "in")}),
        ({"Knock-in level": 85}, {"barrier": m76.Barrier(85, knock="in")}),
        ({"KO Barrier": 120, "rebate": 1}, {"barrier": m76.Barrier(upper=120, rebate=1)}),
        (
            {"type": "one touch", "barrier_lower": 85},
            {"payoff": "one-touch", "barrier": m76.Barrier(85)},
        ),
    ],
)
def test_words_and_levels_state_a_contract_in_books_and_positions(columns, terms):
    expected = m76.price(EQUITY, **PUT, **MARKET, **terms)
    assert priced(columns)["price"].tolist() == pytest.approx([expected] * 2, abs=1e-4)
    (holding,) = read_positions([PUT | columns | {"qty": 1}], XYZ).holdings
    assert XYZ.price(**vars(holding.options)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"type": "American", "exercise": "european"}, "but the column 'type' says american"),
        ({"product": "Lookback put"}, "none is given for this Lookback"),
        ({"product": "Chooser"}, "no chooser contract"),
        ({"type": "knock-in"}, "a knock-in needs a barrier_lower"),
        ({"KO level": 120, "KI level": 85}, "knock: out, but the column 'KI level' says in"),
        ({"spot": "100%"}, "'100%' is a percentage"),
    ],
)
def test_row_that_states_what_cannot_be_priced_is_refused(columns, message):
    assert message in priced(columns)["error"][0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        *(
            ({name: 0.02}, re.escape(f"'{name}' is not used"))
            for name in ("borrow", "repo", "foreign_rate", "div_amount", "earnings_vol", "Rate (%)")
        ),
        ({"x": ["vanilla", "Asian"]}, "'x' is not used, but it says asian"),
        ({"Description": "XYZ 1y put, knock-in at 85%"}, "it says in"),
        ({"type": "XYZ American put"}, "'type' is not used, but it says american"),
        ({"H": [85, None]}, "'H' is not used, but it holds levels near the spot"),
        ({"averaging_start": 0.5}, "'averaging_start' is not used"),
        ({"KI level": 85, "strike": 80}, "level between the spot and the strike"),
        ({"strike": [0.95, 1.05]}, "Each strike is under a tenth of the spot"),
        ({"barrier_lower": 0.85}, "Each barrier is under a tenth of the spot"),
        (
            {"underlying": ["MSFT", "SPX"]},
            "on MSFT and SPX, but all its rows are priced on one fit",
        ),
        ({"symbol": ["AAPL270319P100", "MSFT"]}, "on AAPL and MSFT"),
    ],
)
def test_column_that_may_change_the_price_is_pointed_out(columns, message):
    with pytest.warns(UserWarning, match=message):
        assert priced(columns)["price"].notna().all()


def test_ordinary_columns_are_silent_whatever_they_hold():
    numbers = "Trade ID,quantity,Market Price,bid,ask,notional,Cost,account,Last,Volume"
    columns = dict.fromkeys(numbers.split(","), (101, 97)) | {
        "desk": ["Asian", "American"],
        "trader": ["Do", "Ko"],
        "notes": ["hedges the knock-in", "digital"],
        "Description": ["AMERICAN EXPRESS CO", "DIGITAL REALTY"],
        "type": ["Vanilla", "European"],
        "instrument": ["Option", "Put"],
        "side": ["buy", "sell"],
        "currency": "USD",
        "trade_date": "2027-01-04",
        "underlying": ["SPX", "SPXW"],
        "weights": [[1, 2], [3]],
    }
    expected = m76.price(EQUITY, **PUT, **MARKET)
    assert priced(columns)["price"].tolist() == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    "term",
    [{"rate": 4.5}, {"dividend_yield": 0.5}, {"sigma": 16}, {"mean_jump": 2}, {"jump_vol": 8}],
)
@pytest.mark.filterwarnings("ignore::merton76.AccuracyWarning")
def test_percentage_without_its_sign_is_pointed_out(term):
    ((name, value),) = term.items()
    others = {key: v for key, v in (MARKET | vars(EQUITY)).items() if key != name}
    with pytest.warns(UserWarning, match=f"A {name} of {value} is .* write it as {value}%"):
        priced({}, model=None, **others, **term)
    with pytest.warns(UserWarning, match=f"The column '{name}' has a {name} of .* percentages"):
        priced(term, model=None, **others)


def test_large_rate_with_its_sign_is_silent():
    priced({"dividend_yield": "40%"}, rate="45%")


def test_rate_that_drops_a_fits_dividends_is_pointed_out():
    fit = m76.Calibration.load(SAVED)
    for columns, terms in (({}, {"rate": 0.0049}), ({"rate": 0.0049}, {})):
        with pytest.warns(UserWarning, match="neither the fit's yield nor its dividends"):
            found = priced(columns, model=fit, **terms)["price"][0]
        assert found == pytest.approx(m76.price(fit.model, **PUT, spot=100, rate=0.0049))


def test_one_spot_for_several_underlyings_is_pointed_out_and_a_spot_for_each_is_not():
    with pytest.warns(UserWarning, match="priced on one spot"):
        priced({"underlying": ["A", "B"]}, model=EQUITY, **MARKET)
    priced({"underlying": ["A", "B"], "spot": [90, 100]}, model=EQUITY, rate=0.03)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_each_underlying_is_priced_by_its_own_fit_on_its_own_date(is_lazy):
    fits = {"XYZ": XYZ, "SPX": replace(XYZ, spot=90, rate=0.05, date="2027-01-22")}
    book = pd.DataFrame(
        {"underlying": ["spxw", "XYZ", "ABC", "^SPX"], **PUT, "expiry": "2028-01-15"}
    )
    found = m76.price_table(dd.from_pandas(book, 2) if is_lazy else book, model=fits)
    found = found.compute() if is_lazy else found
    spx = m76.price(EQUITY, **PUT | {"expiry": 358 / 365}, spot=90, rate=0.05)
    expected = [spx, m76.price(EQUITY, **PUT, **MARKET), np.nan, spx]
    assert found["price"].tolist() == pytest.approx(expected, nan_ok=True)
    assert found["error"][2] == "underlying: there is no fit for ABC, only for XYZ and SPX"


def test_command_takes_a_fit_for_each_underlying(tmp_path, capsys):
    book = tmp_path / "book.csv"
    book.write_text("ticker;kind;strike;expiry\nB;put;100,5;1\nA;put;99,5;1\nB;put;98;1\n")
    paths = {"A": SAVED, "B": DATA / "calibration_v1.json"}
    words = [f"--model={name}={path}" for name, path in paths.items()]
    code, rows = price_file(tmp_path, book, *words)
    expected = [
        m76.Calibration.load(paths[name]).price(**PUT | {"strike": strike})
        for name, strike in (("B", 100.5), ("A", 99.5), ("B", 98))
    ]
    assert (code, prices(rows)) == (0, pytest.approx(expected, abs=1e-4))
    assert [row["strike"] for row in rows] == ["100.5", "99.5", "98"]
    for extra, message in ((words[0], "names A twice"), (f"--model={SAVED}", "needs its underl")):
        assert price_command(book, *words, extra) == 2
        assert message in capsys.readouterr().err


def test_expiry_in_single_precision_may_be_a_barrier_date():
    book = pd.DataFrame([PUT | {"barrier_lower": 85, "barrier_times": "0.35 0.7"}])
    found = m76.price_table(book.assign(expiry=np.float32(0.7)), model=XYZ)["price"][0]
    barrier = m76.Barrier(85, times=[0.35, 0.7])
    assert found == pytest.approx(XYZ.price(**PUT | {"expiry": 0.7}, barrier=barrier), abs=1e-6)


@pytest.mark.parametrize("name", ["positions_broker.csv", "positions_statement.csv"])
def test_book_of_symbols_prices_its_options_and_refuses_its_other_rows(tmp_path, name):
    words = flags(**MARKET, **vars(EQUITY), date="2027-01-15")
    code, rows = price_file(tmp_path, DATA / "books" / name, *words)
    found = prices(rows, "model_price" if "Price" in rows[0] else "price")
    terms = {"kind": ["call", "put"], "strike": [105, 90], "expiry": [63 / 365, 154 / 365]}
    expected = m76.price(EQUITY, **terms, **MARKET, exercise="american")
    assert (code, list(filter(None, found))) == (1, pytest.approx(expected, abs=1e-4))
