"""The same jobs in other libraries, called as their users would."""

import math

import foureng
import lbriv
import numba
import numpy as np
import QuantLib as ql
from foureng.products import AmericanOption

import merton76 as m76
from cases import EQUITY, RATE, TRADING_DAYS, YIELD, Array
from quantlib_american import TODAY


def foureng_params(model: m76.Merton = EQUITY) -> foureng.MertonJDParams:
    return foureng.MertonJDParams(model.sigma, model.jump_freq, model.log_jump_mean, model.jump_vol)


def foureng_surface(
    spot: float, strikes: Array, expiries: Array, method: str, grid: object = None
) -> Array:
    forwards = (foureng.ForwardSpec(spot, RATE, YIELD, expiry) for expiry in expiries)
    params = foureng_params()
    return np.column_stack(
        [
            foureng.price_strip("merton_jd", method, strikes, forward, params, grid=grid)
            for forward in forwards
        ]
    )


def foureng_american_put(spot: float, base_dates: int = 4) -> float:
    forward = foureng.ForwardSpec(spot, RATE, YIELD, 1.0)
    put = AmericanOption(strike=100.0, maturity=1.0, cp=-1)
    return foureng.cos_american_price(
        "merton_jd", forward, foureng_params(), put, base_dates=base_dates
    )


def foureng_daily_down_and_out(spot: float) -> float:
    """Its grid is tuned to the error of merton76's default `tol`."""
    forward = foureng.ForwardSpec(spot, RATE, YIELD, 1.0)
    contract = {"strike": 100.0, "barrier": 85.0, "maturity": 1.0, "barrier_type": "down_out"}
    return foureng.hilbert_barrier_price(
        "merton_jd", forward, foureng_params(), **contract, n_monitor=252, h=math.pi / 8, N=2048
    )


def foureng_daily_asian(spot: float) -> float:
    forward = foureng.ForwardSpec(spot, RATE, YIELD, 1.0)
    contract = {"strike": 100.0, "monitoring_times": TRADING_DAYS}
    return foureng.levy_arithmetic_asian_price(
        "merton_jd", forward, foureng_params(), **contract, n_cos=128, n_quad=256
    )


def foureng_daily_lookback(spot: float) -> float:
    forward = foureng.ForwardSpec(spot, RATE, YIELD, 1.0)
    return foureng.hilbert_lookback_price(
        "merton_jd", forward, foureng_params(), maturity=1.0, n_monitor=252, h=math.pi / 4, N=1024
    )


def numpy_paths(spot: float, paths: int, steps: int) -> Array:
    """Over one year. It works in place, and draws a jump's size only where there is one."""
    random, step = np.random.default_rng(1), 1 / steps
    sigma, mean_jump, jump_vol, jump_freq = vars(EQUITY).values()
    logs = random.standard_normal((paths, steps))
    logs *= sigma * math.sqrt(step)
    logs += (RATE - YIELD - jump_freq * mean_jump - sigma**2 / 2) * step
    counts = random.poisson(jump_freq * step, paths * steps)
    jumped = np.flatnonzero(counts)
    logs.ravel()[jumped] += random.normal(
        counts[jumped] * EQUITY.log_jump_mean, np.sqrt(counts[jumped]) * jump_vol
    )
    logs[:, 0] += math.log(spot)
    return np.exp(np.cumsum(logs, axis=1, out=logs), out=logs)


