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
from slotwise.tables.table import Table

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
    load: str
    row: int


class StockList(NamedTuple):
    table: Table
    holdings: list[Holding]
    faults: Faults


def layout_table(
    warehouse: CheckedWarehouse,
    layout: Ints,
    loads: Mapping[int, str] | None = None,
    shared: Sequence[Holding] = (),
) -> pa.Table:
    """`loads` go by slot. The `shared` holdings are outside the model, and keep their rows."""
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
        columns["load"] = [(loads or {}).get(slot, "") for slot in stored.tolist()] + [
            h.load for h in shared
        ]
    return pa.table(columns)


def checked_layout(warehouse: CheckedWarehouse, listed: StockList) -> Ints:
    """It must store every item and obey the rules."""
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
            faults.append(
                (
                    row,
                    f"two copies in one slot: {warehouse.places.names.name(slot)} is also on {earlier}",
                )
            )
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
    """From a file, an Arrow table or a data frame."""
    names = warehouse.places.names
    faults = Faults()
    table = _open(warehouse, source, hints)
    places = {"item": table.require("item")} | names.columns_in(table)
    table.read(places | {role: table.find(role) for role in ("quantity", "load")})
    for key in table.columns.keys() & {"item", "quantity"}:
        table.refuse(table.names(key).each(is_error, bool), key, "is an error of the spreadsheet")
    _drop_empty_rows(table, set(warehouse.items))
    slots = names.locate(table, faults).tolist()
    items = _item_names(table, warehouse.items)
    loads = (
        table.names("load").each(str, object).tolist()
        if "load" in table.columns
        else [""] * len(table)
    )
    holdings: dict[tuple[int, str], Holding] = {}
    for row, (slot, item, load) in enumerate(zip(slots, items, loads, strict=True)):
        known = holdings.setdefault((slot, item), Holding(slot, item, load, row))
        if load and f" + {load} + " not in f" + {known.load} + ":
            holdings[slot, item] = known._replace(load=f"{known.load} + {load}".removeprefix(" + "))
    if (lots := len(table) - len(holdings)) and not faults:
        warn(
            f"{table.label}: {lots:,} rows repeat an item in its slot, and count as lots of one copy"
        )
    return StockList(table, list(holdings.values()), faults)


def with_codes_as_written(warehouse: CheckedWarehouse, listed: StockList) -> CheckedWarehouse:
    names = warehouse.places.names
    section = warehouse.description.slots
    if not (names.pattern and section and "slot" in listed.table.columns) or names.listed:
        return warehouse
    if (text := names.pattern.as_written(listed.table.names("slot").values)) == names.pattern.text:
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
    """The warehouse file's hints are for the plant's stock list, not for a layout that we wrote."""
    given = hints.model_dump(exclude_none=True) if hints else {}
    in_file = warehouse.description.layout
    table = open_table(
        source,
        LayoutHints(**in_file.model_dump() | given if in_file else given),
        "layout",
        warehouse.items,
    )
    if in_file and {"item", "trips"} <= set(table.headers):
        return open_table(source, LayoutHints(**given), "layout", warehouse.items)
    return table


def _drop_empty_rows(table: Table, known: set[str]) -> None:
    def is_empty(name: str) -> bool:
        return name not in known and (is_blank(name) or plain(name) in _EMPTY_MARKS)

    unplaced = [
        table.columns[part].each(lambda value: is_nothing(value) or is_total(str(value)), bool)
        for part in table.columns.keys() & {"slot", "level", "column"}
    ]
    table.drop(
        np.all(unplaced, axis=0)
        & table.names("item").each(lambda name: is_blank(name) or is_total(name), bool)
    )
    marks = [name for name in table.names("item").values if name and is_empty(name)]
    if empty := table.drop(table.names("item").each(is_empty, bool)):
        warn(
            f"{table.label}: {empty:,} rows have no "
            f"item{f', or {some_of(marks)}' if marks else ''}, and count as empty slots"
        )
    if "quantity" in table.columns:
        quantities = table.columns["quantity"]
        if empty := table.drop(
            quantities.each(lambda value: 0 in (number_of(value, "."), number_of(value, ",")), bool)
        ):
            warn(f"{table.label}: {empty:,} rows have a quantity of 0, and count as empty slots")


def _item_names(table: Table, known: list[str]) -> list[str]:
    """A spreadsheet turns 007 into 7 and 1E5 into 1.00E+05. Where only one item fits, it is that."""
    names = table.names("item")
    meant = dict[str, str]()
    if unknown := (present := set(names.values)) - set(known):
        by_value = defaultdict(list)
        for name in known:
            if not math.isnan(value := number_of(name, ".")):
                by_value[value].append(name)
        for name in unknown:
            fits = by_value.get(number_of(name, ".")) or by_value.get(number_of(name, ","), [])
            if len(fits) == 1 and fits[0] not in present:
                meant[name] = fits[0]
    if meant:
        pairs = ", ".join(f"{name!r} for {meant[name]!r}" for name in sorted(meant)[:3])
        warn(
            f"{table.label}: {len(meant):,} items are written as a spreadsheet would, and are taken as known: {pairs}"
        )
    return list(names.each(lambda name: meant.get(name, name), object))
