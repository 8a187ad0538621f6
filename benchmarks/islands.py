"""How the work on `vast` spreads over cores and nodes."""

import hashlib
import heapq
import os
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.common import generated, optimize, print_table
from islands.pools.pool import Call, InlinePool
from islands.search import Search
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.inputs.warehouse.checked import read_warehouse
from slotwise.runs import optimization
from slotwise.runs.context import RunContext
from tests.servers import Cluster

CORES = (1, 2, 16, 64)


def _makespan(calls: Sequence[float], cores: int) -> float:
    """Each call goes to the core that is free first."""
    ends = [0.0] * cores
    for seconds in calls:
        heapq.heapreplace(ends, ends[0] + seconds)
    return max(ends)


def _timed_run(file: Path, out: Path, islands: int) -> tuple[object, ...]:
    """A whole run, with every call timed alone. The baselines are drawn beside it, as on a cluster."""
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
    spreading = sum(sum(calls) for calls in steps if len(calls) > 1)
    driver = total - sum(map(sum, steps))
    searching = search.effort.epoch_seconds
    projected = (driver + sum(_makespan(calls, cores) for calls in steps) for cores in CORES)
    return (
        len(run.resumable.district_states),
        search.state.epoch,
        f"{1 - spreading / searching:.1%}",
        f"{1 - spreading / total:.1%}",
        *(f"{seconds:.0f}" for seconds in projected),
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = generated("vast", Path(folder))
        shares = ("serial share of the search", "of the whole run")
        print_table(
            ("districts", "epochs", *shares, *(f"seconds on {cores}" for cores in CORES)),
            (_timed_run(file, Path(folder, str(islands)), islands) for islands in (2, 64)),
        )
        alone = hashlib.sha256(Path(folder, "2", "layout.csv").read_bytes()).hexdigest()
        cluster = Cluster(store_bytes=10**9)
        try:
            flags = ("--gap", 0.1, "--address", cluster.address)
            run = optimize(file, *flags, env=os.environ | cluster.environment)
        finally:
            cluster.close()
    print(
        f"On three nodes: {run['wall_s']:.0f} s, {run['calls_on_ray']:,} calls, "
        f"{run['bytes_sent'] / run['generations'] / 1e6:.0f} MB an epoch between driver and workers, "
        f"and {'the same' if run['layout_hash'] == alone else 'ANOTHER'} layout."
    )
