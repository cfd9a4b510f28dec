"""Known models, and chains whose quotes come from them."""

import numpy as np

import merton76 as m76
from cases import SKEW
from reference import EQUITY

CARRY = {"rate": 0.04, "dividend_yield": 0.015}
EXPIRIES = np.array([30, 91, 182, 365]) / 365


def quotes(
    model=EQUITY,
    spot=100.0,
    exercise="european",
    dividends=(),
    carry=CARRY,
    expiries=EXPIRIES,
    tol=None,
):
    """The keyword arguments of a Chain of exact calls and puts, with no rates among them."""
    terms = {
        "kind": np.array(["call", "put"])[:, None, None],
        "strike": spot * np.linspace(0.7, 1.3, 25)[:, None],
        "expiry": expiries,
        "spot": spot,
        "exercise": exercise,
        "dividends": dividends,
    }
    is_plain = (
        exercise == "european" and not dividends and not isinstance(model, m76.LocalVolMerton)
    )
    prices = m76.price(model, **terms, **carry, tol=tol or (1e-13 if is_plain else 1e-7))
    return terms | {"bid": prices, "ask": prices}


def skewed_quotes(model=SKEW, **changes):
    """With spreads of two cents and 2% about the model's prices."""
    terms = quotes(model, tol=1e-5, **changes)
    half = 0.01 + 0.01 * terms["bid"]
    return terms | {"bid": (terms["bid"] - half).clip(min=0), "ask": terms["ask"] + half}


def noisy_chain(seed=0, **changes):
    """Mids that are off by 1% at random, inside a spread of 4%."""
    terms = quotes(**changes)
    mid = terms["bid"] * (1 + 0.01 * np.random.default_rng(seed).normal(size=terms["bid"].shape))
    return m76.Chain(**terms | {"bid": 0.98 * mid, "ask": 1.02 * mid}, **CARRY)
