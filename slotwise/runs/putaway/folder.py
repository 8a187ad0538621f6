"""A put-away run's folder: its files, its checkpoints, and the inputs that a job takes along."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from islands.state import State
from slotwise.errors import RunError, bad_input, some_of
from slotwise.inputs.demand.usage import Records
from slotwise.inputs.flow.rule_files import CLASSES, OVERFLOW, ZONES
from slotwise.inputs.flow.stock import FlowStock
from slotwise.inputs.settings.search_options import LOCAL_OPTIONS, STOP_OPTIONS, SearchOptions
from slotwise.inputs.warehouse.checked import CheckedWarehouse
from slotwise.report.page import INDEX, REPORT
from slotwise.report.putaway.page import putaway_page
from slotwise.report.putaway.zone_ranges import RANGES, zone_ranges
from slotwise.runs.context import Observer
from slotwise.runs.folder.checkpoints import (
    CURRENT,
    Checkpoint,
    saved_checkpoints,
    write_checkpoint,
)
from slotwise.runs.folder.fingerprint import digest
from slotwise.runs.folder.resuming import Resumed, next_checkpoint_due
from slotwise.runs.folder.run_files import SUMMARY, holds_a_rule, warehouse_files
from slotwise.runs.monitoring import METRICS_FILE
from slotwise.runs.putaway.finishing import FinishedRule
from slotwise.runs.putaway.request import PutawayRequest
from slotwise.runs.request import input_places
from slotwise.storage.atomic import finish_writing, write_files
from slotwise.storage.formats import csv_bytes, json_bytes, parquet_bytes
from slotwise.storage.output import Output
from slotwise.summary.putaway import PutawaySummary
from strategies.putaway.backtests import Fold, Score

NAMES = (ZONES, CLASSES, OVERFLOW, RANGES, SUMMARY, REPORT, METRICS_FILE)
_MOVEMENTS = "movements.parquet"


def read_rule_summary(folder: Path) -> PutawaySummary:
    """Raises OSError or ValueError if none is whole."""
    return PutawaySummary.model_validate_json((folder / SUMMARY).read_bytes())


def refuse_other_kinds(folder: Path, label: object) -> None:
    """Refuses the folder of a layout or of a batch, which a rule would overwrite only in part."""
    if (folder / SUMMARY).exists() and not holds_a_rule(folder):
        raise bad_input(label, None, "holds the run of a layout; choose another --out")
    if (folder / INDEX).exists() and (folder / METRICS_FILE).exists() and not holds_a_rule(folder):
        raise bad_input(label, None, "holds a batch; choose another --out")


def check_folder(
    output: Output, warehouse: CheckedWarehouse, given: SearchOptions, force: bool
) -> None:
    """Refuses a folder that the run may not write. `force` lets it overwrite an earlier rule."""
    folder = output.folder
    finish_writing(folder, SUMMARY)
    present = [name for name in NAMES if os.path.lexists(folder / name)]
    for name in present:
        if (folder / name).is_dir():
            raise bad_input(folder / name, None, "is a folder, where the run needs a file")
        if any(map(output.place.inside(name).is_same, input_places(warehouse, given))):
            cause = "is an input, and the run would overwrite it; choose another --out"
            raise bad_input(output.inside(name), None, cause)
    refuse_other_kinds(folder, output)
    if not force and saved_checkpoints(folder):
        raise bad_input(output, None, "already holds a run; add --resume, or --force to overwrite")
    if not force and present:
        raise bad_input(output, None, f"already holds {some_of(present)}; add --force to overwrite")


def write_rule(output: Output, run: FinishedRule, metrics: bytes) -> None:
    files = {name: csv_bytes(table) for name, table in run.tables.items()}
    ranges = zone_ranges(run.tables[ZONES])
    if ranges is not None:
        files[RANGES] = csv_bytes(ranges)
    files |= {
        REPORT: putaway_page(run.summary, ranges),
        METRICS_FILE: metrics,
        SUMMARY: json_bytes(run.summary.as_json()),
    }
    write_files(output.folder, files, SUMMARY, obsolete=sorted(set(NAMES) - files.keys()))
    output.publish()


def fingerprint_of(request: PutawayRequest) -> dict[str, Any]:
    """All that shapes the search, by the names that messages use."""
    history = request.history
    unshaping = {*LOCAL_OPTIONS, *STOP_OPTIONS, "current"}
    return {
        "the command": "putaway",
        "the rack": digest(None, *history.stops),
        "the rules": digest(None, *history.limits),
        "retrieval": request.warehouse.description.stock.retrieval,
        "the movements": digest(request.warehouse.items, *history.flow, history.days),
        "the stock": digest(history.picks_one_load, history.opening),
        **request.options.model_dump(exclude=unshaping),
    }


class RuleCheckpointer:
    """Saves the search's state and the folds that are done. Without an output it saves nothing."""

    def __init__(
        self,
        output: Output | None,
        request: PutawayRequest,
        resumed: Resumed | None,
        observer: Observer,
    ) -> None:
        self._output = output
        self._given = request.given
        self._observer = observer
        self.inputs = fingerprint_of(request)
        self._latest = resumed.folder if resumed else None
        self._due = 0.0
        stored = resumed.checkpoint.rule_folds if resumed else {}
        self._generations = stored.get("generations")
        self._folds = {fold.cut: fold for fold in map(_fold, stored.get("folds", ()))}

    def folds_for(self, generations: int) -> dict[int, Fold]:
        """The folds that searched for so many generations, by cut. What is added to it is saved."""
        if generations != self._generations:
            self._generations = generations
            self._folds = {}
        return self._folds

    def save_if_due(self, state: Callable[[], State]) -> None:
        """The run goes on if this fails: room may yet be made for the result."""
        started = time.monotonic()
        if started < self._due:
            return
        try:
            self.save(state())
        except RunError as error:
            self._observer.trouble(f"no checkpoint was saved: {error}")
        self._due = next_checkpoint_due(self._given, started)

    def save(self, state: State, finished: bool = False) -> None:
        if self._output is None:
            return
        options = self._given.portable()
        options.pop("current", None)
        checkpoint = Checkpoint(
            state=state,
            inputs=self.inputs,
            options=options,
            finished=finished,
            rule_folds={"generations": self._generations, "folds": list(self._folds.values())},
        )
        self._latest = write_checkpoint(self._output.folder, checkpoint, self._latest)
        self._output.publish()


