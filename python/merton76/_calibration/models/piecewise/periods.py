"""A `PiecewiseMerton` as a point of a search: its coordinates, vols and their derivatives."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.models.merton.parameter_transform import LOWER, UPPER, ParameterTransform
from merton76._calibration.models.merton.search import usual_model
from merton76._calibration.models.piecewise.slopes import vol_slopes
from merton76._calibration.quotes.target import Target
from merton76._model import PARAMETERS
from merton76._model_by_expiry import ModelByExpiry
from merton76._piecewise import PiecewiseMerton
from merton76._types import FloatArray

_LEAST_SIGMA = 0.01  # below it the transform needs very many terms, and the PIDE very many nodes
_MOST_EARNINGS_VOL = 3.0

# A typical change between periods, in ln σ, ln(1 + m), δ and ln λ.
_USUAL_CHANGE = np.array([0.2, 0.05, 0.05, 0.4])
_SMALL_JUMP_VOL = 0.02  # δ is measured as √(δ² + this²), which has a finite slope in δ² at 0

# An earnings variance that the quotes leave open is drawn, very gently, to that of a 5% move.
_USUAL_EARNINGS, _EARNINGS_SPREAD = 0.05**2, 0.1
_AT_BOUND = 1e-4  # in the coordinates' scales


class Periods:
    """A period up to each expiry of a target.

    The coordinates are σ², ln(1 + m), δ² and ln λ for each period, less those that are fixed, and
    then each earnings variance. Only sums of variances reach a price, so that valley is straight.
    """

    def __init__(
        self,
        target: Target,
        transform: ParameterTransform,
        earnings: FloatArray,
        least_share: float = 0.0,
    ) -> None:
        """least_share: the floor on each period's sigma, over its vol at the money."""
        self.target = target
        self._choices = transform, earnings, least_share
        self.ends = np.unique(target.smile.expiry)
        self._lengths = np.diff(self.ends, prepend=0)
        self._fixed, self._free = transform.fixed, transform.free
        self._earnings = earnings[earnings <= self.ends[-1]]
        self._late_earnings = earnings[earnings > self.ends[-1]]
        self._size = len(self.ends) * transform.size  # of the periods' coordinates
        self.tradable_earnings = 0 if "sigma" in self._fixed else len(self._earnings)
        self._latest: dict[bytes, FloatArray] = {}

        lowest = np.tile(LOWER, (len(self.ends), 1))
        lowest[:, 0] = np.clip(least_share * self._forward_vols(), _LEAST_SIGMA, UPPER[0] / 2)
        self.bounds = (
            self._point(_coordinates(lowest), 0),
            self._point(_coordinates(transform.upper), _MOST_EARNINGS_VOL**2),
        )
        variance = target.vol_at_the_money() ** 2
        self._scales = self._point(np.array([variance, 0.3, 0.05, 3]), 4 * _USUAL_EARNINGS)

    def thinned(self, count: int) -> "Periods":
        """With only this many of the expiries, among them the first and the last."""
        ends = self.ends[np.linspace(0, len(self.ends) - 1, count).round().astype(int)]
        return Periods(self.target[np.isin(self.target.smile.expiry, ends)], *self._choices)

    def point_of(self, start: ModelByExpiry) -> FloatArray:
        parameters = start.parameters_at(self.ends - self._lengths / 2)
        variances = self._first_earnings()
        if isinstance(start.model, PiecewiseMerton):
            for time, vol in start.model.earnings:
                variances[np.isclose(self._earnings, time)] = vol**2
        return self._start(parameters, variances)

    def point_of_constant(self, parameters: FloatArray) -> FloatArray:
        return self._start(parameters, self._first_earnings())

    def point_at_the_money(self) -> FloatArray:
        """Usual jumps, and the sigma that gives each period its variance at the money.

        A constant fit can mistake a term structure for jumps, and leave no diffusion to build on.
        """
        variances = self._first_earnings()
        yearly = self._forward_vols() ** 2
        parameters = np.tile(usual_model(np.sqrt(np.median(yearly))), (len(self.ends), 1))
        parameters[:, 0] = np.sqrt(np.maximum(yearly - np.median(yearly) / 3, yearly / 4))
        return self._start(parameters, variances)

    def without_earnings(self) -> Target:
        """The target less a first guess of the earnings, for a constant model to start from."""
        expiry, vol = self.target.smile.expiry, self.target.vol
        removed = (self._earnings <= expiry[:, None]) @ self._first_earnings() / expiry
        return replace(self.target, vol=np.sqrt(np.maximum(vol**2 - removed, vol**2 / 9)))

    def least_diffusion(self, point: FloatArray) -> float:
        """The least ratio, over the expiries, of the term vol from sigma to that at the money."""
        of_sigma, whole = (
            np.cumsum(vol**2 * self._lengths)
            for vol in (self._parameters(point)[:, 0], self._forward_vols())
        )
        return float(np.sqrt(np.min(of_sigma / whole)))

    def all_have_earnings(self) -> bool:
        """Whether no period shows sigma alone."""
        return "sigma" not in self._fixed and self._earnings_a_period().all().item()

    def model(self, point: FloatArray) -> PiecewiseMerton:
        variances = point[self._size :]
        usual = np.sqrt(variances.mean()) if len(variances) else 0.0
        earnings = [*zip(self._earnings, np.sqrt(variances), strict=True)]
        earnings += [(time, usual) for time in self._late_earnings]
        sigma, mean_jump, jump_vol, jump_freq = self._parameters(point).T
        return PiecewiseMerton(self.ends, sigma, mean_jump, jump_vol, jump_freq, earnings)

    def vols(self, point: FloatArray) -> FloatArray:
        if (key := point.tobytes()) not in self._latest:  # a search goes back after a failed trial
            vols = self.target.smile.model_vol(self.model(point))[0]
            self._latest = dict([*self._latest.items(), (key, vols)][-2:])
        return self._latest[key]

    def slopes(self, point: FloatArray) -> FloatArray:
        """A row for each quote's vol times its weight, and a column for each coordinate."""
        smile = self.target.smile
        per_price = smile.per_price(self.vols(point)) * self.target.weight
        slopes = vol_slopes(smile, self.model(point), per_price)
        columns = (slopes[..., self._free] if self._fixed else slopes).reshape(len(slopes), -1)
        if len(self._earnings):  # a variance, as is σ² times its period's length
            period = np.searchsorted(self.ends, self._earnings)
            columns = np.hstack([columns, slopes[:, period, 0] / self._lengths[period]])
        return columns

    def reach(self, point: FloatArray) -> FloatArray:
        """The move in each coordinate over which the vols are far from linear."""
        sigma, mean_jump, jump_vol, _ = self._parameters(point).T
        square = np.log1p(mean_jump) ** 2 + jump_vol**2 + _SMALL_JUMP_VOL**2  # of a log jump
        whole = [sigma**2, np.sqrt(square), square, np.ones_like(sigma)]
        return self._point(np.transpose(whole), point[self._size :] + _USUAL_EARNINGS)

    def changes(self, point: FloatArray) -> FloatArray:
        """The change in each parameter at the end of each period but the last, over a usual one."""
        sigma, mean_jump, jump_vol, jump_freq = self._parameters(point).T
        with np.errstate(divide="ignore"):  # a fixed λ may be 0
            whole = [
                np.log(sigma),
                np.log1p(mean_jump),
                np.hypot(jump_vol, _SMALL_JUMP_VOL),
                np.log(jump_freq),
            ]
        return np.diff((np.transpose(whole) / _USUAL_CHANGE)[:, self._free], axis=0)

    def change_slopes(self, point: FloatArray) -> FloatArray:
        """The derivatives of `changes`, along a last axis of coordinates."""
        sigma, _, jump_vol, _ = self._parameters(point).T
        ones = np.ones_like(sigma)
        whole = [0.5 / sigma**2, ones, 0.5 / np.hypot(jump_vol, _SMALL_JUMP_VOL), ones]
        per_coordinate = (np.transpose(whole) / _USUAL_CHANGE)[:, self._free]
        slopes = np.eye(self._size, len(point)) * per_coordinate.reshape(-1, 1)
        return np.diff(slopes.reshape(*per_coordinate.shape, len(point)), axis=0)

    def traded(self, point: FloatArray, earnings: int, share: float) -> FloatArray:
        """The point where these earnings take this share of their period's spare variance."""
        period = np.searchsorted(self.ends, self._earnings[earnings])
        of_sigma, of_earnings = period * self._free.sum(), self._size + earnings
        years, least = self._lengths[period], self.bounds[0][of_sigma]
        spare = (point[of_sigma] - least) * years + point[of_earnings]
        result = point.copy()
        result[[of_sigma, of_earnings]] = least + (1 - share) * spare / years, share * spare
        return result if (result <= self.bounds[1]).all() else point

    def earnings_prior(self, point: FloatArray) -> FloatArray:
        return (point[self._size :] - _USUAL_EARNINGS) / _EARNINGS_SPREAD

    def earnings_prior_slopes(self, point: FloatArray) -> FloatArray:
        return np.eye(len(self._earnings), len(point), self._size) / _EARNINGS_SPREAD

    def on_bound(self, point: FloatArray) -> NDArray[np.bool_]:
        room = np.minimum(point - self.bounds[0], self.bounds[1] - point)
        room[self._size :] = np.inf  # an earnings vol of 0 has an error all the same
        return room <= _AT_BOUND * self._scales

    def in_parameters(self, point: FloatArray, errors: FloatArray) -> dict[str, FloatArray]:
        """Standard errors by name, from those of the coordinates. Late earnings have none."""
        sigma, mean_jump, jump_vol, jump_freq = self._parameters(point).T
        whole = np.zeros((len(self.ends), len(PARAMETERS)))
        whole[:, self._free] = errors[: self._size].reshape(len(self.ends), -1)

        def of_root(root: FloatArray, error: FloatArray) -> FloatArray:
            return np.sqrt(root**2 + error) - root

        of_earnings = of_root(np.sqrt(point[self._size :]), errors[self._size :])
        return {
            "sigma": of_root(sigma, whole[:, 0]),
            "mean_jump": (1 + mean_jump) * whole[:, 1],
            "jump_vol": of_root(jump_vol, whole[:, 2]),
            "jump_freq": jump_freq * whole[:, 3],
            "earnings": np.r_[of_earnings, np.full(len(self._late_earnings), np.nan)],
        }

    def _point(self, coordinates: FloatArray, variances: FloatArray | float) -> FloatArray:
        of_periods = np.broadcast_to(coordinates, (len(self.ends), len(PARAMETERS)))[:, self._free]
        return np.concatenate([of_periods.ravel(), np.full(len(self._earnings), variances)])

    def _start(self, parameters: FloatArray, variances: FloatArray) -> FloatArray:
        coordinates = _coordinates(np.clip(parameters, LOWER, UPPER))
        return self._point(coordinates, variances).clip(*self.bounds)

    def _parameters(self, point: FloatArray) -> FloatArray:
        """A row for each period."""
        whole = np.zeros((len(self.ends), len(PARAMETERS)))
        whole[:, self._free] = point[: self._size].reshape(len(self.ends), -1)
        variance, log_jump, jump_variance, log_freq = whole.T
        values = np.transpose(
            [np.sqrt(variance), np.expm1(log_jump), np.sqrt(jump_variance), np.exp(log_freq)]
        )
        values[:, ~self._free] = list(self._fixed.values())
        return values

    def _earnings_a_period(self) -> NDArray[np.intp]:
        return np.bincount(np.searchsorted(self.ends, self._earnings), minlength=len(self.ends))

    def _forward_vols(self) -> FloatArray:
        """Each period's own vol at the money, less a first guess of its earnings."""
        period = np.searchsorted(self.ends, self._earnings)
        of_earnings = np.bincount(period, self._first_earnings(), len(self.ends)) / self._lengths
        vol = self.target.vol_at_the_money()
        variance: FloatArray = self._yearly_variances() - of_earnings
        return np.sqrt(np.clip(variance, vol**2 / 9, vol**2 * 9))

    def _yearly_variances(self) -> FloatArray:
        """Each period's forward variance at the money, annualised."""
        vols = [
            self.target[self.target.smile.expiry == end].vol_at_the_money() for end in self.ends
        ]
        return np.diff(np.square(vols) * self.ends, prepend=0) / self._lengths

    def _first_earnings(self) -> FloatArray:
        """A first guess of each earnings variance: its period's excess variance at the money."""
        if not len(self._earnings):
            return np.empty(0)
        yearly, counts = self._yearly_variances(), self._earnings_a_period()
        usual = np.median(yearly[counts == 0]) if (counts == 0).any() else 0.8 * yearly.min()
        period = np.searchsorted(self.ends, self._earnings)
        excess: FloatArray = ((yearly - usual) * self._lengths)[period] / counts[period]
        return excess.clip(min=_USUAL_EARNINGS / 25)


def _coordinates(parameters: FloatArray) -> FloatArray:
    sigma, mean_jump, jump_vol, jump_freq = parameters.T
    return np.transpose([sigma**2, np.log1p(mean_jump), jump_vol**2, np.log(jump_freq)])
