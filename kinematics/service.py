"""Which of an item's copies serves a station.

The nearest does, and of copies equally near the one in the lowest slot. Where stock rotates, all
serve alike.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Floats, Ints, copy_counts, frozen, runs, starts_of
from kinematics.compiled.decorators import as_int64, step
from kinematics.equipment.lookups import seconds_between
from kinematics.equipment.time_windows import TimeWindows
from kinematics.problem import Problem

NO_COPY = -1


class Copies(NamedTuple):
    """The occupied slots of a layout, by item and then by slot."""

    slots: Ints
    start: Ints  # item w has slots[start[w] : start[w + 1]]

    def of_items(self, items: Ints) -> tuple[Ints, Ints]:
        """Every copy of each of `items`, which may repeat: its place in `items`, and its slot."""
        counts = np.diff(self.start)[items]
        return np.repeat(np.arange(len(items)), counts), self.slots[runs(self.start[items], counts)]


class Service(NamedTuple):
    """A row for each slot that serves an entry of the demand: one item at one station."""

    entry: Ints
    slot: Ints
    trips: Floats  # a month
    travel: Floats  # seconds a month


def copies_in(layout: Ints, item_count: int) -> Copies:
    """The copies of a layout, which must have one of every item."""
    copies = _copies(layout, item_count)
    if not np.diff(copies.start).all():
        raise ValueError("every item needs a copy")
    return copies


def service_of(problem: Problem, layout: Ints) -> Service:
    """How a layout serves the problem's demand."""
    copies = copies_in(layout, problem.item_count)
    demand = problem.demand
    item = demand.item_of_entries()
    if problem.rotating:
        entry, slot = copies.of_items(item)
        trips = (demand.trips / np.diff(copies.start)[item])[entry]
        seconds = problem.seconds_between(slot, demand.station[entry])
    else:
        entry = np.arange(len(item))
        trips = demand.trips
        slot, seconds = _nearest(problem, copies, item, demand.station)
    return Service(entry, slot, trips, problem.equipment.journeys(trips) * seconds)


def nearest_pinned(problem: Problem, fixed: Ints) -> tuple[Ints, Floats]:
    """By entry of the demand: the slot of the nearest pinned copy, and its seconds one way.

    `fixed` is that of the rules. An item with no pinned copy has NO_COPY and NEVER.
    """
    copies = _copies(fixed, problem.item_count)
    item = problem.demand.item_of_entries()
    slot = np.full(len(item), NO_COPY, np.int64)
    seconds = np.full(len(item), NEVER)
    pinned = np.flatnonzero(np.diff(copies.start)[item])
    stations = problem.demand.station[pinned]
    slot[pinned], seconds[pinned] = _nearest(problem, copies, item[pinned], stations)
    return slot, seconds


def nearest_first(problem: Problem, copies: Copies, items: Ints, stations: Ints) -> Ints:
    """For each item and its station, the slots of all its copies from the nearest on, joined."""
    pair, slot = copies.of_items(items)
    return slot[np.lexsort((problem.seconds_between(slot, stations[pair]), pair))]


def _copies(layout: Ints, item_count: int) -> Copies:
    occupied = np.flatnonzero(layout >= 0)
    # One sort of plain integers is several times quicker than a stable argsort.
    keys = np.sort(layout[occupied].astype(np.int64) << 32 | occupied)
    return Copies(keys & 0xFFFFFFFF, frozen(starts_of(copy_counts(layout, item_count))))


def _nearest(problem: Problem, copies: Copies, items: Ints, stations: Ints) -> tuple[Ints, Floats]:
    """For each item and its station, the first slot of `nearest_first` and its seconds, with no sort."""
    serving = np.empty(len(items), np.int64)
    nearest = np.empty(len(items))
    _find_nearest(
        problem.times,
        frozen(problem.position[copies.slots], np.int32),
        copies.start,
        frozen(items, np.int32),
        frozen(stations, np.int32),
        serving,
        nearest,
    )
    return copies.slots[serving], nearest


@step
def _find_nearest(
    times: TimeWindows,
    positions: Ints,
    copy_start: Ints,
    items: Ints,
    stations: Ints,
    serving: Ints,
    nearest: Floats,
) -> None:
    """For each item and its station, fills in the first of its nearest copies, and that one's seconds.

    `positions` go by copy. Item w owns copies `copy_start[w]` to `copy_start[w + 1]`, at least one.
    """
    for pair in range(len(items)):
        # Unsigned indices spare numba its test for negative ones.
        item = np.uint32(items[pair])
        best = np.uint32(copy_start[item])
        least = seconds_between(times, as_int64(positions[best]), stations[pair])
        for copy in range(best + np.uint32(1), np.uint32(copy_start[item + np.uint32(1)])):
            seconds = seconds_between(times, as_int64(positions[copy]), stations[pair])
            best = np.uint32(copy) if seconds < least else best
            least = min(least, seconds)
        serving[pair] = best
        nearest[pair] = least
