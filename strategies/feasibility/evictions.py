"""Makes room for copies by moving the fewest others: a minimum-cost flow from kinds to areas.

An *area* is the slots that admit the same kinds of item. A *resident* is a copy in a slot where it
may stay, and to move it is an *eviction*. The flow is found by successive shortest paths.
"""

import numpy as np

from kinematics.arrays import Flags, Ints

Cell = tuple[int, int]  # a kind and an area
_START = -1  # in place of the area from which a kind was reached


def fit_with_fewest_evictions(admits: Flags, size: Ints, residents: Ints, homeless: Ints) -> Ints:
    """The copies of each kind in each area, once all the `homeless` have a slot. They must fit.

    `admits`, `residents` and the result are kind x area. `size` is by area, and `homeless` by kind.
    """
    count = residents.copy()
    waiting = homeless.copy()
    while waiting.any():
        vacant = size - count.sum(axis=0)
        arrived = count - residents
        entered, left = _cheapest_path(admits, count, arrived, waiting > 0, vacant > 0)
        _, last_area = entered[0]
        first_kind, _ = entered[-1]
        # The path's cost holds only until a cell has as many copies as it has residents.
        limits = [vacant[last_area], waiting[first_kind]]
        limits += [-arrived[cell] for cell in entered if arrived[cell] < 0]
        limits += [arrived[cell] if arrived[cell] > 0 else count[cell] for cell in left]
        moved = min(limits)
        for cell in entered:
            count[cell] += moved
        for cell in left:
            count[cell] -= moved
        waiting[first_kind] -= moved
    return count


def _cheapest_path(
    admits: Flags, count: Ints, arrived: Ints, is_waiting: Flags, has_vacancy: Flags
) -> tuple[list[Cell], list[Cell]]:
    """The way from a waiting kind to a vacancy with the fewest evictions, by Bellman and Ford.

    Returns the cells that gain a copy and those that lose one, both from the vacancy backwards.
    `arrived` is `count` less the residents.
    """
    # To enter a cell from which a resident was evicted undoes that eviction.
    entering = np.where(admits, np.where(arrived < 0, -1.0, 0.0), np.inf)
    leaving = np.where(count > 0, np.where(arrived > 0, 0.0, 1.0), np.inf)
    kind_cost = np.where(is_waiting, 0.0, np.inf)
    area_cost = np.full(len(has_vacancy), np.inf)
    area_before = np.full(len(is_waiting), _START)
    kind_before = np.zeros(len(has_vacancy), int)
    while True:
        to_areas = kind_cost[:, None] + entering
        is_cheaper = to_areas.min(axis=0) < area_cost
        if not is_cheaper.any():
            break
        kind_before[is_cheaper] = to_areas.argmin(axis=0)[is_cheaper]
        area_cost = to_areas.min(axis=0)
        to_kinds = area_cost + leaving
        is_cheaper = to_kinds.min(axis=1) < kind_cost
        area_before[is_cheaper] = to_kinds.argmin(axis=1)[is_cheaper]
        kind_cost = np.minimum(kind_cost, to_kinds.min(axis=1))
    area_cost[~has_vacancy] = np.inf
    area = int(area_cost.argmin())
    if np.isinf(area_cost[area]):
        raise ValueError("the copies do not fit")
    entered = []
    left = []
    while area != _START:
        kind = int(kind_before[area])
        entered.append((kind, area))
        area = int(area_before[kind])
        if area != _START:
            left.append((kind, area))
    return entered, left
