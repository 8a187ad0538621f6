"""The search for the sites that suit a copy best, at given prices."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned
from kinematics.compiled import lanes
from kinematics.compiled.decorators import as_int64, helper
from kinematics.equipment.lookups import seconds_of_eight
from kinematics.equipment.time_windows import TimeWindows, least_of_eights
from strategies.space.sites import Sites

_ONE = np.uint64(1)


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
        travel = lanes.multiply(travel, lanes.broadcast(query.weight[term]))
        value = lanes.add(value, lanes.minimum(travel, lanes.broadcast(query.cap[term])))
    return value


@helper
def _priced_places(
    times: TimeWindows, prices: Floats, kind: int, query: Query, terms: int, at: int
) -> Floats:
    value = lanes.load(prices, kind, at)
    for term in range(terms):
        travel = seconds_of_eight(times, at, as_int64(query.station[term]))
        travel = lanes.multiply(travel, lanes.broadcast(query.weight[term]))
        value = lanes.add(value, lanes.minimum(travel, lanes.broadcast(query.cap[term])))
    return value


@helper
def bound_blocks(sites: Sites, prices: PriceTable, kind: int, query: Query, terms: int) -> int:
    """Notes the least value that each block could have, and returns the best block's best bay."""
    lowest = NEVER
    best = 0
    for at in range(0, query.block_bound.shape[1], WIDTH):
        floor = _priced(sites.block_seconds, prices.block, kind, query, terms, at)
        lanes.store(query.block_bound, 0, at, floor)
        if lanes.least(floor) < lowest:
            lowest = lanes.least(floor)
            best = at
    while query.block_bound[0, best] > lowest:
        best += 1
    floor = _priced(sites.bay_seconds, prices.bay, kind, query, terms, as_int64(best * WIDTH))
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
    site = query.found_site
    value = query.found_value
    found = 0
    turn = -1
    first_block = first_bay // WIDTH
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
                        site[place] = site[place - _ONE]
                        value[place] = value[place - _ONE]
                        place -= _ONE
                    site[place] = first_site + lane
                    value[place] = candidate
                    if found == wanted:
                        below = value[found - 1]
    return found
