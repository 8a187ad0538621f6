"""Loads, and their movements into and out of the rack."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Floats, Ints, frozen

NOWHERE = -1  # the slot of a load that is not in the rack


class Flow(NamedTuple):
    """Movements in order of time. Each takes one load into the rack, or out of it."""

    seconds: Floats
    load: Ints
    station: Ints  # one past the last station stands for the I/O point of the load's own aisle
    is_in: Flags
    item: Ints  # by load, and not by movement

    def between(self, start: float, end: float) -> "Flow":
        """The movements from `start` until before `end`, of the same loads."""
        rows = slice(*np.searchsorted(self.seconds, [start, end]))
        return Flow(
            self.seconds[rows], self.load[rows], self.station[rows], self.is_in[rows], self.item
        )


def flow_of(seconds: Floats, load: Ints, station: Ints, is_in: Flags, item: Ints) -> Flow:
    """A flow whose arrays have the types that the kernels are compiled for."""
    return Flow(
        seconds=frozen(seconds, np.float64),
        load=frozen(load, np.int32),
        station=frozen(station, np.int32),
        is_in=frozen(is_in, np.bool_),
        item=frozen(item, np.int32),
    )


class Stretch(NamedTuple):
    """Some movements, and the stock that they start from."""

    flow: Flow
    stock: Ints  # by load: its slot, or NOWHERE


def stretch_of(flow: Flow, stock: Ints) -> Stretch:
    """The stretch without the loads that neither move in it nor are in stock, so that it plays sooner."""
    is_kept = stock != NOWHERE
    is_kept[flow.load] = True
    number = np.cumsum(is_kept, dtype=np.int32) - 1
    own = flow_of(flow.seconds, number[flow.load], flow.station, flow.is_in, flow.item[is_kept])
    return Stretch(own, frozen(stock[is_kept], np.int32))
