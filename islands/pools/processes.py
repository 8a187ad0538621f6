"""Starting Python in a child process, and ending our own children."""

import contextlib
import ctypes
import os
import site
import sys
from collections.abc import Mapping
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36  # from Linux's prctl.h
_LEAST_START_SECONDS = 30.0


def python_command(module: str, *arguments: str) -> list[str]:
    """The command that calls `module.main()` in a new Python.

    -P keeps a user's own `strategies.py` from shadowing ours.
    """
    return [sys.executable, "-P", "-c", f"import {module}; {module}.main()", *arguments]


def child_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """`environment`, changed so that a child in any folder imports the very code that this process runs."""
    paths = [Path(path) for path in environment.get("PYTHONPATH", "").split(os.pathsep) if path]
    root = Path(__file__).parents[2]
    if str(root) not in [*site.getsitepackages(), site.getusersitepackages()]:
        paths.insert(0, root)
    absolute = os.pathsep.join(str(path.resolve()) for path in paths)
    return {**environment, "PYTHONPATH": absolute, "OPENBLAS_NUM_THREADS": "1"}


def usable_cores() -> int:
    """How many cores this process may use."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    # A container's quota, where there is one.
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, max(1, round(int(quota) / int(period))))
    return cores


def load_a_core() -> float:
    """How many processes want each of this machine's cores."""
    return float(psutil.getloadavg()[0] / usable_cores())


def start_seconds(timeout: float) -> float:
    """How long a worker may take to start: a call's `timeout` at least, and longer on a busy machine."""
    return max(timeout, _LEAST_START_SECONDS * max(1.0, 2 * load_a_core()))


def adopt_orphans() -> None:
    """Keeps grandchildren among our descendants when their parents die."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def end_descendants(parent: psutil.Process) -> None:
    """Kills all the processes below `parent`, but not `parent` itself."""
    # Several rounds, as one of them may have been starting another.
    for _ in range(10):
        try:
            descendants = parent.children(recursive=True)
        except psutil.Error:
            return
        if not descendants:
            return
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(descendants, timeout=0.2)
