"""Print the benchmarks as Markdown: all of them, or the rows and parts that are named."""

import sys
from pathlib import Path

import convergence
import merton76 as m76
from estimates import estimate_figures
from further import further_figures
from timing import as_text, best_times
from workloads import WORKLOADS

FIGURES = {"further": further_figures, "estimates": estimate_figures}
PARTS = [*WORKLOADS, *FIGURES, "picture"]


def as_ratio(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):g}×" if ratio >= 1 else f"1/{1 / ratio:.1f}"


def main(chosen: list[str]) -> None:
    if unknown := set(chosen) - set(PARTS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {' '.join(PARTS)}.")
    print(m76.build_info(), end="\n\n")
    if WORKLOADS.keys() & chosen:
        print("| # | workload | merton76 | error | peer | peer's time | peer's error | ratio |")
        print("| --- " * 8 + "|")
    for number, make in WORKLOADS.items():
        if number not in chosen:
            continue
        work = make()
        ours, peer = best_times(work.ours, work.peer)
        our_error = work.our_error(work.ours(100.0))
        peer_error = (work.peer_error or work.our_error)(work.peer(100.0))
        print(
            f"| {number} | {work.name} | {as_text(ours)} | {our_error:.0e} | {work.peer_name} "
            f"| {as_text(peer)} | {peer_error:.0e} | {as_ratio(peer / ours)} |",
            flush=True,
        )
    for part, figures in FIGURES.items():
        if part in chosen:
            print("\n| figure | value |\n| --- | --- |")
            for name, value in figures():
                print(f"| {name} | {value} |", flush=True)
    if "picture" in chosen:
        print()
        convergence.draw(Path("build/bench/american_error_time.png"))


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS)
