"""A group of individuals, and what evolving it yields."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints


class Population(NamedTuple):
    members: Ints  # individual x slot
    travel: Floats

    def take(self, individuals: Ints) -> "Population":
        return Population(self.members[individuals], self.travel[individuals])

    def ranking(self) -> Ints:
        """Best first."""
        return np.argsort(self.travel, kind="stable")


# By operator: how often it improved an island's best, and by how many seconds in all.
Wins = dict[str, tuple[int, float]]


def add_wins(*tallies: Wins | None) -> Wins:
    total: Wins = {}
    for tally in tallies:
        for operator, (count, seconds) in (tally or {}).items():
            before = total.get(operator, (0, 0.0))
            total[operator] = (before[0] + count, before[1] + seconds)
    return total


class Evolved(NamedTuple):
    population: Population
    best: Floats  # travel after each generation
    mean: Floats
    evaluations: int
    wins: Wins | None = None
    crane_loads: Floats | None = None  # of the latest rounding, where the busiest is the objective
