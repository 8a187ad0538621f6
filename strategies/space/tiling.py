"""An order of sites in which each tile, bay and block is compact, so that its least time says much."""

import numpy as np

from kinematics.arrays import WIDTH, Ints
from kinematics.equipment.interface import Equipment


def compact_order(equipment: Equipment, slots: Ints) -> Ints:
    """Aisle by aisle, as the leaves of a k-d tree whose cuts fall between blocks, bays and tiles.

    `slots` are in the order of their aisles. Lengths count in the cranes' seconds.
    """
    order = np.arange(len(slots))
    step_seconds = equipment.grid_scale
    if step_seconds is None or not len(slots):
        return order
    grid = equipment.grid
    aisle, level, column = grid.points_of(slots)
    ranks = level * (grid.columns + 1) + column, column * (grid.levels + 1) + level
    starts = np.flatnonzero(np.diff(aisle, prepend=0))
    for unit in (WIDTH**3, WIDTH**2, WIDTH):
        while True:
            ends = np.append(starts[1:], len(order))
            lowest = starts // unit + 1
            highest = (ends - 1) // unit
            if not (lowest <= highest).any():
                break
            tall, long = (
                seconds * (np.maximum.reduceat(axis, starts) - np.minimum.reduceat(axis, starts))
                for axis, seconds in zip((level[order], column[order]), step_seconds, strict=True)
            )
            part = np.repeat(np.arange(len(starts)), ends - starts)
            rank = np.where((tall > long)[part], ranks[0][order], ranks[1][order])
            order = order[np.argsort(part * (int(rank.max()) + 1) + rank, kind="stable")]
            starts = np.union1d(starts, ((lowest + highest) // 2 * unit)[lowest <= highest])
    return order
