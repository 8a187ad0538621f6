"""Travel by generation, thinned so that it never outgrows a fixed size."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints

MOST_ROWS = 2000


class Convergence(NamedTuple):
    """Each island's best and mean travel, and the lower bound, in a row for each generation kept."""

    generation: Ints
    best: Floats  # row x island
    mean: Floats  # row x island
    bound: Floats  # NaN where there is none

    def extended(self, best: Floats, mean: Floats, bound: float | None) -> "Convergence":
        """The history with the next generations added. `best` and `mean` are generation x island.

        It keeps evenly spaced rows, and always the latest.
        """
        first = self.generation[-1] + 1 if len(self.generation) else 0
        bounds = np.full(len(best), np.nan if bound is None else bound)
        added = Convergence(np.arange(first, first + len(best)), best, mean, bounds)
        whole = Convergence._make(map(np.concatenate, zip(self, added, strict=True)))
        latest = whole.generation[-1]
        stride = 1
        while latest > stride * MOST_ROWS:
            stride *= 2
        kept = (whole.generation % stride == 0) | (whole.generation == latest)
        return Convergence(*(column[kept] for column in whole))


def empty_history(islands: int) -> Convergence:
    nothing = np.empty((0, islands))
    return Convergence(np.empty(0, np.int64), nothing, nothing, np.empty(0))
