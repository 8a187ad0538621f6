"""The paper's GA on islands."""

from dataclasses import dataclass

from islands.method import Spread
from islands.migration import Archipelago, replace_worst
from islands.pools.pool import Call
from islands.state import State, first_state, next_state
from kinematics.arrays import Ints
from strategies import paper_ga
from strategies.population import Evolved, Population
from strategies.randomness import generator_for, stream_for


@dataclass(frozen=True)
class PaperIslands:
    encoding: paper_ga.Encoding
    parameters: paper_ga.GeneticParameters
    archipelago: Archipelago

    def start(self) -> State:
        populations = [
            paper_ga.random_population(
                self.encoding,
                self.parameters.population,
                generator_for(self.archipelago.seed, n, 0),
            )
            for n in range(self.archipelago.islands)
        ]
        return first_state(populations, self._decode)

    def epoch(self, state: State, generations: int, spread: Spread) -> State:
        arrivals = self.archipelago.arrivals(state.populations, state.epoch)
        span = (state.epoch, state.generation, generations)
        calls = [
            Call(PaperIslands.evolve, (island, residents, arrivals[island], *span), island)
            for island, residents in enumerate(state.populations)
        ]
        return next_state(state, spread(calls), arrivals, self._decode)

    def evolve(
        self,
        island: int,
        residents: Population,
        arrivals: Population,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved:
        stream = stream_for(self.archipelago.seed, island, epoch + 1)
        population = replace_worst(residents, arrivals)
        return paper_ga.evolve(
            self.encoding, self.parameters, population, done, generations, stream
        )

    def _decode(self, genes: Ints) -> Ints:
        return paper_ga.decode(self.encoding, genes)