@numba.njit
def numba_calls(
    spots: Array,
    strikes: Array,
    expiries: Array,
    parameters: tuple[float, float, float, float],
    tol: float,
) -> Array:
    """Merton's series in a plain loop, stopped as soon as it is within `tol`."""
    sigma, mean_jump, jump_vol, jump_freq = parameters
    prices = np.empty(spots.size)
    jump_drift = math.log1p(mean_jump)
    for i in range(spots.size):
        expiry = expiries[i]
        jumps = jump_freq * expiry
        asset = spots[i] * math.exp(-YIELD * expiry - jumps * (1 + mean_jump))
        cash = strikes[i] * math.exp(-RATE * expiry - jumps)
        log_ratio = math.log(asset / cash)
        total, n = 0.0, 0
        while n <= 2 * jumps or asset > tol * spots[i] / 2:
            deviation = math.sqrt(sigma * sigma * expiry + n * jump_vol * jump_vol)
            d1 = (log_ratio + n * jump_drift) / deviation + deviation / 2
            total += asset * math.erfc(-d1 / math.sqrt(2)) / 2
            total -= cash * math.erfc((deviation - d1) / math.sqrt(2)) / 2
            n += 1
            asset *= jumps * (1 + mean_jump) / n
            cash *= jumps / n
        prices[i] = total
    return prices


def lbriv_vols(
    prices: Array, forwards: Array, strikes: Array, expiries: Array, discounts: Array
) -> Array:
    """Of out-of-the-money quotes, in one batch: a put is a call with forward and strike swapped."""
    low, high = np.minimum(forwards, strikes), np.maximum(forwards, strikes)
    deviations = lbriv.vectorized_implied_vol_strikes(prices / (discounts * low), 1, high / low, 1)
    return deviations / np.sqrt(expiries)


def _quantlib_curves() -> list[ql.YieldTermStructureHandle]:
    ql.Settings.instance().evaluationDate = TODAY
    return [
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual365Fixed()))
        for rate in (RATE, YIELD)
    ]


def _bates_model(spot: float) -> ql.BatesModel:
    """QuantLib's wheel has no Merton engine. Bates with next to no vol of variance is Merton."""
    curves = _quantlib_curves()
    variance = EQUITY.sigma**2
    jumps = (EQUITY.jump_freq, EQUITY.log_jump_mean, EQUITY.jump_vol)
    quote = ql.QuoteHandle(ql.SimpleQuote(spot))
    return ql.BatesModel(
        ql.BatesProcess(*curves, quote, variance, 1.0, variance, 1e-4, 0.0, *jumps)
    )


def _quantlib_price(
    kind: int, strike: float, exercise: ql.Exercise, engine: ql.PricingEngine
) -> float:
    option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, strike), exercise)
    option.setPricingEngine(engine)
    return option.NPV()


def quantlib_surface(spot: float, strikes: Array, expiries: Array) -> Array:
    engine = ql.BatesEngine(_bates_model(spot))
    exercises = [ql.EuropeanExercise(TODAY + round(365 * expiry)) for expiry in expiries]
    return np.array(
        [
            [_quantlib_price(ql.Option.Call, strike, exercise, engine) for exercise in exercises]
            for strike in strikes
        ]
    )


def quantlib_american_put(spot: float, nodes: int) -> float:
    engine = ql.FdBatesVanillaEngine(_bates_model(spot), nodes, nodes, 5)
    return _quantlib_price(ql.Option.Put, 100.0, ql.AmericanExercise(TODAY, TODAY + 365), engine)


def quantlib_local_vol_prices(chain: m76.Chain, vols: Array) -> Array:
    """Of the chain's options, by Andreasen and Huge's local vol fitted to these implied vols."""
    kinds = [ql.Option.Call if kind == "call" else ql.Option.Put for kind in chain.kind]
    options = list(zip(chain.expiry, chain.strike, kinds, strict=True))
    quotes = ql.CalibrationSet()
    for (expiry, strike, kind), vol in zip(options, vols, strict=True):
        exercise = ql.EuropeanExercise(TODAY + round(365 * expiry))
        option = ql.VanillaOption(ql.PlainVanillaPayoff(kind, strike), exercise)
        quotes.push_back((option, ql.SimpleQuote(vol)))
    method = ql.AndreasenHugeVolatilityInterpl
    spot = ql.QuoteHandle(ql.SimpleQuote(chain.spot))
    surface = method(quotes, spot, *_quantlib_curves(), method.Linear)
    return np.array([surface.optionPrice(*option) for option in options])
