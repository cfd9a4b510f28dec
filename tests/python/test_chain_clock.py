"""The time of a chain's quotes and expiries, and of the fits to them."""

import datetime as dt
import json
import pickle
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from chain_files import CBOE_NEW, CHAINS
from merton76._cli import main
from reference import DATA, EQUITY
from synthetic import quotes

pytestmark = pytest.mark.filterwarnings("error", "ignore::merton76.CalibrationWarning")

FRIDAY = dt.date(2027, 1, 15)
ELEVEN = dt.time(11, tzinfo=ZoneInfo("America/New_York"))
VERSION_4 = DATA / "calibration_v4.json"
COIN_MODEL = m76.Merton(0.5, -0.03, 0.05, 6)


def hours(chain):
    return (np.unique(chain.expiry) * 8760).round(6).tolist()


def table(**columns):
    """As many calls as the longest column has cells."""
    size = max(len(cells) if isinstance(cells, list) else 1 for cells in columns.values())
    usual = {"kind": "C", "strike": 100 + np.arange(size), "bid": 1, "ask": 2, "spot": 100}
    return pd.DataFrame(usual | {"style": "E", "expiry": "2027-01-22"} | columns)


def with_date_line(folder, line):
    text = CBOE_NEW.replace("January 14, 2027 at 4:15 PM EST", line)
    (folder / "chain.csv").write_text(text, encoding="utf-8")
    return folder / "chain.csv"


def coin_quotes():
    """Taken on a Saturday at 20:00 UTC."""
    rows = [
        (f"BTC-{17 + days}JAN27-{strike}-{kind[0].upper()}", kind, strike, (days + 0.5) / 365)
        for days in (0, 1, 5, 13)
        for strike in range(44_000, 56_001, 1000)
        for kind in ("call", "put")
    ]
    names, kind, strike, expiry = zip(*rows, strict=True)
    terms = {"kind": kind, "strike": strike, "expiry": expiry, "spot": 50_000, "rate": 0}
    prices = m76.price(COIN_MODEL, **terms, tol=1e-13) / 50_000
    stamps = 1800129600_000 - np.arange(len(rows))[::-1]
    columns = {"instrument_name": names, "timestamp": stamps, "index_price": 50_000}
    return pd.DataFrame(columns | {"mark_price": prices}), terms


def test_options_of_today_have_their_hours_left_and_are_fitted():
    chain = m76.read_chain(CHAINS / "zero_dte.csv")
    assert (chain.date, chain.time, hours(chain)) == (FRIDAY, ELEVEN, [5, 101, 173])
    fit = m76.calibrate(chain, model="local-vol", min_days=0)
    assert "expired" not in fit.dropped
    assert fit.quotes["expiry"].min() == pytest.approx(5 / 8760)
    assert type(fit.date) is type(chain.date) is dt.date
    assert "Time of the quotes: 11:00 America/New_York, as stamped in the table" in str(fit)


def test_spx_expires_before_spxw():
    chain = m76.read_chain(CHAINS / "am_pm.csv")
    assert hours(chain)[:2] == [35 * 24 - 6.5, 35 * 24]
    fit = m76.calibrate(chain, model="local-vol", min_days=0)
    assert fit.inside_spread == 1
    assert not any("arbitrage" in message for message in fit.warnings)


def test_date_of_expiry_chooses_both_series_and_a_moment_one():
    for expiry, roots in [("2027-02-19", {"SPX", "SPXW"}), ("2027-02-19 09:30", {"SPX"})]:
        assert set(m76.read_chain(CHAINS / "am_pm.csv", expiry=expiry).root) == roots


@pytest.mark.parametrize(
    ("columns", "given", "expected"),
    [
        *(
            ({"root": root}, None, [161.5])
            for root in ("SPX", "NDX", "RUT", "VIX", "VIXW", "SPIKE")
        ),
        *(({"root": root}, None, [168]) for root in ("SPXW", "NDXP", "RUTW", "XSP", "SPY")),
        ({"root": "SPX", "am_settlement": [1, 0]}, None, [161.5, 168]),
        ({"root": "SPX", "expiry": "2027-01-22 16:00"}, None, [161.5]),
        ({"root": "SPX", "expiry": ["2027-02-12", "2027-02-19"]}, None, [672, 833.5]),
        ({"symbol": "SPX110319C00100000", "expiry": None, "date": "2011-03-17"}, None, [17.5]),
        ({"expiry": "2027-01-22T18:00Z"}, None, [165]),
        ({"expiry_time": ["10:00", "PM"]}, None, [162, 168]),
        ({"root": "SPX", "am_settlement": 1}, "16:15", [168.25]),
        ({"date": "2027-01-16 20:00"}, "08:00 UTC", [132]),
    ],
)
def test_hour_of_expiry_follows_the_argument_the_columns_and_the_root(columns, given, expected):
    frame = table(**{"date": "2027-01-15"} | columns)
    assert hours(m76.read_chain(frame, expiry_time=given)) == expected


