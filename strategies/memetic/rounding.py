"""Draws one column for each item from the fractional layout."""

import numpy as np

from kinematics.arrays import Floats, Ints, runs, starts_of
from kinematics.demand import sum_by
from strategies.bound.columns import Columns
from strategies.memetic.reassignment import Allocation
from strategies.space.sites import Needs

# A column of less weight is never drawn.
_SLIGHT = 1e-3


def draw_allocation(needs: Needs, columns: Columns, random: np.random.Generator) -> Allocation:
    """The allocation of one drawn column for each item.

    The columns' travel and flows are not read.
    """
    return allocation_of(needs, columns, draw_columns(columns, random))


def allocation_of(needs: Needs, columns: Columns, chosen: Ints) -> Allocation:
    """The allocation of each item's `chosen` column: a copy for each group, with its sites as hints."""
    return Allocation(
        start=starts_of(np.diff(columns.group_start)[chosen]),
        serving=columns.member[runs(columns.member_start[chosen], np.diff(needs.start))],
        hints=columns.site[groups_of(columns, chosen)],
    )


def groups_of(columns: Columns, chosen: Ints) -> Ints:
    """The indices of the groups of the `chosen` columns, joined."""
    return runs(columns.group_start[chosen], np.diff(columns.group_start)[chosen])


def draw_columns(columns: Columns, random: np.random.Generator) -> Ints:
    """A column for each item: its only one of any weight, or else one that keeps the copies in balance."""
    items = len(columns.column_start) - 1
    item = np.repeat(np.arange(items), np.diff(columns.column_start))
    # To begin with, each item's heaviest column.
    chosen = np.lexsort((-columns.weight, item))[columns.column_start[:-1]]
    copies = np.diff(columns.group_start)
    surplus = copies - sum_by(item, columns.weight * copies, items)[item]
    # The rounding error is carried along the rack, so that each part gets its share of copies.
    carried = random.random() - 0.5
    fractional = np.flatnonzero(columns.weight[chosen] < 1 - _SLIGHT)
    for undecided in _along_the_rack(columns, fractional, surplus):
        own = np.arange(columns.column_start[undecided], columns.column_start[undecided + 1])
        own = own[columns.weight[own] > _SLIGHT]
        luck = 0.3 * columns.weight[own] * random.random(len(own))
        chosen[undecided] = own[np.argmin(np.abs(surplus[own] + carried) - luck)]
        carried += surplus[chosen[undecided]]
    return chosen


def _along_the_rack(columns: Columns, items: Ints, surplus: Floats) -> Ints:
    """`items`, ordered by roughly where their larger columns have the extra copy.

    `surplus` is, by column, its copies less its item's weighted mean.
    """
    sums = np.concatenate([[0], np.cumsum(columns.site[:, 0], dtype=np.int64)])
    lean = columns.weight * surplus
    place = np.add.reduceat(lean * np.diff(sums[columns.group_start]), columns.column_start[:-1])
    variance = np.add.reduceat(lean * surplus, columns.column_start[:-1])
    return items[np.argsort(place[items] / np.maximum(variance[items], 1e-12), kind="stable")]
