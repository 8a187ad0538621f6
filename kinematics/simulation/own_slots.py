"""Which copy an order gets, where loads return to their own slots.

That depends on which copies are away, and so on the cranes' queues. Order k is the movements 2k,
out, and 2k + 1, back in. A *pair* is an item and a station that some order has together.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Ints, starts_of
from kinematics.compiled.decorators import helper
from kinematics.problem import Problem
from kinematics.service import copies_in, nearest_first

NONE = -1


class OwnSlots(NamedTuple):
    item: Ints  # by order
    pair: Ints  # by order
    # Pair p tries slots[start[p] : start[p + 1]] in order. Under rotation, a pair is just an item.
    slots: Ints
    start: Ints
    rotating: bool
    is_away: Flags  # by slot
    # By item: the first and the last of the orders that wait for a copy. By order: the next one.
    first_waiter: Ints
    last_waiter: Ints
    next_waiter: Ints
    not_nearest: Ints  # one element: the orders that got a farther copy, or had to wait for one
    shortages: Ints  # by item: the orders that found every copy away


def own_slots_of(problem: Problem, layout: Ints, item: Ints, station: Ints) -> OwnSlots:
    """For orders of these items at these stations, on a layout."""
    copies = copies_in(layout, problem.item_count)
    keys = item.astype(np.int64) * problem.station_count + station * (not problem.rotating)
    pairs, pair = np.unique(keys, return_inverse=True)
    pair_item, pair_station = np.divmod(pairs, problem.station_count)
    slots = nearest_first(problem, copies, pair_item, pair_station)
    start = starts_of(np.diff(copies.start)[pair_item])
    return _opened(item, pair, slots, start, problem.rotating, len(layout), problem.item_count)


def no_own_slots() -> OwnSlots:
    """For movements whose slots are known beforehand."""
    none = np.empty(0, np.int64)
    return _opened(none, none, none, none, False, 0, 0)


def _opened(
    item: Ints, pair: Ints, slots: Ints, start: Ints, rotating: bool, slot_count: int, items: int
) -> OwnSlots:
    return OwnSlots(
        item=item.astype(np.int32),
        pair=pair.astype(np.int32),
        slots=slots.astype(np.int32),
        start=start.astype(np.int32),
        rotating=rotating,
        is_away=np.zeros(slot_count, bool),
        first_waiter=np.full(items, NONE),
        last_waiter=np.full(items, NONE),
        next_waiter=np.full(len(item), NONE),
        not_nearest=np.zeros(1, np.int64),
        shortages=np.zeros(items, np.int64),
    )


@helper
def take_copy(own: OwnSlots, slot_of: Ints, movement: int) -> None:
    """Writes the first copy that is at home into `slot_of`, for both ways, or has the order wait."""
    order = movement // 2
    first = own.start[own.pair[order]]
    end = own.start[own.pair[order] + 1]
    own.not_nearest[0] += own.is_away[own.slots[first]]
    for place in range(first, end):
        slot = own.slots[place]
        if not own.is_away[slot]:
            own.is_away[slot] = True
            slot_of[movement] = slot
            slot_of[movement + 1] = slot
            if own.rotating:
                for later in range(place + 1, end):
                    own.slots[later - 1] = own.slots[later]
                own.slots[end - 1] = slot
            return
    item = own.item[order]
    own.shortages[item] += 1
    if own.first_waiter[item] == NONE:
        own.first_waiter[item] = order
    else:
        own.next_waiter[own.last_waiter[item]] = order
    own.last_waiter[item] = order


@helper
def give_back(own: OwnSlots, slot_of: Ints, movement: int) -> int:
    """Hands a copy that is home again to the first order that waits. Returns its way out, or NONE."""
    item = own.item[movement // 2]
    waiter = int(own.first_waiter[item])
    if waiter == NONE:
        own.is_away[slot_of[movement]] = False
        return NONE
    own.first_waiter[item] = own.next_waiter[waiter]
    slot_of[2 * waiter] = slot_of[movement]
    slot_of[2 * waiter + 1] = slot_of[movement]
    return 2 * waiter
