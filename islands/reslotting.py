"""Islands that stay within a number of moves of today's layout.

The bound is the memetic method's, so it is for layouts at any number of moves.
"""

from dataclasses import dataclass, field

import numpy as np

from islands.memetic import MemeticIslands
from islands.migration import join
from islands.state import best_of
from kinematics.arrays import Ints
from kinematics.evaluator import travel_of
from strategies.memetic.evolution import Guide
from strategies.memetic.reassignment import reassign
from strategies.memetic.rounding import draw_duties
from strategies.population import Evolved, Population, Wins, add_wins
from strategies.randomness import generator_for, stream_for
from strategies.reslotting.budgeted import Budget, anneal_within
from strategies.reslotting.moves import plan_moves
from strategies.reslotting.tidying import without_idle_moves

_HEATS = (0.5, 1.0, 2.0, 4.0)


@dataclass(frozen=True)
class ReslottingIslands(MemeticIslands):
    budget: Budget = field(kw_only=True)

    def evolve(
        self,
        number: int,
        residents: Population,
        arrivals: Population,
        guide: Guide,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved:
        assert self.today is not None
        ground, today, key = self.ground, self.today, (self.archipelago.seed, number, epoch + 1)
        random, (layout, travel) = generator_for(*key), best_of([join([residents, arrivals])])
        best, wins = np.empty(generations), Wins()
        for generation in range(generations):
            heat = _HEATS[(done + generation + number) % len(_HEATS)]
            moves = self._moves_to(layout)
            children = {
                "annealing": anneal_within(ground, today, layout, moves, self.budget, heat, random)
            }
            # A generous budget may reach the layout that is best at any number of moves.
            if guide.plans is not None and generation == 0:
                duties = draw_duties(ground, guide.plans, random)
                children["rounding"] = reassign(
                    ground, today, duties, guide.prices, guide.effort, stream_for(*key, 0)
                )
            for operator, child in children.items():
                child = without_idle_moves(ground, today, child)
                if (own := travel_of(ground.problem, child)) < travel and self._fits(child):
                    layout, travel, wins = child, own, add_wins(wins, {operator: (1, travel - own)})
            best[generation] = travel
        size = len(residents.travel)
        return Evolved(
            Population(np.tile(layout, (size, 1)), np.full(size, travel)),
            best,
            best,
            generations,
            wins,
        )

    def _fits(self, layout: Ints) -> bool:
        near = (layout != self.today).sum() <= 2 * self.budget.moves
        return bool(near and self._moves_to(layout) <= self.budget.moves)

    def _moves_to(self, layout: Ints) -> int:
        assert self.today is not None
        return sum(
            len(cycle.moves) for cycle in plan_moves(self.ground.problem, self.today, layout)
        )

    def _with_all_gains(self, evolved: list[Evolved]) -> list[Evolved]:
        """Two islands' gains together would overrun the budget."""
        return evolved
