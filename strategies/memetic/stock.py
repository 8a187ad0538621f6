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
    following: Ints  # by slot: the item's next slot, or END
    copies: Ints  # by item: the movable ones
    travel: Floats  # by item, in seconds a month
    needs: Needs
    times: TimeWindows
    position: Ints  # by slot
    # These three follow the rule on aisles; see `AisleSpread`.
    family: Ints  # by item: its row in `held`, or -1
    held: Ints  # copies, family x aisle
    lacking: Ints  # aisles, by family


def take_stock(space: SearchSpace, layout: Ints) -> Stock:
    """The stock of a copy of `layout`, which is itself left as it is."""
    items = len(space.needs.least)
    problem = space.problem
    spread = space.rules.spread
    pinned = space.rules.fixed
    if spread is None:
        # Kernels need arrays all the same, so they get a rule with no family.
        spread = AisleSpread(family=np.full(items, -1, np.int32), least=np.zeros(0, int), aisles=1)
        pinned = pinned[:0]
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
    """Links each movable copy into its item's list, and fills in each item's travel."""
    for slot in range(len(stock.layout)):
        if site_of_slot[slot] != NO_SITE:
            put(stock, slot, as_int64(stock.layout[slot]))
    for item in range(len(stock.first)):
        stock.travel[item] = travel_if(stock, item, as_int64(END), as_int64(END))


@helper
def _count_in_aisle(stock: Stock, slot: int, item: int, change: int) -> None:
    """Updates `held` and `lacking` for `change` more copies of `item` in the aisle of `slot`."""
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
    """Stores `item`, which may be EMPTY, in a slot that is on no list. Travel is not updated."""
    stock.layout[slot] = item
    if item != EMPTY:
        stock.following[slot] = stock.first[item]
        stock.first[item] = slot
        stock.copies[item] += 1
        _count_in_aisle(stock, slot, item, as_int64(1))


@helper
def take(stock: Stock, slot: int) -> None:
    """Empties a slot. Travel is not updated."""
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
    """The item's travel if it had no copy in slot `without` and one more in `added`.

    Either may be END, for no such change.
    """
    needs = stock.needs
    total = 0.0
    for entry in range(np.uint32(needs.start[item]), np.uint32(needs.start[item + 1])):
        station = needs.station[entry]
        nearest = NEVER
        if added != END:
            nearest = seconds_between(stock.times, stock.position[added], station)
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
    """Prices an exchange: `item` goes from `source` to `target`, and the copy there goes to `back`.

    A `source` of END adds a copy, and a `back` of END drops one. Returns the item's new travel,
    the other item's, and the change in all. The stock is left as it is.
    """
    other = as_int64(stock.layout[target])
    travel = travel_if(stock, item, source, target)
    other_travel = 0.0
    change = travel - stock.travel[item]
    if other != EMPTY:
        other_travel = travel_if(stock, other, target, back)
        change += other_travel - stock.travel[other]
    return travel, other_travel, change


@helper
def refill(stock: Stock, first: int, first_item: int, second: int, second_item: int) -> None:
    """Replaces what two slots hold. Either item may be EMPTY. Travel is not updated."""
    take(stock, first)
    take(stock, second)
    put(stock, first, first_item)
    put(stock, second, second_item)


@helper
def note_travel(stock: Stock, item: int, travel: float, other: int, other_travel: float) -> None:
    """Records the two items' travel after an exchange, as `price_exchange` gave it."""
    stock.travel[item] = travel
    if other != EMPTY:
        stock.travel[other] = other_travel


def without_idle_copies(space: SearchSpace, layout: Ints) -> Ints:
    """A copy of `layout` without the copies that save nothing, as far as the rules allow."""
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
