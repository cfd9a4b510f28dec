"""Asians, lookbacks and variance swaps in books, on the command line and in portfolios."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import merton76 as m76
from books import flags, price_command
from portfolios import DAY, EQUITY, RATE, XYZ, YIELD, bend, one, slope

TODAY = dt.date(2027, 1, 15)
DATED = replace(XYZ, date=TODAY)
ASIAN = {"payoff": "asian", "kind": "call", "strike": 100, "expiry": "2027-06-30"}


def years(*days):
    return [(dt.date.fromisoformat(f"2027-{day}") - TODAY).days / 365 for day in days]


def priced(**cells):
    return m76.price_table(pd.DataFrame([ASIAN | cells]), model=DATED).iloc[0]


MONTH_ENDS = years("01-29", "02-26", "03-31", "04-30", "05-28", "06-30")  # May 31 is a holiday


@pytest.mark.parametrize(
    ("schedule", "past", "times"),
    [
        ("2027-03-01 2027-06-30", None, years("03-01", "06-30")),
        ([dt.date(2027, 3, 1), 0.25], "99 101.5", [*years("03-01"), 0.25]),
        ("monthly from 2027-01-31 to 2027-06-30", None, MONTH_ENDS),
        ("Monthly between 2026-11-30 and 2027-06-30", "99 101.5", MONTH_ENDS),
        ("monthly from 2027-01-29 to 2027-06-30", None, MONTH_ENDS),
        ("quarterly 2027-02-10 2027-05-10", None, years("02-10", "05-10")),
        ("weekly 2027-06-14..2027-06-28", None, years("06-14", "06-21", "06-28")),
        ("daily from 2027-01-15 to 2027-01-20", None, years("01-15", "01-19", "01-20")),
        ("daily from 2027-01-14 to 2027-01-20", "99 101.5", years("01-19", "01-20")),
        ("monthly from 0 to 0.25", None, [0, 1 / 12, 2 / 12, 0.25]),
    ],
)
def test_a_schedule_is_dates_or_a_rule(schedule, past, times):
    payoff = m76.Asian(times, [99, 101.5] if past else ())
    expected = XYZ.price(kind="call", strike=100, expiry=years("06-30")[0], payoff=payoff)
    terms = {"fixing_times": schedule, "past_fixings": past}
    assert priced(**terms).price == pytest.approx(expected, abs=1e-10)
    assert DATED.price(**ASIAN, **terms) == pytest.approx(expected, abs=1e-10)


def test_a_rule_that_ends_off_its_cycle_says_so():
    with pytest.warns(UserWarning, match="short period: both 2027-05-10 and 2027-06-30 count"):
        found = priced(fixing_times="quarterly from 2027-02-10 to 2027-06-30")
    assert found.price == priced(fixing_times="2027-02-10 2027-05-10 2027-06-30").price


def test_a_fixing_on_the_day_of_a_morning_expiry_is_in_time():
    found = priced(fixing_times="2027-06-30", expiry_time="09:30")
    vanilla = DATED.price(kind="call", strike=100, expiry="2027-06-30 09:30")
    assert found.price == pytest.approx(vanilla, abs=1e-4)


def test_a_column_type_may_name_the_contract_and_its_kind():
    book = pd.DataFrame({"type": ["Asian call", "Variance Swap", "put"], "strike": [99, 0.04, 95]})
    book = book.assign(expiry=1, fixing_times=["0.5 1", None, None], quantity=1)
    expected = [
        XYZ.price(kind="call", strike=99, expiry=1, payoff=m76.Asian([0.5, 1])),
        np.exp(-RATE) * (XYZ.variance_swap(expiry=1) - 0.04),
        XYZ.price(kind="put", strike=95, expiry=1),
    ]
    assert m76.price_table(book, model=XYZ).price.tolist() == pytest.approx(expected)
    assert m76.Portfolio(book, XYZ).value == pytest.approx(sum(expected))


def test_one_book_mixes_fixed_and_floating_strikes_swaps_and_vanillas(tmp_path):
    asian, lookback = m76.Asian([0.25, 0.5], [99]), m76.Lookback([0.25, 0.5], [99])
    rows = [
        ("asian", "put", 100, asian),
        ("Average strike", "put", None, asian),
        ("asian", "put", None, asian),
        ("Lookback", "call", None, lookback),
        ("variance swap", None, 0.04, "variance-swap"),
        (None, "put", 95, "vanilla"),
    ]
    expected = [XYZ.price(kind=k, strike=s, payoff=p, expiry=0.5) for _, k, s, p in rows]
    book = pd.DataFrame(rows, columns=["payoff", "kind", "strike", "own"]).assign(expiry=0.5)
    objects = book.assign(payoff=book.pop("own"))
    objects.to_csv(tmp_path / "book.csv", index=False)
    book.loc[:3, ["fixing_dates", "past_fixings"]] = "0.25 0.5", "99"
    for each in (book, objects, pd.read_csv(tmp_path / "book.csv")):
        assert m76.price_table(each, model=XYZ).price.tolist() == pytest.approx(expected, abs=1e-12)
        held = m76.Portfolio(each.assign(quantity=2), XYZ)
        assert held.value == pytest.approx(2 * sum(expected), abs=1e-7)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"fixing_times": None}, "fixing_times: none is given"),
        ({"fixing_times": "2027-03-01 2027-02-01"}, "2027-02-01 follows 2027-03-01"),
        ({"fixing_times": "2027-07-01"}, "2027-07-01 is after the expiry, 2027-06-30"),
        ({"fixing_times": "monthly"}, "not a rule such as"),
        ({"fixing_times": "hourly from 0 to 0.1"}, "It may be daily"),
        ({"fixing_times": "monthly from 0.4 to 0.1"}, "ends before it starts"),
        ({"fixing_times": "monthly from 0 to 2027-06-30"}, "two dates"),
        (
            {"fixing_times": "2026-12-01 2027-01-04 0.3", "past_fixings": 99},
            "2 of the fixing_times",
        ),
        ({"past_fixings": "99 -1"}, "past fixing must be greater than 0"),
        ({"past_fixings": "120,80", "fixing_times": "2027-03-01"}, "needs spaces"),
        ({"fixing_times": "2027-06-30 17:00"}, "2027-06-30 17:00 is after the expiry"),
        ({"past_fixings": "99%"}, "is a percentage"),
        ({"payoff": "average strike"}, "takes none"),
        ({"payoff": "fixed lookback", "strike": None}, "needs one"),
        ({"payoff": m76.Asian([0.3])}, "has its own fixings"),
        ({"exercise": "american"}, "must be European"),
        ({"barrier_lower": 80}, "barrier must be absent"),
        ({"type": "Geometric Asian"}, "no geometric contract"),
        ({"type": "Floating strike Asian"}, "takes none"),
        ({"payoff": None, "type": "digital lookback"}, "can be priced from a table"),
    ],
)
@pytest.mark.filterwarnings("ignore:The column 'fixing_times' is not used")
def test_a_row_that_cannot_be_priced_says_why(cells, message):
    row = priced(**{"fixing_times": "0.1 0.3"} | cells)
    assert np.isnan(row.price)
    assert message in row.error


def test_what_is_stated_and_not_used_is_pointed_out():
    with pytest.warns(UserWarning, match="'fixing_times' is not used in rows whose payoff"):
        assert priced(payoff="vanilla", fixing_times="nonsense").price > 0
    book = pd.DataFrame([{"payoff": "asian", "kind": "put", "expiry": 1, "fixing_times": 0.5}])
    with pytest.warns(UserWarning, match="no column strike.*floating"):
        m76.price_table(book, model=XYZ)
    for name in ("realized_variance", "start_date", "vega_notional", "average_so_far"):
        with pytest.warns(UserWarning, match=f"'{name}' is not used.*runs from today"):
            priced(payoff="variance-swap", strike=0.04, **{name: 99})
    with pytest.raises(ValueError, match="need payoff='asian'"):
        XYZ.price(kind="call", strike=100, expiry=1, fixing_times=[0.5])


def test_one_option_from_flags(capsys):
    market = flags(spot=100, rate=RATE, dividend_yield=YIELD, expiry=1, **vars(EQUITY))
    terms = flags(payoff="lookback", kind="put", fixing_times="quarterly from 0.25 to 1")
    assert price_command(*market, *terms, "--past-fixings", 104) == 0
    assert price_command(*market, *flags(payoff="variance-swap", strike=0.04)) == 0
    lookback = XYZ.price(kind="put", expiry=1, payoff=m76.Lookback([0.25, 0.5, 0.75, 1], [104]))
    swap = np.exp(-RATE) * (XYZ.variance_swap(expiry=1) - 0.04)
    assert list(map(float, capsys.readouterr().out.split())) == pytest.approx([lookback, swap])
    assert price_command(*market, *flags(kind="put", strike=90, fixing_times=0.5)) == 2
    assert "--fixing-times needs --payoff asian" in capsys.readouterr().err


FLAT = m76.Underlying(m76.Merton(0.25, 0, 0, 0), spot=100, rate=RATE)
TIMES = np.array([0, 0.05, 0.25, 0.5])


@pytest.mark.parametrize(("kind", "strike"), [(m76.Asian, 100), (m76.Lookback, None)])
def test_under_a_flat_smile_scenarios_and_risk_are_the_models(kind, strike):
    """Today's fixing is at today's spot, and one that passes is at the scenario's."""
    held = one(FLAT, kind="put", strike=strike, expiry=0.5, payoff=kind(TIMES))

    def value(spot=0.0, vol=0.0, rate=0.0, days=0):
        left = TIMES[1:] - days * DAY
        payoff = kind(left[left > 0], [100, *[100 * (1 + spot)] * sum(left <= 0)])
        terms = {"spot": 100 * (1 + spot), "rate": RATE + rate, "expiry": max(left[-1], 0)}
        model = m76.Merton(0.25 + vol, 0, 0, 0)
        return m76.price(model, kind="put", strike=strike, payoff=payoff, **terms, tol=1e-9)

    assert held.pnl() == 0
    for move in (
        {"spot": -0.1},
        {"vol": 0.05},
        {"spot": 0.08, "days": 30},
        {"spot": -0.2, "days": 200},
    ):
        assert held.pnl(**move) == pytest.approx(value(**move) - value(), abs=3e-3)
    assert held.pnl(spot=-1) == pytest.approx(value(spot=1e-9 - 1) - value(), abs=3e-3)

    expected = {
        "delta": slope(value, 1e-3) / 100,
        "gamma": bend(value, 1e-3) / 100**2,
        "vega_1pt": slope(lambda x: value(vol=x), 1e-3) / 100,
        "rho_1bp": slope(lambda x: value(rate=x), 1e-3) / 1e4,
        "theta_1d": value(days=1) - value(),
    }
    risk = held.risk().iloc[0]
    assert risk[[*expected]].tolist() == pytest.approx([*expected.values()], rel=0.01)
    assert risk.min_variance_delta == pytest.approx(expected["delta"], rel=1e-3)
    assert held.vega_buckets([0.1, 0.5]).sum().sum() == pytest.approx(risk.vega_1pt)


