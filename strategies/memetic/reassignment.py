"""Given which copy serves which stations, the best slots for all copies at once."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, NEVER, WIDTH, Floats, Ints, starts_of
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.equipment.lookups import seconds_between
from kinematics.randomness import Stream, random_below
from strategies.bound.columns import PINNED
from strategies.memetic.matching import UNMATCHED, match
from strategies.memetic.stock import END, Stock, take_stock
from strategies.space.search_space import SearchSpace
from strategies.space.site_search import (
    PriceTable,
    Query,
    bound_blocks,
    cheapest_sites,
    new_query,
    price_table,
)
from strategies.space.sites import NO_SITE, Needs, Sites

# How many of its cheapest sites a copy may choose among.
SCANNED = 10


class Allocation(NamedTuple):
    """The copies to be placed, item by item, and the demand that each is to serve."""

    start: Ints  # item w has copies start[w] to start[w + 1]
    serving: Ints  # by demand entry: which of its item's copies, or PINNED
    hints: Ints  # copy x any: sites worth a look besides the cheapest, or NO_SITE


def present_allocation(space: SearchSpace, layout: Ints) -> Allocation:
    """The allocation that a layout has: its movable copies, each serving where it is nearest."""
    stock = take_stock(space, layout)
    serving = np.empty(len(space.needs.station), np.int16)
    _find_serving(stock, serving)
    no_hints = np.empty((stock.copies.sum(), 0), np.int32)
    return Allocation(starts_of(stock.copies), serving, no_hints)


@step
def _find_serving(stock: Stock, serving: Ints) -> None:
    """Fills `serving` with each demand entry's nearest copy, by its place on its item's list."""
    needs = stock.needs
    for item in range(len(stock.first)):
        for entry in range(needs.start[item], needs.start[item + 1]):
            serving[entry] = PINNED
            nearest = needs.ceiling[entry]
            slot = stock.first[item]
            for copy in range(stock.copies[item]):
                seconds = seconds_between(stock.times, stock.position[slot], needs.station[entry])
                travel = needs.weight[entry] * seconds
                if travel < nearest:
                    serving[entry] = copy
                    nearest = travel
                slot = stock.following[slot]


class Arcs(NamedTuple):
    """The slots that each copy may take, an arc for each, and its travel a month from there."""

    copy: Ints
    slot: Ints
    cost: Floats
    skip_cost: Floats  # by copy: what it costs to leave it out


def reassign(
    space: SearchSpace,
    layout: Ints,
    allocation: Allocation,
    prices: Floats,
    effort: float,
    stream: Stream,
) -> Ints:
    """A layout with the allocation's copies in the slots that cost least in all.

    A copy may take one of its best sites at `prices`, a hinted one, or a slot that its item has in
    `layout`. One that the rules do not demand is left out where its slot is worth more to another.
    `effort` is that of `match`.
    """
    sites = space.sites
    needs = space.needs
    stock = take_stock(space, layout)
    copies = int(allocation.start[-1])
    # A site has two slots at most, and the last two arcs are for the copy's present site.
    room = copies * (2 * (SCANNED + allocation.hints.shape[1]) + 2)
    arcs = Arcs(
        copy=np.empty(room, np.int32),
        slot=np.empty(room, np.int32),
        cost=np.empty(room),
        skip_cost=np.empty(copies),
    )
    table = price_table(sites, prices)
    query = new_query(sites, SCANNED)
    best_site = np.empty(len(sites.slots) + 1, np.int32)
    listed_for = np.full(sites.size, -1, np.int32)
    count = _list_arcs(sites, stock, allocation, table, query, arcs, best_site, listed_for, stream)
    excess = copies - needs.most_in_all
    if excess > 0:
        _skip_least_useful(arcs, count, excess)
    slot_prices = np.where(sites.of_slot == NO_SITE, 0.0, prices[sites.of_slot])
    item = np.repeat(np.arange(len(needs.least), dtype=np.int32), np.diff(allocation.start))
    slots = match(
        arcs.copy[:count], arcs.slot[:count], arcs.cost[:count], arcs.skip_cost, slot_prices, effort
    )
    child = np.where(sites.of_slot == NO_SITE, layout, EMPTY)
    child[slots[slots != UNMATCHED]] = item[slots != UNMATCHED]
    return child


def _skip_least_useful(arcs: Arcs, count: int, excess: int) -> None:
    """Makes it pay to leave out the `excess` copies that save least, unless the rules demand them."""
    cheapest = np.full(len(arcs.skip_cost), np.inf)
    np.minimum.at(cheapest, arcs.copy[:count], arcs.cost[:count])
    least_useful = np.argsort(arcs.skip_cost - cheapest, kind="stable")[:excess]
    arcs.skip_cost[least_useful[np.isfinite(arcs.skip_cost[least_useful])]] = -1.0


@step
def _list_arcs(
    sites: Sites,
    stock: Stock,
    allocation: Allocation,
    prices: PriceTable,
    query: Query,
    arcs: Arcs,
    best_site: Ints,
    listed_for: Ints,
    stream: Stream,
) -> int:
    """Fills `arcs`, copy by copy, and returns how many there are.

    `best_site` (by copy of one item) and `listed_for` (by site, all -1) are scratch space.
    """
    needs = stock.needs
    wanted = as_int64(SCANNED)
    below = NEVER / 2  # any site that the item may use
    sparsity = as_int64(1)
    count = 0
    for item in range(len(stock.first)):
        first = allocation.start[item]
        kind = as_int64(needs.kind[item])
        anchor = stock.first[item]
        for copy in range(first, allocation.start[item + 1]):
            terms = as_int64(0)
            for entry in range(needs.start[item], needs.start[item + 1]):
                if allocation.serving[entry] == copy - first:
                    query.station[terms] = needs.station[entry]
                    query.cap[terms] = NEVER
                    query.weight[terms] = needs.weight[entry]
                    terms += 1
            bay = bound_blocks(sites, prices, kind, query, terms)
            luck = random_below(stream, as_int64(WIDTH))
            found = cheapest_sites(
                sites, prices, kind, query, terms, wanted, below, bay, luck, sparsity
            )
            best_site[copy - first] = query.found_site[0]
            for option in range(-1, found + allocation.hints.shape[1]):
                # With the item's present slots on the list, the copies that it needs always fit.
                if option < 0:
                    site = NO_SITE if anchor == END else sites.of_slot[anchor]
                elif option < found:
                    site = query.found_site[option]
                else:
                    site = allocation.hints[copy, option - found]
                if site == NO_SITE or listed_for[site] == copy:
                    continue
                listed_for[site] = copy
                cost = 0.0
                for term in range(terms):
                    seconds = seconds_between(sites.times, site, query.station[term])
                    cost += query.weight[term] * seconds
                for slot in sites.slots[sites.slot_start[site] : sites.slot_start[site + 1]]:
                    arcs.copy[count] = copy
                    arcs.slot[count] = slot
                    # Among equals a copy stays where it is, which keeps changes apart for merging.
                    arcs.cost[count] = cost * (1 - 1e-11 * (stock.layout[slot] == item))
                    count += 1
            if anchor != END:
                anchor = stock.following[anchor]
        _price_skipping(sites, needs, allocation, item, best_site, arcs.skip_cost)
    return count


@helper
def _price_skipping(
    sites: Sites,
    needs: Needs,
    allocation: Allocation,
    item: int,
    best_site: Ints,
    skip_cost: Floats,
) -> None:
    """Fills `skip_cost` for one item: what each copy's demand would cost from its other copies.

    The first copies, as many as the rules demand, cannot be left out, so theirs is infinite.
    """
    own = skip_cost[allocation.start[item] : allocation.start[item + 1]]
    for copy in range(len(own)):
        own[copy] = 0.0
    for entry in range(needs.start[item], needs.start[item + 1]):
        if allocation.serving[entry] != PINNED:
            instead = needs.ceiling[entry]
            for copy in range(len(own)):
                if copy != allocation.serving[entry]:
                    seconds = seconds_between(sites.times, best_site[copy], needs.station[entry])
                    instead = min(instead, needs.weight[entry] * seconds)
            own[allocation.serving[entry]] += instead
    for copy in range(min(needs.least[item], len(own))):
        own[copy] = np.inf
