"""Which individuals leave an island, and whose places they take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from islands.topology import Topology, senders
from strategies.population import Population


@dataclass(frozen=True)
class Archipelago:
    """How many islands a search has, its seed, and how migrants pass between the islands."""

    islands: int = 4
    seed: int = 0
    topology: Topology = "ring"
    migration_interval: int = 250  # generations in an epoch
    migrants: int = 2  # that an island sends to each that hears from it

    def arrivals(self, populations: Sequence[Population], epoch: int) -> list[Population]:
        """The migrants that reach each island as `epoch` begins. Epoch 0 has none."""
        count = self.migrants if epoch else 0
        leaving = [emigrants(own, count) for own in populations]
        routes = senders(self.topology, self.islands, self.seed, epoch)
        nobody = emigrants(populations[0], 0)
        return [join([nobody, *(leaving[sender] for sender in route)]) for route in routes]


def emigrants(population: Population, count: int) -> Population:
    """The migrants that an island sends: copies of its `count` best individuals."""
    return population.take(population.ranking()[:count])


def join(populations: Sequence[Population]) -> Population:
    return Population(*(np.concatenate(parts) for parts in zip(*populations, strict=True)))


def replace_worst(population: Population, arrivals: Population) -> Population:
    """The population with the best arrivals in place of its worst members, half of them at most."""
    arrivals = emigrants(arrivals, len(population.travel) // 2)
    staying = population.ranking()[: len(population.travel) - len(arrivals.travel)]
    return join([population.take(np.sort(staying)), arrivals])
