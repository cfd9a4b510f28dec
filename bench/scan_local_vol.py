"""Scan random options under local vol for prices that miss the default tol."""

import argparse
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import merton76 as m76
from random_markets import random_local_vol_option
from tables import print_table
from timing import as_text

TOL, JUDGE_TOL = 1e-6, 3e-8
HEADER = (
    *("under local vol", "options", "largest error", "outside `tol`", "outside `error`"),
    *("warned", "median", "99th percentile"),
)

# What each row of the table changes in an option, and how its judge then differs.
EUROPEAN = {"exercise": "european"}
ROWS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Europeans, forward": (EUROPEAN, {"method": "fd"}),
    "Europeans, backward": (EUROPEAN | {"method": "fd"}, {"method": "auto"}),
    "Americans and Bermudans": ({}, {}),
}


class Trial(NamedTuple):
    seed: int
    error: float  # over max(spot, strike), as are the next two
    estimate: float
    judge_estimate: float
    warned: bool
    seconds: float


def trial(seed: int, changes: dict[str, Any], judge: dict[str, Any]) -> Trial:
    model, option = random_local_vol_option(seed)
    option |= changes | {"which": "price", "threads": 1}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        start = time.perf_counter()
        found = m76.greeks(model, **option)
        seconds, warned = time.perf_counter() - start, bool(caught)
        expected = m76.greeks(model, **option | judge, tol=JUDGE_TOL)
    errors = np.array([abs(found.price - expected.price), found.error, expected.error])
    return Trial(seed, *errors / max(option["spot"], option["strike"]), warned, seconds)


def rows(seeds: range, worst: int) -> Iterator[tuple[str, ...]]:
    for name, (changes, judge) in ROWS.items():
        trials = [trial(seed, changes, judge) for seed in seeds]
        quiet = [each for each in trials if not each.warned]
        yield (
            name,
            f"{len(trials):,}",
            f"{max(each.error for each in quiet):.1e}",
            f"{sum(each.error > TOL + each.judge_estimate for each in quiet)}",
            f"{sum(each.error > each.estimate + each.judge_estimate for each in trials)}",
            f"{len(trials) - len(quiet)}",
            *map(as_text, np.percentile([each.seconds for each in trials], [50, 99])),
        )
        for each in sorted(trials, key=lambda each: -each.error)[:worst]:
            print(each, file=sys.stderr)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--options", type=int, default=600, help="in each row (%(default)s)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--worst", type=int, default=0, help="how many trials to print")
    chosen = parser.parse_args(arguments)
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.options)
    print_table(HEADER, rows(seeds, chosen.worst))


if __name__ == "__main__":
    main(sys.argv[1:])
