"""Many warehouses on one Ray."""

import contextlib
import functools
import threading
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from prometheus_client import generate_latest

from islands.methods.warmup import ensure_compiled
from islands.metrics import BatchCounts, Metrics
from islands.pools.pool import POLL_SECONDS, Pool
from islands.search import Search
from islands.stop import Halted, Stop
from slotwise.errors import InputError, RunError, bad_input, collecting_warnings, warn
from slotwise.inputs.settings.search_options import LOCAL_OPTIONS, PUTAWAY_OPTIONS, SearchOptions
from slotwise.inputs.settings.warehouse_file import peek_warehouse
from slotwise.inputs.warehouse.checked import CheckedWarehouse
from slotwise.inputs.warehouse.reading import read_warehouse
from slotwise.report.page import INDEX, index_page
from slotwise.report.readings import describe_warehouse
from slotwise.runs import monitoring
from slotwise.runs.context import Observer, RunContext
from slotwise.runs.finishing import figures_of
from slotwise.runs.folder.resuming import finished_summary
from slotwise.runs.optimization import optimize
from slotwise.runs.pools import pool_for
from slotwise.runs.putaway import running
from slotwise.storage.atomic import write_file
from slotwise.storage.folder_names import folder_names
from slotwise.storage.formats import parquet_bytes
from slotwise.storage.output import Output, locked, open_output
from slotwise.storage.places import PathLike
from slotwise.summary.batch import BatchRow, Status, batch_table
from slotwise.summary.putaway import PutawaySummary
from slotwise.summary.run import Summary
from slotwise.validation import flag

TABLE = "batch.parquet"
_MOST_WORKERS = 256
_TABLE_BYTES = (
    2**28
)  # assumed for a search's tables, as the pool opens before any warehouse is read


@dataclass(frozen=True)
class Entry:
    """A warehouse that is loaded only when its turn comes."""

    file: str
    name: str
    search: SearchOptions
    load: Callable[[], CheckedWarehouse]
    staged: bool = False  # by `submit`, which has said what it read in the user's own files


def entry_for(file: str, where: Sequence[str] | None = None) -> Entry:
    """The entry for a warehouse file. A fault in the file shows only when the entry is loaded."""
    label, name, search = peek_warehouse(file)
    return Entry(label, name, search, lambda: read_warehouse(file, where))


def options_in_batch(warehouse: CheckedWarehouse, flags: Mapping[str, Any]) -> SearchOptions:
    """A warehouse's options under the batch's flags, less those for the other kind of store."""
    idle = flags.keys() & {"rule_search"}
    if warehouse.description.loads_flow:
        idle = {
            name
            for name in flags.keys() - PUTAWAY_OPTIONS - LOCAL_OPTIONS
            if flags[name] is not None
        }
    if idle:
        warn(
            f"{warehouse.source}: this kind of store has no use for {', '.join(flag((name,)) for name in sorted(idle))}"
        )
    return warehouse.description.search.overridden(
        {k: v for k, v in flags.items() if k not in idle}
    )


def run_batch(
    entries: Sequence[Entry],
    flags: Mapping[str, Any],
    out: PathLike,
    force: bool,
    context: RunContext,
) -> list[BatchRow]:
    """Optimizes each warehouse into a folder under `out`. Returns the rows of `batch.parquet`.

    Where to run, and where to send metrics, comes from the first warehouse and the flags.
    """
    shared = entries[0].search.overridden(flags)
    with open_output(out, shared.resume) as output:
        holds_batch = (output.folder / TABLE).exists()
        if holds_batch and not (force or shared.resume):
            raise bad_input(output, None, "already holds a batch; add --resume or --force")
        for name in (INDEX, monitoring.METRICS_FILE):
            if (output.folder / name).exists() and not (force or holds_batch):
                raise bad_input(
                    output.inside(name), None, "already exists; add --force to overwrite it"
                )
        batch = _Batch(entries, flags, output, force, context)
        with monitoring.serving(batch.metrics, shared, context.observer):
            calls = min(_MOST_WORKERS, 4 * len(entries))
            with pool_for(shared, calls, _TABLE_BYTES, context.observer, is_batch=True) as pool:
                batch.run(pool, spare=shared.address != "inline")
        monitoring.push(batch.metrics, {"batch": str(output)}, shared, context.observer)
        return batch.rows


