"""The paper's GA on islands."""

from dataclasses import dataclass

import numpy as np

from islands.method import RunCalls
from islands.migration import Archipelago, replace_worst
from islands.pools.pool import Call
from islands.state import State, first_state, next_state
from kinematics.abandoning import go_on_if_wanted
from kinematics.arrays import Ints
from kinematics.randomness import generator_for, stream_for
from strategies.paper import genetic_algorithm
from strategies.population import Evolved, Population

# A kernel cannot be stopped, so it gets about a tenth of a second's work at a time.
_GENES_A_STRETCH = 20_000_000


@dataclass(frozen=True)
class PaperIslands:
    """The `Method` that runs the paper's GA on each island."""

    encoding: genetic_algorithm.Encoding
    parameters: genetic_algorithm.GeneticParameters
    archipelago: Archipelago

    def start(self) -> State:
        populations = [
            genetic_algorithm.random_population(
                self.encoding,
                self.parameters.population,
                generator_for(self.archipelago.seed, n, 0),
            )
            for n in range(self.archipelago.islands)
        ]
        return first_state(populations, self._decode)

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        arrivals = self.archipelago.arrivals(state.populations, state.epoch)
        calls = []
        for island, residents in enumerate(state.populations):
            arguments = (
                island,
                residents,
                arrivals[island],
                state.epoch,
                state.generation,
                generations,
            )
            calls.append(Call(PaperIslands.evolve, arguments, island))
        return next_state(state, run_calls(calls), arrivals, self._decode)

    def evolve(
        self,
        island: int,
        residents: Population,
        arrivals: Population,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved:
        """One island's epoch: takes in the arrivals, and runs `generations` after the `done` before."""
        stream = stream_for(self.archipelago.seed, island, epoch + 1)
        population = replace_worst(residents, arrivals)
        stretch = max(1, _GENES_A_STRETCH // max(population.members.size, 1))
        evaluations = 0
        best = np.empty(generations)
        mean = np.empty(generations)
        for first in range(0, generations, stretch):
            go_on_if_wanted()
            own = slice(first, min(first + stretch, generations))
            part = genetic_algorithm.evolve(
                self.encoding, self.parameters, population, done + first, own.stop - first, stream
            )
            population = part.population
            best[own] = part.best
            mean[own] = part.mean
            evaluations += part.evaluations
        return Evolved(population, best, mean, evaluations)

    def _decode(self, genes: Ints) -> Ints:
        return genetic_algorithm.decode(self.encoding, genes)
