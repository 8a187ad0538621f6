"""Kills drivers and workers at random moments, and resumes."""

import contextlib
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
from subprocess import DEVNULL

import psutil

from benchmarks.common.processes import command, digests_in
from benchmarks.common.report import print_table
from benchmarks.common.summaries import parse_summary
from benchmarks.common.warehouses import instance
from slotwise.runs.folder.checkpoints import saved_checkpoints
from tests.servers import Cluster

KILLS_A_CASE = 50
# On Ray, this share of the kills is aimed at a worker, and the rest at the driver.
SHARE_AT_WORKERS = 0.6


def _outcome(out: Path) -> tuple[object, ...]:
    """Everything in a run folder that must not depend on whether the run was broken."""
    summary = parse_summary((out / "summary.json").read_text())
    return (
        summary.travel_s,
        summary.lower_bound_s,
        summary.generations,
        summary.evaluations,
        summary.stop_reason,
        digests_in(out),
    )


def _newest_checkpoint(out: Path) -> int:
    return max((int(folder.name) for folder in saved_checkpoints(out)), default=0)


def _broken_run(
    command_line: list[str], out: Path, cluster: Cluster | None, lots: random.Random
) -> Counter[str]:
    """Kills and resumes a run until it ends. Returns how many "drivers" and "workers" were killed."""
    kills: Counter[str] = Counter()
    environment = os.environ | (cluster.environment if cluster else {})
    while True:
        driver = subprocess.Popen(
            [*command_line, "--resume"], env=environment, stdout=DEVNULL, stderr=DEVNULL
        )
        while driver.poll() is None:
            # Most of a short run is its start, where a kill would show little.
            awaited = _newest_checkpoint(out) + lots.randint(1, 4)
            while _newest_checkpoint(out) < awaited and driver.poll() is None:
                time.sleep(0.005)
            time.sleep(lots.uniform(0, 0.2))
            actors = []
            if cluster and lots.random() < SHARE_AT_WORKERS:
                actors = cluster.actors()
            if actors:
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
        run = command("optimize", instance(name).file, "--out", out, *flags)
        subprocess.run([*run, "--address", "inline"], check=True, capture_output=True)
        unbroken = _outcome(out)
        address = cluster.address if cluster else "inline"
        # With a checkpoint an epoch, many kills land in the middle of a write.
        run += ["--checkpoint-interval", "0", "--address", address]
        while kills.total() < KILLS_A_CASE:
            shutil.rmtree(out)
            kills += _broken_run(run, out, cluster, lots)
            runs += 1
            if _outcome(out) == unbroken:
                same += 1
    where = "Ray" if cluster else "inline"
    current = "yes" if "--current" in flags else "no"
    return f"`{name}`", where, current, kills["drivers"], kills["workers"], f"{same} of {runs}"


def main() -> None:
    cases = {
        "large": ("--gap", 0.01),
        "harness": ("--current", instance("harness").today, "--max-moves", 39),
    }
    rows = [_case(name, flags, None) for name, flags in cases.items()]
    with contextlib.closing(Cluster(store_bytes=3 * 10**8)) as cluster:
        rows += [_case(name, flags, cluster) for name, flags in cases.items()]
    headers = ("instance", "runs on", "`--current`", "drivers killed", "workers killed")
    print_table((*headers, "runs that ended as the unbroken one"), rows)
