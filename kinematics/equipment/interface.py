"""What the rest of Slotwise may ask of the machines that bring loads from slots to stations."""

import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.equipment.cranes import Cranes
from kinematics.equipment.grid import Points, SlotGrid
from kinematics.equipment.time_windows import TimeWindows, whole_table


class Equipment(ABC):
    """The one source of what a trip costs. Slots and stations are numbered from 0.

    A kind of equipment gives its two counts and `seconds_between`. All else follows from those,
    and a kind overrides only what it knows better.
    """

    @property
    @abstractmethod
    def slot_count(self) -> int: ...

    @property
    @abstractmethod
    def station_count(self) -> int: ...

    @abstractmethod
    def seconds_between(self, slot: Any, station: Any) -> Floats:
        """The seconds that a load travels one way. Both are arrays of indices, which broadcast."""

    def journeys(self, trips: Any) -> Any:
        """The one-way journeys that so many trips make. A load goes to its station, and back."""
        return 2 * trips

    @property
    def cranes(self) -> Cranes | None:
        """What works the legs of a trip. None where only a trip's whole time is known."""
        return None

    @property
    def grid(self) -> SlotGrid:
        """Which slots are neighbours. Unless more is known, they make one row."""
        return SlotGrid(levels=2, columns=self.slot_count)

    @property
    def grid_scale(self) -> tuple[float, float] | None:
        """The seconds from one level of the grid to the next, and from one column to the next.

        None where the grid is a mere order, so that no part or sample of it stands for the whole.
        """
        return None

    @functools.cached_property
    def time_windows(self) -> TimeWindows:
        """`seconds_between` in the form that kernels read, from the grid's positions."""
        return whole_table(self.slot_count, self.station_count, self.seconds_between)

    @functools.cached_property
    def station_points(self) -> Points:
        """Where each station stands on the grid. Unless more is known, at its nearest slot."""
        ones = np.ones(self.station_count, np.int64)
        return Points(ones, ones, self.time_windows.nearest_places() + 1)

    def nearness(self) -> Floats:
        """By slot: the seconds by which the baselines rank it. Here, its mean to the stations."""
        return self.time_windows.window.mean(axis=0)[: self.slot_count]

    def twin_stations(self) -> Ints:
        """For each station, the first that has the same time from every slot."""
        first: dict[bytes, int] = {}
        keys = (row.tobytes() for row in self._rows_that_tell_stations_apart())
        return np.array([first.setdefault(key, station) for station, key in enumerate(keys)])

    def _rows_that_tell_stations_apart(self) -> Floats | Ints:
        return self.time_windows.window
