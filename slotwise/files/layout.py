"""Layouts as tables: a stored copy a row."""

import os
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kinematics.arrays import EMPTY, Ints
from kinematics.demand import sum_by
from kinematics.evaluator import service_of
from kinematics.rack import Rack
from slotwise.errors import bad_input, some_of, suggestion
from slotwise.files.formats import unguard
from slotwise.files.places import place_of
from slotwise.files.table import Table, read_table, table_from_memory
from slotwise.warehouse import Warehouse

ADDRESS = ("aisle", "side", "level", "column")


def layout_table(warehouse: Warehouse, layout: Ints) -> pa.Table:
    problem = warehouse._problem
    served = sum_by(service_of(problem, layout).slot, problem.demand.trips, len(layout))
    slots = np.flatnonzero(layout != EMPTY)
    columns: dict[str, Any] = dict(zip(ADDRESS, problem.rack.address(slots), strict=True))
    items = pa.array(warehouse.items, pa.string()).take(layout[slots])
    return pa.table(columns | {"item": items, "trips": served[slots]})


def read_layout(warehouse: Warehouse, source: Any) -> Ints:
    """From a file, an Arrow table or a data frame. Every item must have a copy."""
    if isinstance(source, str | os.PathLike):
        table = read_table(place_of(source))
    else:
        table = table_from_memory(source, "layout")
    slots, items = _slots(table, warehouse._rack), _items(table, warehouse.items)
    layout = np.full(warehouse.slots, EMPTY, np.int32)
    layout[slots] = items
    known = warehouse.items
    if missing := [known[item] for item in np.setdiff1d(range(len(known)), items)]:
        raise bad_input(table.source, None, f"has no copy of {some_of(missing)}")
    return layout


def _slots(table: Table, rack: Rack) -> Ints:
    firsts = (1, 1, rack.first_storage_level, 1)
    address = []
    for name, first, count in zip(ADDRESS, firsts, rack.shape, strict=True):
        values, last = table.numbers(name), first + count - 1
        table.refuse(values != np.round(values), name, "is not a whole number")
        outside = (values < first) | (values > last)
        table.refuse(outside, name, f"is outside the storage {name}s, {first} to {last}")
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
    names = table.names("item")
    if table.header_lines:
        names = pa.chunked_array([[unguard(name) for name in names.to_pylist()]], pa.string())
    items = pc.index_in(names, pa.array(known)).fill_null(-1).to_numpy()
    if (items < 0).any():
        name = names[int(items.argmin())].as_py()
        cause = f"item {name!r} is not in the demand{suggestion(name, known)}"
        raise table.error(int(items.argmin()), cause)
    return items
