"""Simulated annealing, with each move priced from the two items that it touches."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.randomness import Stream, random_below, random_unit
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
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Sites

# Where a move may add a copy instead of swapping two, how often it does.
_COPY_CHANCE = 0.2


class Geometry(NamedTuple):
    """The shape of an aisle and where the stations stand, for kernels that propose nearby slots."""

    sides: int
    levels: int
    columns: int
    station_aisle: Ints  # from 0
    station_column: Ints  # from 0


def geometry_of(space: SearchSpace) -> Geometry:
    stations = space.problem.equipment.station_points
    _, sides, levels, columns = space.problem.grid.shape
    return Geometry(sides, levels, columns, stations.aisle - 1, stations.column - 1)


def anneal(
    space: SearchSpace,
    layout: Ints,
    heat: Floats,
    slots: Ints,
    moves: int,
    stream: Stream,
    cranes: CraneLoads | None = None,
) -> Ints:
    """The layout after `moves` tries, each of which swaps or duplicates a copy in one of `slots`.

    `heat` is, by site, the most seconds that a move into it may lose; it cools to nothing. With
    `cranes`, a move is judged by their cost instead of by travel alone.
    """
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
    """Anneals `stock` in place. `spare` is how many more copies the rules allow in all."""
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
        swapping = not copying and other != EMPTY
        if swapping and not sites.allowed[needs.kind[other], sites.of_slot[source]]:
            continue
        vacated = nowhere if copying else source
        travel, other_travel, change = price_exchange(stock, item, vacated, target, vacated)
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
        note_travel(stock, item, travel, other, other_travel)
        if cranes is not None:
            shift_loads(cranes)
        if copying and other == EMPTY:
            spare -= 1


@helper
def _propose(stock: Stock, geometry: Geometry, source: int, item: int, stream: Stream) -> int:
    """A slot to which the copy of `item` in `source` might go.

    It is near `source`, near the same place in another aisle, at about the same level near one of
    the item's stations, or now and then anywhere.
    """
    sides = geometry.sides
    levels = geometry.levels
    columns = geometry.columns
    column = source % columns
    level = source // columns % levels
    aisle = source // (columns * levels * sides)
    first = stock.needs.start[item]
    entries = stock.needs.start[item + 1] - stock.needs.start[item]
    # Of 100 proposals, 5 go anywhere, 30 to a station, 15 to any aisle, and 50 stay near.
    chance = random_unit(stream)
    if chance < 0.05:
        return random_below(stream, len(stock.layout))
    if chance > 0.85:
        aisle = random_below(stream, len(stock.layout) // (columns * levels * sides))
    if chance < 0.35 and entries:
        station = stock.needs.station[first + random_below(stream, as_int64(entries))]
        aisle = as_int64(geometry.station_aisle[station])
        column = as_int64(geometry.station_column[station])
    # Then up to one level and eight columns to either side.
    level += random_below(stream, as_int64(3)) - 1
    column += int(12 * (random_unit(stream) - 0.5) * (0.4 + random_unit(stream)))
    level = min(max(level, 0), levels - 1)
    column = min(max(column, 0), columns - 1)
    side = random_below(stream, sides)
    return ((aisle * sides + side) * levels + level) * columns + column
