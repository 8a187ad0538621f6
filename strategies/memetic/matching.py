"""An exact assignment of rows to columns over a sparse list of arcs, started from given prices.

Rows and columns are treated alike. Each has a dual value with a floor: a row's is minus the cost
of leaving it out, and a column's is 0. The matching is optimal once every arc has
`cost + row dual + column dual >= 0`, matched arcs have 0, and all else is on its floor.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints, starts_of
from kinematics.compiled.decorators import as_int64, helper, step

UNMATCHED = -1
# The length of a path that is yet to be found.
_FAR = 1e300
# Each path may visit so many nodes, however little effort is left.
_LEAST_VISITS = 16


class Side(NamedTuple):
    """The rows or the columns, as nodes with their arcs to the other side."""

    start: Ints  # node n has arcs start[n] to start[n + 1]
    other: Ints  # by arc: the node at its other end
    cost: Floats  # by arc
    dual: Floats  # by node
    floor: Floats  # by node
    partner: Ints  # by node: the one that it is matched to, or UNMATCHED


class Frontier(NamedTuple):
    """Dijkstra's working space, by node of the far side."""

    distance: Floats
    previous: Ints
    heap: Ints
    place: Ints  # in the heap; _NEW before, _SETTLED after
    seen: Ints  # the nodes that this search has queued


_NEW = -1
_SETTLED = -2


def match(
    row: Ints, column: Ints, cost: Floats, skip_cost: Floats, prices: Floats, effort: float
) -> Ints:
    """The cheapest matching: each row's column, or UNMATCHED.

    Arc a joins `row[a]` to `column[a]` at `cost[a]`; arcs are sorted by row. `skip_cost` is the
    cost of leaving each row out, and the rows for which it is infinite must have some way of all
    being matched. `prices` are the columns' first duals: good ones only save time. The result is
    optimal unless that takes over `effort` visits to each node; then paths are cut short.
    """
    row_count = len(skip_cost)
    column_count = len(prices)
    rows = Side(
        start=starts_of(np.bincount(row, minlength=row_count)),
        other=column.astype(np.int32),
        cost=cost,
        dual=np.empty(row_count),
        floor=-skip_cost,
        partner=np.full(row_count, UNMATCHED, np.int32),
    )
    columns = Side(
        start=starts_of(np.bincount(column, minlength=column_count)),
        other=np.empty_like(rows.other),
        cost=np.empty_like(cost),
        dual=prices.copy(),
        floor=np.zeros(column_count),
        partner=np.full(column_count, UNMATCHED, np.int32),
    )
    size = max(row_count, column_count)
    previous, heap, place, seen = np.full((4, size), _NEW, np.int32)
    frontier = Frontier(np.empty(size), previous, heap, place, seen)
    _prepare(rows, columns, columns.start.copy())
    _settle(rows, columns, frontier, int(effort * size))
    _settle(columns, rows, frontier, int(effort * size))
    return rows.partner


@step
def _prepare(rows: Side, columns: Side, cursor: Ints) -> None:
    """Lists the arcs by column, and lets each row take its best column if that is free."""
    for row in range(len(rows.dual)):
        best = UNMATCHED
        dual = rows.floor[row]
        for arc in range(rows.start[row], rows.start[row + 1]):
            column = rows.other[arc]
            columns.other[cursor[column]] = row
            columns.cost[cursor[column]] = rows.cost[arc]
            cursor[column] += 1
            profit = -rows.cost[arc] - columns.dual[column]
            if profit > dual or (profit == dual and columns.partner[column] == UNMATCHED):
                best = column
                dual = profit
        rows.dual[row] = dual
        if best != UNMATCHED and columns.partner[best] == UNMATCHED:
            rows.partner[row] = best
            columns.partner[best] = row


@step
def _settle(near: Side, far: Side, frontier: Frontier, visits: int) -> None:
    """Matches each unmatched near node, or brings it to its floor, in about `visits` visits in all."""
    waiting = 0
    for node in range(len(near.dual)):
        waiting += near.partner[node] == UNMATCHED and near.dual[node] > near.floor[node]
    for node in range(len(near.dual)):
        if near.partner[node] == UNMATCHED and near.dual[node] > near.floor[node]:
            # Most paths are short, so each may take several times its share of what is left.
            most_visits = _LEAST_VISITS + 4 * max(visits, 0) // waiting
            visits -= _augment(near, far, frontier, node, most_visits)
            waiting -= 1


@helper
def _augment(near: Side, far: Side, frontier: Frontier, root: int, most_visits: int) -> int:
    """Follows the cheapest alternating path from `root`, and returns how many nodes it visited.

    The path ends at a free far node, or at a near one that drops out. After `most_visits` the best
    path so far is taken. Duals and partners are updated in place.
    """
    distance, previous, heap, place, seen = frontier
    queued = as_int64(0)
    touched = as_int64(0)
    node = root
    reached = 0.0
    visits = 1
    length = _FAR
    dropped = root
    end = UNMATCHED
    while True:
        base = reached + near.dual[node]
        if base - near.floor[node] < length:
            length = base - near.floor[node]
            dropped = node
            end = UNMATCHED
        for arc in range(np.uint32(near.start[node]), np.uint32(near.start[node + 1])):
            other = np.uint32(near.other[arc])
            through = max(base + near.cost[arc] + far.dual[other], reached)
            at = as_int64(place[other])
            if through >= length or at == _SETTLED or (at != _NEW and through >= distance[other]):
                continue
            previous[other] = node
            if far.partner[other] == UNMATCHED:
                length = through
                end = as_int64(other)
                continue
            if at == _NEW:
                seen[touched] = other
                at = queued
                touched = touched + 1
                queued = queued + 1
            distance[other] = through
            # Sift it up the heap.
            while at > 0 and distance[heap[(at - 1) // 2]] > through:
                heap[at] = heap[(at - 1) // 2]
                place[heap[at]] = at
                at = (at - 1) // 2
            heap[at] = other
            place[other] = at
        if queued == 0 or distance[heap[0]] >= length:
            reached = length
            break
        if visits >= most_visits and length < _FAR:
            break
        visits += 1
        nearest = _pop(frontier, queued)
        node = far.partner[nearest]
        reached = distance[nearest]
        queued = queued - 1
    # Move the duals, so that the path's arcs cost nothing.
    for other in seen[:touched]:
        if place[other] == _SETTLED:
            far.dual[other] += reached - distance[other]
            near.dual[far.partner[other]] -= reached - distance[other]
        place[other] = _NEW
    near.dual[root] -= reached
    if end == UNMATCHED:
        near.dual[dropped] = near.floor[dropped]
        end = near.partner[dropped]
        near.partner[dropped] = UNMATCHED
    # Flip the arcs along the path, from its end back to the root.
    while end != UNMATCHED:
        node = previous[end]
        far.partner[end] = node
        near.partner[node], end = end, near.partner[node]
    return visits


@helper
def _pop(frontier: Frontier, queued: int) -> int:
    """Takes the nearest node off a heap of `queued` nodes, marks it settled, and returns it."""
    distance, _, heap, place, _ = frontier
    nearest = heap[0]
    last = heap[queued - 1]
    at = 0
    while 2 * at + 1 < queued - 1:
        child = 2 * at + 1
        child += child + 1 < queued - 1 and distance[heap[child + 1]] < distance[heap[child]]
        if distance[heap[child]] >= distance[last]:
            break
        heap[at] = heap[child]
        place[heap[at]] = at
        at = child
    heap[at] = last
    place[last] = at
    place[nearest] = _SETTLED
    return nearest
