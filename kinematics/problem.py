"""A warehouse as plain arrays: what every strategy starts from."""

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import WIDTH, Floats, Ints, aligned, frozen, starts_of
from kinematics.demand import Demand
from kinematics.equipment.grid import SlotGrid
from kinematics.equipment.interface import Equipment
from kinematics.equipment.time_windows import TimeWindows


class Tables(NamedTuple):
    """What the evaluator's kernel reads. Demand is cut into blocks of WIDTH neighbouring stations."""

    seconds: Floats  # one way, position x station
    block_start: Ints  # item w owns blocks block_start[w] to block_start[w + 1]
    block_station: Ints  # each block's first station
    block_weight: Floats  # block x WIDTH: one-way journeys a month


@dataclass(frozen=True)
class Problem:
    """The equipment and the demand on it. `build_problem` makes one."""

    equipment: Equipment
    demand: Demand
    times: TimeWindows  # by position: the equipment's, unless a search has put prices on them
    position: Ints  # by slot
    rotating: bool = False  # whether an item's copies share its trips evenly

    @property
    def grid(self) -> SlotGrid:
        return self.equipment.grid

    @property
    def slot_count(self) -> int:
        return len(self.position)

    @property
    def item_count(self) -> int:
        return self.demand.item_count

    @property
    def station_count(self) -> int:
        return self.equipment.station_count

    def seconds_between(self, slot: Any, station: Any) -> Floats:
        """Looks up the time one way. Both are arrays of indices, which broadcast."""
        return self.times.between(self.position[slot], station)

    def with_demand(self, demand: Demand) -> "Problem":
        return replace(self, demand=demand)

    @functools.cached_property
    def tables(self) -> Tables:
        """They hold every position's time to every station, so a large rack does without."""
        seconds = aligned(self.times.size, self.station_count)
        for station in range(self.station_count):
            seconds[:, station] = self.times.to_station(station)[: self.times.size]
        demand = self.demand
        blocks_per_item = seconds.shape[1] // WIDTH
        keys = demand.item_of_entries().astype(np.int64) * blocks_per_item + demand.station // WIDTH
        blocks, block_of_entry = np.unique(keys, return_inverse=True)
        weight = aligned(len(blocks), WIDTH)
        weight[block_of_entry, demand.station % WIDTH] = self.equipment.journeys(demand.trips)
        counts = np.bincount(blocks // blocks_per_item, minlength=demand.item_count)
        return Tables(
            seconds=frozen(seconds),
            block_start=frozen(starts_of(counts)),
            block_station=frozen(blocks % blocks_per_item * WIDTH, np.int32),
            block_weight=frozen(weight),
        )


def build_problem(equipment: Equipment, demand: Demand, rotating: bool = False) -> Problem:
    return Problem(
        equipment=equipment,
        demand=demand,
        times=equipment.time_windows,
        position=frozen(equipment.grid.position_of_slots()),
        rotating=rotating,
    )
