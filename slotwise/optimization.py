"""The main job, from a warehouse to a result."""

import contextlib
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from islands.pool import Pool, PoolError
from islands.runtime import open_pool
from islands.search import Search
from islands.stop import Halted, Stop
from islands.warmup import ensure_compiled
from kinematics.arrays import EMPTY
from slotwise.errors import RunError
from slotwise.files.layout import layout_table
from slotwise.files.run_folder import check_folder, write_run
from slotwise.methods import build_method, calls_at_a_time
from slotwise.observer import Observer
from slotwise.options import Options
from slotwise.result import Result, history_table
from slotwise.spec import FORMAT_VERSION
from slotwise.warehouse import Warehouse, WarehouseLike, as_warehouse
from strategies.baselines import Baselines
from strategies.copy_rule import paper_copies

# With less time left than this, an embedded Ray would only take cores from the search.
_RAY_START_SECONDS = 4.0


def optimize(
    warehouse: WarehouseLike,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    **options: Any,
) -> Result:
    """Finds a layout. `options` are those of `slotwise optimize`, with underscores.

    With `out`, also writes the run folder. The time limit counts from this call.
    """
    started = time.monotonic()
    warehouse = as_warehouse(warehouse)
    chosen = warehouse._spec.search.overridden(options)
    return run(warehouse, chosen, started, None if out is None else Path(out), force)


def run(
    warehouse: Warehouse,
    given: Options,
    started: float,
    out: Path | None = None,
    force: bool = False,
    observer: Observer | None = None,
    interrupted: Callable[[], bool] = lambda: False,
) -> Result:
    observer, options, problem = observer or Observer(), given.with_defaults(), warehouse._problem
    if out is not None:
        check_folder(out, warehouse, force)
    if options.method == "paper" and options.gap is not None:
        observer.note("The paper's GA computes no bound, so the gap cannot stop it.")
    gap = None if options.gap is None else options.gap / 100
    stop = Stop(options.generations, options.time_limit, gap, started, interrupted)
    hurry = given.time_limit is not None
    if (
        options.address == "local"
        and (options.time_limit or 0) - stop.elapsed() < _RAY_START_SECONDS
        and hurry
    ):
        options = options.model_copy(update={"address": "inline"})
    try:
        with pool_for(warehouse, options, calls_at_a_time(problem, options), hurry) as pool:
            method = build_method(problem, options)
            # If halted, the search sees the same, and stops with its first layouts.
            with contextlib.suppress(Halted):
                ensure_compiled(options.method, observer.note, stop.watch)
            search = Search(method, stop, method.start())
            copies = paper_copies(problem.demand, problem.slot_count)
            baselines = Baselines(problem, copies).travel(options.abc_shares)
            observer.epoch(search)
            reason = search.run(pool, observer.epoch)
    except PoolError as error:
        raise RunError(str(error)) from error
    result = Result(
        warehouse,
        layout_table(warehouse, search.state.layout),
        history_table(search.state.history),
        _summary(warehouse, options, search, reason, baselines),
        _options=given,
    )
    if out is not None:
        write_run(out, result)
    return result


def pool_for(warehouse: Warehouse, options: Options, calls: int, hurry: bool = False) -> Pool:
    """A pool for a search that makes `calls` at a time."""
    table_bytes = 3 * warehouse._problem.tables.seconds.nbytes
    workers = min(calls, options.workers or calls)
    return open_pool(options.address, workers, options.worker_timeout, table_bytes, hurry)


def _summary(
    warehouse: Warehouse, options: Options, search: Search, reason: str, baselines: dict[str, float]
) -> dict[str, Any]:
    state = search.state
    return {
        "format_version": FORMAT_VERSION,
        "name": warehouse.name,
        "method": options.method,
        "copies": options.copies,
        "seed": options.seed,
        "islands": options.islands,
        "generations": state.generation,
        "evaluations": int(state.evaluations.sum()),
        "elapsed_s": round(search.stop.elapsed(), 3),
        "stop_reason": reason,
        "travel_s": state.travel,
        "lower_bound_s": state.lower_bound,
        "gap_percent": None if state.gap is None else 100 * state.gap,
        "baselines": baselines,
        "slots": warehouse.slots,
        "items": len(warehouse.items),
        "stored_copies": int((state.layout != EMPTY).sum()),
        "operators": {
            name: {"wins": wins, "saved_s": seconds}
            for name, (wins, seconds) in sorted(state.wins.items())
        },
        "calls_on_ray": search.effort.calls_on_ray,
    }
