"""The search for the sites that suit a copy best, at given prices.

A copy has a term for each station that it serves. Its value at a site is the site's price plus,
over its terms, `min(weight * seconds, cap)`. Tiles, bays and blocks are those of `sites.py`.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned
from kinematics.compiled import lanes
from kinematics.compiled.decorators import as_int64, helper
from kinematics.equipment.lookups import seconds_of_eight
from kinematics.equipment.time_windows import TimeWindows, least_of_eights
from strategies.space.sites import Sites

# numba would make a float of an unsigned integer less a plain 1.
_ONE = np.uint64(1)
# The rows of `Query.values`.
_TILES = 0
_SITES = 1
_BAYS = 2


class PriceTable(NamedTuple):
    """Site prices as each kind of item sees them: NEVER where it may not go.

    A tile, a bay or a block has the least price of its sites.
    """

    site: Floats  # kind x site
    tile: Floats  # kind x tile
    bay: Floats  # kind x bay
    block: Floats  # kind x block


class Query(NamedTuple):
    """Scratch space for `cheapest_sites`: the terms that go in, and the sites that come out."""

    station: Ints  # by term
    weight: Floats  # by term: one-way journeys a month
    cap: Floats  # by term: the most that it can cost
    block_bound: Floats  # 1 x block: the least value that each could have
    values: Floats  # 3 x WIDTH: those of the tiles, sites and bays in hand
    found_site: Ints
    found_value: Floats


def price_table(sites: Sites, prices: Floats) -> PriceTable:
    table = aligned(len(sites.allowed), max(1, sites.size), NEVER)
    table[:, : sites.size] = np.where(sites.allowed, prices, NEVER)
    tiles = least_of_eights(table)
    bays = least_of_eights(tiles)
    return PriceTable(table, tiles, bays, least_of_eights(bays))


def new_query(sites: Sites, most_found: int) -> Query:
    """Scratch space for searches that want up to `most_found` sites."""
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
    """The least values of the eight bays or blocks from `at` on, as one vector."""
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
    """The values of the eight sites from `at` on, or the least values of eight tiles, as one vector."""
    value = lanes.load(prices, kind, at)
    for term in range(terms):
        travel = seconds_of_eight(times, at, as_int64(query.station[term]))
        travel = lanes.multiply(travel, lanes.broadcast(query.weight[term]))
        value = lanes.add(value, lanes.minimum(travel, lanes.broadcast(query.cap[term])))
    return value


@helper
def bound_blocks(sites: Sites, prices: PriceTable, kind: int, query: Query, terms: int) -> int:
    """Fills `query.block_bound` for its first `terms` terms, and returns the best block's best bay.

    Call it before `cheapest_sites`.
    """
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
    lanes.store(query.values, _BAYS, 0, floor)
    bay = 0
    while query.values[_BAYS, bay] > lanes.least(floor):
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
    """Finds up to `wanted` sites of least value for an item of `kind`, starting at `first_bay`.

    Only values under `below` count, and only one tile in `sparsity`, a power of two. `luck` picks
    those tiles and breaks ties. Returns how many it found; they are in `query`, best first.
    """
    blocks = sites.bay_seconds.shape[1] // WIDTH
    site = query.found_site
    value = query.found_value
    found = 0
    turn = -1
    first_block = first_bay // WIDTH
    # A turn is one bay. Blocks are taken from `first_bay`'s on, and round to the start.
    while (turn := turn + 1) < blocks * WIDTH:
        block = first_block + turn // WIDTH
        block -= blocks * (block >= blocks)
        if turn % WIDTH == 0:
            if query.block_bound[0, np.uint64(block)] >= below:
                # Skip this block, or eight at once if none of them can hold a good site.
                starts_eight = block % WIDTH == 0 and block + WIDTH <= blocks
                skips_eight = (
                    starts_eight and lanes.least(lanes.load(query.block_bound, 0, block)) >= below
                )
                skipped_blocks = WIDTH if skips_eight else 1
                turn += WIDTH * skipped_blocks - 1
                continue
            floor = _priced(sites.bay_seconds, prices.bay, kind, query, terms, block * WIDTH)
            lanes.store(query.values, _BAYS, 0, floor)
        bay = (first_bay + turn) & (WIDTH - 1)
        if query.values[_BAYS, np.uint64(bay)] >= below:
            continue
        first_tile = (block * WIDTH + bay) * WIDTH
        floor = _priced_places(sites.tile_times, prices.tile, kind, query, terms, first_tile)
        lanes.store(query.values, _TILES, 0, floor)
        for step in range(WIDTH):
            tile = (step + luck) & (WIDTH - 1)
            if query.values[_TILES, np.uint64(tile)] >= below:
                continue
            is_left_out = (first_tile + tile + (luck >> 3)) & (sparsity - 1)
            if is_left_out:
                continue
            first_site = (first_tile + tile) * WIDTH
            values = _priced_places(sites.times, prices.site, kind, query, terms, first_site)
            if lanes.least(values) >= below:
                continue
            lanes.store(query.values, _SITES, 0, values)
            for lane in range(WIDTH):
                candidate = query.values[_SITES, lane]
                if candidate < below:
                    # Insert it into the sorted list of those found.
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
