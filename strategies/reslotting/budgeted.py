"""Annealing for the best layout within a number of moves of today's.

Each copy is traced from its home slot, so the moves are known at every step: one for each copy that
has left home or is new, and one more for each closed cycle. A move has a price in seconds, which
rises while the layout is over the budget and falls while it is within it.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.compiled import helper, step, wide
from strategies.memetic.annealing import Geometry, geometry_of
from strategies.memetic.ground import END, Ground, Stock, put, take, take_stock, travel_if
from strategies.randomness import Stream, random_below, random_unit
from strategies.reslotting.moves import OUTSIDE, Cycle
from strategies.sites import NO_SITE, Sites

_FAVOURITES = 8192


class Trace(NamedTuple):
    today: Ints
    came_from: Ints  # by slot: the home of its copy, or OUTSIDE if that is new or there is none
    gone_to: Ints  # by home: where its copy is, or OUTSIDE if that is out or there was none
    touched: Ints  # a ring of the slots last changed
    favourites: Ints  # items, repeated by how much they could gain
    best: Ints


def anneal_within(
    ground: Ground,
    today: Ints,
    layout: Ints,
    cycles: list[Cycle],
    budget: int,
    heat: float,
    random: np.random.Generator,
) -> Ints:
    """Starts from `layout`, which `cycles` lead to. `heat` is in prices of a move."""
    stock, needs = take_stock(ground, layout), ground.needs
    came_from = np.where(today == EMPTY, OUTSIDE, np.arange(len(today))).astype(np.int32)
    gone_to, moved = came_from.copy(), [move for cycle in cycles for move in _direct_moves(cycle)]
    came_from[[source for source, _ in moved if source != OUTSIDE]] = OUTSIDE
    for source, target in moved:
        if source != OUTSIDE:
            gone_to[source] = target
        if target != OUTSIDE:
            came_from[target] = source
    nearest = ground.sites.seconds[:, : ground.sites.size].min(axis=1)[needs.station]
    ideal = np.bincount(
        ground.problem.demand.item_of_entries(), needs.weight * nearest, len(needs.least)
    )
    regret = np.maximum(take_stock(ground, today).travel - ideal, 0) + 1e-9
    favourites = random.choice(len(regret), _FAVOURITES, p=regret**1.5 / (regret**1.5).sum())
    changed = np.flatnonzero(layout != today)
    touched = np.resize(
        changed if len(changed) else ground.sites.slots, 4 * min(budget, len(today)) + 16
    )
    trace = Trace(
        today.copy(), came_from, gone_to, touched.astype(np.int32), favourites, layout.copy()
    )
    price = float(np.sort(regret)[-min(budget // 2 + 1, len(regret))]) / 4
    _anneal_within(
        stock, ground.sites, geometry_of(ground), trace, sum(len(cycle.moves) for cycle in cycles), budget,
        needs.most_in_all - int(stock.copies.sum()), price, heat, int(np.clip(1200 * budget, 20_000, 500_000)),
        random.integers(2**63, size=1, dtype=np.uint64),
    )  # fmt: skip
    return trace.best


def _direct_moves(cycle: Cycle) -> list[tuple[int, int]]:
    moves = [(move.source, move.target) for move in cycle.moves]
    return [(moves[0][0], moves[-1][1]), *moves[1:-1]] if cycle.parks else moves


@step
def _anneal_within(
    stock: Stock,
    sites: Sites,
    geometry: Geometry,
    trace: Trace,
    moves: int,
    budget: int,
    spare: int,
    price: float,
    heat: float,
    steps: int,
    stream: Stream,
) -> None:
    needs, nowhere, kind = stock.needs, wide(END), stock.needs.kind
    gained = most_gained = 0.0
    noted, lowest_price = 0, price * 1e-4
    for turn in range(steps):
        if turn % 128 == 0:
            price = price * 1.01 if moves > budget else max(price / 1.01, lowest_price)
        source, target = _propose(stock, geometry, trace, stream)
        item, other = wide(stock.layout[source]), wide(stock.layout[target])
        if item in (EMPTY, other) or min(sites.of_slot[source], sites.of_slot[target]) == NO_SITE:
            continue
        # The other copy takes the item's place, or goes out. The item's copy may be a new one.
        chance = random_unit(stream)
        dropping = other != EMPTY and stock.copies[other] > needs.least[other] and chance < 0.4
        copying = (dropping or (other == EMPTY and spare > 0)) and chance < 0.2
        copying = copying and stock.copies[item] < needs.most[item]
        swapping = other != EMPTY and not dropping
        if not sites.allowed[kind[item], sites.of_slot[target]]:
            continue
        if swapping and not sites.allowed[kind[other], sites.of_slot[source]]:
            continue
        travel, others = travel_if(stock, item, nowhere if copying else source, target), 0.0
        change = travel - stock.travel[item]
        if other != EMPTY:
            others = travel_if(stock, other, target, source if swapping else nowhere)
            change += others - stock.travel[other]
        allowance = price * heat * (1 - turn / steps) * random_unit(stream) * random_unit(stream)
        # No step saves more than three moves, which spares most steps the walk round their cycles.
        if change - 3 * price > allowance:
            continue
        ours, theirs = wide(trace.came_from[source]), wide(trace.came_from[target])
        # Bringing in what was taken out of this very slot is to leave it there.
        back = trace.today[target] == item and trace.gone_to[target] == OUTSIDE
        arriving = (target if back else wide(OUTSIDE)) if copying else ours
        extra = -_closed_cycles(trace, source, target)
        if other != EMPTY:
            extra += _relocate(trace, theirs, target, source if swapping else wide(OUTSIDE))
        extra += _relocate(trace, arriving, wide(OUTSIDE) if copying else source, target)
        extra += _closed_cycles(trace, source, target)
        if change + price * extra > allowance:
            _relocate(trace, arriving, target, wide(OUTSIDE) if copying else source)
            if other != EMPTY:
                _relocate(trace, theirs, source if swapping else wide(OUTSIDE), target)
            continue
        take(stock, target)
        if not copying:
            take(stock, source)
            put(stock, source, other if swapping else wide(EMPTY))
            trace.came_from[source] = theirs if swapping else OUTSIDE
        put(stock, target, item)
        trace.came_from[target], stock.travel[item] = arriving, travel
        if other != EMPTY:
            stock.travel[other] = others
        moves, gained, spare = moves + extra, gained - change, spare + dropping - copying
        for slot in (source, target):
            trace.touched[noted % len(trace.touched)] = slot
            noted += 1
        if moves <= budget and gained > most_gained:
            most_gained = gained
            for slot in range(len(trace.best)):
                trace.best[slot] = stock.layout[slot]


@helper
def _relocate(trace: Trace, home: int, before: int, after: int) -> int:
    """Returns the change in moves, parking aside. A new copy's home is OUTSIDE."""
    if home != OUTSIDE:
        trace.gone_to[home] = after
    return int(after != home) - int(before != home)


