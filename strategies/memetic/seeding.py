"""A first layout, in NumPy alone, so that there is one before any kernel is compiled."""

import numpy as np

from kinematics.arrays import Ints
from strategies.placement import Room
from strategies.search_space import SearchSpace
from strategies.spreading import spread_out


def first_layout(space: SearchSpace) -> Ints:
    """Items lie along the rack in the order of their busiest stations, the most used lowest."""
    problem, needs = space.problem, space.needs
    demand, rack = problem.demand, problem.rack
    busiest = np.lexsort((demand.trips, demand.item_of_entries()))
    station = np.zeros(problem.item_count, int)
    used = np.diff(demand.start) > 0
    station[used] = demand.station[busiest[demand.start[1:][used] - 1]]
    along = problem.stations.aisle[station] * (rack.columns + 1) + problem.stations.column[station]
    items = np.argsort(along, kind="stable")
    items = np.repeat(items, needs.least[items])
    aisle, _, level, column = rack.address(space.sites.slots)
    order = np.lexsort((column, aisle))
    stretches = np.array_split(order, problem.station_count)
    ends = np.cumsum([len(stretch) for stretch in stretches]) * len(items) // max(len(order), 1)
    use, copies, taken, left = demand.trips_by_item(), [], [], []
    for stretch, own in zip(stretches, np.split(items, ends[:-1]), strict=True):
        slots = space.sites.slots[stretch[np.argsort(level[stretch], kind="stable")]]
        copies.append(own[np.argsort(-use[own], kind="stable")])
        taken.append(slots[: len(own)])
        left.append(slots[len(own) :])
    layout = Room(space.rules).place(np.concatenate(copies), np.concatenate(taken + left))
    return spread_out(problem, space.rules, layout)
