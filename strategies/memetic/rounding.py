"""Draws one column for each item from the fractional layout."""

import numpy as np

from kinematics.arrays import Floats, Ints, runs, starts_of
from kinematics.demand import sum_by
from strategies.bound.columns import Columns
from strategies.memetic.reassignment import Allocation
from strategies.space.sites import Needs

_SLIGHT = 1e-3


def draw_allocation(needs: Needs, columns: Columns, random: np.random.Generator) -> Allocation:
    """Reads neither the columns' travel nor their flows."""
    return allocation_of(needs, columns, draw_columns(columns, random))


def allocation_of(needs: Needs, columns: Columns, chosen: Ints) -> Allocation:
    return Allocation(
        starts_of(np.diff(columns.group_start)[chosen]),
        columns.member[runs(columns.member_start[chosen], np.diff(needs.start))],
        columns.site[groups_of(columns, chosen)],
    )


def groups_of(columns: Columns, chosen: Ints) -> Ints:
    return runs(columns.group_start[chosen], np.diff(columns.group_start)[chosen])


def draw_columns(columns: Columns, random: np.random.Generator) -> Ints:
    items = len(columns.column_start) - 1
    item = np.repeat(np.arange(items), np.diff(columns.column_start))
    chosen = np.lexsort((-columns.weight, item))[columns.column_start[:-1]]
    copies = np.diff(columns.group_start)
    surplus = copies - sum_by(item, columns.weight * copies, items)[item]
    # The rounding error is carried along the rack, so that each part gets its share of copies.
    carried = random.random() - 0.5
    for undecided in _along_the_rack(
        columns, np.flatnonzero(columns.weight[chosen] < 1 - _SLIGHT), surplus
    ):
        own = np.arange(*columns.column_start[undecided : undecided + 2])
        own = own[columns.weight[own] > _SLIGHT]
        luck = 0.3 * columns.weight[own] * random.random(len(own))
        chosen[undecided] = own[np.argmin(np.abs(surplus[own] + carried) - luck)]
        carried += surplus[chosen[undecided]]
    return chosen


def _along_the_rack(columns: Columns, items: Ints, surplus: Floats) -> Ints:
    """Orders items by roughly where their larger columns have the extra copy."""
    sums = np.concatenate([[0], np.cumsum(columns.site[:, 0], dtype=np.int64)])
    lean = columns.weight * surplus
    place = np.add.reduceat(lean * np.diff(sums[columns.group_start]), columns.column_start[:-1])
    variance = np.add.reduceat(lean * surplus, columns.column_start[:-1])
    return items[np.argsort(place[items] / np.maximum(variance[items], 1e-12), kind="stable")]
