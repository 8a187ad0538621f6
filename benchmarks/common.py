"""What the benchmarks share."""

import compileall
import contextlib
import hashlib
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil

from islands.methods.memetic import MemeticIslands
from islands.methods.warmup import ensure_compiled
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.inputs.warehouse.checked import read_warehouse
from slotwise.runs.methods import memetic_method
from slotwise.runs.request import RunRequest

ROOT = Path(__file__).parent.parent
FIRST_RELEASE = "857cafc"
COMMAND = [sys.executable, "-P", "-m", "slotwise"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def instance(name: str) -> Path:
    path = ROOT.parent / "shared" / "instances" / name / "warehouse.toml"
    if not path.exists():
        print(f"Skipped: needs the benchmark data in ../shared/instances/{name}.")
        sys.exit(0)
    return path


def generated(name: str, folder: Path) -> Path:
    """One of the synthetic warehouses that are too bulky to keep as files."""
    script = instance("scms").parents[2] / "generate.py"
    subprocess.run([sys.executable, "-B", script, name, folder / name], check=True, **QUIET)
    return folder / name / "warehouse.toml"


def p_median(number: int, folder: Path) -> Path:
    source = instance("scms").parents[2] / "pmedian"
    folder = folder / f"pmed{number}"
    command = [sys.executable, "-B", source / "convert.py", source / f"pmed{number}.txt", folder]
    subprocess.run(command, check=True, **QUIET)
    return folder / "warehouse.toml"


def optimize(warehouse: Path, *flags: object, **options: Any) -> dict[str, Any]:
    """A run's summary, with `wall_s`, any one process's `peak_bytes`, and the `total_bytes` of all."""
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, "optimize", warehouse, "--out", out, "--json", *map(str, flags)]
        started = time.perf_counter()
        process = psutil.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options
        )
        peak = total = 0
        while True:
            family = family_of(process)
            peak = max(peak, *(_status_bytes(one, "VmHWM") for one in family), 0)
            private = sum(_status_bytes(one, "RssAnon") for one in family)
            shared = max(
                (_status_bytes(one, "RssShmem") + _status_bytes(one, "RssFile") for one in family),
                default=0,
            )
            total = max(total, private + shared)
            with contextlib.suppress(subprocess.TimeoutExpired):
                printed = process.communicate(timeout=0.5)[0]
                break
        measured = {
            "wall_s": time.perf_counter() - started,
            "peak_bytes": peak,
            "total_bytes": total,
        }
        layout = hashlib.sha256(Path(out, "layout.csv").read_bytes()).hexdigest()
        return json.loads(printed) | measured | {"layout_hash": layout}


@contextlib.contextmanager
def first_release() -> Iterator[dict[str, str]]:
    """An environment in which `optimize` runs the first release, from this clone's history."""
    folder = Path(tempfile.gettempdir(), f"slotwise-{FIRST_RELEASE}-{os.getuid()}")
    folder.mkdir(mode=0o700)
    try:
        packed = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
        compile_bytecode(folder)
        yield os.environ | {"PYTHONPATH": str(folder)}
    finally:
        shutil.rmtree(folder)


def compile_bytecode(root: Path) -> None:
    """As pip does. Under PYTHONDONTWRITEBYTECODE a checkout would be parsed anew by every process."""
    for package in ("slotwise", "islands", "strategies", "kinematics"):
        compileall.compile_dir(root / package, quiet=1)


def family_of(process: psutil.Process) -> list[psutil.Process]:
    try:
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _status_bytes(process: psutil.Process, field: str) -> int:
    with contextlib.suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.partition(f"{field}:")[2].split()[0])
    return 0


def memetic(name: str, **options: Any) -> MemeticIslands:
    ensure_compiled(["memetic", "wide", "breeding"], print)
    return memetic_method(RunRequest(read_warehouse(instance(name)), SearchOptions(**options)))


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Holds this thread, and what it starts, to one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in itertools.chain([headers, ["---"] * len(headers)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)