def test_spike_is_european():
    frame = table(symbol="SPIKE270122C00100000").drop(columns="style")
    assert m76.read_chain(frame, date=FRIDAY).exercise == "european"


@pytest.mark.parametrize(
    ("line", "day", "time"),
    [
        ("January 15, 2027 at 8:30 PM EST", 15, None),
        ("January 15, 2027 at 9:29 AM EST", 14, None),
        ("January 17, 2027 at 11:00 AM EST", 15, None),
        ("January 18, 2027 at 11:00 AM EST", 15, None),  # Martin Luther King Day
        ("January 19, 2027 at 12:10 AM EST", 15, None),
        ("16 January 2027 at 01:00 GMT+9", 15, ELEVEN),
        ("15 janvier 2027 à 11:00 UTC\N{MINUS SIGN}5", 15, ELEVEN),
        ("15. Januar 2027 um 10:00 MEZ", 14, None),
        ("january 15, 2027 at 10:00 am cst", 15, ELEVEN),
    ],
)
def test_quotes_of_a_shut_market_are_those_of_its_last_close(tmp_path, line, day, time):
    chain = m76.read_chain(with_date_line(tmp_path, line))
    assert (chain.date, chain.time) == (dt.date(2027, 1, day), time)


def test_report_says_why_a_weekend_download_is_fridays():
    chain = m76.read_chain(CHAINS / "weekend_download.csv")
    assert (chain.date, chain.time, hours(chain)) == (FRIDAY, None, [14 * 24, 35 * 24])
    report = " ".join(str(m76.calibrate(chain)).split())
    assert "the last close: the market was shut on Sunday 2027-01-17 at 22:00" in report


def test_given_date_takes_the_place_of_the_tables_time():
    for date, first in [("2027-01-15", 0), ("2027-01-15 15:00", 1), ("2027-01-15 08:00", 24)]:
        assert hours(m76.read_chain(CHAINS / "zero_dte.csv", date=date))[0] == first


def test_office_hours_abroad_are_not_new_yorks_night():
    chain = m76.read_chain(table(date="2027-01-15 11:00 IST"))
    assert (chain.date, hours(chain)) == (FRIDAY, [173])


def test_theo_date_is_not_the_day_of_the_quotes():
    chain = m76.read_chain(CHAINS / "tos_theo_date.csv")
    assert (chain.date, chain.exercise, hours(chain)) == (FRIDAY, "american", [168, 840])


def test_title_gives_the_last_trade_and_the_time():
    chain = m76.read_chain(CHAINS / "fidelity_atp.csv")
    assert (chain.spot, chain.date) == (100, FRIDAY)
    assert chain.time == ELEVEN.replace(hour=15, minute=36, second=29)


@pytest.mark.parametrize(
    "columns",
    [
        {"quote_datetime": ["2027-01-15 10:59:58", "2027-01-15 11:00:00"]},
        {"quoteTimeInLong": [1800028799000, 1800028800000]},
        {"date": "2027-01-15", "time": ["10:59", "11:00"]},
        {"date": "2027-01-15", "timestamp": [1799900000, 1800028800]},
        {"timestamp": [pd.Timestamp("2027-01-12 15:00Z"), pd.Timestamp("2027-01-15 16:00Z")]},
    ],
)
def test_snapshot_has_the_time_of_its_latest_row(columns):
    chain = m76.read_chain(table(**columns))
    assert (len(chain), chain.date, chain.time) == (2, FRIDAY, ELEVEN)


def test_column_of_midnights_in_utc_holds_dates():
    chain = m76.read_chain(table(date=pd.Timestamp("2027-01-15", tz="UTC")))
    assert (chain.date, chain.time) == (FRIDAY, None)


