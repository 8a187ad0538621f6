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


class Evolved(NamedTuple):
    population: Population
    best: Floats  # travel after each generation
    mean: Floats
    evaluations: int
