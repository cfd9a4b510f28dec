import numpy as np
import pytest
from scipy import integrate, stats

import merton76 as m76
from cases import SKEW, flat
from reference import EQUITY

MARKET = {"spot": 100, "rate": 0.03, "dividend_yield": 0.02}
STRIKES = np.linspace(40, 170, 27)


def poisson_mixture(expiry):
    """EQUITY's density, as Merton wrote it."""
    n = np.arange(40)[:, None]
    deviation = np.sqrt(0.16**2 * expiry + n * 0.12**2)
    median = 100 * np.exp((0.01 + 0.1) * expiry - deviation**2 / 2) * 0.9**n
    return np.sum(
        stats.poisson.pmf(n, expiry) * stats.lognorm.pdf(STRIKES, deviation, 0, median), 0
    )


@pytest.mark.parametrize("expiry", [0.02, 1])
@pytest.mark.parametrize(
    ("model", "share"),
    [(EQUITY, 1e-9), (m76.PiecewiseMerton([0.01, 2], **vars(EQUITY)), 1e-9), (flat(EQUITY), 1e-3)],
    ids=["constant", "piecewise", "local vol"],
)
def test_density_of_every_model_is_the_poisson_mixture(model, share, expiry):
    expected = poisson_mixture(expiry)
    found = m76.density(model, strike=STRIKES, expiry=expiry, **MARKET)
    assert found == pytest.approx(expected, abs=share * expected.max())


@pytest.mark.parametrize("model", [EQUITY, SKEW], ids=["constant", "local vol"])
def test_density_after_a_dividend_has_mass_one_and_prices_a_put(model):
    levels, terms = np.linspace(1, 400, 3991), MARKET | {"expiry": 0.5, "dividends": [(0.2, 3)]}
    density = m76.density(model, strike=levels, **terms)
    put = np.exp(-0.03 * 0.5) * integrate.trapezoid(density * (95 - levels).clip(min=0), levels)
    assert integrate.trapezoid(density, levels) == pytest.approx(1, abs=1e-4)
    assert put == pytest.approx(m76.price(model, kind="put", strike=95, **terms, method="fd"), 1e-3)


def test_density_today_is_refused():
    with pytest.raises(ValueError, match="expiry must be greater than 0"):
        m76.density(EQUITY, strike=100, expiry=0, **MARKET)
