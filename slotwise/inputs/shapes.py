"""The three shapes of demand, each read as rows of item, station and trips."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Floats
from kinematics.demand import sum_by
from slotwise.errors import some_of, suggestion, warn
from slotwise.limits import MOST_CELLS, MOST_STATIONS, MOST_TRIPS, check_size
from slotwise.tables import headers
from slotwise.tables.cells import Column, text_of
from slotwise.tables.dates import seconds_of_clock
from slotwise.tables.numbers import is_nothing
from slotwise.tables.table import Table, option

EMPTY_ROWS, TOTAL_ROWS = "empty or a repeated header", "totals"


class Rows(NamedTuple):
    shape: str
    table: Table
    item: Column
    station: Column
    trips: Floats | None  # None where each row is one trip


def read_rows(
    table: Table, stations: Collection[str] | None, clock: bool, skipped: Counter[str]
) -> Rows:
    """`stations` are the warehouse's, if there is one. With `clock`, times of day are kept."""
    corner = table.headers[0] if table.headers else ""
    # pandas heads a matrix with the name of its columns, in the corner.
    if table.find("station") is None or (
        headers.role_of(corner) == "station" and table.find("item") is None
    ):
        return _matrix(table, stations, skipped)
    item, station, trips, time = (
        table.require("item"),
        *map(table.find, ("station", "trips", "time")),
    )
    if time is None and trips is None:
        time = table.only(
            "time", [n for n, h in enumerate(table.headers) if headers.mentions_a_date(h)]
        )
    if (
        trips is None
        and (amounts := [h for h in table.headers if headers.is_quantity(h)])
        and time is None
    ):
        warn(
            f"{table.label}: a row is one trip; if {amounts[0]!r} counts trips, set {option('trips_column')}"
        )
    places = {"item": item, "station": station, "trips": trips, "time": time}
    if clock and time is not None:
        beside = [
            n
            for n, h in enumerate(table.headers)
            if n != time and headers.plain(h) in ("time", "时间", "zeit")
        ]
        places["clock"] = next(iter(beside), None)
    skipped[EMPTY_ROWS] += table.read(places, None if clock else time)
    skipped[TOTAL_ROWS] += table.drop(_total_rows(table, stations or ()))
    for key in ("item", "station", "time", "trips"):
        if key in table.columns:
            _skip_rows_without(table, key, skipped)
    if "clock" in table.columns and None in map(seconds_of_clock, table.columns["clock"].values):
        del table.columns["clock"]
    counts = None if trips is None else np.nan_to_num(_trips(table, "trips")[0])
    names = table.names("station")
    for name in names.values if stations is not None else ():
        if name not in (stations or ()):
            row = int(names.each(name.__eq__, bool).argmax())
            raise table.error(
                row, f"station {name!r} is not in [stations]{suggestion(name, stations or ())}"
            )
    return Rows(
        "order log" if trips is None else "usage table", table, table.names("item"), names, counts
    )


def _total_rows(table: Table, stations: Collection[str]) -> Flags:
    item, station = table.names("item"), table.names("station")
    if not any(map(headers.is_subtotal, item.values + station.values)):
        return np.zeros(len(table), bool)
    rows = station.each(lambda name: name not in stations and headers.is_subtotal(name), bool)
    rows &= station.each(headers.is_total, bool) | item.each(headers.is_blank, bool)
    rows |= item.each(headers.is_subtotal, bool) & station.each(headers.is_blank, bool)
    suspects = item.each(headers.is_total, bool) & ~rows
    if suspects.any() and "trips" in table.columns and not table.sheet.typed:
        # At a real station, `Total` may be an item's name. It is a total if it adds up as one.
        trips = np.nan_to_num(table.numbers("trips")[0])
        sums = sum_by(station.codes, trips * ~(suspects | rows), len(station.values))
        rows |= suspects & np.isclose(trips, sums[station.codes], rtol=1e-3)
    return rows


def _skip_rows_without(table: Table, key: str, skipped: Counter[str]) -> None:
    def lacks(value: object) -> bool:
        return headers.is_blank(text_of(value))

    column = table.columns[key]
    if not any(map(lacks, column.values)):
        return
    rows = column.each(lacks, bool)
    count, first = int(rows.sum()), int(rows.argmax())
    if count > max(3, len(table) // 10) and key != "trips":
        advice = "; in a pivot table, choose Repeat All Item Labels" if key == "item" else ""
        raise table.error(
            first, f"{count:,} of {len(table):,} rows have no {key}, too many to skip{advice}"
        )
    if key == "trips":
        warn(
            f"{table.label}: {count:,} rows have no trips and count as 0, the first on {table.place(first)}"
        )
        return
    warn(f"{table.label}: skipped {count:,} rows with no {key}, the first on {table.place(first)}")
    skipped[f"no {key}"] += table.drop(rows)


def _trips(table: Table, *keys: str) -> list[Floats]:
    columns = table.numbers(*keys)
    for key, trips in zip(keys, columns, strict=True):
        table.refuse(trips < 0, key, "is negative")
        table.refuse(trips > MOST_TRIPS, key, f"is over the limit of {MOST_TRIPS:g}")
    return columns


def _matrix(table: Table, stations: Collection[str] | None, skipped: Counter[str]) -> Rows:
    known, names = stations or (), table.headers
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
        headers.role_of(n) or headers.is_quantity(n) or headers.mentions_a_date(n)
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
    _skip_rows_without(table, "item", skipped)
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
    trips = np.nan_to_num(np.column_stack(_trips(table, *(keys[n] for n in used))))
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