class _Batch:
    """A batch under way: a thread for each running warehouse, and a row for each one's result."""

    def __init__(
        self,
        entries: Sequence[Entry],
        flags: Mapping[str, Any],
        output: Output,
        force: bool,
        context: RunContext,
    ) -> None:
        self._entries = entries
        self._flags = flags
        self._output = output
        self._force = force
        self._context = context
        self._pool: Pool | None = None
        self._lock = threading.Lock()
        self._changed = threading.Event()
        folders = folder_names(entry.name for entry in entries)
        self.rows = [
            BatchRow(name=entry.name, folder=folder, file=entry.file)
            for entry, folder in zip(entries, folders, strict=True)
        ]
        self.metrics = Metrics(lambda: BatchCounts(self._counts(), self._workers()))

    def run(self, pool: Pool, spare: bool) -> None:
        """Runs the warehouses, as many at a time as the pool has workers.

        With `spare` one more runs, to keep the workers busy while another is loaded or saved.
        """
        self._pool = pool
        self._save()
        self._prepare(pool)
        waiting = list(zip(self._entries, self.rows, strict=True))
        threads = []
        while self._counts()["running"] or (waiting and not self._context.interrupted()):
            has_room = self._counts()["running"] < max(pool.workers, 1) + spare
            if waiting and has_room and not self._context.interrupted():
                entry, row = waiting.pop(0)
                row.status = "running"
                thread = threading.Thread(
                    target=self._run_entry, args=(entry, row, pool), daemon=True
                )
                threads.append(thread)
                thread.start()
            elif self._changed.wait(POLL_SECONDS):
                self._changed.clear()
                with contextlib.suppress(RunError):
                    self._save()
        for thread in threads:
            thread.join()
        self._pool = None
        self._save()

    def _prepare(self, pool: Pool) -> None:
        """Compiles the kernels and waits for a worker, before any warehouse's clock starts."""
        watch = Stop(interrupted=self._context.interrupted).watch
        methods = {self._flags.get("method") or entry.search.method for entry in self._entries}
        with contextlib.suppress(Halted):
            ensure_compiled(sorted(methods), self._context.observer.note, watch)
            pool.await_worker(watch)

    def _counts(self) -> dict[str, int]:
        """The number of warehouses with each status."""
        statuses = [row.status for row in self.rows]
        return {status: statuses.count(status) for status in get_args(Status)}

    def _workers(self) -> dict[str, int]:
        workers = self._pool.workers if self._pool else 0
        busy = min(workers, self._counts()["running"])
        return {"busy": busy, "idle": workers - busy}

    def _run_entry(self, entry: Entry, row: BatchRow, pool: Pool) -> None:
        """Optimizes one warehouse, and notes its figures or its error in `row`."""
        note = self._context.observer.note
        notices = _Notices(self._context.observer, row.folder, entry.staged)
        try:
            with collecting_warnings(notices.trouble):
                summary = self._optimize(entry, row.folder, pool, notices)
            if isinstance(summary, PutawaySummary):
                row.take_rule(summary)
                self.metrics.note(row.folder, running.figures_of(summary))
            else:
                row.take_figures(summary)
                self.metrics.note(row.folder, figures_of(summary))
            if row.warnings:
                notices.trouble(row.warnings)
            status: Status = "interrupted" if summary.stop_reason == "interrupted" else "done"
        except Exception as error:
            known = isinstance(error, InputError | RunError)
            row.error = f"{error}" if known else f"{type(error).__name__}: {error}"
            status = "failed"
            if not known:
                for line in traceback.format_exc().splitlines():
                    note(line)
        self.metrics.end(row.folder)
        with self._lock:
            row.status = status
            ended = sum(row.status not in ("pending", "running") for row in self.rows)
            cause = f": {row.error}" if row.error else ""
            note(f"[{ended}/{len(self.rows)}] {row.folder}: {status}{cause}")
        self._changed.set()

    def _optimize(
        self, entry: Entry, folder: str, pool: Pool, notices: Observer
    ) -> Summary | PutawaySummary:
        def on_search(search: Search) -> None:
            self.metrics.watch(folder, search)

        context = replace(
            self._context,
            started=time.monotonic(),
            observer=notices,
            pool=pool,
            crowded=lambda: self._counts()["running"] >= pool.workers,
            on_search=on_search,
            on_figures=functools.partial(self.metrics.note, folder),
        )
        warehouse = entry.load()
        output = self._output.inside(folder)
        for line in describe_warehouse(warehouse):
            context.observer.reading(line)
        given = options_in_batch(warehouse, self._flags)
        unwatched = given.model_copy(update={"metrics_port": None, "pushgateway": None})
        with locked(output.folder):
            if warehouse.description.loads_flow:
                return running.find_rule(warehouse, unwatched, context, output, self._force).summary
            if summary := finished_summary(warehouse, given, output, self._force):
                return summary
            return optimize(warehouse, unwatched, context, output, self._force).summary

    def _save(self) -> None:
        folder = self._output.folder
        write_file(folder / monitoring.METRICS_FILE, generate_latest(self.metrics.registry))
        write_file(folder / INDEX, index_page(self.rows))
        write_file(folder / TABLE, parquet_bytes(batch_table(self.rows)))
        self._output.publish()


class _Notices(Observer):
    """Passes on one warehouse's warnings and what was read, and keeps its progress to itself."""

    def __init__(self, observer: Observer, name: str, staged: bool) -> None:
        self._observer = observer
        self._name = name
        self._staged = staged

    def reading(self, text: str) -> None:
        if not self._staged:
            self._observer.note(f"{self._name}: {text}")

    def trouble(self, text: str) -> None:
        self._observer.note(f"{self._name}: warning: {text}")
