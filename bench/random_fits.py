"""Random options on fitted tables, which have some ninety spots in a dozen periods or more."""

import warnings
from functools import cache

import numpy as np

import merton76 as m76
from cases import MARKET
from index_chain import DAYS, Ssvi, index_quotes
from random_barriers import Case, with_contract
from random_markets import random_curve

SEEDS_A_FIT = 50


@cache
def random_fit(number: int) -> m76.LocalVolMerton:
    """To a noisy chain: from a calm index to a wild stock, with a first expiry of 8 to 26 days."""
    random = np.random.default_rng([number, 4])
    long_vol = np.exp(random.uniform(np.log(0.15), np.log(0.5)))
    surface = Ssvi(
        rho=random.uniform(-0.8, 0.1),
        eta=random.uniform(0.5, 1.15),
        long_vol=long_vol,
        less_at_first=long_vol * random.uniform(-0.4, 0.45),
    )
    quotes = index_quotes(surface, np.round(DAYS * random.uniform(0.3, 1)), number)
    with warnings.catch_warnings(action="ignore"):  # of quotes that it leaves out
        model = m76.calibrate(m76.Chain(**quotes, spot=100, **MARKET), model="local-vol").model
    assert isinstance(model, m76.LocalVolMerton)
    return model


def vanilla(seed: int) -> Case:
    """Mostly Americans. One in four has earnings, and one in three a curve."""
    random = np.random.default_rng([seed, 5])
    between = random.uniform
    model = random_fit(seed // SEEDS_A_FIT)
    expiry = np.exp(between(np.log(2 / 365), np.log(3)))
    quarters = np.arange(between(0, 0.25), expiry, 0.25)
    if random.random() < 1 / 4:
        earnings = [(time, between(0.02, 0.1)) for time in quarters + between(0, 0.1)]
        model = m76.LocalVolMerton(**vars(model) | {"earnings": earnings})
    dates = between(0, expiry, random.integers(1, 6))
    styles = ["american"] * 4 + [m76.American(dates[0]), m76.Bermudan(dates)]
    has_curve, has_yield, pays_cash = random.random(3) < [1 / 3, 1 / 2, 2 / 3]
    cash = between(0.1, 1.5)
    return model, {
        "kind": random.choice(["call", "put", "put"]),
        "spot": 100,
        "strike": 100 * np.exp(between(-0.6, 0.5) * np.sqrt(expiry)),
        "expiry": expiry,
        "rate": random_curve(random, expiry, -0.01, 0.07) if has_curve else between(-0.01, 0.08),
        "dividend_yield": between(-0.01, 0.05) * has_yield,
        "exercise": styles[seed % 6],
        "dividends": [(time, cash) for time in quarters] if pays_cash else [],
    }


def european_exotic(seed: int) -> Case:
    return with_contract(vanilla(seed), seed)


def exotic_with_early_exercise(seed: int) -> Case:
    return with_contract(vanilla(seed), seed, is_european=False)
