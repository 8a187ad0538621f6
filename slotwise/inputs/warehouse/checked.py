"""A warehouse and its demand, checked once, here."""

import functools
import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import Ints
from kinematics.demand import Demand
from kinematics.equipment.cranes import Cranes
from kinematics.equipment.grid import SlotGrid
from kinematics.orders import OrderLog
from kinematics.problem import Problem, build_problem
from kinematics.rules import Rules
from slotwise.errors import bad_input, collecting_warnings, some_of, warn
from slotwise.inputs.demand.records import find_files, read_records
from slotwise.inputs.demand.usage import Usage
from slotwise.inputs.items.items_table import ItemFacts, ItemsTable, read_items
from slotwise.inputs.names import squeezed, warn_of_case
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
from slotwise.limits import MOST_SLOTS, check_size
from slotwise.storage.places import PathLike, Place, is_uri, place_of
from slotwise.summary.reading import TableReading
from strategies.paper.copy_rule import paper_copies


class InputTables(NamedTuple):
    """The tables of a warehouse, each a file or a table in memory."""

    demand: Sequence[Any]
    past: Sequence[Any] = ()  # the orders behind `demand`, if that is a forecast
    items: Sequence[Any] = ()
    slots: Sequence[Any] = ()
    times: Sequence[Any] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckedWarehouse:
    """A warehouse with its demand, items and slots, as `check_warehouse` makes it.

    What follows from the fields is worked out once, on first use.
    """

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
    reading_warnings: tuple[str, ...] = ()  # what was skipped or guessed in its files
    before_stock: "CheckedWarehouse | None" = None  # if a stock list has changed its items or rules
    # In a job, whose tables are copies: how `submit` read the user's own files.
    submitted_accounts: tuple[TableReading, ...] = ()

    @property
    def name(self) -> str:
        return self.description.name or "warehouse"

    @property
    def slots(self) -> int:
        """How many slots exist."""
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
        """The rules for these items. Raises if they cannot all hold.

        It is made on first use, as today's stock may first change which items there are.
        """

        def place_of_item(item: str) -> str:
            return next(
                (own.place_of(item) for own in self.item_tables if item in own.facts), "rules"
            )

        sizes = self.description.slots.sizes if self.description.slots else []
        with collecting_warnings() as warnings:
            book = RuleBook(
                section=self.description.rules,
                facts=self.facts,
                slots=self.places,
                sizes=sizes,
                items=self.items,
                source=self.source,
                place_of=place_of_item,
            )
        book.warnings = tuple(warnings)
        return book

    @property
    def accounts(self) -> list[TableReading]:
        """How each of its tables was read."""
        others = [
            *(table.reading for table in self.item_tables),
            self.places.reading,
            self.plant.reading,
        ]
        return [*self.usage.accounts, *filter(None, others)]

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that was skipped or guessed in reading it, and in applying its rules."""
        return self.reading_warnings + self.rule_book.warnings

    @functools.cached_property
    def paper_copies(self) -> Ints:
        """By item: its number of copies under the paper's rule."""
        return paper_copies(self.usage.demand, self.rules)

    def with_usage(self, usage: Usage) -> "CheckedWarehouse":
        """The same items and rack, under other demand."""
        usage = usage.with_items(self.items)
        return replace(self, past=usage, usage=usage)

    def with_forecast(self, demand: Demand) -> "CheckedWarehouse":
        """The same warehouse and past, to be laid out for this forecast."""
        other = replace(self, usage=replace(self.past, demand=demand, dated=None))
        # Neither the rules nor the table of times depend on the demand, so they are not made again.
        vars(other).update(rule_book=self.rule_book, problem=self.problem.with_demand(demand))
        return other

    @property
    def is_forecast(self) -> bool:
        return self.usage is not self.past

    @functools.cached_property
    def log(self) -> OrderLog | None:
        """The past orders by day, or None if they have no dates."""
        return self.past.log(item for item in self.items if item in self.facts)


