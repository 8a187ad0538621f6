"""Annealing for the best layout within a number of crane moves of today's.

A step changes only the cycles (see `moves.py`) of the items that it touches, so the moves are
counted exactly as it goes. A move has a price in seconds, which rises while the layout is over the
budget and falls while it is within it.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Ints
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.demand import sum_by
from kinematics.service import copies_in
from strategies.memetic.annealing import Geometry, geometry_of
from strategies.memetic.crane_loads import CraneLoads, price_loads, shift_loads
from strategies.memetic.stock import (
    END,
    Stock,
    lacks_aisles,
    note_travel,
    price_exchange,
    refill,
    take_stock,
)
from strategies.randomness import Stream, random_below, random_unit
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Sites

# The length of the list from which items with much to gain are drawn.
_FAVOURITES = 8192
# In place of a count of moves, where a cycle is longer than the budget allows.
_TOO_LONG = -1


class Budget(NamedTuple):
    """The most crane moves that a plan may have."""

    moves: int
    cycle: int  # the most moves in one cycle


class MoveLedger(NamedTuple):
    """What the annealing needs to count its moves from today's layout, and its best so far."""

    today: Ints
    home_start: Ints  # item w is in homes[home_start[w] : home_start[w + 1]] today
    homes: Ints
    touched: Ints  # a ring of the slots last changed
    favourites: Ints  # items, repeated by how much they could gain
    best: Ints
    queue: Ints  # scratch for counting moves
    queued: Ints  # by item; all zero between counts


