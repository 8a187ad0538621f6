"""The run folder: a result with all that is needed to use it again."""

import os
import shutil
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import tomli_w

from kinematics.arrays import Ints
from slotwise.errors import bad_input, some_of, warn
from slotwise.inputs.items import items_table
from slotwise.inputs.layout import layout_table
from slotwise.report.page import REPORT, ReportData, report_page
from slotwise.runs.checkpoints import CURRENT, saved_checkpoints
from slotwise.runs.monitoring import METRICS_FILE
from slotwise.runs.request import RunRequest, input_places
from slotwise.runs.summary import FinishedRun
from slotwise.storage.atomic import (
    finish_writing,
    free_folder,
    reporting_failure,
    write_files,
    write_folder,
)
from slotwise.storage.formats import csv_bytes, json_bytes, parquet_bytes
from slotwise.storage.output import Output
from slotwise.storage.version import FORMAT_VERSION

ITEMS, MOVES, CYCLES = "items.parquet", "moves.csv", "cycles.csv"
SUMMARY, WAREHOUSE, USAGE = "summary.json", "warehouse.toml", "usage.parquet"
PAST, SLOTS, TIMES = "past_orders.parquet", "slots.parquet", "times.parquet"
UNFINISHED, REPLACED = "unfinished", "replaced"
NAMES = (
    PAST,
    SLOTS,
    TIMES,
    SUMMARY,
    WAREHOUSE,
    USAGE,
    "layout.parquet",
    "layout.csv",
    "history.parquet",
    ITEMS,
    CURRENT,
    MOVES,
    CYCLES,
    REPORT,
    METRICS_FILE,
)


def check_folder(output: Output, request: RunRequest, force: bool) -> None:
    folder = output.folder
    finish_writing(folder, SUMMARY)
    present = [name for name in NAMES if os.path.lexists(folder / name)]
    for name in present:
        if (folder / name).is_dir():
            raise bad_input(folder / name, None, "is a folder, where the run needs a file")
    check_only_runs_files(output, inputs_in(output, request))
    if (present or saved_checkpoints(folder)) and not force:
        if saved_checkpoints(folder):
            raise bad_input(
                output, None, "already holds a run; add --resume, or --force to overwrite"
            )
        what = "a run" if SUMMARY in present else some_of(present)
        raise bad_input(output, None, f"already holds {what}; add --force to overwrite")


def inputs_in(output: Output, request: RunRequest) -> list[str]:
    """The files of a run folder that the request reads."""
    read = input_places(request.warehouse, request.given)
    return [name for name in NAMES if any(map(output.place.inside(name).is_same, read))]


def check_only_runs_files(output: Output, inputs: Sequence[str]) -> None:
    """--force is for what a run wrote, never for the user's own inputs or warehouse file."""
    holds_run, file = (output.folder / SUMMARY).exists(), output.folder / WAREHOUSE
    if inputs and not holds_run:
        cause = "is an input, and the run would overwrite it; choose another --out"
        raise bad_input(output.inside(inputs[0]), None, cause)
    if file.is_file() and not _is_a_runs(file):
        cause = (
            "is a warehouse file of your own, and the run would overwrite it; choose another --out"
        )
        raise bad_input(output.inside(WAREHOUSE), None, cause)


def _is_a_runs(file: Path) -> bool:
    try:
        tables = tomllib.loads(file.read_text(encoding="utf-8"))
        return "format_version" in tables and tables["demand"]["file"] in (USAGE, PAST)
    except (OSError, ValueError, KeyError, TypeError):
        return False


