"""Layouts of a large rack, with a call for each region."""

import numpy as np

from islands.method import RunCalls
from islands.methods.bounding.divided_rack import DividedMethod, by_district
from islands.pools.held import put
from islands.pools.pool import Call
from islands.state import State
from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.randomness import generator_for, stream_for
from strategies.districts import placing
from strategies.districts.balancing import DistrictState
from strategies.districts.division import Division
from strategies.districts.placing import Census, Drawn
from strategies.districts.regions import Region, region_borders, regions_between, with_room
from strategies.memetic.evolution import assignment_effort

# Moves of annealing for each slot.
_MENDING_MOVES = 4  # after a rounding
_POLISHING_MOVES = 10
_FIRST_MOVES = 25  # on the first layout
# The share of a region by which the borders move each turn. The golden ratio is slow to repeat.
_GOLDEN_SHIFT = 0.618


def rounded(
    method: DividedMethod, state: State, infeasibility: float, generation: int, run_calls: RunCalls
) -> Ints:
    """A layout drawn from the districts' columns in `state`, and placed region by region."""
    assert state.relaxation is not None
    space = method.division.space
    fine = _borders(method.division, 2 * generation)
    arguments = [
        (n, district_state, fine, generation)
        for n, district_state in enumerate(state.district_states)
    ]
    drawn, census = by_district(method, draw_district, arguments, run_calls)

    demanded = np.sum([own.demanded for own in census], axis=0)
    borders = with_room(space, fine, demanded)
    firsts = np.searchsorted(fine, borders[:-1])
    sure = np.add.reduceat(demanded.sum(axis=1), firsts)
    counts = np.add.reduceat([own.drawn for own in census], firsts, axis=1)
    regions = regions_between(space, borders, sure, counts.sum(axis=0))

    prices = put(state.relaxation.prices[:-1], run_calls)
    effort = assignment_effort(infeasibility)
    calls = {}
    for region, by_its_districts in zip(regions, counts.T, strict=True):
        theirs = [drawn[n] for n in np.flatnonzero(by_its_districts).tolist()]
        if theirs:
            calls[region] = Call(place_region, (region, theirs, prices, effort, generation))
    return _joined(method.division, calls, run_calls)


def polished(method: DividedMethod, layout: Ints, generation: int, run_calls: RunCalls) -> Ints:
    """`layout` after annealing each region on its own."""
    space = method.division.space
    borders = _borders(method.division, 2 * generation + 1)
    ends = space.sites.slot_start[borders]
    stored = np.add.reduceat((layout[space.sites.slots] != EMPTY).astype(int), ends[:-1])
    regions = regions_between(space, borders, stored, np.diff(ends))
    held = put(method.division.renumbered(layout), run_calls)
    calls = {region: Call(polish_region, (region, held, generation)) for region in regions}
    return _joined(method.division, calls, run_calls)


def draw_district(
    method: DividedMethod,
    district: int,
    district_state: DistrictState,
    borders: Ints,
    generation: int,
) -> tuple[Drawn, Census]:
    """Draws a district's copies from its columns, and counts them in the regions between `borders`."""
    whole = method.division.whole
    random = generator_for(method.archipelago.seed, generation, district, 1)
    needs = whole.needs_of(district)
    first = int(whole.borders[district])
    drawn = placing.draw_copies(needs, first, district_state.rack_columns, random)
    return drawn, placing.census_of(method.division.space, drawn.copies, borders)


def place_region(
    method: DividedMethod,
    region: Region,
    drawn: list[Drawn],
    prices: Floats,
    effort: float,
    generation: int,
) -> Ints:
    space = method.division.space
    stream = stream_for(method.archipelago.seed, generation, region.first, 2)
    return placing.place_copies(space, region, drawn, prices, effort, _MENDING_MOVES, stream)


def polish_region(method: DividedMethod, region: Region, layout: Ints, generation: int) -> Ints:
    stream = stream_for(method.archipelago.seed, generation, region.first, 3)
    moves = _POLISHING_MOVES if generation else _FIRST_MOVES
    return placing.polish(method.division.space, region, layout, moves, stream)


def _borders(division: Division, turn: int) -> Ints:
    """The regions' borders. They move each turn, so that no copy stays cut off from its neighbours."""
    return region_borders(division.whole.tracts, division.whole.districts, turn * _GOLDEN_SHIFT % 1)


def _joined(division: Division, calls: dict[Region, Call], run_calls: RunCalls) -> Ints:
    """Runs each region's call, and joins the results into a layout with the items' own numbers."""
    layout = np.full(division.space.problem.slot_count, EMPTY, np.int32)
    # The largest go first, so that no worker is left with one at the end.
    regions = sorted(calls, key=lambda region: region.first - region.end)
    for region, items in zip(regions, run_calls([calls[one] for one in regions]), strict=True):
        layout[region.slots(division.space)] = items
    return division.restored(layout)
