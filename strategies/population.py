"""A group of individuals, and what evolving it yields."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints


class Population(NamedTuple):
    """Individuals and their travel.

    An individual is a layout, or in the paper's GA a chromosome.
    """

    members: Ints  # individual x slot
    travel: Floats  # by individual: the objective's value, in seconds a month

    def take(self, individuals: Ints) -> "Population":
        return Population(self.members[individuals], self.travel[individuals])

    def ranking(self) -> Ints:
        """The individuals' indices, the best first."""
        return np.argsort(self.travel, kind="stable")


# By operator: how often it improved an island's best, and by how many seconds in all.
Wins = dict[str, tuple[int, float]]


def add_wins(*tallies: Wins | None) -> Wins:
    total: Wins = {}
    for tally in tallies:
        for operator, (count, seconds) in (tally or {}).items():
            count_before, seconds_before = total.get(operator, (0, 0.0))
            total[operator] = (count_before + count, seconds_before + seconds)
    return total


class Evolved(NamedTuple):
    """An island's population after some generations, and how they went."""

    population: Population
    best: Floats  # the least travel after each generation
    mean: Floats  # the mean travel after each generation
    evaluations: int
    wins: Wins | None = None
    # Where the busiest crane is the objective: each crane's carrying time in the latest rounding.
    crane_loads: Floats | None = None
