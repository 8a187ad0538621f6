"""Simulated annealing, with each move priced from the two items that it touches."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.compiled.decorators import as_int64, helper, step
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

_COPY_CHANCE = 0.2


class Geometry(NamedTuple):
    sides: int
    levels: int
    columns: int
    station_aisle: Ints  # from 0
    station_column: Ints


def geometry_of(space: SearchSpace) -> Geometry:
    stations = space.problem.equipment.station_points
    return Geometry(*space.problem.grid.shape[1:], stations.aisle - 1, stations.column - 1)


def anneal(
    space: SearchSpace,
    layout: Ints,
    heat: Floats,
    slots: Ints,
    moves: int,
    stream: Stream,
    cranes: CraneLoads | None = None,
) -> Ints:
    """Tries `moves` moves that start in `slots`. `heat`, in seconds by site, cools to nothing."""
    stock = take_stock(space, layout)
    geometry = geometry_of(space)
    spare = space.needs.most_in_all - int(stock.copies.sum())
    _anneal(
        stock, space.sites, geometry, heat, slots.astype(np.int32), moves, spare, stream, cranes
    )
    return stock.layout


@step
def _anneal(
    stock: Stock,
    sites: Sites,
    geometry: Geometry,
    heat: Floats,
    slots: Ints,
    moves: int,
    spare: int,
    stream: Stream,
    cranes: CraneLoads | None,
) -> None:
    needs = stock.needs
    nowhere = as_int64(END)
    for move in range(moves):
        source = as_int64(slots[random_below(stream, len(slots))])
        item = as_int64(stock.layout[source])
        if item == EMPTY:
            continue
        target = _propose(stock, geometry, source, item, stream)
        other = as_int64(stock.layout[target])
        site = sites.of_slot[target]
        if other == item or site == NO_SITE or not sites.allowed[needs.kind[item], site]:
            continue
        # Either a new copy takes the other's place, or the two swap.
        gives_way = spare > 0 if other == EMPTY else stock.copies[other] > needs.least[other]
        copying = gives_way and stock.copies[item] < needs.most[item]
        copying = copying and random_unit(stream) < _COPY_CHANCE
        if not (
            copying or other == EMPTY or sites.allowed[needs.kind[other], sites.of_slot[source]]
        ):
            continue
        vacated = nowhere if copying else source
        travel, others, change = price_exchange(stock, item, vacated, target, vacated)
        if cranes is not None:
            change = price_loads(stock, cranes, item, vacated, target, vacated, change)
        # A triangular threshold stands in for the exponential, whose last digit varies by machine.
        warmth = heat[site] * (1 - move / moves) ** 2
        if change > warmth * random_unit(stream) * random_unit(stream):
            continue
        refill(stock, source, item if copying else other, target, item)
        if lacks_aisles(stock, item) or lacks_aisles(stock, other):
            refill(stock, source, item, target, other)
            continue
        note_travel(stock, item, travel, other, others)
        if cranes is not None:
            shift_loads(cranes)
        spare -= copying and other == EMPTY


@helper
def _propose(stock: Stock, geometry: Geometry, source: int, item: int, stream: Stream) -> int:
    """A slot near `source`, near its like in another aisle, or at about its level near one of the item's stations."""
    sides = geometry.sides
    levels = geometry.levels
    columns = geometry.columns
    column = source % columns
    level = source // columns % levels
    aisle = source // (columns * levels * sides)
    first = stock.needs.start[item]
    entries = stock.needs.start[item + 1] - stock.needs.start[item]
    chance = random_unit(stream)
    if chance < 0.05:
        return random_below(stream, len(stock.layout))
    if chance > 0.85:
        aisle = random_below(stream, len(stock.layout) // (columns * levels * sides))
    if chance < 0.35 and entries:
        station = stock.needs.station[first + random_below(stream, as_int64(entries))]
        aisle = as_int64(geometry.station_aisle[station])
        column = as_int64(geometry.station_column[station])
    level += random_below(stream, as_int64(3)) - 1
    column += int(12 * (random_unit(stream) - 0.5) * (0.4 + random_unit(stream)))
    level = min(max(level, 0), levels - 1)
    column = min(max(column, 0), columns - 1)
    return ((aisle * sides + random_below(stream, sides)) * levels + level) * columns + column
