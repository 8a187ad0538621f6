"""A first layout, in NumPy alone, so that there is one before the search is compiled."""

from collections.abc import Callable, Iterator

import numpy as np

from kinematics.arrays import Flags, Floats, Ints, runs
from kinematics.evaluator import travel_of
from strategies.baselines import Baselines
from strategies.placement import Room, rank_among_equals
from strategies.search_space import SearchSpace
from strategies.spreading import spread_out


def first_layout(space: SearchSpace, value_of: Callable[[Ints], float] | None = None) -> Ints:
    """The better of copies near their stations and copies near the I/O points."""
    problem, rules = space.problem, space.rules
    items, stations = _copies_by_use(space)
    near_stations = Room(rules).place(items, _nearest_free_slots(space, stations))
    copies = np.bincount(items, minlength=problem.item_count) + rules.pinned_copies()
    layouts = (
        spread_out(problem, rules, near_stations),
        Baselines(problem, rules, copies).closest_open(),
    )
    return min(
        layouts,
        key=lambda one: (
            not rules.is_spread(one),
            value_of(one) if value_of else travel_of(problem, one),
        ),
    )


def _copies_by_use(space: SearchSpace) -> tuple[Ints, Ints]:
    """Each copy's item and station. An item's copies go to its busiest stations, one each."""
    needs, demand = space.needs, space.problem.demand
    entries = np.diff(needs.start)
    busiest_first = np.lexsort((-needs.weight, demand.item_of_entries()))
    item = np.repeat(np.arange(len(entries)), needs.most)
    number = runs(np.zeros(len(entries), int), needs.most)
    # A copy beyond the item's stations is idle, and takes the blank entry at the end.
    entry = np.where(number < entries[item], needs.start[item] + number, -1)
    entry = np.append(busiest_first, -1)[entry]
    weight, station = np.append(needs.weight, 0.0)[entry], np.append(needs.station, 0)[entry]

    kept = number < needs.least[item]
    extra = np.flatnonzero(~kept)
    extra = extra[np.argsort(-weight[extra], kind="stable")][: needs.most_in_all - kept.sum()]
    kept[extra[_fit(space, needs.kind[item[extra]])]] = True
    # Stations without a copy of their own add to the use of the others.
    own = np.bincount(item[kept], weight[kept], len(entries))
    use = weight * (demand.trips_by_item() / np.where(own > 0, own, 1))[item]
    order = np.flatnonzero(kept)[np.argsort(-use[kept], kind="stable")]
    return item[order], station[order]


def _fit(space: SearchSpace, kinds: Ints) -> Flags:
    """Which extra copies the rules leave room for."""
    room = Room(space.rules)
    room.fit(space.needs.least + space.rules.pinned_copies())
    wanted = np.bincount(kinds, minlength=1).tolist()
    fitting = np.array([count - room.add(kind, count) for kind, count in enumerate(wanted)])
    return rank_among_equals(kinds) < fitting[kinds]


def _nearest_free_slots(space: SearchSpace, stations: Ints) -> Ints:
    """All free slots in an order: for each of `stations` in turn the nearest left, and then the rest."""
    sites = space.sites
    site_of, taken = sites.of_slot[sites.slots], bytearray(len(sites.slots))
    is_taken = np.frombuffer(taken, bool)

    def nearest(seconds: Floats, at_a_time: int) -> Iterator[int]:
        while len(free := np.flatnonzero(~is_taken)):
            own = seconds[site_of[free]]
            last = min(at_a_time, len(free)) - 1
            near = np.flatnonzero(own <= np.partition(own, last)[last])
            for place in free[near[np.argsort(own[near], kind="stable")]].tolist():
                if not taken[place]:
                    taken[place] = True
                    yield place
            at_a_time *= 2

    queues = [
        nearest(sites.seconds[station], 2 * count + 16)
        for station, count in enumerate(np.bincount(stations).tolist())
    ]
    chosen = np.array([next(queues[station]) for station in stations.tolist()], int)
    return sites.slots[np.concatenate([chosen, np.flatnonzero(~is_taken)])]
