"""Every shape of JSON holds the quotes of clean.csv. The names are those that the services use."""

import datetime as dt
import json

import pandas as pd
import pytest

import merton76 as m76
from chain_files import CHAINS, MARKET, clean_frame, rows_of, rows_of_frame
from merton76._cli import main

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = clean_frame()[["kind", "strike", "expiry", "bid", "ask"]]
EXPECTED = rows_of_frame(CLEAN)
QUOTES = list(CLEAN.itertuples(index=False))
EXPIRIES = sorted(set(CLEAN["expiry"]))
CLOSE = 1_800_046_800  # 16:00 in New York on 2027-01-15
TERMS = MARKET | {"exercise": "european"}


@pytest.fixture
def read(tmp_path):
    def read_json(document, **settings):
        text = document if isinstance(document, str) else json.dumps(document)
        (tmp_path / "chain.json").write_text(text)
        return m76.read_chain(tmp_path / "chain.json", **settings)

    return read_json


def day(text):
    return dt.date.fromisoformat(text)


def occ(q):
    return f"XYZ{day(q.expiry):%y%m%d}{q.kind[0].upper()}{1000 * q.strike:08.0f}"


def prices(q, bid="bid", ask="ask"):
    return {bid: q.bid, ask: q.ask}


def of(kind, expiry):
    return [q for q in QUOTES if (q.kind, q.expiry) == (kind, expiry)]


def pairs(expiry):
    return zip(of("call", expiry), of("put", expiry), strict=True)


def cboe():
    options = [
        {"option": occ(q), **prices(q), "iv": 0.2, "last_trade_time": "2026-12-01T10:00:00"}
        for q in QUOTES
    ]
    stock = {"symbol": "XYZ", "current_price": 100, "bid": 99.8, "ask": 100.1, "close": 99}
    return {"timestamp": "2027-01-15 16:00:00", "data": {"options": options, **stock}}


def schwab():
    def record(q):
        return {
            "putCall": q.kind.upper(),
            "symbol": occ(q),
            **prices(q),
            "quoteTimeInLong": 1000 * CLOSE,
            "tradeDate": None,
            "strikePrice": q.strike,
            "expirationDate": f"{q.expiry}T20:00:00.000+00:00",
            "optionDeliverablesList": [{"symbol": "XYZ", "deliverableUnits": 100}],
            "nonStandard": False,
        }

    maps = {
        f"{kind}ExpDateMap": {
            f"{expiry}:63": {f"{q.strike:.1f}": [record(q)] for q in of(kind, expiry)}
            for expiry in EXPIRIES
        }
        for kind in ("call", "put")
    }
    stock = {"symbol": "XYZ", "bid": 99.8, "ask": 100.1, "last": 99.9}
    top = {"underlyingPrice": 100, "volatility": 29, "daysToExpiration": 0, "underlying": stock}
    return top | maps


def yahoo(spell=lambda value: value):
    def block(expiry):
        unix = int(pd.Timestamp(expiry).timestamp())
        return {"expirationDate": unix} | {
            f"{kind}s": [
                {"contractSymbol": occ(q), "strike": spell(q.strike), "expiration": spell(unix)}
                | {"bid": spell(q.bid), "ask": spell(q.ask), "lastTradeDate": CLOSE - 10**6}
                for q in of(kind, expiry)
            ]
            for kind in ("call", "put")
        }

    stock = {"regularMarketPrice": 100, "regularMarketTime": CLOSE, "bid": 0, "dividendYield": 0.9}
    result = {
        "underlyingSymbol": "XYZ",
        "expirationDates": [1, 2],
        "strikes": [80, 90],
        "quote": stock,
        "options": list(map(block, EXPIRIES)),
    }
    return {"optionChain": {"result": [result], "error": None}}


def polygon():
    results = [
        {
            "day": {"close": 1, "last_updated": 10**9 * (CLOSE - 10**6)},
            "details": {
                "contract_type": q.kind,
                "exercise_style": "american",
                "expiration_date": q.expiry,
                "strike_price": q.strike,
                "ticker": f"O:{occ(q)}",
            },
            "greeks": {},
            "last_quote": {**prices(q), "last_updated": 10**9 * CLOSE},
            "last_trade": {"price": 1, "conditions": [209]},
            "underlying_asset": {"price": 100, "ticker": "XYZ"},
        }
        for q in QUOTES
    ]
    return {"results": results, "status": "OK"}


def tradier():
    options = [
        {"symbol": occ(q), "type": "option", **prices(q), "underlying": "XYZ", "strike": q.strike}
        | {"trade_date": 1000 * (CLOSE - 86_400 * at), "bid_date": 1000 * (CLOSE - at)}
        | {"expiration_date": q.expiry, "option_type": q.kind, "greeks": {"bid_iv": 0.2}}
        for at, q in enumerate(QUOTES)
    ]
    return {"options": {"option": options}}


