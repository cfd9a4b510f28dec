"""The coordinates of the search, and the roughness penalty on a surface.

In each period ln σ is a cubic B-spline in u = asinh(ln(S/F) / width), where the width is a standard
deviation at the period's end. So knots are close at the money, and far apart in the wings. A point
holds each period's coefficients in turn, then the free jumps, then ln of each earnings vol.
"""

import numpy as np

from merton76._calibration.models.merton.parameter_transform import ParameterTransform
from merton76._calibration.quotes.target import Target
from merton76._local_vol import LocalVolMerton
from merton76._types import FloatArray, Values

_MOST_PERIODS, _MOST_COEFFICIENTS = 100, 1000
_SPOT_STEP = 0.1  # of the model's table, in the u of the first period
_KNOT_STEPS, _QUOTES_A_KNOT = (0.25, 0.55), 3.5  # in u

# Weights of each roughness penalty on ln σ, relative to the loss of `Bands`. They are tuned so that
# the real chains of docs/calibration.md fit, with deltas that are stable under noise in the quotes.
_SLOPE, _CURVATURE = 0.5, 1.5  # ∫(∂/∂u)² du and ∫(∂²/∂u²)² du, in each period
_SHAPE_IN_TIME = 15.0  # ∫∫(∂/∂ln t)² du d(ln t)
_LEVEL_IN_TIME = 0.3  # the same for a move of the whole period, as weekends and events bring
_LEVEL_AT_EARNINGS = 100.0  # only this separates the earnings from the σ of their period
_EARNINGS_PRIOR = 0.01

_LEAST_SHARE = 0.3  # of the least vol at the money
# The cap on σ lies between these multiples of the highest quoted vol. Within that range it leaves
# room for the highest forward vol, and for the larger multiple of the vol at the money.
_MOST_SHARES = (2.0, 5.0)
_USUAL_EARNINGS, _EARNINGS_RANGE = 0.05, (1e-3, 1.0)


