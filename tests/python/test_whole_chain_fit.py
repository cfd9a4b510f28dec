"""A local-vol fit of every expiry, from today's on, and what it says of the quotes left out."""

import tracemalloc
import warnings

import numpy as np
import pytest

import merton76 as m76
from chain_files import CHAINS
from index_chain import Ssvi
from listed_chains import CHAINS as LISTINGS
from listed_chains import fit_of, shares_inside
from merton76._calibration.fitting import de_americanisation
from merton76._calibration.models.local_vol.search import Search
from synthetic import CARRY, quotes

INDEX, ETF = (each._replace(strikes_an_expiry=40) for each in LISTINGS.values())
STOCK = Ssvi(rho=-0.2, eta=1.2, long_vol=0.22, less_at_first=0)


@pytest.fixture(scope="module", params=["index", "American stock"])
def chain(request):
    return INDEX.chain() if request.param == "index" else ETF.chain(STOCK)


@pytest.fixture(scope="module")
def fit(chain, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    fit_of(chain).save(path)
    return m76.Calibration.load(path)


@pytest.fixture(scope="module")
def from_a_week(chain):
    return quietly(chain, model="local-vol", min_days=7)


def quietly(chain, **choices):
    with warnings.catch_warnings(action="ignore", category=m76.CalibrationWarning):
        return m76.calibrate(chain, **choices)


def test_every_expiry_is_priced_inside_its_spreads(chain, fit):
    assert np.array_equal(np.unique(fit.quotes["expiry"]), np.unique(chain.expiry))
    whole, first_week = shares_inside(fit, chain)
    assert whole >= 0.98
    assert first_week >= 0.95
    assert fit.inside_spread == pytest.approx(whole, abs=0.01)


def test_calls_at_the_money_lose_value_as_time_passes(fit):
    expiry = np.array([0.1, 1, 7, 30, 91, 365]) / 365
    assert (fit.greeks(kind="call", strike=fit.spot, expiry=expiry).theta < 0).all()


def test_first_week_leaves_a_months_gamma_as_it_was(fit, from_a_week):
    with_it, without = (
        each.greeks(kind="call", strike=100, expiry=1 / 12).gamma for each in (fit, from_a_week)
    )
    assert with_it == pytest.approx(without, rel=0.12)


def test_first_expiry_whose_gamma_pays_for_that_is_named():
    steep = INDEX.chain(Ssvi(-0.6, 1.6, 0.25, 0.15))
    with pytest.warns(m76.CalibrationWarning, match="that of the expiry in 0.2 days is only"):
        m76.calibrate(steep, model="local-vol")
    alone = quietly(steep, model="local-vol", max_days=0.3)
    call = {"strike": alone.spot, "expiry": 5 / 8760}
    assert alone.greeks(kind="call", **call).gamma == pytest.approx(alone.density(**call), rel=0.1)


def test_share_inside_counts_the_quotes_that_were_left_out(chain, from_a_week, tmp_path):
    whole, first_week = shares_inside(from_a_week, chain)
    assert first_week < 0.7
    assert from_a_week.inside_spread == pytest.approx(whole, abs=0.01)
    from_a_week.save(tmp_path / "fit.json")
    again = m76.Calibration.load(tmp_path / "fit.json")
    assert again.inside_spread == from_a_week.inside_spread
    assert "usable quotes that were left out" in str(again)
    assert f"{np.sum(chain.expiry < 7 / 365):,} too short" in str(again)


@pytest.mark.parametrize("model", ["merton", "piecewise"])
def test_other_models_leave_out_the_first_week_unless_asked(model):
    chain = m76.Chain(**quotes(expiries=np.array([3, 30, 91]) / 365), **CARRY)
    assert m76.calibrate(chain, model=model).quotes["expiry"].min() == 30 / 365
    assert m76.calibrate(chain, model=model, min_days=None).quotes["expiry"].min() == 3 / 365


def test_fit_that_rests_on_one_expiry_of_six_says_so_first():
    with pytest.warns(m76.CalibrationWarning, match="small part .* in 1 of 6 expiries"):
        fit = m76.calibrate(m76.read_chain(CHAINS / "after_hours.csv"), model="local-vol")
    assert str(fit).startswith("Warning: The fit rests on a small part")


def test_limits_that_the_user_set_are_no_small_part():
    assert not m76.calibrate(m76.Chain(**quotes(), **CARRY), max_days=40).warnings


@pytest.mark.parametrize("decimals", [2, 12])
def test_butterfly_among_quotes_with_no_spread_is_named(decimals):
    terms = quotes()
    prices = terms["bid"].round(decimals)
    prices[1, 10, 3] += 0.15  # the year's 95 put, whose butterfly costs 0.11
    chain = m76.Chain(**terms | {"bid": prices, "ask": prices}, **CARRY)
    with pytest.warns(m76.CalibrationWarning, match="1 quote.*the 95 put at 365 days"):
        m76.calibrate(chain, model="local-vol")


def test_refit_meets_moved_quotes_with_one_solve_of_the_premium(monkeypatch):
    earlier = fit_of(ETF.chain())
    solves, solve = [], de_americanisation._premium_under
    monkeypatch.setattr(
        de_americanisation, "_premium_under", lambda *given: solves.append(1) or solve(*given)
    )
    later = ETF.chain(Ssvi(long_vol=0.212), spot=100.1, seed=2)
    assert shares_inside(fit_of(later, earlier), later)[0] >= 0.98
    assert len(solves) == 1


def test_jacobian_gives_the_change_of_the_vols_along_a_direction(monkeypatch):
    searches, step = [], Search.step
    monkeypatch.setattr(Search, "step", lambda *given: searches.append(given) or step(*given))
    fit_of(INDEX.chain())
    search, state = searches[-1][:2]
    direction = np.cos(0.7 * np.arange(len(state.point))) * 0.01
    direction[-2] /= 100  # the variance of a jump
    up, down = (search.start(state.point + sign * direction).vol for sign in (1, -1))
    found = search._vols.jacobian(state.point, state.vol).times(direction)
    assert np.linalg.norm(found - (up - down) / 2) < 0.1 * np.linalg.norm(found)


def test_daily_expiries_beyond_the_most_periods_are_met_from_the_first():
    chain = INDEX._replace(days=np.arange(160) + 0.2, strikes_an_expiry=80).chain()
    assert min(shares_inside(fit_of(chain), chain)) >= 0.98


def test_memory_grows_in_step_with_the_expiries():
    def peak(count):
        chain = INDEX._replace(days=np.geomspace(1, 700, count)).chain()
        tracemalloc.start()
        fit_of(chain)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(5)  # which imports what a fit needs
    assert peak(96) < 6 * peak(24)
