"""The main job, from a warehouse to a result."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from prometheus_client import generate_latest

from islands.methods.warmup import ensure_compiled
from islands.metrics import Metrics
from islands.pools.opening import open_pool
from islands.pools.pool import Pool, PoolError
from islands.search import Search
from islands.stop import Halted, Stop
from slotwise import monitoring
from slotwise.errors import RunError, bad_input
from slotwise.files.output import open_output
from slotwise.files.places import PathLike
from slotwise.methods import build_method, calls_at_a_time, check_method, kernels_for
from slotwise.observer import Observer
from slotwise.options import Options
from slotwise.outcome import baselines_of, result_of
from slotwise.result import Result
from slotwise.resuming import Keeper
from slotwise.starting import with_today
from slotwise.warehouse import Warehouse, WarehouseLike, as_warehouse

# With less time left than this, an embedded Ray would only take cores from the search.
_RAY_START_SECONDS = 4.0


@dataclass(frozen=True)
class Setting:
    """What surrounds a run. A batch lends its pool and its metrics to each of its runs."""

    started: float = field(default_factory=time.monotonic)
    observer: Observer = field(default_factory=Observer)
    interrupted: Callable[[], bool] = lambda: False
    pool: Pool | None = None
    crowded: Callable[[], bool] = lambda: False
    on_search: Callable[[Search], None] = lambda _: None


def optimize(
    warehouse: WarehouseLike, *, out: PathLike | None = None, force: bool = False, **options: Any
) -> Result:
    """Finds a layout. `options` are those of `slotwise optimize`, with underscores.

    With `out`, writes the run folder, even if interrupted. The time limit counts from this call.
    """
    setting = Setting()
    warehouse, current = as_warehouse(warehouse), options.get("current")
    in_memory = current is not None and not isinstance(current, str | os.PathLike)
    if current is not None:
        options["current"] = "a table in memory" if in_memory else os.fspath(current)
    given = warehouse._spec.search.overridden(options)
    if in_memory:
        warehouse = with_today(
            warehouse, given, current.layout if isinstance(current, Result) else current
        )
    return run(warehouse, given, setting, out, force)


def run(
    warehouse: Warehouse,
    given: Options,
    setting: Setting,
    out: PathLike | None = None,
    force: bool = False,
) -> Result:
    if out is None:
        if given.resume:
            raise bad_input("options", "resume", "needs `out`, the folder with the checkpoint")
        return run_kept(with_today(warehouse, given), given, setting)
    with open_output(out) as output:
        keeper = Keeper(output, warehouse, given, force, setting.observer)
        return run_kept(keeper.warehouse, keeper.options, setting, keeper)


def run_kept(
    warehouse: Warehouse, given: Options, setting: Setting, keeper: Keeper | None = None
) -> Result:
    """Searches, and saves what it has found however the search ends."""
    options, observer, metrics = given.with_defaults(), setting.observer, Metrics()
    check_method(warehouse, options)
    if options.method == "paper" and options.gap is not None:
        observer.note("The paper's GA computes no bound, so the gap cannot stop it.")
    gap = None if options.gap is None else options.gap / 100
    stop = Stop(options.generations, options.time_limit, gap, setting.started, setting.interrupted)

    def on_epoch(search: Search) -> None:
        if keeper:
            keeper.save_if_due(search.resumable)
        observer.epoch(search)

    with (
        monitoring.serving(metrics, options, observer),
        _pool(warehouse, given, stop, setting) as pool,
    ):
        method = build_method(warehouse, options)
        # If halted, the search sees the same, and stops with its first layouts.
        with contextlib.suppress(Halted):
            for kernels in kernels_for(options):
                ensure_compiled(kernels, observer.note, stop.watch)
        search = Search(method, stop, keeper.state if keeper and keeper.state else method.start())
        if search.state.epoch:
            observer.note(f"Resuming at generation {search.state.generation:,}.")
        metrics.watch(warehouse.name, search)
        setting.on_search(search)
        baselines = baselines_of(warehouse, options)
        reason, failure = _search(search, pool, on_epoch, setting)
        metrics.end(warehouse.name)
    result = result_of(
        warehouse, given, search, reason, baselines, generate_latest(metrics.registry)
    )
    if keeper:
        keeper.finish(result)
    monitoring.push(metrics, {"warehouse": warehouse.name}, options, observer)
    if isinstance(failure, KeyboardInterrupt):
        raise failure
    if failure:
        saved = f"; the best layout and a checkpoint are saved in {keeper.output}" if keeper else ""
        cause = failure if isinstance(failure, PoolError) else repr(failure)
        raise RunError(f"{cause}{saved}") from failure
    return result


def _search(
    search: Search, pool: Pool, on_epoch: Callable[[Search], None], setting: Setting
) -> tuple[str, BaseException | None]:
    try:
        on_epoch(search)
        return search.run(pool, on_epoch, setting.crowded), None
    except KeyboardInterrupt as interrupt:
        return "interrupted", interrupt
    except Exception as error:
        # A supervisor that stops us may have reached Ray's processes a moment sooner.
        time.sleep(0.1)
        return ("interrupted", None) if setting.interrupted() else ("failed", error)


@contextlib.contextmanager
def _pool(warehouse: Warehouse, given: Options, stop: Stop, setting: Setting) -> Iterator[Pool]:
    if setting.pool:
        yield setting.pool
        return
    limit, options = given.time_limit, given.with_defaults()
    if (
        limit is not None
        and given.address == "local"
        and limit - stop.elapsed() < _RAY_START_SECONDS
    ):
        options = options.model_copy(update={"address": "inline"})
    calls, tables = calls_at_a_time(warehouse._problem, options), warehouse._problem.tables
    with pool_for(options, calls, 3 * tables.seconds.nbytes, hurry=limit is not None) as pool:
        yield pool


def pool_for(options: Options, calls: int, table_bytes: int, hurry: bool = False) -> Pool:
    """A pool for work that comes `calls` at a time."""
    workers = min(calls, options.workers or calls)
    try:
        return open_pool(options.address, workers, options.worker_timeout, table_bytes, hurry)
    except (PoolError, OSError) as error:
        raise RunError(str(error)) from error
