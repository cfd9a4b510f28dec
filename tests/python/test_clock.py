"""Times of day in books and on the command line. Prices are checked against Black and Scholes."""

import datetime as dt
import math
from statistics import NormalDist
from zoneinfo import ZoneInfo

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import merton76 as m76
from merton76._cli import main
from merton76._files.notation import Notation
from merton76._files.terms import Timeline

pytestmark = pytest.mark.filterwarnings("error")

NEW_YORK = ZoneInfo("America/New_York")
TERMS = {"kind": "call", "spot": 100, "rate": 0, "model": m76.Merton(0.2, 0, 0, 0)}
FLAGS = "--kind call --spot 100 --strike 100 --rate 0 --sigma 0.2 --mean-jump 0 --jump-vol 0"


def call(hours, earnings=0.0):
    """At the money, with a vol of 20%."""
    deviation = math.sqrt(0.04 * hours / 8760 + earnings**2)
    return pytest.approx(100 * (2 * NormalDist().cdf(deviation / 2) - 1), abs=1e-6)


def priced(expiry, date, columns=None, **terms):
    book = pd.DataFrame({"strike": 100, "expiry": [expiry]} | (columns or {}))
    return m76.price_table(book, date=date, **TERMS | terms).iloc[0]


ELEVEN = [
    *(
        f"2027-01-15{time}"
        for time in [" 11:00", "T11:00:00-05:00", "T16:00:00.000Z", " 11:00 AM EST", " 11:00 et"]
    ),
    "2027-01-15 10:00 America/Chicago",
    "2027-01-15 21:30 GMT+5:30",
    "2027-01-16 01:00 asia/tokyo",
    "January 15, 2027 at 11:00\N{NARROW NO-BREAK SPACE}a.m. Eastern Time",
    "15. Januar 2027 um 17:00 Uhr MEZ",
    "Fri Jan 15 2027 08:00:00 GMT-0800 (Pacific Standard Time)",
    dt.datetime(2027, 1, 15, 11),
    dt.datetime(2027, 1, 15, 16, tzinfo=dt.UTC),
    pd.Timestamp("2027-01-15 16:00", tz="Europe/London"),
    np.datetime64("2027-01-15T11:00", "ns"),
    1800028800,
    "1800028800000",
    46402.458333,
]


@pytest.mark.parametrize("moment", ELEVEN, ids=str)
def test_every_spelling_of_a_moment_gives_the_same_hours(moment):
    assert priced("2027-01-15", moment)["price"] == call(5)
    assert priced(moment, "2027-01-14")["price"] == call(19)


def test_arrow_and_polars_timestamps_keep_their_time():
    moment = dt.datetime(2027, 1, 16, 1, tzinfo=ZoneInfo("Asia/Tokyo"))
    table = pa.table({"strike": [100], "expiry": [moment]})
    for book in (table.to_pandas(types_mapper=pd.ArrowDtype), pl.from_arrow(table)):
        assert m76.price_table(book, date="2027-01-14", **TERMS)["price"][0] == call(19)


@pytest.mark.parametrize(
    "spell",
    [
        str,
        pd.Timestamp,
        np.datetime64,
        lambda day: f"{day} 00:00:00",
        lambda day: f"{day} 16:00 ET",
        lambda day: pd.Timestamp(day).timestamp(),
    ],
)
def test_whole_days_are_exact_across_daylight_saving(spell):
    days = [dt.date(2027, 1, 15) + dt.timedelta(count) for count in range(1, 400, 7)]
    book = pd.DataFrame({"strike": 100, "expiry": [spell(day) for day in days]})
    in_years = book.assign(expiry=np.arange(1, 400, 7) / 365)
    prices = m76.price_table(book, date=spell(dt.date(2027, 1, 15)), **TERMS)["price"]
    assert prices.tolist() == m76.price_table(in_years, **TERMS)["price"].tolist()


def test_midnight_with_a_zone_is_a_moment_to_value_at_but_a_date_to_expire_on():
    assert priced("2027-01-15", pd.Timestamp("2027-01-15", tz=NEW_YORK))["price"] == call(16)
    for expiry in ("2027-01-22T00:00:00Z", "2027-01-22T05:00:00Z"):
        assert priced(expiry, "2027-01-15")["price"] == call(7 * 24)


