"""The items table: what the rack's rules need to know about each item."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from slotwise.errors import some_of, suggestion, warn
from slotwise.inputs.names import as_known, without_junk
from slotwise.inputs.settings.description import ItemsSection
from slotwise.inputs.weights import kilograms, unit_column
from slotwise.tables import headers
from slotwise.tables.contents import is_error
from slotwise.tables.opening import open_table


class ItemFacts(NamedTuple):
    min_copies: int | None = None
    max_copies: int | None = None
    weight_kg: float | None = None
    zone: str | None = None
    size: str | None = None
    min_aisles: int | None = None


class ItemsTable(NamedTuple):
    facts: dict[str, ItemFacts]
    place_of: Callable[[str], str]  # where an item stands in it
    reading: dict[str, Any]


def read_items(
    source: Any,
    section: ItemsSection,
    zones: Collection[str],
    expected: Collection[str],
    optional: Collection[str] = (),
) -> ItemsTable:
    """Of the roles copies and size, only the `optional` ones are looked for."""
    table = open_table(source, section, "items", [*zones, *expected])
    roles = ["min_copies", "max_copies", "weight", "zone", "min_aisles", *optional]
    places = {"item": table.require("item")} | {role: table.find(role) for role in roles}
    places["weight_unit"] = unit_column(table, places["weight"])
    unused = [
        h
        for n, h in enumerate(table.headers)
        if h and n not in places.values() and not headers.is_descriptive(h)
    ]
    if unused:
        levels = (
            "; Min and Max are taken for reorder levels, unless min_copies_column names one"
            if {"min", "max"} & set(map(headers.plain, unused))
            else ""
        )
        warn(
            f"{table.label}: ignored {some_of(unused)}; the columns that count are {some_of(['item', *roles])}{levels}"
        )
    table.read(places)
    nameless = table.names("item").each(headers.is_blank, bool)
    if nameless.any():
        first = table.place(int(nameless.argmax()))
        warn(f"{table.label}: skipped {nameless.sum():,} rows with no item, the first on {first}")
    table.drop(
        nameless
        | table.names("item").each(
            lambda name: headers.is_total(name) and name not in expected, bool
        )
    )
    without_junk(table, "item")
    facts: dict[str, list[Any]] = {key: [None] * len(table) for key in ItemFacts._fields}
    for key in table.columns.keys() & {"min_copies", "max_copies", "copies", "min_aisles"}:
        facts[key] = [None if np.isnan(n) else int(n) for n in table.whole_numbers(key, 1, 10**9)]
    if counts := facts.pop("copies", None):
        for key in ("min_copies", "max_copies"):
            facts[key] = [count or limit for count, limit in zip(counts, facts[key], strict=True)]
    if "weight" in table.columns:
        weights = kilograms(table, "weight", section.weight_unit)
        facts["weight_kg"] = [None if np.isnan(weight) else float(weight) for weight in weights]
    for key in table.columns.keys() & {"zone", "size"}:
        table.refuse(table.names(key).each(is_error, bool), key, "is an error of the spreadsheet")
        facts[key] = table.names(key).each(lambda name: name or None, object).tolist()
    items: dict[str, ItemFacts] = {}
    names = as_known(table.label, "items", table.names("item"), expected)
    for row, name in enumerate(names.each(str, object)):
        own = ItemFacts._make(column[row] for column in facts.values())
        if own.zone is not None and own.zone not in zones:
            raise table.error(
                row,
                f"zone {own.zone!r} is not in [rules.zones] or the slots' table{suggestion(own.zone, zones)}",
            )
        if items.setdefault(name, own) != own:
            raise table.error(row, f"item {name!r} is listed twice, with different values")
    return ItemsTable(
        items,
        lambda item: f"{table.label}, {table.place(int(names.each(item.__eq__, bool).argmax()))}",
        table.reading(),
    )


def items_table(items: Mapping[str, ItemFacts]) -> pa.Table:
    kinds = (pa.int64(), pa.int64(), pa.float64(), pa.string(), pa.string(), pa.int64())
    columns = {
        key: pa.array([getattr(facts, key) for facts in items.values()], kind)
        for key, kind in zip(ItemFacts._fields, kinds, strict=True)
    }
    columns = {
        key: own
        for key, own in columns.items()
        if key in ItemFacts._fields[:4] or own.null_count < len(own)
    }
    return pa.table({"item": pa.array(list(items), pa.string()), **columns})
