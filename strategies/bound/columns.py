"""The restricted master's columns, whose weights make a fractional layout.

A column splits an item's stations into groups, with a copy for each. An item shares a weight of 1
among its columns, and each group spreads its column's weight over a few sites, its options.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints, starts_of

OPTIONS = 8
PINNED = -1


class Columns(NamedTuple):
    column_start: Ints  # by item
    group_start: Ints  # by column
    member_start: Ints  # by column
    weight: Floats  # by column
    pinned_travel: Floats  # by column: that of the entries left to pinned copies
    member: Ints  # for each column and each entry of its item: the group, or PINNED
    site: Ints  # group x option
    travel: Floats
    flow: Floats

    @property
    def total_travel(self) -> float:
        return float((self.flow * self.travel).sum() + (self.weight * self.pinned_travel).sum())

    def of_items(self, first: int, end: int) -> "Columns":
        low = self.column_start[first]
        high = self.column_start[end]
        groups = self.group_start[low : high + 1]
        members = self.member_start[low : high + 1]
        own = slice(groups[0], groups[-1])
        return Columns(
            column_start=self.column_start[first : end + 1] - low,
            group_start=groups - groups[0],
            member_start=members - members[0],
            weight=self.weight[low:high],
            pinned_travel=self.pinned_travel[low:high],
            member=self.member[members[0] : members[-1]],
            site=self.site[own],
            travel=self.travel[own],
            flow=self.flow[own],
        )


def blank_columns(items: int, columns: int = 0, groups: int = 0, members: int = 0) -> Columns:
    """Room for so many, and no column yet."""
    return Columns(
        column_start=np.zeros(items + 1, np.int32),
        group_start=np.zeros(columns + 1, np.int32),
        member_start=np.zeros(columns + 1, np.int32),
        weight=np.empty(columns),
        pinned_travel=np.empty(columns),
        member=np.empty(members, np.int16),
        site=np.empty((groups, OPTIONS), np.int32),
        travel=np.empty((groups, OPTIONS)),
        flow=np.empty((groups, OPTIONS)),
    )


def join_columns(parts: Sequence[Columns]) -> Columns:
    fields = list(zip(*parts, strict=True))
    starts = [starts_of(np.concatenate([np.diff(part) for part in field])) for field in fields[:3]]
    return Columns._make([*starts, *map(np.concatenate, fields[3:])])
