"""Tells a table's form by its content, unpacks it if need be, and picks its sheet."""

import bz2
import gzip
import itertools
import lzma
import os
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet

from slotwise.errors import bad_input, refusing_damage, some_of, warn
from slotwise.limits import MOST_FILE_BYTES, MOST_ROWS, MOST_UNPACKED_WORKBOOK_BYTES, check_size
from slotwise.storage.formats import check_version
from slotwise.storage.places import Place, place_of
from slotwise.tables import headers
from slotwise.tables.forms.markup import is_markup, markup_sheets
from slotwise.tables.forms.sheets import ArrowSheet, Sheet
from slotwise.tables.forms.text_sheet import TextSheet
from slotwise.tables.forms.workbooks import is_workbook, workbook_sheets
from slotwise.tables.hints import TableHints
from slotwise.tables.table import Table, option

_BATCH_ROWS = 2**17
_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}


def open_table(
    source: Any, hints: TableHints, label: str, expected: Collection[str] = (), key: str = "item"
) -> Table:
    """From a path, a URI, an Arrow table or a data frame. It may hold the `expected` names."""
    expected = set(expected)
    is_file = isinstance(source, str | os.PathLike | Place)
    sheets = (
        _sheets(place_of(source), hints, expected) if is_file else iter([_in_memory(source, label)])
    )
    tables = []
    for sheet in sheets:
        tables.append(Table(sheet, hints, expected, key))
        if tables[-1].merit >= (3, 2, 0):
            break
    if not tables:
        raise bad_input(source, None, "has no visible sheet")
    best = max(tables, key=lambda table: table.merit[:2])
    others = itertools.chain(tables, (Table(sheet, hints, expected, key) for sheet in sheets))
    for twin in (
        t for t in others if t is not best and any(t.headers) and t.headers == best.headers
    ):
        warn(
            f"{twin.label} has the same columns, but only {best.label} is read; see {option('sheet')}"
        )
    if hidden := getattr(best.sheet, "hidden_rows", 0):
        warn(
            f"{best.label}: {hidden:,} rows are hidden, as by a filter, and count all the same; "
            f"{option('where')} chooses rows"
        )
    return best


def _in_memory(source: Any, label: str) -> Sheet:
    try:
        table = pa.table(source)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise bad_input(label, None, f"should be an Arrow table or a data frame: {error}") from None
    # pandas puts its index last. One that only numbers the rows says nothing.
    index = [
        name
        for name in (table.schema.pandas_metadata or {}).get("index_columns", ())
        if name in table.column_names
    ]
    named = [
        name
        for name in index
        if not (name.startswith("__index") and pa.types.is_integer(table[name].type))
    ]
    has_items = any(headers.role_of(name) == "item" for name in table.column_names)
    rest = [place for place, name in enumerate(table.column_names) if name not in index]
    table = table.select(
        [table.column_names.index(name) for name in (named if has_items else index)] + rest
    )
    return ArrowSheet(
        label, table.column_names, lambda names: table.select(names).to_batches(_BATCH_ROWS)
    )


def _sheets(file: Place, hints: TableHints, expected: set[str]) -> Iterator[Sheet]:
    with file.open() as opened, file.reading():
        check_size(file, opened.size(), MOST_FILE_BYTES, "bytes")
        start = opened.read(4096)
        if not isinstance(file, _Unpacked) and (
            inner := _unpacked(file, opened, start, hints.sheet)
        ):
            yield from _sheets(
                inner,
                hints.model_copy(update={"sheet": None}) if inner.was_chosen else hints,
                expected,
            )
            return
        if start.startswith((_ZIP, _XLS)) or is_markup(start):
            check_size(file, opened.size(), MOST_UNPACKED_WORKBOOK_BYTES, "bytes")
            opened.seek(0)
            if is_markup(start):
                yield from markup_sheets(opened.read(), str(file), hints.sheet, hints.encoding)
            else:
                yield from workbook_sheets(opened.read(), str(file), hints.sheet)
            return
    if start.startswith(b"PAR1") and (file.name.suffix.lower() == ".parquet" or start[4:5] < b" "):
        with refusing_damage(file):
            parquet = pyarrow.parquet.ParquetFile(file.open())
            schema = parquet.schema_arrow
            names = parquet.schema_arrow.names
        check_version(schema, file)
        check_size(file, parquet.metadata.num_rows, MOST_ROWS, "rows")
        yield ArrowSheet(
            str(file), names, lambda names: parquet.iter_batches(_BATCH_ROWS, columns=names)
        )
    else:
        yield TextSheet(file, hints.encoding, [*headers.WORDS, *expected])


@dataclass(frozen=True)
class _Unpacked(Place):
    """A scratch copy, which goes when nobody holds it any more."""

    label: str = ""
    was_chosen: bool = False

    def __str__(self) -> str:
        return self.label


def _unpacked(
    file: Place, opened: pa.NativeFile, start: bytes, chosen: str | None
) -> _Unpacked | None:
    opened.seek(0)
    with refusing_damage(file):
        for magic, open_stream in _STREAMS.items():
            if start.startswith(magic):
                return _copied(open_stream(opened), str(file), False)
        if not start.startswith(_ZIP) or is_workbook(archive := zipfile.ZipFile(opened)):
            return None
        names = [
            name
            for name in archive.namelist()
            if Path(name).name[:1] != "." and not name.endswith("/")
        ]
        if chosen not in names and len(names) != 1:
            raise bad_input(
                file, None, f"holds {some_of(names) or 'no file'}; name one with {option('sheet')}"
            )
        name = chosen if chosen in names else names[0]
        return _copied(archive.open(name), f"{file}, {name}", name == chosen)


def _copied(stream: IO[bytes], label: str, was_chosen: bool) -> _Unpacked:
    folder = tempfile.mkdtemp(prefix="slotwise-")
    copy = _Unpacked(str(Path(folder, "table")), label=label, was_chosen=was_chosen)
    weakref.finalize(copy, shutil.rmtree, folder, ignore_errors=True)
    with stream, Path(copy.path).open("wb") as target:
        while chunk := stream.read(2**22):
            check_size(label, target.tell() + len(chunk), MOST_FILE_BYTES, "unpacked bytes")
            target.write(chunk)
    return copy
