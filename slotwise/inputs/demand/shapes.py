"""The three shapes of demand, each read as rows of item, station and trips.

An order log has a row for each trip, a usage table has a column that counts trips, and a matrix
has an item a row and a station a column.
"""

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from kinematics.arrays import Flags
from kinematics.demand import sum_by
from slotwise.errors import some_of, suggestion, warn
from slotwise.inputs.demand.choosing_rows import RowChoice
from slotwise.inputs.demand.columns import date_columns, parent_column, trips_column
from slotwise.inputs.demand.date_repairs import repair_dates
from slotwise.inputs.demand.matrix import read_matrix
from slotwise.inputs.demand.rows import (
    EMPTY_ROWS,
    TOTAL_ROWS,
    Rows,
    checked_trips,
    skip_rows_without,
)
from slotwise.inputs.names import as_known, without_junk
from slotwise.inputs.settings.description import DemandSection
from slotwise.tables import contents, headers
from slotwise.tables.cells import Column, text_of
from slotwise.tables.dates import ORDERS, moment_of, seconds_of_clock
from slotwise.tables.table import Table, option

ONLY_STATION = "station"  # its name, where neither the table nor a warehouse gives one


def read_rows(
    table: Table,
    section: DemandSection,
    stations: Collection[str] | None,
    clock: bool,
    skipped: Counter[str],
) -> Rows:
    """Reads a table of any shape, and counts the rows that it drops in `skipped`, by cause.

    `stations` are the warehouse's, if there is one. With `clock`, times of day are kept.
    """
    corner = table.headers[0] if table.headers else ""
    station = table.find("station")
    # pandas heads a matrix with the name of its columns, in the corner.
    is_pivoted = headers.role_of(corner) == "station" and table.find("item") is None
    only = _only_station(table, stations) if station is None else None
    if (station is None and only is None) or is_pivoted:
        if section.where or section.reversals:
            raise table.header_error(
                "has no station column, and a matrix has no rows to choose among"
            )
        return read_matrix(table, stations, skipped)
    rivals, choice = _read_columns(table, section, station, stations or (), clock, skipped)
    _drop_incomplete_rows(table, stations or (), skipped)
    choice.settle(skipped)
    if "time" in table.columns:
        skipped["no time"] += repair_dates(table, section.date_order)
        _check_rivals_agree(table, rivals, section)
    if "clock" in table.columns and None in map(seconds_of_clock, table.columns["clock"].values):
        del table.columns["clock"]
    trips = np.nan_to_num(checked_trips(table, "trips")[0]) if "trips" in table.columns else None
    names = _one_station(table, only) if only else _known_stations(table, stations)
    if trips is None and "time" not in table.columns:
        _warn_of_totals(table, names)
    shape = "order log" if trips is None else "usage table"
    return Rows(shape, table, item=table.names("item"), station=names, trips=trips)


def _drop_incomplete_rows(table: Table, stations: Collection[str], skipped: Counter[str]) -> None:
    for key in ("item", "station", "time", "trips"):
        if key in table.columns:
            skip_rows_without(table, key, skipped)
    for key in table.columns.keys() & {"item", "station"}:
        skipped[f"no {key}"] += without_junk(table, key, stations)


def _only_station(table: Table, stations: Collection[str] | None) -> str | None:
    """The station that all rows go to, or None if the table needs a station column."""
    if stations is None:
        return ONLY_STATION if table.is_named("station") else None
    if (
        len(stations) == 1
        and table.find("item") is not None
        and not set(stations) & set(table.headers)
    ):
        return next(iter(stations))
    return None


