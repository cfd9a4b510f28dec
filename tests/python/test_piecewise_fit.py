"""`calibrate(model="piecewise")`, and the curves that any fit implies."""

from dataclasses import replace

import numpy as np
import pytest

import merton76 as m76
from many_periods import DAYS as MANY_DAYS
from many_periods import MODEL, QUOTES, chain_of
from merton76._calibration.models.piecewise.slopes import vol_slopes
from merton76._calibration.quotes.smile import Smile
from reference import EQUITY
from synthetic import CARRY, quotes

pytestmark = pytest.mark.filterwarnings("error::merton76.CalibrationWarning")

DAYS = np.array([14, 30, 60, 91, 182, 365])
CLOSE_DAYS = np.array([7, 9, 11, 14, 28, 30, 60, 63, 91, 182, 189, 365])
STOCK = m76.PiecewiseMerton([91 / 365, 1], [0.3, 0.2], -0.1, 0.12, [2, 1], [(0.1, 0.07)])
CURVES = {
    "rate": m76.Curve(DAYS[3:] / 365, [0.06, 0.05, 0.045]),
    "dividend_yield": m76.Curve(DAYS[4:] / 365, [0, 0.015]),
}


def exact_chain(model=STOCK, days=DAYS, given=CARRY, **changes):
    return m76.Chain(**quotes(model, expiries=days / 365, **changes), **given, date="2027-01-15")


def noisy_chain(model, days=CLOSE_DAYS, **changes):
    """Mids that lie anywhere within half a spread of the truth. It states no rates."""
    terms = quotes(model, expiries=days / 365, **changes)
    half = 0.01 + 0.02 * terms["bid"]
    mid = terms["bid"] + half * np.random.default_rng(9).uniform(-0.5, 0.5, half.shape)
    return m76.Chain(**terms | {"bid": (mid - half).clip(min=0), "ask": mid + half})


def fit_of(chain, earnings=(0.1,), **choices):
    return m76.calibrate(chain, model="piecewise", earnings=earnings, **choices)


def true_values(model, name, days=DAYS):
    return getattr(model, name)[np.searchsorted(model.times[:-1], days / 365)]


@pytest.mark.parametrize(
    "model",
    [
        STOCK,
        m76.PiecewiseMerton(
            [30 / 365, 91 / 365, 1],
            [0.3, 0.15, 0.2],
            [-0.05, -0.2, 0.1],
            [0.05, 0.2, 0.1],
            [4, 0.5, 1],
            [(0.05, 0.07)],
        ),
        m76.PiecewiseMerton(
            [1], **vars(EQUITY), earnings=[(0.02, 0.08), (0.27, 0.06), (0.6, 0.05)]
        ),
        m76.PiecewiseMerton([182 / 365, 1], [0.2, 0.42], -0.03, 0.15, [2.5, 0.5], [(0.05, 0.1)]),
        m76.PiecewiseMerton(
            [30 / 365, 91 / 365, 1],
            [0.145, 0.275, 0.31],
            [-0.24, -0.2, 0.075],
            [0.045, 0.06, 0.24],
            [1.5, 0.7, 1.1],
            [(0.1, 0.07)],
        ),
    ],
    ids=["two periods", "three jump laws", "three earnings", "faint late jumps", "skew turns"],
)
def test_exact_quotes_give_back_the_model_and_its_earnings(model):
    fit = fit_of(exact_chain(model), [time for time, _ in model.earnings])
    assert fit.rmse < 1e-8
    assert fit.model.times == pytest.approx(DAYS / 365)
    assert np.array(fit.model.earnings) == pytest.approx(np.array(model.earnings), abs=1e-4)
    assert fit.model.sigma == pytest.approx(true_values(model, "sigma"), abs=1e-4)
    for name in ("mean_jump", "jump_vol", "jump_freq"):
        assert getattr(fit.model, name) == pytest.approx(true_values(model, name), rel=5e-3)


def test_exact_quotes_of_sixty_expiries_give_back_the_model():
    fit = fit_of(chain_of(QUOTES[0], MANY_DAYS), ())
    assert fit.rmse < 1e-9
    for name in ("sigma", "mean_jump", "jump_vol", "jump_freq"):
        assert getattr(fit.model, name) == pytest.approx(
            true_values(MODEL, name, MANY_DAYS), rel=1e-4
        )


