"""Dates and day counts through the native `year_fraction`."""

import calendar
import datetime as dt
import subprocess
import sys
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from merton76 import year_fraction
from reference import table

NEW_YORK = ZoneInfo("America/New_York")
DATES = st.dates(dt.date(1895, 1, 1), dt.date(1905, 1, 1))  # 1900 is no leap year
NAMES = [
    "actual/actual",
    "30/360 SIA",
    "Actual/360",
    "ACT/365",
    "30/360 (PSA)",
    "30/360 isda",
    "30/360 European",
    "actual/365 Japanese",
    "actual/actual ICMA",
    "actual/360 ICMA",
    "actual/365 ICMA",
    "30/360 ICMA",
    "actual/365 ISDA",
    "BUS/252",
]


@pytest.mark.parametrize(
    "row", table("day_counts.csv"), ids=lambda row: " ".join(row.values())[:24]
)
def test_reference_table_by_number_and_by_name(row):
    expected = pytest.approx(float(row["year_fraction"]), abs=float(row["tolerance"]))
    for basis in (int(row["basis"]), NAMES[int(row["basis"])]):
        assert year_fraction(row["start"], row["end"], basis) == expected


@pytest.mark.parametrize(
    ("basis", "start", "end", "expected"),
    [
        (0, "2020-02-29", "2020-03-31", 31 / 366),
        (2, "2020-02-01", "2020-03-31", 59 / 360),
        (3, "2020-02-01", "2020-03-31", 59 / 365),
        (4, "2008-02-29", "2009-02-28", 358 / 360),
        (4, "2007-02-28", "2007-08-31", 180 / 360),
        (7, "2020-02-01", "2020-03-31", 58 / 365),
        (7, "2020-02-28", "2020-02-29", 0),
        (7, "2020-02-29", "2020-03-01", 1 / 365),
        (8, "2020-02-01", "2020-03-31", 59 / 366),
        (9, "2020-02-01", "2020-03-31", 59 / 360),
        (10, "2020-02-01", "2020-03-31", 59 / 365),
        (11, "2021-02-01", "2021-03-31", 59 / 360),
        (13, "2024-07-05", "2024-07-06", 1 / 252),  # from a Friday
        (13, "2024-07-07", "2024-07-08", 0),  # to a Monday
        (13, "2012-10-26", "2012-11-01", 2 / 252),  # closed two days for Hurricane Sandy
        (13, "2024-07-06", "2024-07-01", -4 / 252),
    ],
)
def test_bases_that_the_table_leaves_out(basis, start, end, expected):
    assert year_fraction(start, end, basis) == pytest.approx(expected, abs=1e-15)
    assert year_fraction(start, end, NAMES[basis]) == pytest.approx(expected, abs=1e-15)


@given(DATES, DATES)
def test_actual_bases_agree_with_counting_the_days(first, second):
    start, end = sorted((first, second))
    days = [start + dt.timedelta(n) for n in range((end - start).days)]
    isda = sum(1 / (365 + calendar.isleap(day.year)) for day in days)
    japanese = sum(f"{day + dt.timedelta(1):%d %m}" != "29 02" for day in days) / 365
    assert year_fraction(start, end) == len(days) / 365
    assert year_fraction(start, end, "act/act ISDA") == pytest.approx(isda, abs=1e-11)
    assert year_fraction(end, start, "NL/365") == -japanese


@pytest.mark.parametrize(
    "end",
    [
        736875,
        "29-Jun-2017",
        "2017-06-29",
        " 06/29/2017 ",
        "June 29, 2017",
        "20170629",
        dt.date(2017, 6, 29),
        dt.datetime(2017, 6, 29),
        np.datetime64("2017-06-29"),
        np.datetime64("2017-06-29", "ns"),
        pd.Timestamp("2017-06-29"),
    ],
)
def test_every_form_of_a_date_reads_alike_alone_or_in_an_array(end):
    assert type(year_fraction("2017-06-01", end)) is float
    for ends in (end, [end, end], [end, "2017-06-29"], np.array([end]), pd.Series([end])):
        assert_allclose(year_fraction("2017-06-01", ends), 28 / 365, rtol=1e-15)


