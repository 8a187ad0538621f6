"""`slotwise usage` on a long order log, against PyArrow's own CSV reader."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import print_table

_MEASURE = """
import json, re, sys, time, pathlib, pyarrow.csv, pyarrow.compute
from slotwise.inputs.demand.records import read_records
from slotwise.inputs.settings.description import DemandSection
spec, started = DemandSection(), time.perf_counter()
read_records([sys.argv[2]], spec, None).usage() if sys.argv[1] == "ours" else pyarrow.csv.read_csv(sys.argv[2])
seconds, status = time.perf_counter() - started, pathlib.Path("/proc/self/status").read_text()
print(json.dumps([seconds, int(re.search(r"VmHWM:\\s*(\\d+)", status)[1]) / 1024]))
"""


def _write_log(path: Path, rows: int) -> None:
    """Synthetic: two years of orders for 8,000 items at 80 stations."""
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


def _measure(path: Path) -> list[list[float]]:
    """Ours and the peer's medians. They take turns, so that both meet the same machine."""
    commands = [[sys.executable, "-c", _MEASURE, reader, path] for reader in ("ours", "peer")]
    runs = [[json.loads(subprocess.check_output(one)) for one in commands] for _ in range(5)]
    return np.median(runs, axis=0).tolist()


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (1_000_000, 10_000_000):
            _write_log(log := Path(folder, "orders.csv"), count)
            (ours, peak), (peer, _) = _measure(log)
            rows.append(
                (f"{count:,}", f"{ours:.2f}", f"{peer:.2f}", f"{ours / peer:.1f}", f"{peak:.0f}")
            )
    print_table(("rows", "seconds", "PyArrow, seconds", "ratio", "peak, MiB"), rows)
