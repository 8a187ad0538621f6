"""Opens the pool on which a run's calls go."""

import contextlib
from collections.abc import Iterator

from islands.pools.opening import open_pool
from islands.pools.pool import Pool, PoolError
from slotwise.errors import RunError
from slotwise.inputs.search_options import SearchOptions
from slotwise.runs.context import RunContext
from slotwise.runs.methods import calls_at_a_time
from slotwise.runs.request import RunRequest

# With less time left than this, an embedded Ray would only take cores from the search.
_RAY_START_SECONDS = 4.0


@contextlib.contextmanager
def pool_of_run(request: RunRequest, context: RunContext) -> Iterator[Pool]:
    """The context's pool, or else one that lasts as long as the block."""
    if context.pool:
        yield context.pool
        return
    limit, options, problem = request.given.time_limit, request.options, request.warehouse.problem
    hurried = limit is not None and limit - context.elapsed() < _RAY_START_SECONDS
    if hurried and options.address == "local":
        options = options.model_copy(update={"address": "inline"})
    calls, table_bytes = calls_at_a_time(problem, options), 3 * problem.tables.seconds.nbytes
    with pool_for(options, calls, table_bytes, hurry=limit is not None) as pool:
        yield pool


def pool_for(options: SearchOptions, calls: int, table_bytes: int, hurry: bool = False) -> Pool:
    """A pool for work that comes `calls` at a time."""
    workers = min(calls, options.workers or calls)
    try:
        return open_pool(options.address, workers, options.worker_timeout, table_bytes, hurry)
    except (PoolError, OSError) as error:
        raise RunError(str(error)) from error
