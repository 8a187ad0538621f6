"""Opens any table, finds its header, and reads names and numbers with errors that say where."""

import itertools
import math
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from kinematics.arrays import Flags, Floats, Ints
from slotwise.errors import InputError, bad_input, bad_inputs, refusing_damage, some_of, warn
from slotwise.limits import MOST_FILE_BYTES, MOST_ROWS, MOST_UNPACKED_WORKBOOK_BYTES, check_size
from slotwise.storage.formats import check_version, unguard
from slotwise.storage.places import Place, place_of
from slotwise.tables import headers
from slotwise.tables.cells import Column, text_of
from slotwise.tables.hints import TableHints
from slotwise.tables.numbers import is_nothing, number_of
from slotwise.tables.sheets import ArrowSheet, Sheet, workbook_sheets
from slotwise.tables.text_sheet import TextSheet

_BATCH_ROWS = 2**17
_MOST_FAULTS = 100


def option(key: str) -> str:
    """A setting as the command line and the warehouse file spell it."""
    return f"--{key.replace('_', '-')} (`{key}`)"


class Table:
    """Columns are known by their role, such as item or trips. `read` fills `columns`."""

    def __init__(
        self, sheet: Sheet, hints: TableHints, expected: Collection[str], key: str = "item"
    ) -> None:
        """The header is the row that has a column in the role `key`."""
        self._key = key
        self.sheet, self.label, self._hints = sheet, sheet.label, hints
        self._named: Mapping[str, str] = {
            key.removesuffix("_column"): value
            for key, value in hints.model_dump(exclude_none=True).items()
            if key.endswith("_column")
        }
        merits = [self._merit(row, expected) for row in sheet.top]
        self.merit = max(merits, default=(0, 0, 0))
        self._header = merits.index(self.merit) if merits else 0
        self.headers = (
            [unguard(text_of(cell)) for cell in sheet.top[self._header]] if merits else []
        )
        self.columns: dict[Any, Column] = {}
        self._rows: Ints | None = None  # each row's number among those read, once some are dropped

    def _merit(self, row: Sequence[Any], expected: Collection[str]) -> tuple[int, int, int]:
        """How much a row looks like the header. Of equals, the first is taken."""
        cells = [text for cell in row if (text := text_of(cell))]
        named = {headers.plain(name): role for role, name in self._named.items()}
        roles = {named.get(headers.plain(cell)) or headers.role_of(cell) for cell in cells} - {None}
        roles |= {self._key for cell in cells if headers.has_role(cell, self._key)}
        if self._key in roles and len(cells) > 1:
            return 3, len(roles), 0
        # A matrix may leave its corner empty, so the corner is not counted.
        stations = sum(cell in expected for cell in map(text_of, row[1:]))
        return (
            min(2, len(cells) + (self._key in roles)),
            stations > 1,
            sum(map(bool, map(text_of, row[1:]))),
        )

    def find(self, role: str) -> int | None:
        """The column that was named for a role, or else the one that its header gives it."""
        if role in self._named:
            name = self._named[role]
            found = [n for n, header in enumerate(self.headers) if header == name.strip()] or [
                n
                for n, header in enumerate(self.headers)
                if header and headers.plain(header) == headers.plain(name)
            ]
            if not found:
                raise self.header_error(
                    f"has no column {name!r}, which {option(role + '_column')} names"
                )
        else:
            claimed = {headers.plain(name) for name in self._named.values()}
            free = [(n, h) for n, h in enumerate(self.headers) if headers.plain(h) not in claimed]
            found = [n for n, header in free if headers.has_role(header, role)]
            for best in ("date", "日期") if role == "time" else (), (headers.plain(role),):
                found = [n for n in found if headers.plain(self.headers[n]) in best] or found
            # Of a code and a name, the code identifies.
            found = [
                n
                for n in found
                if not headers.plain(self.headers[n]).endswith(("name", "名称", "type"))
            ] or found
        return self.only(role, found)

    def only(self, role: str, found: Sequence[int]) -> int | None:
        if len(found) > 1:
            rivals = some_of(self.headers[place] for place in found)
            raise self.header_error(f"{rivals} could each be the {role}; {self._remedy(role)}")
        return found[0] if found else None

    def require(self, role: str) -> int:
        if (place := self.find(role)) is None:
            raise self.missing(role)
        return place

    def missing(self, role: str) -> InputError:
        return self.header_error(f"has no {role} column; {self._remedy(role)}")

    def _remedy(self, role: str) -> str:
        settable = f"{role}_column" in type(self._hints).model_fields
        return (
            f"name it with {option(role + '_column')}" if settable else f"head one column {role!r}"
        )

    def header_error(self, cause: str) -> InputError:
        if not any(self.headers):
            return bad_input(self.label, None, "is empty")
        found = some_of(filter(None, self.headers), 60)
        return bad_input(
            self.label, self.sheet.place(self._header), f"{cause}. The columns are {found}"
        )

    def read(self, places: Mapping[Any, int | None], by_day: int | None = None) -> int:
        """Drops empty rows and repeats of the header, and returns how many there were."""
        wanted = {key: place for key, place in places.items() if place is not None}
        distinct = sorted(set(wanted.values()))
        read = dict(zip(distinct, self.sheet.read(self._header, distinct, by_day), strict=True))
        self.columns = {key: read[place] for key, place in wanted.items()}
        empty, repeat = np.ones((2, len(self)), bool)
        for place, column in read.items():
            texts = np.array([text_of(value) for value in column.values], object)
            for rows, text in ((empty, ""), (repeat, self.headers[place])):
                rows &= (texts == text)[column.codes] if rows.any() and text in texts else False
        return self.drop(empty | (repeat & (not self.sheet.typed)))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).codes)

    def drop(self, rows: Flags) -> int:
        if count := int(rows.sum()):
            kept = np.flatnonzero(~rows)
            self._rows = kept if self._rows is None else self._rows[kept]
            self.columns = {key: column.take(kept) for key, column in self.columns.items()}
        return count

    def place(self, row: int) -> str:
        return self.sheet.place(
            self._header + 1 + int(row if self._rows is None else self._rows[row])
        )

    def errors(self, faults: Sequence[tuple[int | None, str]]) -> InputError:
        """All at once, in the order of their rows."""
        listed = sorted(faults, key=lambda fault: -1 if fault[0] is None else fault[0])[
            :_MOST_FAULTS
        ]
        places = [(None if row is None else self.place(row), cause) for row, cause in listed]
        return bad_inputs(self.label, places, len(faults) - len(listed))

    def error(self, row: int, cause: str) -> InputError:
        return bad_input(self.label, self.place(row), cause)

    def refuse(self, rows: Flags, key: Any, cause: str) -> None:
        if rows.any():
            row = int(rows.argmax())
            raise self.error(row, f"{key} {text_of(self.columns[key].at(row))!r} {cause}")

    def names(self, key: Any) -> Column:
        codes, values = self.columns[key]
        texts = [text_of(value) for value in values]
        return Column(codes, texts if self.sheet.typed else [unguard(text) for text in texts])

    def numbers(self, *keys: Any) -> list[Floats]:
        """NaN for an empty cell. The columns share one decimal mark."""
        marks = [self._hints.decimal] if self._hints.decimal else [".", ","]
        read = {
            mark: [np.array([number_of(v, mark) for v in self.columns[key].values]) for key in keys]
            for mark in marks
        }
        filled = [
            np.array([not is_nothing(v) for v in self.columns[key].values], bool) for key in keys
        ]
        faults = {m: [np.isnan(n) & f for n, f in zip(read[m], filled, strict=True)] for m in marks}
        mark = min(marks, key=lambda mark: sum(fault.sum() for fault in faults[mark]))
        for key, fault in zip(keys, faults[mark], strict=True):
            self.refuse(
                fault[self.columns[key].codes],
                key,
                "is not a number" + (" with a decimal comma" if mark == "," else ""),
            )
        if mark == "." and "," in marks and not any(fault.any() for fault in faults[","]):
            self._refuse_ambiguous(keys, read["."], read[","])
        return [
            numbers[self.columns[key].codes] for key, numbers in zip(keys, read[mark], strict=True)
        ]

    def _refuse_ambiguous(
        self, keys: Sequence[Any], point: list[Floats], comma: list[Floats]
    ) -> None:
        """1.234 is taken as written, except among semicolons, which go with decimal commas."""
        for key, as_point, as_comma in zip(keys, point, comma, strict=True):
            doubtful = (
                as_point > as_comma if self.sheet.delimiter != ";" else abs(as_point - as_comma) > 0
            )
            cause = (
                f"can be read two ways; give the decimal mark, '.' or ',', with {option('decimal')}"
            )
            self.refuse(doubtful[self.columns[key].codes], key, cause)

    def whole_numbers(self, key: str, least: int, most: float = math.inf) -> Floats:
        [numbers] = self.numbers(key)
        self.refuse(abs(numbers - np.round(numbers)) > 0, key, "is not a whole number")
        self.refuse(numbers < least, key, f"is less than {least}")
        self.refuse(numbers > most, key, f"is more than {most:,}")
        return numbers


