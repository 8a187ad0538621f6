"""Memory over a long run."""

import json
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.common import COMMAND, QUIET, family_of, instance, print_table

MINUTES = 10


def main() -> None:
    """Without rounding, the search never proves an optimum, and so keeps going."""
    flags = ["--time-limit", str(60 * MINUTES + 30), "--operators", "annealing,merging"]
    rows = []
    with tempfile.TemporaryDirectory() as out:
        driver = psutil.Popen(
            [*COMMAND, "optimize", instance("harness"), "--out", out, "--address", "local", *flags],
            **QUIET,
        )
        for minute in range(1, MINUTES + 1):
            time.sleep(60)
            sizes = [process.memory_full_info().pss / 2**20 for process in family_of(driver)]
            rows.append((minute, sizes[0], sum(sizes)))
        driver.terminate()
        driver.wait()
        generations = json.loads(Path(out, "summary.json").read_text())["generations"]
    print_table(
        ("minute", "driver, MiB", "with all of Ray, MiB", "against minute 1"),
        [(n, f"{own:.0f}", f"{total:.0f}", f"{total / rows[0][2]:.2f}") for n, own, total in rows],
    )
    print(f"{generations:,} epochs.")
