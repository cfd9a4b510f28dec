"""Scan families of random options, under local vol or with barriers, for prices that miss `tol`."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

import merton76 as m76
import random_barriers
import random_fits
from cases import FIRST_SEED, flat
from random_markets import random_local_vol_option
from tables import print_table
from timing import as_text

TOL = 1e-6
HEADER = (
    *("family", "options", "by two solvers", "largest error", "outside `tol`", "outside `error`"),
    *("warned", "median", "99th percentile"),
)


class Family(NamedTuple):
    draw: Callable[[int], random_barriers.Case]
    options: int
    judge_tol: float
    changes: Mapping[str, Any] = {}  # to each option that is drawn
    others: int = 0  # in the same call


EUROPEAN = {"exercise": "european"}
SCANS = {
    "scan-local-vol": {
        "Europeans, forward": Family(random_local_vol_option, 600, 3e-8, EUROPEAN),
        "Europeans, backward": Family(
            random_local_vol_option, 600, 3e-8, EUROPEAN | {"method": "fd"}
        ),
        "Americans and Bermudans": Family(random_local_vol_option, 600, 3e-8),
    },
    "scan-fits": {
        "Europeans": Family(random_fits.vanilla, 300, 1e-7, EUROPEAN),
        "Americans and Bermudans": Family(random_fits.vanilla, 600, 1e-7),
        "the same, each among 23 others": Family(random_fits.vanilla, 600, 1e-7, others=23),
        "barriers and digitals": Family(random_fits.european_exotic, 300, 1e-7),
        "those with early exercise": Family(random_fits.exotic_with_early_exercise, 150, 3e-7),
    },
    "scan-barriers": {
        "constant model": Family(random_barriers.constant, 2000, 3e-8),
        "curves, periods, earnings and dividends": Family(random_barriers.on_a_market, 500, 3e-8),
        "local vol": Family(random_barriers.under_local_vol, 500, 3e-8),
        "Americans and Bermudans": Family(random_barriers.with_early_exercise, 480, 1e-7),
        "Americans, monitored continuously": Family(
            random_barriers.continuous_american, 1000, 1e-7
        ),
    },
}


class Verdict(NamedTuple):
    """One judge's, over the scale of `tol`."""

    own_error: float
    difference: float


class Trial(NamedTuple):
    seed: int
    estimate: float
    verdicts: tuple[Verdict, Verdict]  # of a tighter solve, and of another solver
    has_other_solver: bool
    warned: bool
    seconds: float

    @property
    def error(self) -> float:
        return min(self.verdicts).difference

    @property
    def is_outside_tol(self) -> bool:
        return not self.warned and self.is_outside(TOL)

    def is_outside(self, bound: float) -> bool:
        return any(each.difference > bound + each.own_error for each in self.verdicts)


def by_another_solver(model: Any, option: dict[str, Any], solver: str, tol: float) -> m76.Greeks:
    """With the other method, or else by `columns`, which takes any model as a flat table."""
    if solver == "columns" or isinstance(model, m76.LocalVolMerton):
        method = "auto" if option.get("method") == "fd" else "fd"
    else:
        model, method = flat(model), "auto"
    # Beside an exercise boundary `elements` seldom does better than the default.
    is_hard = "payoff" in option and option["exercise"] != "european" and method == "fd"
    return m76.greeks(model, **option | {"method": method, "tol": TOL if is_hard else tol})


def among_others(option: dict[str, Any], count: int, seed: int) -> dict[str, Any]:
    """First of a call whose other rows have other spots, strikes and expiries."""
    random = np.random.default_rng([seed, 6])
    spreads = {"spot": random.choice([0, 0.2]), "strike": 0.4 * np.sqrt(option["expiry"])}
    spreads["expiry"] = 0.5 * isinstance(option["exercise"], str)  # else it has dates
    return option | {
        name: option[name] * np.exp([0, *random.uniform(-spread, spread, count)])
        for name, spread in spreads.items()
    }


def trial(family: Family, seed: int) -> Trial:
    model, option = family.draw(seed)
    option |= {**family.changes, "which": "price", "threads": 1}
    rows = among_others(option, family.others, seed) if family.others else option
    with warnings.catch_warnings(record=True, action="always") as caught:
        start = time.perf_counter()
        found = m76.greeks(model, **rows)
        seconds, warned = (time.perf_counter() - start) / (1 + family.others), bool(caught)
        price, error, solver = (
            np.ravel(each)[0] for each in (found.price, found.error, found.solver)
        )
        tighter = m76.greeks(model, **option, tol=family.judge_tol)
        other = by_another_solver(model, option, solver, family.judge_tol)
    scale = random_barriers.scale_of_tol(option)
    own, others = (
        Verdict(float(judge.error / scale), float(abs(price - judge.price) / scale))
        for judge in (tighter, other)
    )
    has_other = solver != other.solver or solver == "payoff"
    return Trial(seed, float(error / scale), (own, others), bool(has_other), warned, seconds)


def rows(scan: str, first_seed: int = FIRST_SEED, worst: int = 0) -> Iterator[tuple[str, ...]]:
    for name, family in SCANS[scan].items():
        trials = [trial(family, first_seed + n) for n in range(family.options)]
        yield (
            name,
            f"{len(trials):,}",
            f"{sum(each.has_other_solver for each in trials):,}",
            f"{max(each.error for each in trials if not each.warned):.1e}",
            f"{sum(each.is_outside_tol for each in trials)}",
            f"{sum(each.is_outside(each.estimate) for each in trials)}",
            f"{sum(each.warned for each in trials)}",
            *map(as_text, np.percentile([each.seconds for each in trials], [50, 99])),
        )
        for each in sorted(trials, key=lambda each: (not each.is_outside_tol, -each.error))[:worst]:
            print(each, file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan", choices=SCANS)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--worst", type=int, default=0, help="how many trials to print")
    print_table(HEADER, rows(**vars(parser.parse_args())))
