"""A warehouse and its demand, checked once, here."""

import contextlib
import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from kinematics.problem import Problem, build_problem
from kinematics.rack import Conveyor, Drive, Points, Rack
from slotwise.errors import InputError, bad_input
from slotwise.files.demand import Usage, read_usage, usage_from_memory
from slotwise.files.places import PathLike, Place, is_uri, place_of, without_secrets
from slotwise.options import Options
from slotwise.spec import FORMAT_VERSION, DriveSpec, WarehouseSpec, check_geometry
from slotwise.validation import validate


class Warehouse:
    """A rack with its cranes, stations and demand.

    The arguments are the warehouse file's tables, as dictionaries, except for `demand`: an Arrow
    table or a data frame that holds a usage table or an order log.
    """

    def __init__(
        self,
        *,
        rack: Mapping[str, Any],
        crane: Mapping[str, Any],
        stations: Mapping[str, Mapping[str, int]],
        demand: Any,
        name: str = "warehouse",
        conveyor: Mapping[str, Any] | None = None,
        search: Mapping[str, Any] | None = None,
    ) -> None:
        tables = {"name": name, "rack": rack, "crane": crane, "stations": stations}
        spec = _checked_spec(tables | {"conveyor": conveyor, "search": search or {}}, name)
        self._settle(spec, usage_from_memory(demand, list(spec.stations)), name, ())

    def _settle(
        self, spec: WarehouseSpec, usage: Usage, source: object, files: tuple[Path, ...]
    ) -> None:
        self._spec, self._usage, self._source, self._files = spec, usage, source, files
        self._rack = _rack_of(spec)
        if len(usage.items) > self.slots:
            cause = f"{len(usage.items):,} items need a slot each, but there are {self.slots:,}"
            raise bad_input(source, "rack", cause)

    @property
    def name(self) -> str:
        return self._spec.name or "warehouse"

    @property
    def slots(self) -> int:
        return self._rack.slot_count

    @property
    def items(self) -> list[str]:
        return list(self._usage.items)

    @property
    def stations(self) -> list[str]:
        return list(self._spec.stations)

    @property
    def usage(self) -> pa.Table:
        """`item, station, trips`, in trips a month."""
        return self._usage.table()

    @functools.cached_property
    def _problem(self) -> Problem:
        places = [(at.aisle, at.level, at.column) for at in self._spec.stations.values()]
        return build_problem(self._rack, Points(*np.array(places).T), self._usage.demand)

    def __repr__(self) -> str:
        sizes = f"{self.slots} slots, {len(self.items)} items, {len(self.stations)} stations"
        return f"<Warehouse {self.name!r}: {sizes}>"


WarehouseLike = Warehouse | PathLike


def load_warehouse(path: PathLike) -> Warehouse:
    """Reads a warehouse file and the demand that it names. Raises InputError for bad input."""
    file = place_of(path)
    spec = _checked_spec({"name": _default_name(file)} | _read_toml(file), file)
    if spec.demand is None:
        raise bad_input(file, "demand", 'is missing; add [demand] with file = "usage.csv"')
    usage = read_usage(spec.demand, file, list(spec.stations))
    warehouse = Warehouse.__new__(Warehouse)
    local = tuple(place.local for place in (file, *usage.files) if place.local)
    warehouse._settle(spec, usage, file, local)
    return warehouse


def peek_warehouse(path: str) -> tuple[str, str, Options]:
    """The file's label, name and options, as far as they can be read. Never fails."""
    label = without_secrets(path) if is_uri(path) else path
    name, options = _default_name(Place(label)), Options.model_validate({})
    with contextlib.suppress(InputError):
        tables = _read_toml(place_of(path))
        name = tables["name"] if isinstance(tables.get("name"), str) else name
        options = _checked_spec(tables, label).search
    return label, name, options


def _default_name(file: Place) -> str:
    """A file called warehouse.toml is known by its folder."""
    path = file.local.resolve() if file.local else Path(file.path)
    return (path.parent.name if path.stem == "warehouse" else path.stem) or "warehouse"


def as_warehouse(warehouse: WarehouseLike) -> Warehouse:
    return warehouse if isinstance(warehouse, Warehouse) else load_warehouse(warehouse)


def _read_toml(path: Place) -> dict[str, Any]:
    with path.open() as file, path.reading():
        content = file.read()
    try:
        return tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise bad_input(path, f"byte {error.start}", "is not UTF-8 text") from None
    except (ValueError, RecursionError) as error:
        raise bad_input(path, None, f"is not valid TOML: {error}") from None


def _checked_spec(tables: Mapping[str, Any], source: object) -> WarehouseSpec:
    version = tables.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        cause = f"is {version!r}, and this Slotwise reads {FORMAT_VERSION}; upgrade Slotwise"
        raise bad_input(source, "format_version", cause)
    spec = validate(WarehouseSpec, tables, source)
    check_geometry(spec, source)
    return spec


def _rack_of(spec: WarehouseSpec) -> Rack:
    def drive(axis: DriveSpec) -> Drive:
        return Drive(axis.speed_m_per_min / 60, axis.acceleration_m_per_s2)

    rack, belt = spec.rack, spec.conveyor
    conveyor = None
    if belt:
        conveyor = Conveyor(belt.aisle_pitch_m, belt.speed_m_per_min / 60, belt.handover_s)
    return Rack(
        rack.levels, rack.columns, rack.level_height_m, rack.column_width_m,
        drive(spec.crane.horizontal), drive(spec.crane.vertical),
        rack.aisles, rack.sides, rack.first_storage_level, conveyor,
    )  # fmt: skip
