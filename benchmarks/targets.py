"""Whole runs, from the start of the process to a proven gap: time and memory against size."""

from statistics import median

from benchmarks.common.processes import MIB, address_flags, optimize
from benchmarks.common.report import print_table, skippable
from benchmarks.common.warehouses import instance

# Instance and address.
CASES = (
    ("scms", "default"),
    ("harness", "default"),
    ("harness", "inline"),
    ("brunel", "default"),
    ("retail", "default"),
    ("large", "default"),
)
SEEDS = 3
# The least travel that other methods found on the reference warehouses, in seconds a month.
BEST_KNOWN = {
    "scms": 83_969,
    "harness": 179_408,
    "brunel": 89_386,
    "retail": 11_583_754,
    "large": 2_576_525,
}


def _row(name: str, address: str) -> tuple[str, ...]:
    warehouse = instance(name)
    flags = address_flags(address)
    runs = [optimize(warehouse.file, *flags, "--seed", seed) for seed in range(SEEDS)]
    travel = median(run.summary.travel_s for run in runs)
    against_best = "none known"
    if warehouse.is_reference:
        against_best = f"{travel / BEST_KNOWN[name] - 1:+.2%}"
    return (
        f"`{name}`",
        f"{runs[0].summary.slots:,}",
        address,
        f"{travel:,.0f}",
        against_best,
        f"{median(run.summary.gap_percent for run in runs):.3f}%",
        f"{median(run.seconds for run in runs):.1f}",
        f"{median(run.largest_bytes for run in runs) / MIB:,.0f}",
    )


def main() -> None:
    # This run is not timed: it fills the kernel cache.
    optimize(instance("harness").file, "--address", "inline")
    rows = []
    for name, address in CASES:
        with skippable(name):
            rows.append(_row(name, address))
    headers = ("instance", "slots", "address", "travel", "against best known", "proven gap")
    print_table((*headers, "seconds", "largest process, MiB"), rows)