def test_date_chooses_one_snapshot_of_several():
    stamps = ["2027-01-14 11:00", "2027-01-15 11:00", "2027-01-15 12:00"]
    frame = table(quote_datetime=stamps, strike=100)
    for date, expected in [("2027-01-14", [197]), ("2027-01-15 11:00", [173])]:
        chain = m76.read_chain(frame, date=date)
        assert (len(chain), hours(chain)) == (1, expected)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("January 15, 2027 at 11:00 AM XYZT", "'XYZT' is not a known time zone"),
        ("March 14, 2027 at 2:30 AM ET", "daylight saving skips it"),
    ],
)
def test_impossible_time_in_a_table_leaves_its_day_with_a_warning(tmp_path, line, cause):
    with pytest.warns(UserWarning, match=f"time of day is not used: .*{cause}.*date="):
        assert m76.read_chain(with_date_line(tmp_path, line)).time is None


def test_date_in_an_unknown_language_is_refused_with_a_setting_that_works(tmp_path):
    polish = ["15 stycznia 2027 10:59", "15 stycznia 2027 11:00"]
    for source in (with_date_line(tmp_path, polish[1]), table(date=polish)):
        with pytest.raises(ValueError, match=r"stycznia.*date='YYYY-MM-DD HH:MM'"):
            m76.read_chain(source)
        assert m76.read_chain(source, date="2027-01-15 11:00").time == ELEVEN


def test_expiry_in_an_unknown_language_comes_from_a_setting_or_a_symbol():
    frame = table(date="2027-01-15", expiry="22 stycznia 2027")
    with pytest.raises(ValueError, match=r"stycznia.*expiry='YYYY-MM-DD'"):
        m76.read_chain(frame)
    assert hours(m76.read_chain(frame, expiry="2027-01-22")) == [168]
    assert hours(m76.read_chain(frame.assign(symbol="XYZ270122C100"))) == [168]


def test_indian_symbol_puts_a_time_with_no_zone_in_mumbai():
    frame = table(symbol="NIFTY27122100CE", date="2027-01-15 09:20")
    assert hours(m76.read_chain(frame)) == [round(168 + 6 + 10 / 60, 6)]


def test_coins_never_shut_and_expire_at_eight():
    frame, terms = coin_quotes()
    chain = m76.read_chain(frame, quoted_in="underlying", rate=0, dividend_yield=0)
    assert hours(chain) == [12, 36, 132, 324]
    fit = m76.calibrate(chain, min_days=0)
    assert vars(fit.model) == pytest.approx(vars(COIN_MODEL), rel=1e-3)
    expected = m76.price(fit.model, **terms | {"kind": "put", "strike": 5e4, "expiry": 12 / 8760})
    assert fit.price(kind="put", strike=5e4, expiry="2027-01-17") == pytest.approx(expected)


@pytest.mark.parametrize("expiry_time", [None, "09:30", "08:00 UTC", "17:30 Europe/Berlin"])
def test_time_survives_every_round_trip(tmp_path, expiry_time):
    chain = m76.Chain(**quotes(), date="2027-01-15 11:00 ET", expiry_time=expiry_time)
    fit = m76.calibrate(chain, EQUITY)
    fit.save(tmp_path / "fit.json")
    chain.to_pandas().to_csv(tmp_path / "chain.csv", index=False)
    for copy in (
        pickle.loads(pickle.dumps(chain)),
        replace(chain, spot=101),
        m76.read_chain(chain.to_pandas()),
        m76.read_chain(tmp_path / "chain.csv"),
        pickle.loads(pickle.dumps(fit)),
        replace(fit, spot=101),
        m76.Calibration.load(tmp_path / "fit.json"),
    ):
        assert dt.datetime.combine(copy.date, copy.time) == dt.datetime.combine(FRIDAY, ELEVEN)
        assert repr(copy.expiry_time) == repr(chain.expiry_time)


