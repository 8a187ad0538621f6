"""The time of a crane's move, and the legs by which cranes and their conveyor carry a load.

A *leg* is one loaded run of one crane. Each aisle has one crane, which never leaves it.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinematics.arrays import Flags, Floats
from kinematics.equipment.grid import IO_COLUMN, IO_LEVEL, Points, SlotGrid

# A level and a column of one aisle.
Spot = tuple[int, int]


@dataclass(frozen=True)
class Drive:
    """One axis of a crane, in metres and seconds."""

    speed: float
    acceleration: float

    def seconds(self, metres: NDArray[np.floating[Any]]) -> Floats:
        """To cover each distance, from rest to rest. A short move brakes before top speed."""
        metres = np.abs(metres)
        return np.where(
            metres < self.speed**2 / self.acceleration,
            2 * np.sqrt(metres / self.acceleration),
            metres / self.speed + self.speed / self.acceleration,
        )


class Conveyor(NamedTuple):
    """Joins the aisles' I/O points. In metres and seconds."""

    aisle_pitch: float
    speed: float
    handover: float

    def seconds(self, aisles_apart: Any) -> Floats:
        """From one aisle's I/O point to that of another, so many aisles away."""
        return self.handover + np.abs(aisles_apart) * self.aisle_pitch / self.speed


# For a single aisle, where nothing is ever conveyed.
NO_CONVEYOR = Conveyor(aisle_pitch=0.0, speed=1.0, handover=0.0)


class Legs(NamedTuple):
    """How loads get from their starts to their ends, one way. Times leave out the forks.

    The crane of the start's aisle works the first leg. If the end is in another aisle, that leg
    goes to the I/O point, the conveyor takes over, and the crane of the end's aisle works a second
    leg from its own I/O point.
    """

    first_end: Points
    first_seconds: Floats
    is_conveyed: Flags
    conveyor_seconds: Floats  # 0 where the load is not conveyed
    has_second: Flags
    second_seconds: Floats  # 0 where there is no second leg

    @property
    def seconds(self) -> Floats:
        return self.first_seconds + self.conveyor_seconds + self.second_seconds


def first_legs(start: Points, end: Points) -> tuple[Flags, Points]:
    """For a load from each start to its end: whether it is conveyed, and where its first leg ends."""
    is_conveyed = start.aisle != end.aisle
    level = np.where(is_conveyed, IO_LEVEL, end.level)
    column = np.where(is_conveyed, IO_COLUMN, end.column)
    return is_conveyed, Points(start.aisle, level, column)


@dataclass(frozen=True, kw_only=True)
class Cranes:
    """The cranes of a rack, all alike, and the conveyor between them. In metres and seconds."""

    grid: SlotGrid
    level_height: float
    column_width: float
    horizontal: Drive
    vertical: Drive
    conveyor: Conveyor = NO_CONVEYOR
    fork: float = 0.0  # to pick a load up, or to set it down
    rear_fork: float | None = None  # the same at a rear slot, if that takes longer
    floors: tuple[float, ...] | None = None  # each level's height above the first, if uneven

    @property
    def forks_of_a_leg(self) -> float:
        """The seconds to pick the load up and to set it down."""
        return 2.0 * self.fork

    def lift_seconds(self, start_level: Any, end_level: Any) -> Floats:
        if self.floors is None:
            return self._seconds_by_levels[np.abs(np.subtract(start_level, end_level))]
        floors = np.array((0.0, *self.floors))
        return self.vertical.seconds(floors[start_level] - floors[end_level])

    def move_seconds(self, start: Points, end: Points) -> Floats:
        """The time of a crane's move within its aisle. Both axes run at once, so the slower counts."""
        along = self._seconds_by_columns[np.abs(start.column - end.column)]
        return np.maximum(self.lift_seconds(start.level, end.level), along)

    def move_timer(self) -> Callable[[Spot, Spot], float]:
        """`move_seconds` as a function of two spots, for loops in Python."""
        lift = functools.cache(lambda start, end: float(self.lift_seconds(start, end)))
        along = self._seconds_by_columns.tolist()
        return lambda start, end: max(lift(start[0], end[0]), along[abs(start[1] - end[1])])

    def io_seconds(self, points: Points) -> Floats:
        """The time of a move from each point to the I/O point of its aisle."""
        along = self._seconds_by_columns[points.column - IO_COLUMN]
        return np.maximum(self.lift_seconds(points.level, IO_LEVEL), along)

    def second_legs(self, ends: Points) -> tuple[Flags, Floats]:
        """For a load that the conveyor brings: whether each end needs a leg, and its seconds.

        The conveyor itself serves an end that is at an I/O point.
        """
        return ~ends.at_io, self.io_seconds(ends)

    def legs(self, start: Points, end: Points) -> Legs:
        """The legs from each start to its end. The two broadcast."""
        is_conveyed, first_end = first_legs(start, end)
        needs_second, second_seconds = self.second_legs(end)
        return Legs(
            first_end=first_end,
            first_seconds=self.move_seconds(start, first_end),
            is_conveyed=is_conveyed,
            conveyor_seconds=self.conveyor.seconds(start.aisle - end.aisle) * is_conveyed,
            has_second=needs_second & is_conveyed,
            second_seconds=second_seconds * is_conveyed,
        )

    @functools.cached_property
    def _seconds_by_columns(self) -> Floats:
        return self.horizontal.seconds(np.arange(self.grid.columns + 1) * self.column_width)

    @functools.cached_property
    def _seconds_by_levels(self) -> Floats:
        return self.vertical.seconds(np.arange(self.grid.levels) * self.level_height)
