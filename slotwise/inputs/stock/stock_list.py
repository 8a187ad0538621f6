"""Layouts as tables: a stored copy a row."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from kinematics.arrays import EMPTY, Ints
from kinematics.evaluator import trips_by_slot
from slotwise.errors import some_of, suggestion, warn
from slotwise.inputs.settings.description import LayoutHints
from slotwise.inputs.slots.codes import CodePattern
from slotwise.inputs.slots.slot_names import NOWHERE, Faults
from slotwise.inputs.warehouse.checked import CheckedWarehouse
from slotwise.tables.contents import is_error
from slotwise.tables.headers import is_blank, is_total, plain
from slotwise.tables.numbers import is_nothing, number_of
from slotwise.tables.opening import open_table
from slotwise.tables.steps.reading import ReadingSteps
from slotwise.tables.table import Table

# What stock lists write in place of an item, in a slot that is empty.
_EMPTY_MARKS = {
    "",
    "empty",
    "vacant",
    "free",
    "none",
    "null",
    "na",
    "leer",
    "frei",
    "vide",
    "libre",
    "空",
    "空位",
}


class Holding(NamedTuple):
    """One item in one slot, in any number of lots."""

    slot: int
    item: str
    load: str  # the numbers of its pallets or totes, joined by " + "
    row: int  # its first in the table


class StockList(NamedTuple):
    """A stock list as it was read, with the faults of rows whose slot was not found."""

    table: Table
    holdings: list[Holding]
    faults: Faults


def layout_table(
    warehouse: CheckedWarehouse,
    layout: Ints,
    loads: Mapping[int, str] | None = None,
    shared: Sequence[Holding] = (),
) -> pa.Table:
    """A layout as a table with a row for each copy: its slot, item and trips a month.

    `loads` go by slot. The `shared` holdings are outside the model, and keep their rows.
    """
    stored = np.flatnonzero(layout != EMPTY)
    names = warehouse.places.names
    slots = np.append(stored, np.array([holding.slot for holding in shared], np.int64))
    columns = names.identifying_columns(slots)
    items = pa.array(warehouse.items + [holding.item for holding in shared], pa.string())
    columns["item"] = items.take(
        np.append(layout[stored], len(warehouse.items) + np.arange(len(shared)))
    )
    columns["trips"] = np.pad(trips_by_slot(warehouse.problem, layout)[stored], (0, len(shared)))
    if names.has_codes:
        columns["slot"] = names.codes(slots)
    if loads or any(holding.load for holding in shared):
        own = [(loads or {}).get(slot, "") for slot in stored.tolist()]
        columns["load"] = own + [holding.load for holding in shared]
    return pa.table(columns)


def checked_layout(warehouse: CheckedWarehouse, listed: StockList) -> Ints:
    """The stock list as a layout. Refuses one that lacks an item or breaks a rule."""
    table, holdings, faults = listed
    warehouse = with_codes_as_written(warehouse, listed)
    number = {item: place for place, item in enumerate(warehouse.items)}
    layout = np.full(warehouse.grid.slot_count, EMPTY, np.int32)
    rows = dict[int, int]()
    for slot, item, _, row in holdings:
        if item not in number:
            advice = suggestion(item, warehouse.items) if len(faults) < 5 else ""
            faults.append((row, f"item {item!r} is not in the demand or the items table{advice}"))
        if slot != NOWHERE and rows.setdefault(slot, row) != row:
            earlier = table.place(rows[slot]) if len(faults) < 100 else "another row"
            name = warehouse.places.names.name(slot)
            faults.append((row, f"two copies in one slot: {name} is also on {earlier}"))
        elif slot != NOWHERE:
            layout[slot] = number.get(item, EMPTY)
    if missing := sorted(number.keys() - {holding.item for holding in holdings}):
        faults.append((None, f"has no copy of {some_of(missing, 100)}"))
    faults += [
        (rows.get(NOWHERE if slot is None else slot), cause)
        for slot, cause in warehouse.rule_book.breaches(layout)
    ]
    if faults:
        raise table.errors(faults)
    return layout


def read_stock_list(
    warehouse: CheckedWarehouse, source: Any, hints: LayoutHints | None
) -> StockList:
    """Reads which item is in which slot, from a file, an Arrow table or a data frame."""
    names = warehouse.places.names
    faults = Faults()
    table = _open(warehouse, source, hints)
    places = {"item": table.require("item")} | names.columns_in(table)
    steps = ReadingSteps(table)
    steps.read_columns(places | {role: table.find(role) for role in ("quantity", "load")})
    steps.choose_rows()
    for key in table.columns.keys() & {"item", "quantity"}:
        table.refuse(table.names(key).each(is_error, bool), key, "is an error of the spreadsheet")
    _drop_empty_rows(table, set(warehouse.items))
    holdings = _holdings(table, names.locate(table, faults).tolist(), warehouse.items)
    lots = len(table) - len(holdings)
    if lots and not faults:
        table.warn(f"{lots:,} rows repeat an item in its slot, and count as lots of one copy")
    return StockList(table, holdings, faults)


def _holdings(table: Table, slots: list[int], known_items: list[str]) -> list[Holding]:
    """One holding for all the rows with the same slot and item. `slots` go by row."""
    items = _item_names(table, known_items)
    has_loads = "load" in table.columns
    loads = table.names("load").each(str, object).tolist() if has_loads else [""] * len(table)
    holdings: dict[tuple[int, str], Holding] = {}
    for row, (slot, item, load) in enumerate(zip(slots, items, loads, strict=True)):
        known = holdings.setdefault((slot, item), Holding(slot, item, load, row))
        if load and f" + {load} + " not in f" + {known.load} + ":
            holdings[slot, item] = known._replace(load=f"{known.load} + {load}".removeprefix(" + "))
    return list(holdings.values())


def with_codes_as_written(warehouse: CheckedWarehouse, listed: StockList) -> CheckedWarehouse:
    """The warehouse, with its pattern of codes given the widths and letters of the stock list's."""
    names = warehouse.places.names
    section = warehouse.description.slots
    if not (names.pattern and section and "slot" in listed.table.columns) or names.listed:
        return warehouse
    text = names.pattern.as_written(listed.table.names("slot").values)
    if text == names.pattern.text:
        return warehouse
    warn(
        f"{listed.table.label}: its codes read as {text!r}, and ours are written so too; put "
        "that in slots.pattern if it is right"
    )
    pattern = CodePattern(text, names.grid, names.labels, warehouse.source)
    return replace(
        warehouse,
        description=warehouse.description.model_copy(
            update={"slots": section.model_copy(update={"pattern": text})}
        ),
        places=replace(warehouse.places, names=replace(names, pattern=pattern)),
    )


