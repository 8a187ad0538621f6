"""Islands that stay within a number of moves of today's layout.

The epochs' bound is for any number of moves; `strategies.bound.within_moves` has that for the limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from islands.method import RunCalls
from islands.methods.bounding.column_generation import first_bounded_state
from islands.methods.bounding.evolving import bound_and_evolve
from islands.migration import Archipelago, join
from islands.state import State, best_of, next_state
from kinematics.abandoning import go_on_if_wanted
from kinematics.arrays import EMPTY, Ints
from kinematics.randomness import generator_for, stream_for
from strategies.memetic import breeding
from strategies.memetic.evolution import RelaxedSolution, assignment_effort
from strategies.memetic.objective import Objective
from strategies.memetic.reassignment import reassign
from strategies.memetic.rounding import draw_allocation
from strategies.paper.genetic_algorithm import GeneticParameters
from strategies.population import Evolved, Population, Wins, add_wins
from strategies.reslotting.budgeted import Budget, anneal_within
from strategies.reslotting.origin import Origin
from strategies.reslotting.tidying import tidied
from strategies.space.search_space import SearchSpace

# How hot the annealing starts, in prices of a move. An island takes the next one each generation.
_HEATS = (0.5, 1.0, 2.0, 4.0)
# The share of the cranes' price that is kept: with few moves, only the busiest are worth relieving.
_SMALL_PRICE = 0.05


@dataclass(frozen=True)
class ReslottingIslands:
    """An island holds one layout. Two islands' gains are not merged: that would overrun the budget."""

    objective: Objective
    archipelago: Archipelago
    origin: Origin
    budget: Budget
    parameters: GeneticParameters
    operators: tuple[str, ...]
    # Unless a limit on cycles was asked for, the best layout of all may have longer ones.
    caps_all_cycles: bool = False

    @property
    def space(self) -> SearchSpace:
        return self.objective.space

    @property
    def today(self) -> Ints:
        """The first layout: today's, mended if it breaks the rules."""
        return self.origin.mended

    def start(self) -> State:
        return first_bounded_state(self, self.today, self.parameters.population)

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        arrivals = self.archipelago.arrivals(state.populations, state.epoch)
        state, evolved = bound_and_evolve(self, state, arrivals, generations, run_calls)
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
        space = self.space
        key = (self.archipelago.seed, number, epoch + 1)
        known = join([residents, arrivals])
        random = generator_for(*key)
        layout, travel = best_of([known])
        best = np.empty(generations)
        wins = Wins()

        def annealed(start: Ints, heat: float) -> Ints:
            cranes = self.objective.cranes(start, relaxed.crane_prices)
            if cranes:
                cranes = cranes._replace(price=_SMALL_PRICE * cranes.price)
            return anneal_within(space, self.origin, start, self.budget, heat, random, cranes)

        for generation in range(generations):
            go_on_if_wanted()
            heat = _HEATS[(done + generation + number) % len(_HEATS)]
            donor = known.members[known.travel.argmax()]
            operator, start = self._bred(layout, donor, random)
            children = {operator: annealed(start, heat)}
            # A generous budget may reach the layout that is best at any number of moves.
            if relaxed.columns is not None and generation == 0:
                priced = self.objective.priced_space(relaxed.crane_prices)
                allocation = draw_allocation(priced.needs, relaxed.columns, random)
                children["rounding"] = reassign(
                    priced,
                    self.today,
                    allocation,
                    relaxed.prices,
                    assignment_effort(relaxed.infeasibility),
                    stream_for(*key, 0),
                )
            for operator, child in children.items():
                child = tidied(self.objective, self.origin, child)
                own = self.objective.value_of(child)
                if own < travel and self._fits(child):
                    wins = add_wins(wins, {operator: (1, travel - own)})
                    layout = child
                    travel = own
            best[generation] = travel
        size = len(residents.travel)
        population = Population(np.tile(layout, (size, 1)), np.full(size, travel))
        return Evolved(population, best=best, mean=best, evaluations=generations, wins=wins)

    def _bred(self, layout: Ints, donor: Ints, random: np.random.Generator) -> tuple[str, Ints]:
        """The layout that the next annealing starts from, and the operator to credit for it.

        Half the time, one of the paper's operators first shakes the slots that differ from today's.
        """
        enabled = [name for name in ("crossover", "mutation") if name in self.operators]
        slots = np.flatnonzero((layout != self.today) | (donor != self.today))
        if not enabled or random.random() < 0.5:
            return "annealing", layout
        stream = random.integers(2**63, size=1, dtype=np.uint64)
        operator = enabled[random.integers(len(enabled))]
        if operator == "crossover":
            child = breeding.cross(layout, donor, slots, stream)
        else:
            child = breeding.mutate(layout, slots, self.parameters.swaps, stream)
        obeys = breeding.is_allowed(self.space, child, slots) and self.space.rules.is_spread(child)
        return (operator, child) if obeys else ("annealing", layout)

    def _fits(self, layout: Ints) -> bool:
        """Whether `layout` is within the budget, the cap on all copies and `min_aisles`."""
        rules = self.space.rules
        origin = self.origin
        budget = self.budget
        if len(origin.changed_slots(layout)) > 2 * budget.moves or not rules.is_spread(layout):
            return False
        least_copies = (origin.mended != EMPTY).sum() if budget.keeps_stock else 0
        if not least_copies <= (layout != EMPTY).sum() <= rules.most_in_all:
            return False
        lengths = origin.cycle_lengths(layout)
        if self.caps_all_cycles and self._over_cap(lengths) > self._over_cap(origin.mending_cycles):
            return False
        return sum(lengths) <= budget.moves

    def _over_cap(self, lengths: Sequence[int]) -> int:
        """By how many moves in all cycles of these lengths exceed the budget's limit on a cycle."""
        return sum(max(length - self.budget.cycle, 0) for length in lengths)
