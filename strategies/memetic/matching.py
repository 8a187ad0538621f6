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
_FAR = 1e300
_LEAST_VISITS = 16


class Side(NamedTuple):
    start: Ints  # node n has arcs start[n] to start[n + 1]
    other: Ints
    cost: Floats
    dual: Floats
    floor: Floats
    partner: Ints


class Frontier(NamedTuple):
    """Dijkstra's working space, by node of the far side."""

    distance: Floats
    previous: Ints
    heap: Ints
    place: Ints  # in the heap; _NEW before, _SETTLED after
    seen: Ints


_NEW = -1
_SETTLED = -2


def match(
    row: Ints, column: Ints, cost: Floats, skip_cost: Floats, prices: Floats, effort: float
) -> Ints:
    """Each row's column, or UNMATCHED. Arcs are sorted by row. Good `prices` only save time.

    Rows whose `skip_cost` is infinite must have some way of all being matched. The result is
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
    waiting = 0
    for node in range(len(near.dual)):
        waiting += near.partner[node] == UNMATCHED and near.dual[node] > near.floor[node]
    for node in range(len(near.dual)):
        if near.partner[node] == UNMATCHED and near.dual[node] > near.floor[node]:
            # Most paths are short, so each may take several times its share of what is left.
            visits -= _augment(
                near, far, frontier, node, _LEAST_VISITS + 4 * max(visits, 0) // waiting
            )
            waiting -= 1


@helper
def _augment(near: Side, far: Side, frontier: Frontier, root: int, most_visits: int) -> int:
    """Follows the cheapest alternating path, to a free far node or a near one that drops out."""
    distance, previous, heap, place, seen = frontier
    queued = touched = as_int64(0)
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
    while end != UNMATCHED:
        node = previous[end]
        far.partner[end] = node
        near.partner[node], end = end, near.partner[node]
    return visits


@helper
def _pop(frontier: Frontier, queued: int) -> int:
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
