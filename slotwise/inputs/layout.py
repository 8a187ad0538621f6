"""Layouts as tables: a stored copy a row."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from kinematics.arrays import EMPTY, Ints
from kinematics.demand import sum_by
from kinematics.evaluator import service_of
from kinematics.rack import Rack
from slotwise.errors import InputError, bad_input, some_of, suggestion, warn
from slotwise.inputs.description import ADDRESS
from slotwise.inputs.warehouse import CheckedWarehouse
from slotwise.tables.headers import is_blank, is_total
from slotwise.tables.hints import TableHints
from slotwise.tables.numbers import is_nothing, number_of
from slotwise.tables.table import Table, open_table


def layout_table(warehouse: CheckedWarehouse, layout: Ints) -> pa.Table:
    problem = warehouse.problem
    served = sum_by(service_of(problem, layout).slot, problem.demand.trips, len(layout))
    slots = np.flatnonzero(layout != EMPTY)
    columns: dict[str, Any] = dict(zip(ADDRESS, problem.rack.address(slots), strict=True))
    items = pa.array(warehouse.items, pa.string()).take(layout[slots])
    return pa.table(columns | {"item": items, "trips": served[slots]})


def read_layout(warehouse: CheckedWarehouse, source: Any, hints: TableHints | None = None) -> Ints:
    """From a file, an Arrow table or a data frame. It must store every item and obey the rules."""
    known = warehouse.items
    table = open_layout(source, warehouse.rack, known, hints)
    slots, items = _slots(table, warehouse.rack), _items(table, known)
    layout = np.full(warehouse.slots, EMPTY, np.int32)
    layout[slots] = items
    if missing := [known[item] for item in np.setdiff1d(range(len(known)), items)]:
        raise bad_input(table.label, None, f"has no copy of {some_of(missing)}")
    if breaches := warehouse.rule_book.breaches(layout):
        rows = {slot: row for row, slot in enumerate(slots.tolist())}
        places = [table.place(rows[slot]) if slot in rows else None for slot, _ in breaches]
        lines = [
            bad_input(table.label, at, cause)
            for at, (_, cause) in zip(places, breaches, strict=True)
        ]
        raise InputError("\n".join(map(str, lines)))
    return layout


def open_layout(source: Any, rack: Rack, known: list[str], hints: TableHints | None) -> Table:
    table = open_table(source, hints or TableHints(), "layout", known)
    places = {"item": table.require("item")} | {
        name: table.find(name) if name in ADDRESS[:2] and count == 1 else table.require(name)
        for name, count in zip(ADDRESS, rack.shape, strict=True)
    }
    table.read(places)
    cells = [
        table.columns[name].each(lambda v: is_nothing(v) or is_total(str(v)), bool)
        for name in ADDRESS[2:]
    ]
    names = table.names("item")
    table.drop(
        np.all(cells, axis=0) & names.each(lambda name: is_blank(name) or is_total(name), bool)
    )
    if empty := table.drop(table.names("item").each(is_blank, bool)):
        warn(f"{table.label}: {empty:,} rows have no item, and count as empty slots")
    return table


def _slots(table: Table, rack: Rack) -> Ints:
    address = []
    for name, first, count in zip(
        ADDRESS, (1, 1, rack.first_storage_level, 1), rack.shape, strict=True
    ):
        values, last = np.ones(len(table)), first + count - 1
        if name in table.columns:
            values = table.whole_numbers(name, 0)
            table.refuse(
                ~((first <= values) & (values <= last)),
                name,
                f"is outside the storage {name}s, {first} to {last}",
            )
        address.append(values.astype(np.int64))
    slots = rack.slot_at(*address)
    _, first_rows, slot_of_row = np.unique(slots, return_index=True, return_inverse=True)
    if (repeats := np.flatnonzero(first_rows[slot_of_row] != np.arange(len(slots)))).size:
        row = int(repeats[0])
        slot = ", ".join(f"{name} {axis[row]}" for name, axis in zip(ADDRESS, address, strict=True))
        earlier = table.place(int(first_rows[slot_of_row[row]]))
        raise table.error(row, f"two copies in one slot: {slot} is also on {earlier}")
    return slots


def _items(table: Table, known: list[str]) -> Ints:
    names, number = table.names("item"), {name: place for place, name in enumerate(known)}
    if unknown := set(names.values) - number.keys():
        # A spreadsheet turns 007 into 7 and 1E5 into 1.00E+05. Where only one item fits, it is that.
        by_value: dict[float, list[int]] = {}
        for place, name in enumerate(known):
            if not math.isnan(value := number_of(name, ".")):
                by_value.setdefault(value, []).append(place)
        for name in unknown:
            fits = by_value.get(number_of(name, "."), []) or by_value.get(number_of(name, ","), [])
            number[name] = fits[0] if len(fits) == 1 else -1
    items = names.each(number.__getitem__, np.int32)
    if (items < 0).any():
        name = names.at(int(items.argmin()))
        cause = f"item {name!r} is not in the demand or the items table{suggestion(name, known)}"
        raise table.error(int(items.argmin()), cause)
    return items
