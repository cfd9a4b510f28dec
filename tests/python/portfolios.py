"""Small portfolios, and Black's formula to judge them by."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

import merton76 as m76

EQUITY = m76.Merton(0.16, -0.1, 0.12, 1)
RATE, YIELD = 0.03, 0.01
XYZ = m76.Underlying(EQUITY, spot=100, rate=RATE, dividend_yield=YIELD)
DAY = 1 / 365


def one(underlying=XYZ, **terms):
    return m76.Portfolio(pd.DataFrame([{"quantity": 1} | terms]), underlying)


def black(kind, strike, expiry, vol, spot=100, rate=RATE, dividend_yield=YIELD):
    sign, deviation = (1 if kind == "call" else -1), vol * np.sqrt(expiry)
    asset, cash = spot * np.exp(-dividend_yield * expiry), strike * np.exp(-rate * expiry)
    d = np.log(asset / cash) / deviation + deviation / 2
    return sign * (asset * stats.norm.cdf(sign * d) - cash * stats.norm.cdf(sign * (d - deviation)))


def vol_of(underlying, strike, expiry, spot=100):
    """Black's vol of the model's put."""
    value = underlying.price(kind="put", strike=strike, expiry=expiry, spot=spot, tol=1e-9)
    return optimize.brentq(
        lambda v: black("put", strike, expiry, v, spot) - value, 0.01, 3, xtol=1e-14
    )


def slope(function, bump):
    return (function(bump) - function(-bump)) / (2 * bump)


def bend(function, bump):
    return (function(bump) + function(-bump) - 2 * function(0)) / bump**2
