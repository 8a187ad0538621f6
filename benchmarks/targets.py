"""Whole runs, from the start of the process to a proven gap: time and memory against size."""

import statistics

from benchmarks.common import instance, optimize, print_table

# Instance, address and seeds.
RUNS = (
    ("scms", None, 3),
    ("harness", None, 3),
    ("harness", "inline", 3),
    ("brunel", None, 3),
    ("retail", None, 3),
    ("large", None, 3),
)
# The best layouts known from other methods.
BEST_KNOWN = {
    "scms": 83_969, "harness": 179_408, "brunel": 89_386, "retail": 11_583_754,
    "large": 2_576_525,
}  # fmt: skip


def main() -> None:
    optimize(instance("scms"), "--address", "inline")
    rows = []
    for name, address, seeds in RUNS:
        where = ["--address", address] if address else []
        runs = [optimize(instance(name), *where, "--seed", n) for n in range(seeds)]
        travel, gap, wall, peak = (
            statistics.median(run[key] for run in runs)
            for key in ("travel_s", "gap_percent", "wall_s", "peak_bytes")
        )
        rows.append(
            (
                f"`{name}`",
                f"{runs[0]['slots']:,}",
                address or "default",
                f"{travel:,.0f}",
                f"{100 * (travel / BEST_KNOWN[name] - 1):+.2f}%",
                f"{gap:.3f}%",
                f"{wall:.1f}",
                f"{peak / 2**20:,.0f}",
            )
        )
    headers = ("instance", "slots", "address", "travel", "against best known", "proven gap")
    print_table((*headers, "seconds", "largest process, MiB"), rows)
