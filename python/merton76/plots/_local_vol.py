"""A local-vol surface."""

from typing import TYPE_CHECKING

import numpy as np

from merton76._calibration import Calibration
from merton76._files.dates import DAYS_PER_YEAR
from merton76._local_vol import LocalVolMerton
from merton76.plots._canvas import PERCENT, canvas, caption

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVES = 12
_TICKS = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500])


def local_vol(source: LocalVolMerton | Calibration, *, figure: "Figure | None" = None) -> "Figure":
    """A map of σ over spot and time, beside its curve in each period.

    For a fit, dots mark the quotes, and the spots shown are those within their reach.
    """
    model = source.model if isinstance(source, Calibration) else source
    if not isinstance(model, LocalVolMerton):
        raise TypeError(f"source must be a LocalVolMerton or a fit of one, got {model!r}.")
    spots = np.geomspace(*_range_of_spots(source, model), 400)
    vols = PERCENT * model.local_vol(spots, model.times[:, None])
    days = DAYS_PER_YEAR * model.times
    limits = min(vols.min(), 0.95 * vols.mean()), max(vols.max(), 1.05 * vols.mean())
    ticks = _TICKS[(vols.min() <= _TICKS) & (vols.max() >= _TICKS)]
    scale = "log" if len(ticks) > 3 else "linear"

    figure = canvas(figure, 11, 4.8)
    above, beside = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    edges = np.geomspace(spots[0], spots[-1], len(spots) + 1)
    mesh = above.pcolormesh(edges, np.r_[0, days], vols, norm=scale, cmap="viridis")
    mesh.set_clim(*limits)
    bar = figure.colorbar(mesh, label="Local vol (%)")
    if isinstance(source, Calibration):
        quotes = source.quotes
        dots = quotes["strike"], DAYS_PER_YEAR * quotes["expiry"]
        above.plot(*dots, "o", color="white", markeredgecolor="black", mew=0.2, ms=2.2)
        above.set_title("Dots are the quotes", fontsize="small", loc="right")
    above.set_yscale("function", functions=(lambda t: np.sqrt(np.abs(t)), np.square))
    above.set(
        xlabel="Spot", ylabel="Days from today", xlim=edges[[0, -1]], ylim=(0, 1.03 * days[-1])
    )

    shown = np.unique(np.linspace(0, len(days) - 1, _MOST_CURVES).round().astype(int))
    colours = mesh.get_cmap()(np.linspace(0, 0.9, len(shown)))
    for period, colour in zip(shown, colours, strict=True):
        beside.plot(spots, vols[period], color=colour, lw=1.2, label=f"{round(days[period], 1):g}")
    beside.set(xlabel="Spot", ylabel="Local vol (%)", yscale=scale)
    beside.set_ylim(0.97 * limits[0], 1.03 * limits[1])
    for axis in (beside.yaxis, bar.ax.yaxis) if scale == "log" else ():
        axis.set_ticks(ticks, map(str, ticks))
        axis.set_ticks([], minor=True)
    some = f" ({len(shown)} of {len(days)} periods)" * (len(shown) < len(days))
    beside.legend(title=f"Up to day{some}", fontsize="small", ncols=2, frameon=False)
    beside.grid(alpha=0.25)
    figure.suptitle(f"Local volatility\n{caption(model)}")
    return figure


def _range_of_spots(
    source: LocalVolMerton | Calibration, model: LocalVolMerton
) -> tuple[float, float]:
    if isinstance(source, Calibration):
        low, high = np.quantile(source.quotes["strike"], [0.01, 0.99])
        return min(low, 0.97 * source.spot), max(high, 1.03 * source.spot)
    return 0.9 * model.spots[0], 1.1 * model.spots[-1]