def test_noisy_quotes_of_sixty_expiries_are_all_priced_inside_their_spreads():
    fit = fit_of(chain_of(QUOTES[1], MANY_DAYS), ())
    assert fit.inside_spread == 1
    days = np.diff(MANY_DAYS, prepend=0)  # the penalty spreads a step over the days beside it
    assert np.cumsum(days * fit.model.sigma**2) == pytest.approx(
        np.cumsum(days * true_values(MODEL, "sigma", MANY_DAYS) ** 2), rel=0.05
    )


@pytest.mark.parametrize(
    "parameters",
    [
        ([0.3, 0.15, 0.2], [-0.05, -0.2, 0.1], [0.05, 0.2, 0.1], [4, 0.5, 1]),
        ([0.05, 0.01, 0.1], [-0.04, -0.7, 1.5], [0.01, 1.0, 0.6], [25, 0.05, 0.1]),
    ],
    ids=["usual", "little diffusion and huge jumps"],
)
def test_slopes_of_the_vols_are_the_pricers_finite_differences(parameters):
    times = np.array([2, 30, 700]) / 365
    expiry = np.tile(times, 7)
    smile = Smile(np.exp(np.repeat(np.linspace(-0.6, 0.25, 7), 3) * np.sqrt(expiry)), expiry)

    def model_at(point):
        sigma, jump_vol = np.sqrt(point[:, [0, 2]].T)
        jumps = np.expm1(point[:, 1]), jump_vol, np.exp(point[:, 3])
        return m76.PiecewiseMerton(times, sigma, *jumps, [(0.05, 0.04)])

    sigma, mean_jump, jump_vol, jump_freq = np.array(parameters)
    point = np.transpose([sigma**2, np.log1p(mean_jump), jump_vol**2, np.log(jump_freq)])
    model = model_at(point)
    slopes = vol_slopes(smile, model, smile.per_price(smile.model_vol(model)[0]))
    for index in np.ndindex(point.shape):
        step = np.zeros_like(point)
        step[index] = 1e-4 * abs(point[index]) or 1e-4
        up, down = (smile.model_vol(model_at(point + each))[0] for each in (step, -step))
        expected = (up - down) / (2 * step[index])
        assert slopes[:, *index] == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_exact_quotes_without_jumps_give_back_their_vols():
    model = replace(STOCK, jump_freq=0)
    fit = fit_of(exact_chain(model), fixed={"jump_freq": 0, "mean_jump": 0, "jump_vol": 0})
    assert fit.model.sigma == pytest.approx(true_values(model, "sigma"), abs=1e-5)
    assert fit.model.earnings[0][1] == pytest.approx(0.07, abs=1e-5)
    assert not fit.standard_errors["jump_freq"].any()


def test_american_quotes_on_curves_with_dividends_give_back_their_vols_and_prices():
    market = {"rate": CURVES["rate"], "dividend_yield": 0}
    chain = exact_chain(
        given=market, carry=market, exercise="american", dividends=[(0.12, 0.6), (0.62, 0.6)]
    )
    fit = fit_of(chain)
    assert fit.model.sigma == pytest.approx(true_values(STOCK, "sigma"), abs=3e-3)
    assert fit.model.earnings[0][1] == pytest.approx(0.07, abs=1e-4)
    assert fit.rate == CURVES["rate"]
    repriced = fit.price(
        kind=chain.kind, strike=chain.strike, expiry=chain.expiry, exercise="american"
    )
    assert repriced == pytest.approx(chain.bid, abs=3e-3)


def test_parameters_do_not_swing_between_close_expiries_of_noisy_quotes():
    fit = fit_of(noisy_chain(EQUITY), ())
    assert fit.model.sigma == pytest.approx(EQUITY.sigma, rel=0.05)
    assert fit.model.jump_freq == pytest.approx(EQUITY.jump_freq, rel=0.2)