@pytest.mark.parametrize(
    ("date", "expiry_time", "hours"),
    [
        ("2027-01-15", "09:30", 17.5),
        ("2027-01-15", "open", 17.5),
        ("2027-01-15", "8:30 AM CT", 17.5),
        ("2027-01-15 11:00", dt.time(16, 15), 29.25),
        ("2027-01-15 20:00", "08:00 UTC", 12),
        ("2027-01-15 15:00 ET", "08:00 UTC", 12),
        ("2027-01-15", "08:00 UTC", 24),
    ],
)
def test_expiry_time_places_a_bare_date(date, expiry_time, hours):
    assert priced("2027-01-16", date, expiry_time=expiry_time)["price"] == call(hours)


def test_row_has_the_hour_of_its_cell_then_of_the_keyword_then_of_its_root():
    book = pd.DataFrame(
        {
            "strike": 100,
            "expiry": ["2027-01-15"] * 4 + ["2027-01-15 12:00"],
            "root": ["SPX", "SPXW", "SPX", "SPX", "SPX"],
            "Expiry Time": ["", "", "15:00 UTC", "soon", ""],
        }
    )
    for given, hours in [(None, [17.5, 24, 18, 20]), ("14:00", [22, 22, 18, 20])]:
        result = m76.price_table(book, date="2027-01-14", expiry_time=given, **TERMS)
        assert result["price"].drop(3).tolist() == list(map(call, hours))
        assert "'soon' is not a time of day" in result["error"][3]


@pytest.mark.parametrize(
    ("moment", "cause"),
    [
        ("2027-01-15 11:00 Mars/Olympus", "'Mars/Olympus' is not a known time zone"),
        ("2027-01-15 11:00 XYZ", "'XYZ' is not a known time zone"),
        ("2027-01-15 25:00", "'25:00' is not a time of day"),
        ("2027-03-14 02:30", "America/New_York: daylight saving skips it"),
        ("2027-03-28 02:30 Europe/Berlin", "Europe/Berlin: daylight saving skips it"),
    ],
)
def test_impossible_moment_is_refused_by_its_cause(moment, cause):
    assert cause in priced(moment, "2027-01-14")["error"]
    with pytest.raises(ValueError, match=f"date: .*{cause}"):
        priced("2027-06-18", moment)


def test_option_that_expired_earlier_today_gets_its_payoff_with_a_warning():
    with pytest.warns(UserWarning, match="expired earlier"):
        assert priced("2027-01-15", "2027-01-15 18:00", {"strike": 90})["price"] == 10
    for expiry in ("2027-01-14", "-0.0001"):
        assert "at least 0" in priced(expiry, "2027-01-15 18:00")["error"]


def test_exercise_date_of_today_is_open_all_evening():
    terms = {"kind": "put", "rate": 0.5, "exercise": "bermudan", "exercise_times": "2027-01-15"}
    row = priced("2028-01-14", "2027-01-15 18:00", {"strike": 150}, **terms)
    assert row["price"] == pytest.approx(50)


def test_expiry_time_without_a_date_is_pointed_out():
    with pytest.warns(UserWarning, match="expiry_time= is not used"):
        priced(0.5, None, expiry_time="09:30")


@pytest.mark.parametrize(
    ("earnings", "counts"),
    [
        ("2027-01-20 AMC:8%", [False, True]),
        ("2027-01-20 amc : 8%", [False, True]),
        ("2027-01-21 BMO:8%", [False, True]),
        ("2027-01-20 BMO:8% 2027-04-20 AMC:5%", [True, True]),
        ("2027-01-20:8%", [True, True]),
        ("2027-01-20 4:05 PM ET:8%", [False, True]),
        ([("Jan 20 2027 after close", 0.08)], [False, True]),
        ({"2027-01-21 AMC": 0.08}, [False, False]),
    ],
)
@pytest.mark.parametrize(("expiry_time", "early"), [(None, 0), ("09:30", 6.5)])
def test_earnings_count_for_the_options_that_outlive_them(earnings, counts, expiry_time, early):
    for day, count in zip((20, 21), counts, strict=True):
        row = priced(f"2027-01-{day}", "2027-01-19", earnings=earnings, expiry_time=expiry_time)
        assert row["price"] == call(24 * (day - 19) - early, 0.08 * count)


