"""Plays orders through the cranes, with all that the model leaves out.

Each crane serves its requests in the order in which they arise. An order takes the nearest copy that
is in its slot, or under rotation the one whose turn it is, or waits for the first to come back.
"""

import functools
import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.evaluator import copies_by_item
from kinematics.problem import Problem

# What a copy is ready for. The conveyor's legs arise only between aisles.
_TO_STATION, _ON_TO_STATION, _BACK, _ON_BACK, _HOME = range(5)
_IO = (1, 0)


@dataclass(frozen=True)
class Replay:
    """Seconds. The lists go by aisle."""

    loaded: list[float]
    empty: list[float]
    forks: list[float]
    conveyor: float
    waits: Floats  # by order: until its copy is at the station
    not_nearest: int  # orders that got a farther copy, or had to wait for one
    shortages: Counter[int]  # by item: orders that found every copy away
    end: float


def replay(
    problem: Problem,
    layout: Ints,
    seconds: Floats,
    items: Ints,
    stations: Ints,
    fork: float,
    hold: float,
) -> Replay:
    """Orders are in order of time. `fork` is one pick-up or set-down; a station keeps a copy for `hold`."""
    return _Floor(problem, layout, fork, hold).play(
        seconds.tolist(), items.tolist(), stations.tolist()
    )


def _both_ways(most: int) -> Ints:
    """Distances in such an order that a negative one is its own index too."""
    return np.r_[0 : most + 1, -most:0]


class _Floor:
    def __init__(self, problem: Problem, layout: Ints, fork: float, hold: float) -> None:
        rack = problem.rack
        self._problem = problem
        self._fork = fork
        self._hold = hold
        self._lift = functools.cache(lambda start, end: float(rack.lift_seconds(start, end)))
        self._along = rack.horizontal.seconds(_both_ways(rack.columns) * rack.column_width).tolist()
        self._ride = (
            rack.conveyor.seconds(np.arange(rack.aisles)).tolist() if rack.conveyor else [0.0]
        )
        aisle, _, level, column = (axis.tolist() for axis in rack.address(np.arange(len(layout))))
        self._slots = [(a - 1, (y, x)) for a, y, x in zip(aisle, level, column, strict=True)]
        self._stations = [
            (a - 1, (y, x))
            for a, y, x in zip(*(axis.tolist() for axis in problem.stations), strict=True)
        ]
        self._copies, self._copy_start = copies_by_item(layout, problem.item_count)
        self._nearest_first: dict[tuple[int, int], list[int]] = {}
        self._crane_at = [_IO] * rack.aisles
        self._free_at = [0.0] * rack.aisles
        self._loaded, self._empty, self._forks = ([0.0] * rack.aisles for _ in range(3))
        self._conveyor = 0.0

    def play(self, times: list[float], items: list[int], stations: list[int]) -> Replay:
        waits = np.empty(len(times))
        away = [False] * len(self._slots)
        not_nearest = 0
        waiting: dict[int, deque[int]] = defaultdict(deque)
        shortages: Counter[int] = Counter()
        events: list[tuple[float, int, int, int]] = []  # time, order, stage, slot
        order = 0
        now = 0.0
        while events or order < len(times):
            if order < len(times) and (not events or times[order] < events[0][0]):
                choices = self._choices(items[order], stations[order])
                slot = next((slot for slot in choices if not away[slot]), None)
                not_nearest += slot != choices[0]
                if slot is None:
                    shortages[items[order]] += 1
                    waiting[items[order]].append(order)
                else:
                    away[slot] = True
                    if self._problem.rotating:
                        choices.append(choices.pop(choices.index(slot)))
                    heapq.heappush(events, (times[order], order, _TO_STATION, slot))
                order += 1
                continue
            now, served, stage, slot = heapq.heappop(events)
            if stage != _HOME:
                done, stage = self._carry(
                    now, stage, self._slots[slot], self._stations[stations[served]]
                )
                if stage == _BACK:
                    waits[served] = done - times[served]
                    done = done + self._hold
                heapq.heappush(events, (done, served, stage, slot))
            elif queue := waiting.get(items[served]):
                heapq.heappush(events, (now, queue.popleft(), _TO_STATION, slot))
            else:
                away[slot] = False
        return Replay(
            loaded=self._loaded,
            empty=self._empty,
            forks=self._forks,
            conveyor=self._conveyor,
            waits=waits,
            not_nearest=not_nearest,
            shortages=shortages,
            end=now,
        )

    def _choices(self, item: int, station: int) -> list[int]:
        # Under rotation, all stations share one queue of the item's copies.
        station = 0 if self._problem.rotating else station
        if (item, station) not in self._nearest_first:
            slots = self._copies[self._copy_start[item] : self._copy_start[item + 1]]
            seconds = self._problem.seconds_between(slots, station)
            self._nearest_first[item, station] = slots[np.argsort(seconds, kind="stable")].tolist()
        return self._nearest_first[item, station]

    def _carry(
        self,
        now: float,
        stage: int,
        slot: tuple[int, tuple[int, int]],
        station: tuple[int, tuple[int, int]],
    ) -> tuple[float, int]:
        """One crane's leg. Returns when the copy is ready for its next stage, and that stage."""
        (aisle, start), (to_aisle, end) = (slot, station) if stage < _BACK else (station, slot)
        if aisle == to_aisle:
            return self._run(aisle, now, start, end), stage + 2
        if stage in (_ON_TO_STATION, _ON_BACK):
            return self._run(to_aisle, now, _IO, end), stage + 1
        ride = self._ride[abs(aisle - to_aisle)]
        self._conveyor += ride
        # The conveyor itself serves a station that stands at its aisle's I/O point.
        if stage == _BACK and start == _IO:
            return now + ride, stage + 1
        return self._run(aisle, now, start, _IO) + ride, stage + (2 if end == _IO else 1)

    def _run(self, aisle: int, now: float, start: tuple[int, int], end: tuple[int, int]) -> float:
        lift = self._lift
        along = self._along
        at = self._crane_at[aisle]
        empty = max(lift(at[0], start[0]), along[at[1] - start[1]])
        loaded = max(lift(start[0], end[0]), along[start[1] - end[1]])
        self._empty[aisle] += empty
        self._loaded[aisle] += loaded
        self._forks[aisle] += 2 * self._fork
        self._crane_at[aisle] = end
        done = self._free_at[aisle] = (
            max(now, self._free_at[aisle]) + empty + loaded + 2 * self._fork
        )
        return done
