"""Plays orders through the cranes, with the queues and shortages that the model leaves out.

Each crane serves its requests in the order in which they arise. An order takes the nearest copy that
is in its slot, or under rotation the one whose turn it is, or waits for the first to come back.
"""

import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints, starts_of
from kinematics.equipment.cranes import Cranes, Spot
from kinematics.equipment.grid import IO_COLUMN, IO_LEVEL, Points
from kinematics.problem import Problem
from kinematics.service import Copies, copies_in, nearest_first

# What a copy is ready for. The two stages in the middle arise only between aisles.
_LEAVE_SLOT, _REACH_STATION, _LEAVE_STATION, _REACH_SLOT, _REST = range(5)
_IO = (IO_LEVEL, IO_COLUMN)


class Orders(NamedTuple):
    """One trip a row, in order of time."""

    seconds: Floats
    item: Ints
    station: Ints


@dataclass(frozen=True)
class Replay:
    """What a replay took, in seconds. The lists go by crane."""

    loaded: list[float]
    empty: list[float]
    forks: list[float]
    conveyor: float
    waits: Floats  # by order: until its copy is at the station
    not_nearest: int  # orders that got a farther copy, or had to wait for one
    shortages: Counter[int]  # by item: orders that found every copy away
    end: float


def replay(problem: Problem, cranes: Cranes, layout: Ints, orders: Orders, hold: float) -> Replay:
    """Plays the orders on a layout. A station keeps each copy for `hold` seconds."""
    copies = copies_in(layout, problem.item_count)
    keys = orders.item.astype(np.int64) * problem.station_count + orders.station
    pairs, pair_of_order = np.unique(keys, return_inverse=True)
    item, station = np.divmod(pairs, problem.station_count)
    floor = _Floor(problem, cranes, copies, item, station)
    choices = _choices(problem, copies, item, station)

    times = orders.seconds.tolist()
    items = orders.item.tolist()
    order_pairs = pair_of_order.tolist()
    waits = np.empty(len(times))
    is_away = [False] * problem.slot_count
    not_nearest = 0
    waiting: dict[int, deque[int]] = defaultdict(deque)
    shortages: Counter[int] = Counter()
    events: list[tuple[float, int, int, int]] = []  # time, order, stage, slot
    order = 0
    now = 0.0
    while events or order < len(times):
        if order < len(times) and (not events or times[order] < events[0][0]):
            queue = choices[order_pairs[order]]
            slot = next((slot for slot in queue if not is_away[slot]), None)
            not_nearest += slot != queue[0]
            if slot is None:
                shortages[items[order]] += 1
                waiting[items[order]].append(order)
            else:
                is_away[slot] = True
                if problem.rotating:
                    queue.append(queue.pop(queue.index(slot)))
                heapq.heappush(events, (times[order], order, _LEAVE_SLOT, slot))
            order += 1
            continue
        now, served, stage, slot = heapq.heappop(events)
        if stage != _REST:
            done, stage = floor.carry(now, stage, order_pairs[served], slot)
            if stage == _LEAVE_STATION:
                waits[served] = done - times[served]
                done += hold
            heapq.heappush(events, (done, served, stage, slot))
        elif waiters := waiting.get(items[served]):
            heapq.heappush(events, (now, waiters.popleft(), _LEAVE_SLOT, slot))
        else:
            is_away[slot] = False
    return Replay(
        loaded=floor.loaded,
        empty=floor.empty,
        forks=floor.forks,
        conveyor=floor.conveyor,
        waits=waits,
        not_nearest=not_nearest,
        shortages=shortages,
        end=now,
    )


