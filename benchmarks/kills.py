"""Kills drivers and workers at random moments, and resumes."""

import contextlib
import hashlib
import itertools
import json
import os
import random
import shutil
import signal
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import psutil

from benchmarks.common import COMMAND, QUIET, instance, print_table
from slotwise.runs.folder.checkpoints import saved_checkpoints
from tests.servers import Cluster

KILLS_A_CASE = 50


def _outcome(out: Path) -> list[object]:
    summary = json.loads((out / "summary.json").read_text())
    tables = [file for file in (out / "layout.csv", out / "moves.csv") if file.exists()]
    keys = ("travel_s", "lower_bound_s", "generations", "evaluations", "stop_reason")
    return [*map(summary.get, keys), *(hashlib.sha256(one.read_bytes()).digest() for one in tables)]


def _newest(out: Path) -> int:
    return max((int(folder.name) for folder in saved_checkpoints(out)), default=0)


def _broken_run(
    command: Sequence[object], out: Path, cluster: Cluster | None, lots: random.Random
) -> Counter[str]:
    """Kills until the run ends. With a checkpoint an epoch, many kills land in the middle of a write."""
    kills: Counter[str] = Counter()
    environment = os.environ | (cluster.environment if cluster else {})
    while True:
        driver = subprocess.Popen([*map(str, command), "--resume"], env=environment, **QUIET)
        while driver.poll() is None:
            # Most of a short run is its start, where a kill would show little.
            awaited = _newest(out) + lots.randint(1, 4)
            while _newest(out) < awaited and driver.poll() is None:
                time.sleep(0.005)
            time.sleep(lots.uniform(0, 0.2))
            if cluster and lots.random() < 0.6 and (actors := cluster.actors()):
                with contextlib.suppress(psutil.Error):
                    lots.choice(actors).kill()
                    kills["workers"] += driver.poll() is None
            elif driver.poll() is None:
                driver.send_signal(lots.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
                kills["drivers"] += driver.wait() != 0
        if driver.returncode == 0:
            return kills
        if driver.returncode not in (-signal.SIGKILL, -signal.SIGTERM, 128 + signal.SIGTERM):
            raise RuntimeError(f"a resume ended with status {driver.returncode}")


def _case(name: str, flags: Sequence[object], cluster: Cluster | None) -> tuple[object, ...]:
    lots = random.Random(0)
    kills = Counter[str]()
    runs = 0
    same = 0
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run")
        command = [*COMMAND, "optimize", instance(name), "--out", out, *flags]
        subprocess.run([*map(str, command), "--address", "inline"], check=True, **QUIET)
        whole = _outcome(out)
        command += [
            "--checkpoint-interval",
            0,
            "--address",
            cluster.address if cluster else "inline",
        ]
        while kills.total() < KILLS_A_CASE:
            shutil.rmtree(out)
            kills += _broken_run(command, out, cluster, lots)
            runs = runs + 1
            same = same + (_outcome(out) == whole)
    where = "Ray" if cluster else "inline"
    current = "yes" if "--current" in flags else "no"
    return f"`{name}`", where, current, kills["drivers"], kills["workers"], f"{same} of {runs}"


def main() -> None:
    today = instance("harness").with_name("today.csv")
    cases = (("large", ("--gap", 0.01)), ("harness", ("--current", today, "--max-moves", 39)))
    headers = ("instance", "runs on", "`--current`", "drivers killed", "workers killed")
    with contextlib.closing(Cluster(store_bytes=3 * 10**8)) as cluster:
        rows = (_case(*case, where) for where, case in itertools.product((None, cluster), cases))
        print_table((*headers, "runs that ended as the unbroken one"), rows)
