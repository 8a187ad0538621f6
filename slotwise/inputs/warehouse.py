"""A warehouse and its demand, checked once, here."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from kinematics.arrays import Ints
from kinematics.demand import Demand
from kinematics.orders import OrderLog
from kinematics.problem import Problem, build_problem
from kinematics.rack import Conveyor, Drive, Points, Rack
from kinematics.rules import Rules
from slotwise.errors import bad_input
from slotwise.inputs.demand import find_files, read_records, warn_of_case
from slotwise.inputs.description import (
    DemandSection,
    DriveSection,
    ItemsSection,
    WarehouseDescription,
)
from slotwise.inputs.items import ItemFacts, read_items
from slotwise.inputs.rules import RuleBook
from slotwise.inputs.usage import Usage
from slotwise.inputs.warehouse_file import read_description
from slotwise.storage.places import PathLike, Place, place_of
from strategies.copy_rule import paper_copies


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckedWarehouse:
    """Made by `check_warehouse`. What follows from the fields is worked out once, on first use."""

    source: str  # what messages call it
    folder: Place  # where the paths in its description start
    files: tuple[Path, ...]  # those on this machine that it was read from
    description: WarehouseDescription
    demand_tables: Sequence[Any]  # files, or tables in memory
    past: Usage
    usage: Usage  # the past, or a forecast from it
    unlisted: frozenset[str] = frozenset()  # items that only held-out orders know
    facts: Mapping[str, ItemFacts]
    rack: Rack
    rule_book: RuleBook

    @property
    def name(self) -> str:
        return self.description.name or "warehouse"

    @property
    def slots(self) -> int:
        return self.rack.slot_count

    @property
    def items(self) -> list[str]:
        return self.usage.items

    @property
    def stations(self) -> list[str]:
        return list(self.description.stations)

    @property
    def rules(self) -> Rules:
        return self.rule_book.rules

    @property
    def demand_section(self) -> DemandSection:
        return self.description.demand or DemandSection()

    @functools.cached_property
    def problem(self) -> Problem:
        places = [(at.aisle, at.level, at.column) for at in self.description.stations.values()]
        return build_problem(self.rack, Points(*np.array(places).T), self.usage.demand)

    @functools.cached_property
    def paper_copies(self) -> Ints:
        return paper_copies(self.usage.demand, self.rules)

    def with_usage(self, usage: Usage) -> "CheckedWarehouse":
        """The same items and rack, under other demand."""
        usage = usage.with_items(self.items)
        return replace(self, past=usage, usage=usage)

    def with_forecast(self, demand: Demand) -> "CheckedWarehouse":
        return replace(self, usage=replace(self.past, demand=demand, dated=None))

    @property
    def is_forecast(self) -> bool:
        return self.usage is not self.past

    @functools.cached_property
    def log(self) -> OrderLog | None:
        return self.past.log(item for item in self.items if item not in self.unlisted)


def read_warehouse(path: PathLike) -> CheckedWarehouse:
    file = place_of(path)
    description = read_description(file)
    demand, items = description.demand, description.items
    if demand is None or not demand.file:
        raise bad_input(file, "demand.file", 'is missing; add [demand] with file = "usage.csv"')
    if items and not items.file:
        raise bad_input(file, "items.file", "is missing")
    return check_warehouse(
        description,
        file,
        demand_tables=find_files(demand.file, file.parent, file, "demand.file"),
        item_tables=find_files([items.file], file.parent, file, "items.file") if items else [],
        past_tables=find_files(demand.forecast_from, file.parent, file, "demand.forecast_from"),
    )


def check_warehouse(
    description: WarehouseDescription,
    source: Place | str,
    *,
    demand_tables: Sequence[Any],
    item_tables: Sequence[Any],
    past_tables: Sequence[Any] = (),
) -> CheckedWarehouse:
    """`source` is the warehouse file, or the name of a warehouse that was built in memory."""
    section, stations = description.demand or DemandSection(), list(description.stations)
    usage = read_records(demand_tables, section, stations).usage()
    past = read_records(past_tables, DemandSection(), stations).usage() if past_tables else None
    if past and not set(past.items) <= set(usage.items):
        raise bad_input(source, "demand.forecast_from", "has items that the forecast lacks")
    facts: dict[str, ItemFacts] = {}
    for table in item_tables:
        hints = description.items or ItemsSection()
        facts |= read_items(table, hints, description.rules.zones, set(usage.items))
    if facts.keys() - set(usage.items):
        usage = usage.with_items(facts)
        warn_of_case(source, "items", usage.items)
    rack, places = _rack_of(description), (source, *demand_tables, *item_tables, *past_tables)
    return CheckedWarehouse(
        source=str(source),
        folder=source.parent if isinstance(source, Place) else Place("."),
        files=tuple(place.local for place in places if isinstance(place, Place) and place.local),
        description=description,
        demand_tables=demand_tables,
        past=past.with_items(usage.items) if past else usage,
        usage=usage,
        facts=facts,
        rack=rack,
        rule_book=RuleBook(description.rules, facts, rack, usage.items, source),
    )


def _rack_of(description: WarehouseDescription) -> Rack:
    def drive(axis: DriveSection) -> Drive:
        return Drive(axis.speed_m_per_min / 60, axis.acceleration_m_per_s2)

    rack, belt = description.rack, description.conveyor
    conveyor = None
    if belt:
        conveyor = Conveyor(belt.aisle_pitch_m, belt.speed_m_per_min / 60, belt.handover_s)
    return Rack(
        levels=rack.levels,
        columns=rack.columns,
        level_height=rack.level_height_m,
        column_width=rack.column_width_m,
        horizontal=drive(description.crane.horizontal),
        vertical=drive(description.crane.vertical),
        aisles=rack.aisles,
        sides=rack.sides,
        first_storage_level=rack.first_storage_level,
        conveyor=conveyor,
        fork=description.crane.fork_s,
    )