def _fold(stored: list[Any]) -> Fold:
    fold = Fold(*stored)
    return fold._replace(scores={name: Score(*score) for name, score in fold.scores.items()})


def input_files(records: Records, stock: FlowStock, given: SearchOptions) -> dict[str, bytes]:
    """A warehouse file for the run and all the tables that it names, as contents by name."""
    warehouse = stock.warehouse
    assert records.seconds is not None
    first_day = np.datetime64(records.reading["first_day"], "us")
    columns = {
        "time": first_day + (records.seconds * 1e6).round().astype("timedelta64[us]"),
        "item": pa.array(records.items, pa.string()).take(records.item),
        "station": pa.array(["", *records.stations]).take(records.station + 1),
    }
    demand = {
        "file": _MOVEMENTS,
        "since": records.reading["first_day"],
        "until": records.reading["last_day"],
        **warehouse.demand_section.model_dump(include={"horizon_days"}, exclude_none=True),
    }
    if records.is_receipt is not None:
        columns["kind"] = pa.array(["out", "in"]).take(records.is_receipt.astype(np.int8))
        demand["receipts"] = "kind=in"
    if records.load is not None:
        columns["load"] = pa.array(["", *records.loads]).take(records.load + 1)
    if records.trips is not None:
        columns["trips"] = records.trips
    search = given.model_dump(exclude_unset=True, exclude_none=True) | {"current": CURRENT}
    files = {_MOVEMENTS: parquet_bytes(pa.table(columns)), CURRENT: parquet_bytes(stock.table())}
    return files | warehouse_files(warehouse, demand, search)
