"""The fewest crane moves that turn one layout into another, in an order that can be carried out."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.demand import sum_by
from kinematics.equipment.cranes import Cranes
from kinematics.equipment.grid import IO_COLUMN, IO_LEVEL, Points, SlotGrid
from kinematics.evaluator import travel_by_entry
from kinematics.problem import Problem
from strategies.feasibility.faults import Faults

# In place of a slot: the I/O point, where a copy is parked, brought in or taken out.
OUTSIDE = -1


class Move(NamedTuple):
    """One copy's move between two slots. Either may be OUTSIDE."""

    item: int
    source: int
    target: int

    def mends(self, faults: Faults) -> bool:
        """Whether it clears a misplaced copy, fills a pinned slot, or moves an item at fault."""
        clears = self.source != OUTSIDE and faults.misplaced[self.source]
        fills = self.target != OUTSIDE and faults.unfilled[self.target]
        return bool(clears or fills or faults.items[self.item])


class _Change(NamedTuple):
    """A slot, and the items that it holds before and after. Either may be EMPTY."""

    slot: int
    old: int
    new: int


class Cycle(NamedTuple):
    """Moves that belong together, and leave nothing parked.

    No two cycles share an item. Nor do they share a slot, unless one mends and the other follows it.
    """

    moves: list[Move]
    parks: bool  # whether the last move fetches the copy that the first one parked
    saving: float  # seconds a month

    @property
    def added_copies(self) -> int:
        """The copies that it brings in, less those that it takes out."""
        return sum((move.source == OUTSIDE) - (move.target == OUTSIDE) for move in self.moves)


def plan_moves(
    problem: Problem, before: Ints, after: Ints, faults: Faults | None = None
) -> list[Cycle]:
    """The cycles that turn `before` into `after`, those that save most for each move first.

    Given the `faults` of `before`, a cycle that mends ends as early as it can. `in_working_order`
    must then put it ahead of its remainder.
    """
    entries = problem.demand.item_of_entries()
    saved = travel_by_entry(problem, before) - travel_by_entry(problem, after)
    saving = sum_by(entries, saved, problem.item_count)
    unpriced = cycles_between(before, after, problem.equipment.nearness())
    if faults:
        unpriced = [part for cycle in unpriced for part in _cut_once_mended(cycle, faults)]
    cycles = []
    for cycle in unpriced:
        items = list({move.item for move in cycle.moves})
        cycles.append(cycle._replace(saving=float(saving[items].sum())))
    cycles.sort(key=lambda cycle: -cycle.saving / len(cycle.moves))
    return cycles


def _cut_once_mended(cycle: Cycle, faults: Faults) -> list[Cycle]:
    """The cycle in two parts, of which the second mends nothing, or else the cycle whole.

    The rules hold between the parts, as no item is in both and the second adds no copies in all.
    """
    moves = cycle.moves
    mending = [step for step, move in enumerate(moves) if move.mends(faults)]
    if cycle.parks or not mending:
        return [cycle]
    last_step = {move.item: step for step, move in enumerate(moves)}
    end = mending[-1]
    for step, move in enumerate(moves):
        if step <= end:
            end = max(end, last_step[move.item])
    remainder = cycle._replace(moves=moves[end + 1 :])
    if not remainder.moves or remainder.added_copies:
        return [cycle]
    return [cycle._replace(moves=moves[: end + 1]), remainder]


def cycles_between(before: Ints, after: Ints, io_seconds: Floats | None = None) -> list[Cycle]:
    """The cycles that turn `before` into `after`, in no order and without their savings.

    Given each slot's `io_seconds`, a cycle that parks a copy takes the one nearest to an I/O point.
    """
    cycles = []
    for slots in _tied_slots(before, after):
        if io_seconds is not None:
            slots.sort(key=io_seconds.__getitem__)
        changes = [_Change(slot, int(before[slot]), int(after[slot])) for slot in slots]
        moves, parks = _moves(changes)
        cycles.append(Cycle(moves, parks, saving=0.0))
    return cycles


def cycle_lengths(before: Ints, after: Ints) -> list[int]:
    """The number of moves in each cycle that turns `before` into `after`."""
    return [len(cycle.moves) for cycle in cycles_between(before, after)]


def carry_out(layout: Ints, cycles: list[Cycle]) -> Ints:
    """The layout after these cycles. `layout` is left as it is."""
    layout = layout.copy()
    for item, source, target in (move for cycle in cycles for move in cycle.moves):
        if source != OUTSIDE:
            layout[source] = EMPTY
        if target != OUTSIDE:
            layout[target] = item
    return layout