@helper
def _closed_cycles(trace: Trace, first: int, second: int) -> int:
    """How many closed cycles pass through either slot."""
    cycles, shared = 0, False
    for start in (first, second):
        slot = trace.gone_to[start]
        if slot != start and not shared:
            while slot not in (OUTSIDE, start):
                shared |= slot == second
                slot = trace.gone_to[slot]
            shared &= slot == start
            cycles += slot == start
    return cycles


@helper
def _propose(stock: Stock, geometry: Geometry, trace: Trace, stream: Stream) -> tuple[int, int]:
    """A copy that has moved or has much to gain; and a slot in play, its home, or one by its stations."""
    source = wide(trace.touched[random_below(stream, len(trace.touched))])
    if random_unit(stream) < 0.45:
        item = trace.favourites[random_below(stream, len(trace.favourites))]
        slot = stock.first[item]
        for _ in range(random_below(stream, wide(stock.copies[item]))):
            slot = stock.following[slot]
        source = source if slot == END else wide(slot)
    item, chance = stock.layout[source], random_unit(stream)
    entries = 0 if item == EMPTY else stock.needs.start[item + 1] - stock.needs.start[item]
    if chance < 0.1 and trace.came_from[source] != OUTSIDE:
        return source, wide(trace.came_from[source])
    if chance < 0.5 or not entries:
        return source, wide(trace.touched[random_below(stream, len(trace.touched))])
    station = stock.needs.station[stock.needs.start[item] + random_below(stream, wide(entries))]
    sides, levels, columns = geometry.sides, geometry.levels, geometry.columns
    level = int(levels * random_unit(stream) * random_unit(stream))
    column = geometry.station_column[station] + int(
        24 * (random_unit(stream) - 0.5) * random_unit(stream)
    )
    row = (geometry.station_aisle[station] * sides + random_below(stream, sides)) * levels + level
    return source, wide(row * columns + min(max(column, 0), columns - 1))
