"""Scan random Asians, lookbacks and variance swaps for prices that miss `tol`."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import merton76 as m76
from cases import FIRST_SEED
from random_barriers import Case
from random_fixings import IN_ONE_VARIABLE, IN_TWO_VARIABLES, variance_swap
from scan_families import Trial, Verdict
from tables import print_table
from timing import as_text

sys.path.append(str(Path(__file__).parents[1] / "tests" / "python"))
from slow_fixings import slow_price

HEADER = (
    *("family", "options", "judged by the chain", "largest error over `tol`", "outside `tol`"),
    *("outside `error`", "warned", "median", "99th percentile"),
)
# Each family's draws, default tolerance, and how many times tighter our own judge is.
FAMILIES: dict[str, tuple[Callable[[int], Case], float, float]] = {
    **{name: (draw, 1e-6, 100) for name, draw in IN_ONE_VARIABLE.items()},
    **{name: (draw, 1e-5, 5) for name, draw in IN_TWO_VARIABLES.items()},
    "variance swaps under local vol": (variance_swap, 1e-6, 10),
}
UNKNOWN = Verdict(np.inf, 0.0)


def trial(family: str, seed: int, by_chain: bool = True) -> Trial:
    """Its figures are in tolerances. The Markov chain judges where it can come within one."""
    draw, tol, tighter = FAMILIES[family]
    model, option = draw(seed)
    settings = option.pop("settings", {})  # the tighter solve is by the default method
    own, unit = option, tol * max(option["spot"], option.get("strike", 0))
    if "payoff" not in option:  # at a strike of 1, a price moves as the fair variance does
        own = option | {"payoff": "variance-swap", "strike": 1.0}
        discount = m76.Underlying(model, 1.0, option["rate"])._discount(option["expiry"])
        unit = tol * discount
    with warnings.catch_warnings(record=True, action="always") as caught:
        start = time.perf_counter()
        found = m76.greeks(model, **own, which="price", threads=1, **settings)
        seconds, warned = time.perf_counter() - start, bool(caught)
        tight = m76.greeks(model, **own, which="price", threads=1, tol=tol / tighter)
    chain = UNKNOWN
    for nodes in (50, 100) if by_chain else ():  # the chain's own estimate can fall short
        expected, slack = slow_price(model, **option, nodes=nodes)
        if "payoff" not in option:
            expected, slack = (expected - 1) * discount, slack * discount
        chain = Verdict(4 * slack / unit, abs(found.price - expected) / unit)
        if chain.own_error >= 1 or chain.difference <= chain.own_error + found.error / unit:
            break
    is_judged = bool(chain.own_error < 1)
    verdicts = (
        Verdict(tight.error / unit, abs(found.price - tight.price) / unit),
        chain if is_judged else UNKNOWN,
    )
    return Trial(seed, found.error / unit, verdicts, is_judged, warned, seconds)


def rows(
    first_seed: int = FIRST_SEED,
    options: int = 150,
    by_chain: int = 24,
    worst: int = 0,
    only: str = "",
) -> Iterator[tuple[str, ...]]:
    for family in (name for name in FAMILIES if only in name):
        trials = [trial(family, first_seed + n, n < by_chain) for n in range(options)]
        quiet = [each for each in trials if not each.warned]
        yield (
            family,
            f"{len(trials):,}",
            f"{sum(each.has_other_solver for each in trials):,}",
            f"{max(each.error for each in quiet):.2f}",
            f"{sum(each.is_outside(1) for each in quiet)}",
            f"{sum(each.is_outside(each.estimate) for each in trials)}",
            f"{len(trials) - len(quiet)}",
            *map(as_text, np.percentile([each.seconds for each in trials], [50, 99])),
        )
        for each in sorted(trials, key=lambda t: (not t.is_outside(t.estimate), -t.error))[:worst]:
            print(each, file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--options", type=int, default=150, help="in each family")
    parser.add_argument("--by-chain", type=int, default=24, help="of those, for the slow judge")
    parser.add_argument("--worst", type=int, default=0, help="how many trials to print")
    parser.add_argument("--only", default="", help="a part of the families' names")
    print_table(HEADER, rows(**vars(parser.parse_args())))
