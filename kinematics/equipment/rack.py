"""The rack, its cranes and their conveyor, and how long a copy takes to reach a station."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinematics.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Drive:
    """One axis of a crane, in metres and seconds."""

    speed: float
    acceleration: float

    def seconds(self, metres: NDArray[np.floating[Any]]) -> Floats:
        """From rest to rest. A short move brakes before it reaches top speed."""
        metres = np.abs(metres)
        return np.where(
            metres < self.speed**2 / self.acceleration,
            2 * np.sqrt(metres / self.acceleration),
            metres / self.speed + self.speed / self.acceleration,
        )


@dataclass(frozen=True)
class Conveyor:
    """Joins the aisles' I/O points."""

    aisle_pitch: float
    speed: float
    handover: float

    def seconds(self, aisles_apart: Ints) -> Floats:
        return self.handover + np.abs(aisles_apart) * self.aisle_pitch / self.speed


class Points(NamedTuple):
    """Where a crane can stop. All count from 1; the I/O point is level 1, column 0."""

    aisle: Ints
    level: Ints
    column: Ints

    @property
    def at_io(self) -> Flags:
        return (self.level == 1) & (self.column == 0)


@dataclass(frozen=True)
class Rack:
    """Slots are numbered by aisle, side, level and column, the last running fastest.

    The slots that face each other across an aisle share one position.
    """

    levels: int
    columns: int
    level_height: float
    column_width: float
    horizontal: Drive
    vertical: Drive
    aisles: int = 1
    sides: int = 1
    first_storage_level: int = 2
    conveyor: Conveyor | None = None
    fork: float = 0.0  # seconds to pick a copy up, or to set it down
    floors: tuple[float, ...] | None = None  # each level's height above the first, if uneven
    measured: bool = False  # a mere row of slots, whose times come from a table; it has no crane

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return self.aisles, self.sides, self.levels - self.first_storage_level + 1, self.columns

    @property
    def slot_count(self) -> int:
        return int(np.prod(self.shape))

    def address(self, slots: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """Aisle, side, level and column, as users count them."""
        aisle, side, level, column = np.unravel_index(slots, self.shape)
        return aisle + 1, side + 1, level + self.first_storage_level, column + 1

    def slot_at(self, aisle: Ints, side: Ints, level: Ints, column: Ints) -> Ints:
        from_zero = (aisle - 1, side - 1, level - self.first_storage_level, column - 1)
        return np.asarray(np.ravel_multi_index(from_zero, self.shape))

    def positions(self) -> Points:
        aisles, _, levels, columns = self.shape
        aisle, level, column = np.indices((aisles, levels, columns)).reshape(3, -1)
        return Points(aisle + 1, level + self.first_storage_level, column + 1)

    def position_of_slots(self) -> Ints:
        aisles, _, levels, columns = self.shape
        numbers = np.arange(aisles * levels * columns, dtype=np.int32)
        return np.broadcast_to(numbers.reshape(aisles, 1, levels, columns), self.shape).ravel()

    def lift_seconds(self, start: Any, end: Any) -> Floats:
        """From one level to another."""
        if self.floors is None:
            return self.vertical.seconds(np.subtract(start, end) * self.level_height)
        floors = np.array((0.0, *self.floors))
        return self.vertical.seconds(floors[start] - floors[end])

    def crane_seconds(self, start_level: Any, end_level: Any, columns: Ints) -> Floats:
        """A move between two levels, and along so many columns. Both axes run at once."""
        along = self.horizontal.seconds(columns * self.column_width)
        return np.maximum(self.lift_seconds(start_level, end_level), along)

    def io_seconds(self, points: Points) -> Floats:
        """To the I/O point of the same aisle."""
        return self.crane_seconds(points.level, 1, points.column)

    def seconds_between(self, start: Points, end: Points) -> Floats:
        """One way for a copy, by way of the conveyor if the aisles differ."""
        direct = self.crane_seconds(start.level, end.level, start.column - end.column)
        if self.conveyor is None:
            return direct
        across = self.conveyor.seconds(start.aisle - end.aisle)
        around = self.io_seconds(start) + across + self.io_seconds(end)
        return np.where(start.aisle == end.aisle, direct, around)