def write_run(output: Output, run: FinishedRun) -> None:
    """No input is lost. An unfinished run replaces none, and a finished one first puts a copy aside."""
    files, folder = _files_of(run), output.folder
    with reporting_failure(folder):
        old = {name: (folder / name).read_bytes() for name in inputs_in(output, run.request)}
    replaced = {name: content for name, content in old.items() if content != files.get(name)}
    read_layout = any(name.startswith("layout") for name in old)
    if (replaced or read_layout) and not run.is_complete:
        folder = folder / UNFINISHED
        warn(
            f"{output}: the run did not finish, so it leaves its inputs there alone; its best "
            f"layout is in {output.inside(UNFINISHED)}"
        )
    elif replaced:
        write_folder(kept := free_folder(folder / REPLACED, "inputs"), replaced)
        plan = " The layout there is now a plan, not the rack; see `slotwise advance`."
        warn(
            f"{output}: the run replaces {some_of(replaced)}, which it read; the old content is in "
            f"{output.inside(REPLACED).inside(kept.name)}.{plan * read_layout}"
        )
    # What an overwritten run had, and this one has not, must not be taken for this one's.
    write_files(folder, files, SUMMARY, obsolete=sorted(set(NAMES) - files.keys()))
    if run.is_complete and (folder / UNFINISHED / SUMMARY).exists():
        read = input_places(run.request.warehouse, run.request.given)
        if not any(output.place.inside(UNFINISHED).is_same(file.parent) for file in read):
            shutil.rmtree(folder / UNFINISHED, ignore_errors=True)


def _files_of(run: FinishedRun) -> dict[str, bytes]:
    plan = run.plan
    files = {
        "layout.parquet": parquet_bytes(run.layout_table),
        "layout.csv": csv_bytes(run.layout_table),
        "history.parquet": parquet_bytes(run.history),
        **input_files(run.request),
        METRICS_FILE: run.metrics,
        SUMMARY: json_bytes(run.summary),
        REPORT: report_of(
            run.request, run.layout, run.summary, run.history, plan and (plan.moves, plan.cycles)
        ),
    }
    if plan:
        files |= {MOVES: csv_bytes(plan.moves), CYCLES: csv_bytes(plan.cycles)}
    return files


def report_of(
    request: RunRequest,
    layout: Ints,
    summary: dict[str, Any],
    history: pa.Table,
    plan: tuple[pa.Table, pa.Table] | None,
) -> bytes:
    layouts = {"slotwise": layout} | ({} if request.today is None else {"current": request.today})
    return report_page(
        ReportData(
            warehouse=request.warehouse,
            summary=summary,
            history=history,
            layouts=layouts | request.baselines.samples(request.options.abc_shares),
            moves=plan[0] if plan else None,
            cycles=plan[1] if plan else None,
        )
    )


def input_files(request: RunRequest, keep_local: bool = False) -> dict[str, bytes]:
    """A warehouse file and all that it names."""
    warehouse, options = request.warehouse, request.given
    given = options.model_dump(exclude_unset=True, exclude_none=True)
    tables: dict[str, Any] = warehouse.description.model_dump(exclude_none=True) | {
        "format_version": FORMAT_VERSION,
        "demand": {"file": USAGE},
        "rules": warehouse.description.rules.model_dump(exclude_defaults=True),
        "search": given if keep_local else options.portable(),
    }
    files = {USAGE: parquet_bytes(warehouse.usage.table())}
    if warehouse.is_forecast or options.forecast == "auto":
        past, log = warehouse.past, warehouse.log
        files[PAST] = parquet_bytes(past.log_table(log) if log else past.table())
        tables["demand"] = (
            {"file": USAGE, "forecast_from": PAST} if warehouse.is_forecast else {"file": PAST}
        )
    for name in ("items", "layout", "slots"):
        tables.pop(name, None)
    if section := warehouse.description.slots:
        tables["slots"] = section.model_dump(
            include={"pattern", "labels", "sizes", "parking"}, exclude_defaults=True
        )
    if warehouse.places.is_listed:
        tables["slots"], files[SLOTS] = (
            tables.get("slots", {}) | {"file": SLOTS},
            parquet_bytes(warehouse.places.table()),
        )
    if warehouse.times:
        tables["times"], files[TIMES] = {"file": TIMES}, parquet_bytes(warehouse.times.table())
    if warehouse.facts:
        tables["items"], files[ITEMS] = (
            {"file": ITEMS},
            parquet_bytes(items_table(warehouse.facts)),
        )
    if today := current_file(request):
        tables["search"]["current"], files[CURRENT] = CURRENT, today
    return files | {WAREHOUSE: tomli_w.dumps(tables).encode()}


def current_file(request: RunRequest) -> bytes | None:
    if not (stock := request.stock):
        return None
    return parquet_bytes(layout_table(request.warehouse, stock.layout, stock.loads, stock.shared))
