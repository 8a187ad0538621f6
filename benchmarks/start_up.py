"""How long a user waits before any search."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.common import COMMAND, instance, optimize, print_table


def _seconds(command: list[str]) -> float:
    times = []
    for _ in range(7):
        started = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main() -> None:
    peer = _seconds([sys.executable, "-c", "import numba"])
    rows = [("`import numba` (the peer)", peer), ("`slotwise --help`", _seconds([*COMMAND, "-h"]))]
    for method in ("paper", "memetic"):
        with tempfile.TemporaryDirectory() as cache:
            for what, address in (
                ("first run, compiling", "inline"),
                ("inline", "inline"),
                ("embedded Ray", "local"),
            ):
                flags = ("--method", method, "--generations", 1, "--address", address)
                run = optimize(
                    instance("harness"), *flags, env=os.environ | {"NUMBA_CACHE_DIR": cache}
                )
                rows.append((f"one generation of `{method}`, {what}", run["wall_s"]))
    print_table(
        ("whole process", "seconds", "ratio"),
        [(what, f"{seconds:.2f}", f"{seconds / peer:.1f}") for what, seconds in rows],
    )
