"""What a search minimises: all the travel, or the carrying time of the busiest crane."""

from typing import NamedTuple

from kinematics.arrays import Floats, Ints
from kinematics.evaluator import travel_of
from strategies.memetic.busiest import Busiest
from strategies.memetic.crane_loads import CraneLoads
from strategies.space.search_space import SearchSpace


class Objective(NamedTuple):
    """The travel in `space`, or with `busiest` the carrying time of its busiest crane."""

    space: SearchSpace
    busiest: Busiest | None = None

    def value_of(self, layout: Ints) -> float:
        """What a layout costs, in seconds a month."""
        if self.busiest:
            return self.busiest.seconds_of(layout)
        return travel_of(self.space.problem, layout)

    def priced_space(self, crane_prices: Floats | None) -> SearchSpace:
        """The space whose travel the relaxation bounds, at these prices of the cranes."""
        if self.busiest and crane_prices is not None:
            return self.busiest.priced_space(crane_prices)
        return self.space

    def cranes(self, layout: Ints, crane_prices: Floats | None) -> CraneLoads | None:
        """The costs under which annealing evens out the cranes, or None where travel alone counts."""
        if self.busiest and crane_prices is not None:
            return self.busiest.evening(layout, crane_prices)
        return None