def test_inside_spread_is_the_share_that_fit_price_puts_from_bid_to_ask():
    chain = noisy_chain(STOCK)
    for fit, within in ((fit_of(chain), (0.97, 1)), (m76.calibrate(chain), (0, 0.5))):
        used = chain.to_pandas().loc[fit.quotes.index]
        prices = fit.price(kind=used["kind"], strike=used["strike"], expiry=used["expiry"])
        assert fit.inside_spread == np.mean((used["bid"] <= prices) & (prices <= used["ask"]))
        assert within[0] <= fit.inside_spread <= within[1]


def test_earnings_may_be_dates_and_those_that_have_passed_do_not_count():
    fit = fit_of(exact_chain(), ["2026-11-02", "2027-02-20"])
    assert fit.model.earnings == (pytest.approx((36 / 365, 0.07), abs=1e-5),)
    assert "Earnings (standard errors)" in str(fit)


def test_earnings_that_the_quotes_cannot_tell_are_reported():
    with pytest.warns(
        m76.CalibrationWarning, match="do not identify the vol of the earnings in 36"
    ):
        fit_of(exact_chain(days=DAYS[3:4]))
    with pytest.warns(m76.CalibrationWarning, match="No fitted expiry follows the earnings in 730"):
        assert fit_of(exact_chain(), [0.1, 2]).model.earnings[1] == pytest.approx(
            (2, 0.07), abs=1e-5
        )


def test_refit_starts_from_an_earlier_fit_or_a_model():
    chain = exact_chain()
    assert fit_of(chain, initial=STOCK).rmse < 1e-9
    constant = m76.calibrate(exact_chain(EQUITY), initial=STOCK)
    assert vars(constant.model) == pytest.approx(vars(EQUITY), abs=1e-6)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"model": "heston"}, "model must be one of 'merton', 'piecewise'"),
        ({"earnings": [0.1]}, "a constant model has no earnings. Give model='piecewise'"),
        ({"model": "piecewise", "per_expiry": True}, "per_expiry=True is for the constant model"),
        (
            {"model": "piecewise", "earnings": ["2027-02-20"]},
            "earnings: .* the valuation date is needed",
        ),
        (
            {"model": "piecewise", "earnings": [(0.1, 0.07)]},
            r"earnings: \(0.1, 0.07\) is not a number",
        ),
        ({"model": "piecewise", "earnings": [np.nan]}, "earnings: each must be a time or a date"),
    ],
)
def test_bad_choice_is_named(choices, message):
    with pytest.raises(ValueError, match=message):
        m76.calibrate(m76.Chain(**quotes()), **choices)


@pytest.mark.parametrize("dividends", [(), [(0.12, 0.6)]])
def test_exact_quotes_give_back_their_curves(dividends):
    fit = m76.calibrate(exact_chain(EQUITY, given={}, carry=CURVES, dividends=dividends))
    times = np.linspace(0, 1, 21)
    for name, curve in CURVES.items():
        assert getattr(fit, name).discount(times) == pytest.approx(
            curve.discount(times), abs=2e-5 if dividends else 1e-9
        )
    assert fit.rate.discount(fit.forwards["expiry"]) == pytest.approx(
        fit.forwards["discount"], abs=1e-14
    )


def test_forward_rates_of_noisy_quotes_are_smooth_and_keep_a_real_dividend():
    lump = m76.Curve([30 / 365, 60 / 365, 1], [0, 0.01 * 365 / 60, 0.01])  # 1% within one month
    fit = m76.calibrate(noisy_chain(EQUITY, carry={"rate": 0.04, "dividend_yield": lump}))
    times = CLOSE_DAYS / 365
    assert fit.rate.forward_rate(times) == pytest.approx(0.04, abs=0.005)
    assert fit.dividend_yield.forward_rate(times) == pytest.approx(
        lump.forward_rate(times), abs=0.012
    )


def test_quotes_that_cannot_tell_the_rate_say_so():
    chain = noisy_chain(EQUITY, CLOSE_DAYS[:4], carry={"rate": 0.04, "dividend_yield": 0})
    with pytest.warns(m76.CalibrationWarning, match=r"do not determine the rate.*rate=0\.03"):
        fit = m76.calibrate(chain, fixed={"jump_freq": 1})
    assert fit.forwards["forward"].to_numpy() == pytest.approx(
        100 * np.exp(0.04 * CLOSE_DAYS[:4] / 365), abs=0.02
    )
