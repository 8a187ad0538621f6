"""What the reader needs of a file, and the kinds that hold Arrow data or plain rows."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

import pyarrow as pa

from slotwise.errors import refusing_damage
from slotwise.limits import MOST_ROWS, check_size
from slotwise.tables.cells import Column, column_of_batches, columns_of_rows, encoded

TOP_ROWS = 60
Merged = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell, as row and column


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


def _is_plain(kind: pa.DataType) -> bool:
    return not (
        pa.types.is_nested(kind)
        or pa.types.is_duration(kind)
        or isinstance(kind, pa.BaseExtensionType)
    )


class ArrowSheet:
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
            for batch in itertools.islice(
                batches(list(dict.fromkeys(names))), len(set(names)) == len(names)
            ):
                cells = (
                    encoded(column.slice(0, TOP_ROWS), False).to_pylist()
                    if _is_plain(column.type)
                    else [None] * min(len(column), TOP_ROWS)
                    for column in batch.columns
                )
                self.top += map(list, zip(*cells, strict=True))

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
        self.merged_numbers: set[int] = set()
        # A value in cells merged downwards holds for each of their rows.
        for (first, column), (last, last_column) in merged:
            for row in rows[first + 1 : last + 1] if column == last_column else ():
                if column < len(rows[first]):
                    row += [""] * (column + 1 - len(row))
                    row[column] = rows[first][column]
                    if isinstance(row[column], int | float):
                        self.merged_numbers.add(column)
        self.top = rows[:TOP_ROWS]

    def read(self, header: int, wanted: Sequence[int], by_day: int | None) -> list[Column]:
        return columns_of_rows(itertools.islice(self._rows, header + 1, None), wanted, by_day)

    def place(self, row: int) -> str:
        return f"row {row + 1}"
