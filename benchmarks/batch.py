"""A batch of 20 synthetic warehouses against their own search time."""

import subprocess
import tempfile
import time
from pathlib import Path

import slotwise
from benchmarks.common import COMMAND, optimize, print_table
from islands.pools.processes import usable_cores
from slotwise.studies.example import ExampleSize, write_example

WAREHOUSES = 20


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = []
        for number in range(WAREHOUSES):
            size = ExampleSize(aisles=1 + number % 3, sides=2, columns=42 + number, orders=100_000)
            files.append(
                write_example(Path(scratch, str(number)), size, number, False)["warehouse"]
            )
        warehouses = [slotwise.load_warehouse(file) for file in files]
        slotwise.optimize(warehouses[0], address="inline")
        own = sum(slotwise.optimize(w, address="inline").summary["elapsed_s"] for w in warehouses)
        ray_start = optimize(files[0], "--generations", 1, "--address", "local")["wall_s"]
        started = time.perf_counter()
        command = [*COMMAND, "batch", *files, "--out", Path(scratch, "out"), "--address", "local"]
        subprocess.run(command, check=True, capture_output=True)
        batch = time.perf_counter() - started
    ratio = (batch - ray_start) / (own / usable_cores())
    print_table(
        (
            "searches, one by one",
            "one Ray start",
            "the batch",
            "ratio to search time over the cores",
        ),
        [(f"{own:.1f} s", f"{ray_start:.1f} s", f"{batch:.1f} s", f"{ratio:.2f}")],
    )