def _tied_slots(before: Ints, after: Ints) -> list[list[int]]:
    """The changed slots, in groups that are linked through their items."""
    changed = np.flatnonzero(before != after).tolist()
    slots_of = defaultdict(list)
    for slot in changed:
        for item in {int(before[slot]), int(after[slot])} - {EMPTY}:
            slots_of[item].append(slot)
    groups = []
    seen = set()
    for first in changed:
        if first not in seen:
            seen.add(first)
            group = [first]
            groups.append(group)
            for slot in group:
                linked = slots_of.pop(int(before[slot]), []) + slots_of.pop(int(after[slot]), [])
                new = [other for other in dict.fromkeys(linked) if other not in seen]
                group += new
                seen.update(new)
    return groups


def _moves(changes: list[_Change]) -> tuple[list[Move], bool]:
    """The moves that make one group's changes, in order, and whether the first parks a copy.

    Each change is an edge from its old item to its new one, and an Euler tour orders them. Between
    two edges in a row, the item that they share moves from the second's slot to the first's.
    """
    wanted: dict[int, int] = defaultdict(int)
    for _, old, new in changes:
        wanted[old] -= 1
        wanted[new] += 1
    edges = list(changes)
    # Copies that come in or go out get edges too, so that every item has as many in as out.
    for item, extra in wanted.items():
        if item == EMPTY:
            continue
        if extra > 0:
            edges += [_Change(OUTSIDE, item, EMPTY)] * extra
        else:
            edges += [_Change(OUTSIDE, EMPTY, item)] * -extra
    leaving = defaultdict(list)
    for edge in reversed(edges):
        leaving[edge.old].append(edge)
    parks = EMPTY not in leaving
    trail = [_Change(OUTSIDE, EMPTY, changes[0].old if parks else EMPTY)]
    tour = []
    while trail:
        if onward := leaving[trail[-1].new]:
            trail.append(onward.pop())
        else:
            tour.append(trail.pop())
    tour.reverse()
    sources = [edge.slot for edge in tour[1:]] + [OUTSIDE]
    moves = [Move(edge.new, source, edge.slot) for edge, source in zip(tour, sources, strict=True)]
    return [move for move in moves if move.item != EMPTY], parks


class Route(NamedTuple):
    """Where each move starts and ends. The I/O point is side 1, level 1, column 0."""

    start: Ints  # move x (aisle, side, level, column)
    end: Ints


def route_of(grid: SlotGrid, cycles: list[Cycle]) -> Route:
    """The addresses at which the moves of these cycles start and end."""
    ends = [(move.source, move.target) for cycle in cycles for move in cycle.moves]
    slots = np.array(ends, int).reshape(-1, 2)
    places = np.stack(grid.address(np.maximum(slots, 0)), axis=-1)
    outside = slots == OUTSIDE
    # OUTSIDE is the I/O point of the aisle in which the move's other end lies.
    other_end = places[:, ::-1][outside]
    places[outside] = np.maximum(other_end * [1, 0, 0, 0], [0, 1, IO_LEVEL, IO_COLUMN])
    last = -1
    for cycle in cycles:
        first = last + 1
        last = last + len(cycle.moves)
        if cycle.parks:
            # The parked copy is fetched from where the first move left it.
            places[last, 0] = places[first, 1]
    return Route(places[:, 0], places[:, 1])


def crane_seconds(cranes: Cranes, route: Route) -> Floats:
    """The seconds of each move: the empty runs to it, its legs and their forks.

    Cranes start at their I/O points.
    """
    legs = cranes.legs(_points(route.start), _points(route.end))
    move_seconds = cranes.move_timer()
    io_point = (IO_LEVEL, IO_COLUMN)
    crane_at: dict[int, tuple[int, int]] = defaultdict(lambda: io_point)
    empty = np.zeros(len(route.start))
    for move, (aisle, _, level, column) in enumerate(route.start.tolist()):
        to_aisle, _, to_level, to_column = route.end[move].tolist()
        empty[move] = move_seconds(crane_at[aisle], (level, column))
        if legs.is_conveyed[move]:
            empty[move] += move_seconds(crane_at[to_aisle], io_point)
            crane_at[aisle] = io_point
        crane_at[to_aisle] = (to_level, to_column)
    return empty + legs.seconds + cranes.forks_of_a_leg * (1 + legs.has_second)


def _points(addresses: Ints) -> Points:
    aisle, _, level, column = addresses.T
    return Points(aisle, level, column)
