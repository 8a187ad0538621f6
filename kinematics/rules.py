"""What a layout must obey."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Ints, copy_counts

FREE, BLOCKED = -1, -2


class Rules(NamedTuple):
    """Items that may use the same slots are of one kind. Counts include pinned copies."""

    fixed: Ints  # by slot: FREE, BLOCKED, or the item that is pinned there
    kind: Ints  # by item
    allowed: Flags  # kind x slot
    least: Ints  # copies, by item
    most: Ints
    most_in_all: int

    def with_copies(self, copies: Ints) -> "Rules":
        return self._replace(least=copies, most=copies)

    def of_items(self, items: Ints) -> "Rules":
        """Leaves `fixed` as it is."""
        return self._replace(kind=self.kind[items], least=self.least[items], most=self.most[items])

    def pinned_copies(self) -> Ints:
        return copy_counts(self.fixed, len(self.kind))


def no_rules(slots: int, items: int) -> Rules:
    return Rules(
        fixed=np.full(slots, FREE, np.int32),
        kind=np.zeros(items, np.int32),
        allowed=np.ones((1, slots), bool),
        least=np.ones(items, np.int32),
        most=np.full(items, slots, np.int32),
        most_in_all=slots,
    )
