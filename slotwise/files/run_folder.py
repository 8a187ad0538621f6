"""The run folder: a result with all that is needed to use it again."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import tomli_w

from slotwise.errors import bad_input, some_of
from slotwise.files.atomic import check_writable, finish_writing, write_files
from slotwise.files.formats import csv_bytes, json_bytes, parquet_bytes
from slotwise.options import Options
from slotwise.spec import FORMAT_VERSION
from slotwise.warehouse import Warehouse

if TYPE_CHECKING:
    from slotwise.result import Result

SUMMARY, WAREHOUSE, USAGE = "summary.json", "warehouse.toml", "usage.parquet"
NAMES = (SUMMARY, WAREHOUSE, USAGE, "layout.parquet", "layout.csv", "history.parquet")
# These say where a run took place, not what it was.
_LOCAL_OPTIONS = {"address", "workers", "worker_timeout"}


def check_folder(folder: Path, warehouse: Warehouse, force: bool) -> None:
    check_writable(folder)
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
    if present and not force:
        what = "a run" if holds_run else some_of(present)
        raise bad_input(folder, None, f"already holds {what}; add --force to overwrite")


def write_run(folder: Path, result: "Result") -> None:
    files = {
        "layout.parquet": parquet_bytes(result.layout),
        "layout.csv": csv_bytes(result.layout),
        "history.parquet": parquet_bytes(result.history),
        USAGE: parquet_bytes(result.warehouse.usage),
        WAREHOUSE: _resolved_warehouse(result.warehouse, result._options),
        SUMMARY: json_bytes(result.summary),
    }
    write_files(folder, files, seal=SUMMARY)


def _resolved_warehouse(warehouse: Warehouse, options: Options) -> bytes:
    tables = warehouse._spec.model_dump(exclude_none=True) | {
        "format_version": FORMAT_VERSION,
        "demand": {"file": USAGE},
        "search": options.model_dump(exclude_unset=True, exclude_none=True, exclude=_LOCAL_OPTIONS),
    }
    return tomli_w.dumps(tables).encode()
