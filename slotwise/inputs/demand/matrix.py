"""Demand with an item a row and a station a column."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from kinematics.arrays import Floats
from slotwise.errors import some_of, suggestion, warn
from slotwise.inputs.demand.rows import (
    EMPTY_ROWS,
    TOTAL_ROWS,
    Rows,
    checked_trips,
    skip_rows_without,
)
from slotwise.inputs.names import without_junk
from slotwise.limits import MOST_CELLS, MOST_STATIONS, check_size
from slotwise.tables import headers
from slotwise.tables.cells import Column, text_of
from slotwise.tables.numbers import is_nothing
from slotwise.tables.table import Table


def _are_one_measure(trips: Floats) -> bool:
    rows = trips[trips.all(axis=1), :2]
    return len(np.unique(rows[:, 0])) > 2 and bool(
        np.allclose(rows[:, 0] / rows[0, 0], rows[:, 1] / rows[0, 1])
    )


def read_matrix(table: Table, stations: Collection[str] | None, skipped: Counter[str]) -> Rows:
    known = stations or ()
    names = table.headers
    item = table.find("item")
    if item is None:
        filled = [
            n
            for n in range(len(names))
            if any(text_of(r[n]) for r in table.sheet.top if n < len(r))
        ]
        item = filled[0] if filled else 0
    others = [
        n
        for n, name in enumerate(names)
        if n != item
        and (
            name in known
            or not (
                headers.is_total(name)
                or headers.is_descriptive(name)
                or headers.role_of(name) == "item"
            )
        )
    ]
    named = [n for n in others if names[n]]
    strangers = [
        names[n] for n in named if names[n] not in known and not headers.is_blank(names[n])
    ]
    if not named or any(
        headers.role_of(n)
        or headers.is_quantity(n)
        or headers.mentions_a_date(n)
        or (stations is None and headers.is_measure(n))
        for n in strangers
    ):
        raise table.missing("item" if table.find("item") is None else "station")
    if stations is not None and strangers:
        if len(strangers) == len(named):
            raise table.missing("item" if table.find("item") is None else "station")
        raise table.header_error(
            f"station {strangers[0]!r} is not in [stations]{suggestion(strangers[0], known)}"
        )
    check_size(table.label, len(named), MOST_STATIONS, "stations")
    keys = {n: f"column {n + 1} ({names[n]}):" for n in others}
    skipped[EMPTY_ROWS] += table.read({"item": item} | {keys[n]: n for n in others})
    check_size(table.label, len(table) * len(named), MOST_CELLS, "cells")
    no_trips = np.all([table.columns[key].each(is_nothing, bool) for key in keys.values()], axis=0)
    skipped[EMPTY_ROWS] += table.drop(
        no_trips & table.names("item").each(lambda name: headers.role_of(name) == "item", bool)
    )
    skipped[TOTAL_ROWS] += table.drop(table.names("item").each(headers.is_total, bool))
    skip_rows_without(table, "item", skipped)
    skipped["no item"] += without_junk(table, "item")
    wordy = [
        k
        for k in keys.values()
        if not any(text_of(v).lstrip("+-.,")[:1].isdigit() for v in table.columns[k].values)
        and not all(map(is_nothing, table.columns[k].values))
    ]
    if stations is None and (wordy or 2 * len(table.columns["item"].values) < len(table)):
        raise table.missing("item" if table.find("item") is None else "station")
    if nameless := [
        n
        for n in others
        if headers.is_blank(names[n]) and not all(map(is_nothing, table.columns[keys[n]].values))
    ]:
        warn(
            f"{table.label}: skipped {some_of(f'column {n + 1}' for n in nameless)}, with no station's name"
        )
    used = [n for n in others if not headers.is_blank(names[n])]
    if not used:
        raise table.missing("station")
    trips = np.nan_to_num(np.column_stack(checked_trips(table, *(keys[n] for n in used))))
    if stations is None and len(used) > 1 and _are_one_measure(trips):
        warn(
            f"{table.label}: {some_of(names[n] for n in used)} are taken for stations, though "
            "one is a multiple of another"
        )
    # Each item keeps one cell, so that one without demand still gets its slot.
    row, column = np.nonzero((trips > 0) | (np.arange(len(used)) == 0))
    items = table.names("item")
    return Rows(
        "matrix",
        table,
        Column(items.codes[row], items.values),
        Column(column, [names[n] for n in used]),
        trips[row, column],
    )
