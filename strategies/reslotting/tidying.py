"""Leaves out the moves that gain nothing."""

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.compiled.decorators import as_int64, step
from strategies.memetic.merging import merge
from strategies.memetic.objective import Objective
from strategies.memetic.stock import (
    END,
    Stock,
    lacks_aisles,
    note_travel,
    price_exchange,
    refill,
    take_stock,
)
from strategies.reslotting.moves import OUTSIDE, cycles_between
from strategies.reslotting.ordering import split_off_mending
from strategies.reslotting.origin import Origin
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Sites


def tidied(objective: Objective, origin: Origin, layout: Ints) -> Ints:
    """`layout` without the moves that neither mend nor gain travel, unless they relieve the busiest crane."""
    tidy = without_idle_moves(objective.space, origin, layout)
    if objective.busiest and objective.value_of(tidy) > objective.value_of(layout):
        return layout
    return tidy


def without_idle_moves(space: SearchSpace, origin: Origin, layout: Ints) -> Ints:
    """A layout with no more travel than `layout`, and as near to today's or nearer."""
    while True:
        merged = merge(space, layout, _only_mended(space, origin, layout))
        stock = take_stock(space, merged if space.rules.is_spread(merged) else layout)
        _send_home(stock, space.sites, origin.layout.copy())
        if len(origin.changed_slots(stock.layout)) >= len(origin.changed_slots(layout)):
            return layout
        layout = stock.layout


def _only_mended(space: SearchSpace, origin: Origin, layout: Ints) -> Ints:
    """Today's layout after just those cycles on the way to `layout` that mend it."""
    if origin.faults is None:
        return origin.mended
    cycles = cycles_between(origin.layout, origin.alias[layout])
    headroom = space.rules.most_in_all - int((origin.layout != EMPTY).sum())
    _, rest = split_off_mending(cycles, origin.faults, headroom)
    ends = np.array([(move.source, move.target) for cycle in rest for move in cycle.moves], int)
    undone = ends[ends != OUTSIDE]
    mended = layout.copy()
    mended[undone] = origin.layout[undone]
    return mended


@step
def _send_home(stock: Stock, sites: Sites, today: Ints) -> None:
    """Swaps a moved copy back into a slot that its item had, wherever that costs nothing."""
    for home in range(len(today)):
        item = as_int64(today[home])
        other = as_int64(stock.layout[home])
        if item in (EMPTY, other) or sites.of_slot[home] == NO_SITE:
            continue
        if not sites.allowed[stock.needs.kind[item], sites.of_slot[home]]:
            continue
        slot = as_int64(stock.first[item])
        while slot != END:
            allowed = other == EMPTY or sites.allowed[stock.needs.kind[other], sites.of_slot[slot]]
            if today[slot] != item and allowed:
                travel, other_travel, _ = price_exchange(stock, item, slot, home, slot)
                before = stock.travel[item] + (0.0 if other == EMPTY else stock.travel[other])
                if travel + other_travel <= before:
                    refill(stock, home, item, slot, other)
                    if lacks_aisles(stock, item) or lacks_aisles(stock, other):
                        refill(stock, home, other, slot, item)
                        break
                    note_travel(stock, item, travel, other, other_travel)
                    break
            slot = as_int64(stock.following[slot])
