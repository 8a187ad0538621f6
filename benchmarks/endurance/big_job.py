"""200 warehouses of 9,600 slots through `submit batch`, on three nodes, one of which is killed."""

import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
import pyarrow.parquet

from benchmarks.common.processes import MIB, command, digests_in, family_of, optimize, status_bytes
from benchmarks.common.report import print_figure
from benchmarks.common.warehouses import instance
from slotwise.jobs.uploads import bytes_in
from tests.servers import Cluster

WAREHOUSES = 200
KILLED_AFTER = 150
WEIGHED_AFTER = (30, 190)
# The files are as large as after a whole search.
FLAGS = ("--generations", 1)


def _driver_bytes(cluster: Cluster) -> int:
    for process in family_of(cluster.keeper):
        with contextlib.suppress(psutil.Error):
            if "slotwise.jobs.driver" in process.cmdline():
                return status_bytes(process, "VmRSS")
    return 0


def main() -> None:
    file = instance("large").file
    alone = optimize(file, *FLAGS).digests
    with tempfile.TemporaryDirectory() as scratch, contextlib.closing(Cluster()) as cluster:
        out = Path(scratch)
        batch = ("batch", *[file] * WAREHOUSES, "--out", out, *FLAGS)
        started = time.perf_counter()
        with subprocess.Popen(
            command("submit", "--address", cluster.url, "--", *batch),
            env=cluster.environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as client:
            assert client.stderr
            log = []
            memory = []
            for line in client.stderr:
                log.append(line)
                if line.startswith(tuple(f"[{count}/" for count in WEIGHED_AFTER)):
                    memory.append(f"{_driver_bytes(cluster) / MIB:.0f}")
                if line.startswith(f"[{KILLED_AFTER}/"):
                    cluster.kill_node_of(cluster.actors()[0])
        seconds = time.perf_counter() - started
        if client.returncode:
            raise RuntimeError(f"submit failed:\n{''.join(log[-20:])}")
        rows = pyarrow.parquet.read_table(out / "batch.parquet").to_pylist()
        alike = sum(digests_in(out / row["folder"]) == alone for row in rows)
        print_figure(
            f"{alike} of {WAREHOUSES} came back with the layout of a run alone, in {seconds:.0f} s and "
            f"{bytes_in(out) / MIB:,.0f} MiB. Warehouses that lost their worker: "
            f"{sum('its worker was lost' in line for line in log)}. The job's driver held "
            f"{' and '.join(memory)} MiB after {' and '.join(map(str, WEIGHED_AFTER))} warehouses."
        )
