"""Draws one plan for each item from the fractional layout."""

import numpy as np

from kinematics.arrays import Floats, Ints, runs, starts_of
from kinematics.demand import sum_by
from strategies.bound.plans import Plans
from strategies.memetic.ground import Ground
from strategies.memetic.reassignment import Duties

_SLIGHT = 1e-3


def draw_duties(ground: Ground, plans: Plans, random: np.random.Generator) -> Duties:
    """Reads neither the plans' travel nor their flows."""
    items = ground.problem.item_count
    item = np.repeat(np.arange(items), np.diff(plans.plan_start))
    chosen = np.lexsort((-plans.weight, item))[plans.plan_start[:-1]]
    copies = np.diff(plans.group_start)
    surplus = copies - sum_by(item, plans.weight * copies, items)[item]
    # The rounding error is carried along the rack, so that each part gets its share of copies.
    carried = random.random() - 0.5
    for undecided in _along_the_rack(
        plans, np.flatnonzero(plans.weight[chosen] < 1 - _SLIGHT), surplus
    ):
        own = np.arange(*plans.plan_start[undecided : undecided + 2])
        own = own[plans.weight[own] > _SLIGHT]
        luck = 0.3 * plans.weight[own] * random.random(len(own))
        chosen[undecided] = own[np.argmin(np.abs(surplus[own] + carried) - luck)]
        carried += surplus[chosen[undecided]]
    return Duties(
        starts_of(copies[chosen]),
        plans.member[runs(plans.member_start[chosen], np.diff(ground.needs.start))],
        plans.site[runs(plans.group_start[chosen], copies[chosen])],
    )


def _along_the_rack(plans: Plans, items: Ints, surplus: Floats) -> Ints:
    """Orders items by roughly where their larger plans have the extra copy."""
    sums = np.concatenate([[0], np.cumsum(plans.site[:, 0], dtype=np.int64)])
    lean = plans.weight * surplus
    place = np.add.reduceat(lean * np.diff(sums[plans.group_start]), plans.plan_start[:-1])
    spread = np.add.reduceat(lean * surplus, plans.plan_start[:-1])
    return items[np.argsort(place[items] / np.maximum(spread[items], 1e-12), kind="stable")]
