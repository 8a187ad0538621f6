"""What the cranes spend on a layout: loaded runs, forks, and the empty runs between."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.demand import sum_by
from kinematics.equipment.cranes import Cranes, first_legs
from kinematics.equipment.empty_runs import empty_seconds
from kinematics.equipment.grid import Points
from kinematics.evaluator import travel_of
from kinematics.problem import Problem
from kinematics.service import service_of


class CraneTime(NamedTuple):
    """Seconds a month, by crane."""

    loaded: Floats
    empty: Floats
    fork: Floats

    @property
    def carrying(self) -> Floats:
        return self.loaded + self.fork

    @property
    def working(self) -> Floats:
        return self.carrying + self.empty


class _MonthsLegs(NamedTuple):
    """The legs of a month's trips, each between two points of one aisle."""

    one_end: Points
    other_end: Points
    seconds: Floats
    trips: Floats


def crane_time_of(problem: Problem, layout: Ints) -> CraneTime | None:
    """None where the equipment has no cranes."""
    if (cranes := problem.equipment.cranes) is None:
        return None
    legs = _months_legs(problem, cranes, layout)
    loaded, fork = _loaded_and_fork(problem, cranes, legs)
    # A trip starts each of its legs once from either end.
    ends = legs.one_end.followed_by(legs.other_end)
    return CraneTime(loaded, empty_seconds(cranes, ends, np.tile(legs.trips, 2)), fork)


def carrying_by_crane(problem: Problem, layout: Ints) -> Floats:
    """`CraneTime.carrying` alone, which is far quicker. The equipment must have cranes."""
    cranes = problem.equipment.cranes
    assert cranes is not None
    loaded, fork = _loaded_and_fork(problem, cranes, _months_legs(problem, cranes, layout))
    return loaded + fork


def working_seconds_of(problem: Problem, layout: Ints) -> float:
    """All cranes' working time a month. Where there are no cranes, travel is all that is known."""
    crane_time = crane_time_of(problem, layout)
    return travel_of(problem, layout) if crane_time is None else float(crane_time.working.sum())


def _loaded_and_fork(problem: Problem, cranes: Cranes, legs: _MonthsLegs) -> tuple[Floats, Floats]:
    crane = legs.one_end.aisle - 1
    journeys = problem.equipment.journeys(legs.trips)
    loaded = sum_by(crane, journeys * legs.seconds, cranes.grid.aisles)
    return loaded, cranes.forks_of_a_leg * sum_by(crane, journeys, cranes.grid.aisles)


def _months_legs(problem: Problem, cranes: Cranes, layout: Ints) -> _MonthsLegs:
    """Every first leg, and then one second leg for each station, as all to a station are alike."""
    service = service_of(problem, layout)
    stations = _compact(problem.equipment.station_points)
    station = problem.demand.station.take(service.entry)
    slots = _compact(cranes.grid.positions()).take(problem.position.take(service.slot))
    is_conveyed, first_end = first_legs(slots, stations.take(station))
    needs_second, second_seconds = cranes.second_legs(stations)
    conveyed_trips = sum_by(station, service.trips * is_conveyed, problem.station_count)
    return _MonthsLegs(
        one_end=slots.followed_by(stations),
        other_end=first_end.followed_by(stations.io_points()),
        seconds=np.append(cranes.move_seconds(slots, first_end), second_seconds),
        trips=np.append(service.trips, conveyed_trips * needs_second),
    )


def _compact(points: Points) -> Points:
    """The points in 32 bits, which halves the memory that a large rack's legs pass through."""
    return Points._make(axis.astype(np.int32) for axis in points)
