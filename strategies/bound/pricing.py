"""Every item's answer to the prices: its floor, and better plans and options."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats
from strategies.bound.item_bound import bound_items
from strategies.bound.plans import PINNED, Plans
from strategies.bound.revision import revise_plans
from strategies.randomness import Stream
from strategies.sites import Needs, Sites, price_table


class Answer(NamedTuple):
    plans: Plans
    floors: Floats  # by item


def answer_prices(
    sites: Sites, needs: Needs, prices: Floats, plans: Plans, slack: float, stream: Stream
) -> Answer:
    """A floor may be lower than it could be by the share `slack`."""
    table = price_table(sites, prices)
    if not len(plans.weight):
        one_copy = np.repeat(
            np.where(needs.least, 0, PINNED).astype(np.int16), np.diff(needs.start)
        )
        plans, _ = revise_plans(sites, needs, table, plans, one_copy, stream)
    floors, proposals = bound_items(sites, needs, table, plans, slack, stream)
    plans, values = revise_plans(sites, needs, table, plans, proposals, stream)
    # An item with no choice of plan has had all its sites compared in the revision.
    return Answer(plans, np.where(np.isnan(floors), values, floors))
