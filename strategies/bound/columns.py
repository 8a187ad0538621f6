"""The restricted master's columns, whose weights make a fractional layout.

A column splits an item's stations into groups, with a copy for each. An item shares a weight of 1
among its columns, and each group divides its column's weight among a few sites, its options.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints, starts_of

OPTIONS = 8  # sites a group
PINNED = -1  # in place of a group: a pinned copy serves the entry


class Columns(NamedTuple):
    column_start: Ints  # by item, and one more: its first column
    group_start: Ints  # by column, and one more: its first group
    member_start: Ints  # by column, and one more: its first place in `member`
    weight: Floats  # by column
    pinned_travel: Floats  # by column: that of the entries left to pinned copies
    member: Ints  # for each column and each entry of its item: the group, or PINNED
    site: Ints  # group x option
    travel: Floats  # group x option: that of the group's entries from this site
    flow: Floats  # group x option: the part of the column's weight that is at this site

    @property
    def total_travel(self) -> float:
        return float((self.flow * self.travel).sum() + (self.weight * self.pinned_travel).sum())

    def of_items(self, first: int, end: int) -> "Columns":
        """The columns of items `first` up to `end`, numbered from 0."""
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
    """No column yet for `items` items, with room for so many columns, groups and members."""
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
    """The columns of consecutive runs of items, as one."""
    return Columns(
        column_start=_joined_starts([part.column_start for part in parts]),
        group_start=_joined_starts([part.group_start for part in parts]),
        member_start=_joined_starts([part.member_start for part in parts]),
        weight=np.concatenate([part.weight for part in parts]),
        pinned_travel=np.concatenate([part.pinned_travel for part in parts]),
        member=np.concatenate([part.member for part in parts]),
        site=np.concatenate([part.site for part in parts]),
        travel=np.concatenate([part.travel for part in parts]),
        flow=np.concatenate([part.flow for part in parts]),
    )


def _joined_starts(parts: Sequence[Ints]) -> Ints:
    return starts_of(np.concatenate([np.diff(starts) for starts in parts]))
