"""The derivatives of a piecewise model's implied vols in every period's parameters.

The log return's cumulant function is a running sum over the periods. With t a period's length,

    κ(z) = Σ t·[σ²(z² − z)/2 + λ(J(z) − 1 − mz)],   J(z) = (1 + m)^z · e^(δ²(z² − z)/2).

On z = ½ + iu, Lewis's (2001) formula gives a call or a put on a forward of 1 the derivative

    ∂V = −√K/π ∫₀^∞ Re K^(−iu) e^κ ∂κ / (u² + ¼) du.

A period's ∂κ is the same for all later expiries. So on a shared grid of u, an expiry's derivatives
in all its periods are one matrix product.
"""

import numpy as np
from numpy.typing import NDArray

from merton76._calibration.quotes.smile import Smile
from merton76._model import PARAMETERS
from merton76._piecewise import PiecewiseMerton
from merton76._types import FloatArray

_Complex = NDArray[np.complex128]

_ERROR = 1e-6  # of a slope of a vol, from aliasing and from truncation
_ROUNDING = 1e-15  # of the forward
_EXPONENTS = np.r_[0, np.geomspace(0.25, 512, 23)]  # at which Chernoff's bound is tried
_HUGE_EXPONENT = 100.0
_MOST_TERMS = 2**14  # a diffusion too small for these is raised, which smooths the slopes
_MOST_ENTRIES = 2**18  # of a table of quotes by frequency


def normal_variance(model: PiecewiseMerton) -> FloatArray:
    """Of the log return to the end of each period, from sigma and earnings."""
    times, vols = np.reshape(model.earnings, (-1, 2)).T
    of_earnings: FloatArray = np.sum(vols**2 * (times <= model.times[:, None]), axis=1)
    return of_earnings + np.cumsum(np.diff(model.times, prepend=0) * model.sigma**2)


def vol_slopes(smile: Smile, model: PiecewiseMerton, per_price: FloatArray) -> FloatArray:
    """By quote, by period, and in σ², ln(1 + m), δ² and ln λ. Each expiry must end a period.

    per_price: each quote's ∂vol/∂price.
    """
    last, log_strike = np.searchsorted(model.times, smile.expiry), np.log(smile.moneyness)
    years, expiries = np.diff(model.times, prepend=0), np.unique(last)
    variance = normal_variance(model)

    def greatest(values: FloatArray) -> FloatArray:
        by_period = np.zeros(len(years))
        np.maximum.at(by_period, last, values)
        return by_period

    log_odds = np.log(np.clip(greatest(per_price) / _ERROR, 1 / _ERROR, 1 / _ROUNDING))
    lengths = np.maximum(
        _alias_length(model, years, variance, log_odds, -greatest(-log_strike), 1 + _EXPONENTS),
        _alias_length(model, years, variance, log_odds, greatest(log_strike), -_EXPONENTS),
    )
    steps = 2 * np.pi / 2 ** (np.ceil(2 * np.log2(lengths)) / 2)  # rounded, so as to be shared
    variance = np.maximum(variance, 2 * log_odds / (_MOST_TERMS * steps) ** 2)
    terms = (np.sqrt(2 * log_odds / variance) / steps).astype(int) + 2
    scale = per_price * np.sqrt(smile.moneyness) * steps[last] / np.pi

    slopes = np.zeros((len(last), len(years) * len(PARAMETERS)))
    for step in np.unique(steps[expiries]):
        sharing = expiries[steps[expiries] == step]
        u = step * np.arange(terms[sharing].max())
        of_jumps, per_parameter = _cumulants(model, years[: sharing[-1] + 1], u)
        for period in sharing:
            size, columns = terms[period], (period + 1) * len(PARAMETERS)
            weight = np.exp(of_jumps[period, :size] - variance[period] * (u[:size] ** 2 + 0.25) / 2)
            weight[0] /= 2  # the trapezoidal rule's end
            own, most = np.flatnonzero(last == period), _MOST_ENTRIES // size
            for rows in (own[i : i + most] for i in range(0, len(own), most)):
                waves = _powers(scale[rows], np.exp(1j * step * log_strike[rows]), weight.conj())
                # Re ā·b is the dot product of a and b as pairs of reals.
                slopes[rows, :columns] = waves.view(float) @ per_parameter[:columns, : 2 * size].T
    return slopes.reshape(len(last), len(years), len(PARAMETERS))


def _alias_length(
    model: PiecewiseMerton,
    years: FloatArray,
    variance: FloatArray,
    log_odds: FloatArray,
    log_strike: FloatArray,
    z: FloatArray,
) -> FloatArray:
    """For each expiry, the L at which the images on one side are below e^(−log_odds).

    The trapezoidal rule with a step of 2π/L adds images at log strikes k ± L. By Chernoff, for any
    z ≥ 1 or z ≤ 0, that on its side is at most about e^(κ(z) + (1 − z)k − |z − ½|L).
    """
    half, z = (z[:, None] ** 2 - z[:, None]) / 2, z[:, None]
    log_jump = z * np.log1p(model.mean_jump) + half * model.jump_vol**2
    per_jump = np.expm1(np.minimum(log_jump, _HUGE_EXPONENT)) - model.mean_jump * z
    cumulant = variance * half + np.cumsum(years * model.jump_freq * per_jump, axis=1)
    length: FloatArray = np.min((log_odds + cumulant + (1 - z) * log_strike) / abs(z - 0.5), axis=0)
    return length


def _cumulants(
    model: PiecewiseMerton, years: FloatArray, u: FloatArray
) -> tuple[_Complex, FloatArray]:
    """The jumps' part of κ at the end of each of the first periods, and each −∂κ / (u² + ¼)."""
    mean_jump, jump_vol, jump_freq = (
        getattr(model, name)[: len(years), None] for name in PARAMETERS[1:]
    )
    z, size, counts = 0.5 + 1j * u, u**2 + 0.25, years[:, None] * jump_freq
    jump = counts * np.exp(z * np.log1p(mean_jump) - jump_vol**2 * size / 2)
    own = jump - counts * (1 + mean_jump * z)
    slopes = np.empty((len(years), len(PARAMETERS), len(u)), complex)
    slopes[:, 0] = years[:, None] / 2
    slopes[:, 1] = (counts * (1 + mean_jump) - jump) * (z / size)
    slopes[:, 2] = jump / 2
    slopes[:, 3] = own * (-1 / size)
    return np.cumsum(own, axis=0), slopes.view(float).reshape(-1, 2 * len(u))


def _powers(first: FloatArray, ratio: _Complex, weight: _Complex) -> _Complex:
    """first·ratioⁿ·weight[n], with n along each row. Products cost far less than exponentials."""
    terms = np.empty((len(weight), len(first)), complex)
    terms[0], done = first, 1
    while (more := min(done, len(terms) - done)) > 0:
        np.multiply(terms[:more], ratio, out=terms[done : done + more])
        ratio, done = ratio * ratio, 2 * done
    return np.multiply(terms.T, weight, order="C")