class Splines:
    """A point p costs (p − centre)ᵀ·roughness·(p − centre), and lies within `bounds`."""

    def __init__(
        self,
        target: Target,
        jumps: ParameterTransform,
        start: LocalVolMerton,
        earnings: FloatArray,
        least_knot_step: float = 0.0,
    ) -> None:
        """`jumps` has sigma fixed. The bounds leave room for the vol of `start` at the spot."""
        self._jumps, self._earnings, self._spot = jumps, earnings, target.carry.spot
        expiries = np.unique(target.smile.expiry)
        kept = np.linspace(len(expiries) - 1, 0, min(len(expiries), _MOST_PERIODS))
        self.times = expiries[kept[::-1].round().astype(int)]
        self._middles = self.times - np.diff(self.times, prepend=0) / 2
        period = np.searchsorted(self.times, target.smile.expiry)
        vols = np.array([_vol_at_the_money(target[period == i]) for i in range(len(self.times))])

        log_forward = np.log(target.carry.forward[target.row] / self._spot)
        centres = np.bincount(period, log_forward) / np.bincount(period)
        widths = vols * np.sqrt(self.times)
        self._x = _log_spots(np.log(target.smile.moneyness) + log_forward, widths.min())
        self._u = np.arcsinh((self._x - centres[:, None]) / widths[:, None])
        spans = np.ptp(self._u, axis=1)
        steps = np.clip(spans * _QUOTES_A_KNOT / np.bincount(period), *_KNOT_STEPS)
        steps *= max(1, np.sum(spans / steps + 3) / _MOST_COEFFICIENTS)
        steps = np.maximum(steps, least_knot_step)
        self._bases = [_basis(u, step) for u, step in zip(self._u, steps, strict=True)]
        self._starts = np.cumsum([0] + [basis.shape[1] for basis in self._bases])
        self.count = int(self._starts[-1])  # of coefficients
        self.count_by = self._starts[period + 1]  # how many of them each quote depends on
        self.of_jumps = slice(self.count, self.count + jumps.size)

        variances = np.diff(widths**2, prepend=0) / np.diff(self.times, prepend=0)
        wanted = max(1.5 * np.sqrt(variances.max()), _MOST_SHARES[1] * np.median(vols))
        most = np.clip(wanted, *np.multiply(_MOST_SHARES, target.vol.max()))
        self.least_vol = min(
            _LEAST_SHARE * vols.min(), start.local_vol(self._spot, self._middles).min()
        )
        limits = zip((self.least_vol, most), jumps.bounds, _EARNINGS_RANGE, strict=True)
        self.bounds = [self._join(np.log(vol), jump, move) for vol, jump, move in limits]
        self.centre = self._join(0.0, 0.0, _USUAL_EARNINGS)
        self.roughness = self._roughness()

    def _join(self, coefficients: Values, jumps: Values, earnings: Values) -> FloatArray:
        sizes = (self.count, self._jumps.size, len(self._earnings))
        parts = zip(sizes, (coefficients, jumps, np.log(earnings)), strict=True)
        return np.concatenate([np.full(size, part) for size, part in parts])

    def model(self, point: FloatArray) -> LocalVolMerton:
        coefficients = np.split(point[: self.count], self._starts[1:-1])
        sigma = np.exp([b @ each for b, each in zip(self._bases, coefficients, strict=True)])
        _, mean_jump, jump_vol, jump_freq = self._jumps.parameters(point[self.of_jumps])
        earnings = zip(self._earnings, np.exp(point[self.of_jumps.stop :]), strict=True)
        spots = self._spot * np.exp(self._x)
        return LocalVolMerton(self.times, spots, sigma, mean_jump, jump_vol, jump_freq, [*earnings])

    def directions(self, model: LocalVolMerton) -> list[FloatArray]:
        """For each period, the derivative of its local vols in each of its coefficients."""
        return [basis.T * sigma for basis, sigma in zip(self._bases, model.sigma, strict=True)]

    def point_of(self, model: LocalVolMerton) -> FloatArray:
        sigma = model.local_vol(self._spot * np.exp(self._x), self._middles[:, None])
        rows = zip(self._bases, np.log(sigma), strict=True)
        coefficients = [np.linalg.lstsq(basis, row, rcond=1e-6)[0] for basis, row in rows]
        jumps = self._jumps.point(np.array(model._parameters_at(np.median(self._middles))))
        known = dict(model.earnings)
        earnings = np.array([known.get(time) or _USUAL_EARNINGS for time in self._earnings])
        return np.clip(self._join(np.concatenate(coefficients), jumps, earnings), *self.bounds)

    def draw_jumps_to(self, point: FloatArray, cost: float) -> None:
        """Centres the jumps' prior on `point`: a move of about their own size costs `cost`."""
        _, mean_jump, jump_vol, _ = self._jumps.parameters(point[self.of_jumps])
        size = max(np.hypot(mean_jump, jump_vol), 0.1 * self.least_vol)
        scales = np.array([1, size, 2 * size**2, 1])[self._jumps.free]
        self.centre[self.of_jumps] = point[self.of_jumps]
        self.roughness[self.of_jumps, self.of_jumps] = np.diag(cost / scales**2)

    def _roughness(self) -> FloatArray:
        result = np.diag(_EARNINGS_PRIOR * (np.arange(len(self.centre)) >= self.of_jumps.stop))
        log_steps = np.diff(np.log(self._middles))
        has_earnings = np.isin(range(len(self.times)), np.searchsorted(self.times, self._earnings))
        for period, (basis, u) in enumerate(zip(self._bases, self._u, strict=True)):
            own = slice(*self._starts[period : period + 2])
            step = np.ptp(u) / (basis.shape[1] - 3)
            for order, cost in ((1, _SLOPE / step), (2, _CURVATURE / step**3)):
                differences = np.diff(np.eye(basis.shape[1]), order, axis=0)
                result[own, own] += cost * differences.T @ differences
            if period:
                both = slice(self._starts[period - 1], own.stop)
                change, du = np.hstack([-self._bases[period - 1], basis]), np.gradient(u)
                level = np.average(change, axis=0, weights=du / np.cosh(u) ** 3)
                shape = change - level
                costs = _SHAPE_IN_TIME * (shape.T * du) @ shape
                at_earnings = has_earnings[period - 1 : period + 1].any()
                level_cost = _LEVEL_AT_EARNINGS if at_earnings else _LEVEL_IN_TIME
                costs += level_cost * np.outer(level, level)
                result[both, both] += costs / log_steps[period - 1]
        return result


def _vol_at_the_money(target: Target) -> float:
    """The median of the three nearest, of which one may be wrong."""
    return float(np.median(target.vol[np.argsort(np.abs(np.log(target.smile.moneyness)))[:3]]))


def _log_spots(log_strikes: FloatArray, width: float) -> FloatArray:
    """ln(table's spots / today's). They span every strike, and a standard deviation each way."""
    ends = np.array(
        [min(log_strikes.min() - width / 2, -width), max(log_strikes.max() + width / 2, width)]
    )
    first, last = np.arcsinh(ends / width) / _SPOT_STEP
    return width * np.sinh(_SPOT_STEP * np.arange(np.floor(first), np.ceil(last) + 1))


def _basis(u: FloatArray, step: float) -> FloatArray:
    """The value of each cubic B-spline, on even knots about `step` apart, at each u."""
    cells = max(round(np.ptp(u) / step), 1)
    distance = np.abs((u[:, None] - u[0]) / np.ptp(u) * cells - np.arange(-1, cells + 2))
    basis: FloatArray = (
        np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3
    ) / 6
    return basis