def _read_columns(
    table: Table,
    section: DemandSection,
    station: int | None,
    stations: Collection[str],
    clock: bool,
    skipped: Counter[str],
) -> tuple[list[int], RowChoice]:
    """Reads the columns of a log or a usage table, and drops totals and rows that fail `where`.

    Returns the places of other columns that could be the date, and the choice of rows.
    """
    places = {"item": table.require("item"), "station": station}
    dates = date_columns(table, [*places.values(), table.find("trips")])
    time = next(iter(dates), None)
    rivals = dates[1:]
    places |= {"trips": trips_column(table, time is not None), "time": time}
    if clock and time is not None:
        free = [n for n in range(len(table.headers)) if n not in places.values()]
        places["clock"] = next(
            (n for n in free if contents.are_times_of_day(table.sample(n))), None
        )
    choice = RowChoice(table, section, places.values())
    children = [place for place in (time, station) if place is not None]
    parent = parent_column(table, children, places.values())
    beside = {place: place for place in [*rivals, parent] if place is not None}
    wanted = dict[Any, int | None](places) | choice.places | beside
    skipped[EMPTY_ROWS] += table.read(wanted, by_day=None if clock else time)
    if "station" in table.columns:
        skipped[TOTAL_ROWS] += table.drop(_total_rows(table, stations))
    else:
        skipped[TOTAL_ROWS] += table.drop(table.names("item").each(headers.is_total, bool))
    _fill_from_first_lines(table, parent)
    choice.filter(skipped)
    return rivals, choice


def _fill_from_first_lines(table: Table, parent: int | None) -> None:
    """Copies an order's own fields down, where an export gives them on its first line alone."""

    def blank(key: Any) -> Flags:
        return table.columns[key].each(lambda value: not text_of(value), bool)

    own = [key for key in ("time", "station") if key in table.columns]
    has_blanks = any("" in map(text_of, table.columns[key].values) for key in own)
    if not has_blanks or (parent is None and len(own) < 2):
        return
    lacks_order = blank("time") & blank("station") if parent is None else blank(parent)
    follows = lacks_order & ~blank("item")
    first = np.maximum.accumulate(np.where(follows, 0, np.arange(len(table))))
    filled = [
        key
        for key in table.columns
        if key not in ("item", "trips") and follows.any() and blank(key)[follows].all()
    ]
    if set(filled) & set(own):
        names = some_of(table.headers[table.places[key]] for key in filled)
        warn(
            f"{table.label}: {follows.sum():,} rows take their {names} from the first line of their order"
        )
        table.columns |= {key: table.columns[key].take(first) for key in filled}


def _check_rivals_agree(table: Table, rivals: list[int], section: DemandSection) -> None:
    """Refuses a table whose columns of dates, at the places `rivals`, differ from the chosen one."""
    order = section.date_order if section.date_order in ORDERS else "dmy"

    def day_of(cell: Any) -> int:
        moment = moment_of(cell, order) or moment_of(cell, "mdy")
        return moment.day if moment else 0

    def days(key: Any) -> Any:
        return table.columns[key].each(day_of, np.int64)

    if any((days(rival) != days("time")).any() for rival in rivals):
        table.only("time", [table.places["time"], *rivals])


def _one_station(table: Table, name: str) -> Column:
    return Column(np.zeros(len(table), np.int32), [name])


def _known_stations(table: Table, stations: Collection[str] | None) -> Column:
    if stations is None:
        return table.names("station")
    names = as_known(table.label, "stations", table.names("station"), stations)
    name = next((name for name in names.values if name not in stations), None)
    if name is not None:
        row = int(names.each(name.__eq__, bool).argmax())
        raise table.error(row, f"station {name!r} is not in [stations]{suggestion(name, stations)}")
    return names


def _warn_of_totals(table: Table, stations: Column) -> None:
    """Warns of a column that may count trips, in a table whose rows are taken for one trip each."""
    if table.is_named("trips"):
        return
    ignored = [
        n
        for n, header in enumerate(table.headers)
        if n not in table.places.values()
        and header
        and not headers.is_of_an_order_line(header)
        and not headers.has_role(header, "item")
    ]
    figures = [table.headers[n] for n in ignored if contents.numbers_in(table.sample(n))]
    amounts = [table.headers[n] for n in ignored if headers.is_quantity(table.headers[n])]
    if figures and not amounts:
        pairs = table.columns["item"].codes.astype(np.int64) * len(stations.values) + stations.codes
        amounts = figures if len(np.unique(pairs)) == len(pairs) else []
    if amounts:
        warn(
            f"{table.label}: a row is one trip; if {amounts[-1]!r} counts trips, set {option('trips_column')}"
        )


def _total_rows(table: Table, stations: Collection[str]) -> Flags:
    """By row: whether it is a total or a subtotal."""
    item = table.names("item")
    station = table.names("station")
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
