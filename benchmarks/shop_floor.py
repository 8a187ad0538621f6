"""Re-slotting against the best swaps, and a long replay."""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.common import COMMAND, instance, optimize, print_table
from slotwise.studies.example import ExampleSize, write_example

# Where taking the best swap again and again gets from harness/today.csv.
BEST_SWAPS = {39: 288_463, 198: 255_807}


def _timed(*words: object) -> tuple[dict[str, Any], float]:
    started = time.perf_counter()
    printed = subprocess.check_output(
        [*COMMAND, *map(str, words), "--json"], stderr=subprocess.DEVNULL
    )
    return json.loads(printed), time.perf_counter() - started


def _moves() -> None:
    rows = []
    today = instance("harness").with_name("today.csv")
    for budget, by_swaps in BEST_SWAPS.items():
        run = optimize(
            instance("harness"), "--current", today, "--max-moves", budget, "--address", "inline"
        )
        ratio = (run["current_travel_s"] - run["travel_s"]) / (run["current_travel_s"] - by_swaps)
        rows.append(
            (
                budget,
                f"{by_swaps:,}",
                f"{run['travel_s']:,.0f}",
                f"{ratio:.2f}",
                f"{run['proven_saving_share_percent']:.1f}%",
            )
        )
    print_table(("moves", "best swaps", "Slotwise", "ratio of savings", "proven share"), rows)


def _replay(folder: Path) -> None:
    write_example(folder, ExampleSize(aisles=8, sides=2, columns=60, orders=1_000_000), 0, False)
    inputs = folder / "warehouse.toml", folder / "today.csv"
    _, peer = _timed("evaluate", *inputs)
    _, seconds = _timed("replay", *inputs, folder / "orders.csv", "--fork-s", 2, "--hold-s", 300)
    print(
        f"A million orders replay in {seconds:.1f} s, {seconds / peer:.1f} times what `evaluate` takes.\n"
    )


def main() -> None:
    _moves()
    with tempfile.TemporaryDirectory() as folder:
        _replay(Path(folder))
