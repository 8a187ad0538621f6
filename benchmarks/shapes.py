"""Dense and large warehouses: time and memory to a proven gap, and the price of stopping early."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.common.processes import MIB, address_flags, optimize
from benchmarks.common.report import print_table
from benchmarks.common.warehouses import instance


class Case(NamedTuple):
    """A run to a proven gap. With `early_seconds`, a second run has that time limit."""

    name: str
    gap_percent: float = 0.1
    address: str = "default"
    early_seconds: float | None = None


CASES = (
    Case("large", early_seconds=1.4),
    Case("huge", early_seconds=5.7),
    Case("huge", address="inline"),
    Case("huge", address="local"),
    Case("pickers", early_seconds=2.3),
    Case("everywhere", gap_percent=0.5, early_seconds=3.4),
    Case("vast", early_seconds=34),
)


def _row(case: Case) -> tuple[object, ...]:
    file = instance(case.name).file
    run = optimize(file, "--gap", case.gap_percent, *address_flags(case.address))
    early = ""
    if case.early_seconds:
        stopped = optimize(file, "--time-limit", case.early_seconds)
        excess = stopped.summary.travel_s / run.summary.travel_s - 1
        early = f"{excess:+.1%} at {case.early_seconds:g} s"
    return (
        f"`{case.name}`",
        f"{run.summary.slots:,}",
        case.address,
        f"{run.summary.gap_percent:.3f}%",
        run.summary.generations,
        f"{run.seconds:.1f}",
        f"{run.largest_bytes / MIB:,.0f}",
        f"{run.total_bytes / MIB:,.0f}",
        early,
    )


def measure(cases: Sequence[Case]) -> None:
    """Runs the cases, and prints a row for each."""
    # These runs are not timed: they fill the kernel cache, for sparse demand and for dense.
    for name in ("large", "everywhere"):
        optimize(instance(name).file, "--generations", 1)
    headers = ("instance", "slots", "address", "proven gap", "epochs", "seconds")
    print_table((*headers, "largest process, MiB", "all, MiB", "stopped early"), map(_row, cases))


def main() -> None:
    measure(CASES)
