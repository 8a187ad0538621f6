"""A warehouse as plain arrays: what every strategy starts from."""

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import WIDTH, Floats, Ints, aligned, frozen, starts_of
from kinematics.demand import Demand
from kinematics.equipment.rack import Points, Rack
from kinematics.equipment.time_windows import TimeWindows, measured_times, rack_times


class Tables(NamedTuple):
    """What the evaluator reads. Demand is cut into blocks of WIDTH neighbouring stations."""

    seconds: Floats  # one way, position x station
    block_start: Ints  # item w owns blocks block_start[w] to block_start[w + 1]
    block_station: Ints  # each block's first station
    block_weight: Floats  # block x WIDTH: twice the trips, as a trip goes there and back


@dataclass(frozen=True)
class Problem:
    rack: Rack
    stations: Points
    demand: Demand
    times: TimeWindows  # from the rack's positions
    position: Ints  # by slot
    rotating: bool = False  # whether an item's copies share its trips evenly

    @property
    def slot_count(self) -> int:
        return len(self.position)

    @property
    def item_count(self) -> int:
        return self.demand.item_count

    @property
    def station_count(self) -> int:
        return len(self.stations.aisle)

    def nearness(self) -> Floats:
        """By slot: the seconds to its I/O point or, with no cranes, its mean seconds to a station."""
        if self.rack.measured:
            return self.times.window.mean(axis=0)[self.position]
        return self.rack.io_seconds(self.rack.positions())[self.position]

    def seconds_between(self, slot: Any, station: Any) -> Floats:
        """One way. Both are indices, and broadcast."""
        return self.times.between(self.position[slot], station)

    def with_demand(self, demand: Demand) -> "Problem":
        return replace(self, demand=demand)

    @functools.cached_property
    def tables(self) -> Tables:
        """They hold every position's time to every station, so a large rack does without."""
        seconds = aligned(self.times.size, self.station_count)
        for station in range(self.station_count):
            seconds[:, station] = self.times.to_station(station)[: self.times.size]
        return _tables(frozen(seconds), self.demand)


def build_problem(
    rack: Rack,
    stations: Points,
    demand: Demand,
    rotating: bool = False,
    times: Floats | None = None,
) -> Problem:
    """`times` are those of a measured rack, slot x station."""
    return Problem(
        rack=rack,
        stations=stations,
        demand=demand,
        times=rack_times(rack, stations) if times is None else measured_times(times),
        position=frozen(rack.position_of_slots()),
        rotating=rotating,
    )


def _tables(seconds: Floats, demand: Demand) -> Tables:
    blocks_per_item = seconds.shape[1] // WIDTH
    keys = demand.item_of_entries().astype(np.int64) * blocks_per_item + demand.station // WIDTH
    blocks, block_of_entry = np.unique(keys, return_inverse=True)
    weight = aligned(len(blocks), WIDTH)
    weight[block_of_entry, demand.station % WIDTH] = 2 * demand.trips
    return Tables(
        seconds,
        frozen(starts_of(np.bincount(blocks // blocks_per_item, minlength=demand.item_count))),
        frozen(blocks % blocks_per_item * WIDTH, np.int32),
        frozen(weight),
    )
