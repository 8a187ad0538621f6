"""Finds a table's columns, and reads names and numbers with errors that say where."""

import functools
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from kinematics.arrays import Flags, Floats, Ints
from slotwise.errors import InputError, bad_input, bad_inputs, some_of
from slotwise.storage.formats import unguard
from slotwise.tables import contents, headers
from slotwise.tables.cells import Column, text_of
from slotwise.tables.forms.sheets import Sheet
from slotwise.tables.header_row import find_header
from slotwise.tables.hints import TableHints
from slotwise.tables.numbers import is_nothing, number_of

NO_COLUMN = "none"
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
        self.sheet = sheet
        self.label = sheet.label
        self._hints = hints
        self._named: Mapping[str, str] = {
            key.removesuffix("_column"): value
            for key, value in hints.model_dump(exclude_none=True).items()
            if key.endswith("_column")
        }
        self._header, self.headers, self.merit = find_header(sheet, self._named, expected, key)
        self.places: dict[Any, int] = {}
        self.columns: dict[Any, Column] = {}
        self._rows: Ints | None = None  # each row's number among those read, once some are dropped

    def sample(self, place: int) -> list[Any]:
        """A column's first cells."""
        return [row[place] if place < len(row) else "" for row in self._sampled_rows]

    @functools.cached_property
    def _sampled_rows(self) -> list[Any]:
        """Without repeats of the header. Every column gets the same rows, so that they can be compared."""

        def repeats_header(row: Any) -> bool:
            pairs = zip(self.headers, map(text_of, row), strict=False)
            return not self.sheet.typed and any(header == text for header, text in pairs if header)

        rows = self.sheet.top[self._header + 1 :]
        return [row for row in rows if any(map(text_of, row)) and not repeats_header(row)]

    def is_named(self, role: str) -> bool:
        return role in self._named

    def headed(self, name: str) -> list[int]:
        return [n for n, header in enumerate(self.headers) if header == name.strip()] or [
            n
            for n, header in enumerate(self.headers)
            if header and headers.plain(header) == headers.plain(name)
        ]

    def unclaimed(self) -> list[int]:
        claimed = {place for name in self._named.values() for place in self.headed(name)}
        return [place for place in range(len(self.headers)) if place not in claimed]

    def reading(self) -> dict[str, Any]:
        return {"file": self.label} | self.understood()

    def understood(self) -> dict[str, Any]:
        """Which column took which role, and which were ignored."""
        roles = {key: place for key, place in self.places.items() if isinstance(key, str)}
        return {
            "columns": {
                key: self.headers[place] for key, place in roles.items() if not key.endswith(":")
            },
            "ignored": [
                name
                for place, name in enumerate(self.headers)
                if name and place not in roles.values()
            ],
        }

    def find(self, role: str) -> int | None:
        """The column that was named for a role, or else the one that its header gives it."""
        if role in self._named:
            name = self._named[role]
            if not (found := self.headed(name)) and name.casefold() != NO_COLUMN:
                raise self.header_error(
                    f"has no column {name!r}, which {option(role + '_column')} names"
                )
            return self.only(role, found)
        found = [n for n in self.unclaimed() if headers.has_role(self.headers[n], role)]
        found = self._without_line_numbers(found) if role == "item" else found
        for best in (headers.plain(role),), headers.PREFERRED.get(role, ()):
            found = [
                n for n in found if headers.plain(headers.split_unit(self.headers[n])[0]) in best
            ] or found
        # Of a code and a name, the code identifies.
        found = [
            n
            for n in found
            if not headers.plain(self.headers[n]).endswith(("name", "名称", "type"))
        ] or found
        return self.only(role, found)

    def _without_line_numbers(self, found: list[int]) -> list[int]:
        """In an ERP's export, Item is often a line's number within its document."""
        samples = (
            [self.sample(place) for place in range(len(self.headers))]
            if any(contents.may_be_line_numbers(self.sample(n)) for n in found)
            else []
        )
        for place in [n for n in found if samples and contents.may_be_line_numbers(samples[n])]:
            rivals = [
                n
                for n in found
                if n != place and not contents.name_the_same(samples[place], samples[n])
            ]
            counts = any(
                contents.count_lines_of(samples[place], cells)
                for n, cells in enumerate(samples)
                if n != place and headers.role_of(self.headers[n]) != "station"
            )
            if counts and not rivals:
                raise self.header_error(
                    f"{self.headers[place]!r} seems to number the lines of a document; name the "
                    f"item with {option('item_column')}"
                )
            if (
                rivals
                and not counts
                and len(set(map(text_of, samples[place])))
                >= min(len(set(map(text_of, samples[n]))) for n in rivals)
            ):
                self.only("item", [place, *rivals])
            found = rivals or found
        return found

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
        """Drops empty rows and repeats of the header, and returns how many there were.

        Keys that are no strings are for columns with no role.
        """
        wanted = {key: place for key, place in places.items() if place is not None}
        distinct = sorted(set(wanted.values()))
        read = dict(zip(distinct, self.sheet.read(self._header, distinct, by_day), strict=True))
        self.columns = {key: read[place] for key, place in wanted.items()}
        self.places = wanted
        for key, column in self.columns.items():
            if isinstance(key, str) and not self.sheet.typed and contents.NO_VALUE in column.values:
                row = int((column.codes == column.values.index(contents.NO_VALUE)).argmax())
                raise self.error(
                    row,
                    f"{self.headers[wanted[key]]!r} has a formula with no stored value; open the "
                    "file in Excel and save it",
                )
        empty, repeat = np.ones((2, len(self)), bool)
        for place, column in (
            (place, read[place]) for key, place in wanted.items() if isinstance(key, str)
        ):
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
