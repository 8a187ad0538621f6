"""A layout indexed for quick edits, and what an edit would cost."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, NEVER, Floats, Ints, frozen
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.equipment.lookups import seconds_between
from kinematics.equipment.time_windows import TimeWindows
from kinematics.rules import AisleSpread
from kinematics.service import NO_COPY
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Needs

# Ends an item's list of slots.
END = NO_COPY


class Stock(NamedTuple):
    """A layout with each item's movable copies in a linked list, so that edits cost little."""

    layout: Ints
    first: Ints  # by item: a slot, or END
    following: Ints  # by slot
    copies: Ints  # by item
    travel: Floats  # by item
    needs: Needs
    times: TimeWindows
    position: Ints
    family: Ints  # by item: its row in `held`, or -1
    held: Ints  # family x aisle
    lacking: Ints  # aisles, by family


def take_stock(space: SearchSpace, layout: Ints) -> Stock:
    """Works on a copy of `layout`."""
    items = len(space.needs.least)
    problem = space.problem
    spread = space.rules.spread or AisleSpread(np.full(items, -1, np.int32), np.zeros(0, int), 1)
    pinned = space.rules.fixed if space.rules.spread else space.rules.fixed[:0]
    stock = Stock(
        layout=layout.copy(),
        first=np.full(items, END, np.int32),
        following=np.empty_like(layout),
        copies=np.zeros(items, np.int32),
        travel=np.empty(items),
        needs=space.needs,
        times=problem.times,
        position=problem.position,
        family=frozen(spread.family, np.int32),
        held=spread.held(pinned),
        lacking=spread.lacking(pinned).astype(np.int64),
    )
    _index(stock, space.sites.of_slot)
    return stock


@step
def _index(stock: Stock, site_of_slot: Ints) -> None:
    for slot in range(len(stock.layout)):
        if site_of_slot[slot] != NO_SITE:
            put(stock, slot, as_int64(stock.layout[slot]))
    for item in range(len(stock.first)):
        stock.travel[item] = travel_if(stock, item, as_int64(END), as_int64(END))


@helper
def _count_in_aisle(stock: Stock, slot: int, item: int, change: int) -> None:
    family = stock.family[item]
    if family >= 0:
        aisle = slot * stock.held.shape[1] // len(stock.layout)
        before = stock.held[family, aisle]
        stock.held[family, aisle] = before + change
        stock.lacking[family] += int(before + change == 0) - int(before == 0)


@helper
def lacks_aisles(stock: Stock, item: int) -> bool:
    """Whether the item is in fewer aisles than the rules ask."""
    return item != EMPTY and stock.family[item] >= 0 and stock.lacking[stock.family[item]] > 0


@helper
def put(stock: Stock, slot: int, item: int) -> None:
    stock.layout[slot] = item
    if item != EMPTY:
        stock.following[slot] = stock.first[item]
        stock.first[item] = slot
        stock.copies[item] += 1
        _count_in_aisle(stock, slot, item, as_int64(1))


@helper
def take(stock: Stock, slot: int) -> None:
    item = stock.layout[slot]
    stock.layout[slot] = EMPTY
    if item == EMPTY:
        return
    stock.copies[item] -= 1
    _count_in_aisle(stock, slot, as_int64(item), as_int64(-1))
    before = stock.first[item]
    if before == slot:
        stock.first[item] = stock.following[slot]
        return
    while stock.following[before] != slot:
        before = stock.following[before]
    stock.following[before] = stock.following[slot]


@helper
def travel_if(stock: Stock, item: int, without: int, added: int) -> float:
    """The item's travel less the copy in slot `without` and plus one in `added`; END for none."""
    needs = stock.needs
    total = 0.0
    for entry in range(np.uint32(needs.start[item]), np.uint32(needs.start[item + 1])):
        station = needs.station[entry]
        nearest = (
            NEVER if added == END else seconds_between(stock.times, stock.position[added], station)
        )
        slot = stock.first[item]
        while slot != END:
            if slot != without:
                row = stock.position[np.uint32(slot)]
                nearest = min(nearest, seconds_between(stock.times, row, station))
            slot = stock.following[np.uint32(slot)]
        total += min(needs.weight[entry] * nearest, needs.ceiling[entry])
    return total


@helper
def price_exchange(
    stock: Stock, item: int, source: int, target: int, back: int
) -> tuple[float, float, float]:
    """If `item` went from `source` to `target`, and the copy there to `back`; END for outside.

    Returns the travel of the item, that of the other, and the change in all.
    """
    other = as_int64(stock.layout[target])
    travel = travel_if(stock, item, source, target)
    others = 0.0
    change = travel - stock.travel[item]
    if other != EMPTY:
        others = travel_if(stock, other, target, back)
        change += others - stock.travel[other]
    return travel, others, change


@helper
def refill(stock: Stock, first: int, first_item: int, second: int, second_item: int) -> None:
    take(stock, first)
    take(stock, second)
    put(stock, first, first_item)
    put(stock, second, second_item)


@helper
def note_travel(stock: Stock, item: int, travel: float, other: int, others: float) -> None:
    stock.travel[item] = travel
    if other != EMPTY:
        stock.travel[other] = others


def without_idle_copies(space: SearchSpace, layout: Ints) -> Ints:
    """Drops the copies that save nothing, as far as the rules allow."""
    stock = take_stock(space, layout)
    _drop_idle(stock, space.sites.slots)
    return stock.layout


@step
def _drop_idle(stock: Stock, slots: Ints) -> None:
    for index in range(len(slots)):
        slot = as_int64(slots[index])
        item = as_int64(stock.layout[slot])
        optional = item != EMPTY and stock.copies[item] > stock.needs.least[item]
        if optional and travel_if(stock, item, slot, as_int64(END)) <= stock.travel[item]:
            take(stock, slot)
            if lacks_aisles(stock, item):
                put(stock, slot, item)
