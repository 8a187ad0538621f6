"""The one evaluator: seconds of travel a month (the paper's eq. 3), in float64."""

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.compiled import lanes
from kinematics.compiled.decorators import step
from kinematics.demand import sum_by
from kinematics.problem import Problem, Tables
from kinematics.service import copies_in, service_of

# Positions times stations. Beyond this, one layout is scored without the kernel's tables.
_MOST_TABLE_CELLS = 2**22


@step
def evaluate_population(tables: Tables, copy_start: Ints, places: Ints, travel: Floats) -> None:
    """Fills `travel[individual]` with the seconds of travel a month (eq. 3).

    `places[individual, copy]` is each copy's position. Item w owns copies `copy_start[w]` to
    `copy_start[w + 1]`, and has at least one.
    """
    seconds, block_start, block_station, block_weight = tables
    last = len(places) - 1
    # Four individuals at a time share every branch and keep their sums in registers.
    for a in range(0, len(places), 4):
        b = min(a + 1, last)
        c = min(a + 2, last)
        d = min(a + 3, last)
        four = places[a], places[b], places[c], places[d]
        sum_a = lanes.broadcast(0.0)
        sum_b = lanes.broadcast(0.0)
        sum_c = lanes.broadcast(0.0)
        sum_d = lanes.broadcast(0.0)
        for item in range(len(copy_start) - 1):
            # Unsigned indices spare numba its test for negative ones.
            first = np.uint32(copy_start[item])
            end = np.uint32(copy_start[item + 1])
            for block in range(np.uint32(block_start[item]), np.uint32(block_start[item + 1])):
                station = block_station[block]
                near_a = lanes.load(seconds, four[0][first], station)
                near_b = lanes.load(seconds, four[1][first], station)
                near_c = lanes.load(seconds, four[2][first], station)
                near_d = lanes.load(seconds, four[3][first], station)
                for copy in range(first + np.uint32(1), end):
                    near_a = lanes.minimum(near_a, lanes.load(seconds, four[0][copy], station))
                    near_b = lanes.minimum(near_b, lanes.load(seconds, four[1][copy], station))
                    near_c = lanes.minimum(near_c, lanes.load(seconds, four[2][copy], station))
                    near_d = lanes.minimum(near_d, lanes.load(seconds, four[3][copy], station))
                weight = lanes.load(block_weight, block, 0)
                sum_a = lanes.add(sum_a, lanes.multiply(near_a, weight))
                sum_b = lanes.add(sum_b, lanes.multiply(near_b, weight))
                sum_c = lanes.add(sum_c, lanes.multiply(near_c, weight))
                sum_d = lanes.add(sum_d, lanes.multiply(near_d, weight))
        travel[a] = lanes.total(sum_a)
        travel[b] = lanes.total(sum_b)
        travel[c] = lanes.total(sum_c)
        travel[d] = lanes.total(sum_d)


def travel_of(problem: Problem, layout: Ints) -> float:
    """The seconds of travel a month that a layout costs (eq. 3)."""
    if problem.rotating or problem.times.size * problem.station_count > _MOST_TABLE_CELLS:
        return float(service_of(problem, layout).travel.sum())
    slots, copy_start = copies_in(layout, problem.item_count)
    travel = np.empty(1)
    evaluate_population(problem.tables, copy_start, problem.position[slots][None], travel)
    return float(travel[0])


def travel_by_entry(problem: Problem, layout: Ints) -> Floats:
    """`travel_of`, split by entry of the demand."""
    service = service_of(problem, layout)
    return sum_by(service.entry, service.travel, len(problem.demand.trips))


def trips_by_slot(problem: Problem, layout: Ints) -> Floats:
    """The trips a month that each slot serves."""
    service = service_of(problem, layout)
    return sum_by(service.slot, service.trips, len(layout))
