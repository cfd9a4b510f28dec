"""A curve's units, as-of date and conventions are used or pointed out."""

import io
import math

import pandas as pd
import pytest

import merton76 as m76

TODAY = "2027-01-15"
MODEL = m76.Merton(sigma=0.16, mean_jump=-0.1, jump_vol=0.12, jump_freq=1)


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    """Reads a table whose rows are parted by bars."""

    def read(rows, name="rate", date=TODAY):
        text = rows.replace("|", "\n")
        (source := tmp_path / "curve.csv").write_text(text)
        if request.param == "frame":
            source = pd.read_csv(io.StringIO(text))
        return curve_of(source, name, date)

    return read


def curve_of(source, name="rate", date=TODAY):
    return getattr(m76.Underlying(MODEL, spot=100, date=date, **{"rate": 0, name: source}), name)


def assert_pillars(curve, times, rates):
    assert curve.times == pytest.approx(times, rel=1e-12)
    assert curve.zero_rates == pytest.approx(rates, rel=1e-12)


@pytest.mark.parametrize(
    "rows",
    [
        "date,tenor,zero_rate|2027-01-15,3M,4.5%|2027-01-15,1Y,4%",
        "As Of,tenor,rate,ccy,desk|15/01/2027,3M,0.045,USD,A|15/01/2027,1Y,0.04,USD,B",
        "date,Tenor (months),rate_bp|2027-01-15,3,450|2027-01-15,12,400",
        "date,maturity,rate|2027-04-15,3M,4.5%|2028-01-15,1Y,4%",
        "months,Rate in percent|3,4.5|12,4",
        "term_days,Zero Rate (in %)|91.25,4.5|365,4",
        "Maturity (years),rate|0.25,450bp|1,400 bps",
        "t,rate,compounding,day_count|0.25,0.045,Continuous,ACT/365F|1,4%,Continuous,ACT/365F",
        "tenor,rate (%),unit|3M,4.5,percent|1Y,4,percent",
        f"tenor,DF (%),basis|3M,{100 * math.exp(-0.045 / 4)},act/360|1Y,{100 * math.exp(-0.04)},",
    ],
)
def test_stated_units_are_used_in_silence(read, rows):
    assert_pillars(read(rows), [0.25, 1], [0.045, 0.04])


