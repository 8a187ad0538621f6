"""What a layout must obey."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Ints, copy_counts

FREE = -1
BLOCKED = -2


class AisleSpread(NamedTuple):
    """Families of items whose copies must lie in several aisles. A family is usually one item."""

    family: Ints  # by item; -1 for none
    least: Ints  # aisles, by family
    aisles: int

    def held(self, layout: Ints) -> Ints:
        """Copies, family x aisle."""
        slots = np.flatnonzero(np.append(self.family, -1)[np.maximum(layout, -1)] >= 0)
        cells = self.family[layout[slots]] * self.aisles + slots // (len(layout) // self.aisles)
        return np.bincount(cells, minlength=len(self.least) * self.aisles).reshape(-1, self.aisles)

    def lacking(self, layout: Ints) -> Ints:
        """By family: in how many more aisles it must be. It may be negative."""
        return self.least - np.count_nonzero(self.held(layout), axis=1)


class Rules(NamedTuple):
    """Items that may use the same slots are of one kind. Counts include pinned copies."""

    fixed: Ints  # by slot: FREE, BLOCKED, or the item that is pinned there
    kind: Ints  # by item
    allowed: Flags  # kind x slot
    least: Ints  # copies, by item
    most: Ints
    most_in_all: int
    spread: AisleSpread | None = None

    def is_spread(self, layout: Ints) -> bool:
        return self.spread is None or bool((self.spread.lacking(layout) <= 0).all())

    def with_copies(self, copies: Ints) -> "Rules":
        return self._replace(least=copies, most=copies)

    def of_items(self, items: Ints) -> "Rules":
        """Leaves `fixed` as it is."""
        spread = self.spread
        if spread:
            family = spread.family[items]
            present = np.isin(np.arange(len(spread.least)), family)
            spread = spread._replace(family=family, least=spread.least * present)
        return self._replace(
            kind=self.kind[items], least=self.least[items], most=self.most[items], spread=spread
        )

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
