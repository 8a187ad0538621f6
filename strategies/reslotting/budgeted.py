"""Annealing for the best layout within a number of crane moves of today's.

A step changes only the cycles (see `moves.py`) of the items that it touches, so the moves are
counted exactly as it goes. A move has a price in seconds, which rises while the layout is over the
budget and falls while it is within it. Every layout on the way obeys the rules, though today's may not.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Ints, frozen
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.demand import sum_by
from kinematics.randomness import Stream, random_below, random_unit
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
from strategies.reslotting.ledger import (
    TOO_LONG,
    MoveLedger,
    count_moves,
    note_all_cycles,
    note_cycles,
    noted_moves,
    open_ledger,
)
from strategies.reslotting.origin import Origin
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Sites

# The length of the list from which items with much to gain are drawn.
_FAVOURITES = 8192
# Where today's layout breaks the rules: the share of targets that are drawn from all over the rack.
_FAR_SHARE = 0.3
# While a copy that the budget must keep is out of the rack, it is priced as so many moves.
_MOVES_A_MISSING_COPY = 2


class Budget(NamedTuple):
    """The most crane moves that a plan may have."""

    moves: int
    cycle: int  # the most moves in one cycle
    keeps_stock: bool = False  # whether it must end with as many copies as it starts with


class Candidates(NamedTuple):
    """The lists from which the annealing draws its steps."""

    touched: Ints  # a ring of the slots last changed
    favourites: Ints  # items, repeated by how much they could gain
    far: Ints  # slots for a copy that the rules keep from its stations; none if no rule is broken


def anneal_within(
    space: SearchSpace,
    origin: Origin,
    layout: Ints,
    budget: Budget,
    heat: float,
    random: np.random.Generator,
    cranes: CraneLoads | None = None,
) -> Ints:
    """The best layout within the budget that annealing finds from `layout`, or else that one.

    `layout` must obey the rules. `heat` is the most that a step may lose, in prices of a move. With
    `cranes`, a step is judged by their cost instead of by travel alone.
    """
    if origin.faults:
        # Even a copy that serves no station may spare a move, by staying or by filling an aisle.
        most = frozen(space.rules.most - space.rules.pinned_copies(), np.int32)
        space = space._replace(needs=space.needs._replace(most=most))
    stock = take_stock(space, layout)
    needs = space.needs
    items = space.problem.item_count
    nearest = space.sites.least_seconds[needs.station]
    ideal = sum_by(space.problem.demand.item_of_entries(), needs.weight * nearest, items)
    # By item: the most that it could gain on today.
    regret = np.maximum(take_stock(space, origin.mended).travel - ideal, 0) + 1e-9
    favourites = random.choice(items, _FAVOURITES, p=regret**1.5 / (regret**1.5).sum())
    changed = origin.changed_slots(layout)
    ring_size = 4 * min(budget.moves, len(layout)) + 16
    touched = np.resize(changed if len(changed) else space.sites.slots, ring_size)
    far = _far_slots(space, layout, changed) if origin.faults else np.zeros(0, np.int32)
    # A first guess, from the regret of the last item that the budget reaches at two moves each.
    free_moves = max(budget.moves - sum(origin.mending_cycles), 0)
    price = float(np.sort(regret)[-min(free_moves // 2 + 1, items)]) / 4
    free_within = False
    if origin.faults:
        # Mendings differ by several moves at once, and no one way of pricing finds them all.
        free_within = bool(random.random() < 0.5)
        price *= random.uniform(1, 4)
    best = layout.copy()
    _anneal_within(
        stock=stock,
        sites=space.sites,
        geometry=geometry_of(space),
        ledger=open_ledger(space.rules, origin, budget.cycle),
        candidates=Candidates(touched.astype(np.int32), favourites, far),
        moves=sum(origin.cycle_lengths(layout)),
        budget=budget,
        spare=needs.most_in_all - int(stock.copies.sum()),
        price=price,
        free_within=free_within,
        heat=heat,
        steps=int(np.clip(1000 * budget.moves, 20_000, 300_000)),
        stream=random.integers(2**63, size=1, dtype=np.uint64),
        cranes=cranes,
        best=best,
    )
    return best


def _far_slots(space: SearchSpace, layout: Ints, changed: Ints) -> Ints:
    """A list with three equal parts, as far as it can: all free slots, empty ones, and `changed` ones."""
    slots = space.sites.slots
    parts = [slots, slots[layout[slots] == EMPTY], changed]
    filled = [np.resize(part, len(layout)) for part in parts if len(part)]
    return np.concatenate(filled).astype(np.int32)


@step
def _anneal_within(
    stock: Stock,
    sites: Sites,
    geometry: Geometry,
    ledger: MoveLedger,
    candidates: Candidates,
    moves: int,
    budget: Budget,
    spare: int,
    price: float,
    free_within: bool,
    heat: float,
    steps: int,
    stream: Stream,
    cranes: CraneLoads | None,
    best: Ints,
) -> None:
    """Anneals `stock` in place, and keeps the best layout within the budget in `best`.

    `moves` lead from today's layout to the stock. `spare` is how many more copies the rules allow in
    all, and `price` a move's first price. With `free_within`, only moves over the budget are priced.
    """
    needs = stock.needs
    nowhere = as_int64(END)
    kind = stock.needs.kind
    # From a start that is over the budget, any layout within it is a gain.
    gained = 0.0
    most_gained = 0.0 if moves <= budget.moves else -np.inf
    noted = 0
    first_spare = spare
    lowest_price = price * 1e-4
    note_all_cycles(stock, ledger)
    for turn in range(steps):
        if turn % 128 == 0:
            if moves > budget.moves:
                price *= 1.01
            else:
                price = max(price / 1.01, lowest_price)
        source, target = _propose(stock, geometry, ledger, candidates, stream)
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
        homecomings = int(ledger.today[target] == ledger.alias[item])
        homecomings += int(ledger.today[source] == ledger.alias[left])
        if budget.keeps_stock:
            missing = _MOVES_A_MISSING_COPY * (int(dropping) - int(copying))
            allowance -= price * missing
        if change - (1 + homecomings) * price > allowance:
            continue
        involved = (
            as_int64(ledger.alias[item]),
            as_int64(ledger.alias[other]),
            as_int64(ledger.today[source]),
            as_int64(ledger.today[target]),
        )
        before, over_cap_before = noted_moves(ledger, involved)
        refill(stock, source, left, target, item)
        after, over_cap_after, recounted = count_moves(stock, ledger, involved)
        priced_moves = after - before
        if free_within:
            excess = moves - budget.moves
            priced_moves = max(excess + after - before, 0) - max(excess, 0)
        is_short_of_aisles = lacks_aisles(stock, item) or lacks_aisles(stock, other)
        if (
            is_short_of_aisles
            or TOO_LONG in (before, after)
            or over_cap_after > over_cap_before
            or change + price * priced_moves > allowance
        ):
            refill(stock, source, item, target, other)
            continue
        note_travel(stock, item, travel, other, other_travel)
        note_cycles(ledger, recounted)
        if cranes is not None:
            shift_loads(cranes)
        moves += after - before
        gained -= change
        spare = spare + dropping - copying
        for slot in (source, target):
            candidates.touched[noted % len(candidates.touched)] = slot
            noted += 1
        lacks_copies = budget.keeps_stock and spare > first_spare
        if moves <= budget.moves and gained > most_gained and not lacks_copies:
            most_gained = gained
            for slot in range(len(best)):
                best[slot] = stock.layout[slot]


@helper
def _propose(
    stock: Stock, geometry: Geometry, ledger: MoveLedger, candidates: Candidates, stream: Stream
) -> tuple[int, int]:
    """The source and target slots of a step.

    The source was changed of late, or holds an item with much to gain. The target was changed of
    late, is one of the item's homes, is near one of its stations, or is a far one.
    """
    source = as_int64(candidates.touched[random_below(stream, len(candidates.touched))])
    if random_unit(stream) < 0.45:
        item = candidates.favourites[random_below(stream, len(candidates.favourites))]
        slot = stock.first[item]
        for _ in range(random_below(stream, as_int64(stock.copies[item]))):
            slot = stock.following[slot]
        if slot != END:
            source = as_int64(slot)
    if len(candidates.far) and random_unit(stream) < _FAR_SHARE:
        return source, as_int64(candidates.far[random_below(stream, len(candidates.far))])
    item = stock.layout[source]
    chance = random_unit(stream)
    entries = 0 if item == EMPTY else stock.needs.start[item + 1] - stock.needs.start[item]
    if chance < 0.1 and item != EMPTY:
        first_home = ledger.home_start[ledger.alias[item]]
        homes = as_int64(ledger.home_start[ledger.alias[item] + 1] - first_home)
        return source, as_int64(ledger.homes[first_home + random_below(stream, homes)])
    if chance < 0.5 or not entries:
        return source, as_int64(candidates.touched[random_below(stream, len(candidates.touched))])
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
