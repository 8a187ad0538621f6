"""Where prices alone do not settle it: do more islands help, or the paper's operators?"""

import statistics
import tempfile
from pathlib import Path

import slotwise
from benchmarks.common import instance, p_median, print_table
from slotwise.studies.example import ExampleSize, write_example

USUAL = ["rounding", "annealing", "merging"]
VARIANTS = {
    "1 island": {"islands": 1},
    "2 islands": {"islands": 2},
    "4 islands": {"islands": 4},
    "2, with crossover": {"operators": [*USUAL, "crossover"]},
    "2, with mutation": {"operators": [*USUAL, "mutation"]},
}
SEEDS = 3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cases = {
            "busiest": (
                _example(Path(folder)),
                {"objective": "busiest", "forecast": "off", "generations": 40},
            ),
            "`pmed8`": (p_median(8, Path(folder)), {"generations": 4}),
            "39 moves": (
                instance("harness"),
                {
                    "current": instance("harness").with_name("today.csv"),
                    "max_moves": 39,
                    "generations": 12,
                },
            ),
            "198 moves": (
                instance("harness"),
                {
                    "current": instance("harness").with_name("today.csv"),
                    "max_moves": 198,
                    "generations": 8,
                },
            ),
        }
        rows = []
        for variant, options in VARIANTS.items():
            runs = [
                [
                    slotwise.optimize(file, seed=seed, address="inline", **own, **options).summary
                    for seed in range(SEEDS)
                ]
                for file, own in cases.values()
            ]
            rows.append(
                (
                    variant,
                    *(
                        f"{statistics.mean(r.get('busiest_s', r['travel_s']) for r in own):,.0f}"
                        for own in runs
                    ),
                )
            )
        print_table(("variant", *cases), rows)


def _example(folder: Path) -> Path:
    write_example(folder / "example", ExampleSize(aisles=4, levels=6, columns=24), 0, False)
    return folder / "example" / "warehouse.toml"