def test_bare_earnings_of_today_are_tonight_with_a_warning():
    terms = {"model": m76.Merton(0.3, -0.1, 0.1, 0.5), "rate": 0.03}
    with pytest.warns(UserWarning, match="2027-01-20.* tonight"):
        bare = priced("2027-01-22", "2027-01-20", earnings="2027-01-20:8%", **terms)
    stated = priced("2027-01-22", "2027-01-20", earnings="2027-01-20 AMC:8%", **terms)
    assert bare["price"] == stated["price"] == pytest.approx(3.328, abs=5e-4)


def test_earnings_of_this_morning_are_pointed_out():
    with pytest.warns(UserWarning, match="have passed today"):
        row = priced("2027-01-21", "2027-01-20 11:00", earnings="2027-01-20 BMO:8%")
    assert row["price"] == call(29)


def test_shares_are_ex_dividend_from_the_open():
    assert priced("2027-01-16", "2027-01-15 11:00", dividends="2027-01-15:5")["price"] == call(29)
    assert priced("2027-01-16", "2027-01-15 08:00", dividends="2027-01-15:5")["price"] < 0.01


def test_list_keeps_each_time_with_its_date():
    timeline = Timeline(Notation(), dt.date(2027, 1, 15))
    times = timeline.times("2027-01-16 10:00 0.5 2027-01-17 9:00 AM CT; 2027-01-18 17:00 +01:00 1")
    assert np.multiply(times, 8760) == pytest.approx([18, 4380, 42, 67, 8760])
    pairs = timeline.dividends("2027-01-16 10:00:1.5 2027-01-17T15:00Z:2 2027-01-18:10")
    np.testing.assert_allclose(np.multiply(pairs, [8760, 1]), [[18, 1.5], [42, 2], [72, 10]])
    with pytest.raises(ValueError, match="not a time:cash pair"):
        timeline.dividends("2027-01-16 10:00:00")


@pytest.mark.parametrize("zone", [None, NEW_YORK, dt.timezone(dt.timedelta(hours=-5))])
def test_dask_keeps_the_times_that_it_has_made_text_of(zone):
    cells = pd.Series([[dt.datetime(2027, 1, 16, 10, tzinfo=zone)]])
    book = pd.DataFrame({"strike": [150], "expiry": 1.0, "exercise_times": cells})
    terms = TERMS | {"kind": "put", "rate": 0.5, "exercise": "bermudan", "date": "2027-01-15"}
    lazy = m76.price_table(dd.from_pandas(book, npartitions=1), **terms)
    exercised = 150 * math.exp(-0.5 * 18 / 8760) - 100
    assert lazy.compute(scheduler="sync")["price"][0] == pytest.approx(exercised, abs=2e-4)


def test_curve_counts_from_the_time_of_day():
    curve = pd.DataFrame({"date": ["2027-01-15", "2027-01-16"], "discount_factor": [1, 0.99]})
    row = priced("2027-01-16", "2027-01-15 11:00", {"strike": 50}, rate=curve)
    assert row["price"] == pytest.approx(100 - 0.99 * 50, abs=1e-6)
    row = priced("2027-01-15", "2027-01-15 11:00", {"strike": 50}, rate=curve)
    assert row["price"] == pytest.approx(100 - 0.99 ** (5 / 29) * 50, abs=1e-6)


def test_command_line_takes_times(capsys):
    times = ["--date", "2027-01-20 11:00 ET", "--expiry-time", "09:30", "--expiry", "2027-01-21"]
    earnings = ["--earnings", "2027-01-20 AMC:8%", "--earnings", "2027-01-21 AMC:5%"]
    assert main(["price", *FLAGS.split(), "--jump-freq", "0", *times, *earnings]) == 0
    assert float(capsys.readouterr().out) == call(22.5, 0.08)