def _open(warehouse: CheckedWarehouse, source: Any, hints: LayoutHints | None) -> Table:
    """Opens a stock list under `hints` and the warehouse file's own.

    The file's hints are for the plant's stock list, so a layout that we wrote goes without them.
    """
    given = hints or LayoutHints()
    in_file = warehouse.description.layout
    table = open_table(source, in_file.overridden(given) if in_file else given, warehouse.items)
    if in_file and {"item", "trips"} <= set(table.headers):
        return open_table(source, given, warehouse.items)
    return table


def _drop_empty_rows(table: Table, known: set[str]) -> None:
    def is_empty(name: str) -> bool:
        return name not in known and (is_blank(name) or plain(name) in _EMPTY_MARKS)

    unplaced = [
        table.columns[part].each(lambda value: is_nothing(value) or is_total(str(value)), bool)
        for part in table.columns.keys() & {"slot", "level", "column"}
    ]
    nameless = table.names("item").each(lambda name: is_blank(name) or is_total(name), bool)
    table.leave_out(np.all(unplaced, axis=0) & nameless, "totals")
    marks = [name for name in table.names("item").values if name and is_empty(name)]
    if empty := table.leave_out(table.names("item").each(is_empty, bool), "an empty slot"):
        or_marks = f", or {some_of(marks)}" if marks else ""
        table.warn(f"{empty:,} rows have no item{or_marks}, and count as empty slots")
    if "quantity" in table.columns:
        empty = table.leave_out(table.columns["quantity"].each(_is_zero, bool), "a quantity of 0")
        if empty:
            table.warn(f"{empty:,} rows have a quantity of 0, and count as empty slots")


def _is_zero(cell: Any) -> bool:
    return 0 in (number_of(cell, "."), number_of(cell, ","))


def _item_names(table: Table, known: list[str]) -> list[str]:
    """Each row's item, with the names mended that a spreadsheet has taken for numbers.

    It turns 007 into 7 and 1E5 into 1.00E+05. Where only one `known` item fits, it is that.
    """
    names = table.names("item")
    meant = dict[str, str]()
    present = set(names.values)
    if unknown := present - set(known):
        by_value = defaultdict(list)
        for name in known:
            value = number_of(name, ".")
            if not math.isnan(value):
                by_value[value].append(name)
        for name in unknown:
            fits = by_value.get(number_of(name, ".")) or by_value.get(number_of(name, ","), [])
            if len(fits) == 1 and fits[0] not in present:
                meant[name] = fits[0]
    if meant:
        pairs = ", ".join(f"{name!r} for {meant[name]!r}" for name in sorted(meant)[:3])
        table.warn(
            f"{len(meant):,} items are written as a spreadsheet would, and are taken as known: {pairs}"
        )
    return list(names.each(lambda name: meant.get(name, name), object))
