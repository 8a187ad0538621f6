"""What the cranes spend on a layout: loaded runs, forks, and the empty runs between."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.demand import sum_by
from kinematics.equipment.rack import Points, Rack
from kinematics.evaluator import service_of
from kinematics.problem import Problem

_MOST_GRID_POINTS = 4_000_000


class CraneTime(NamedTuple):
    """Seconds a month, by aisle."""

    loaded: Floats
    empty: Floats
    fork: Floats

    @property
    def carrying(self) -> Floats:
        return self.loaded + self.fork

    @property
    def working(self) -> Floats:
        return self.carrying + self.empty


class Legs(NamedTuple):
    """Loaded runs within one aisle. Each is also run the other way, as often."""

    one_end: Points
    other_end: Points
    trips: Floats


def crane_time_of(problem: Problem, layout: Ints) -> CraneTime:
    legs = legs_of(problem, layout)
    loaded, fork = _loaded_and_fork(problem.rack, legs)
    ends = Points(*map(np.concatenate, zip(legs.one_end, legs.other_end, strict=True)))
    return CraneTime(loaded, empty_seconds(problem.rack, ends, np.tile(legs.trips, 2)), fork)


def carrying_of(problem: Problem, layout: Ints) -> Floats:
    return np.add(*_loaded_and_fork(problem.rack, legs_of(problem, layout)))


def _loaded_and_fork(rack: Rack, legs: Legs) -> tuple[Floats, Floats]:
    (aisle, level, column) = legs.one_end
    other = legs.other_end
    seconds = rack.crane_seconds(level, other.level, column - other.column)
    loaded = sum_by(aisle - 1, 2 * legs.trips * seconds, rack.aisles)
    return loaded, 4 * rack.fork * sum_by(aisle - 1, legs.trips, rack.aisles)


def legs_of(problem: Problem, layout: Ints) -> Legs:
    """Between aisles a second crane takes over, unless the station stands at its I/O point."""
    service = service_of(problem, layout)
    stations = problem.stations
    aisle, _, level, column = problem.rack.address(service.slot)
    station = problem.demand.station[service.entry]
    goal = Points(*(axis[station] for axis in stations))
    direct = aisle == goal.aisle
    onward = sum_by(station, service.trips * ~direct, len(stations.aisle)) * ~stations.at_io
    return Legs(
        Points(
            np.append(aisle, stations.aisle),
            np.append(level, stations.level),
            np.append(column, stations.column),
        ),
        Points(
            np.append(aisle, stations.aisle),
            np.append(np.where(direct, goal.level, 1), np.ones_like(stations.level)),
            np.append(np.where(direct, goal.column, 0), np.zeros_like(stations.column)),
        ),
        np.append(service.trips, onward),
    )


def empty_seconds(rack: Rack, points: Points, starts: Floats) -> Floats:
    """By aisle, `f' D f / sum(f)`: f legs start at each point, and D has the times between points.

    D depends on differences alone, so this is a convolution, and no matrix is ever built.
    """
    width = rack.columns + 1
    levels = np.arange(1, rack.levels + 1) if _is_grid(rack) else np.unique(points.level)
    cell = ((points.aisle - 1) * len(levels) + np.searchsorted(levels, points.level)) * width
    grid = sum_by(cell + points.column, starts, rack.aisles * len(levels) * width)
    grid = grid.reshape(rack.aisles, len(levels), width)
    along = rack.horizontal.seconds(_round_a_circle(width) * rack.column_width)
    if _is_grid(rack):
        up = rack.vertical.seconds(_round_a_circle(len(levels)) * rack.level_height)
        times = np.fft.rfft2(np.maximum(up[:, None], along)).real
        spectrum = np.fft.rfft2(grid, (len(up), len(along)))
        power = ((spectrum.real**2 + spectrum.imag**2) * times).sum(axis=1) / len(up)
    else:
        power = _power_level_by_level(rack, levels, np.fft.rfft(grid, len(along)), along)
    # A real transform keeps one of each pair of mirrored frequencies.
    total = (2 * power.sum(axis=1) - power[:, 0] - power[:, -1]) / len(along)
    legs = grid.sum(axis=(1, 2))
    return np.maximum(total, 0) / np.where(legs > 0, legs, 1)


def _is_grid(rack: Rack) -> bool:
    points = rack.aisles * rack.levels * (rack.columns + 1)
    return rack.floors is None and points <= _MOST_GRID_POINTS


def _round_a_circle(count: int) -> Ints:
    """Distances round a circle that has room for `count` places both ways, and is quick to transform."""
    size = min(base * 2 ** max(1, int(np.ceil(np.log2(2 * count / base)))) for base in (1, 3, 5))
    return np.minimum(np.arange(size), size - np.arange(size))


def _power_level_by_level(rack: Rack, levels: Ints, spectrum: np.ndarray, along: Floats) -> Floats:
    power = np.zeros((rack.aisles, spectrum.shape[2]))
    for place, level in enumerate(levels):
        up = rack.lift_seconds(levels, level)
        times = np.fft.rfft(np.maximum(up[:, None], along)).real
        power += (spectrum[:, place].conj() * (spectrum * times).sum(axis=1)).real
    return power
