"""Equipment of which nothing is known but a table of times."""

from typing import Any

from kinematics.arrays import Floats
from kinematics.equipment.interface import Equipment
from kinematics.equipment.time_windows import whole_table


class GivenTimes(Equipment):
    def __init__(self, seconds: Floats) -> None:
        """`seconds` are one way, slot x station."""
        slots, stations = seconds.shape
        # Only the kernels' form is kept, so that workers are not sent the table twice.
        self.time_windows = whole_table(
            slots, stations, lambda slot, station: seconds[slot, station]
        )

    @property
    def slot_count(self) -> int:
        return self.time_windows.size

    @property
    def station_count(self) -> int:
        return self.time_windows.station_count

    def seconds_between(self, slot: Any, station: Any) -> Floats:
        return self.time_windows.between(slot, station)