def anneal_within(
    space: SearchSpace,
    today: Ints,
    layout: Ints,
    moves: int,
    budget: Budget,
    heat: float,
    random: np.random.Generator,
    cranes: CraneLoads | None = None,
) -> Ints:
    """The best layout within the budget that annealing finds from `layout`, or else that one.

    `layout` is `moves` moves from `today`. `heat` is the most that a step may lose, in prices of a
    move. With `cranes`, a step is judged by their cost instead of by travel alone.
    """
    stock = take_stock(space, layout)
    needs = space.needs
    items = space.problem.item_count
    nearest = space.sites.least_seconds[needs.station]
    ideal = sum_by(space.problem.demand.item_of_entries(), needs.weight * nearest, items)
    # By item: the most that it could gain on today.
    regret = np.maximum(take_stock(space, today).travel - ideal, 0) + 1e-9
    favourites = random.choice(items, _FAVOURITES, p=regret**1.5 / (regret**1.5).sum())
    changed = np.flatnonzero(layout != today)
    homes, home_start = copies_in(today, items)
    ring_size = 4 * min(budget.moves, len(today)) + 16
    touched = np.resize(changed if len(changed) else space.sites.slots, ring_size)
    ledger = MoveLedger(
        today=today.copy(),
        home_start=home_start,
        homes=homes,
        touched=touched.astype(np.int32),
        favourites=favourites,
        best=layout.copy(),
        queue=np.empty(items, np.int32),
        queued=np.zeros(items, np.int32),
    )
    # A first guess, from the regret of the last item that the budget reaches at two moves each.
    price = float(np.sort(regret)[-min(budget.moves // 2 + 1, items)]) / 4
    spare = needs.most_in_all - int(stock.copies.sum())
    steps = int(np.clip(1000 * budget.moves, 20_000, 300_000))
    stream = random.integers(2**63, size=1, dtype=np.uint64)
    _anneal_within(
        stock,
        space.sites,
        geometry_of(space),
        ledger,
        moves,
        budget,
        spare,
        price,
        heat,
        steps,
        stream,
        cranes,
    )
    return ledger.best


@step
def _anneal_within(
    stock: Stock,
    sites: Sites,
    geometry: Geometry,
    ledger: MoveLedger,
    moves: int,
    budget: Budget,
    spare: int,
    price: float,
    heat: float,
    steps: int,
    stream: Stream,
    cranes: CraneLoads | None,
) -> None:
    """Anneals `stock` in place, and keeps the best layout within the budget in `ledger.best`.

    `spare` is how many more copies the rules allow in all, and `price` a move's first price.
    """
    needs = stock.needs
    nowhere = as_int64(END)
    kind = stock.needs.kind
    # From a start that is over the budget, any layout within it is a gain.
    gained = 0.0
    most_gained = 0.0 if moves <= budget.moves else -np.inf
    noted = 0
    lowest_price = price * 1e-4
    for turn in range(steps):
        if turn % 128 == 0:
            if moves > budget.moves:
                price *= 1.01
            else:
                price = max(price / 1.01, lowest_price)
        source, target = _propose(stock, geometry, ledger, stream)
        item = as_int64(stock.layout[source])
        other = as_int64(stock.layout[target])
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
        vacated = nowhere if copying else source
        back = source if swapping else nowhere
        travel, other_travel, change = price_exchange(stock, item, vacated, target, back)
        if cranes is not None:
            change = price_loads(stock, cranes, item, vacated, target, back, change)
        allowance = price * heat * (1 - turn / steps) * random_unit(stream) * random_unit(stream)
        # What the step leaves in `source`.
        if copying:
            left = item
        elif swapping:
            left = other
        else:
            left = as_int64(EMPTY)
        # Most steps fail even if they save all the moves that they could, and need no count.
        homecomings = int(ledger.today[target] == item) + int(ledger.today[source] == left)
        if change - (1 + homecomings) * price > allowance:
            continue
        involved = (item, other, as_int64(ledger.today[source]), as_int64(ledger.today[target]))
        before = _count_moves(stock, ledger, involved, budget.cycle)
        refill(stock, source, left, target, item)
        after = _count_moves(stock, ledger, involved, budget.cycle)
        is_short_of_aisles = lacks_aisles(stock, item) or lacks_aisles(stock, other)
        if (
            is_short_of_aisles
            or _TOO_LONG in (before, after)
            or change + price * (after - before) > allowance
        ):
            refill(stock, source, item, target, other)
            continue
        note_travel(stock, item, travel, other, other_travel)
        if cranes is not None:
            shift_loads(cranes)
        moves += after - before
        gained -= change
        spare = spare + dropping - copying
        for slot in (source, target):
            ledger.touched[noted % len(ledger.touched)] = slot
            noted += 1
        if moves <= budget.moves and gained > most_gained:
            most_gained = gained
            for slot in range(len(ledger.best)):
                ledger.best[slot] = stock.layout[slot]


@helper
def _count_moves(
    stock: Stock, ledger: MoveLedger, involved: tuple[int, int, int, int], longest: int
) -> int:
    """The moves in the cycles of the `involved` items, as `plan_moves` would make them.

    Returns _TOO_LONG if a cycle has more than `longest`.
    """
    queue = ledger.queue
    queued = ledger.queued
    total = 0
    done = 0
    end = 0
    for first in involved:
        if first == EMPTY or queued[first] or total == _TOO_LONG:
            continue
        queue[end] = first
        queued[first] = 1
        end = end + 1
        moves = 0
        closed = True  # the cycle has no empty slot and no copy comes or goes, so it parks one
        while done < end and moves <= longest:
            item = queue[done]
            done = done + 1
            arrivals = 0
            departures = 0
            slot = stock.first[item]
            home = ledger.home_start[item]
            # The item's slots in the stock, and then those that it has today.
            while slot != END or home < ledger.home_start[item + 1]:
                if slot != END:
                    linked = ledger.today[slot]
                    slot = stock.following[slot]
                    arrivals += linked != item
                else:
                    linked = stock.layout[ledger.homes[home]]
                    home = home + 1
                    departures += linked != item
                if linked == EMPTY:
                    closed = False
                elif not queued[linked]:
                    queue[end] = linked
                    queued[linked] = 1
                    end = end + 1
            moves = moves + max(arrivals, departures)
            closed = closed and arrivals == departures
        if closed and moves > 0:
            moves += 1
        total = _TOO_LONG if moves > longest else total + moves
    for place in range(end):
        queued[queue[place]] = 0
    return total


@helper
def _propose(
    stock: Stock, geometry: Geometry, ledger: MoveLedger, stream: Stream
) -> tuple[int, int]:
    """The source and target slots of a step.

    The source was changed of late, or holds an item with much to gain. The target was changed of
    late, is one that the item has today, or is near one of its stations.
    """
    source = as_int64(ledger.touched[random_below(stream, len(ledger.touched))])
    if random_unit(stream) < 0.45:
        item = ledger.favourites[random_below(stream, len(ledger.favourites))]
        slot = stock.first[item]
        for _ in range(random_below(stream, as_int64(stock.copies[item]))):
            slot = stock.following[slot]
        if slot != END:
            source = as_int64(slot)
    item = stock.layout[source]
    chance = random_unit(stream)
    entries = 0 if item == EMPTY else stock.needs.start[item + 1] - stock.needs.start[item]
    if chance < 0.1 and item != EMPTY:
        homes = as_int64(ledger.home_start[item + 1] - ledger.home_start[item])
        return source, as_int64(ledger.homes[ledger.home_start[item] + random_below(stream, homes)])
    if chance < 0.5 or not entries:
        return source, as_int64(ledger.touched[random_below(stream, len(ledger.touched))])
    station = stock.needs.station[stock.needs.start[item] + random_below(stream, as_int64(entries))]
    sides = geometry.sides
    levels = geometry.levels
    columns = geometry.columns
    # Low levels are likelier, and so are columns near the station's, up to 12 away.
    level = int(levels * random_unit(stream) * random_unit(stream))
    offset = int(24 * (random_unit(stream) - 0.5) * random_unit(stream))
    column = geometry.station_column[station] + offset
    side = random_below(stream, sides)
    row = (geometry.station_aisle[station] * sides + side) * levels + level
    return source, as_int64(row * columns + min(max(column, 0), columns - 1))
