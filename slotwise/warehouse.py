"""A warehouse and its demand, checked once, here."""

import contextlib
import copy
import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from kinematics.arrays import Ints
from kinematics.problem import Problem, build_problem
from kinematics.rack import Conveyor, Drive, Points, Rack
from slotwise.errors import InputError, bad_input, warn
from slotwise.files.places import PathLike, Place, is_uri, place_of, without_secrets
from slotwise.limits import MOST_WAREHOUSE_FILE_BYTES
from slotwise.options import Options
from slotwise.reading.demand import Usage, find_files, read_records, warn_of_case
from slotwise.reading.encodings import guess_encoding, marked_encoding
from slotwise.reading.items import ItemFacts, read_items
from slotwise.reading.sheets import check_size
from slotwise.rules import RuleBook
from slotwise.spec import (
    FORMAT_VERSION,
    DemandSpec,
    DriveSpec,
    ItemsSpec,
    WarehouseSpec,
    check_geometry,
)
from slotwise.validation import validate


class Warehouse:
    """A rack with its cranes, stations and demand.

    The arguments are the warehouse file's tables, as dictionaries, except for `demand` and `items`,
    which are Arrow tables or data frames.
    """

    _demand_source: tuple[list[Any], DemandSpec]
    _today_file: Place | None = None
    _today: Ints | None = None  # see `slotwise.starting`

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
        rules: Mapping[str, Any] | None = None,
        items: Any = None,
    ) -> None:
        tables = {
            "name": name,
            "rack": rack,
            "crane": crane,
            "stations": stations,
            "conveyor": conveyor,
        }
        spec = _checked_spec(tables | {"search": search or {}, "rules": rules or {}}, name)
        usage = read_records([demand], DemandSpec(), list(spec.stations)).usage()
        facts = (
            {}
            if items is None
            else read_items(items, ItemsSpec(), spec.rules.zones, set(usage.items))
        )
        self._settle(spec, usage, facts, name, ())
        self._demand_source = [demand], DemandSpec()

    def _settle(
        self,
        spec: WarehouseSpec,
        usage: Usage,
        facts: dict[str, ItemFacts],
        source: object,
        files: tuple[Path, ...],
    ) -> None:
        self._spec, self._facts, self._source, self._files = spec, facts, source, files
        self._usage, self._rack = usage.with_items(facts) if facts else usage, _rack_of(spec)
        self._rule_book = RuleBook(spec.rules, facts, self._rack, self._usage.items, source)

    def _with_usage(self, usage: Usage) -> "Warehouse":
        other = copy.copy(self)
        other.__dict__.pop("_problem", None)
        other._usage = usage.with_items(self._usage.items)
        return other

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
    if spec.demand is None or not spec.demand.file:
        raise bad_input(file, "demand.file", 'is missing; add [demand] with file = "usage.csv"')
    files = find_files(spec.demand.file, file.parent, file, "demand.file")
    usage = read_records(files, spec.demand, list(spec.stations)).usage()
    facts: dict[str, ItemFacts] = {}
    warehouse = Warehouse.__new__(Warehouse)
    warehouse._demand_source = list(files), spec.demand
    if current := spec.search.current:
        warehouse._today_file = (
            place_of(current) if is_uri(current) else file.parent.inside(current)
        )
    if spec.items:
        if not spec.items.file:
            raise bad_input(file, "items.file", "is missing")
        for table in find_files([spec.items.file], file.parent, file, "items.file"):
            facts |= read_items(table, spec.items, spec.rules.zones, set(usage.items))
            files.append(table)
        if facts.keys() - set(usage.items):
            warn_of_case(file, "items", sorted({*usage.items, *facts}))
    warehouse._settle(spec, usage, facts, file, tuple(p.local for p in (file, *files) if p.local))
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
        check_size(path, file.size(), MOST_WAREHOUSE_FILE_BYTES, "bytes")
        content = file.read()
    encoding = marked_encoding(content[:4096]) or guess_encoding(content)[0]
    if not encoding.startswith("utf"):
        warn(f"{path}: read as {encoding}; save it as UTF-8 if its names come out wrong")
    try:
        text = content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text.removesuffix("\x1a"))
    except UnicodeDecodeError as error:
        raise bad_input(path, f"byte {error.start}", f"is not valid {encoding}") from None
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
        levels=rack.levels,
        columns=rack.columns,
        level_height=rack.level_height_m,
        column_width=rack.column_width_m,
        horizontal=drive(spec.crane.horizontal),
        vertical=drive(spec.crane.vertical),
        aisles=rack.aisles,
        sides=rack.sides,
        first_storage_level=rack.first_storage_level,
        conveyor=conveyor,
    )
