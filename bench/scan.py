"""Scan American options around their exercise boundaries for prices that miss the default tol."""

import argparse
import sys
from collections.abc import Iterator

import numpy as np

from cases import FIRST_SEED
from quantlib_american import precise_prices
from scan_markets import FAMILIES
from scan_trials import TOL, Trial, trials_of
from tables import print_table
from timing import as_text

HEADER = (
    *("family", "method", "options", "largest error", "outside `tol`", "outside `error`"),
    *("warned", "loose reference", "median", "99th percentile", "longest"),
)


def summary(name: str, trials: list[Trial]) -> Iterator[tuple[str, ...]]:
    for method in ("auto", "fd"):
        for is_alone in (True, False):
            group = [t for t in trials if (t.method, t.is_alone) == (method, is_alone)]
            if not group:
                continue
            yield (
                name,
                method if is_alone else f"{method}, in chains",
                f"{len(group):,}",
                f"{max(trial.error for trial in group):.1e}",
                f"{sum(trial.is_outside_tol for trial in group)}",
                f"{sum(trial.is_outside_estimate for trial in group)}",
                f"{sum(trial.warned for trial in group)}",
                f"{sum(trial.judge_estimate > TOL / 10 for trial in group)}",
                *map(as_text, np.percentile([trial.seconds for trial in group], [50, 99, 100])),
            )


def describe(trial: Trial) -> str:
    """What happened, and the call that prices the option alone."""
    option = trial.option | {"kind": str(trial.option["kind"]), "method": trial.method}
    terms = ", ".join(f"{name}={value!r}" for name, value in option.items())
    return (
        f"# {trial.family}, seed {trial.seed}, {'alone' if trial.is_alone else 'in a chain'}: "
        f"error {trial.error:.1e}, estimate {trial.estimate:.1e}, {as_text(trial.seconds)}"
        f"{', warned' * trial.warned}\n"
        f"# {trial.price!r}, and by {trial.judge} {trial.expected!r} ± {trial.judge_estimate:.0e}\n"
        f"greeks({trial.model!r}, {terms})"
    )


def print_worst(trials: list[Trial], count: int) -> None:
    """The worst option of each of the worst markets."""
    uncovered = [trial for trial in trials if trial.is_outside_estimate]
    rankings = {
        "Largest errors": sorted(trials, key=lambda trial: -trial.error),
        "Furthest outside `error`": sorted(uncovered, key=lambda t: t.estimate - t.error),
        "Slowest": sorted(trials, key=lambda trial: -trial.seconds),
    }
    for title, ranked in rankings.items():
        markets: dict[tuple[str, int], Trial] = {}
        for trial in ranked:
            markets.setdefault((trial.family, trial.seed), trial)
        print(f"\n{title}", *map(describe, list(markets.values())[:count]), sep="\n\n")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=240, help="in each family (%(default)s)")
    parser.add_argument("--options", type=int, default=50, help="in each market (%(default)s)")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--worst", type=int, default=0, help="how many cases to print")
    chosen = parser.parse_args(arguments)
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.markets)
    everything: list[Trial] = []

    def rows() -> Iterator[tuple[str, ...]]:
        for family in chosen.family:
            markets = (trials_of(family, seed, chosen.options, precise_prices) for seed in seeds)
            trials = [trial for market in markets for trial in market]
            everything.extend(trials)
            yield from summary(family, trials)
        if len(chosen.family) > 1:
            yield from summary("all", everything)

    print_table(HEADER, rows())
    if chosen.worst:
        print_worst(everything, chosen.worst)


if __name__ == "__main__":
    main(sys.argv[1:])
