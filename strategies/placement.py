"""Whether the rules can all hold, and layouts that obey them.

Slots that admit the same kinds of item form an area. Fitting the copies in is then a small flow
from kinds to areas.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.rules import FREE, Rules


class Shortage(NamedTuple):
    """These items need more copies than all the slots that any of them may use."""

    items: Ints
    copies: int
    slots: Ints


class Room:
    """How many copies of each kind are in each area."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.slots = np.flatnonzero(rules.fixed == FREE)
        admitted = rules.allowed[:, self.slots]
        area = np.zeros(len(self.slots), np.int64)
        for row in admitted[~admitted.all(axis=1)]:
            area = np.unique(2 * area + row, return_inverse=True)[1]
        _, first, self._size = np.unique(area, return_index=True, return_counts=True)
        self.area_of_slot = np.full(len(rules.fixed), -1)
        self.area_of_slot[self.slots] = area
        self._admits = admitted[:, first]
        self.count = np.zeros(self._admits.shape, np.int64)

    def add(self, kind: int, copies: int) -> int:
        """Makes room by moving other kinds on. Returns how many copies found none."""
        while copies and (path := self._path(kind)[0]):
            steps = list(zip(path[0::2], path[1::2], strict=True))
            leaving = [(mover, area) for (_, area), (mover, _) in itertools.pairwise(steps)]
            vacant = self._size[path[-1]] - self.count[:, path[-1]].sum()
            moved = int(min(copies, vacant, *(self.count[step] for step in leaving)))
            for step in steps:
                self.count[step] += moved
            for step in leaving:
                self.count[step] -= moved
            copies -= moved
        return copies

    def _path(self, kind: int) -> tuple[list[int], list[int]]:
        """Kind, area, kind, area... up to an area with a vacancy; and the kinds that were tried."""
        vacant = self.count.sum(axis=0) < self._size
        paths, tried, seen = {kind: [kind]}, [kind], np.zeros(len(vacant), bool)
        for mover in tried:
            areas = np.flatnonzero(self._admits[mover] & ~seen)
            if vacant[areas].any():
                return [*paths[mover], int(areas[vacant[areas].argmax()])], tried
            seen[areas] = True
            for other, place in zip(*np.nonzero(self.count[:, areas]), strict=True):
                if other not in paths:
                    paths[other] = [*paths[mover], int(areas[place]), int(other)]
                    tried.append(other)
        return [], tried

    def fit(self, copies: Ints) -> Shortage | None:
        """Adds each item's `copies`, of which the pinned ones are in already."""
        loose = copies - self.rules.pinned_copies()
        wanted = np.bincount(self.rules.kind, loose, len(self.count)).astype(np.int64)
        for kind in np.flatnonzero(wanted):
            if self.add(int(kind), int(wanted[kind] - self.count[kind].sum())):
                kinds = self._path(int(kind))[1]
                items = np.flatnonzero(np.isin(self.rules.kind, kinds) & (loose > 0))
                usable = self.rules.allowed[np.ix_(np.array(kinds), self.slots)].any(axis=0)
                return Shortage(items, int(loose[items].sum()), self.slots[usable])
        return None

    def place(self, items: Ints, slots: Ints) -> Ints:
        """The i-th of `items` goes to the i-th of `slots`, an order of all the free ones.

        Copies that may not stay there, and those that must make way, take the earliest slots left.
        """
        rules, wished = self.rules, slots[: len(items)]
        layout, kinds = np.maximum(rules.fixed, EMPTY), rules.kind[items]
        stays = rules.allowed[kinds, wished]
        if not stays.all():
            cell = kinds * len(self._size) + self.area_of_slot[wished]
            self.count[:] = np.bincount(cell[stays], minlength=self.count.size).reshape(
                self.count.shape
            )
            self.fit(np.bincount(items, minlength=len(rules.kind)) + rules.pinned_copies())
            stays &= rank_among_equals(cell) < self.count.ravel()[cell]
            owed = self.count - np.bincount(cell[stays], minlength=self.count.size).reshape(
                self.count.shape
            )
            left = np.concatenate([wished[~stays], slots[len(items) :]])
            for kind, own in _share_out(owed, left, self.area_of_slot[left]):
                layout[own] = items[~stays & (kinds == kind)]
        layout[wished[stays]] = items[stays]
        return layout


def rank_among_equals(keys: Ints) -> Ints:
    order = np.argsort(keys, kind="stable")
    rank = np.empty(len(keys), np.int64)
    rank[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return rank


def _share_out(owed: Ints, slots: Ints, areas: Ints) -> Iterator[tuple[int, Ints]]:
    """Each kind's slots: `owed[kind, area]` of each area, in the order given."""
    rank, ends = rank_among_equals(areas), np.cumsum(owed, axis=0)
    for kind in np.flatnonzero(owed.any(axis=1)):
        yield (
            int(kind),
            slots[(rank >= (ends[kind] - owed[kind])[areas]) & (rank < ends[kind, areas])],
        )
