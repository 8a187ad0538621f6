"""Equipment with a stacker crane in each aisle, and stations that stand in the aisles."""

import functools
from typing import Any

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.equipment.cranes import Cranes
from kinematics.equipment.grid import Points, SlotGrid
from kinematics.equipment.interface import Equipment
from kinematics.equipment.time_windows import Ends, TimeWindows, tabulate


class CranesInRacks(Equipment):
    def __init__(self, cranes: Cranes, stations: Points) -> None:
        self._cranes = cranes
        self.station_points = stations

    @property
    def slot_count(self) -> int:
        return self.grid.slot_count

    @property
    def station_count(self) -> int:
        return len(self.station_points.aisle)

    @property
    def cranes(self) -> Cranes:
        return self._cranes

    @property
    def grid(self) -> SlotGrid:
        return self._cranes.grid

    @property
    def grid_scale(self) -> tuple[float, float]:
        cranes = self._cranes
        height = cranes.level_height
        if cranes.floors is not None:
            height = cranes.floors[-1] / max(self.grid.levels - 1, 1)
        return height / cranes.vertical.speed, cranes.column_width / cranes.horizontal.speed

    def seconds_between(self, slot: Any, station: Any) -> Floats:
        return self._seconds_from(self.grid.points_of(slot), station)

    @functools.cached_property
    def time_windows(self) -> TimeWindows:
        positions = self.grid.positions()
        return tabulate(
            self._ends(positions),
            self._ends(self.station_points),
            self._cranes.conveyor,
            lambda position, station: self._seconds_from(positions.take(position), station),
        )

    def nearness(self) -> Floats:
        """By slot: the seconds to its aisle's I/O point."""
        return self._cranes.io_seconds(self.grid.positions())[self.grid.position_of_slots()]

    def _rows_that_tell_stations_apart(self) -> Ints:
        return np.column_stack(self.station_points)

    def _seconds_from(self, starts: Points, station: Any) -> Floats:
        return self._cranes.legs(starts, self.station_points.take(station)).seconds

    def _ends(self, points: Points) -> Ends:
        return Ends(self._cranes.io_seconds(points), points.aisle.astype(float))
