"""The pricing step: each item's bound at the dual prices, and its improving columns."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats
from strategies.bound.column_update import update_columns
from strategies.bound.columns import PINNED, Columns
from strategies.bound.subproblem import solve_subproblems
from strategies.randomness import Stream
from strategies.sites import Needs, Sites, price_table


class Priced(NamedTuple):
    columns: Columns
    item_bounds: Floats  # by item


def price_items(
    sites: Sites, needs: Needs, prices: Floats, columns: Columns, slack: float, stream: Stream
) -> Priced:
    """A bound may be lower than it could be by the share `slack`."""
    table = price_table(sites, prices)
    if not len(columns.weight):
        one_copy = np.repeat(
            np.where(needs.least, 0, PINNED).astype(np.int16), np.diff(needs.start)
        )
        columns, _ = update_columns(sites, needs, table, columns, one_copy, stream)
    item_bounds, proposals = solve_subproblems(sites, needs, table, columns, slack, stream)
    columns, values = update_columns(sites, needs, table, columns, proposals, stream)
    # An item with no choice of column has had all its sites compared in the update.
    return Priced(columns, np.where(np.isnan(item_bounds), values, item_bounds))
