"""An estimate beside the returns that it came from."""

from typing import TYPE_CHECKING

import numpy as np

from merton76._density import density
from merton76._history import Estimate
from merton76._history.report import heading
from merton76._history.stale import spans, unchanged
from merton76.plots._canvas import MARKET_COLOUR, MODEL_COLOUR, PERCENT, canvas, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LIKELY = 0.5
_SURE = 0.99


def history(found: Estimate, *, figure: "Figure | None" = None) -> "Figure":
    """The returns with their jumps, and the fitted density over their histogram on a log scale."""
    if not isinstance(found, Estimate):
        raise TypeError(f"found must be an Estimate, got {type(found).__name__}.")
    figure = canvas(figure, 12, 4.6)
    in_time, by_size = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_returns(in_time, found)
    _draw_density(by_size, found)
    for axes in (in_time, by_size):
        axes.grid(alpha=0.25)
        axes.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    title = heading(found).replace("$", r"\$")
    figure.suptitle(f"{title}\n{caption(found.model)}, drift {found.drift:.3g}")
    return figure


def _draw_returns(axes: "Axes", found: Estimate) -> None:
    returns, chances = PERCENT * np.asarray(found.returns), np.asarray(found.jump_probability)
    dates = found._dates
    times = np.arange(len(returns)) if dates is None else dates.tz_localize(None).to_numpy()
    layers = (
        (chances <= _LIKELY, "0.62", 5, f"chance of a jump up to {_LIKELY:.0%}"),
        ((chances > _LIKELY) & (chances <= _SURE), "#e5a13a", 7, f"over {_LIKELY:.0%}"),
        (chances > _SURE, MODEL_COLOUR, 14, f"over {_SURE:.0%}"),
    )
    for shown, colour, size, label in layers:
        axes.scatter(times[shown], returns[shown], size, colour, lw=0, label=label, rasterized=True)
    axes.set(xlabel="Period" if dates is None else None, ylabel="Log return, %")
    if dates is not None and (dates[-1] - dates[0]).days < 1500:  # the labels are more than years
        axes.tick_params("x", labelrotation=30)


def _draw_density(axes: "Axes", found: Estimate) -> None:
    returns, period = np.asarray(found.returns), 1 / found.periods_per_year
    is_stale = unchanged(returns) & (np.asarray(found.jump_probability) == 0)
    returns = returns[~is_stale] / np.sqrt(spans(is_stale))  # each as of one period
    bins = int(np.clip(1.5 * len(returns) ** 0.5, 15, 150))
    heights, edges = np.histogram(PERCENT * returns, bins, density=True)
    axes.stairs(heights, edges, fill=True, color=MARKET_COLOUR, alpha=0.45, label="returns")

    margin = np.ptp(returns) / 20
    logs = np.linspace(returns.min() - margin, returns.max() + margin, 2001)
    levels = np.exp(logs - found.drift * period)
    fitted = levels * density(found.model, spot=1, strike=levels, expiry=period, rate=0)
    scores = (logs - returns.mean()) / returns.std()
    normal = np.exp(-(scores**2) / 2) / (np.sqrt(2 * np.pi) * returns.std())
    axes.plot(PERCENT * logs, fitted / PERCENT, color=MODEL_COLOUR, label="Merton")
    axes.plot(PERCENT * logs, normal / PERCENT, "--", color="0.3", linewidth=1, label="no jumps")
    of_one_return = 1 / (len(returns) * (edges[1] - edges[0]))
    axes.set(yscale="log", xlabel="Log return, %", ylabel="Density, on a log scale")
    axes.set_ylim(of_one_return / 30, 2 * max(heights.max(), fitted.max() / PERCENT))
