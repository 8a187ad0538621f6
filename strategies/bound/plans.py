"""The fractional layout that goes with the prices.

A plan splits an item's stations into groups, with a copy for each. An item shares a weight of 1
among its plans, and each group spreads its plan's weight over a few sites, its options.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints, starts_of

OPTIONS = 8
PINNED = -1


class Plans(NamedTuple):
    plan_start: Ints  # by item
    group_start: Ints  # by plan
    member_start: Ints  # by plan
    weight: Floats  # by plan
    pinned_travel: Floats  # by plan: that of the entries left to pinned copies
    member: Ints  # for each plan and each entry of its item: the group, or PINNED
    site: Ints  # group x option
    travel: Floats
    flow: Floats

    def of_items(self, first: int, end: int) -> "Plans":
        low, high = self.plan_start[first], self.plan_start[end]
        groups, members = self.group_start[low : high + 1], self.member_start[low : high + 1]
        own = slice(groups[0], groups[-1])
        return Plans(
            self.plan_start[first : end + 1] - low, groups - groups[0], members - members[0],
            self.weight[low:high], self.pinned_travel[low:high],
            self.member[members[0] : members[-1]], self.site[own], self.travel[own], self.flow[own],
        )  # fmt: skip


def blank_plans(items: int, plans: int = 0, groups: int = 0, members: int = 0) -> Plans:
    """Room for so many, and no plan yet."""
    return Plans(
        np.zeros(items + 1, np.int32), np.zeros(plans + 1, np.int32), np.zeros(plans + 1, np.int32),
        np.empty(plans), np.empty(plans), np.empty(members, np.int16),
        np.empty((groups, OPTIONS), np.int32), np.empty((groups, OPTIONS)),
        np.empty((groups, OPTIONS)),
    )  # fmt: skip


def join_plans(parts: Sequence[Plans]) -> Plans:
    fields = list(zip(*parts, strict=True))
    starts = [starts_of(np.concatenate([np.diff(part) for part in field])) for field in fields[:3]]
    return Plans._make([*starts, *map(np.concatenate, fields[3:])])
