"""The paper's rule for how many copies each item gets."""

import numpy as np

from kinematics.arrays import Ints
from kinematics.demand import Demand


def paper_copies(demand: Demand, slot_count: int) -> Ints:
    """One each; then each of the largest usage entries earns its item a spare slot.

    Ties go by item and then by station. A zero earns nothing, so slots may stay empty.
    """
    largest = np.argsort(-demand.trips, kind="stable")[: slot_count - demand.item_count]
    earned = np.bincount(demand.item_of_entries()[largest], minlength=demand.item_count)
    return (1 + earned).astype(np.int32)
