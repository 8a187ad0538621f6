"""The slots that exist, what they are called, and what each can take."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from kinematics.arrays import Flags, Floats, Ints
from kinematics.equipment.grid import SlotGrid
from slotwise.errors import bad_input
from slotwise.inputs.settings.description import ADDRESS, SlotsSection
from slotwise.inputs.slots.codes import CodePattern, count_of
from slotwise.inputs.slots.slot_names import NOWHERE, Faults, SlotNames
from slotwise.inputs.weights import kilograms
from slotwise.summary.reading import TableReading
from slotwise.tables.cells import Column
from slotwise.tables.opening import open_table
from slotwise.tables.steps.reading import ReadingSteps
from slotwise.tables.table import Table

_YES = {"1", "x", "y", "yes", "true", "ja", "blocked", "locked", "是"}
_NO = {"", "0", "-", "n", "no", "false", "nein", "否"}


@dataclass(frozen=True, kw_only=True)
class Slots:
    """Which slots exist, their names, and what each can take. The arrays go by slot."""

    names: SlotNames
    exists: Flags
    blocked: Flags
    max_kg: Floats
    zone: Column  # "" for none
    size: Column
    reading: TableReading | None = None

    @property
    def is_listed(self) -> bool:
        """Whether they come from a table of their own."""
        return self.reading is not None

    @property
    def has_sizes(self) -> bool:
        return any(self.size.values)

    def table(self) -> pa.Table:
        """The slots that exist, as a table that `read_slots` reads back."""
        slots = np.flatnonzero(self.exists)
        columns: dict[str, Any] = {"slot": self.names.codes(slots)} if self.names.has_codes else {}
        columns |= self.names.address_columns(slots)
        for name, (codes, values) in (("zone", self.zone), ("size", self.size)):
            columns[name] = pa.array(values, pa.string()).take(codes[slots])
        max_kg = pa.array(self.max_kg[slots], mask=np.isinf(self.max_kg[slots]))
        return pa.table(columns | {"max_kg": max_kg, "blocked": self.blocked[slots]})


def read_slots(
    section: SlotsSection, grid: SlotGrid, codes: list[str] | None, table: Any, source: object
) -> Slots:
    """The slots of a rack: all of them, or those that `table` lists if it is not None.

    `codes` are those of a table of times, if there is one. `source` is the warehouse file.
    """
    nothing = Column(np.zeros(grid.slot_count, np.int32), [""])
    plain = Slots(
        names=_slot_names(section, grid, codes, source),
        exists=np.ones(grid.slot_count, bool),
        blocked=np.zeros(grid.slot_count, bool),
        max_kg=np.full(grid.slot_count, np.inf),
        zone=nothing,
        size=nothing,
    )
    if table is None:
        return plain
    return _listed(plain, open_table(table, section, key="slot"))


def _slot_names(
    section: SlotsSection, grid: SlotGrid, codes: list[str] | None, source: object
) -> SlotNames:
    for part, labels in section.labels.items():
        if len({label.casefold() for label in labels}) != count_of(grid, part) or not all(labels):
            cause = f"should be {count_of(grid, part)} different labels, one for each {part} that holds stock"
            raise bad_input(source, f"slots.labels.{part}", cause)
    if section.parking and len(section.parking) != grid.aisles:
        raise bad_input(
            source, "slots.parking", f"should have a code for each of the {grid.aisles} aisles"
        )
    if section.pattern and codes:
        raise bad_input(source, "slots.pattern", "has no use, as [times] names the slots")
    labels_by_part = {str(part): labels for part, labels in section.labels.items()}
    pattern = (
        CodePattern(section.pattern, grid, labels_by_part, source) if section.pattern else None
    )
    return SlotNames(
        grid=grid,
        address_parts=() if codes else ADDRESS,
        pattern=pattern,
        labels=labels_by_part,
        listed=dict(enumerate(codes)) if codes else None,
        parking=section.parking,
    )


def _listed(plain: Slots, table: Table) -> Slots:
    """The `plain` slots, cut down to those that the table lists, with what it says of them."""
    names = plain.names
    if not names.has_codes and table.find("column") is None:
        raise table.header_error(
            "has no addresses; give it level and column, or give [slots] a pattern"
        )
    places = names.columns_in(table) | {"slot": table.find("slot")}
    steps = ReadingSteps(table)
    steps.read_columns(
        places | {role: table.find(role) for role in ("size", "max_kg", "zone", "blocked")}
    )
    steps.choose_rows()
    slots, codes = _checked_rows(names, table)
    exists = np.zeros_like(plain.exists)
    blocked = plain.blocked.copy()
    max_kg = plain.max_kg.copy()
    exists[slots] = True
    if "blocked" in table.columns:
        marks = table.names("blocked")
        table.refuse(
            marks.each(lambda mark: mark.casefold() not in _YES | _NO, bool),
            "blocked",
            "should be yes or no",
        )
        blocked[slots] = marks.each(lambda mark: mark.casefold() in _YES, bool)
    if "max_kg" in table.columns:
        limits = kilograms(table, "max_kg", None)
        max_kg[slots] = np.where(np.isnan(limits), np.inf, limits)
    listed = names.listed or dict(zip(slots.tolist(), codes, strict=True))
    return Slots(
        names=replace(names, listed=listed),
        exists=exists,
        blocked=blocked,
        max_kg=max_kg,
        zone=_by_slot(table, "zone", slots, plain.zone),
        size=_by_slot(table, "size", slots, plain.size),
        reading=table.account(),
    )


def _checked_rows(names: SlotNames, table: Table) -> tuple[Ints, list[str]]:
    """Each row's slot, and its code or "". Refuses rows that name no slot, or repeat one."""
    faults = Faults()
    slots = names.locate(table, faults, codes_too=False)
    has_codes = "slot" in table.columns
    codes = table.names("slot").each(str, object).tolist() if has_codes else [""] * len(table)
    for keys in (slots.tolist(), codes):
        first: dict[object, int] = {}
        for row, key in enumerate(keys):
            if key not in (NOWHERE, "") and first.setdefault(key, row) != row and len(faults) < 100:
                name = repr(codes[row]) if codes[row] else names.name(slots[row])
                cause = f"slot {name} is repeated: it is also on {table.place(first[key])}"
                faults.append((row, cause))
    if has_codes:
        faults += [(row, "has no slot code") for row, code in enumerate(codes) if not code]
    if faults:
        raise table.errors(list(dict.fromkeys(faults)))
    if not len(table):
        raise table.errors([(None, "lists no slot")])
    return slots, codes


def _by_slot(table: Table, role: str, slots: Ints, nothing: Column) -> Column:
    """A column of names, by slot instead of by row. A slot that has no row gets ""."""
    if role not in table.columns:
        return nothing
    values, value_of_row = np.unique(
        np.append("", table.names(role).each(str, object)), return_inverse=True
    )
    codes = nothing.codes.copy()
    codes[slots] = value_of_row[1:]
    return Column(codes, values.tolist())
