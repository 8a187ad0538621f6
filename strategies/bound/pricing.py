"""The pricing step: each item's bound at the dual prices, and its improving columns.

A narrow item has few stations, and `subproblem` prices it. A wide one has many, and `volume` does.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Floats, Ints
from kinematics.randomness import Stream
from strategies.bound.column_update import NO_PROPOSAL, update_columns
from strategies.bound.columns import PINNED, Columns
from strategies.bound.subproblem import solve_narrow_subproblems
from strategies.bound.volume import solve_wide_subproblems
from strategies.space.site_search import price_table
from strategies.space.sites import Needs, Sites

# The simplex is exact, but its time grows with the cube of an item's stations.
MOST_NARROW_ENTRIES = 10
# Up to this sum of cubes it takes the wide items too, which spares a first run their kernels.
_LITTLE_WORK = 2**18
_WIDE_SLACK = 4  # times the slack of a narrow item


class Priced(NamedTuple):
    columns: Columns
    item_bounds: Floats  # by item
    multipliers: Floats  # by entry, for the next pricing to start from


class Precision(NamedTuple):
    slack: float  # the share by which an item's bound may be lower than it could be
    effort: int = 1  # how long the ascent of a wide item may go on
    narrow: int = MOST_NARROW_ENTRIES  # an item with more entries is wide


def widest_narrow(start: Ints) -> int:
    """The most entries of an item that the simplex prices. `start` is that of the whole demand."""
    entries = np.diff(start).astype(np.int64)
    wide = entries[entries > MOST_NARROW_ENTRIES]
    is_little = (wide**3).sum() <= _LITTLE_WORK
    return int(wide.max(initial=MOST_NARROW_ENTRIES)) if is_little else MOST_NARROW_ENTRIES


def slack_for(gap: float) -> float:
    """The `Precision.slack` for a search at this gap. The items' bounds need be little more exact."""
    return min(max(0.005 * gap, 1e-12), 1e-3)


def even_borders(needs: Needs, parts: int) -> Ints:
    """The borders of at most `parts` runs of items that take about equally long to price."""
    entries = np.diff(needs.start).astype(np.int64)
    work = np.cumsum(4 + entries * (4 + np.minimum(entries, 12)))
    inner = np.searchsorted(work, np.arange(1, parts) * work[-1] // parts)
    return np.unique([0, *inner, len(entries)])


def price_items(
    sites: Sites,
    needs: Needs,
    prices: Floats,
    columns: Columns,
    multipliers: Floats,
    precision: Precision,
    stream: Stream,
) -> Priced:
    """Solves each item's subproblem at `prices`, by site or kind x site, and updates its columns.

    `columns` and `multipliers` are those of the last round, or blank and zero. Neither is changed.
    """
    table = price_table(sites, prices)
    entries = np.diff(needs.start)
    if not len(columns.weight):
        one_copy = np.repeat(np.where(needs.least, 0, PINNED).astype(np.int16), entries)
        columns, _ = update_columns(sites, needs, table, columns, one_copy, stream)
    unpinned = np.append(needs.ceiling, NEVER)[needs.start[:-1]] == NEVER
    has_choice = (entries > 0) & (needs.most > unpinned)
    is_wide = entries > precision.narrow
    item_bounds = np.full(len(entries), np.nan)
    multipliers = multipliers.copy()
    proposals = np.full(len(needs.station), NO_PROPOSAL, np.int16)
    narrow = np.flatnonzero(has_choice & ~is_wide)
    if len(narrow):
        solve_narrow_subproblems(
            sites, needs, table, columns, narrow, precision.slack, stream, item_bounds, proposals
        )
    wide = np.flatnonzero(has_choice & is_wide)
    if len(wide):
        solve_wide_subproblems(
            sites,
            needs,
            table,
            columns,
            items=wide,
            multipliers=multipliers,
            slack=_WIDE_SLACK * precision.slack,
            effort=precision.effort,
            stream=stream,
            item_bounds=item_bounds,
            proposals=proposals,
        )
    columns, values = update_columns(sites, needs, table, columns, proposals, stream)
    # An item with no choice of column has had all its sites compared in the update.
    return Priced(columns, np.where(has_choice, item_bounds, values), multipliers)
