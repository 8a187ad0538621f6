"""An order of sites in which each tile, bay and block is compact, so that its least time says much."""

import numpy as np

from kinematics.arrays import WIDTH, Ints
from kinematics.equipment.rack import Rack


def compact_order(rack: Rack, slots: Ints) -> Ints:
    """Aisle by aisle, as the leaves of a k-d tree whose cuts fall between blocks, bays and tiles.

    `slots` are in the order of their aisles. Lengths count in the cranes' seconds.
    """
    order = np.arange(len(slots))
    if rack.measured or not len(slots):
        return order
    aisle, _, level, column = rack.address(slots)
    height = rack.level_height if rack.floors is None else rack.floors[-1] / max(rack.levels - 1, 1)
    step_seconds = height / rack.vertical.speed, rack.column_width / rack.horizontal.speed
    ranks = level * (rack.columns + 1) + column, column * (rack.levels + 1) + level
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
