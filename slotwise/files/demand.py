"""Turns usage tables and order logs into trips a month."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kinematics.arrays import Floats, Ints
from kinematics.demand import Demand, sparse_demand
from slotwise.errors import bad_input, suggestion
from slotwise.files.places import Place, without_secrets
from slotwise.files.table import Table, read_table, table_from_memory
from slotwise.limits import MOST_TRIPS
from slotwise.spec import DemandSpec

DAYS_A_MONTH = 30.4375


@dataclass(frozen=True)
class Usage:
    items: list[str]  # sorted
    stations: list[str]
    demand: Demand
    files: tuple[Place, ...] = ()

    def table(self) -> pa.Table:
        """An item without demand has a row of 0 trips, so that it keeps its slot."""
        idle = np.flatnonzero(np.diff(self.demand.start) == 0)
        item = np.concatenate([self.demand.item_of_entries(), idle])
        order = np.argsort(item, kind="stable")
        station, trips = (np.pad(values, (0, len(idle)))[order] for values in self.demand[1:])
        return pa.table(
            {
                "item": pa.array(self.items, pa.string()).take(item[order]),
                "station": pa.array(self.stations, pa.string()).take(station),
                "trips": trips,
            }
        )


def read_usage(spec: DemandSpec, warehouse_file: Place, stations: list[str]) -> Usage:
    files = [file for pattern in spec.file for file in _matches(pattern, warehouse_file)]
    files = list({file.path: file for file in files}.values())
    return _usage([read_table(file) for file in files], spec, stations, tuple(files))


def usage_from_memory(data: Any, stations: list[str]) -> Usage:
    return _usage([table_from_memory(data, "demand")], DemandSpec(file=["-"]), stations, ())


def _matches(pattern: str, warehouse_file: Place) -> list[Place]:
    if found := warehouse_file.parent.matches(pattern):
        return found
    raise bad_input(warehouse_file, "demand.file", f"no such file: {without_secrets(pattern)}")


def _usage(
    tables: Sequence[Table], spec: DemandSpec, stations: list[str], files: tuple[Place, ...]
) -> Usage:
    names = [table.names(spec.item_column or "item") for table in tables]
    items = sorted({item for column in names for item in column.unique().to_pylist()})
    if not items:
        raise bad_input(tables[0].source, None, "has no rows")
    item = np.concatenate([pc.index_in(column, pa.array(items)).to_numpy() for column in names])
    station = np.concatenate([_station_numbers(table, spec, stations) for table in tables])
    trips = np.concatenate([_trips(table, spec) for table in tables])
    demand = sparse_demand(item, station, trips / _months(tables, spec), len(items))
    return Usage(items, stations, demand, files)


def _station_numbers(table: Table, spec: DemandSpec, stations: list[str]) -> Ints:
    names = table.names(spec.station_column or "station")
    numbers = pc.index_in(names, pa.array(stations)).fill_null(-1).to_numpy()
    if (numbers < 0).any():
        row = int(numbers.argmin())
        name = names[row].as_py()
        raise table.error(row, f"station {name!r} is not in [stations]{suggestion(name, stations)}")
    return numbers


def _trips(table: Table, spec: DemandSpec) -> Floats:
    if spec.trips_column is None and not table.has("trips"):
        return np.ones(len(table))
    column = spec.trips_column or "trips"
    trips = table.numbers(column)
    table.refuse(trips < 0, column, "is negative")
    table.refuse(trips > MOST_TRIPS, column, f"is over the limit of {MOST_TRIPS:g}")
    return trips


def _months(tables: Sequence[Table], spec: DemandSpec) -> float:
    if spec.time_column is None and not any(table.has("time") for table in tables):
        return 1.0
    days = np.concatenate([table.days(spec.time_column or "time") for table in tables])
    return float(days.max() - days.min() + 1) / DAYS_A_MONTH