def alpaca():
    time = "2027-01-15T21:00:00.000000001Z"
    snapshots = {
        occ(q): {
            "dailyBar": {"c": 1, "t": "2027-01-11T05:00:00Z"},
            "latestQuote": {**prices(q, "bp", "ap"), "as": 5, "c": "A", "t": time},
            "latestTrade": {"p": 1, "t": "2027-01-11T15:00:00Z"},
        }
        for q in QUOTES
    }
    return {"next_page_token": None, "snapshots": snapshots}


def nse(bid="bidprice", ask="askPrice", expiry_name="expiryDate"):
    data = [
        {"strikePrice": call.strike, expiry_name: f"{day(expiry):%d-%b-%Y}"}
        | {
            side: {**prices(q, bid, ask), "underlying": "XYZ", "underlyingValue": 100}
            for side, q in (("CE", call), ("PE", put))
        }
        for expiry in EXPIRIES
        for call, put in pairs(expiry)
    ]
    unlisted = {"strikePrice": 55, "PE": {"strikePrice": 0, "underlying": None, bid: 0, ask: 0}}
    records = {"data": [*data, unlisted], "timestamp": "15-Jan-2027", "underlyingValue": 100}
    return {"records": records, "filtered": {"data": data[:7], "CE": {"totOI": 5}}}


def nasdaq():
    rows = []
    for expiry in EXPIRIES:
        rows.append({"expirygroup": f"{day(expiry):%B %d, %Y}", "c_Bid": None, "strike": None})
        rows += [
            {"expirygroup": "", "expiryDate": f"{day(expiry):%b %d}", "strike": f"{c.strike:.2f}"}
            | {"c_Bid": str(c.bid), "c_Ask": str(c.ask), "p_Bid": str(p.bid), "p_Ask": str(p.ask)}
            | {"c_Volume": "--", "c_colour": True}
            for c, p in pairs(expiry)
        ]
    table = {"asOf": None, "headers": {"c_Bid": "Bid", "strike": "Strike"}, "rows": rows}
    return {"data": {"lastTrade": "LAST TRADE: $100.00 (AS OF JAN 15, 2027)", "table": table}}


def by_columns():
    return {
        "s": "ok",
        "optionSymbol": list(map(occ, QUOTES)),
        "updated": [CLOSE] * len(QUOTES),
        "underlyingPrice": [100] * len(QUOTES),
        **CLEAN[["bid", "ask"]].to_dict("list"),
    }


def by_keys():
    return {"date": "2027-01-15", "price": 100, "style": "american"} | {
        expiry: {
            f"{kind}s": {f"{q.strike:g}": prices(q) for q in of(kind, expiry)}
            for kind in ("call", "put")
        }
        for expiry in EXPIRIES
    }


def by_ids():
    options = {f"id-{at}": q._asdict() for at, q in enumerate(QUOTES)}
    return {"meta": {"as_of": "2027-01-15", "spot": 100, "style": "A"}, "options": options}


@pytest.mark.parametrize(
    ("document", "lacking"),
    [
        pytest.param(cboe(), {}, id="Cboe"),
        pytest.param(schwab(), {}, id="Schwab"),
        pytest.param(yahoo(), {}, id="Yahoo"),
        pytest.param(yahoo(lambda x: {"raw": x, "fmt": "?"}), {}, id="Yahoo, formatted"),
        pytest.param([yahoo()], {}, id="in an array"),
        pytest.param(polygon(), {}, id="Polygon"),
        pytest.param(tradier(), {"spot": 100}, id="Tradier"),
        pytest.param(alpaca(), {"spot": 100}, id="Alpaca"),
        pytest.param(nse(), {"exercise": "american"}, id="NSE"),
        pytest.param(
            nse("buyPrice1", "sellPrice1", "expiryDates"), {"exercise": "american"}, id="NSE v3"
        ),
        pytest.param(nasdaq(), {"exercise": "american"}, id="Nasdaq"),
        pytest.param(by_columns(), {}, id="by columns"),
        pytest.param(by_keys(), {}, id="by keys"),
        pytest.param(by_ids(), {}, id="by ids"),
    ],
)
def test_records_are_found_with_their_spot_and_date(read, document, lacking):
    chain = read(document, **lacking)
    assert rows_of(chain) == EXPECTED
    assert (chain.spot, chain.date, chain.exercise) == (100, dt.date(2027, 1, 15), "american")
    assert chain.rate is chain.dividend_yield is None


