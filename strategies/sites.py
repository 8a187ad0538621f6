"""The free slots, grouped into sites, and the search for the sites that suit a copy best.

A site is the one or two free slots at a position that the same items may use. Eight neighbouring
sites make a tile, eight tiles a bay, and eight bays a block. Their least times and prices let a search skip
most of them.
"""

import functools
from typing import NamedTuple

import numpy as np

from kinematics import lanes
from kinematics.arrays import NEVER, WIDTH, Flags, Floats, Ints, aligned, frozen, runs, starts_of
from kinematics.compiled import helper, wide
from kinematics.lookups import seconds_of_eight
from kinematics.problem import Problem
from kinematics.rules import FREE, Rules
from kinematics.times import Times, least_of_eights
from strategies.tiling import compact_order

NO_SITE = -1
_ONE = np.uint64(1)


class Sites(NamedTuple):
    times: Times
    tile_times: Times
    bay_seconds: Floats  # station x bay
    block_seconds: Floats  # station x block
    slot_start: Ints  # site j has slots[slot_start[j] : slot_start[j + 1]]
    slots: Ints
    of_slot: Ints  # NO_SITE for a blocked or pinned slot
    allowed: Flags  # kind x site

    @property
    def size(self) -> int:
        return len(self.slot_start) - 1

    @property
    def capacity(self) -> Floats:
        return np.diff(self.slot_start).astype(np.float64)

    @property
    def least_seconds(self) -> Floats:
        """By station: no site is nearer."""
        return np.asarray(self.block_seconds.min(axis=1, initial=1e100))

    def take(self, kept: Ints) -> "Sites":
        """These sites alone, given in the order of their aisles."""
        capacity = np.diff(self.slot_start)[kept]
        slots = self.slots[runs(self.slot_start[kept], capacity)]
        return _sites_of(
            self.times.of_places(kept), slots, capacity, self.allowed[:, kept], len(self.of_slot)
        )


class Needs(NamedTuple):
    """Demand and limits, with the pinned copies taken out."""

    start: Ints  # item w owns entries start[w] to start[w + 1]
    station: Ints
    weight: Floats  # twice the trips
    ceiling: Floats  # an entry's travel from the nearest pinned copy, or NEVER
    kind: Ints
    least: Ints
    most: Ints
    most_in_all: int

    def of_items(self, first: int, end: int) -> "Needs":
        start, entries = self.start[first : end + 1], slice(self.start[first], self.start[end])
        return Needs(
            start=frozen(start - start[0]),
            station=self.station[entries],
            weight=self.weight[entries],
            ceiling=self.ceiling[entries],
            kind=self.kind[first:end],
            least=self.least[first:end],
            most=self.most[first:end],
            most_in_all=self.most_in_all,
        )

    def take(self, items: Ints) -> "Needs":
        """An item may be named several times."""
        counts = np.diff(self.start)[items]
        entries = runs(self.start[items], counts)
        return Needs(
            start=frozen(starts_of(counts)),
            station=frozen(self.station[entries]),
            weight=frozen(self.weight[entries]),
            ceiling=frozen(self.ceiling[entries]),
            kind=frozen(self.kind[items]),
            least=frozen(self.least[items]),
            most=frozen(self.most[items]),
            most_in_all=self.most_in_all,
        )


class PriceTable(NamedTuple):
    """Site prices as each kind of item sees them: NEVER where it may not go."""

    site: Floats  # kind x site
    tile: Floats  # kind x tile
    bay: Floats  # kind x bay
    block: Floats  # kind x block


class Query(NamedTuple):
    """Scratch space for `cheapest_sites`: the terms that go in, and the sites that come out."""

    station: Ints
    weight: Floats
    cap: Floats
    block_bound: Floats
    values: Floats
    found_site: Ints
    found_value: Floats


