"""Kills the driver at random moments, and resumes."""

import json
import random
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.common import COMMAND, QUIET, instance, optimize

KILLS = 20


def main() -> None:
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
