"""What slots are called, and which slot each row of a table means."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kinematics.arrays import Ints
from kinematics.equipment.grid import SlotGrid
from slotwise.errors import some_of, warn
from slotwise.inputs.names import folded_code
from slotwise.inputs.settings.description import ADDRESS
from slotwise.inputs.slots.codes import (
    PARTS,
    CodePattern,
    Labels,
    count_of,
    first_of,
    number_of_part,
)
from slotwise.tables.numbers import number_of
from slotwise.tables.table import Table

NOWHERE = -1
Faults = list[tuple[int | None, str]]  # by row


@dataclass(frozen=True)
class SlotNames:
    grid: SlotGrid
    address_parts: tuple[str, ...]  # ADDRESS, or none where slots have only their codes
    pattern: CodePattern | None = None
    labels: Labels = field(default_factory=dict)
    listed: Mapping[int, str] | None = None  # by slot: the codes of those that a table lists
    parking: Sequence[str] = ()

    @property
    def has_codes(self) -> bool:
        return bool(self.pattern or (self.listed and all(self.listed.values())))

    def codes(self, slots: Ints) -> list[str]:
        addresses = zip(*(axis.tolist() for axis in self.grid.address(slots)), strict=True)
        listed = self.listed or {}
        pattern = self.pattern
        return [
            listed.get(slot) or (pattern.code_of(*address) if pattern else "")
            for slot, address in zip(slots.tolist(), addresses, strict=True)
        ]

    def address_columns(self, slots: Ints) -> dict[str, Any]:
        """By part of the address: its value for each slot. Empty where slots have no address."""
        return dict(zip(self.address_parts, self.grid.address(slots), strict=False))

    def identifying_columns(self, slots: Ints) -> dict[str, Any]:
        """The columns of a table that say which slot a row means: the address, or else the code."""
        return self.address_columns(slots) or {"slot": self.codes(slots)}

    def name(self, slot: int) -> str:
        [code] = self.codes(np.array([slot]))
        address = self.grid.address(np.array([slot]))
        return code or ", ".join(
            f"{part} {axis[0]}" for part, axis in zip(ADDRESS, address, strict=True)
        )

    def parking_place(self, aisle: int) -> str:
        """What a move list calls the place where that aisle's crane parks a load."""
        if self.parking:
            return self.parking[aisle - 1]
        return f"I/O {aisle}" if self.address_parts else "I/O"

    def slot_of(self, code: str) -> int | str:
        """The slot, or else why there is none."""
        if (slot := self._by_code.get(code, self._by_code.get(folded_code(code)))) is not None:
            return slot
        if self.pattern and (parts := self.pattern.parts_of(code)):
            found = self._slot_at(parts)
            return f"slot {code!r}: {found}" if isinstance(found, str) else found
        if self.pattern:
            return f"slot {code!r} does not fit the pattern {self.pattern.text!r}"
        return f"slot {code!r} is not among the slots" + (
            "" if self.listed else "; give [slots] a pattern or a file"
        )

    def columns_in(self, table: Table) -> dict[str, int | None]:
        """Those that say where each row is: the address, the code, or both."""
        if not self.address_parts:
            return {"slot": table.require("slot")}
        places = {part: table.find(part) for part in PARTS}
        bank = ("aisle", "side") if places["bank"] is not None else ()
        needed = [
            part
            for part in ADDRESS
            if part not in bank and (part in ADDRESS[2:] or count_of(self.grid, part) > 1)
        ]
        if all(places[part] is not None for part in needed):
            return places | ({"slot": table.find("slot")} if self.has_codes else {})
        if (slot := table.find("slot")) is None:
            raise table.missing(
                "slot" if self.has_codes else next(p for p in needed if places[p] is None)
            )
        if not self.has_codes:
            example = 'pattern = "{aisle}-{column}-{level}"'
            raise table.header_error(
                f"has slot codes in {table.headers[slot]!r}; say how they read, with {example} under [slots]"
            )
        return {"slot": slot}

    def locate(self, table: Table, faults: Faults, codes_too: bool = True) -> Ints:
        """Each row's slot, or NOWHERE and a fault."""
        slots = self._by_address(table, faults) if "column" in table.columns else None
        if "slot" not in table.columns or (slots is not None and not codes_too):
            assert slots is not None
            return slots
        codes = table.names("slot")
        found = [self.slot_of(code) if code or slots is None else NOWHERE for code in codes.values]
        coded = np.array([NOWHERE if isinstance(one, str) else one for one in found], np.int64)[
            codes.codes
        ]
        if slots is None:
            faults += [
                (row, str(found[codes.codes[row]]))
                for row in np.flatnonzero(coded == NOWHERE).tolist()
            ]
            return coded
        for row in np.flatnonzero(
            (coded != slots) & (coded != NOWHERE) & (slots != NOWHERE)
        ).tolist():
            faults.append(
                (
                    row,
                    f"slot {codes.at(row)!r} is not at the row's address, which is {self.name(slots[row])}",
                )
            )
        return slots

    @functools.cached_property
    def _by_code(self) -> dict[str, int]:
        exact = {code: slot for slot, code in (self.listed or {}).items() if code}
        folded = {folded_code(code): slot for code, slot in exact.items()}
        return (folded if len(folded) == len(exact) else {}) | exact

    def _slot_at(self, texts: Mapping[str, str]) -> int | str:
        numbers = {part: first_of(self.grid, part) for part in ADDRESS}
        for part, text in texts.items():
            if isinstance(number := self._number(part, text, self.labels), str):
                return number
            numbers[part] = number
        if "bank" in numbers:
            numbers["aisle"], numbers["side"] = (
                n + 1 for n in divmod(numbers["bank"] - 1, self.grid.sides)
            )
        slot = 0
        for part in ADDRESS:
            slot = slot * count_of(self.grid, part) + numbers[part] - first_of(self.grid, part)
        return slot

    def _number(self, part: str, text: str, labels: Labels) -> int | str:
        number: float | None = number_of_part(self.grid, labels, part, text)
        if number is None and part in labels:
            return f"{part} {text!r} is not among its labels, {some_of(self.labels[part])}"
        if number is None:
            number = number_of(text, "," if "," in text else ".")
        first = first_of(self.grid, part)
        count = count_of(self.grid, part)
        if number != number or number % 1:
            return f"{part} {text!r} is not a whole number"
        if not first <= number < first + count:
            advice = f"; list the {part}s under [slots.labels]" if text.isalpha() else ""
            return f"{part} {text!r} is outside the storage {part}s, {first} to {first + count - 1}{advice}"
        return int(number)

    def _by_address(self, table: Table, faults: Faults) -> Ints:
        numbers = {part: np.ones(len(table), np.int64) for part in ADDRESS}
        lost = np.zeros(len(table), bool)
        # Our own tables give the address in plain numbers, beside the code.
        labels = (
            {}
            if set(ADDRESS) <= set(table.headers) and {"trips", "blocked"} & set(table.headers)
            else self.labels
        )
        for part in (part for part in PARTS if part in table.columns):
            texts = table.names(part)
            if part not in self.labels and (
                letters := [text for text in texts.values if text.isalpha()]
            ):
                warn(
                    f"{table.label}: {part} {letters[0]!r} is taken for "
                    f"{number_of_part(self.grid, {}, part, letters[0])}; [slots.labels] can say "
                    "otherwise"
                )
            found = [self._number(part, text, labels) for text in texts.values]
            numbers[part] = np.array(
                [0 if isinstance(one, str) else one for one in found], np.int64
            )[texts.codes]
            faults += [
                (row, str(found[texts.codes[row]]))
                for row in np.flatnonzero(numbers[part] == 0).tolist()
            ]
            lost |= numbers[part] == 0
        if "bank" in numbers:
            aisle, side = (n + 1 for n in np.divmod(numbers["bank"] - 1, self.grid.sides))
            # Beside an aisle, a bank may count the sides of that aisle alone.
            if "aisle" not in table.columns or (aisle > 1).any():
                at_odds = ~lost & (aisle != numbers["aisle"]) & ("aisle" in table.columns)
                faults += [
                    (row, f"bank {numbers['bank'][row]} is in aisle {aisle[row]}")
                    for row in np.flatnonzero(at_odds).tolist()
                ]
                numbers["aisle"] = aisle
            numbers["side"] = numbers["side"] if "side" in table.columns else side
        address = [np.where(lost, first_of(self.grid, part), numbers[part]) for part in ADDRESS]
        return np.where(lost, NOWHERE, self.grid.slot_at(*address))
