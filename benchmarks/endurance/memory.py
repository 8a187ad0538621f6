"""Memory over a long run."""

import tempfile
import time
from pathlib import Path
from subprocess import DEVNULL

import psutil

from benchmarks.common.processes import MIB, command, family_of
from benchmarks.common.report import print_figure, print_table
from benchmarks.common.summaries import parse_summary
from benchmarks.common.warehouses import instance

MINUTES = 10


def main() -> None:
    # Without rounding, the search never proves an optimum, and so keeps going.
    flags = ("--time-limit", 60 * MINUTES + 30, "--operators", "annealing,merging")
    file = instance("harness").file
    rows = []
    totals = []
    with tempfile.TemporaryDirectory() as out:
        command_line = command("optimize", file, "--out", out, "--address", "local", *flags)
        driver = psutil.Popen(command_line, stdout=DEVNULL, stderr=DEVNULL)
        for minute in range(1, MINUTES + 1):
            time.sleep(60)
            own = driver.memory_full_info().pss / MIB
            total = sum(process.memory_full_info().pss for process in family_of(driver)) / MIB
            totals.append(total)
            rows.append((minute, f"{own:.0f}", f"{total:.0f}", f"{total / totals[0]:.2f}"))
        driver.terminate()
        driver.wait()
        summary = parse_summary(Path(out, "summary.json").read_text())
    print_table(("minute", "driver, MiB", "with all of Ray, MiB", "against minute 1"), rows)
    print_figure(f"{summary.generations:,} epochs.")
