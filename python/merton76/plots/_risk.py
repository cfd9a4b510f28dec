"""A portfolio's ladder, vega buckets and P&L explained."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from merton76._arguments import as_list, as_number
from merton76._files.dates import DAYS_PER_YEAR
from merton76._portfolio.explain import PARTS
from merton76._portfolio.portfolio import Portfolio
from merton76._types import FloatArray
from merton76.plots._canvas import MARKET_COLOUR, MODEL_COLOUR, PERCENT, canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GAIN_COLOUR, _LOSS_COLOUR, _TOTAL_COLOUR = MARKET_COLOUR, MODEL_COLOUR, "dimgrey"
_USUAL_SPOT_MOVES = np.arange(-10, 11) / 50
_MOST_PANELS = 6
_MOST_LABELS = 12  # that fit across a panel
_WHOLE_FROM = 100  # amounts drop their cents where one is this large


def ladder(
    book: Portfolio,
    spot: ArrayLike | None = None,
    vol: ArrayLike = (-0.05, 0, 0.05),
    days: float = 0,
    sticky: str = "strike",
    *,
    figure: "Figure | None" = None,
) -> "Figure":
    """The whole book's P&L against the move of every spot, with a line for each shift of the vols.

    spot, vol, days, sticky: as in `Portfolio.pnl`. By default the spot moves by up to 20%.
    """
    _check(book)
    moves = _ascending("spot", _USUAL_SPOT_MOVES if spot is None else spot)
    shifts, days = _ascending("vol", vol)[::-1], as_number("days", days)
    figure = canvas(figure, 7.5, 4.4)
    pnl = np.asarray(book.pnl(spot=moves, vol=shifts[:, None], days=days, sticky=sticky))

    axes = figure.add_subplot()
    for shift, line in zip(shifts, pnl, strict=True):
        axes.plot(
            PERCENT * moves,
            line,
            color=_colour_of(shift, shifts),
            marker="o" if len(moves) < 10 else "",
            markersize=4,
            label=f"{PERCENT * shift:+g}".replace("-", "−") if shift else "0",
        )
    axes.axvline(0, color="grey", linewidth=0.7, linestyle=":")
    _as_money(axes, "P&L")
    axes.grid(alpha=0.25)
    axes.legend(title="Vol points", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    when = f"after {days:g} day{'s' * (days != 1)}" if days else "today"
    axes.set_title(f"P&L {when}, sticky {sticky}")
    count = book.positions["underlying"].nunique()
    moved = f"all {count:,} spots" if count > 1 else "the spot"
    axes.set_xlabel(f"Move of {moved} (%)")
    return figure


def vega_buckets(
    book: Portfolio, times: ArrayLike | None = None, *, figure: "Figure | None" = None
) -> "Figure":
    """A panel for each underlying, on its own scale, with the vega in each bucket.

    Of more than six, those with the least vega share the last panel.

    times: as in `Portfolio.vega_buckets`.
    """
    _check(book)
    names, codes = np.unique(book.positions["underlying"].to_numpy(str), return_inverse=True)
    if not len(names):
        raise ValueError("book has no positions.")
    figure = canvas(figure, 8, max(1.5 * min(len(names), _MOST_PANELS) + 1, 4))
    buckets = book.vega_buckets(times)
    days = DAYS_PER_YEAR * np.array(list(buckets.columns), dtype=float)
    vegas = np.zeros((len(names), len(days)))
    np.add.at(vegas, codes, _numbers(buckets))

    ranked = np.argsort(-np.abs(vegas).sum(axis=1), kind="stable")
    panels = [(names[at], vegas[at]) for at in ranked]
    if len(panels) > _MOST_PANELS:
        rest = ranked[_MOST_PANELS - 1 :]
        panels[_MOST_PANELS - 1 :] = [(f"{len(rest):,} others", vegas[rest].sum(axis=0))]
    step = -(-len(days) // _MOST_LABELS)
    ticks = [f"{round(day, 1 if day < 10 else 0):g}" for day in days[::step]]
    for place, (name, vega) in enumerate(panels, start=1):
        axes = figure.add_subplot(len(panels), 1, place)
        bars = axes.bar(range(len(days)), vega, color=_colours(vega))
        if step == 1:
            labels = np.where(vega == 0, "", _amounts(vega))
            axes.bar_label(bars, labels, fontsize="x-small", padding=2)
        _as_money(axes)
        axes.margins(x=0.02, y=0.25)
        title = f"{name}: {_amounts(np.r_[vega, vega.sum()])[-1]} in all"
        axes.set_title(title, fontsize="medium", loc="left", parse_math=False)
        axes.set_xticks(range(0, len(days), step), ticks)
        axes.tick_params(labelsize="small", labelbottom=place == len(panels))
    axes.set_xlabel("Bucket, in days from today")
    figure.suptitle("Vega for a point of implied vol")
    return figure


def pnl_explained(
    book: Portfolio, later: Any, sticky: str = "strike", *, figure: "Figure | None" = None
) -> "Figure":
    """A waterfall of the whole book's P&L from time, spot, vol and carry, and their total.

    later, sticky: as in `Portfolio.explain`.
    """
    _check(book)
    figure = canvas(figure, 7, 4.2)
    parts = _numbers(book.explain(later, sticky)).sum(axis=0)
    levels = np.cumsum(parts[:-1])

    axes = figure.add_subplot()
    bars = axes.bar(
        [name.title() for name in PARTS],
        parts,
        bottom=np.r_[0, levels[:-1], 0],
        width=0.6,
        color=[*_colours(parts[:-1]), _TOTAL_COLOUR],
    )
    axes.bar_label(bars, _amounts(parts), padding=3)
    starts = np.arange(len(levels))
    axes.hlines(levels, starts - 0.3, starts + 1.3, color="grey", linewidth=0.7)
    _as_money(axes, "P&L")
    axes.margins(y=0.12)
    axes.set_title(f"P&L explained, sticky {sticky}")
    return figure


def _check(book: object) -> None:
    if not isinstance(book, Portfolio):
        raise TypeError(f"book must be a Portfolio, got {type(book).__name__}.")


def _ascending(name: str, given: ArrayLike) -> FloatArray:
    """Rounded, since the 0 of a `linspace` may be 1e-17."""
    if not len(moves := np.unique(as_list(name, given).round(12))):
        raise ValueError(f"{name} must have at least one move.")
    return moves


def _numbers(frame: Any) -> FloatArray:
    """Of a pandas, Polars or Dask frame."""
    return np.asarray((frame.compute() if hasattr(frame, "compute") else frame).to_numpy(), float)


def _colour_of(shift: float, shifts: FloatArray) -> Any:
    """Black for no shift, red for higher vols and blue for lower, and paler for a smaller shift."""
    if not shift:
        return "black"
    strength = shift / (shifts.max() if shift > 0 else shifts.min())
    return MODEL_COLOUR if shift > 0 else MARKET_COLOUR, 0.2 + 0.8 * strength


def _colours(amounts: FloatArray) -> list[str]:
    return [_LOSS_COLOUR if amount < 0 else _GAIN_COLOUR for amount in amounts]


def _amounts(amounts: FloatArray) -> list[str]:
    decimals = 0 if np.abs(amounts).max() >= _WHOLE_FROM else 2
    return [f"{amount:z,.{decimals}f}".replace("-", "−") for amount in amounts]


def _as_money(axes: "Axes", label: str = "") -> None:
    axes.use_sticky_edges = False  # a bar's base would leave no room for a label
    axes.update_datalim([(0, -0.01), (0, 0.01)], updatex=False)  # a scale for all zeros
    axes.axhline(0, color="grey", linewidth=0.7)
    axes.yaxis.set_major_formatter(lambda y, _: f"{y:z,.12g}".replace("-", "−"))
    axes.set_ylabel(label)
    axes.set_axisbelow(True)
    axes.grid(axis="y", alpha=0.25)
