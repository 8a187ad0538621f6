"""One island's generations under the memetic method."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kinematics.abandoning import go_on_if_wanted
from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.crane_time import carrying_by_crane
from strategies.bound.columns import Columns
from strategies.bound.lagrangian import price_scale
from strategies.feasibility.aisle_spread import spread_out
from strategies.memetic import breeding
from strategies.memetic.annealing import anneal
from strategies.memetic.merging import merge
from strategies.memetic.objective import Objective
from strategies.memetic.reassignment import present_allocation, reassign
from strategies.memetic.rounding import draw_allocation
from strategies.memetic.stock import without_idle_copies
from strategies.paper import operators
from strategies.paper.genetic_algorithm import GeneticParameters
from strategies.population import Evolved, Population, Wins, add_wins

OPERATORS = ("rounding", "annealing", "reassignment", "crossover", "mutation", "merging")
# Annealing tries so many moves for each free slot in every generation.
_MOVES_A_SLOT = 2
# A rounded layout's roughness is the infeasibility of its columns, up to this.
_ROUGHEST = 0.1
# Further moves to mend a rounded layout: for each slot and unit of roughness, and at most in all.
_MENDING_MOVES = 400
_MOST_MENDING_MOVES = 1_000_000
# Moves for each slot in the pass that evens out the cranes.
_EVENING_MOVES = 20
# No annealing tries fewer moves than this.
_LEAST_MOVES = 1000
# The heat, and the moves for each slot, with which a bred child's patch is annealed.
_PATCH_HEAT = 0.05
_PATCH_MOVES = 100


class RelaxedSolution(NamedTuple):
    """The relaxation's prices and fractional layout, which an island rounds to a real one."""

    prices: Floats
    columns: Columns | None  # None when it is not this island's turn to round them
    infeasibility: float  # how far the columns are from a layout
    crane_prices: Floats | None = None


def assignment_effort(infeasibility: float) -> float:
    """The `effort` for `reassign`, from 2 to 200. It grows as the columns come near to a layout.

    An exact assignment takes long, and gains little, while they are far off.
    """
    return min(max(0.1 / max(infeasibility, 1e-9), 2), 200)


