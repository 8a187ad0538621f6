"""The checkpoints in a run folder: the two newest, each a folder that appears whole."""

import hashlib
import json
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from islands.checkpoint import pack, unpack
from islands.state import State
from slotwise.errors import InputError, bad_input
from slotwise.storage.atomic import write_folder
from slotwise.storage.formats import json_bytes, parquet_bytes
from slotwise.storage.version import FORMAT_VERSION

CHECKPOINTS = "checkpoint"
_RECORD, _ARRAYS = "state.json", "state.parquet"


@dataclass(frozen=True)
class Checkpoint:
    state: State
    inputs: dict[str, Any]  # what the state was made from; see `slotwise.runs.fingerprint`
    options: dict[str, Any]  # those that were given
    finished: bool = False  # whether the results beside it are this run's final ones


def saved_checkpoints(run: Path) -> list[Path]:
    """Newest first."""
    numbered = [path for path in (run / CHECKPOINTS).glob("*") if path.name.isdecimal()]
    return sorted(numbered, key=lambda path: int(path.name), reverse=True)


def write_checkpoint(run: Path, checkpoint: Checkpoint, previous: Path | None) -> Path:
    """Keeps `previous` as a fallback, and then drops all others."""
    state, table = pack(checkpoint.state)
    arrays = parquet_bytes(table, use_dictionary=False, write_statistics=False)
    record = {
        "format_version": FORMAT_VERSION,
        "finished": checkpoint.finished,
        "options": checkpoint.options,
        "inputs": checkpoint.inputs,
        "state": state,
    }
    record["sha256"] = _checksum(record, arrays)
    older = saved_checkpoints(run)
    folder = run / CHECKPOINTS / f"{int(older[0].name) + 1 if older else 1:06}"
    write_folder(folder, {_ARRAYS: arrays, _RECORD: json_bytes(record)})
    for stale in older:
        if stale != previous:
            shutil.rmtree(stale, ignore_errors=True)
    return folder


def read_checkpoint(run: Path, warn: Callable[[str], None]) -> tuple[Checkpoint, Path] | None:
    """The newest that is whole, or None if none is."""
    for folder in saved_checkpoints(run):
        try:
            return _read(folder), folder
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            warn(f"warning: {folder} is damaged ({error}), so it is passed over.")
    return None


def _read(folder: Path) -> Checkpoint:
    record, arrays = json.loads((folder / _RECORD).read_bytes()), (folder / _ARRAYS).read_bytes()
    if record.pop("sha256") != _checksum(record, arrays):
        raise ValueError("its checksum does not match")
    if record["format_version"] > FORMAT_VERSION:
        cause = f"has format version {record['format_version']}; upgrade Slotwise to resume it"
        raise bad_input(folder, None, cause)
    table = pyarrow.parquet.ParquetFile(pa.BufferReader(arrays)).read()
    state = unpack(record["state"], table)
    return Checkpoint(state, record["inputs"], record["options"], record["finished"])


def _checksum(record: dict[str, Any], arrays: bytes) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode() + arrays).hexdigest()