def _choices(problem: Problem, copies: Copies, item: Ints, station: Ints) -> list[list[int]]:
    """For each pair of item and station, its slots in the order in which they are tried."""
    owner = np.arange(len(item))
    if problem.rotating:
        # All stations share one queue of the item's copies.
        item, owner = np.unique(item, return_inverse=True)
        station = np.zeros_like(item)
    slots = nearest_first(problem, copies, item, station).tolist()
    start = starts_of(np.diff(copies.start)[item]).tolist()
    queues = [slots[start[place] : start[place + 1]] for place in range(len(item))]
    return [queues[place] for place in owner.tolist()]


def _stops(points: Points) -> list[tuple[int, Spot]]:
    """Each point's crane, from 0, and its spot in that crane's aisle."""
    spots = zip(points.level.tolist(), points.column.tolist(), strict=True)
    return list(zip((points.aisle - 1).tolist(), spots, strict=True))


class _Floor:
    """The cranes and the conveyor, with the legs from every copy of `item` to its `station`."""

    def __init__(
        self, problem: Problem, cranes: Cranes, copies: Copies, item: Ints, station: Ints
    ) -> None:
        stations = problem.equipment.station_points.take(station)
        pair, slot = copies.of_items(item)
        legs = cranes.legs(cranes.grid.points_of(slot), stations.take(pair))
        self._is_conveyed = legs.is_conveyed.tolist()
        self._has_second = legs.has_second.tolist()
        self._conveyor_seconds = legs.conveyor_seconds.tolist()
        # A copy's row in those lists is its place among all copies, plus its pair's offset.
        place = np.zeros(problem.slot_count, np.int64)
        place[copies.slots] = np.arange(len(copies.slots))
        self._place = place.tolist()
        first_row = starts_of(np.diff(copies.start)[item])[:-1]
        self._offset = (first_row - copies.start[item]).tolist()

        self._slots = _stops(cranes.grid.points_of(np.arange(problem.slot_count)))
        self._stations = _stops(stations)
        self._move_seconds = cranes.move_timer()
        self._forks_of_a_leg = cranes.forks_of_a_leg
        count = cranes.grid.aisles
        self._crane_at = [_IO] * count
        self._free_at = [0.0] * count
        self.loaded = [0.0] * count
        self.empty = [0.0] * count
        self.forks = [0.0] * count
        self.conveyor = 0.0

    def carry(self, now: float, stage: int, pair: int, slot: int) -> tuple[float, int]:
        """Takes a copy through one stage. Returns when it is ready for its next, and which that is.

        The way back mirrors the way there.
        """
        row = self._place[slot] + self._offset[pair]
        slots_crane, at_slot = self._slots[slot]
        stations_crane, at_station = self._stations[pair]
        if not self._is_conveyed[row]:
            if stage == _LEAVE_SLOT:
                return self._run(slots_crane, now, at_slot, at_station), _LEAVE_STATION
            return self._run(slots_crane, now, at_station, at_slot), _REST
        if stage == _REACH_STATION:
            return self._run(stations_crane, now, _IO, at_station), _LEAVE_STATION
        if stage == _REACH_SLOT:
            return self._run(slots_crane, now, _IO, at_slot), _REST
        ride = self._conveyor_seconds[row]
        self.conveyor += ride
        if stage == _LEAVE_SLOT:
            following = _REACH_STATION if self._has_second[row] else _LEAVE_STATION
            return self._run(slots_crane, now, at_slot, _IO) + ride, following
        if self._has_second[row]:
            now = self._run(stations_crane, now, at_station, _IO)
        return now + ride, _REACH_SLOT

    def _run(self, crane: int, now: float, start: Spot, end: Spot) -> float:
        """Has a crane work one leg, as soon after `now` as it can. Returns when it is done."""
        empty = self._move_seconds(self._crane_at[crane], start)
        loaded = self._move_seconds(start, end)
        self.empty[crane] += empty
        self.loaded[crane] += loaded
        self.forks[crane] += self._forks_of_a_leg
        self._crane_at[crane] = end
        done = max(now, self._free_at[crane]) + empty + loaded + self._forks_of_a_leg
        self._free_at[crane] = done
        return done
