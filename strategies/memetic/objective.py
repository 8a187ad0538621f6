"""What a search minimises: all the travel, or the carrying time of the busiest crane."""

from typing import NamedTuple

from kinematics.arrays import Floats, Ints
from kinematics.evaluator import travel_of
from strategies.memetic.busiest import Busiest
from strategies.memetic.crane_loads import CraneLoads
from strategies.space.search_space import SearchSpace


class Objective(NamedTuple):
    space: SearchSpace
    busiest: Busiest | None = None

    def value_of(self, layout: Ints) -> float:
        return (
            self.busiest.seconds_of(layout)
            if self.busiest
            else travel_of(self.space.problem, layout)
        )

    def priced_space(self, crane_prices: Floats | None) -> SearchSpace:
        """The one whose travel the relaxation bounds."""
        return (
            self.busiest.priced_space(crane_prices)
            if self.busiest and crane_prices is not None
            else self.space
        )

    def cranes(self, layout: Ints, crane_prices: Floats | None) -> CraneLoads | None:
        return (
            self.busiest.evening(layout, crane_prices)
            if self.busiest and crane_prices is not None
            else None
        )
