"""A table from a file or from memory, whose complaints name the row and the column."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from kinematics.arrays import Flags, Floats
from slotwise.errors import InputError, bad_input, some_of
from slotwise.files.formats import check_version
from slotwise.files.places import Place


@dataclass(frozen=True)
class Table:
    columns: pa.Table
    source: object
    header_lines: int = 0

    def __len__(self) -> int:
        return int(self.columns.num_rows)

    def place(self, row: int) -> str:
        return f"{'line' if self.header_lines else 'row'} {row + 1 + self.header_lines}"

    def error(self, row: int, cause: str) -> InputError:
        return bad_input(self.source, self.place(row), cause)

    def refuse(self, rows: Flags, column: str, cause: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            raise self.error(row, f"{column} {self.columns[column][row].as_py()!r} {cause}")

    def has(self, column: str) -> bool:
        return column in self.columns.column_names

    def column(self, name: str) -> pa.ChunkedArray:
        found = self.columns.column_names
        if found.count(name) != 1:
            cause = f"needs one column {name!r}; found {some_of(found, 40)}"
            raise bad_input(self.source, "header", cause)
        return self.columns[name]

    def names(self, column: str) -> pa.ChunkedArray:
        names = self._cast(column, pa.string(), "is not a name")
        self.refuse(pc.equal(names, "").to_numpy(), column, "is empty")
        return names

    def numbers(self, column: str) -> Floats:
        numbers = self._cast(column, pa.float64(), "is not a number").to_numpy()
        self.refuse(~np.isfinite(numbers), column, "is not a number")
        return numbers

    def days(self, column: str) -> Floats:
        """Calendar days since 1970."""
        values = self.column(column)
        if not pa.types.is_temporal(values.type):
            dates = pc.utf8_slice_codeunits(self.names(column), 0, 10)
            plain = Table(pa.table({column: dates}), self.source, self.header_lines)
            values = plain._cast(column, pa.date32(), "is not a date such as 2026-01-31")
        self.refuse(values.is_null().to_numpy(), column, "is empty")
        return values.cast(pa.date32()).cast(pa.int32()).to_numpy()

    def _cast(self, column: str, kind: pa.DataType, cause: str) -> pa.ChunkedArray:
        values = self.column(column)
        self.refuse(values.is_null().to_numpy(), column, "is empty")
        try:
            return values.cast(kind)
        except pa.ArrowException:
            pass
        good, bad = 0, len(values)
        while bad - good > 1:
            middle = (good + bad) // 2
            try:
                values[good:middle].cast(kind)
                good = middle
            except pa.ArrowException:
                bad = middle
        raise self.error(good, f"{column} {values[good].as_py()!r} {cause}")


def read_table(path: Place) -> Table:
    try:
        if path.name.suffix.lower() == ".parquet":
            columns = pyarrow.parquet.ParquetFile(path.open()).read()
            check_version(columns.schema, path)
            return Table(columns, path)
        header = pyarrow.csv.open_csv(path.open()).schema.names
        as_text = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(header, pa.string()))
        multiline = pyarrow.csv.ParseOptions(newlines_in_values=True)
        return Table(
            pyarrow.csv.read_csv(path.open(), None, multiline, as_text), path, header_lines=1
        )
    except FileNotFoundError:
        raise bad_input(path, None, "no such file") from None
    except (OSError, UnicodeError, pa.ArrowException) as error:
        raise bad_input(path, None, f"cannot be read: {error}") from None


def table_from_memory(data: Any, source: str) -> Table:
    try:
        return Table(pa.table(data), source)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise bad_input(
            source, None, f"should be an Arrow table or a data frame: {error}"
        ) from None
