"""What the benchmarks share."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-P", "-m", "slotwise"]


def instance(name: str) -> Path:
    path = ROOT.parent / "shared" / "instances" / name / "warehouse.toml"
    if not path.exists():
        print(f"Skipped: needs the benchmark data in ../shared/instances/{name}.")
        sys.exit(0)
    return path


def optimize(warehouse: Path, *flags: object, **options: Any) -> dict[str, Any]:
    """The summary of a run, with `wall_s` for its whole process."""
    with tempfile.TemporaryDirectory() as out:
        command = [*COMMAND, "optimize", warehouse, "--out", out, "--json", *map(str, flags)]
        started = time.perf_counter()
        printed = subprocess.check_output(command, stderr=subprocess.DEVNULL, **options)
        return json.loads(printed) | {"wall_s": time.perf_counter() - started}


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
    for row in [headers, ["---"] * len(headers), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
