"""Runs Slotwise as a whole process, and measures its time and memory."""

import compileall
import contextlib
import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.common.summaries import Summary, parse_summary

ROOT = Path(__file__).parents[2]
PACKAGES = ("slotwise", "islands", "strategies", "kinematics")
MIB = 2**20
_SAMPLING_SECONDS = 0.5


@dataclass(frozen=True)
class Run:
    """What one command gave, and what it took from the process's start to its end."""

    printed: str  # with --json
    seconds: float
    # The peak memory of the largest process, and of all together with shared pages counted once.
    largest_bytes: int
    total_bytes: int
    digests: dict[str, str]

    @property
    def summary(self) -> Summary:
        return parse_summary(self.printed)


def command(*words: object) -> list[str]:
    """The command line for `slotwise WORDS`."""
    return [sys.executable, "-P", "-m", "slotwise", *map(str, words)]


def seconds_of(command_line: list[str], env: Mapping[str, str] | None = None) -> float:
    """Runs a command, which must succeed, and returns its wall time."""
    started = time.perf_counter()
    finished = subprocess.run(command_line, capture_output=True, text=True, env=env)
    seconds = time.perf_counter() - started
    _check(command_line, finished.returncode, finished.stderr)
    return seconds


def optimize(warehouse: Path, *flags: object, env: Mapping[str, str] | None = None) -> Run:
    return run_of("optimize", warehouse, *flags, env=env)


def run_of(*words: object, env: Mapping[str, str] | None = None) -> Run:
    """Runs `slotwise WORDS` into a temporary folder. `env` adds to this process's environment."""
    environment = {**os.environ, **(env or {})}
    largest_bytes = 0
    total_bytes = 0
    with tempfile.TemporaryDirectory() as out:
        command_line = command(*words, "--out", out, "--json")
        started = time.perf_counter()
        process = psutil.Popen(
            command_line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment
        )
        while True:
            family = family_of(process)
            for member in family:
                largest_bytes = max(largest_bytes, status_bytes(member, "VmHWM"))
            total_bytes = max(total_bytes, _resident_bytes(family))
            with contextlib.suppress(subprocess.TimeoutExpired):
                printed, errors = process.communicate(timeout=_SAMPLING_SECONDS)
                break
        seconds = time.perf_counter() - started
        _check(command_line, process.returncode, errors)
        return Run(
            printed=printed,
            seconds=seconds,
            largest_bytes=largest_bytes,
            total_bytes=total_bytes,
            digests=digests_in(Path(out)),
        )


def _check(command_line: list[str], status: int, errors: str) -> None:
    if status:
        raise RuntimeError(f"{' '.join(command_line)} ended with status {status}:\n{errors}")


def address_flags(address: str) -> list[str]:
    """The flags for an address as the tables name it, where "default" means none."""
    return [] if address == "default" else ["--address", address]


def digests_in(run_folder: Path) -> dict[str, str]:
    """The SHA-256 of a run's layout.csv and moves.csv, as far as it has them, by file name."""
    files = [file for name in ("layout.csv", "moves.csv") if (file := run_folder / name).exists()]
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def compile_bytecode(root: Path) -> None:
    """Compiles a source tree as pip would. Under PYTHONDONTWRITEBYTECODE, every process would parse it."""
    for package in PACKAGES:
        compileall.compile_dir(root / package, quiet=1)


def family_of(process: psutil.Process) -> list[psutil.Process]:
    """The process and then its descendants, or nothing if it has ended."""
    try:
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _resident_bytes(family: list[psutil.Process]) -> int:
    """The private memory of all the processes, and the shared memory of the one that maps most."""
    private = sum(status_bytes(member, "RssAnon") for member in family)
    shared = [status_bytes(one, "RssShmem") + status_bytes(one, "RssFile") for one in family]
    return private + max(shared, default=0)


def status_bytes(process: psutil.Process, field: str) -> int:
    """A size in Linux's /proc/PID/status, or 0 if the process has ended."""
    with contextlib.suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.partition(f"{field}:")[2].split()[0])
    return 0


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Holds this thread, and what it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
