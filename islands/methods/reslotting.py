"""Islands that stay within a number of moves of today's layout.

The bound is the memetic method's, so it is for layouts at any number of moves.
"""

from dataclasses import dataclass

import numpy as np

from islands.method import Spread
from islands.methods.column_generation import bound_and_evolve, first_bounded_state
from islands.migration import Archipelago, join
from islands.state import State, best_of, next_state
from kinematics.arrays import Ints
from kinematics.evaluator import travel_of
from strategies.memetic.evolution import RelaxedSolution
from strategies.memetic.reassignment import reassign
from strategies.memetic.rounding import draw_allocation
from strategies.population import Evolved, Population, Wins, add_wins
from strategies.randomness import generator_for, stream_for
from strategies.reslotting.budgeted import Budget, anneal_within
from strategies.reslotting.moves import plan_moves
from strategies.reslotting.tidying import without_idle_moves
from strategies.search_space import SearchSpace

_HEATS = (0.5, 1.0, 2.0, 4.0)


@dataclass(frozen=True)
class ReslottingIslands:
    """An island holds one layout. Two islands' gains are not merged: that would overrun the budget."""

    space: SearchSpace
    archipelago: Archipelago
    today: Ints
    budget: Budget
    population: int

    def start(self) -> State:
        return first_bounded_state(self, self.today, self.population)

    def epoch(self, state: State, generations: int, spread: Spread) -> State:
        arrivals = self.archipelago.arrivals(state.populations, state.epoch)
        state, evolved = bound_and_evolve(self, state, arrivals, generations, spread)
        return next_state(state, evolved, arrivals, np.copy)

    def evolve(
        self,
        number: int,
        residents: Population,
        arrivals: Population,
        relaxed: RelaxedSolution,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved:
        space, today, key = self.space, self.today, (self.archipelago.seed, number, epoch + 1)
        random, (layout, travel) = generator_for(*key), best_of([join([residents, arrivals])])
        best, wins = np.empty(generations), Wins()
        for generation in range(generations):
            heat = _HEATS[(done + generation + number) % len(_HEATS)]
            moves = self._moves_to(layout)
            children = {
                "annealing": anneal_within(space, today, layout, moves, self.budget, heat, random)
            }
            # A generous budget may reach the layout that is best at any number of moves.
            if relaxed.columns is not None and generation == 0:
                allocation = draw_allocation(space, relaxed.columns, random)
                children["rounding"] = reassign(
                    space, today, allocation, relaxed.prices, relaxed.effort, stream_for(*key, 0)
                )
            for operator, child in children.items():
                child = without_idle_moves(space, today, child)
                if (own := travel_of(space.problem, child)) < travel and self._fits(child):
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
        return sum(len(cycle.moves) for cycle in plan_moves(self.space.problem, self.today, layout))