@pytest.mark.parametrize(
    "times",
    [[1, 2, 3, 5, 7, 10], [0.25, 0.5, 1], [1, 30], [1, 2, 3], [6], range(1, 13), range(1, 61)],
)
@pytest.mark.parametrize(
    ("cell", "rate"), [(0.04, 0.04), (-0.007, -0.007), (0.14, 0.14), (0, 0), ("30%", 0.3)]
)
def test_ordinary_curve_is_silent(times, cell, rate):
    assert_pillars(curve_of(dict.fromkeys(times, cell)), list(times), [rate] * len(times))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("tenor,discount|3M,4.5%|1Y,4.0%", "discount factor of 0.045.*name it zero_rate"),
        ("tenor,df|10Y,0.04|30Y,0.045", "discount factor of 0.04,"),
        ("tenor,df|1Y,1.2|2Y,1.5", "discount factor of 1.2,"),
        ("tenor,zero_rate|3M,0.10|1Y,0.45|2Y,0.95", "rate of 95%. If it is in percent"),
        ("tenor,rate|3M,0.05|2Y,0.13", "in percent"),
        ("tenor,rate|3M,-0.12|2Y,-0.08", "in percent"),
        ("tenor,zero_rate|3M,4.5%|1Y,0.40|2Y,3.7%", "rate of 40%. If it is in percent"),
        ("tenor,rate|3M,0.02%|1Y,0.03", "in percent"),
        ("tenor,rate (%)|3M,0.045|1Y,0.04", "says percent, but its cells look like fractions"),
        ("tenor,rate (%)|3M,450|1Y,400", "basis points"),
        ("tenor,rate|3M,0.989|1Y,0.961", "are discount factors"),
        ("tenor,rate|3M,98.9%|1Y,96.1%", "are discount factors"),
        ("tenor,rate|1,4.5%|3,4.4%|6,4.2%|12,4.0%|24,3.7%", "24 was read as years.*months"),
        ("tenor,rate|1,4%|5,4%|10,4%|12,4%|24,4%", "months or days"),
        ("tenor,rate|30,4%|60,4%|90,4%", "months or days"),
        ("tenor,rate|1,4%|7,4%|30,4%", "months or days"),
        ("tenor,unit,rate|1,M,4%|2,M,4%", "'unit' says 'M'"),
        ("tenor,rate,note|1Y,0.05,in percent", "'note' says 'in percent'"),
        ("tenor,rate,Compounding|1Y,4%,2", "'Compounding' says .*continuously"),
        ("tenor,rate,day_count|1Y,4%,ACT/360", "'day_count' says 'ACT/360'"),
        ("tenor,rate,quote|1Y,4%,Semi-Annual", "'quote' says 'Semi-Annual'"),
        ("tenor,rate,rate_eur|1Y,4%,2%", "'rate_eur' is not used"),
        (
            "date,tenor,rate|2027-01-14,3M,4%|2027-01-14,1Y,4%",
            "as of 2027-01-14, but .* 2027-01-15",
        ),
        ("date,tenor,rate|2026-12-31,1Y,4%", "as of 2026-12-31"),
        ("curve_date,date,rate|2027-01-08,2028-01-15,4%", "as of 2027-01-08"),
    ],
)
def test_what_may_be_misread_is_pointed_out(read, rows, message):
    with pytest.warns(UserWarning, match=f"The rate curve: .*{message}"):
        read(rows)


@pytest.mark.parametrize(
    ("pairs", "message"), [("3M:0.1 1Y:0.45", "in percent"), ({3: "4%", 6: "4%"}, "months")]
)
@pytest.mark.parametrize("name", ["rate", "dividend_yield"])
def test_pairs_are_checked_as_tables_are(pairs, message, name):
    with pytest.warns(UserWarning, match=f"The {name} curve: .*{message}"):
        curve_of(pairs, name)


def test_yield_may_be_steep_or_negative():
    assert_pillars(curve_of("3M:0.12 1Y:-0.06", "dividend_yield"), [0.25, 1], [0.12, -0.06])


@pytest.mark.parametrize(
    ("title", "message"),
    [("USD as of 14 Jan 2027", "as of 2027-01-14"), ("Compounded annually", "a title says")],
)
def test_title_is_read(tmp_path, title, message):
    (path := tmp_path / "curve.csv").write_text(f"{title}\ntenor,rate\n1Y,4%\n")
    with pytest.warns(UserWarning, match=message):
        curve_of(path)


@pytest.mark.parametrize("date", [None, "2027-02-03", "2027-03-02 11:00"])
def test_as_of_date_needs_no_valuation_date_and_may_be_ambiguous(read, date):
    curve = read("date,tenor,rate|02/03/2027,3M,4.5%|02/03/2027,1Y,4%", date=date)
    assert_pillars(curve, [0.25, 1], [0.045, 0.04])


@pytest.mark.parametrize(
    "rows",
    [
        "ccy,tenor,rate|USD,3M,4%|EUR,1Y,2%",
        "market,tenor,rate|USD,1Y,4%|EUR,1Y,2%",
        "Curve Name,tenor,rate|SOFR,3M,4%|Treasury,1Y,4%",
        "as_of,tenor,rate|2027-01-14,3M,4%|2027-01-15,1Y,4%",
        "date,tenor,rate|2027-01-14,3M,4%|2027-01-14,1Y,4%|2027-01-15,3M,4%|2027-01-15,1Y,4%",
    ],
)
def test_several_curves_in_one_table_are_refused(read, rows):
    with pytest.raises(ValueError, match="several curves: the column"):
        read(rows)
