"""Takes the best of two layouts, part by part."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.compiled.decorators import step
from kinematics.demand import sum_by
from strategies.memetic.stock import take_stock
from strategies.space.search_space import SearchSpace


class Tally(NamedTuple):
    """By item of a layout: its travel in seconds a month, and how many movable copies it has."""

    travel: Floats
    copies: Ints


def tally_of(space: SearchSpace, layout: Ints) -> Tally:
    stock = take_stock(space, layout)
    return Tally(stock.travel, stock.copies)


class Merged(NamedTuple):
    layout: Ints
    tally: Tally
    gain: float  # the travel that it saves on the first of the two layouts


def merge(space: SearchSpace, own: Ints, other: Ints) -> Ints:
    """The layout of `merged` alone."""
    return merged(space, own, other, tally_of(space, own), tally_of(space, other)).layout


def merged(space: SearchSpace, own: Ints, other: Ints, ours: Tally, theirs: Tally) -> Merged:
    """A layout at least as good as `own` and `other`, whose tallies are `ours` and `theirs`.

    Items that hold the same slot in the two layouts are tied together. A set of tied items can take
    its places from either layout, whatever the other sets do, and its travel is its own.
    """
    items = space.problem.item_count
    part = np.arange(items, dtype=np.int32)
    _tie(own, other, part)
    gain = sum_by(part, ours.travel - theirs.travel, items)
    # On a tie the other wins, which lets the search drift over plateaus.
    taken = gain >= 0
    extra = sum_by(part, (theirs.copies - ours.copies).astype(np.float64), items)
    excess = ours.copies.sum() + extra[taken].sum() - space.needs.most_in_all
    if excess > 0:
        # Too many copies in all: give up the sets that gain least for each copy that they add.
        growing = np.flatnonzero(taken & (extra > 0))
        growing = growing[np.argsort(gain[growing] / extra[growing], kind="stable")]
        taken[growing[: np.searchsorted(np.cumsum(extra[growing]), excess) + 1]] = False
        if gain[taken].sum() < gain.sum():
            return Merged(other, theirs, float(gain.sum()))
    # A slot's two items are of one set, so either will do, as long as it is not EMPTY.
    is_theirs = taken[part]
    layout = np.where(is_theirs[np.maximum(own, other)], other, own)
    travel = np.where(is_theirs, theirs.travel, ours.travel)
    copies = np.where(is_theirs, theirs.copies, ours.copies)
    return Merged(layout, Tally(travel, copies), float(gain[taken].sum()))


@step
def _tie(own: Ints, other: Ints, part: Ints) -> None:
    """Joins the items that share a slot into sets, by union-find.

    `part` comes in as 0, 1, 2..., and afterwards names the lowest item of each item's set.
    """
    for slot in range(len(own)):
        first = own[slot]
        second = other[slot]
        if first != second and first != EMPTY and second != EMPTY:
            while part[first] != first:
                part[first] = part[part[first]]
                first = part[first]
            while part[second] != second:
                part[second] = part[part[second]]
                second = part[second]
            part[max(first, second)] = min(first, second)
    for item in range(len(part)):
        part[item] = part[part[item]]
