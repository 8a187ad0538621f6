"""Today's code against the first release, in turns: whole processes, inline."""

import statistics

from benchmarks.common import first_release, instance, optimize, print_table

SEEDS = 3


def main() -> None:
    moves = ("--current", instance("harness").with_name("today.csv"), "--max-moves", 39)
    cases = {
        "`harness`": (instance("harness"),),
        "`harness`, 39 moves": (instance("harness"), *moves),
        "`large`": (instance("large"),),
    }
    rows = []
    with first_release() as release:
        for environment in (release, None):
            optimize(*cases["`harness`, 39 moves"], "--address", "inline", env=environment)
        for name, words in cases.items():
            pairs = [
                [
                    optimize(*words, "--address", "inline", "--seed", seed, env=environment)
                    for environment in (release, None)
                ]
                for seed in range(SEEDS)
            ]
            then, now = (statistics.median(pair[n]["wall_s"] for pair in pairs) for n in (0, 1))
            same = sum(old["layout_hash"] == new["layout_hash"] for old, new in pairs)
            rows.append(
                (name, f"{then:.2f}", f"{now:.2f}", f"{now / then:.2f}", f"{same} of {SEEDS}")
            )
    print_table(("case", "first release, s", "today, s", "ratio", "same layouts"), rows)
