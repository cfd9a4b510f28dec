"""An independent pricer of Asians, lookbacks and variance swaps. It shares no code with the core.

The spot is a Markov chain on a fixed grid, exact in time by matrix exponentials. The running sum or
extreme has a column for each node, and two grids are extrapolated.
"""

from itertools import pairwise

import numpy as np
from scipy import interpolate, linalg, special

import merton76 as m76
from stepping import as_piecewise, integral


def landing_weights(spots, starts, mean_jump, jump_vol):
    """E[hat function of each node at start × (1 + J)]. Beyond the ends a value is a line."""
    forward = np.maximum(starts, 1e-300)[:, None] * (1 + mean_jump)
    if jump_vol == 0:
        calls = np.maximum(forward - spots, 0)
    else:
        d1 = np.log(forward / spots) / jump_vol + jump_vol / 2
        calls = forward * special.ndtr(d1) - spots * special.ndtr(d1 - jump_vol)
    calls[:, 0], calls[:, -1] = forward[:, 0] - spots[0], 0
    shares = -np.diff(calls) / np.diff(spots)
    return -np.diff(shares, prepend=1, append=0)


class Chain:
    def __init__(self, model, nodes, *, spot, expiry, rate, dividend_yield=0, dividends=()):
        self.model, self.expiry, self.dividends = as_piecewise(model), expiry, dividends
        self.rates = rate, dividend_yield
        model = self.model
        near = np.sqrt(
            np.mean([self.sigma(spot, t) ** 2 for t in np.linspace(0, expiry, 9)]) * expiry
        )
        jumps = model.mean_jump, model.jump_vol, model.jump_freq
        self.jumps = np.array([np.broadcast_to(each, len(model.times)) for each in jumps])
        size = np.max(np.abs(np.log1p(self.jumps[0])) + 3 * self.jumps[1])
        count = self.jumps[2].max() * expiry
        reach = 6 * max(near, np.sqrt(model.sigma.max() ** 2 * expiry) / 2) + 0.3
        reach += size * (3 + 3 * np.sqrt(count)) * (count > 0) + 5 * sum(
            v for _, v in model.earnings
        )
        reach += 10 * sum(cash for _, cash in dividends) / spot
        places = np.linspace(-1, 1, 2 * nodes + 1) * np.arcsinh(reach / near)
        self.spots = spot * np.exp(near * np.sinh(places))
        self.kept = {}

    def sigma(self, spots, time):
        model = self.model
        row = model.sigma[min(np.searchsorted(model.times, time), len(model.times) - 1)]
        return (
            np.interp(np.log(spots), np.log(model.spots), row) if np.ndim(row) else row + 0 * spots
        )

    def variances(self, time):
        """Harmonic means under the hat functions, so that knots between nodes err smoothly."""
        x, t = np.log(self.spots), (np.arange(16) + 0.5) / 16
        inverse = self.sigma(np.exp(x[:-1, None] + np.diff(x)[:, None] * t), time) ** -2
        below, above = (np.diff(x) * (inverse @ share) / 16 for share in (t, 1 - t))
        return (
            (np.r_[0, np.diff(x)] + np.r_[np.diff(x), 0]) / 2 / (np.r_[0, below] + np.r_[above, 0])
        )

    def generator(self, start, end):
        model, s = self.model, self.spots
        period = min(np.searchsorted(model.times, (start + end) / 2), len(model.times) - 1)
        rate, paid = (integral(r, end) - integral(r, start) for r in self.rates)
        mean, jump_vol, freq = self.jumps[:, period]
        growth = (rate - paid) / (end - start) - freq * mean
        down, up, inner = np.diff(s)[:-1], np.diff(s)[1:], np.arange(1, len(s) - 1)
        spread, drift = (self.variances((start + end) / 2) * s**2)[inner], growth * s[inner]
        matrix = freq * landing_weights(s, s, mean, jump_vol)
        matrix[inner, inner - 1] += (spread - drift * up) / (down * (down + up))
        matrix[inner, inner + 1] += (spread + drift * down) / (up * (down + up))
        matrix[[0, -1]] = 0  # at the ends a value is a line, on which only the carry acts
        for end_node, inward in ((0, 1), (-1, -2)):
            matrix[end_node, inward] = (growth + freq * mean) / (s[inward] / s[end_node] - 1)
        return matrix - np.diag(matrix.sum(axis=1))

    def expect(self, values, start, end, accrues):
        generator = self.generator(start, end) * (end - start)
        if accrues:
            earned = self.variances((start + end) / 2) * (end - start)
            whole = linalg.expm(np.r_[np.c_[generator, earned], np.zeros((1, len(earned) + 1))])
            return whole[:-1, :-1] @ values + whole[:-1, -1:]
        key = generator[len(generator) // 2].astype(np.float32).tobytes()
        if key not in self.kept:
            self.kept = {key: linalg.expm(generator)}
        return self.kept[key] @ values

    def march(self, values, times, fix, accrues=False):
        """From just after the expiry's fixing back to today. Returns the row of the spot."""
        model, s = self.model, self.spots
        pillars = [t for rate in self.rates for t in getattr(rate, "times", ())]
        dated = [
            *times,
            *model.times,
            *pillars,
            *(t for t, _ in (*self.dividends, *model.earnings)),
        ]
        dates = sorted({0, self.expiry, *(t for t in dated if 0 < t < self.expiry)}, reverse=True)
        for end, start in pairwise(dates):
            values = fix(values, end) if end in times else values
            for cash in (cash for time, cash in self.dividends if time == end):
                after, order = np.maximum(s - cash, 0), 1 if cash > s[len(s) // 4] else 3
                values = interpolate.make_interp_spline(s, values, k=order)(after)
            for vol in (vol for time, vol in model.earnings if time == end):
                values = landing_weights(s, s, 0, vol) @ values
            values = self.expect(values, start, end, accrues)
        return values[len(s) // 2]


def asian(chain, sign, strike, times, known):
    """A column holds E[(±(the weighted sum to come − its level))⁺]."""
    s, count = chain.spots, len(times) + len(known)
    weights = dict.fromkeys(times, 1 / count)
    if strike is None:
        weights[chain.expiry], sign, strike = weights.get(chain.expiry, 0) - 1, -sign, 0
    first, levels, total = weights[max(weights)], None, 0
    if first == 0:  # the mean of one fixing at expiry is the spot then
        return 0.0

    def read(values, at):
        spline = interpolate.CubicSpline(levels, values, axis=1)
        inside = np.clip(at, levels[0], levels[-1])
        cell = np.minimum(np.searchsorted(levels, inside, "right"), len(levels) - 1) - 1
        found = 0
        for c in spline.c:
            found = found * (inside - levels[cell]) + c[cell, np.arange(len(at))[:, None]]
        return found + np.maximum(sign * (inside - at), 0)

    def fix(values, time):
        nonlocal levels, total
        total += weights[time]
        new = np.sort(total * s if first > 0 else first * s + (total - first) * s[len(s) // 2])
        shifted = new - weights[time] * s[:, None]
        values = np.maximum(-sign * shifted, 0) if levels is None else read(values, shifted)
        levels = new
        return values

    row = chain.march(np.zeros((len(s), len(s))), weights, fix)
    return read(row[None], np.array([[strike - sum(known) / count]])).item()


def lookback(chain, sign, strike, times, known):
    """A column holds the payoff's mean, given that the extreme so far is that node."""
    s, is_floating = chain.spots, strike is None
    way = -sign if is_floating else sign
    beyond = way * (s[:, None] - s) > 0
    extreme = np.where(beyond & is_floating, s[:, None], s)
    start = way * (extreme - (s[:, None] if is_floating else strike))
    row = chain.march(
        start, times, lambda values, _: np.where(beyond, np.diag(values)[:, None], values)
    )
    so_far = way * max([way * x for x in (*known, strike) if x is not None], default=-np.inf)
    inside = np.clip(so_far, s[0], s[-1])
    return interpolate.CubicSpline(s, row)(inside) + max(way * (so_far - inside), 0)


def variance(chain):
    model, expiry = chain.model, chain.expiry
    spans = np.diff(np.minimum([0, *model.times[:-1], expiry], expiry))
    mean_jump, jump_vol, jump_freq = chain.jumps
    total = spans @ (jump_freq * ((np.log1p(mean_jump) - jump_vol**2 / 2) ** 2 + jump_vol**2))
    total += sum(vol**2 + vol**4 / 4 for time, vol in model.earnings if 0 < time <= expiry)
    return (total + chain.march(np.zeros((len(chain.spots), 1)), (), None, True).item()) / expiry


def slow_price(model, *, payoff=None, kind=None, strike=None, nodes=60, **market):
    """A price, or with no payoff the fair variance, and an estimate of its error."""

    def on(nodes):
        chain = Chain(model, nodes, **market)
        if payoff is None:
            return variance(chain)
        known = [*payoff.past, *(market["spot"] for time in payoff.times if time == 0)]
        find = asian if isinstance(payoff, m76.Asian) else lookback
        times = [time for time in payoff.times if time > 0]
        mean = find(chain, 1 if kind == "call" else -1, strike, times, known)
        return np.exp(-integral(market["rate"], market["expiry"])) * mean

    values = np.array([on(nodes * parts) for parts in (1, 2, 4)])
    rough, fine = values[1:] + np.diff(values) / 3
    return fine + (fine - rough) / 15, abs(fine - rough) / 4
