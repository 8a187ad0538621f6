"""How long a user waits before any search."""

import statistics
import sys
import tempfile

from benchmarks.common.processes import command, optimize, seconds_of
from benchmarks.common.report import print_table
from benchmarks.common.warehouses import instance

ROUNDS = 7
# What each run is called, and its address. They share a kernel cache, which the first finds empty.
RUNS = {"first run, compiling": "inline", "inline": "inline", "embedded Ray": "local"}


def _median_seconds(command_line: list[str]) -> float:
    return statistics.median(seconds_of(command_line) for _ in range(ROUNDS))


def main() -> None:
    file = instance("harness").file
    peer = _median_seconds([sys.executable, "-c", "import numba"])
    times = {"`import numba` (the peer)": peer, "`slotwise --help`": _median_seconds(command("-h"))}
    for method in ("paper", "memetic"):
        with tempfile.TemporaryDirectory() as cache:
            for label, address in RUNS.items():
                flags = ("--method", method, "--generations", 1, "--address", address)
                run = optimize(file, *flags, env={"NUMBA_CACHE_DIR": cache})
                times[f"one generation of `{method}`, {label}"] = run.seconds
    print_table(
        ("whole process", "seconds", "ratio"),
        [(label, f"{seconds:.2f}", f"{seconds / peer:.1f}") for label, seconds in times.items()],
    )
