"""The spot, dividends and yield that a fit takes from put-call parity."""

from dataclasses import replace

import numpy as np
import pytest

import merton76 as m76
from merton76._cli import main

pytestmark = pytest.mark.filterwarnings("error::merton76.CalibrationWarning")

MODEL, RATE = m76.Merton(0.2, -0.1, 0.1, 0.5), 0.03
WEEKLY = [7, 14, 21, 30, 60, 91, 182, 365]
DIVIDENDS = ((18 / 365, 0.5), (110 / 365, 0.6), (200 / 365, 0.6))
YEARS_THETA = -5.85645  # of the 100 call under MODEL


def chain_of(days, half_spread=0.0, exercise="european", spots=100, payouts=None, **stated):
    """Calls and puts of MODEL. `spots` may differ by expiry. `stated` is what the chain says."""
    expiry = np.array(days) / 365
    terms = {
        "kind": np.array(["call", "put"])[:, None, None],
        "strike": 100 * np.exp(np.linspace(-0.55, 0.45, 19)[:, None] * np.sqrt(expiry)),
        "expiry": expiry,
        "exercise": exercise,
    }
    prices = m76.price(MODEL, **terms, spot=spots, rate=RATE, **(payouts or {}))
    quotes = {"bid": (prices - half_spread).clip(0), "ask": prices + half_spread}
    return m76.Chain(**terms, **quotes, **{"spot": 100} | stated)


def forward_rates(curve):
    return np.diff(curve.zero_rates * curve.times, prepend=0) / np.diff(curve.times, prepend=0)


@pytest.mark.parametrize("model", ["merton", "piecewise", "local-vol"])
@pytest.mark.parametrize(
    "stated", [{}, {"rate": RATE}, {"dividend_yield": 0}, {"rate": RATE, "dividend_yield": 0}]
)
def test_gap_between_the_spot_and_parity_goes_into_the_spot(model, stated):
    fit = m76.calibrate(chain_of([1, 30, 91, 365], spot=100.05, **stated), model=model)
    assert (fit.spot, fit.stated_spot) == pytest.approx((100, 100.05), abs=1e-6)
    assert fit.greeks(kind="call", strike=100, expiry=1).theta == pytest.approx(YEARS_THETA, 1e-3)


def test_gap_between_the_spot_and_stated_forwards_goes_into_the_spot():
    chain = chain_of([1, 30, 91, 365], spot=100.05, rate=RATE)
    fit = m76.calibrate(replace(chain, forward=100 * np.exp(RATE * chain.expiry)))
    assert fit.spot == pytest.approx(100, abs=1e-6)
    assert forward_rates(fit.dividend_yield) == pytest.approx(0, abs=1e-4)


def test_gap_of_an_american_chain_leaves_theta_right():
    fit = m76.calibrate(chain_of([1, 30, 91, 365], 0.005, "american", spot=99.9))
    assert fit.greeks(kind="call", strike=100, expiry=1).theta == pytest.approx(YEARS_THETA, 0.02)


@pytest.mark.parametrize("days", [[30, 30.001], [30, 30.001, 91], [7], [91, 182, 365]])
def test_right_spot_stands_beside_a_yield(days):
    chain = chain_of(days, 0.005, payouts={"dividend_yield": 0.02}, rate=RATE)
    assert m76.calibrate(chain, fixed={"jump_freq": 0.5}).spot == 100


def test_yield_that_differs_for_months_is_no_gap():
    curve = m76.Curve([0.25, 0.5, 1], [0.03, 0.02, 0.025])
    fit = m76.calibrate(chain_of([91.25, 182.5, 365], payouts={"dividend_yield": curve}))
    assert fit.spot == 100
    assert fit.dividend_yield.zero_rate(curve.times) == pytest.approx(curve.zero_rates, abs=1e-6)


@pytest.mark.parametrize("stale", [0, 2])
def test_expiry_quoted_at_another_spot_leaves_no_spike(stale):
    spots = np.where(np.arange(8) == stale, 100.08, 100)  # a yield of 29% for a day
    chain = chain_of([1, 2, 3, 4, 30, 91, 182, 365], 0.005, spots=spots, rate=RATE)
    fit = m76.calibrate(chain)
    assert np.abs(forward_rates(fit.dividend_yield)).max() < 0.105
    assert fit.greeks(kind="call", strike=100, expiry=1).theta == pytest.approx(YEARS_THETA, 0.02)


@pytest.mark.parametrize(
    ("model", "exercise", "stated"),
    [
        ("merton", "european", {}),
        ("merton", "american", {"rate": RATE}),
        ("piecewise", "european", {"rate": RATE, "dividend_yield": 0}),
        ("local-vol", "american", {"rate": RATE}),
    ],
)
def test_ex_dates_imply_each_dividend(model, exercise, stated):
    chain = chain_of(WEEKLY, 0.005, exercise, payouts={"dividends": DIVIDENDS}, **stated)
    fit = m76.calibrate(chain, model=model, ex_dates=[time for time, _ in DIVIDENDS])
    assert np.array(fit.dividends) == pytest.approx(np.array(DIVIDENDS), abs=0.003)
    assert (fit.spot, fit.inside_spread) == pytest.approx((100, 1), abs=1e-3)
    assert forward_rates(fit.dividend_yield) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("days", [WEEKLY, [35, 125], [10, 35, 125, 220]])
