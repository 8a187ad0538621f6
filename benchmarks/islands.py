"""How the work on `vast` divides among cores and nodes."""

import contextlib
import heapq
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.common.processes import digests_in, optimize
from benchmarks.common.report import print_figure, print_table
from benchmarks.common.warehouses import instance
from islands.pools.pool import Call, InlinePool
from islands.search import Search
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.inputs.warehouse.reading import read_warehouse
from slotwise.runs import optimization
from slotwise.runs.context import RunContext
from tests.servers import Cluster

CORES = (1, 2, 16, 64)


def _makespan(calls: Sequence[float], cores: int) -> float:
    """The seconds until calls of these lengths are done, if each goes to the core that is free first."""
    ends = [0.0] * cores
    for seconds in calls:
        heapq.heapreplace(ends, ends[0] + seconds)
    return max(ends)


def _timed_run(file: Path, out: Path, islands: int) -> tuple[object, ...]:
    """The table's row for a whole run with every call timed alone.

    The baselines are drawn beside it, as on a cluster.
    """
    # A step is a set of calls that could run side by side. This holds each call's seconds.
    steps: list[list[float]] = []

    def run_calls(search: Search, _pool: Any, _key: int, calls: Sequence[Call]) -> list[Any]:
        results = []
        steps.append([])
        for call in calls:
            started = time.perf_counter()
            results.append(call.function(search.method, *call.arguments))
            steps[-1].append(time.perf_counter() - started)
        return results

    searches: list[Search] = []

    def take_over(search: Search) -> None:
        search._run_calls = lambda *arguments: run_calls(search, *arguments)  # noqa: SLF001
        searches.append(search)

    options = SearchOptions(gap=0.1, islands=islands)
    started = time.perf_counter()
    with InlinePool() as pool:
        context = RunContext(pool=pool, on_search=take_over)
        run = optimization.optimize(read_warehouse(file), options, context, out)
    total = time.perf_counter() - started
    search = searches[0]
    parallel = sum(sum(calls) for calls in steps if len(calls) > 1)
    driver = total - sum(map(sum, steps))
    searching = search.effort.epoch_seconds
    projected = [driver + sum(_makespan(calls, cores) for calls in steps) for cores in CORES]
    return (
        len(run.resumable.district_states),
        search.state.epoch,
        f"{1 - parallel / searching:.1%}",
        f"{1 - parallel / total:.1%}",
        *(f"{seconds:.0f}" for seconds in projected),
    )


def main() -> None:
    file = instance("vast").file
    with tempfile.TemporaryDirectory() as folder:
        shares = ("serial share of the search", "of the whole run")
        print_table(
            ("districts", "epochs", *shares, *(f"seconds on {cores}" for cores in CORES)),
            (_timed_run(file, Path(folder, str(islands)), islands) for islands in (2, 64)),
        )
        digests_alone = digests_in(Path(folder, "2"))
    with contextlib.closing(Cluster(store_bytes=10**9)) as cluster:
        run = optimize(file, "--gap", 0.1, "--address", cluster.address, env=cluster.environment)
    megabytes = run.summary.bytes_sent / run.summary.generations / 1e6
    likeness = "the same" if run.digests == digests_alone else "ANOTHER"
    print_figure(
        f"On three nodes: {run.seconds:.0f} s, {run.summary.calls_on_ray:,} calls, "
        f"{megabytes:.0f} MB an epoch between driver and workers, and {likeness} layout."
    )
