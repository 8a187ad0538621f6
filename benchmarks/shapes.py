"""Dense and large warehouses, timed in u: what the first release takes on `large`, inline."""

import os
import tempfile
from pathlib import Path

from benchmarks.common import first_release, generated, instance, optimize, print_table

# Instance, gap, address, and the limit in u of a second run that is stopped early.
Run = tuple[str, float, str | None, float | None]
RUNS = (
    ("large", 0.1, None, 0.15),
    ("huge", 0.1, None, 0.625),
    ("huge", 0.1, "inline", None),
    ("huge", 0.1, "local", None),
    ("pickers", 0.1, None, 0.25),
    ("everywhere", 0.5, None, 0.375),
    ("vast", 0.1, None, 3.75),
)


def unit_seconds() -> float:
    with first_release() as release:
        optimize(instance("scms"), "--address", "inline", env=release)
        return float(optimize(instance("large"), "--address", "inline", env=release)["wall_s"])


def report(runs: tuple[Run, ...]) -> float:
    print(f"u is {(unit := unit_seconds()):.1f} s.\n")
    optimize(instance("large"), "--generations", 1)
    headers = ("instance", "slots", "address", "proven gap", "epochs", "seconds", "u")
    memory = ("largest process, MiB", "all, MiB")
    print_table((*headers, *memory, "stopped early"), (_row(run, unit) for run in runs))
    return unit


def _row(case: Run, unit: float) -> tuple[object, ...]:
    name, gap, address, limit = case
    with tempfile.TemporaryDirectory() as folder:
        file = instance(name) if name in ("large", "huge") else generated(name, Path(folder))
        run = optimize(file, "--gap", gap, *(["--address", address] if address else []))
        early = ""
        if limit:
            stopped = optimize(file, "--time-limit", limit * unit)
            early = f"{stopped['travel_s'] / run['travel_s'] - 1:+.1%} at {limit:g} u"
    return (
        f"`{name}`",
        f"{run['slots']:,}",
        address or "default",
        f"{run['gap_percent']:.3f}%",
        run["generations"],
        f"{run['wall_s']:.1f}",
        f"{run['wall_s'] / unit:.2f}",
        f"{run['peak_bytes'] / 2**20:,.0f}",
        f"{run['total_bytes'] / 2**20:,.0f}",
        early,
    )


def main() -> None:
    unit = report(RUNS)
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            cold = os.environ | {"NUMBA_CACHE_DIR": cache}
            times.append(optimize(instance("harness"), env=cold)["wall_s"])
    seconds = sorted(times)[1]
    print(
        f"A first run on `harness`, which compiles, takes {seconds:.1f} s: {seconds / unit:.2f} u."
    )
