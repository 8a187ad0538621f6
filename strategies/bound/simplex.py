"""The LP relaxation of a subproblem: which sites to pay for, and whom each one serves.

A column is a site with some of the item's demand entries. The rows cover each entry once, and
hold the number of copies between its limits. The LP only proposes: the bound is computed
from its multipliers afresh, so an inexact or unfinished solve cannot make the bound wrong.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned
from kinematics.compiled import lanes
from kinematics.compiled.decorators import as_int64, helper
from kinematics.randomness import Stream, random_unit

# The columns that are not sites. Entry e left uncovered is `_UNCOVERED - e`.
_SPARE = -1  # the slack of the row for the most copies
_IDLE = -2  # a copy that serves nobody
_SURPLUS = -3  # the surplus of the row for the least copies
_UNCOVERED = -4
_PIVOT_TOLERANCE = 1e-7
NEGLIGIBLE = 1e-4  # a basic column's level below this counts as 0


class Simplex(NamedTuple):
    """The shortlist of sites, and a revised simplex over it. Rows: entries, most, least."""

    site: Ints  # the shortlist
    price: Floats  # 1 x shortlist
    travel: Floats  # entry x shortlist
    penalty: Floats  # by entry: the cost of leaving it uncovered, which caps its multiplier
    inverse: Floats  # of the basis, row x row
    basis: Ints  # by row: its basic column
    level: Floats  # of each basic column
    multiplier: Floats  # 1 x row
    direction: Floats  # by row: the entering column in terms of the basis
    support: Ints  # the rows of the entering column
    values: Floats  # scratch for one vector of reduced costs


def new_simplex(most_entries: int) -> Simplex:
    rows = most_entries + 2
    shortlist = 64 + 24 * most_entries
    return Simplex(
        site=np.zeros(shortlist, np.int32),
        price=aligned(1, shortlist),
        travel=aligned(rows, shortlist),
        penalty=np.zeros(rows),
        inverse=aligned(rows, rows),
        basis=np.zeros(rows, np.int32),
        level=np.zeros(rows),
        multiplier=aligned(1, rows),
        direction=np.zeros(rows),
        support=np.zeros(rows, np.int32),
        values=aligned(1, WIDTH),
    )


@helper
def restart(
    lp: Simplex, entries: int, least: int, most: int, idle_price: float, stream: Stream
) -> None:
    """Resets the basis to leave every entry uncovered, for between `least` and `most` copies.

    A little noise on the right-hand sides keeps the simplex from stalling.
    """
    for row in range(entries + 2):
        for at in range(0, entries + 2, WIDTH):
            lanes.store(lp.inverse, row, at, lanes.broadcast(0.0))
        lp.inverse[row, row] = 1.0
        lp.basis[row] = _UNCOVERED - row
        lp.level[row] = 1 + 1e-7 * random_unit(stream)
        lp.multiplier[0, row] = lp.penalty[row]
    lp.basis[entries] = _SPARE
    lp.basis[entries + 1] = _IDLE
    lp.level[entries] = most + 1e-6
    lp.level[entries + 1] = max(least - 1e-6, 0.0)
    lp.multiplier[0, entries] = 0.0
    lp.multiplier[0, entries + 1] = idle_price


@helper
def solve(
    lp: Simplex, entries: int, listed: int, idle_price: float, tolerance: float, pivots: int
) -> int:
    """Pivots until no listed column gains `tolerance`. Returns what is left of `pivots`."""
    for padding in range(listed, (listed + WIDTH - 1) // WIDTH * WIDTH):
        lp.price[0, padding] = NEVER
    while pivots > 0:
        column, reduced = _entering(lp, entries, listed, idle_price)
        if reduced > -tolerance:
            break
        if _pivot(lp, entries, column, reduced):
            pivots -= 1
        else:
            pivots = 0
    return pivots


@helper
def raise_penalty(lp: Simplex, entries: int, row: int, amount: float) -> None:
    """Adds `amount` to the penalty of the entry that basic `row` leaves uncovered."""
    lp.penalty[_UNCOVERED - lp.basis[row]] += amount
    _add_row(lp.multiplier, as_int64(0), lp.inverse, row, amount, entries + 2)


@helper
def uncovered_entry(lp: Simplex, row: int) -> int:
    """The entry that basic `row` leaves uncovered, or -1."""
    if lp.basis[row] <= _UNCOVERED and lp.level[row] > NEGLIGIBLE:
        return _UNCOVERED - lp.basis[row]
    return -1


@helper
def _entering(lp: Simplex, entries: int, listed: int, idle_price: float) -> tuple[int, float]:
    """The column with the least reduced cost, and that cost."""
    multiplier = lp.multiplier[0]
    at_most = multiplier[entries]
    at_least = multiplier[entries + 1]
    column = as_int64(_SPARE)
    reduced = -at_most
    if idle_price - at_least < reduced:
        column = as_int64(_IDLE)
        reduced = idle_price - at_least
    if at_least < reduced:
        column = as_int64(_SURPLUS)
        reduced = at_least
    earned = at_most + at_least
    for entry in range(entries):
        earned += multiplier[entry]
        if lp.penalty[entry] - multiplier[entry] < reduced:
            column = as_int64(_UNCOVERED - entry)
            reduced = lp.penalty[entry] - multiplier[entry]
    best_at = -1
    for at in range(0, listed, WIDTH):
        value = lanes.subtract(lanes.load(lp.price, 0, at), lanes.broadcast(earned))
        for entry in range(entries):
            travel = lanes.load(lp.travel, entry, at)
            value = lanes.add(value, lanes.minimum(travel, lanes.broadcast(multiplier[entry])))
        if lanes.least(value) < reduced:
            best_at = at
            reduced = lanes.least(value)
            lanes.store(lp.values, 0, 0, value)
    if best_at >= 0:
        column = as_int64(best_at)
        while lp.values[0, column - best_at] != reduced:
            column += 1
    return int(column), reduced


@helper
def _pivot(lp: Simplex, entries: int, column: int, reduced: float) -> bool:
    """Brings `column`, whose reduced cost is `reduced`, into the basis. False if no row can leave."""
    rows = entries + 2
    support = lp.support
    inverse = lp.inverse
    level = lp.level
    count = 1
    if column >= 0:
        support[0] = entries
        support[1] = entries + 1
        count = 2
        for entry in range(entries):
            support[count] = entry
            count += lp.travel[entry, column] < lp.multiplier[0, entry]
    elif column <= _UNCOVERED:
        support[0] = _UNCOVERED - column
    else:
        support[0] = entries if column == _SPARE else entries + 1
    sign = -1.0 if column == _SURPLUS else 1.0
    leaving = -1
    step_size = NEVER
    for row in range(rows):
        change = 0.0
        for index in range(count):
            change += inverse[row, np.uint32(support[index])]
        change *= sign
        lp.direction[row] = change
        if change > _PIVOT_TOLERANCE and level[row] < step_size * change:
            leaving = row
            step_size = level[row] / change
    if leaving < 0:
        return False
    _add_row(inverse, leaving, inverse, leaving, 1 / lp.direction[leaving] - 1, rows)
    for row in range(rows):
        change = lp.direction[row]
        if row != leaving and abs(change) > 1e-14:
            _add_row(inverse, row, inverse, leaving, -change, rows)
            level[row] = max(level[row] - step_size * change, 0.0)
    _add_row(lp.multiplier, as_int64(0), inverse, leaving, reduced, rows)
    level[leaving] = step_size
    lp.basis[leaving] = column
    return True


@helper
def _add_row(
    target: Floats, row: int, source: Floats, other: int, factor: float, size: int
) -> None:
    """Adds `factor` times `source[other]` to `target[row]`, over at least `size` places."""
    for at in range(0, size, WIDTH):
        scaled = lanes.multiply(lanes.load(source, other, at), lanes.broadcast(factor))
        lanes.store(target, row, at, lanes.add(lanes.load(target, row, at), scaled))
