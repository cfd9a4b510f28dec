import numpy as np
import pytest

import merton76 as m76
from reference import EQUITY
from synthetic import CARRY, EXPIRIES, noisy_chain, quotes

pytestmark = pytest.mark.filterwarnings("error::merton76.CalibrationWarning")


@pytest.mark.parametrize("spot", [1e-4, 100, 3e7])
@pytest.mark.parametrize(
    "model",
    [EQUITY, m76.Merton(0.3, 0.15, 0.1, 2), m76.Merton(0.12, -0.5, 0.5, 0.05)],
    ids=["equity", "upward", "crash"],
)
def test_exact_european_quotes_give_back_their_model_and_rates(model, spot):
    fit = m76.calibrate(m76.Chain(**quotes(model, spot)))
    assert vars(fit.model) == pytest.approx(vars(model), abs=1e-6)
    assert fit.rmse < 1e-8
    for name, rate in CARRY.items():
        assert fit.forwards[name].to_numpy() == pytest.approx(rate, abs=1e-7)


@pytest.mark.parametrize(
    ("spot", "given", "dividends"),
    [(100, CARRY, []), (0.05, {}, []), (4e4, {"rate": 0.04}, []), (100, CARRY, [(0.2, 1)])],
)
def test_exact_american_quotes_give_back_their_model(spot, given, dividends):
    terms = quotes(spot=spot, exercise="american", dividends=dividends)
    fit = m76.calibrate(m76.Chain(**terms, **given))
    assert vars(fit.model) == pytest.approx(vars(EQUITY), rel=1e-3)
    assert fit.forwards["rate"].to_numpy() == pytest.approx(0.04, abs=2e-4)


def test_american_quotes_taken_as_european_fit_visibly_worse():
    terms = quotes(exercise="american") | {"exercise": "european"}
    with pytest.warns(m76.CalibrationWarning, match="disagree with put-call parity"):
        assert m76.calibrate(m76.Chain(**terms, **CARRY)).rmse > 5e-4


def test_stale_spot_is_reported_and_the_forward_is_used():
    with pytest.warns(m76.CalibrationWarning, match="stated spot of 98 disagrees.*gives 100"):
        fit = m76.calibrate(m76.Chain(**quotes() | {"spot": 98}))
    assert vars(fit.model) == pytest.approx(vars(EQUITY), abs=1e-6)


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(("expiries", "stated"), [(slice(1, 4), 100.8), (1, 101), (1, 96)])
def test_stale_spot_is_found_beside_stated_rates(exercise, expiries, stated):
    terms = quotes(exercise=exercise)
    terms |= {name: terms[name][..., expiries] for name in ("bid", "ask")}
    if expiries == 1:
        terms |= {"kind": terms["kind"][:, 0], "strike": terms["strike"][:, 0]}
    terms |= {"expiry": EXPIRIES[expiries], "spot": stated}
    with pytest.warns(m76.CalibrationWarning, match="stated spot .* gives 100"):
        fit = m76.calibrate(m76.Chain(**terms, **CARRY))
    assert vars(fit.model) == pytest.approx(vars(EQUITY), rel=5e-3)


def test_stale_spot_that_one_expiry_could_take_for_a_yield_is_reported():
    terms = quotes() | {"expiry": EXPIRIES[0], "spot": 99}
    terms |= {name: terms[name][..., :1] for name in ("bid", "ask")}
    with pytest.warns(m76.CalibrationWarning, match="99 may be stale.* yield of -11%"):
        fit = m76.calibrate(m76.Chain(**terms))
    assert vars(fit.model) == pytest.approx(vars(EQUITY), abs=1e-5)


def test_stated_rates_that_contradict_parity_are_reported():
    chain = m76.Chain(**quotes(), rate=0.04, dividend_yield=0)
    with pytest.warns(m76.CalibrationWarning, match=r"forward at 1 years -1\.49%"):
        assert m76.calibrate(chain).spot == 100


def test_expired_chain_says_so():
    with pytest.raises(ValueError, match="has expired by 2030-01-01"):
        m76.calibrate(m76.Chain(**quotes() | {"expiry": -EXPIRIES}, date="2030-01-01"))


def test_one_bad_pair_does_not_move_the_forward():
    terms = quotes()
    terms["bid"][0, 20, 1] += 3  # and the ask, which is the same array
    forwards = m76.calibrate(m76.Chain(**terms), moneyness=(0, 1.15)).forwards["forward"]
    assert forwards.to_numpy() == pytest.approx(100 * np.exp(0.025 * EXPIRIES), rel=1e-8)


def test_residuals_are_model_less_market_implied_vols():
    chain = noisy_chain()
    fit = m76.calibrate(chain)
    used = chain.to_pandas().loc[fit.quotes.index]
    contract = {name: used[name] for name in ("kind", "spot", "strike", "expiry", *CARRY)}
    market = m76.implied_vol((used["bid"] + used["ask"]) / 2, **contract).vol
    fitted = m76.implied_vol(m76.price(fit.model, **contract, tol=1e-14), **contract).vol
    assert fit.residuals == pytest.approx(fitted - market, abs=1e-8)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean((fitted - market) ** 2)))