@pytest.mark.parametrize("basis", range(14))
def test_arrays_broadcast_and_may_be_empty(basis):
    starts, ends = ["2020-01-31", "2020-02-29"], ["2020-08-31", "2021-02-28", "2024-02-29"]
    singly = [[year_fraction(start, end, basis) for end in ends] for start in starts]
    assert year_fraction(np.array(starts)[:, None], ends, basis).tolist() == singly
    assert year_fraction("2020-01-31", [], basis).shape == (0,)


@pytest.mark.parametrize(
    ("basis", "year"),
    [(0, 365), (2, 360), (3, 365), (7, 365), (12, 366), (1, np.inf), (13, np.inf)],
)
def test_only_actual_bases_keep_the_time_of_day(basis, year):
    years = year_fraction(dt.datetime(2024, 6, 3, 10), "03-Jun-2024 4:00 PM", basis)
    assert years == pytest.approx(0.25 / year, rel=1e-12)


def test_time_zones_give_the_time_that_elapses():
    assert year_fraction("2024-06-03T14:00Z", dt.datetime(2024, 6, 3, 16, tzinfo=NEW_YORK)) == (
        0.25 / 365
    )
    closes = pd.DatetimeIndex(["2024-03-08 16:00", "2024-03-11 16:00"], tz=NEW_YORK)
    for ends in (closes, pd.Series(closes), list(closes)):  # the clocks go forward on the 10th
        assert_allclose(year_fraction(closes[0], ends), [0, 71 / 24 / 365], rtol=1e-15)


def test_zones_of_polars_and_arrow_are_honoured():
    close = dt.datetime(2024, 6, 3, 23, tzinfo=NEW_YORK)
    arrow = pa.array([close])
    columns = pl.Series([close]), arrow, pa.chunked_array([arrow]), arrow[0]
    for ends in (*columns, pd.Series(pd.arrays.ArrowExtensionArray(arrow))):
        assert year_fraction("2024-06-03T17:00-04:00", ends) == 0.25 / 365
        assert year_fraction("2024-06-02", ends, "30/360") == 1 / 360


@pytest.mark.parametrize("dtype", ["M8[D]", str, object])
def test_masked_date_is_refused(dtype):
    ends = np.ma.array(["2024-07-01", "2024-08-01"], dtype=dtype, mask=[False, True])
    with pytest.raises(ValueError, match=r"end must be a date, got .* at index 1"):
        year_fraction("2024-01-01", ends)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("start", "end", "order", "days"),
    [
        ("2027-01-15", "19.03.2027", None, 63),
        ("2027-01-15", "19/03/2027 00:00", None, 63),
        ("15/01/2027", "03/04/2027", None, 78),
        ("01/15/2027", "03/04/2027", None, 48),
        ("2027-01-15", ["03/04/2027", "19/03/2027"], None, [78, 63]),
        ("2027-01-15", "03/04/2027", "dmy", 78),
    ],
)
def test_dates_are_read_as_in_a_table(start, end, order, days):
    assert_allclose(365 * year_fraction(start, end, date_order=order), days)


@pytest.mark.parametrize(
    "end", ["03.04.2027", "03-04-27", "27-03-19", ["19/04/2027", "03/19/2027"]]
)
def test_order_that_is_in_doubt_is_named(end):
    with pytest.warns(UserWarning, match="was read with the (day|month) first"):
        year_fraction("2027-01-15", end)


def test_order_that_nothing_settles_is_month_first_with_a_warning_on_every_call():
    for _ in range(2):
        with pytest.warns(UserWarning, match="'03/04/2027' was read with the month first") as seen:
            assert_allclose(
                365 * year_fraction("2027-01-15", ["03/04/2027", "03/05/2027"]), [48, 49]
            )
        assert len(seen) == 1


