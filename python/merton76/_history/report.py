"""An estimate as text."""

import textwrap
from collections.abc import Iterable

import numpy as np

from merton76._history.history import label_text
from merton76._history.record import ESTIMATED, EstimateRecord

_WIDTH = 100
_MOST_JUMPS = 5  # that are listed
_CAVEAT = (
    "These are history's jumps, not the market's: option prices also hold a premium for the risk "
    "of jumps. Clustered volatility shows up here as many small jumps, and the errors assume that "
    "there is none."
)


def report(found: EstimateRecord, warnings: Iterable[str]) -> str:
    notes = (_CAVEAT, *(f"Warning: {message}" for message in warnings))
    blocks = [textwrap.fill(heading(found), _WIDTH), _parameters(found), _fit(found), _jumps(found)]
    return "\n\n".join(filter(None, [*blocks, *(textwrap.fill(note, _WIDTH) for note in notes)]))


def heading(found: EstimateRecord) -> str:
    text = f"Merton's model from {len(found.returns):,} returns"
    if found.column is not None:
        text += f" of {found.column!r}"
    if (dates := found._dates) is not None:
        text += f", {label_text(dates[0])} to {label_text(dates[-1])}"
    return f"{text}, at {found.periods_per_year:,g} a year"


def _parameters(found: EstimateRecord) -> str:
    values = vars(found.model) | {"drift": found.drift}
    lines = [f"{'':10}{'estimate':>11}{'std. error':>12}"]
    for name in ESTIMATED:
        error = "fixed" if name in found.fixed else f"{found.standard_errors[name]:.2g}"
        error = f"{float(error):,.0f}" if "e+" in error else error
        lines.append(f"{name:10}{values[name]:11.4g}{error:>12}")
    return "\n".join(lines)


def _fit(found: EstimateRecord) -> str:
    variance, gain = found.model.cumulants(1)[1], found.likelihood_ratio / 2
    return (
        f"The total vol is {variance**0.5:.1%}, and jumps make up "
        f"{max(1 - found.model.sigma**2 / variance, 0):.0%} of the variance.\n"
        f"The log-likelihood is {found.log_likelihood:,.2f}, which is {abs(gain):,.2f} "
        f"{'less' if gain < 0 else 'more'} than with no jumps."
    )


def _jumps(found: EstimateRecord) -> str:
    returns, chances = np.asarray(found.returns), np.asarray(found.jump_probability)
    if not len(likely := np.flatnonzero(chances > 0.5)):
        return ""
    largest = np.sort(likely[np.argsort(-np.abs(returns[likely]))[:_MOST_JUMPS]])
    dates = found._dates
    places = [f"return {at}" if dates is None else label_text(dates[at]) for at in largest]
    width = max(map(len, places))
    return "\n".join(
        [
            f"A jump is more likely than not in {len(likely):,} of the returns. The largest:",
            f"{'':{width}}{'move':>11}{'chance':>12}",
            *(
                f"{place:{width}}{np.expm1(returns[at]):+11.2%}{chances[at]:12.0%}"
                for place, at in zip(places, largest, strict=True)
            ),
        ]
    )
