"""The tables that the memetic operators share, and a layout indexed for quick edits."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.compiled import helper, step, wide
from kinematics.problem import Problem
from kinematics.rules import Rules
from strategies.sites import NEVER, NO_SITE, Needs, Sites, build_needs, build_sites

END = -1


class Ground(NamedTuple):
    problem: Problem
    rules: Rules
    sites: Sites
    needs: Needs


def build_ground(problem: Problem, rules: Rules) -> Ground:
    return Ground(problem, rules, build_sites(problem, rules), build_needs(problem, rules))


class Stock(NamedTuple):
    """A layout with each item's movable copies in a linked list, so that edits cost little."""

    layout: Ints
    first: Ints  # by item: a slot, or END
    following: Ints  # by slot
    copies: Ints  # by item
    travel: Floats  # by item
    needs: Needs
    seconds: Floats
    position: Ints


def take_stock(ground: Ground, layout: Ints) -> Stock:
    """Works on a copy of `layout`."""
    items, problem = ground.problem.item_count, ground.problem
    stock = Stock(
        layout.copy(), np.full(items, END, np.int32), np.empty_like(layout),
        np.zeros(items, np.int32), np.empty(items), ground.needs, problem.tables.seconds,
        problem.position,
    )  # fmt: skip
    _index(stock, ground.sites.of_slot)
    return stock


@step
def _index(stock: Stock, site_of_slot: Ints) -> None:
    for slot in range(len(stock.layout)):
        if site_of_slot[slot] != NO_SITE:
            put(stock, slot, wide(stock.layout[slot]))
    for item in range(len(stock.first)):
        stock.travel[item] = travel_if(stock, item, wide(END), wide(END))


@helper
def put(stock: Stock, slot: int, item: int) -> None:
    stock.layout[slot] = item
    if item != EMPTY:
        stock.following[slot], stock.first[item] = stock.first[item], slot
        stock.copies[item] += 1


@helper
def take(stock: Stock, slot: int) -> None:
    item, stock.layout[slot] = stock.layout[slot], EMPTY
    if item == EMPTY:
        return
    stock.copies[item] -= 1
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
    needs, total = stock.needs, 0.0
    for entry in range(np.uint32(needs.start[item]), np.uint32(needs.start[item + 1])):
        station = np.uint32(needs.station[entry])
        nearest = NEVER if added == END else stock.seconds[stock.position[added], station]
        slot = stock.first[item]
        while slot != END:
            if slot != without:
                row = np.uint32(stock.position[np.uint32(slot)])
                nearest = min(nearest, stock.seconds[row, station])
            slot = stock.following[np.uint32(slot)]
        total += min(needs.weight[entry] * nearest, needs.ceiling[entry])
    return total


def without_idle_copies(ground: Ground, layout: Ints) -> Ints:
    """Drops the copies that save nothing, as far as the rules allow."""
    stock = take_stock(ground, layout)
    _drop_idle(stock, ground.sites.slots)
    return stock.layout


@step
def _drop_idle(stock: Stock, slots: Ints) -> None:
    for index in range(len(slots)):
        slot = wide(slots[index])
        item = wide(stock.layout[slot])
        optional = item != EMPTY and stock.copies[item] > stock.needs.least[item]
        if optional and travel_if(stock, item, slot, wide(END)) <= stock.travel[item]:
            take(stock, slot)