def build_sites(problem: Problem, rules: Rules) -> Sites:
    free = np.flatnonzero(rules.fixed == FREE)
    free = free[np.argsort(problem.position[free], kind="stable")]
    position, allowed = problem.position[free], rules.allowed[:, free]
    opens = np.ones(len(free), bool)
    opens[1:] = (position[1:] != position[:-1]) | (allowed[:, 1:] != allowed[:, :-1]).any(axis=0)
    first = np.flatnonzero(opens)
    order = compact_order(problem.rack, free[first])
    first, capacity = first[order], np.diff(first, append=len(free))[order]
    times, slots = problem.times.of_places(position[first]), free[runs(first, capacity)]
    return _sites_of(times, slots, capacity, allowed[:, first], problem.slot_count)


def _sites_of(times: Times, slots: Ints, capacity: Ints, allowed: Flags, slot_count: int) -> Sites:
    of_slot = np.full(slot_count, NO_SITE, np.int32)
    of_slot[slots] = np.repeat(np.arange(len(capacity)), capacity)
    tiles = times.coarser()
    bays = aligned(times.station_count, -(-max(tiles.size, 1) // WIDTH), NEVER)
    for station, own in enumerate(bays):
        least = functools.reduce(np.minimum, tiles.to_station(station).reshape(-1, WIDTH).T)
        own[: len(least)] = least
    return Sites(
        times=times,
        tile_times=tiles,
        bay_seconds=frozen(bays),
        block_seconds=frozen(least_of_eights(bays)),
        slot_start=frozen(starts_of(capacity)),
        slots=frozen(slots, np.int32),
        of_slot=frozen(of_slot),
        allowed=frozen(allowed),
    )


def build_needs(problem: Problem, rules: Rules) -> Needs:
    demand, pinned = problem.demand, rules.pinned_copies()
    weight = 2 * demand.trips
    ceiling = np.full(len(weight), NEVER)
    for slot in np.flatnonzero(rules.fixed >= 0):
        own = slice(*demand.start[rules.fixed[slot] : rules.fixed[slot] + 2])
        seconds = problem.seconds_between(slot, demand.station[own])
        ceiling[own] = np.minimum(ceiling[own], weight[own] * seconds)
    least = np.maximum(rules.least - pinned, 0)
    room = min(rules.most_in_all - int(pinned.sum()), int((rules.fixed == FREE).sum()))
    # No item has use for more copies than stations, or room for more than the others leave it.
    useful = np.minimum(np.diff(demand.start), least + room - least.sum())
    most = np.minimum(rules.most - pinned, np.maximum(least, useful))
    # An item that has only its pins is done.
    most = most * np.take(rules.allowed[:, rules.fixed == FREE].any(axis=1), rules.kind)
    return Needs(
        start=frozen(demand.start),
        station=frozen(demand.station),
        weight=frozen(weight),
        ceiling=frozen(ceiling),
        kind=frozen(rules.kind, np.int32),
        least=frozen(least, np.int32),
        most=frozen(most, np.int32),
        most_in_all=room,
    )


def price_table(sites: Sites, prices: Floats) -> PriceTable:
    table = aligned(len(sites.allowed), max(1, sites.size), NEVER)
    table[:, : sites.size] = np.where(sites.allowed, prices, NEVER)
    tiles = least_of_eights(table)
    bays = least_of_eights(tiles)
    return PriceTable(table, tiles, bays, least_of_eights(bays))


def new_query(sites: Sites, most_found: int) -> Query:
    stations = sites.times.station_count
    return Query(
        station=np.zeros(stations, np.int32),
        weight=np.zeros(stations),
        cap=np.zeros(stations),
        block_bound=aligned(1, sites.block_seconds.shape[1]),
        values=aligned(3, WIDTH),
        found_site=np.zeros(most_found, np.int32),
        found_value=np.zeros(most_found),
    )


@helper
def _priced(
    seconds: Floats, prices: Floats, kind: int, query: Query, terms: int, at: int
) -> Floats:
    value = lanes.load(prices, kind, at)
    for term in range(terms):
        travel = lanes.load(seconds, query.station[term], at)
        travel = lanes.multiply(travel, lanes.spread(query.weight[term]))
        value = lanes.add(value, lanes.minimum(travel, lanes.spread(query.cap[term])))
    return value


@helper
def _priced_places(
    times: Times, prices: Floats, kind: int, query: Query, terms: int, at: int
) -> Floats:
    value = lanes.load(prices, kind, at)
    for term in range(terms):
        travel = seconds_of_eight(times, at, wide(query.station[term]))
        travel = lanes.multiply(travel, lanes.spread(query.weight[term]))
        value = lanes.add(value, lanes.minimum(travel, lanes.spread(query.cap[term])))
    return value


@helper
def bound_blocks(sites: Sites, prices: PriceTable, kind: int, query: Query, terms: int) -> int:
    """Notes the least value that each block could have, and returns the best block's best bay."""
    lowest, best = NEVER, 0
    for at in range(0, query.block_bound.shape[1], WIDTH):
        floor = _priced(sites.block_seconds, prices.block, kind, query, terms, at)
        lanes.store(query.block_bound, 0, at, floor)
        if lanes.least(floor) < lowest:
            lowest, best = lanes.least(floor), at
    while query.block_bound[0, best] > lowest:
        best += 1
    floor = _priced(sites.bay_seconds, prices.bay, kind, query, terms, wide(best * WIDTH))
    lanes.store(query.values, 2, 0, floor)
    bay = 0
    while query.values[2, bay] > lanes.least(floor):
        bay += 1
    return best * WIDTH + bay


@helper
def cheapest_sites(
    sites: Sites,
    prices: PriceTable,
    kind: int,
    query: Query,
    terms: int,
    wanted: int,
    below: float,
    first_bay: int,
    luck: int,
    sparsity: int,
) -> int:
    """Finds up to `wanted` sites with the least `price + sum(min(weight * seconds, cap))`.

    Only values under `below` count, and only one tile in `sparsity`, a power of two. `luck` picks
    those tiles and breaks ties. Returns how many it found; they are in `query`, best first.
    """
    blocks = sites.bay_seconds.shape[1] // WIDTH
    site, value, found = query.found_site, query.found_value, 0
    turn, first_block = -1, first_bay // WIDTH
    while (turn := turn + 1) < blocks * WIDTH:
        block = first_block + turn // WIDTH
        block -= blocks * (block >= blocks)
        if turn % WIDTH == 0:
            if query.block_bound[0, np.uint64(block)] >= below:
                is_first = block % WIDTH == 0 and block + WIDTH <= blocks
                none = is_first and lanes.least(lanes.load(query.block_bound, 0, block)) >= below
                turn += WIDTH * (WIDTH if none else 1) - 1
                continue
            floor = _priced(sites.bay_seconds, prices.bay, kind, query, terms, block * WIDTH)
            lanes.store(query.values, 2, 0, floor)
        bay = (first_bay + turn) & (WIDTH - 1)
        if query.values[2, np.uint64(bay)] >= below:
            continue
        first_tile = (block * WIDTH + bay) * WIDTH
        lanes.store(
            query.values,
            0,
            0,
            _priced_places(sites.tile_times, prices.tile, kind, query, terms, first_tile),
        )
        for step in range(WIDTH):
            tile = (step + luck) & (WIDTH - 1)
            if query.values[0, np.uint64(tile)] >= below or (first_tile + tile + (luck >> 3)) & (
                sparsity - 1
            ):
                continue
            first_site = (first_tile + tile) * WIDTH
            values = _priced_places(sites.times, prices.site, kind, query, terms, first_site)
            if lanes.least(values) >= below:
                continue
            lanes.store(query.values, 1, 0, values)
            for lane in range(WIDTH):
                candidate = query.values[1, lane]
                if candidate < below:
                    found = min(found + 1, wanted)
                    place = np.uint64(found - 1)
                    while place > 0 and value[place - _ONE] > candidate:
                        site[place], value[place] = site[place - _ONE], value[place - _ONE]
                        place -= _ONE
                    site[place], value[place] = first_site + lane, candidate
                    if found == wanted:
                        below = value[found - 1]
    return found