class Island:
    """A population that evolves for one epoch, under the operators named in `enabled`."""

    def __init__(
        self,
        objective: Objective,
        parameters: GeneticParameters,
        enabled: Collection[str],
        population: Population,
        random: np.random.Generator,
    ) -> None:
        self._objective = objective
        self._space = objective.space
        self._parameters = parameters
        self._enabled = set(enabled)
        if objective.busiest:
            # The busiest crane's time is no sum over items, so layouts cannot be merged part by part.
            self._enabled.discard("merging")
        self._members = population.members.copy()
        self._travel = population.travel.copy()
        self._random = random
        self._stream = random.integers(2**63, size=1, dtype=np.uint64)
        self._wins: Wins = {}
        self._evaluations = 0
        self._crane_loads: Floats | None = None

    def welcome(self, arrivals: Population) -> None:
        """Offers each migrant a place in the population."""
        for layout in arrivals.members:
            self._admit(layout, None)

    def evolve(self, relaxed: RelaxedSolution, done: int, generations: int) -> Evolved:
        """Runs `generations` more, after the `done` before."""
        best = np.empty(generations)
        mean = np.empty(generations)
        for generation in range(generations):
            go_on_if_wanted()
            self._generation(relaxed, done + generation + 1)
            best[generation] = self._travel.min()
            mean[generation] = self._travel.mean()
        population = Population(self._members, self._travel)
        return Evolved(population, best, mean, self._evaluations, self._wins, self._crane_loads)

    def _generation(self, relaxed: RelaxedSolution, number: int) -> None:
        """Makes a child by rounding and annealing; if it is no gain, more by reassignment and breeding."""
        space = self._objective.priced_space(relaxed.crane_prices)
        before = self._travel.min()
        effort = assignment_effort(relaxed.infeasibility)
        if relaxed.columns is not None and "rounding" in self._enabled:
            allocation = draw_allocation(space.needs, relaxed.columns, self._random)
            child = reassign(space, self._elite, allocation, relaxed.prices, effort, self._stream)
            child = spread_out(self._space.problem, space.rules, child)
            self._admit(child, "rounding")
            # Columns that fit badly leave much to mend.
            roughness = min(relaxed.infeasibility, _ROUGHEST)
        else:
            child = self._elite
            roughness = 0.0
        if "annealing" in self._enabled:
            slots = space.sites.slots
            mending = min(_MENDING_MOVES * roughness * len(slots), _MOST_MENDING_MOVES)
            moves = int(_MOVES_A_SLOT * len(slots) + mending)
            child = self._anneal(child, relaxed, 0.0, slots, moves)
            if self._objective.busiest and not roughness > _ROUGHEST / 4:
                # A second pass aims at the lower mean that the first has left.
                child = self._anneal(child, relaxed, 0.0, slots, _EVENING_MOVES * len(slots))
            self._admit(child, "annealing")
        if self._objective.busiest and relaxed.columns is not None:
            self._crane_loads = carrying_by_crane(self._space.problem, child)
        if self._travel.min() < before:
            return
        if relaxed.columns is not None and "reassignment" in self._enabled:
            allocation = present_allocation(space, child)
            child = reassign(space, child, allocation, relaxed.prices, effort, self._stream)
            self._admit(child, "reassignment")
        self._breed(relaxed, number)

    def _breed(self, relaxed: RelaxedSolution, number: int) -> None:
        """Makes a child of two parents within a patch, at the paper's rates (eq. 4, eq. 5 and eq. 6)."""
        parameters = self._parameters
        fitness = np.empty(len(self._travel))
        operators.scale_fitness(
            self._travel, parameters.pressure, parameters.pressure_decay, number, fitness
        )
        keeper = operators.tournament(fitness, parameters.tournament, self._stream)
        donor = operators.tournament(fitness, parameters.tournament, self._stream)
        mean = float(fitness.mean())
        best = float(fitness.max())
        crossover = operators.crossover_rate(
            max(fitness[keeper], fitness[donor]),
            mean,
            best,
            parameters.crossover_min,
            parameters.crossover_max,
        )
        mutation = operators.mutation_rate(
            parameters.mutation, mean, best, parameters.crowding, parameters.mutation_boost
        )
        patch = breeding.draw_patch(self._space, self._random)
        child = self._members[keeper]
        operator = "annealing"
        if "crossover" in self._enabled and self._random.random() < crossover:
            crossed = breeding.cross(child, self._members[donor], patch, self._stream)
            if (crossed != child).any():
                operator = "crossover"
            child = crossed
        if "mutation" in self._enabled and self._random.random() < mutation:
            child = breeding.mutate(child, patch, parameters.swaps, self._stream)
            operator = "mutation"
        if not breeding.is_allowed(self._space, child, patch):
            return
        if "annealing" in self._enabled:
            child = self._anneal(child, relaxed, _PATCH_HEAT, patch, _PATCH_MOVES * len(patch))
        self._admit(child, operator)

    def _anneal(
        self, layout: Ints, relaxed: RelaxedSolution, heat: float, slots: Ints, moves: int
    ) -> Ints:
        """The annealed layout. `heat` is a share of each site's `price_scale`; 0 only descends."""
        warmth = heat * price_scale(self._space.needs, relaxed.prices)
        cranes = self._objective.cranes(layout, relaxed.crane_prices)
        return anneal(
            self._space, layout, warmth, slots, max(moves, _LEAST_MOVES), self._stream, cranes
        )

    @property
    def _elite(self) -> Ints:
        return self._members[self._travel.argmin()].copy()

    def _admit(self, child: Ints, operator: str | None) -> None:
        """Offers a place to `child`, and to its `merge` with the best member that differs from it.

        A gain is credited to `operator`, which is None for a migrant.
        """
        go_on_if_wanted()
        if (child != EMPTY).sum() > self._space.rules.most_in_all:
            return
        self._insert(child, operator)
        if "merging" in self._enabled:
            for member in self._members[np.argsort(self._travel, kind="stable")[:2]]:
                if (member != child).any():
                    self._insert(merge(self._space, member, child), "merging")
                    break

    def _insert(self, layout: Ints, operator: str | None) -> None:
        """Puts a layout in place of the worst member, if it is better and no member has its travel."""
        layout = without_idle_copies(self._space, layout)
        if not self._space.rules.is_spread(layout):
            return
        travel = self._objective.value_of(layout)
        self._evaluations += 1
        gain = float(self._travel.min()) - travel
        # A smaller gain is rounding error.
        if operator and gain > 1e-13 * travel:
            self._wins = add_wins(self._wins, {operator: (1, gain)})
        worst = self._travel.argmax()
        if travel < self._travel[worst] and travel not in self._travel:
            self._members[worst] = layout
            self._travel[worst] = travel
