"""The travel of any layout."""

from dataclasses import dataclass
from typing import Any

from kinematics.arrays import EMPTY
from kinematics.demand import sum_by
from kinematics.evaluator import service_of, travel_of
from slotwise.inputs.layout import read_layout
from slotwise.inputs.warehouse import CheckedWarehouse
from slotwise.tables.hints import TableHints


@dataclass(frozen=True)
class Evaluation:
    """Seconds of travel a month. A trip counts for the aisle that stores the copy."""

    travel_s: float
    by_aisle: dict[int, float]
    by_station: dict[str, float]
    stored_copies: int

    def __float__(self) -> float:
        return self.travel_s


def evaluate(warehouse: CheckedWarehouse, layout: Any, hints: TableHints) -> Evaluation:
    slots = read_layout(warehouse, layout, hints)
    problem = warehouse.problem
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