def test_coins_of_an_exchange_are_read_past_its_order_books(read):
    result = [
        {"instrument_name": f"XYZ-{day(q.expiry):%d%b%y}-{q.strike:g}-{q.kind[0]}".upper()}
        | {"bid_price": q.bid / 100, "ask_price": q.ask / 100, "bids": [{"price": 1, "size": 2}]}
        | {"estimated_delivery_price": 100, "interest_rate": 0, "creation_timestamp": 1_800_000_000}
        for q in QUOTES
    ]  # taken at 08:00 UTC, so the expiries are whole days away
    chain = read({"jsonrpc": "2.0", "result": result}, quoted_in="underlying")
    assert chain.ask == pytest.approx(CLEAN["ask"], rel=1e-15)
    assert set((365 * chain.expiry).round(9)) == {63, 154}


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "lines"])
@pytest.mark.parametrize("symbols", [False, True])
def test_frame_that_pandas_wrote_is_read_back(read, orient, symbols):
    frame = CLEAN.assign(expiry=pd.to_datetime(CLEAN["expiry"]))
    if symbols:
        frame = CLEAN[["bid", "ask"]].assign(name=list(map(occ, QUOTES)))
    how = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    text = frame.set_axis(range(3, 87, 3)).to_json(date_format="iso", **how)
    assert rows_of(read(text, **TERMS)) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_encoding_and_letter_case_change_nothing(tmp_path, encoding):
    text = json.dumps(schwab(), indent=1).upper()
    for word in ("null", "false"):
        text = text.replace(word.upper(), word)
    (tmp_path / "chain.txt").write_text(text, encoding)
    assert rows_of(m76.read_chain(tmp_path / "chain.txt")) == EXPECTED


@pytest.mark.parametrize("form", ["```json\n{}\n```\n", "// saved today\n{}"])
def test_code_fence_or_comment_around_it_is_passed_over(read, form):
    assert rows_of(read(form.format(json.dumps(cboe())))) == EXPECTED


def test_one_line_may_be_longer_than_a_csvs(read):
    assert rows_of(read(cboe() | {"padding": "x" * 2_000_000})) == EXPECTED


def test_names_may_be_stated(read):
    quotes = CLEAN.rename(columns={"bid": "Geld", "ask": "Brief"}).to_dict("records")
    document = {"Kurs": 100, "Optionen": quotes}
    with pytest.raises(ValueError, match=r"no column for bid.*Geld"):
        read(document)
    columns = {"bid": "Geld", "ask": "Brief", "spot": "Kurs"}
    chain = read(document, columns=columns, date="2027-01-15", exercise="european")
    assert (rows_of(chain), chain.spot) == (EXPECTED, 100)


def test_rates_and_dividends_around_the_records_are_used(read):
    chain = read(cboe() | {"rate": 0.03, "dividends": [{"date": "2027-03-29", "amount": 0.5}]})
    assert (chain.rate, chain.dividends) == (0.03, ((0.2, 0.5),))


def test_rates_in_an_object_beside_the_records_are_used(read):
    chain = read(cboe() | {"market": {"rate": 0.03, "dividend_yield": 0.01}})
    assert (chain.rate, chain.dividend_yield) == (0.03, 0.01)


def test_brokers_rates_in_percent_are_pointed_out(read):
    with pytest.warns(UserWarning, match=r"interestRate of 4\.5 and dividendYield of 0\.4.*unused"):
        chain = read(schwab() | {"interestRate": 4.5, "dividendYield": 0.4})
    assert chain.rate is chain.dividend_yield is None


def test_json_that_is_cut_off_anywhere_says_so(read):
    text = json.dumps({"a": "é\n", "b": [True, None, -1.5e-7], **cboe()})
    for end in [*range(1, 260), len(text) - 1]:
        with pytest.raises(ValueError, match="cut off in line 1"):
            read(text[:end])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a":' * 40 + "1" + "}" * 40, "nested more than 32 levels"),
        ("[" * 100_000, "nested more than 32 levels"),
        ('{"bid": 1 "ask": 2}', "damaged: Expecting ',' delimiter: line 1 column 11"),
        ("{'bid': 1}", "damaged: .*double quotes"),
        ('{"error": "Too many requests"}', "no records with names such as strike"),
        ("[]", "no records"),
    ],
    ids=["deep", "very deep", "damaged", "Python", "error", "empty"],
)
def test_refusal_names_its_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_csv_under_a_line_of_json_is_still_a_csv(read):
    assert rows_of(read('{"source": "desk"}\n' + CLEAN.to_csv(index=False), **TERMS)) == EXPECTED


@pytest.mark.filterwarnings("always")
def test_command_fits_a_brokers_json_and_refuses_the_saved_fit(tmp_path, capsys):
    chain = m76.read_chain(CHAINS / "schwab.json")
    assert (len(chain), chain.exercise, chain.spot) == (22, "american", 100)
    assert 365 * chain.expiry == pytest.approx([35] * 22)
    saved = str(tmp_path / "fit.json")
    assert (
        main(
            [
                "calibrate",
                str(CHAINS / "schwab.json"),
                "--model=local-vol",
                "--rate=0.03",
                "-o",
                saved,
            ]
        )
        == 0
    )
    assert m76.Calibration.load(saved).inside_spread == 1
    assert main(["calibrate", saved]) == 2
    assert "a saved fit, not a chain" in capsys.readouterr().err
