"""Killing the driver at random moments, and memory over a long run."""

import json
import random
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.common import COMMAND, family_of, instance, optimize, print_table

KILLS, MINUTES = 20, 10
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def kills() -> None:
    """With a checkpoint after every epoch, many kills land in the middle of a write."""
    flags = ("--address", "inline", "--checkpoint-interval", "0")
    whole, lots = optimize(instance("brunel"), *flags), random.Random(0)
    keys, killed, same = ("travel_s", "lower_bound_s", "generations", "evaluations"), 0, 0
    while killed < KILLS:
        with tempfile.TemporaryDirectory() as out:
            command = [*COMMAND, "optimize", instance("brunel"), "--out", out, *flags]
            with subprocess.Popen(command, **QUIET) as driver:
                time.sleep(lots.uniform(0.3, 1) * whole["wall_s"])
                driver.kill()
            if driver.returncode == 0:
                continue
            subprocess.run([*command, "--resume"], check=True, **QUIET)
            summary = json.loads(Path(out, "summary.json").read_text())
        killed, same = killed + 1, same + all(summary[key] == whole[key] for key in keys)
    print(f"{same} of {killed} killed runs resumed to the result of the unbroken one.\n")


def memory() -> None:
    """Without rounding, the search never proves an optimum, and so keeps going."""
    flags = ["--time-limit", str(60 * MINUTES + 30), "--operators", "annealing,merging"]
    rows = []
    with tempfile.TemporaryDirectory() as out:
        driver = psutil.Popen(
            [*COMMAND, "optimize", instance("harness"), "--out", out, *flags], **QUIET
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


def main() -> None:
    kills()
    memory()
