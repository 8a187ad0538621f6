"""The run folder: a result with all that is needed to use it again."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from slotwise.errors import bad_input, some_of
from slotwise.files.atomic import finish_writing, write_files
from slotwise.files.checkpoints import saved_checkpoints
from slotwise.files.formats import csv_bytes, json_bytes, parquet_bytes
from slotwise.files.layout import layout_table
from slotwise.files.output import Output
from slotwise.monitoring import METRICS_FILE
from slotwise.options import Options
from slotwise.reading.items import items_table
from slotwise.report.page import REPORT, report_page
from slotwise.spec import FORMAT_VERSION
from slotwise.warehouse import Warehouse

if TYPE_CHECKING:
    from slotwise.result import Result

ITEMS, CURRENT, MOVES, CYCLES = "items.parquet", "current.parquet", "moves.csv", "cycles.csv"
SUMMARY, WAREHOUSE, USAGE = "summary.json", "warehouse.toml", "usage.parquet"
NAMES = (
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


def check_folder(output: Output, warehouse: Warehouse, force: bool) -> None:
    folder = output.folder
    finish_writing(folder, SUMMARY)
    present = [name for name in NAMES if os.path.lexists(folder / name)]
    holds_run = SUMMARY in present
    inputs = {file.resolve() for file in warehouse._files}
    for name in present:
        if (folder / name).is_dir():
            raise bad_input(folder / name, None, "is a folder, where the run needs a file")
        if (folder / name).resolve() in inputs and not holds_run:
            cause = "is an input, and the run would overwrite it; choose another --out"
            raise bad_input(folder / name, None, cause)
    if (present or saved_checkpoints(folder)) and not force:
        if saved_checkpoints(folder):
            raise bad_input(
                output, None, "already holds a run; add --resume, or --force to overwrite"
            )
        what = "a run" if holds_run else some_of(present)
        raise bad_input(output, None, f"already holds {what}; add --force to overwrite")


def write_run(folder: Path, result: "Result") -> None:
    files = {
        "layout.parquet": parquet_bytes(result.layout),
        "layout.csv": csv_bytes(result.layout),
        "history.parquet": parquet_bytes(result.history),
        **input_files(result.warehouse, result._options),
        METRICS_FILE: result._metrics,
        SUMMARY: json_bytes(result.summary),
    }
    warehouse, plan = result.warehouse, result._plan
    if plan:
        files |= {MOVES: csv_bytes(plan.moves), CYCLES: csv_bytes(plan.cycles)}
    files[REPORT] = report_page(
        warehouse,
        result.summary,
        result.history,
        result._slots,
        warehouse._today,
        plan,
        result._options.abc_shares,
    )
    write_files(folder, files, seal=SUMMARY)
    # An overwritten run's move plan must not be taken for this one's.
    for name in (MOVES, CYCLES) if plan is None else ():
        (folder / name).unlink(missing_ok=True)


def input_files(
    warehouse: Warehouse, options: Options, keep_local: bool = False
) -> dict[str, bytes]:
    """A warehouse file and all that it names."""
    given = options.model_dump(exclude_unset=True, exclude_none=True)
    tables: dict[str, Any] = warehouse._spec.model_dump(exclude_none=True) | {
        "format_version": FORMAT_VERSION,
        "demand": {"file": USAGE},
        "rules": warehouse._spec.rules.model_dump(exclude_defaults=True),
        "search": given if keep_local else options.portable(),
    }
    files = {USAGE: parquet_bytes(warehouse.usage)}
    tables.pop("items", None)
    if warehouse._facts:
        tables["items"], files[ITEMS] = (
            {"file": ITEMS},
            parquet_bytes(items_table(warehouse._facts)),
        )
    if warehouse._today is not None:
        tables["search"]["current"] = CURRENT
        files[CURRENT] = parquet_bytes(layout_table(warehouse, warehouse._today))
    return files | {WAREHOUSE: tomli_w.dumps(tables).encode()}
