"""A first layout, in NumPy alone, so that there is one before the search is compiled."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from kinematics.arrays import (
    EMPTY,
    WIDTH,
    Flags,
    Floats,
    Ints,
    copy_counts,
    falling_within,
    runs,
    starts_of,
)
from kinematics.demand import sum_by
from kinematics.evaluator import travel_of
from kinematics.service import service_of
from strategies.feasibility.aisle_spread import spread_out
from strategies.feasibility.placement import Room, rank_among_equals
from strategies.paper.baselines import Baselines
from strategies.space.search_space import SearchSpace

# Of an item's stations, so many of those with most travel are tried for each copy.
_CANDIDATES = 8
_SITES_A_BAY = WIDTH**2


class _NewCopies(NamedTuple):
    """Copies that the greedy rule adds, a row for each."""

    item: Ints
    number: Ints  # among its item's copies, from 0
    station: Ints  # near which it is to be stored
    saving: Floats  # seconds a month
    weight: Floats  # the one-way journeys a month that it takes over


def first_layout(space: SearchSpace, value_of: Callable[[Ints], float] | None = None) -> Ints:
    """The better of two layouts: copies near their stations, and copies near the I/O points.

    One that keeps the rule on aisles wins; then the lower `value_of`, which is travel by default.
    """
    problem = space.problem
    rules = space.rules
    items, stations = _copies_by_use(space)
    near_stations = Room(rules).place(items, _nearest_free_slots(space, stations))
    copies = copy_counts(items, problem.item_count) + rules.pinned_copies()
    layouts = (
        spread_out(problem, rules, near_stations),
        Baselines(problem, rules, copies).closest_open(),
    )

    def rank(layout: Ints) -> tuple[bool, float]:
        value = value_of(layout) if value_of else travel_of(problem, layout)
        return not rules.is_spread(layout), value

    best = min(layouts, key=rank)
    trimmed = _without_idle_copies(space, best)
    return trimmed if rules.is_spread(trimmed) else best


def best_stations(space: SearchSpace) -> Ints:
    """For each item, the station near which a single copy would do best."""
    first = next(_greedy_copies(space))
    best = np.zeros(len(space.needs.least), int)
    best[first.item] = first.station
    return best


def _without_idle_copies(space: SearchSpace, layout: Ints) -> Ints:
    """The layout without the copies that serve no station, as far as items keep their least copies."""
    slots = space.sites.slots[layout[space.sites.slots] >= 0]
    spare = copy_counts(layout[slots], len(space.needs.least)) - space.needs.least
    is_idle = np.zeros(len(layout), bool)
    is_idle[slots] = True
    is_idle[service_of(space.problem, layout).slot] = False
    idle = np.flatnonzero(is_idle)
    layout = layout.copy()
    layout[idle[rank_among_equals(layout[idle]) < spare[layout[idle]]]] = EMPTY
    return layout


def _copies_by_use(space: SearchSpace) -> tuple[Ints, Ints]:
    """Each copy's item and station, the most used first.

    Spare slots go to the copies that save most.
    """
    needs = space.needs
    item, number, station, saving, weight = map(
        np.concatenate, zip(*_greedy_copies(space), strict=True)
    )
    kept = number < needs.least[item]
    extra = np.flatnonzero(~kept)
    extra = extra[np.argsort(-saving[extra], kind="stable")][: needs.most_in_all - kept.sum()]
    kept[extra[_fit(space, needs.kind[item[extra]])]] = True
    item = item[kept]
    station = station[kept]
    weight = weight[kept]
    # An item's copies share its trips, roughly as they did when each was added.
    shares = weight / np.maximum(sum_by(item, weight, len(needs.least))[item], 1e-300)
    order = np.argsort(-shares * space.problem.demand.trips_by_item()[item], kind="stable")
    return item[order], station[order]


def _greedy_copies(space: SearchSpace) -> Iterator[_NewCopies]:
    """Round by round, one more copy of each item, at whichever of its stations saves most."""
    needs = space.needs
    times = space.sites.times
    # Station x station: the seconds from the site nearest to the one, to the other.
    apart = times.between(times.nearest_places()[:, None], np.arange(times.station_count))
    entries = np.diff(needs.start)
    travel = np.minimum(needs.ceiling, needs.weight * (apart.max() + 1))
    spare = int(needs.most_in_all - needs.least.sum())
    savings = np.empty(0)
    items = np.flatnonzero(needs.most)
    for number in itertools.count():
        counts = entries[items]
        own = runs(needs.start[items], entries[items])
        place = np.repeat(np.arange(len(items)), counts)
        dearest = needs.station[own[falling_within(place, travel[own])]]
        best = np.zeros(len(items), int)
        saving = np.zeros(len(items))
        for rank in range(min(_CANDIDATES, counts.max(initial=0))):
            at = np.append(dearest, 0)[starts_of(counts)[:-1] + np.minimum(rank, counts - 1)]
            gains = travel[own] - needs.weight[own] * apart[at[place], needs.station[own]]
            gain = sum_by(place, np.maximum(gains, 0), len(items))
            best = np.where(gain > saving, at, best)
            saving = np.maximum(gain, saving)
        served = needs.weight[own] * apart[best[place], needs.station[own]]
        weight = sum_by(place, needs.weight[own] * (served < travel[own]), len(items))
        travel[own] = np.minimum(travel[own], served)
        needed = number < needs.least[items]
        # A copy that the rules do not demand must beat the best saving that gets no spare slot.
        savings = np.sort(np.append(savings, saving[~needed]))[::-1][: spare + 1]
        to_beat = savings[-1] if len(savings) > spare else 0
        wanted = needed | (saving > to_beat)
        yield _NewCopies(
            item=items[wanted],
            number=np.full(wanted.sum(), number),
            station=best[wanted],
            saving=saving[wanted],
            weight=weight[wanted],
        )
        items = items[wanted & (needs.most[items] > number + 1)]
        if not len(items):
            return


def _fit(space: SearchSpace, kinds: Ints) -> Flags:
    """Which extra copies, of these kinds, the rules leave room for. Earlier ones go first."""
    room = Room(space.rules)
    room.fit(space.needs.least + space.rules.pinned_copies())
    wanted = np.bincount(kinds, minlength=1).tolist()
    fitting = np.array([count - room.add(kind, count) for kind, count in enumerate(wanted)])
    return rank_among_equals(kinds) < fitting[kinds]


def _nearest_free_slots(space: SearchSpace, stations: Ints) -> Ints:
    """All free slots in an order: for each of `stations` in turn the nearest left, and then the rest."""
    sites = space.sites
    site_of = sites.of_slot[sites.slots]
    taken = bytearray(len(sites.slots))
    is_taken = np.frombuffer(taken, bool)

    bay_start = np.append(sites.slot_start[:-1:_SITES_A_BAY], len(sites.slots))

    def nearest(station: int) -> Iterator[int]:
        """Takes and yields the places in `sites.slots` that are left, the nearest first.

        It looks in twice as many bays each time, and only as far as no other bay can be nearer.
        """
        floors = sites.bay_seconds[station, : len(bay_start) - 1]
        bays = np.argsort(floors, kind="stable")
        count = 2
        while count < 4 * len(bays):
            near = runs(bay_start[bays[:count]], np.diff(bay_start)[bays[:count]])
            near = near[~is_taken[near]]
            own = sites.times.between(site_of[near], station)
            reach = floors[bays[count:]].min(initial=np.inf)
            within_reach = np.argsort(own, kind="stable")[: (own <= reach).sum()]
            for place in near[within_reach].tolist():
                if not taken[place]:
                    taken[place] = True
                    yield place
            count *= 2

    queues = [nearest(station) for station in range(sites.times.station_count)]
    chosen = np.array([next(queues[station]) for station in stations.tolist()], int)
    return sites.slots[np.concatenate([chosen, np.flatnonzero(~is_taken)])]