@pytest.mark.parametrize(
    ("clock", "version"),
    [
        ({"date": "2027-01-15 16:00"}, 1),
        ({"date": "2027-01-15", "expiry_time": "08:00 UTC"}, 1),
        ({"date": "2027-01-15 15:59"}, 4),
        ({"date": "2027-01-15", "expiry_time": "09:30"}, 4),
    ],
)
def test_version_4_is_only_for_what_whole_days_would_misread(tmp_path, clock, version):
    m76.calibrate(m76.Chain(**quotes(), **clock), EQUITY).save(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["version"] == version


def test_version_4_file_opens_whole(tmp_path):
    stored, fit = json.loads(VERSION_4.read_text()), m76.Calibration.load(VERSION_4)
    assert (stored["version"], fit.date, fit.time) == (4, FRIDAY, ELEVEN)
    fit.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again == stored | {"rmse": pytest.approx(stored["rmse"])}


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["spot"], 0, "its spot must be greater than 0, got 0"),
        (["stated_spot"], None, "its stated_spot must be greater than 0, got null"),
        (["quotes", "expiry", 0], None, "each expiry of its quotes .* got null"),
        (["quotes", "strike", 0], -1, "each strike of its quotes .* got -1"),
        (["forwards", "expiry", 0], None, "each expiry of its forwards .* got null"),
        (["forwards", "rate", 0], None, "each rate of its forwards must be a number"),
        (["dividends"], [[None, 1]], "each of its dividends must be a number"),
        (["date"], "Friday", "its date"),
        (["time"], "11:00 Mars/Olympus", "its time: 'Mars/Olympus' is not a known time zone"),
    ],
)
def test_impossible_value_in_a_saved_fit_is_refused_by_name(tmp_path, place, value, message):
    part = document = json.loads(VERSION_4.read_text())
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"damaged: .*{message}"):
        m76.Calibration.load(tmp_path / "fit.json")


def test_fit_and_its_books_count_from_its_time():
    fit, option = m76.Calibration.load(VERSION_4), {"kind": "call", "strike": 100}
    expected = pytest.approx(fit.price(**option, expiry=5 / 8760))
    book = pd.DataFrame([option | {"expiry": "2027-01-15"}])
    assert fit.price(**option, expiry="2027-01-15") == expected
    assert m76.price_table(book, model=fit)["price"][0] == expected
    with pytest.warns(UserWarning, match="from 2027-01-15 11:00 America/New_York.* 15:00"):
        later = m76.price_table(book, model=fit, date="2027-01-15 15:00")["price"][0]
    assert later == pytest.approx(fit.price(**option, expiry=1 / 8760), rel=1e-4)


@pytest.mark.parametrize(
    ("root", "given", "early"), [("SPX", None, 6.5), (None, None, 0), (None, "open", 6.5)]
)
def test_date_given_to_a_fit_has_the_hour_of_its_options(root, given, early):
    fit = m76.calibrate(m76.read_chain(CHAINS / "am_pm.csv", root=root))
    option = {"kind": "call", "strike": 100}
    expected = fit.price(**option, expiry=(35 - early / 24) / 365)
    assert fit.price(**option, expiry="2027-02-19", expiry_time=given) == pytest.approx(expected)


@pytest.mark.parametrize("earnings", ["2027-01-15", "2027-01-15 AMC", "2027-01-19 BMO"])
def test_fit_finds_the_earnings_of_tonight(earnings):
    model = m76.PiecewiseMerton([1], **vars(EQUITY), earnings=[(1e-4, 0.08)])
    chain = m76.Chain(**quotes(model), date=FRIDAY)
    fit = m76.calibrate(chain, model="piecewise", earnings=earnings)
    assert fit.model.earnings[0][1] == pytest.approx(0.08, abs=1e-3)
    assert any("tonight" in message for message in fit.warnings) == (earnings == "2027-01-15")


def test_earnings_on_the_day_of_expiry_still_count_from_a_later_time():
    fit = m76.Calibration.load(VERSION_4)
    for day in range(18, 32):
        earnings = [(((day - 15) + 5 / 24) / 365, 0.08)]
        model = m76.PiecewiseMerton([1], 0.01, 0, 0, 0, earnings)
        book = pd.DataFrame({"kind": ["call"], "strike": 100, "expiry": f"2027-01-{day}"})
        for date in ("2027-01-16", "2027-01-17 10:07"):
            result = m76.price_table(book, model=replace(fit, model=model), date=date, spot=100)
            assert result["price"][0] > 3


def test_command_line_takes_the_hour_of_expiry(tmp_path):
    flags = ["--expiry-time", "14:00", "--min-days", "0", "-o", str(tmp_path / "fit.json")]
    assert main(["calibrate", str(CHAINS / "zero_dte.csv"), *flags]) == 0
    fit = m76.Calibration.load(tmp_path / "fit.json")
    assert fit.forwards["expiry"][0] == pytest.approx(3 / 8760)
