"""The public cover of a checked warehouse."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from slotwise.inputs.warehouse import CheckedWarehouse, check_warehouse, read_warehouse
from slotwise.inputs.warehouse_file import check_description
from slotwise.storage.places import PathLike


class Warehouse:
    """A rack with its cranes, stations and demand.

    The arguments are the warehouse file's tables, as dictionaries, except for `demand` and `items`,
    which are Arrow tables or data frames.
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
        rules: Mapping[str, Any] | None = None,
        items: Any = None,
    ) -> None:
        tables = {
            "name": name,
            "rack": rack,
            "crane": crane,
            "stations": stations,
            "conveyor": conveyor,
            "search": search or {},
            "rules": rules or {},
        }
        self._checked = check_warehouse(
            check_description(tables, name),
            name,
            demand_tables=[demand],
            item_tables=[] if items is None else [items],
        )

    @property
    def name(self) -> str:
        return self._checked.name

    @property
    def slots(self) -> int:
        return self._checked.slots

    @property
    def items(self) -> list[str]:
        return list(self._checked.items)

    @property
    def stations(self) -> list[str]:
        return self._checked.stations

    @property
    def usage(self) -> pa.Table:
        """`item, station, trips`, in trips a month."""
        return self._checked.usage.table()

    def __repr__(self) -> str:
        sizes = f"{self.slots} slots, {len(self.items)} items, {len(self.stations)} stations"
        return f"<Warehouse {self.name!r}: {sizes}>"


WarehouseLike = Warehouse | PathLike


def load_warehouse(path: PathLike) -> Warehouse:
    """Reads a warehouse file and the demand that it names. Raises InputError for bad input."""
    return covered(read_warehouse(path))


def covered(checked: CheckedWarehouse) -> Warehouse:
    cover = Warehouse.__new__(Warehouse)
    cover._checked = checked
    return cover


def uncovered(warehouse: WarehouseLike) -> CheckedWarehouse:
    return warehouse._checked if isinstance(warehouse, Warehouse) else read_warehouse(warehouse)
