"""How slots are numbered, and the points at which a crane can stop."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import Flags, Ints

# An aisle's I/O point is where its crane meets the conveyor.
IO_LEVEL = 1
IO_COLUMN = 0


class Points(NamedTuple):
    """Places in a rack, as three arrays of one shape. Aisles, levels and columns count from 1."""

    aisle: Ints
    level: Ints
    column: Ints

    @property
    def at_io(self) -> Flags:
        return (self.level == IO_LEVEL) & (self.column == IO_COLUMN)

    def io_points(self) -> "Points":
        """The I/O point of each one's aisle."""
        level = np.full_like(self.level, IO_LEVEL)
        column = np.full_like(self.column, IO_COLUMN)
        return Points(self.aisle, level, column)

    def take(self, indices: Any) -> "Points":
        return Points(self.aisle[indices], self.level[indices], self.column[indices])

    def followed_by(self, others: "Points") -> "Points":
        return Points(*map(np.concatenate, zip(self, others, strict=True)))


@dataclass(frozen=True)
class SlotGrid:
    """Numbers the slots from 0, by aisle, side, level and column, the last running fastest.

    The slots that face each other across an aisle are equally far from everything. They share
    one *position*, and positions are numbered by aisle, level and column.

    In a two-deep rack, an aisle, side, level and column name a *lane*. Its front slot has an even
    number, and its rear slot the next. Only the simulator takes such a rack.
    """

    levels: int  # the top level, counting those that hold no stock
    columns: int
    aisles: int = 1
    sides: int = 1
    first_storage_level: int = 2
    depth: int = 1  # slots in a lane

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """How many aisles, sides, storage levels and columns there are."""
        return self.aisles, self.sides, self.levels - self.first_storage_level + 1, self.columns

    @property
    def slot_count(self) -> int:
        return int(np.prod(self.shape)) * self.depth

    def address(self, slots: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The aisle, side, level and column of each slot, as users count them."""
        aisle, side, level, column = np.unravel_index(slots // self.depth, self.shape)
        return aisle + 1, side + 1, level + self.first_storage_level, column + 1

    def depth_of(self, slots: Ints) -> Ints:
        """1 for a front slot, and 2 for a rear one."""
        return slots % self.depth + 1

    def slot_at(self, aisle: Ints, side: Ints, level: Ints, column: Ints, depth: Any = 1) -> Ints:
        """The slot at each address."""
        from_zero = (aisle - 1, side - 1, level - self.first_storage_level, column - 1)
        return np.asarray(np.ravel_multi_index(from_zero, self.shape) * self.depth + depth - 1)

    def points_of(self, slots: Ints) -> Points:
        """Where a crane stops for each slot."""
        aisle, _, level, column = self.address(slots)
        return Points(aisle, level, column)

    def positions(self) -> Points:
        """Where a crane stops for each position."""
        aisles, _, levels, columns = self.shape
        aisle, level, column = np.indices((aisles, levels, columns)).reshape(3, -1)
        return Points(aisle + 1, level + self.first_storage_level, column + 1)

    def position_of_slots(self) -> Ints:
        aisles, _, levels, columns = self.shape
        numbers = np.arange(aisles * levels * columns, dtype=np.int32)
        by_lane = np.broadcast_to(numbers.reshape(aisles, 1, levels, columns), self.shape)
        return np.repeat(by_lane.ravel(), self.depth)