def test_a_variance_swap_realises_the_scenarios_move():
    held, discount = one(FLAT, payoff="variance-swap", strike=0.05, expiry=0.5), np.exp(-RATE / 2)
    assert held.value == pytest.approx(discount * (0.25**2 - 0.05))
    left = 0.5 - 30 * DAY
    then = np.exp(-RATE * left) * ((np.log(0.9) ** 2 + 0.3**2 * left) / 0.5 - 0.05)
    assert held.pnl(spot=-0.1, vol=0.05, days=30) == pytest.approx(then - held.value, abs=2e-5)
    assert held.pnl(spot=0.1, days=400) == pytest.approx(np.log(1.1) ** 2 / 0.5 - 0.05 - held.value)
    for sticky in ("strike", "model"):
        risk = held.risk(sticky=sticky).iloc[0]
        assert risk.gamma == pytest.approx(2 * discount / (0.5 * 100**2), rel=0.01)
        assert risk.vega_1pt == pytest.approx(discount * 2 * 0.25 / 100, rel=0.01)


@pytest.mark.parametrize("days", [4, 365])
def test_a_variance_swaps_vega_is_that_of_its_strip_of_options(days):
    years = days * DAY
    held = one(payoff="variance-swap", strike=0.04, expiry=years)
    strikes = XYZ.forward(years) * np.exp(np.linspace(-2, 1, 3001))
    kinds = np.where(strikes < XYZ.forward(years), "put", "call")
    quantity = 2 * 0.001 / (years * strikes)
    strip = pd.DataFrame({"kind": kinds, "strike": strikes, "expiry": years, "quantity": quantity})
    strip = m76.Portfolio(strip, XYZ)
    for vol in (-0.01, 0.001, 0.05):
        assert held.pnl(vol=vol) == pytest.approx(strip.pnl(vol=vol), rel=2e-3)
    risk = held.risk().iloc[0]
    assert risk.vega_1pt == pytest.approx(strip.risk().vega_1pt.sum(), rel=2e-3)
    assert risk.gamma == pytest.approx(strip.risk().gamma.sum(), rel=0.01)
    assert held.pnl() == 0
    with pytest.warns(UserWarning, match="no finite value"):
        held.pnl(spot=-1)


def test_explain_takes_a_fixing_between_the_fits_at_the_later_spot():
    terms = [
        {"kind": "call", "strike": 100, "payoff": m76.Asian([0.01, 0.5])},
        {"strike": 0.05, "payoff": "variance-swap"},
    ]
    today = replace(FLAT, date=TODAY)
    held = m76.Portfolio(pd.DataFrame(terms).assign(expiry=0.5, quantity=1), today)
    later, left = replace(today, spot=104, date="2027-01-22"), 0.5 - 7 * DAY
    with pytest.warns(UserWarning, match="a fixing fell between the two fits"):
        parts = held.explain(later)
    asian = later.price(kind="call", strike=100, expiry=left, payoff=m76.Asian([left], [104]))
    swap = np.exp(-RATE * left) * ((np.log(1.04) ** 2 + 0.25**2 * left) / 0.5 - 0.05)
    assert parts.total.sum() == pytest.approx(asian + swap - held.value, abs=1e-9)
    assert parts.vol.tolist() == pytest.approx([0, 0], abs=1e-3)
