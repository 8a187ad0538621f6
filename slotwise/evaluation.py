"""The travel of any layout."""

from dataclasses import dataclass
from typing import Any

from kinematics.arrays import EMPTY
from kinematics.demand import sum_by
from kinematics.evaluator import service_of, travel_of
from slotwise.files.layout import read_layout
from slotwise.result import Result
from slotwise.spec import TableSpec
from slotwise.validation import validate
from slotwise.warehouse import WarehouseLike, as_warehouse


@dataclass(frozen=True)
class Evaluation:
    """Seconds of travel a month. A trip counts for the aisle that stores the copy."""

    travel_s: float
    by_aisle: dict[int, float]
    by_station: dict[str, float]
    stored_copies: int

    def __float__(self) -> float:
        return self.travel_s


def evaluate(warehouse: WarehouseLike, layout: Any, **reading: Any) -> Evaluation:
    """Checks and scores a layout: a file, an Arrow table, a data frame or a Result.

    `reading` may give `item_column`, `sheet`, `encoding` and `decimal`.
    """
    warehouse = as_warehouse(warehouse)
    slots = read_layout(
        warehouse,
        layout.layout if isinstance(layout, Result) else layout,
        validate(TableSpec, reading, "options"),
    )
    problem = warehouse._problem
    service = service_of(problem, slots)
    aisle = problem.rack.address(service.slot)[0]
    by_aisle = sum_by(aisle - 1, service.travel, problem.rack.aisles)
    by_station = sum_by(problem.demand.station, service.travel, problem.station_count)
    return Evaluation(
        travel_of(problem, slots),
        dict(enumerate(by_aisle.tolist(), start=1)),
        dict(zip(warehouse.stations, by_station.tolist(), strict=True)),
        int((slots != EMPTY).sum()),
    )
