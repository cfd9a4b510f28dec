"""The risk-neutral density."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from merton76 import _density
from merton76._arguments import as_list
from merton76._calibration import Calibration
from merton76._contracts import parameters_of, require_single
from merton76._files.dates import DAYS_PER_YEAR
from merton76._model import Model
from merton76._types import FloatArray
from merton76.plots._canvas import canvas, caption

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_USUAL_EXPIRIES = 4
_TAILS = (2e-3, 1e-5)  # the lowest density that each panel shows, over the peak


def density(
    source: Model | Calibration,
    *,
    expiry: ArrayLike | None = None,
    figure: "Figure | None" = None,
    **market: Any,
) -> "Figure":
    """The risk-neutral density of the spot at each expiry, and beside it the tails on a log scale.

    expiry: one or several. For a fit they may be dates, and by default are a few of its own.
    market: `spot`, `rate`, `dividend_yield` and `dividends`, as in `merton76.density`. A fit
        supplies its own.
    """
    if isinstance(source, Calibration):
        if expiry is None:
            fitted = source.by_expiry.index.to_numpy()
            expiry = fitted[np.linspace(0, len(fitted) - 1, _USUAL_EXPIRIES).round().astype(int)]
        market = source.underlying._completed(market | {"expiry": expiry})
        del market["model"]
        expiry = market.pop("expiry")
    elif expiry is None:
        raise TypeError("a model needs an expiry, as in expiry=0.5.")
    expiries = np.unique(as_list("expiry", expiry))
    models = [
        source.model_for(time) if isinstance(source, Calibration) else source for time in expiries
    ]
    require_single(parameters_of(models[0]) | {n: v for n, v in market.items() if n != "dividends"})

    figure = canvas(figure, 11, 4.4)
    panels = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, yscale="log")
    for model, time in zip(models, expiries, strict=True):
        spots, values = _curve(model, time, market)
        for axes, tail in zip(panels, _TAILS, strict=True):
            seen = np.flatnonzero(values >= tail * values.max())
            shown = slice(seen[0], seen[-1] + 1)
            axes.plot(spots[shown], values[shown], label=f"{round(time * DAYS_PER_YEAR, 1):g} days")
    for axes, title in zip(panels, ("Density", "Density, on a log scale"), strict=True):
        axes.axvline(market["spot"], color="grey", linewidth=0.7, linestyle=":")
        axes.set(xlabel="Spot at expiry", ylabel=title)
        axes.grid(alpha=0.25)
    panels[0].set_ylim(bottom=0)
    panels[0].legend(frameon=False)
    model_is_one = all(model is models[0] for model in models)
    figure.suptitle(
        f"Risk-neutral density\n{caption(models[0]) if model_is_one else 'A model per expiry'}"
    )
    return figure


def _curve(model: Model, expiry: float, market: dict[str, Any]) -> tuple[FloatArray, FloatArray]:
    """From a twentieth of the spot to twenty times it, and most densely near it."""
    spots = market.get("spot", 1.0) * np.exp(3 * np.sinh(np.linspace(-5, 5, 1501)) / np.sinh(5))
    return spots, _density.density(model, strike=spots, expiry=expiry, **market)
