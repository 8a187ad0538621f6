"""Rows of an export that each take back an earlier trip."""

from collections import Counter, defaultdict

import numpy as np

from kinematics.arrays import Flags
from slotwise.tables.steps.choosing import Condition
from slotwise.tables.table import Table


def leave_out_reversed(table: Table, reversals: Condition) -> None:
    """Leaves out the reversals and the trips that they take back. Every row must have its item."""
    table.leave_out(_cancelled(table, reversals.holds(table)), "reversed, and their reversals")


def _cancelled(table: Table, reverses: Flags) -> Flags:
    """By row: whether it is a reversal, or the trip that one takes back.

    That trip is the nearest row above, or else below, with the same item and station.
    """
    pair = table.names("item").codes.astype(np.int64)
    if "station" in table.columns:
        pair = pair * len(table.columns["station"].values) + table.columns["station"].codes
    cancelled = reverses.copy()
    standing = defaultdict(list)
    owed = Counter[int]()
    for row in np.flatnonzero(np.isin(pair, pair[reverses])).tolist():
        if not reverses[row]:
            standing[pair[row]].append(row)
        elif standing[pair[row]]:
            cancelled[standing[pair[row]].pop()] = True
        else:
            owed[pair[row]] += 1
    for key, count in owed.items():
        cancelled[standing[key][:count]] = True
    return cancelled
