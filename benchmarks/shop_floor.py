"""Re-slotting against the best swaps, a long replay, and the saving on unseen real orders."""

import json
import subprocess
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.common import COMMAND, instance, optimize, print_table
from slotwise.inputs.demand import read_records
from slotwise.inputs.description import DemandSection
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
    rows, today = [], instance("harness").with_name("today.csv")
    for budget, by_swaps in BEST_SWAPS.items():
        run = optimize(
            instance("harness"), "--current", today, "--max-moves", budget, "--address", "inline"
        )
        ratio = (run["current_travel_s"] - run["travel_s"]) / (run["current_travel_s"] - by_swaps)
        rows.append((budget, f"{by_swaps:,}", f"{run['travel_s']:,.0f}", f"{ratio:.2f}"))
    print_table(("moves", "best swaps", "Slotwise", "ratio of savings"), rows)


def _replay(folder: Path) -> None:
    write_example(folder, ExampleSize(aisles=8, sides=2, columns=60, orders=1_000_000), 0, False)
    inputs = folder / "warehouse.toml", folder / "today.csv"
    _, peer = _timed("evaluate", *inputs)
    _, seconds = _timed("replay", *inputs, folder / "orders.csv", "--fork-s", 2, "--hold-s", 300)
    print(
        f"A million orders replay in {seconds:.1f} s, {seconds / peer:.1f} times what `evaluate` takes.\n"
    )


def _holdout(folder: Path) -> None:
    export = instance("scms").parents[2] / "exports" / "scms.csv"
    columns = {
        "item_column": "Item Description",
        "station_column": "Country",
        "time_column": "Delivered to Client Date",
    }
    tables = tomllib.loads(instance("scms").read_text())
    countries = read_records([export], DemandSection(**columns), None).stations
    tables["stations"] = dict(zip(countries, tables["stations"].values(), strict=True))
    (folder / "scms.toml").write_text(
        tomli_w.dumps(tables | {"demand": {"file": str(export), **columns}})
    )
    compared, _ = _timed("compare", folder / "scms.toml", "--holdout", 0.25, "--address", "inline")
    keys = ("slotwise_saving_percent", "holdout_slotwise_saving_percent")
    rows = [
        (row["strategy"], *(f"{row[key]:.1f}%" for key in keys))
        for row in compared["strategies"][:-1]
    ]
    print_table(("Slotwise's saving against", "in sample", "held out"), rows)


def main() -> None:
    _moves()
    with tempfile.TemporaryDirectory() as folder:
        _replay(Path(folder))
        _holdout(Path(folder))
