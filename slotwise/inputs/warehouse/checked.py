"""A warehouse and its demand, checked once, here."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from kinematics.arrays import Ints
from kinematics.demand import Demand
from kinematics.equipment.cranes import Cranes
from kinematics.equipment.grid import SlotGrid
from kinematics.orders import OrderLog
from kinematics.problem import Problem, build_problem
from kinematics.rules import Rules
from slotwise.errors import bad_input
from slotwise.inputs.demand.records import find_files, read_records
from slotwise.inputs.demand.usage import Usage
from slotwise.inputs.items.items_table import ItemFacts, ItemsTable, read_items
from slotwise.inputs.names import warn_of_case
from slotwise.inputs.settings.description import (
    DemandSection,
    ItemsSection,
    SlotsSection,
    WarehouseDescription,
)
from slotwise.inputs.settings.warehouse_file import read_description
from slotwise.inputs.slots.slots_table import Slots, read_slots
from slotwise.inputs.warehouse.plant import Plant, read_plant
from slotwise.inputs.warehouse.rule_book import RuleBook
from slotwise.storage.places import PathLike, Place, is_uri, place_of
from strategies.paper.copy_rule import paper_copies


class InputTables(NamedTuple):
    """Files, or tables in memory."""

    demand: Sequence[Any]
    past: Sequence[Any] = ()
    items: Sequence[Any] = ()
    slots: Sequence[Any] = ()
    times: Sequence[Any] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckedWarehouse:
    """Made by `check_warehouse`. What follows from the fields is worked out once, on first use."""

    source: str  # what messages call it
    files: tuple[Place, ...]  # that it was read from
    description: WarehouseDescription
    demand_tables: Sequence[Any]  # files, or tables in memory
    past: Usage
    usage: Usage  # the past, or a forecast from it
    facts: Mapping[str, ItemFacts]
    item_tables: Sequence[ItemsTable]
    places: Slots
    plant: Plant
    before_stock: "CheckedWarehouse | None" = None  # if a stock list has changed its items or rules

    @property
    def name(self) -> str:
        return self.description.name or "warehouse"

    @property
    def slots(self) -> int:
        return int(self.places.exists.sum())

    @property
    def grid(self) -> SlotGrid:
        return self.plant.equipment.grid

    @property
    def cranes(self) -> Cranes | None:
        return self.plant.equipment.cranes

    @property
    def rotating(self) -> bool:
        return self.description.stock.retrieval == "rotating"

    @property
    def items(self) -> list[str]:
        return self.usage.items

    @property
    def stations(self) -> list[str]:
        return self.usage.stations

    @property
    def rules(self) -> Rules:
        return self.rule_book.rules

    @property
    def demand_section(self) -> DemandSection:
        return self.description.demand or DemandSection()

    @functools.cached_property
    def problem(self) -> Problem:
        return build_problem(self.plant.equipment, self.usage.demand, self.rotating)

    @functools.cached_property
    def rule_book(self) -> RuleBook:
        """Refuses rules that cannot all hold. Today's stock may first change which items there are."""

        def place_of_item(item: str) -> str:
            return next(
                (own.place_of(item) for own in self.item_tables if item in own.facts), "rules"
            )

        sizes = self.description.slots.sizes if self.description.slots else []
        return RuleBook(
            self.description.rules,
            self.facts,
            self.places,
            sizes,
            self.items,
            self.source,
            place_of_item,
        )

    @functools.cached_property
    def paper_copies(self) -> Ints:
        return paper_copies(self.usage.demand, self.rules)

    def with_usage(self, usage: Usage) -> "CheckedWarehouse":
        """The same items and rack, under other demand."""
        usage = usage.with_items(self.items)
        return replace(self, past=usage, usage=usage)

    def with_forecast(self, demand: Demand) -> "CheckedWarehouse":
        other = replace(self, usage=replace(self.past, demand=demand, dated=None))
        # Neither the rules nor the table of times depend on the demand, so they are not made again.
        vars(other).update(rule_book=self.rule_book, problem=self.problem.with_demand(demand))
        return other

    @property
    def is_forecast(self) -> bool:
        return self.usage is not self.past

    @functools.cached_property
    def log(self) -> OrderLog | None:
        return self.past.log(item for item in self.items if item in self.facts)


def read_warehouse(path: PathLike, where: Sequence[str] | None = None) -> CheckedWarehouse:
    file = place_of(path)
    description = read_description(file)
    demand = description.demand
    if demand is None or not demand.file:
        raise bad_input(file, "demand.file", 'is missing; add [demand] with file = "usage.csv"')
    if where:
        demand = demand.model_copy(update={"where": [*demand.where, *where]})
        description = description.model_copy(update={"demand": demand})
    if (current := description.search.current) and not is_uri(current):
        # From here on it is a path like any other, and no longer starts at the file's folder.
        search = description.search.model_copy(
            update={"current": file.parent.inside(current).spelling}
        )
        description = description.model_copy(update={"search": search})

    def named(key: str, needed: bool = True, several: bool = False) -> list[Place]:
        section = getattr(description, key)
        if section and needed and not section.file:
            raise bad_input(file, f"{key}.file", "is missing")
        found = (
            find_files([section.file], file.parent, file, f"{key}.file")
            if section and section.file
            else []
        )
        if len(found) > 1 and not several:
            raise bad_input(file, f"{key}.file", f"should be one file, and matches {len(found)}")
        return found

    tables = InputTables(
        demand=find_files(demand.file, file.parent, file, "demand.file"),
        past=find_files(demand.forecast_from, file.parent, file, "demand.forecast_from"),
        items=named("items", several=True),
        slots=named("slots", needed=False),
        times=named("times"),
    )
    return check_warehouse(description, file, tables)


def check_warehouse(
    description: WarehouseDescription,
    source: Place | str,
    tables: InputTables,
    plant: Plant | None = None,
) -> CheckedWarehouse:
    """Reads the tables, and checks them against each other.

    `source` is the warehouse file, or the name of a warehouse that was built in memory. A `plant`
    takes the place of the equipment that the description would give.
    """
    plant = plant or read_plant(description, next(iter(tables.times), None))
    stations = plant.stations
    places = read_slots(
        description.slots or SlotsSection(),
        plant.equipment.grid,
        plant.slot_codes,
        next(iter(tables.slots), None),
        source,
    )
    usage = read_records(tables.demand, description.demand or DemandSection(), stations).usage()
    past = read_records(tables.past, DemandSection(), stations).usage() if tables.past else None
    if past and not set(past.items) <= set(usage.items):
        raise bad_input(source, "demand.forecast_from", "has items that the forecast lacks")
    zones = [*description.rules.zones, *filter(None, places.zone.values)]
    optional = ["size"] * places.has_sizes + ["copies"] * (
        description.stock.retrieval == "rotating"
    )
    item_tables = [
        read_items(table, description.items or ItemsSection(), zones, set(usage.items), optional)
        for table in tables.items
    ]
    facts = {item: own for table in item_tables for item, own in table.facts.items()}
    if facts.keys() - set(usage.items):
        usage = usage.with_items(facts)
        warn_of_case(source, "items", usage.items)
    files = (source, *itertools.chain.from_iterable(tables))
    return CheckedWarehouse(
        source=str(source),
        files=tuple(file for file in files if isinstance(file, Place)),
        description=description,
        demand_tables=tables.demand,
        past=past.with_items(usage.items) if past else usage,
        usage=usage,
        facts=facts,
        item_tables=item_tables,
        places=places,
        plant=plant,
    )
