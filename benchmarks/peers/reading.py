"""`slotwise usage` on a long order log, against PyArrow's own CSV reader."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.common.report import print_table

ROUNDS = 5
# Run in a fresh process with a reader and a file, it prints the seconds and the peak memory in MiB.
_MEASURE = """
import json, pathlib, re, sys, time
import pyarrow.compute, pyarrow.csv
from slotwise.inputs.demand.records import read_records
from slotwise.inputs.settings.description import DemandSection

reader, file = sys.argv[1:]
section = DemandSection()
started = time.perf_counter()
if reader == "ours":
    read_records([file], section, None).usage()
else:
    pyarrow.csv.read_csv(file)
seconds = time.perf_counter() - started
status = pathlib.Path("/proc/self/status").read_text()
peak_kib = int(re.search(r"VmHWM:\\s*(\\d+)", status)[1])
print(json.dumps({"seconds": seconds, "peak_mib": peak_kib / 1024}))
"""


def _write_log(path: Path, rows: int) -> None:
    """Writes two years of synthetic orders for 8,000 items at 80 stations."""
    random = np.random.default_rng(0)
    times = np.datetime64("2024-01-01T00:00:00") + np.sort(random.integers(730 * 86400, size=rows))
    columns = {
        "order": np.arange(rows),
        "time": times,
        "item": pa.array([f"W{n:05}" for n in range(8000)]).take(random.zipf(1.2, rows) % 8000),
        "station": pa.array([f"M{n:02}" for n in range(80)]).take(random.integers(80, size=rows)),
        "metres": random.integers(5000, size=rows),
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def _read(reader: str, log: Path) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", _MEASURE, reader, log]))


def _row(count: int, log: Path) -> tuple[str, ...]:
    _write_log(log, count)
    our_runs = []
    peer_runs = []
    # They take turns, so that both meet the same machine.
    for _ in range(ROUNDS):
        our_runs.append(_read("ours", log))
        peer_runs.append(_read("peer", log))
    ours = median(run["seconds"] for run in our_runs)
    peer = median(run["seconds"] for run in peer_runs)
    peak = median(run["peak_mib"] for run in our_runs)
    return f"{count:,}", f"{ours:.2f}", f"{peer:.2f}", f"{ours / peer:.1f}", f"{peak:.0f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [_row(count, Path(folder, "orders.csv")) for count in (1_000_000, 10_000_000)]
    print_table(("rows", "seconds", "PyArrow, seconds", "ratio", "peak, MiB"), rows)
