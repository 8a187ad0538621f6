"""How tables and records become bytes."""

import csv
import io
import json
import re
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from slotwise.errors import bad_input
from slotwise.spec import FORMAT_VERSION

_VERSION_KEY = b"slotwise.format_version"
# What a spreadsheet would take for a formula, and what would look like one that we guarded.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def parquet_bytes(table: pa.Table, **options: bool) -> bytes:
    sink = pa.BufferOutputStream()
    versioned = table.replace_schema_metadata({_VERSION_KEY: str(FORMAT_VERSION)})
    pyarrow.parquet.write_table(versioned, sink, **options)
    return bytes(sink.getvalue())


def check_version(schema: pa.Schema, source: object) -> None:
    version = (schema.metadata or {}).get(_VERSION_KEY, b"0").decode(errors="replace")
    if not version.isdecimal() or int(version) > FORMAT_VERSION:
        cause = f"has format version {version}, newer than this Slotwise reads; upgrade Slotwise"
        raise bad_input(source, None, cause)


def csv_bytes(table: pa.Table) -> bytes:
    """For spreadsheets: the byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.column_names)
    for row in zip(*table.to_pydict().values(), strict=True):
        writer.writerow([_guard(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue().encode("utf-8-sig")


def _guard(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def json_bytes(record: Any) -> bytes:
    return (json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()
