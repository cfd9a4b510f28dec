"""Market and fitted smiles."""

import math
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from merton76._arguments import as_count
from merton76._calibration import Calibration
from merton76._calibration.quotes.smile import Smile
from merton76._files.dates import DAYS_PER_YEAR
from merton76._local_vol import LocalVolMerton
from merton76.plots._canvas import MARKET_COLOUR, MODEL_COLOUR, PERCENT, canvas, caption, model_name

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def smiles(fit: Calibration, *, max_panels: int = 16, figure: "Figure | None" = None) -> "Figure":
    """A panel for each expiry: the mids' vols with bars from bid to ask, and the model's curve.

    max_panels: with more expiries than this, an evenly spaced selection is shown.
    """
    if not isinstance(fit, Calibration):
        raise TypeError(f"fit must be a Calibration, got {type(fit).__name__}.")
    quotes = fit.quotes
    expiries = np.unique(quotes["expiry"])
    count = min(len(expiries), as_count("max_panels", max_panels, least=1))
    shown = expiries[np.linspace(0, len(expiries) - 1, count).round().astype(int)]

    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure = canvas(figure, max(3.2 * columns, 7), 2.4 * rows + 1.1)
    for place, expiry in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, place)
        _draw_smile(axes, fit, expiry, quotes[quotes["expiry"] == expiry])
        if place == 1:
            axes.legend(fontsize="small")
    figure.supxlabel("Strike")
    figure.supylabel("Implied volatility (%)")
    figure.suptitle(_title(fit, count, len(expiries), round(10 * figure.get_figwidth())))
    return figure


def _draw_smile(axes: "Axes", fit: Calibration, expiry: float, quotes: "pd.DataFrame") -> None:
    strike, mid = quotes["strike"], quotes["market_vol"] * PERCENT
    below = (mid - quotes["bid_vol"].fillna(0) * PERCENT).clip(lower=0)  # no vol: no time value
    above = (quotes["ask_vol"] * PERCENT - mid).clip(lower=0).fillna(0)
    axes.errorbar(
        strike,
        mid,
        yerr=(below, above),
        fmt="o",
        markersize=2,
        elinewidth=0.7,
        color=MARKET_COLOUR,
        label="Market: mid, bid to ask",
    )

    forward = quotes["forward"].median()
    strikes = np.linspace(strike.min(), strike.max(), 200)
    smile = Smile(strikes / forward, np.full_like(strikes, expiry))
    model = fit.model_for(expiry)
    if isinstance(model, LocalVolMerton):
        market = fit.underlying._market | {"expiry": expiry}
        vol = smile.local_vol_smile(model, forward, fit.rate.discount(expiry), **market)
    else:
        vol, _ = smile.model_vol(model)
    axes.plot(strikes, vol * PERCENT, color=MODEL_COLOUR, zorder=3, label=model_name(model))
    axes.axvline(forward, color="grey", linewidth=0.7, linestyle=":", label="Forward")

    rmse = np.sqrt(np.mean(quotes["residual"] ** 2)) * PERCENT
    axes.set_title(f"{round(expiry * DAYS_PER_YEAR, 1):g} days, RMSE {rmse:.2f}", fontsize="medium")
    axes.tick_params(labelsize="small")
    axes.grid(alpha=0.25)


def _title(fit: Calibration, shown: int, expiries: int, width: int) -> str:
    parameters = caption(fit.model) if fit.expiries is None else "A model per expiry"
    day = f" of {fit.date}" if fit.date else ""
    part = f" ({shown} of {expiries} expiries)" if shown < expiries else ""
    return (
        f"{model_name(fit.model)} fit to {fit.n_used:,} {fit.exercise.title()} quotes{day}: "
        f"RMSE {fit.rmse * PERCENT:.2f} vol points\n{fill(parameters + part, width)}"
    )
