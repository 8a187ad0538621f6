"""Decides whether a checkpoint belongs to this run, and keeps saving new ones."""

import hashlib
import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from islands.state import State
from slotwise.errors import RunError, bad_input
from slotwise.files.checkpoints import (
    Checkpoint,
    read_checkpoint,
    saved_checkpoints,
    write_checkpoint,
)
from slotwise.files.output import Output
from slotwise.files.run_folder import CURRENT, SUMMARY, check_folder, write_run
from slotwise.observer import Observer
from slotwise.options import LOCAL_OPTIONS, STOP_OPTIONS, Options
from slotwise.starting import with_today
from slotwise.warehouse import Warehouse

if TYPE_CHECKING:
    from slotwise.result import Result


def inputs_of(warehouse: Warehouse, options: Options) -> dict[str, Any]:
    """All that shapes the search, flat, so that a difference can be named."""
    tables = warehouse._spec.model_dump(include={"rack", "crane", "conveyor"}, exclude_none=True)
    del tables["crane"]["fork_s"]
    stations = [[name, *at.model_dump().values()] for name, at in warehouse._spec.stations.items()]
    settings = options.with_defaults().model_dump(
        exclude={*LOCAL_OPTIONS, *STOP_OPTIONS, "abc_shares", "current"}
    )
    return {
        **_flat(tables),
        "the stations": _digest(stations),
        "the demand": _digest(warehouse.items, *warehouse._usage.demand),
        "the rules": _digest(None, *warehouse._rule_book.rules),
        "the current layout": None if warehouse._today is None else _digest(None, warehouse._today),
        **settings,
    }


class Keeper:
    """One run's hold on its folder. `options` are the given ones, plus those of a resumed run."""

    def __init__(
        self, output: Output, warehouse: Warehouse, given: Options, force: bool, observer: Observer
    ) -> None:
        self.output, self.warehouse, self._observer = output, warehouse, observer
        self._latest: Path | None = None
        self._due = 0.0
        self.state: State | None = None
        self.options, self.finished = given, False
        found = read_checkpoint(output.folder, observer.note) if given.resume else None
        if found:
            self._adopt(*found)
        elif given.resume and not force:
            if saved_checkpoints(output.folder) or (output.folder / SUMMARY).exists():
                cause = "has no whole checkpoint to resume; add --force to start again"
                raise bad_input(output, None, cause)
            observer.note(f"{output} has no checkpoint yet, so the run starts from the beginning.")
        self.warehouse = with_today(self.warehouse, self.options)
        check_folder(output, warehouse, force or bool(found))

    def _adopt(self, checkpoint: Checkpoint, folder: Path) -> None:
        given, earlier = self.options.model_dump(exclude_unset=True), checkpoint.options
        kept = self.output.folder / CURRENT
        # The planner may have replaced the file since, and a table in memory is gone.
        if "current" in earlier and kept.exists() and (self.output.folder / SUMMARY).exists():
            earlier = earlier | {"current": str(kept)}
        if given.keys() & STOP_OPTIONS:
            earlier = {name: earlier[name] for name in earlier.keys() - STOP_OPTIONS}
        self.options = Options.model_validate({}).overridden(earlier | given)
        self.warehouse = with_today(self.warehouse, self.options)
        now, then = inputs_of(self.warehouse, self.options), checkpoint.inputs
        # A setting that a later release adds has no say in an earlier checkpoint.
        if changed := [name for name in then if now.get(name) != then[name]]:
            differences = "; ".join(
                _difference(name, then[name], now.get(name)) for name in changed
            )
            raise bad_input(
                self.output, None, f"its checkpoint is from other inputs: {differences}"
            )
        self.state, self._latest = checkpoint.state, folder
        same_stop = all(getattr(self.options, n) == checkpoint.options.get(n) for n in STOP_OPTIONS)
        self.finished = checkpoint.finished and same_stop

    def save_if_due(self, state: State) -> None:
        """The search goes on if this fails: room may yet be made for the result."""
        if time.monotonic() >= self._due:
            try:
                self._save(state)
            except RunError as error:
                self._observer.note(f"warning: no checkpoint was saved: {error}")
            self._due = time.monotonic() + self.options.checkpoint_interval

    def finish(self, result: "Result") -> None:
        """The checkpoint comes last, as it vouches for the results. It is tried in any case."""
        finished = False
        try:
            write_run(self.output.folder, result)
            finished = result.summary["stop_reason"] not in ("interrupted", "failed")
        finally:
            self._save(result._state, finished)

    def _save(self, state: State, finished: bool = False) -> None:
        inputs = inputs_of(self.warehouse, self.options)
        checkpoint = Checkpoint(state, inputs, self.options.portable(), finished)
        self._latest = write_checkpoint(self.output.folder, checkpoint, self._latest)
        self.output.publish()


def _flat(tables: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tables.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _digest(names: Any, *arrays: Any) -> str:
    digest = hashlib.sha256(json.dumps(names).encode())
    for array in arrays:
        digest.update(np.asarray(array, "<f8").tobytes())
    return digest.hexdigest()


def _difference(name: str, then: Any, now: Any) -> str:
    return f"{name} changed" if name.startswith("the ") else f"{name} was {then}, and is now {now}"
