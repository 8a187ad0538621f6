"""Finds a table's columns, and reads names and numbers with errors that say where.

A column's role is what it means, such as item or trips. Its place is its number, from 0.
"""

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

NO_COLUMN = "none"  # named as a role's column, it says that there is none
_MOST_FAULTS = 100


def option(key: str) -> str:
    """A setting as the command line and the warehouse file spell it."""
    return f"--{key.replace('_', '-')} (`{key}`)"


class Table:
    """A sheet with its header. `find` gives the place of a role, and `read` fills `columns`."""

    def __init__(
        self, sheet: Sheet, hints: TableHints, expected: Collection[str], key: str = "item"
    ) -> None:
        """`expected` and `key` help to find the header, as in `find_header`."""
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
        """The first rows below the header, less empty ones and repeats of the header.

        Every column gets the same rows, so that they can be compared.
        """

        def repeats_header(row: Any) -> bool:
            pairs = zip(self.headers, map(text_of, row), strict=False)
            return not self.sheet.typed and any(header == text for header, text in pairs if header)

        rows = self.sheet.top[self._header + 1 :]
        return [row for row in rows if any(map(text_of, row)) and not repeats_header(row)]

    def is_named(self, role: str) -> bool:
        """Whether the user has named the column for this role."""
        return role in self._named

    def headed(self, name: str) -> list[int]:
        """The places of the columns with just this header, or else with its letters and digits."""
        if exact := [n for n, header in enumerate(self.headers) if header == name.strip()]:
            return exact
        plain = headers.plain(name)
        return [
            n for n, header in enumerate(self.headers) if header and headers.plain(header) == plain
        ]

    def unclaimed(self) -> list[int]:
        """The places of the columns that the user has named for no role."""
        claimed = {place for name in self._named.values() for place in self.headed(name)}
        return [place for place in range(len(self.headers)) if place not in claimed]

    def reading(self) -> dict[str, Any]:
        """A record of how the table was read: its file, and what was `understood`."""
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
        """The place of the column that was named for a role, or else whose header gives it."""
        if role in self._named:
            name = self._named[role]
            found = self.headed(name)
            if not found and name.casefold() != NO_COLUMN:
                raise self.header_error(
                    f"has no column {name!r}, which {option(role + '_column')} names"
                )
            return self.only(role, found)
        found = [n for n in self.unclaimed() if headers.has_role(self.headers[n], role)]
        if role == "item":
            found = self._without_line_numbers(found)
        return self.only(role, self._best_headed(role, found))

    def _best_headed(self, role: str, found: list[int]) -> list[int]:
        """Narrows down the places of several columns that each have the role."""
        bare = {n: headers.plain(headers.split_unit(self.headers[n])[0]) for n in found}
        found = [n for n in found if bare[n] == headers.plain(role)] or found
        found = [n for n in found if bare[n] in headers.PREFERRED.get(role, ())] or found
        # Of a code and a name, the code identifies.
        endings = ("name", "名称", "type")
        codes = [n for n in found if not headers.plain(self.headers[n]).endswith(endings)]
        return codes or found

    def _without_line_numbers(self, found: list[int]) -> list[int]:
        """`found`, less any column such as an ERP's Item, which numbers a document's lines."""
        suspects = [n for n in found if contents.may_be_line_numbers(self.sample(n))]
        if not suspects:
            return found
        samples = [self.sample(place) for place in range(len(self.headers))]
        distinct = {n: len(set(map(text_of, samples[n]))) for n in found}
        for place in suspects:
            rivals = [
                n
                for n in found
                if n != place and not contents.name_the_same(samples[place], samples[n])
            ]
            counts_lines = any(
                contents.count_lines_of(samples[place], cells)
                for n, cells in enumerate(samples)
                if n != place and headers.role_of(self.headers[n]) != "station"
            )
            if counts_lines and not rivals:
                raise self.header_error(
                    f"{self.headers[place]!r} seems to number the lines of a document; name the "
                    f"item with {option('item_column')}"
                )
            if rivals and not counts_lines and distinct[place] >= min(distinct[n] for n in rivals):
                self.only("item", [place, *rivals])
            found = rivals or found
        return found

    def only(self, role: str, found: Sequence[int]) -> int | None:
        """The one place in `found`, or None. Refuses several."""
        if len(found) > 1:
            rivals = some_of(self.headers[place] for place in found)
            raise self.header_error(f"{rivals} could each be the {role}; {self._remedy(role)}")
        return found[0] if found else None

    def require(self, role: str) -> int:
        """As `find`, but refuses a table that lacks the column."""
        place = self.find(role)
        if place is None:
            raise self.missing(role)
        return place

    def missing(self, role: str) -> InputError:
        """The error for a table that has no column in this role."""
        return self.header_error(f"has no {role} column; {self._remedy(role)}")

    def _remedy(self, role: str) -> str:
        if f"{role}_column" in type(self._hints).model_fields:
            return f"name it with {option(role + '_column')}"
        return f"head one column {role!r}"

    def header_error(self, cause: str) -> InputError:
        """An error at the header's row, which lists the columns."""
        if not any(self.headers):
            return bad_input(self.label, None, "is empty")
        found = some_of(filter(None, self.headers), 60)
        return bad_input(
            self.label, self.sheet.place(self._header), f"{cause}. The columns are {found}"
        )

    def read(self, places: Mapping[Any, int | None], by_day: int | None = None) -> int:
        """Reads the columns at `places` into `columns`, under the same keys.

        A key that is no string is for a column with no role. Column `by_day` may lose its times
        of day. Returns how many rows were dropped as empty, or as repeats of the header.
        """
        wanted = {key: place for key, place in places.items() if place is not None}
        distinct = sorted(set(wanted.values()))
        read = dict(zip(distinct, self.sheet.read(self._header, distinct, by_day), strict=True))
        self.columns = {key: read[place] for key, place in wanted.items()}
        self.places = wanted
        roles = [key for key in wanted if isinstance(key, str)]
        if not self.sheet.typed:
            self._refuse_uncalculated(roles)
        return self.drop(self._empty_or_header(roles))

    def _refuse_uncalculated(self, roles: list[str]) -> None:
        for role in roles:
            column = self.columns[role]
            if contents.NO_VALUE in column.values:
                row = int((column.codes == column.values.index(contents.NO_VALUE)).argmax())
                raise self.error(
                    row,
                    f"{self.headers[self.places[role]]!r} has a formula with no stored value; "
                    "open the file in Excel and save it",
                )

    def _empty_or_header(self, roles: list[str]) -> Flags:
        """By row: whether its cells in these columns are all empty, or all repeat the header."""
        empty = np.ones(len(self), bool)
        repeat = np.full(len(self), not self.sheet.typed)
        for role in roles:
            column = self.columns[role]
            texts = np.array([text_of(value) for value in column.values], object)
            for rows, text in ((empty, ""), (repeat, self.headers[self.places[role]])):
                if rows.any() and text in texts:
                    rows &= (texts == text)[column.codes]
                else:
                    rows[:] = False
        return empty | repeat

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).codes)

    def drop(self, rows: Flags) -> int:
        """Drops the flagged rows from every column, and returns how many they were."""
        if count := int(rows.sum()):
            kept = np.flatnonzero(~rows)
            self._rows = kept if self._rows is None else self._rows[kept]
            self.columns = {key: column.take(kept) for key, column in self.columns.items()}
        return count

    def place(self, row: int) -> str:
        """Where a user finds a row, such as `line 7`, whatever rows were dropped before it."""
        as_read = row if self._rows is None else self._rows[row]
        return self.sheet.place(self._header + 1 + int(as_read))

    def errors(self, faults: Sequence[tuple[int | None, str]]) -> InputError:
        """One error for many faults, each a row (or None) and a cause, in the order of the rows."""
        by_row = sorted(faults, key=lambda fault: -1 if fault[0] is None else fault[0])
        listed = by_row[:_MOST_FAULTS]
        places = [(None if row is None else self.place(row), cause) for row, cause in listed]
        return bad_inputs(self.label, places, len(faults) - len(listed))

    def error(self, row: int, cause: str) -> InputError:
        return bad_input(self.label, self.place(row), cause)

    def refuse(self, rows: Flags, key: Any, cause: str) -> None:
        """Raises at the first flagged row, if there is one, and quotes its cell in column `key`."""
        if rows.any():
            row = int(rows.argmax())
            raise self.error(row, f"{key} {text_of(self.columns[key].at(row))!r} {cause}")

    def names(self, key: Any) -> Column:
        """A column as text, less stray spaces and the apostrophe that guards a name in a CSV."""
        codes, values = self.columns[key]
        texts = [text_of(value) for value in values]
        return Column(codes, texts if self.sheet.typed else [unguard(text) for text in texts])

    def numbers(self, *keys: Any) -> list[Floats]:
        """Each of these columns as numbers, with NaN for an empty cell. They share a decimal mark."""
        marks = [self._hints.decimal] if self._hints.decimal else [".", ","]
        columns = [self.columns[key] for key in keys]
        # These go by column and then by distinct value, and the last two by mark first.
        filled = [np.array([not is_nothing(v) for v in column.values], bool) for column in columns]
        read = {}
        faults = {}
        for mark in marks:
            read[mark] = [np.array([number_of(v, mark) for v in own.values]) for own in columns]
            faults[mark] = [
                np.isnan(numbers) & is_filled
                for numbers, is_filled in zip(read[mark], filled, strict=True)
            ]
        best = min(marks, key=lambda mark: sum(fault.sum() for fault in faults[mark]))
        cause = "is not a number with a decimal comma" if best == "," else "is not a number"
        for key, fault in zip(keys, faults[best], strict=True):
            self.refuse(fault[self.columns[key].codes], key, cause)
        if best == "." and "," in marks and not any(fault.any() for fault in faults[","]):
            self._refuse_ambiguous(keys, read["."], read[","])
        return [numbers[column.codes] for column, numbers in zip(columns, read[best], strict=True)]

    def _refuse_ambiguous(
        self, keys: Sequence[Any], point: list[Floats], comma: list[Floats]
    ) -> None:
        """Refuses a number such as 1,234, whose value depends on the decimal mark.

        1.234 is taken as written, except among semicolons, which go with decimal commas.
        """
        has_semicolons = self.sheet.delimiter == ";"
        for key, as_point, as_comma in zip(keys, point, comma, strict=True):
            doubtful = abs(as_point - as_comma) > 0 if has_semicolons else as_point > as_comma
            cause = (
                f"can be read two ways; give the decimal mark, '.' or ',', with {option('decimal')}"
            )
            self.refuse(doubtful[self.columns[key].codes], key, cause)

    def whole_numbers(self, key: str, least: int, most: float = math.inf) -> Floats:
        """A column of whole numbers within these limits, with NaN for an empty cell."""
        [numbers] = self.numbers(key)
        self.refuse(abs(numbers - np.round(numbers)) > 0, key, "is not a whole number")
        self.refuse(numbers < least, key, f"is less than {least}")
        self.refuse(numbers > most, key, f"is more than {most:,}")
        return numbers
