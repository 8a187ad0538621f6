"""The memetic method on islands, with the bound tightened in the same epochs."""

from dataclasses import dataclass

import numpy as np

from islands.method import RunCalls
from islands.methods.bounding.column_generation import first_bounded_state
from islands.methods.bounding.evolving import bound_and_evolve
from islands.migration import Archipelago
from islands.state import State, best_of, next_state
from kinematics.arrays import Ints
from kinematics.evaluator import travel_of
from kinematics.randomness import generator_for
from strategies.memetic.evolution import Island, RelaxedSolution
from strategies.memetic.merging import merge
from strategies.memetic.objective import Objective
from strategies.memetic.seeding import first_layout
from strategies.memetic.stock import without_idle_copies
from strategies.paper.genetic_algorithm import GeneticParameters
from strategies.population import Evolved, Population, add_wins
from strategies.space.search_space import SearchSpace


@dataclass(frozen=True)
class MemeticIslands:
    """Each island evolves a population, and rounds the relaxation's columns when its turn comes."""

    objective: Objective
    parameters: GeneticParameters
    operators: tuple[str, ...]
    archipelago: Archipelago
    today: Ints | None = None  # a layout to start from, which obeys the space's rules

    @property
    def space(self) -> SearchSpace:
        return self.objective.space

    def start(self) -> State:
        return first_bounded_state(self, self._first_layout(), self.parameters.population)

    def _first_layout(self) -> Ints:
        if self.today is not None:
            return self.today
        return first_layout(self.space, self.objective.value_of)

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        arrivals = self.archipelago.arrivals(state.populations, state.epoch)
        state, evolved = bound_and_evolve(self, state, arrivals, generations, run_calls)
        return next_state(state, self._with_all_gains(evolved), arrivals, np.copy)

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
        random = generator_for(self.archipelago.seed, number, epoch + 1)
        island = Island(self.objective, self.parameters, self.operators, residents, random)
        island.welcome(arrivals)
        return island.evolve(relaxed, done, generations)

    def _with_all_gains(self, evolved: list[Evolved]) -> list[Evolved]:
        """`evolved`, with the other islands' gains merged into the leading island's best layout."""
        if "merging" not in self.operators or self.objective.busiest:
            return evolved
        leader = min(range(len(evolved)), key=lambda island: evolved[island].best[-1])
        lead = evolved[leader]
        elite = lead.population.travel.argmin()
        layout = lead.population.members[elite]
        for island in evolved[:leader] + evolved[leader + 1 :]:
            theirs, _ = best_of([island.population])
            layout = merge(self.space, layout, theirs)
        layout = without_idle_copies(self.space, layout)
        travel = travel_of(self.space.problem, layout)
        if travel >= lead.best[-1] or not self.space.rules.is_spread(layout):
            return evolved
        population = Population(lead.population.members.copy(), lead.population.travel.copy())
        population.members[elite] = layout
        population.travel[elite] = travel
        lead = lead._replace(
            population=population,
            best=np.append(lead.best[:-1], travel),
            mean=np.append(lead.mean[:-1], population.travel.mean()),
            wins=add_wins(lead.wins, {"merging": (1, float(lead.best[-1]) - travel)}),
        )
        return [*evolved[:leader], lead, *evolved[leader + 1 :]]
