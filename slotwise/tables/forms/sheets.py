"""What the reader needs of a file, and the kinds that hold Arrow data or plain rows."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

import pyarrow as pa

from slotwise.errors import refusing_damage
from slotwise.limits import MOST_ROWS, check_size
from slotwise.tables.cells import Column, column_of_batches, columns_of_rows, encoded

TOP_ROWS = 60  # the rows that are searched for the header, and sampled
Merged = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell, as row and column


class Sheet(Protocol):
    """One grid of cells, in whatever form its file has."""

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
    """The `wanted` columns, from batches that have an array for each.

    Each batch is encoded while the next is read, and only its codes are kept.
    """
    done: list[Future[list[pa.DictionaryArray]]] = []
    rows = 0

    def encode(arrays: Sequence[pa.Array]) -> list[pa.DictionaryArray]:
        return [
            encoded(array, place == by_day) for place, array in zip(wanted, arrays, strict=True)
        ]

    with ThreadPoolExecutor(2) as threads:
        for arrays in batches:
            rows += len(arrays[0])
            check_size(source, rows, MOST_ROWS, "rows")
            done.append(threads.submit(encode, arrays))
            # Reading must not run far ahead, or the whole file would pile up in memory.
            wait(done[-4:-3])
    return [column_of_batches([batch.result()[n] for batch in done]) for n in range(len(wanted))]


def _is_plain(kind: pa.DataType) -> bool:
    return not (
        pa.types.is_nested(kind)
        or pa.types.is_duration(kind)
        or isinstance(kind, pa.BaseExtensionType)
    )


def _top_cells(column: pa.Array) -> list[Any]:
    if not _is_plain(column.type):
        return [None] * min(len(column), TOP_ROWS)
    cells: list[Any] = encoded(column.slice(0, TOP_ROWS), by_day=False).to_pylist()
    return cells


class ArrowSheet:
    """A sheet of Arrow data. `batches` gives the record batches of the columns that it is asked for."""

    typed = True
    delimiter = ""

    def __init__(
        self, label: str, names: list[str], batches: Callable[[list[str]], Iterable[Any]]
    ) -> None:
        self.label = label
        self._names = names
        self._batches = batches
        self.top: list[list[Any]] = [list(names)]
        with refusing_damage(label):
            distinct = list(dict.fromkeys(names))
            unread = iter(batches(distinct))
            # Columns are asked for by name, so those that share one cannot be sampled.
            first = next(unread, None) if len(distinct) == len(names) else None
            if first is not None:
                self.top += map(list, zip(*map(_top_cells, first.columns), strict=True))

    def read(self, header: int, wanted: Sequence[int], by_day: int | None) -> list[Column]:
        names = [self._names[place] for place in wanted]
        with refusing_damage(self.label):
            arrays = ([batch[name] for name in names] for batch in self._batches(names))
            return columns_of_batches(arrays, wanted, by_day, self.label)

    def place(self, row: int) -> str:
        return f"row {row}" if row else "header"


class RowsSheet:
    """A sheet that is all in memory."""

    typed = False
    delimiter = ""

    def __init__(
        self, label: str, rows: list[list[Any]], merged: Iterable[Merged] = (), hidden_rows: int = 0
    ) -> None:
        self.label = label
        self._rows = rows
        self.hidden_rows = hidden_rows
        self.merged_numbers: set[int] = set()  # the columns in which a number was filled down
        for (first, column), (last, last_column) in merged:
            if column == last_column:
                self._fill_down(column, first, last)
        self.top = rows[:TOP_ROWS]

    def _fill_down(self, column: int, first: int, last: int) -> None:
        """Gives the value of cells merged downwards to each of their rows."""
        for row in self._rows[first + 1 : last + 1]:
            if column < len(self._rows[first]):
                row += [""] * (column + 1 - len(row))
                row[column] = self._rows[first][column]
                if isinstance(row[column], int | float):
                    self.merged_numbers.add(column)

    def read(self, header: int, wanted: Sequence[int], by_day: int | None) -> list[Column]:
        return columns_of_rows(itertools.islice(self._rows, header + 1, None), wanted, by_day)

    def place(self, row: int) -> str:
        return f"row {row + 1}"
