"""Dense and large warehouses, timed in u: what the first release takes on `large`, inline."""

import tempfile
from pathlib import Path

from benchmarks.common import first_release, generated, instance, optimize, print_table

# Instance, gap and address. The first two lie in ../shared, and the others are generated.
RUNS = (
    ("large", 0.1, None),
    ("huge", 0.1, None),
    ("huge", 0.1, "inline"),
    ("huge", 0.1, "local"),
    ("pickers", 0.1, None),
    ("everywhere", 0.5, None),
    ("vast", 0.1, None),
)


def unit_seconds() -> float:
    with first_release() as release:
        optimize(instance("scms"), "--address", "inline", env=release)
        return float(optimize(instance("large"), "--address", "inline", env=release)["wall_s"])


def report(runs: tuple[tuple[str, float, str | None], ...]) -> None:
    print(f"u is {(unit := unit_seconds()):.1f} s.\n")
    optimize(instance("large"), "--generations", 1)
    headers = ("instance", "slots", "address", "proven gap", "epochs", "seconds", "u")
    print_table((*headers, "largest process, MiB"), (_row(*run, unit) for run in runs))


def _row(name: str, gap: float, address: str | None, unit: float) -> tuple[object, ...]:
    with tempfile.TemporaryDirectory() as folder:
        file = instance(name) if name in ("large", "huge") else generated(name, Path(folder))
        run = optimize(file, "--gap", gap, *(["--address", address] if address else []))
    return (
        f"`{name}`", f"{run['slots']:,}", address or "default", f"{run['gap_percent']:.3f}%",
        run["generations"], f"{run['wall_s']:.1f}", f"{run['wall_s'] / unit:.2f}",
        f"{run['peak_bytes'] / 2**20:,.0f}",
    )  # fmt: skip


def main() -> None:
    report(RUNS)