def open_table(
    source: Any, hints: TableHints, label: str, expected: Collection[str] = (), key: str = "item"
) -> Table:
    """From a path, a URI, an Arrow table or a data frame. It may hold the `expected` names."""
    expected = set(expected)
    sheets = _sheets(source, hints, label, expected)
    tables = []
    for sheet in sheets:
        tables.append(Table(sheet, hints, expected, key))
        if tables[-1].merit >= (3, 2, 0):
            break
    if not tables:
        raise bad_input(source, None, "has no visible sheet")
    best = max(tables, key=lambda table: table.merit[:2])
    alike = (Table(sheet, hints, expected, key) for sheet in sheets)
    if twin := next(
        (
            t
            for t in itertools.chain(tables, alike)
            if t is not best and any(t.headers) and t.headers == best.headers
        ),
        None,
    ):
        warn(
            f"{twin.label} has the same columns, but only {best.label} is read; see {option('sheet')}"
        )
    return best


def _sheets(source: Any, hints: TableHints, label: str, expected: set[str]) -> Iterator[Sheet]:
    if not isinstance(source, str | os.PathLike | Place):
        try:
            table = pa.table(source)
        except (TypeError, ValueError, pa.ArrowException) as error:
            raise bad_input(
                label, None, f"should be an Arrow table or a data frame: {error}"
            ) from None
        yield ArrowSheet(
            label, table.column_names, lambda names: table.select(names).to_batches(_BATCH_ROWS)
        )
        return
    file = place_of(source)
    with file.open() as opened, file.reading():
        check_size(file, opened.size(), MOST_FILE_BYTES, "bytes")
        magic = opened.read(8)
        if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            check_size(file, opened.size(), MOST_UNPACKED_WORKBOOK_BYTES, "bytes")
            yield from workbook_sheets(magic + opened.read(), str(file), hints.sheet)
            return
    if magic.startswith(b"PAR1") and (file.name.suffix.lower() == ".parquet" or magic[4:5] < b" "):
        with refusing_damage(file):
            parquet = pyarrow.parquet.ParquetFile(file.open())
            schema = parquet.schema_arrow
            names = schema.names
        check_version(schema, file)
        check_size(file, parquet.metadata.num_rows, MOST_ROWS, "rows")
        yield ArrowSheet(
            str(file), names, lambda names: parquet.iter_batches(_BATCH_ROWS, columns=names)
        )
    else:
        yield TextSheet(file, hints.encoding, [*headers.WORDS, *expected])