def read_warehouse(path: PathLike, where: Sequence[str] | None = None) -> CheckedWarehouse:
    """Reads a warehouse file and all its tables.

    `where` adds conditions on the rows of demand. It is None unless the command has that flag.
    """
    file = place_of(path)
    with collecting_warnings() as warnings:
        description = read_description(file)
    demand = description.demand
    if demand is None or not demand.file:
        raise bad_input(file, "demand.file", 'is missing; add [demand] with file = "usage.csv"')
    if where is not None:
        demand = demand.overridden(DemandSection(where=list(where)).with_flags(["where"]))
        description = description.model_copy(update={"demand": demand})
    current = description.search.current
    if current and not is_uri(current):
        # From here on it is a path like any other, and no longer starts at the file's folder.
        search = description.search.model_copy(
            update={"current": file.parent.inside(current).spelling}
        )
        description = description.model_copy(update={"search": search})
    warehouse = check_warehouse(description, file, _find_tables(file, description, demand))
    return replace(warehouse, reading_warnings=(*warnings, *warehouse.reading_warnings))


def _find_tables(
    file: Place, description: WarehouseDescription, demand: DemandSection
) -> InputTables:
    """The files that the warehouse file names."""

    def named(key: str, needed: bool = True, several: bool = False) -> list[Place]:
        section = getattr(description, key)
        if section and needed and not section.file:
            raise bad_input(file, f"{key}.file", "is missing")
        if not section or not section.file:
            return []
        found = find_files([section.file], file.parent, file, f"{key}.file")
        if len(found) > 1 and not several:
            raise bad_input(file, f"{key}.file", f"should be one file, and matches {len(found)}")
        return found

    return InputTables(
        demand=find_files(demand.file, file.parent, file, "demand.file"),
        past=find_files(demand.forecast_from, file.parent, file, "demand.forecast_from"),
        items=named("items", several=True),
        slots=named("slots", needed=False),
        times=named("times"),
    )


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

    def ordered_at(stations: list[str]) -> set[str]:
        with collecting_warnings(show=lambda _: None):
            records = read_records(tables.demand, description.demand or DemandSection(), stations)
        return {stations[station] for station in np.unique(records.station)}

    with collecting_warnings() as warnings:
        plant = plant or read_plant(description, next(iter(tables.times), None), ordered_at)
        _warn_of_twin_zones(source, description.rules.zones)
        warehouse = _with_tables_read(description, source, tables, plant)
    return replace(warehouse, reading_warnings=tuple(warnings))


def _warn_of_twin_zones(source: Place | str, zones: Collection[str]) -> None:
    counts = Counter(map(squeezed, zones))
    if twins := [zone for zone in zones if counts[squeezed(zone)] > 1]:
        warn(
            f"{source}: the zones {some_of(twins)} differ only in case or spaces, and are kept "
            "apart; list all ranges under one name if they are one"
        )


def _with_tables_read(
    description: WarehouseDescription, source: Place | str, tables: InputTables, plant: Plant
) -> CheckedWarehouse:
    stations = plant.stations
    places = read_slots(
        section=description.slots or SlotsSection(),
        grid=plant.equipment.grid,
        codes=plant.slot_codes,
        table=next(iter(tables.slots), None),
        source=source,
        zones=description.rules.zones,
    )
    usage = read_records(tables.demand, description.demand or DemandSection(), stations).usage()
    past = read_records(tables.past, DemandSection(), stations).usage() if tables.past else None
    if past and not set(past.items) <= set(usage.items):
        raise bad_input(source, "demand.forecast_from", "has items that the forecast lacks")
    zones = [*description.rules.zones, *filter(None, places.zone.values)]
    sizes = [*(description.slots or SlotsSection()).sizes, *filter(None, places.size.values)]
    optional = []
    if places.has_sizes:
        optional.append("size")
    if description.stock.retrieval == "rotating":
        optional.append("copies")
    item_tables = [
        read_items(
            table, description.items or ItemsSection(), zones, set(usage.items), optional, sizes
        )
        for table in tables.items
    ]
    facts = {item: own for table in item_tables for item, own in table.facts.items()}
    unordered = facts.keys() - set(usage.items)
    check_size(source, len(usage.items) + len(unordered), MOST_SLOTS, "items")
    if unordered:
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
