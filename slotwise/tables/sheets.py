"""What the reader needs of a file, and the two kinds that Arrow and calamine read."""

import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

import pyarrow as pa

from slotwise.errors import bad_input, refusing_damage, suggestion
from slotwise.limits import MOST_CELLS, MOST_ROWS, MOST_UNPACKED_WORKBOOK_BYTES, check_size
from slotwise.tables.cells import Column, column_of_batches, columns_of_rows, encoded

TOP_ROWS = 60


class Sheet(Protocol):
    label: str
    top: list[list[Any]]  # the first rows, among which is the header
    typed: bool  # Arrow data: its first row is the header, and its text is exact
    delimiter: str

    def read(self, header: int, wanted: Sequence[int], by_day: int | None) -> list[Column]:
        """The `wanted` columns below row `header`. Of column `by_day`, the time of day may go."""

    def place(self, row: int) -> str:
        """Where a user finds a row. Rows count from the top, as in `top`."""


def columns_of_batches(
    batches: Iterable[Sequence[pa.Array]], wanted: Sequence[int], by_day: int | None, source: object
) -> list[Column]:
    """Encodes each batch while the next is read, and keeps only the codes."""
    done: list[Future[list[pa.DictionaryArray]]] = []
    rows = 0

    def encode(arrays: Sequence[pa.Array]) -> list[pa.DictionaryArray]:
        return [
            encoded(array, place == by_day) for place, array in zip(wanted, arrays, strict=True)
        ]

    with ThreadPoolExecutor(2) as threads:
        for arrays in batches:
            check_size(source, rows := rows + len(arrays[0]), MOST_ROWS, "rows")
            done.append(threads.submit(encode, arrays))
            # Reading must not run far ahead, or the whole file would pile up in memory.
            wait(done[-4:-3])
    return [column_of_batches([batch.result()[n] for batch in done]) for n in range(len(wanted))]


class ArrowSheet:
    typed, delimiter = True, ""

    def __init__(
        self, label: str, names: list[str], batches: Callable[[list[str]], Iterable[Any]]
    ) -> None:
        self.label, self._names, self._batches = label, names, batches
        self.top: list[list[Any]] = [list(names)]

    def read(self, header: int, wanted: Sequence[int], by_day: int | None) -> list[Column]:
        names = [self._names[place] for place in wanted]
        with refusing_damage(self.label):
            arrays = ([batch[name] for name in names] for batch in self._batches(names))
            return columns_of_batches(arrays, wanted, by_day, self.label)

    def place(self, row: int) -> str:
        return f"row {row}" if row else "header"


class WorkbookSheet:
    typed, delimiter = False, ""

    def __init__(self, label: str, sheet: Any) -> None:
        self.label = label
        self._rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        # A name in cells merged downwards holds for each of their rows.
        for (first, column), (last, last_column) in sheet.merged_cell_ranges or ():
            for row in self._rows[first + 1 : last + 1] if column == last_column else ():
                if column < len(row) and isinstance(self._rows[first][column], str):
                    row[column] = self._rows[first][column]
        self.top = self._rows[:TOP_ROWS]

    def read(self, header: int, wanted: Sequence[int], by_day: int | None) -> list[Column]:
        return columns_of_rows(itertools.islice(self._rows, header + 1, None), wanted, by_day)

    def place(self, row: int) -> str:
        return f"row {row + 1}"


def workbook_sheets(content: bytes, label: str, chosen: str | None) -> Iterator[Sheet]:
    """The chosen sheet, or else each visible one in turn."""
    import python_calamine

    with refusing_damage(label):
        if content.startswith(b"PK"):
            _check_unpacked(zipfile.ZipFile(io.BytesIO(content)), label)
        book = python_calamine.load_workbook(io.BytesIO(content))
    visible = python_calamine.SheetVisibleEnum.Visible
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
    if chosen is not None:
        names = [
            name
            for name in book.sheet_names
            if name.strip().casefold() == chosen.strip().casefold()
        ]
        if not names:
            raise bad_input(
                label, None, f"has no sheet {chosen!r}{suggestion(chosen, book.sheet_names)}"
            )
    for name in names:
        with refusing_damage(label):
            sheet = WorkbookSheet(f"{label}, sheet {name!r}", book.get_sheet_by_name(name))
        yield sheet


def _check_unpacked(archive: zipfile.ZipFile, label: str) -> None:
    """Before calamine sees it: it allocates every cell up to the farthest, and aborts if it cannot."""
    unpacked = sum(part.file_size for part in archive.infolist())
    check_size(label, unpacked, MOST_UNPACKED_WORKBOOK_BYTES, "unpacked bytes")
    for part in archive.infolist():
        rows, columns, tail = 0, 0, b""
        with archive.open(part) as xml:
            while chunk := xml.read(2**22):
                text, tail = tail + chunk, chunk[-200:]
                # Only a cell with content counts; formatting often reaches the sheet's edge.
                if cells := re.findall(rb'c (?:[^<>]*? )?r="([A-Z]+)(\d{1,9})"[^<>/]*>', text):
                    letters, numbers = map(set, zip(*cells, strict=True))
                    rows = max(rows, *map(int, numbers))
                    columns = max(columns, *map(_column_number, letters))
        check_size(
            f"{label} ({part.filename})",
            rows * columns,
            MOST_CELLS,
            "cells, up to the farthest used one,",
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:7])))
