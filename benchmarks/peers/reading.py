"""`slotwise usage` on a long order log, against PyArrow's own CSV reader and the last release."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from benchmarks.common.processes import ROOT, command, compile_bytecode, seconds_of
from benchmarks.common.report import print_table
from benchmarks.common.revisions import LAST_RELEASE, source_tree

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


def write_log(path: Path, rows: int, with_codes: bool = False) -> None:
    """Writes two years of synthetic orders for 8,000 items at 80 stations.

    `with_codes` adds unused columns that must be judged: a status, a code, and one of many users.
    """
    random = np.random.default_rng(0)
    times = np.datetime64("2024-01-01T00:00:00") + np.sort(random.integers(730 * 86400, size=rows))
    columns = {
        "order": np.arange(rows),
        "time": times,
        "item": pa.array([f"W{n:05}" for n in range(8000)]).take(random.zipf(1.2, rows) % 8000),
        "station": pa.array([f"M{n:02}" for n in range(80)]).take(random.integers(80, size=rows)),
        "metres": random.integers(5000, size=rows),
    }
    if with_codes:
        columns |= {
            "status": pa.array(["Done", "Open"]).take(random.integers(2, size=rows)),
            "laji": pa.array(["K1", "K2", "K3"]).take(random.integers(3, size=rows)),
            "user": pa.array([f"U{n}" for n in range(40)]).take(random.integers(40, size=rows)),
        }
    table = pa.table(columns)
    if path.suffix == ".parquet":
        pyarrow.parquet.write_table(table, path)
    else:
        pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))


def _read(reader: str, log: Path) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, "-c", _MEASURE, reader, log]))


def _row(count: int, log: Path) -> tuple[str, ...]:
    write_log(log, count)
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


def _row_beside(release: Path, log: Path, with_codes: bool) -> tuple[str, ...]:
    """Ten million rows through `slotwise usage` of this tree and of the release, as whole processes."""
    write_log(log, 10_000_000, with_codes)
    usage = command("usage", log, "--out", log.with_name("usage.parquet"), "--force")
    seconds: dict[Path, list[float]] = {ROOT: [], release: []}
    order = list(seconds)
    for _ in range(ROUNDS):
        for tree in order:
            seconds[tree].append(seconds_of(usage, {**os.environ, "PYTHONPATH": str(tree)}))
        order.reverse()
    ours = median(seconds[ROOT])
    theirs = median(seconds[release])
    columns = "8" if with_codes else "5"
    return log.suffix[1:], columns, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"


def beside_the_last_release() -> None:
    release = source_tree(LAST_RELEASE)
    compile_bytecode(ROOT)
    compile_bytecode(release)
    with tempfile.TemporaryDirectory() as folder:
        logs = (("orders.csv", False), ("orders.csv", True), ("orders.parquet", True))
        rows = [_row_beside(release, Path(folder, name), with_codes) for name, with_codes in logs]
    print_table(("file", "columns", "seconds", f"{LAST_RELEASE}, seconds", "ratio"), rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [_row(count, Path(folder, "orders.csv")) for count in (1_000_000, 10_000_000)]
    print_table(("rows", "seconds", "PyArrow, seconds", "ratio", "peak, MiB"), rows)
    beside_the_last_release()
