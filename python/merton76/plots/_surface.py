"""A model's implied vols or prices over strike and expiry."""

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from merton76._arguments import Dividends, as_dividends, as_numbers, as_word
from merton76._calibration.quotes.smile import Smile
from merton76._contracts import is_plain_european, parameters_of, require_single
from merton76._curve import Curve, zero_rates
from merton76._exercise import Exercise, core_exercise
from merton76._local_vol import LocalVolMerton
from merton76._model import Model
from merton76._pricing import price
from merton76._types import FloatArray
from merton76.plots._canvas import PERCENT, canvas, caption, model_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_VEGA = 1e-11  # of the forward. Below it the price's rounding would set the vol
_AZIMUTHS = {"vol": 55, "call": -50, "put": -125}  # in degrees, to see each from its low side


def surface(
    model: Model,
    *,
    spot: float,
    rate: float | Curve,
    dividend_yield: float | Curve = 0.0,
    strikes: ArrayLike | None = None,
    expiries: ArrayLike | None = None,
    show: str = "vol",
    exercise: Exercise = "european",
    dividends: Dividends = (),
    figure: "Figure | None" = None,
) -> "Figure":
    """A surface over strike and expiry.

    show: "vol" for the Black vols of plain Europeans, or "call" or "put" for prices. A vol is
        left blank where the price is too small to determine it.
    strikes, expiries: by default 70% to 130% of the spot, and a month to two years.
    exercise, dividends: as in `price`, for prices only.
    """
    show = as_word("show", show, _AZIMUTHS)
    given = {"spot": spot, "rate": rate, "dividend_yield": dividend_yield}
    require_single(parameters_of(model) | given)
    strike, expiry = np.meshgrid(
        _axis("strikes", spot * np.linspace(0.7, 1.3, 41) if strikes is None else strikes),
        _axis("expiries", np.geomspace(1 / 12, 2, 24) if expiries is None else expiries),
    )

    if show == "vol":
        if not is_plain_european(core_exercise(exercise), as_dividends(dividends)):
            raise ValueError("exercise and dividends apply to prices: give show='call' or 'put'.")
        rates = zero_rates(rate, expiry.ravel())
        forward = spot * np.exp(
            (rates - zero_rates(dividend_yield, expiry.ravel())) * expiry.ravel()
        )
        smile = Smile(strike.ravel() / forward, expiry.ravel())
        if isinstance(model, LocalVolMerton):
            vol = smile.local_vol_smile(model, forward, np.exp(-rates * smile.expiry), **given)
        else:
            vol, _ = smile.model_vol(model)
            vol[smile.vega(vol) < _LEAST_VEGA] = np.nan
        height, label = vol.reshape(strike.shape) * PERCENT, "Implied volatility (%)"
    else:
        height = price(
            model,
            kind=show,
            spot=spot,
            strike=strike,
            expiry=expiry,
            rate=rate,
            dividend_yield=dividend_yield,
            exercise=exercise,
            dividends=dividends,
        )
        style = exercise.strip() if isinstance(exercise, str) else type(exercise).__name__
        label = f"{style.title()} {show} price"

    figure = canvas(figure, 7, 5.5)
    axes = figure.add_subplot(projection="3d")
    axes.plot_surface(strike, expiry, height, cmap="viridis", edgecolor="white", linewidth=0.2)
    axes.set(xlabel="Strike", ylabel="Years to expiry", zlabel=label)
    axes.set_title(f"{model_name(model)} model on a spot of {spot:g}\n{fill(caption(model), 70)}")
    axes.view_init(elev=24, azim=_AZIMUTHS[show])
    axes.locator_params(nbins=6)
    axes.set_box_aspect(None, zoom=0.92)
    return figure


def _axis(name: str, given: ArrayLike) -> FloatArray:
    values = np.unique(as_numbers(name, given))
    if len(values) < 2 or not (values > 0).all():
        raise ValueError(f"{name} must be two or more different numbers above 0, got {given!r}.")
    return values