@pytest.mark.parametrize(
    "calendar", [holidays.country_holidays("SA"), np.busdaycalendar("Sun Mon Tue Wed Thu")]
)
def test_calendars_own_weekend_counts(calendar):
    thursday, days = "2024-11-07", np.arange("2024-11-08", "2024-11-12", dtype="M8[D]")
    assert_allclose(252 * year_fraction(thursday, days, 13, holidays=calendar), [1, 1, 1, 2])


def test_day_based_counts_take_the_local_date():
    assert year_fraction("2024-06-03", "2024-06-04T23:00-04:00", "30/360") == 1 / 360


@pytest.mark.parametrize(
    ("own", "days"),
    [
        (None, 9),
        ([], 10),
        ("2024-07-02", 9),
        (["2024-07-02", dt.date(2024, 7, 3), "2024-07-06"], 8),
        ({"2024-07-02", "2024-07-03"}, 8),
        (pd.date_range("2024-07-01", periods=3), 7),
        (holidays.country_holidays("CA"), 9),
    ],
)
def test_own_holidays_replace_the_nyse_calendar(own, days):
    assert year_fraction("2024-07-01", "2024-07-15", "bus/252", holidays=own) == days / 252


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"end": ["2024-07-01", "soon"]}, ValueError, "end must be a date .* 'soon' at index 1"),
        ({"end": "29/06/2024", "date_order": "mdy"}, ValueError, "in the one order.*29/06/2024"),
        ({"end": "2024-02-30"}, ValueError, "got '2024-02-30'"),
        ({"end": "2024-07-01 25:00"}, ValueError, "got '2024-07-01 25:00'"),
        ({"end": "July 2024"}, ValueError, "got 'July 2024'"),
        ({"end": pd.NaT}, ValueError, "end must be a date, got NaT"),
        ({"start": pd.to_datetime(["2024", None])}, ValueError, "start .* NaT at index 1"),
        ({"start": pd.to_datetime(["2024", None], utc=True)}, ValueError, "NaT at index 1"),
        ({"end": [[739000, np.nan]]}, ValueError, r"got nan at index \(0, 1\)"),
        ({"end": 45474}, ValueError, "got 45474.0.* spreadsheet"),
        ({"end": ["2024-07-01", 20240701]}, ValueError, "got 20240701.0 at index 1"),
        ({"end": np.datetime64(10**9, "D")}, ValueError, "end must be in the years 0 to 9999"),
        ({"end": dt.timedelta(30)}, TypeError, "end must be a date, got datetime.timedelta"),
        ({"end": "2024-07-01T16:00Z"}, ValueError, "time zone or neither, but only end has one"),
        ({"start": [739000] * 2, "end": [739001] * 3}, ValueError, r"start \(2,\), end \(3,\)"),
        ({"basis": "act/364"}, ValueError, "basis must be .* got 'act/364'.* 13 'BUS/252'"),
        ({"basis": 1.5}, ValueError, "basis must be"),
        ({"basis": True}, TypeError, "basis must be"),
        ({"holidays": []}, ValueError, "basis must be 'BUS/252' when holidays are given"),
        ({"basis": 13, "holidays": ["never"]}, ValueError, "holidays must .* 'never' at index 0"),
        ({"basis": 13, "end": "2500-01-01"}, ValueError, "NYSE's holidays from"),
    ],
)
def test_bad_input_names_argument_value_and_index(changes, error, message):
    with pytest.raises(error, match=message):
        year_fraction(**{"start": "2024-01-01", "end": "2024-07-01"} | changes)


def test_dates_load_nothing_heavier_than_numpy():
    script = (
        "import sys, merton76.matlab; merton76.year_fraction('1-Jan-2024', '1-Jul-2024');"
        "print(*{'pandas', 'scipy', 'holidays'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
