"""An independent pricer for term structures, which shares no code and no method with the core.

It steps back from date to date by the exact characteristic function, on one fine periodic grid. An
American is the limit of Bermudans with ever more dates.
"""

from itertools import pairwise

import numpy as np
from scipy import fft, interpolate

import merton76 as m76


def integral(rate, time):
    """∫r dt: linear between a curve's pillars, and beyond the last two."""
    if not isinstance(rate, m76.Curve):
        return rate * time
    times, totals = np.r_[0, rate.times], np.r_[0, rate.times * rate.zero_rates]
    last = (totals[-1] - totals[-2]) / (times[-1] - times[-2])
    return np.interp(time, times, totals) + last * max(time - times[-1], 0)


def as_piecewise(model):
    return m76.PiecewiseMerton([1], **vars(model)) if isinstance(model, m76.Merton) else model


def period_exponent(model, period, z):
    """ln E[e^(zX)] a year."""
    sigma, mean, vol, freq = (
        values[period] for values in (model.sigma, model.mean_jump, model.jump_vol, model.jump_freq)
    )
    jump = np.exp(z * np.log1p(mean) + z * (z - 1) * vol**2 / 2)
    return sigma**2 * z * (z - 1) / 2 + freq * (jump - 1 - z * mean)


def exponent(model, expiry, z):
    ends = np.minimum([0, *model.times[:-1], expiry], expiry)
    periods = sum(period_exponent(model, i, z) * years for i, years in enumerate(np.diff(ends)))
    variance = sum(vol**2 for time, vol in model.earnings if 0 < time <= expiry)
    return periods + variance * z * (z - 1) / 2


def european_price(model, *, kind, spot, strike, expiry, rate, dividend_yield=0):
    """Lewis' integral by a plain trapezoidal rule, good to about 1e-14 of the strike."""
    model = as_piecewise(model)
    asset = spot * np.exp(-integral(dividend_yield, expiry))
    cash = strike * np.exp(-integral(rate, expiry))
    u = np.arange(0, 9 / (model.sigma.min() * np.sqrt(expiry)), 0.08)
    terms = np.exp(1j * u * np.log(asset / cash) + exponent(model, expiry, 0.5 + 1j * u)).real
    covered = np.sqrt(asset * cash) / np.pi * 0.08 * (np.sum(terms / (u**2 + 0.25)) - 2 * terms[0])
    return (asset if kind == "call" else cash) - covered


def stepped_price(model, *, exercise="european", steps=128, **contract):
    """Good to about 1e-7 of the strike, and an American to a few times that."""
    model, expiry = as_piecewise(model), contract["expiry"]
    if exercise == "european" or isinstance(exercise, m76.Bermudan):
        chances = () if exercise == "european" else (*exercise.times, expiry)
        return _bermudan(model, set(chances), **contract)

    # Every date that matters is a chance to exercise, and the others lie evenly between those.
    start = 0 if exercise == "american" else exercise.start
    curves = [rate for rate in contract.values() if isinstance(rate, m76.Curve)]
    dates = [*model.times, *(t for t, _ in (*model.earnings, *contract.get("dividends", ())))]
    dates += [time for curve in curves for time in curve.times]
    dates = sorted({start, expiry, *(time for time in dates if start < time < expiry)})

    def with_dates(factor):
        counts = np.ceil(steps * np.sqrt(np.diff(dates) / expiry / (len(dates) - 1))).astype(int)
        spans = (
            np.linspace(*ends, n * factor + 1)
            for ends, n in zip(pairwise(dates), counts, strict=True)
        )
        return _bermudan(model, set(np.concatenate(list(spans)).tolist()), **contract)

    factors = np.array([2, 4, 8])  # the error is a/n + b/n^1.5
    powers = factors[:, None] ** -np.array([0, 1, 1.5])
    return np.linalg.solve(powers, [with_dates(factor) for factor in factors])[0]


def _bermudan(model, chances, *, kind, spot, strike, expiry, rate, dividend_yield=0, dividends=()):
    nodes, is_call = 2**14, kind == "call"
    tails = min(
        np.real(exponent(model, expiry, np.array([-t, 1 + t]))).max() / t + 19 / t
        for t in (1, 2, 4, 8, 16, 32, 64)
    )
    reach = tails + abs(np.log(spot / strike)) + 0.3
    x = (np.arange(nodes) - nodes // 2) * 2 * reach / nodes
    spots = spot * np.exp(x)
    unit = spots if is_call else 1  # so that what is transformed is bounded
    z = is_call + 1j * np.pi / reach * np.arange(nodes // 2 + 1)
    yearly = [period_exponent(model, period, z) for period in range(len(model.times))]
    payoff = np.maximum(spots - strike if is_call else strike - spots, 0)

    def expected(values, log_multiplier):
        return unit * fft.irfft(fft.rfft(values / unit) * np.exp(log_multiplier))

    cash, vols = dict(dividends), dict(model.earnings)
    dates = {0, expiry, *chances, *cash, *vols, *model.times}
    values = payoff
    for date, earlier in pairwise(sorted((d for d in dates if 0 <= d <= expiry), reverse=True)):
        floor = payoff if date in chances else -np.inf
        values = np.maximum(values, floor)
        if date in cash:
            values = interpolate.Akima1DInterpolator(spots, values)(
                np.maximum(spots - cash[date], spots[0])
            )
        if date in vols:
            values = expected(values, vols[date] ** 2 * z * (z - 1) / 2)
        values = np.maximum(values, floor)
        interest, payout = (
            integral(r, date) - integral(r, earlier) for r in (rate, dividend_yield)
        )
        period = min(np.searchsorted(model.times, date), len(yearly) - 1)
        values = expected(
            values, yearly[period] * (date - earlier) + z * (interest - payout) - interest
        )
    return max(values[nodes // 2], payoff[nodes // 2] if 0 in chances else 0)
