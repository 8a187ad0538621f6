"""An order of sites in which each tile, bay and block is compact, so that its least time says much."""

import numpy as np

from kinematics.arrays import WIDTH, Ints
from kinematics.equipment.interface import Equipment


def compact_order(equipment: Equipment, slots: Ints) -> Ints:
    """The order for the sites that have these `slots`, which come in the order of their aisles.

    Aisle by aisle, it is that of the leaves of a k-d tree whose cuts fall between blocks, bays and
    tiles. Each part is cut across its longer side, counted in the cranes' seconds.
    """
    order = np.arange(len(slots))
    step_seconds = equipment.grid_scale
    if step_seconds is None or not len(slots):
        return order
    grid = equipment.grid
    aisle, level, column = grid.points_of(slots)
    level_seconds, column_seconds = step_seconds
    rank_by_level = level * (grid.columns + 1) + column
    rank_by_column = column * (grid.levels + 1) + level
    starts = np.flatnonzero(np.diff(aisle, prepend=0))
    for unit in (WIDTH**3, WIDTH**2, WIDTH):
        while True:
            ends = np.append(starts[1:], len(order))
            # A part may be cut at the multiples of `unit` from `lowest` to `highest`.
            lowest = starts // unit + 1
            highest = (ends - 1) // unit
            can_be_cut = lowest <= highest
            if not can_be_cut.any():
                break
            height = level_seconds * _extents(level[order], starts)
            length = column_seconds * _extents(column[order], starts)
            part = np.repeat(np.arange(len(starts)), ends - starts)
            rank = np.where((height > length)[part], rank_by_level[order], rank_by_column[order])
            order = order[np.argsort(part * (int(rank.max()) + 1) + rank, kind="stable")]
            middles = (lowest + highest) // 2 * unit
            starts = np.union1d(starts, middles[can_be_cut])
    return order


def _extents(values: Ints, starts: Ints) -> Ints:
    """The greatest value less the least, in each of the parts that begin at `starts`."""
    return np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