def test_standard_errors_match_the_scatter_of_fits_under_noise_in_vol():
    terms = quotes()
    contract = {name: terms[name] for name in ("kind", "spot", "strike", "expiry")} | CARRY
    vols = m76.implied_vol(terms["bid"], **contract).vol
    random, fits = np.random.default_rng(1), []
    for _ in range(60):
        black = m76.Merton(vols + random.normal(0, 0.002, vols.shape), 0, 0, 0)
        mid = m76.price(black, **contract, tol=1e-13)
        fits.append(m76.calibrate(m76.Chain(**contract, bid=mid, ask=mid), EQUITY))
    for name in vars(EQUITY):
        scatter = np.std([getattr(fit.model, name) for fit in fits])
        assert fits[0].standard_errors[name] == pytest.approx(scatter, rel=0.3)


def test_each_dropped_quote_is_counted_under_one_reason():
    chain = noisy_chain().to_pandas()
    wing = chain.index[(chain["kind"] == "put") & (chain["strike"] < 90) & (chain["expiry"] == 1)]
    chain.loc[wing[0], "bid"] = 0
    chain.loc[wing[1], "bid"] = 99
    chain.loc[wing[2], "ask"] = np.nan
    chain.loc[wing[3], "ask"] *= 3
    fit = m76.calibrate(m76.read_chain(chain), min_days=40, max_spread=0.5)
    assert fit.dropped == {
        "too_short": 50,
        "in_the_money": 75,
        "no_quote": 1,
        "low_bid": 1,
        "crossed": 1,
        "wide_spread": 1,
    }
    assert fit.n_used == 71
    assert m76.calibrate(m76.Chain(**quotes()), otm_only=False, min_days=300).n_used == 50


def test_per_expiry_gives_back_each_expirys_model():
    sigmas = [0.12, 0.15, 0.18, 0.2]
    fit = m76.calibrate(m76.Chain(**quotes(m76.Merton(sigmas, -0.1, 0.12, 1))), per_expiry=True)
    assert fit.expiries == pytest.approx(EXPIRIES)
    assert fit.model.sigma == pytest.approx(sigmas, abs=1e-6)
    assert fit.model_for([0, 0.26, 9]).sigma == pytest.approx([0.12, 0.15, 0.2], abs=1e-6)


def test_fixed_parameter_is_held():
    fit = m76.calibrate(noisy_chain(), fixed={"jump_freq": 1})
    assert (fit.model.jump_freq, fit.standard_errors["jump_freq"]) == (1, 0)
    assert vars(fit.model) == pytest.approx(vars(EQUITY), rel=0.02)


def test_weights_by_spread_discount_a_wide_wrong_quote():
    terms = quotes()
    bid, ask = 0.999 * terms["bid"], 1.001 * terms["ask"]
    ask[1, 10, 3] += 4
    chain = m76.Chain(**terms | {"bid": bid, "ask": ask}, **CARRY)
    equal, weighted = (m76.calibrate(chain, weights=w).model.sigma for w in ("equal", "spread"))
    assert abs(weighted - 0.16) < 1e-5 < abs(equal - 0.16)


def test_flat_smile_warns_that_the_jumps_are_not_identified():
    with pytest.warns(m76.CalibrationWarning, match="not identified|on its bound"):
        fit = m76.calibrate(m76.Chain(**quotes(m76.Merton(0.25, 0, 0, 0))))
    assert fit.rmse < 1e-6


def test_parameter_on_a_bound_warns():
    with pytest.warns(m76.CalibrationWarning, match="jump_vol is on its bound of 0"):
        fit = m76.calibrate(m76.Chain(**quotes(m76.Merton(0.2, -0.2, 0, 0.5))))
    assert np.isnan(fit.standard_errors["jump_vol"])


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"min_days": 400}, "needs at least 5 quotes, but 0 are left. Dropped: 200 too short"),
        ({"fixed": {"lambda": 1}}, "a fixed parameter must be one of 'sigma'"),
        ({"fixed": {"sigma": -1}}, "sigma must be greater than 0"),
        ({"weights": "vega"}, "weights must be one of"),
        ({"moneyness": (1.2, 0.8)}, "moneyness must be the lowest and highest"),
    ],
)
def test_bad_choice_is_named(choices, message):
    with pytest.raises(ValueError, match=message):
        m76.calibrate(noisy_chain(), **choices)


def test_chain_of_calls_alone_asks_for_the_rates():
    terms = quotes()
    calls = terms | {"kind": "call", "bid": terms["bid"][0], "ask": terms["ask"][0]}
    with pytest.raises(ValueError, match=r"rate=0\.03"):
        m76.calibrate(m76.Chain(**calls))


def one_american_expiry(expiry):
    model = m76.Merton(0.2, -0.1, 0.15, 1)
    terms = quotes() | {"expiry": expiry, "exercise": "american", "rate": 0.06, "dividend_yield": 0}
    mid = m76.price(model, **{name: terms[name] for name in terms.keys() - {"bid", "ask"}})
    return model, m76.Chain(**terms | {"bid": mid, "ask": mid})


@pytest.mark.usefixtures("recwarn")  # right or not, such a fit may warn
@pytest.mark.parametrize(("expiry", "is_given_the_answer"), [(1, False), (2, False), (2, True)])
def test_one_american_expiry_with_a_large_premium_gives_back_its_model(expiry, is_given_the_answer):
    model, chain = one_american_expiry(expiry)
    fit = m76.calibrate(chain, model if is_given_the_answer else None)
    assert vars(fit.model) == pytest.approx(vars(model), rel=1e-3)


def test_one_long_american_expiry_warns_that_it_does_not_identify_the_jumps():
    with pytest.warns(m76.CalibrationWarning, match="not identified"):
        m76.calibrate(one_american_expiry(2)[1])