def test_american_dividends_with_no_rate_are_found_and_ask_for_it(days):
    paid = [pair for pair in DIVIDENDS if days[0] < 365 * pair[0] < days[-1]]
    with pytest.warns(m76.CalibrationWarning) as caught:
        fit = m76.calibrate(
            chain_of(days, 0.005, "american", payouts={"dividends": paid}),
            ex_dates=[time for time, _ in paid],
        )
    assert any("rest on the rate" in str(each.message) for each in caught)
    assert np.array(fit.dividends) == pytest.approx(np.array(paid), abs=0.02)
    assert fit.spot == pytest.approx(100, abs=0.01)


def test_dividends_in_every_stretch_between_expiries_leave_no_yield():
    chain = chain_of([30, 182], payouts={"dividends": DIVIDENDS[:2]}, rate=RATE)
    fit = m76.calibrate(chain, ex_dates=[time for time, _ in DIVIDENDS[:2]])
    assert np.array(fit.dividends) == pytest.approx(np.array(DIVIDENDS[:2]), abs=1e-3)


@pytest.mark.parametrize("days", [[35, 125], [35, 63, 125, 220]])
def test_right_spot_stands_before_a_dividend_that_is_not_stated(days):
    chain = chain_of(days, 0.005, payouts={"dividends": DIVIDENDS[1:]}, rate=RATE)
    assert m76.calibrate(chain).spot == 100


def test_refit_that_forgets_the_ex_dates_says_so():
    chain = chain_of([30, 182], payouts={"dividends": DIVIDENDS[1:2]}, rate=RATE)
    earlier = m76.calibrate(chain, ex_dates=[DIVIDENDS[1][0]])
    with pytest.warns(m76.CalibrationWarning, match="start of this fit has cash dividends"):
        m76.calibrate(chain, earlier)


def test_dividend_before_the_first_expiry_is_not_taken_for_a_gap():
    chain = chain_of([30, 60, 91], payouts={"dividends": DIVIDENDS[:1]})
    fit = m76.calibrate(chain, ex_dates=[DIVIDENDS[0][0]])
    assert (fit.spot, fit.dividends[0][1]) == pytest.approx((100, 0.5), abs=1e-3)


def test_command_implies_dividends_from_dates_and_saves_them(tmp_path, capsys):
    chain = chain_of(WEEKLY, payouts={"dividends": DIVIDENDS[:2]}, date="2027-01-15")
    chain.to_pandas().to_csv(tmp_path / "chain.csv", index=False)
    paths = [str(tmp_path / "chain.csv"), "-o", str(tmp_path / "fit.json")]
    assert main(["calibrate", *paths, "--ex-dates", "2027-02-02 2027-05-05"]) == 0
    assert "Dividends\n" in capsys.readouterr().out
    found = m76.Calibration.load(tmp_path / "fit.json").dividends
    assert np.array(found) == pytest.approx(np.array(DIVIDENDS[:2]), abs=1e-3)


@pytest.mark.parametrize(
    ("ex_date", "message"),
    [(2, "in 730 days is past the last expiry"), (-0.1, "has passed"), (0.1, "shows no fall")],
)
def test_ex_date_that_gives_no_dividend_is_named(ex_date, message):
    rise = m76.Curve([30 / 365, 60 / 365, 1], [0, -0.01, -0.002])
    with pytest.warns(m76.CalibrationWarning, match=message):
        fit = m76.calibrate(chain_of(WEEKLY, payouts={"dividend_yield": rise}), ex_dates=[ex_date])
    assert fit.dividends == ()


def test_ex_date_that_is_no_date_is_refused_by_name():
    with pytest.raises(ValueError, match=r"ex_dates: .*soon"):
        m76.calibrate(chain_of([30]), ex_dates=["soon"])


def test_dividend_of_unknown_date_between_weekly_americans_is_cash_and_no_spike():
    chain = chain_of(WEEKLY[:5], 0.005, "american", payouts={"dividends": DIVIDENDS}, rate=RATE)
    with pytest.warns(m76.CalibrationWarning, match="taken as a cash dividend of .* in 17.5 days"):
        fit = m76.calibrate(chain)
    # It is half a day early, which moves the value of exercising a call before it.
    assert np.array(fit.dividends) == pytest.approx(np.array([[17.5 / 365, 0.5]]), rel=0.03)
    assert forward_rates(fit.dividend_yield) == pytest.approx(0, abs=0.01)


def test_dividend_of_unknown_date_between_weekly_europeans_is_pointed_out():
    chain = chain_of(WEEKLY[:5], 0.005, payouts={"dividends": DIVIDENDS}, rate=RATE)
    with pytest.warns(m76.CalibrationWarning, match="fall by 0.50% between .* 14 and 21 days"):
        forwards = m76.calibrate(chain).forwards
    expiry, (time, cash) = forwards["expiry"], DIVIDENDS[0]
    expected = (100 - cash * np.exp(-RATE * time) * (expiry > time)) * np.exp(RATE * expiry)
    assert forwards["forward"].to_numpy() == pytest.approx(expected, abs=1e-3)
