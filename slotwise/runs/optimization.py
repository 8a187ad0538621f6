"""The main job, from a warehouse to a finished run."""

from typing import Any

from islands.metrics import Metrics
from islands.pools.pool import PoolError
from slotwise.errors import RunError
from slotwise.inputs.search_options import SearchOptions
from slotwise.inputs.warehouse import CheckedWarehouse
from slotwise.runs import monitoring
from slotwise.runs.context import RunContext
from slotwise.runs.methods import check_method
from slotwise.runs.pools import pool_of_run
from slotwise.runs.resuming import Checkpointer, read_start
from slotwise.runs.searching import search_layout
from slotwise.runs.summary import FinishedRun, summarise
from slotwise.storage.output import Output, optional_output
from slotwise.storage.places import PathLike


def optimize(
    warehouse: CheckedWarehouse,
    given: SearchOptions,
    context: RunContext,
    out: PathLike | Output | None = None,
    force: bool = False,
    today: Any = None,
) -> FinishedRun:
    """Saves what it has found however the search ends. `today` is a layout table in memory."""
    observer, metrics = context.observer, Metrics()
    with optional_output(out) as output:
        request, resumed = read_start(warehouse, given, today, output, force, observer)
        check_method(request)
        saver = Checkpointer(output, request, resumed, observer)

        with monitoring.serving(metrics, given, observer), pool_of_run(request, context) as pool:
            ended = search_layout(request, context, pool, metrics, saver.resumed, saver.save_if_due)

        run = summarise(request, ended, metrics)

        saver.finish(run)
        monitoring.push(metrics, {"warehouse": warehouse.name}, given, observer)
    _raise_any(ended.failure, output)
    return run


def _raise_any(failure: BaseException | None, output: Output | None) -> None:
    if isinstance(failure, KeyboardInterrupt):
        raise failure
    if failure:
        saved = f"; the best layout and a checkpoint are saved in {output}" if output else ""
        cause = failure if isinstance(failure, PoolError) else repr(failure)
        raise RunError(f"{cause}{saved}") from failure
