"""Every layout holds the quotes of clean.csv, which pandas reads for comparison."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import merton76 as m76
from chain_files import CHAINS, MARKET, clean_frame, rows_of, rows_of_frame

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = clean_frame()[["kind", "strike", "expiry", "bid", "ask"]]
EXPECTED = rows_of_frame(CLEAN)
MARCH = [row for row in EXPECTED if row[2] == 63]
WIDE = CLEAN.pivot(index=["expiry", "strike"], columns="kind")
TERMS = MARKET | {"exercise": "european"}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **settings):
        (tmp_path / "chain.csv").write_text(text)
        return m76.read_chain(tmp_path / "chain.csv", **settings)

    return read_text


def lines(form, expiry=None):
    """A line for each strike, from e, k, and the call's and the put's bid and ask."""
    return "".join(
        form.format(e=dt.date.fromisoformat(e), k=k, cb=cb, ca=ca, pb=pb, pa=pa) + "\n"
        for (e, k), (cb, pb, ca, pa) in zip(WIDE.index, WIDE.to_numpy(), strict=True)
        if expiry in (None, e)
    )


def blocks(heading, form):
    days = {"2027-03-19": 63, "2027-06-18": 154}
    return "".join(
        heading.format(e=dt.date.fromisoformat(e), days=days[e]) + lines(form, e) for e in days
    )


def with_symbols(form, scale=1):
    return [
        form.format(e=dt.date.fromisoformat(e), s=kind[0].upper(), kind=kind.title(), k=k * scale)
        for kind, k, e in CLEAN[["kind", "strike", "expiry"]].to_numpy()
    ]


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("optionmetrics_european", {"spot": 100}),
        ("optionsdx", {"exercise": "european"}),
        ("thinkorswim", {"exercise": "european"}),
        ("datashop", {"exercise": "european"}),
        ("ivolatility_saturday", {}),
        ("expiry_in_days", {"columns": {"days": "expiry"}}),
    ],
)
def test_vendors_file_holds_the_clean_quotes(name, given):
    chain = m76.read_chain(CHAINS / f"{name}.csv", **given)
    assert (rows_of(chain), chain.spot, chain.exercise) == (EXPECTED, 100, "european")


def test_optionmetrics_strikes_are_in_thousandths_with_or_without_symbols():
    path = CHAINS / "optionmetrics_european.csv"
    assert len(m76.read_chain(path, spot=100, root="ZZQW")) == 14
    bare = pd.read_csv(path).drop(columns="symbol")
    coded = bare.assign(symbol=[f"ZZQ.A{chr(65 + row % 26)}" for row in bare.index])
    damaged = pd.read_csv(path).replace({"ZZQ 270319C90000": "?"})
    for frame in (bare, coded, damaged, bare.assign(strike_price=bare["strike_price"] / 1000)):
        assert rows_of(m76.read_chain(frame, spot=100)) == EXPECTED
    chain = m76.read_chain(CHAINS / "optionmetrics_american.csv", spot=100)
    assert (len(chain), chain.kind[0], chain.strike[0], chain.exercise) == (
        40,
        "call",
        92,
        "american",
    )


def test_chain_with_a_banner_and_no_expiry_takes_it_as_an_argument():
    terms = TERMS | {"spot": 20_000}
    chain = m76.read_chain(CHAINS / "nse_chain.csv", **terms, expiry="2027-03-19")
    assert (len(chain), chain.bid[0], chain.bid[1], chain.expiry[0]) == (
        18,
        4062.1,
        54.44,
        63 / 365,
    )
    with pytest.raises(ValueError, match=r"no column for expiry.*expiry='YYYY-MM-DD'"):
        m76.read_chain(CHAINS / "nse_chain.csv", **terms)


CALLS_FIRST, PUTS_FIRST = "{e},{cb},{ca},{k},{pb},{pa}", "{e},{pb},{pa},{k},{cb},{ca}"


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("[EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]", CALLS_FIRST),
        ("expirDate,cBidPx,cAskPx,strike,pBidPx,pAskPx", CALLS_FIRST),
        ("Exp. Date,Put Bid ($),Put Ask ($),Strike (USD),Call Bid ($),Call Ask ($)", PUTS_FIRST),
        ("expiry,bid_call,ask_call,strike,bid_put,ask_put", CALLS_FIRST),
        ("expiry,Bid (P),Offer (P),strike,Bid (C),Offer (C)", PUTS_FIRST),
        ("expiryDate,CE.bidprice,CE.askPrice,strikePrice,PE.bidprice,PE.askPrice", CALLS_FIRST),
        ("expiry,bid,ask,strike,bid,ask", CALLS_FIRST),
        ("expiry,bid,ask,strike,bid,ask", PUTS_FIRST),
        ("Expiry,Bid,Ask,Strike,Bid2,Ask3", CALLS_FIRST),
        ("expiry,bid,ask,strike,put_bid,put_ask", CALLS_FIRST),
        ("Expiry,Strike,Bid,,Ask,\n,,Call,Put,Call,Put", "{e},{k},{cb},{pb},{ca},{pa}"),
        ("expiry,bid_x,ask_x,strike,bid_y,ask_y", CALLS_FIRST),
        (",PUTS,,,CALLS,\nexpiry,bid,ask,strike,bid,ask", PUTS_FIRST),
        ("Expiry,Calls,,Strike,Puts,\n,Bid,Ask,,Bid,Ask", CALLS_FIRST),
        (
            "Expiry,Strike,Date,Calls,,Puts,\n,,,Bid,Ask,Bid,Ask",
            "{e},{k},2027-01-15,{cb},{ca},{pb},{pa}",
        ),
        ("Exp,Type,Bid,Ask,Strike,Type,Bid,Ask", "{e},Put,{pb},{pa},{k},Call,{cb},{ca}"),
        ("Strike,Bid,Ask,Exp,Strike,Bid,Ask", "{k},{cb},{ca},{e:%d-%b-%y} (w),{k},{pb},{pa}"),
        ("a,Bid,Ask,b,Bid,Ask", ".X{e:%y%m%d}P{k},{pb},{pa},.X{e:%y%m%d}C{k},{cb},{ca}"),
    ],
)
def test_calls_stand_beside_puts_under_any_naming(read, header, form):
    text = f"{header}\n{lines(form)}"
    assert rows_of(read(text, **TERMS)) == EXPECTED
    for frame in (pd.read_csv(io.StringIO(text)), pl.read_csv(io.StringIO(text))):
        if "\n" not in header or isinstance(frame, pd.DataFrame):
            assert rows_of(m76.read_chain(frame, **TERMS)) == EXPECTED


def test_pivoted_frame_and_one_price_a_side_are_read(read):
    assert rows_of(read(WIDE.to_csv(), **TERMS)) == EXPECTED
    assert rows_of(m76.read_chain(WIDE, **TERMS)) == EXPECTED
    chain = m76.read_chain(WIDE["bid"], **TERMS)
    assert rows_of(chain) == [(*row[:4], row[3]) for row in EXPECTED]


SIDES, NAMES = "{cb},{ca},{k},{pb},{pa}", "Bid,Ask,Strike,Bid,Ask\n"


@pytest.mark.parametrize(
    "text",
    [
        blocks("\n{e:%d %b %y}  ({days})  100 (Weeklys)\n" + NAMES, SIDES),
        blocks("Expiration: {e:%B %d, %Y}\nCalls,,,Puts\n" + NAMES, SIDES),
        blocks("{e:%m/%d/%Y},,,,\n" + NAMES, SIDES),
        NAMES + blocks("{e:%d %b %Y},({days}),100,Weekly\n", SIDES),
        "Expiry," + NAMES + blocks("{e}", "," + SIDES),
        NAMES + blocks("{e:%d-%b-%y} ({days}d); CSize 100; R 3.00\n", SIDES),
        "Group,Expiry," + NAMES + blocks('"{e:%B %d, %Y}",,,,,,\n', ",{e:%b %d}," + SIDES),
        "Calls\nExpiry,Strike,Bid,Ask\n"
        + lines("{e},{k},{cb},{ca}")
        + "\nPuts\nExpiry,Strike,Bid,Ask\n"
        + lines("{e},{k},{pb},{pa}"),
    ],
    ids=[
        "days",
        "labelled",
        "bare",
        "several cells",
        "first row only",
        "one header",
        "no year in the column",
        "a block a side",
    ],
)
def test_heading_of_a_block_gives_its_expiry_or_side(read, text):
    assert rows_of(read(text, **TERMS)) == EXPECTED


@pytest.mark.parametrize(
    "titles",
    [
        "Quotes for XYZ as of 15-Jan-2027\nUnderlying price: 100\nExpiry date: 19-Mar-2027\n",
        "Date,2027-01-15\nSpot,100\nExpiry,2027-03-19\n",
        "Symbol,Last,Date,Expiry\nXYZ,100.00,01/15/2027,03/19/2027\n\n",
    ],
)
def test_titles_give_the_spot_the_day_and_the_expiry(read, titles):
    chain = read(titles + NAMES + lines(SIDES, "2027-03-19"), exercise="european")
    assert (rows_of(chain), chain.spot) == (MARCH, 100)


def test_days_in_a_heading_settle_the_order_of_the_titles_date(read):
    text = (CHAINS / "thinkorswim.csv").read_text().replace("1/15/27", "1/5/27")
    assert read(text.replace("(63)", "(73)"), exercise="european").date == dt.date(2027, 1, 5)


def test_merged_expiries_and_banner_of_a_workbook_are_read(tmp_path):
    WIDE.swaplevel(axis=1).sort_index(axis=1).rename_axis(columns=[None, None]).to_excel(
        path := tmp_path / "chain.xlsx"
    )
    book = openpyxl.load_workbook(path)
    assert book.active.merged_cells.ranges
    assert rows_of(m76.read_chain(path, **TERMS)) == EXPECTED


@pytest.mark.parametrize(
    ("form", "scale", "exercise"),
    [
        ("XYZ   {e:%y%m%d}{s}{k:08}", 1000, "american"),
        ("O:XYZ{e:%y%m%d}{s}{k:08}", 1000, "american"),
        ("XYZ {e:%y%m%d}{s}{k}", 1000, "american"),
        ("XYZ {e:%y%m%d}{s}{k}", 1, "american"),
        (".XYZ{e:%y%m%d}{s}{k}", 1, "american"),
        ("-xyz{e:%y%m%d}{s}{k}.0", 1, "american"),
        ("XYZ_{e:%m%d%y}{s}{k}", 1, "american"),
        ("XYZ {e:%m/%d/%Y} {k}.00 {s}", 1, "american"),
        ("XYZ|{e:%Y%m%d}|{k}.00{s}", 1, "american"),
        ("XYZ US {e:%m/%d/%y} {s}{k} Equity", 1, "american"),
        ("XYZ {e:%b %d %Y} ${k}.00 {kind}", 1, "american"),
        ("BRK/B {e:%b%d'%y} {k} {kind}", 1, "american"),
        ("SPX {e:%d%b%y} {k} {s}", 1, "european"),
        ("SPX 100 (Weeklys) {e:%d %b %y} {k} {kind}", 1, "european"),
        ("SPX (SPXW) {e:%b%d'%y} {k} {kind}", 1, "european"),
        ("US.SPXW{e:%y%m%d}{s}{k}", 1000, "european"),
        ("SOL-{e:%d%b%y}-{k}-{s}", 1, "european"),
        ("SOL_USDC-{e:%d%b%y}-{k}-{s}", 1, "european"),
        ("SOL-USD-{e:%y%m%d}-{k}-{s}", 1, "european"),
        *(
            (f"{root}{{e:%y%m%d}}{{s}}{{k:08}}", 1000, "european")
            for root in ("SPEQX", "SPEQW", "XDE", "XDB", "XDA", "2SPX", "4XYZ")
        ),
        ("1SPX{e:%y%m%d}{s}{k:08}", 1000, "american"),
    ],
)
def test_symbol_is_known_by_its_content_in_any_usual_spelling(form, scale, exercise):
    frame = CLEAN[["bid", "ask"]].assign(symbol="XYZ", whatever=with_symbols(form, scale))
    chain = m76.read_chain(frame, **MARKET)
    early = 6.5 / 24 if chain.root[0] in ("SPX", "SPEQX") else 0  # they settle on the open
    expected = [(*row[:2], round(row[2] - early, 6), *row[3:]) for row in EXPECTED]
    assert (rows_of(chain), chain.exercise) == (expected, exercise)


@pytest.mark.parametrize("form", ["{k}.00{s}", "{k} {kind}", "{k}{s}E"])
def test_letter_after_the_strike_gives_the_side(form):
    frame = CLEAN.drop(columns="kind").assign(strike=with_symbols(form))
    assert rows_of(m76.read_chain(frame, **TERMS)) == EXPECTED


OCC = with_symbols("XYZ{e:%y%m%d}{s}{k:08}", 1000)


@pytest.mark.parametrize("factor", [100, 1000])
def test_symbol_settles_the_unit_of_a_column_of_strikes(factor):
    frame = CLEAN.assign(symbol=OCC, strike=CLEAN["strike"] * factor)
    assert rows_of(m76.read_chain(frame, **MARKET)) == EXPECTED


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("strike", "00095", "00097"), ("kind", "C0", "P0"), ("expiry", "0319", "0416")],
)
def test_column_is_followed_with_a_warning_where_its_symbol_disagrees(name, old, new):
    symbols = [*OCC[:2], OCC[2].replace(old, new), *OCC[3:]]
    with pytest.warns(UserWarning, match=f"The {name} of 1 quote.* row 2.*column was followed"):
        assert rows_of(m76.read_chain(CLEAN.assign(symbol=symbols), **MARKET)) == EXPECTED


@pytest.mark.parametrize(
    ("terms", "days"),
    [
        ({"symbol": "XYZ270320C00100000"}, 63),
        ({"symbol": "XYZ270320C00100000", "expiry": "2027-03-20"}, 63),
        ({"root": "SPX", "expiry": "2027-03-20"}, 63 - 6.5 / 24),
        ({"expiry": "2011-03-19", "date": "2011-01-24"}, 53),
        ({"symbol": "BTC-20MAR27-100-C"}, 64),
        ({"expiry": "2027-03-20"}, 64),
    ],
)
def test_us_option_dated_on_a_saturday_expires_on_the_friday(terms, days):
    row = {"kind": "C", "strike": 100, "bid": 1, "ask": 2, "style": "E"} | MARKET | terms
    assert m76.read_chain(pd.DataFrame([row])).expiry[0] == days / 365


def test_expiry_and_kind_supply_what_a_table_lacks_and_choose_from_what_it_has():
    puts = [row for row in MARCH if row[0] == "put"]
    bare = CLEAN.query("kind == 'put' and expiry == '2027-03-19'")[["strike", "bid", "ask"]]
    for frame in (bare, CLEAN, WIDE):
        for expiry in ("2027-03-19", dt.date(2027, 3, 19), 63 / 365, "63D"):
            assert rows_of(m76.read_chain(frame, **TERMS, kind="P", expiry=expiry)) == puts
    with pytest.raises(ValueError, match=r"no column for kind.*kind='call'.*quoted_in='vol'"):
        m76.read_chain(bare, **TERMS, expiry=0.2)
    with pytest.raises(ValueError, match="the table has 2027-03-19, 2027-06-18"):
        m76.read_chain(CLEAN, **TERMS, expiry="2027-04-16")


def test_snapshot_of_the_spot_is_that_of_the_quotes():
    frame = pd.read_csv(CHAINS / "datashop.csv")
    assert m76.read_chain(frame.iloc[:, :-1], exercise="european").spot == 100
    closing = {"bid_eod": 1, "ask_eod": 2, "underlying_bid_eod": 101, "underlying_ask_eod": 102}
    chain = m76.read_chain(frame.head(1).assign(**closing), exercise="european")
    assert (chain.bid[0], chain.spot) == (1, 101.5)


def test_last_prices_are_offered_and_can_be_chosen():
    frame = CLEAN.assign(Last=CLEAN["bid"])
    with pytest.raises(ValueError, match=r"columns=\{'price': 'Last'\}"):
        m76.read_chain(frame.drop(columns=["bid", "ask"]), **TERMS)
    chain = m76.read_chain(frame, **TERMS, columns={"price": "Last"})
    np.testing.assert_array_equal(chain.ask, CLEAN["bid"])
    sided = WIDE["bid"].add_suffix(" Last")
    assert len(m76.read_chain(sided, **TERMS, columns={"price": "Last"})) == 28


def test_side_is_known_by_its_content_and_a_future_is_left_out():
    frame = CLEAN.rename(columns={"kind": "class"}).assign(type="option")
    assert rows_of(m76.read_chain(frame, **TERMS)) == EXPECTED
    with pytest.warns(UserWarning, match="Left out 1 row"):
        chain = m76.read_chain(
            pd.concat([CLEAN, CLEAN[:1].assign(kind="XX", strike=0)], ignore_index=True), **TERMS
        )
    assert rows_of(chain) == EXPECTED


def test_option_that_is_quoted_twice_warns(read):
    text = NAMES + blocks("{e:%B %Y}\n", SIDES)
    with pytest.warns(UserWarning, match="Left out|14 option.* quoted more than once") as seen:
        read(text, **TERMS, expiry="2027-03-19")
    assert len(seen) == 2


def test_column_of_last_trades_dates_warns():
    frame = CLEAN.assign(trade_date=["2027-01-14", "2027-01-15"] * 14)
    with pytest.warns(UserWarning, match="If that column of dates is of last trades"):
        m76.read_chain(frame, **TERMS)
