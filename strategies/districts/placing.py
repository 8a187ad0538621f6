"""Layouts from the districts' columns, made and improved region by region."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints, runs, starts_of
from kinematics.randomness import Stream
from strategies.bound.columns import PINNED, Columns
from strategies.districts.regions import Copies, Region, room_in, space_in
from strategies.memetic.annealing import anneal
from strategies.memetic.reassignment import Allocation, reassign
from strategies.memetic.rounding import allocation_of, draw_columns, groups_of
from strategies.memetic.stock import without_idle_copies
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Needs


class Drawn(NamedTuple):
    """A district's copies, each at one of its options, however full that may get."""

    copies: Copies
    hints: Ints  # copy x option: the sites of its group
    serving: Ints  # by entry of the district's items: which of the item's copies, or PINNED
    first_item: int


class Census(NamedTuple):
    """A district's copies by region."""

    demanded: Ints  # region x kind: those that the rules demand
    drawn: Ints  # by region: all of them


def draw_copies(
    needs: Needs, first_item: int, columns: Columns, random: np.random.Generator
) -> Drawn:
    """Draws a column for each of a district's items by weight, and a site for each copy by flow."""
    chosen = draw_columns(columns, random)
    start, serving, hints = allocation_of(needs, columns, chosen)
    flow = np.cumsum(columns.flow[groups_of(columns, chosen)], axis=1)
    threshold = flow[:, -1:] * (1 - random.random((len(flow), 1)))
    option = (flow >= threshold).argmax(axis=1)
    item = np.repeat(np.arange(len(chosen), dtype=np.int32), np.diff(start)) + first_item
    return Drawn(Copies(item, hints[np.arange(len(hints)), option]), hints, serving, first_item)


def census_of(space: SearchSpace, copies: Copies, borders: Ints) -> Census:
    """Counts `copies` in each of the regions between `borders`, which are sites."""
    region = np.searchsorted(borders, copies.site, "right") - 1
    count = len(borders) - 1
    kinds = len(space.sites.allowed)
    needs = space.needs
    is_demanded = copies.rank < needs.least[copies.item]
    cell = (region * kinds + needs.kind[copies.item])[is_demanded]
    demanded = np.bincount(cell, minlength=count * kinds).reshape(count, kinds)
    return Census(demanded, np.bincount(region, minlength=count))


def place_copies(
    space: SearchSpace,
    region: Region,
    drawn: Sequence[Drawn],
    prices: Floats,
    effort: float,
    moves_a_slot: float,
    stream: Stream,
) -> Ints:
    """The item in each of the region's slots, once its drawn copies are assigned and annealed."""
    copies = Copies(
        item=np.concatenate([own.copies.item for own in drawn]),
        site=np.concatenate([own.copies.site for own in drawn]),
    )
    part, items = space_in(space, region, copies)
    allocation = _allocation_in(space.needs, region, drawn, copies, items)
    # Any layout that obeys the rules will do to make sure that the demanded copies find slots.
    slots = region.slots(space)
    needs = part.needs
    anchors = np.full(space.problem.slot_count, EMPTY, np.int32)
    demanded = np.repeat(np.arange(len(items)), needs.least)
    anchors[slots] = room_in(space, region, needs.kind).place(demanded, np.arange(len(slots)))
    layout = reassign(part, anchors, allocation, prices, effort, stream)
    return _annealed(part, items, slots, layout, moves_a_slot, stream)


def polish(
    space: SearchSpace, region: Region, layout: Ints, moves_a_slot: float, stream: Stream
) -> Ints:
    """The item in each of the region's slots, after annealing from `layout`."""
    slots = region.slots(space)
    is_here = np.zeros(len(space.needs.least) + 1, bool)
    is_here[layout[slots]] = True
    is_here[EMPTY] = False
    theirs = np.flatnonzero(is_here[layout])
    theirs = theirs[np.argsort(layout[theirs], kind="stable")]
    part, items = space_in(space, region, Copies(layout[theirs], space.sites.of_slot[theirs]))
    own = np.full_like(layout, EMPTY)
    own[slots] = np.where(layout[slots] == EMPTY, EMPTY, np.searchsorted(items, layout[slots]))
    return _annealed(part, items, slots, own, moves_a_slot, stream)


def _allocation_in(
    needs: Needs, region: Region, drawn: Sequence[Drawn], copies: Copies, items: Ints
) -> Allocation:
    """The copies that are in the region, and the entries that each serves.

    An entry that a copy elsewhere serves counts as served by a pinned one.
    """
    inside = region.has(copies.site)
    serving = np.empty(len(needs.station), np.int16)
    for own in drawn:
        serving[needs.start[own.first_item] :][: len(own.serving)] = own.serving
    entries = np.diff(needs.start)[items]
    first = np.searchsorted(copies.item, items)
    serving = serving[runs(needs.start[items], entries)]
    before = starts_of(inside.astype(int))
    copy = np.repeat(first, entries) + serving
    rank = before[copy] - np.repeat(before[first], entries)
    hints = np.concatenate([own.hints for own in drawn])[inside]
    return Allocation(
        start=np.append(before[first], before[-1]),
        serving=np.where((serving != PINNED) & inside[copy], rank, PINNED).astype(np.int16),
        hints=np.where(region.has(hints), hints, NO_SITE),
    )


def _annealed(
    part: SearchSpace, items: Ints, slots: Ints, layout: Ints, moves_a_slot: float, stream: Stream
) -> Ints:
    """The item in each of `slots` after cold annealing. `items` maps the part's numbers to the rack's."""
    cold = np.zeros(part.sites.size)
    layout = anneal(part, layout, cold, slots, int(moves_a_slot * len(slots)), stream)
    layout = without_idle_copies(part, layout)
    return np.append(items, EMPTY).astype(np.int32)[layout[slots]]
