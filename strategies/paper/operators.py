"""The operators of the paper's genetic algorithm. A chromosome is a permutation of 0..n-1."""

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.compiled.decorators import step
from kinematics.randomness import Stream, random_below, random_bits


@step
def scale_fitness(
    travel: Floats, pressure: float, decay: float, generation: int, fitness: Floats
) -> None:
    """Fills `fitness` from each individual's `travel`, by dynamic linear scaling (eq. 4).

    `pressure` is the paper's lambda and `decay` its xi. Generations start at 1.
    """
    worst = travel[0]
    for seconds in travel:
        worst = max(worst, seconds)
    offset = pressure * decay ** float(generation - 1)
    for individual in range(len(travel)):
        fitness[individual] = worst - travel[individual] + offset


@step
def tournament(fitness: Floats, size: int, stream: Stream) -> int:
    """The fittest of `size` individuals, drawn with replacement."""
    winner = random_below(stream, len(fitness))
    for _ in range(size - 1):
        rival = random_below(stream, len(fitness))
        if fitness[rival] > fitness[winner]:
            winner = rival
    return winner


@step
def elite(travel: Floats) -> int:
    """The individual with the least travel, which passes on unchanged."""
    best = 0
    for individual in range(len(travel)):
        if travel[individual] < travel[best]:
            best = individual
    return best


@step
def crossover_rate(fitter: float, mean: float, best: float, least: float, most: float) -> float:
    """The chance that two parents are crossed, from `least` to `most` (eq. 5).

    `fitter` is the fitter parent's fitness; `mean` and `best` are the population's.
    """
    if fitter < mean or best <= mean:
        return most
    return least + (most - least) * (best - fitter) / (best - mean)


@step
def mutation_rate(rate: float, mean: float, best: float, crowding: float, boost: float) -> float:
    """The chance of a mutation: `rate`, raised when the population is alike (big mutation, eq. 6).

    `mean` and `best` are its fitness. `crowding` is the paper's alpha and `boost` its beta.
    """
    return rate * boost if crowding * best < mean else rate


@step
def draw_positions(kept: Ints, stream: Stream) -> None:
    """Sets each element of `kept` to 0 or 1 by the toss of a coin."""
    for first in range(0, len(kept), 64):
        bits = random_bits(stream)
        some = kept[first : first + 64]
        for bit in range(len(some)):
            some[bit] = (bits >> np.uint64(bit)) & np.uint64(1)


@step
def position_based_crossover(
    keeper: Ints, donor: Ints, kept: Ints, child: Ints, scratch: Ints
) -> None:
    """Fills `child` with `keeper`'s genes where `kept` is 1, and the rest in `donor`'s order.

    `scratch` is 3 x (genes + 1). The loops have no branches, which coin tosses would defeat.
    """
    taken = scratch[0]
    rest = scratch[1]
    gaps = scratch[2]
    gap_count = np.uint64(0)
    for position in range(len(keeper)):
        taken[np.uint32(keeper[position])] = kept[position]
        gaps[gap_count] = position
        gap_count += np.uint64(1 - kept[position])
    found = np.uint64(0)
    for gene in donor:
        rest[found] = gene
        found += np.uint64(1 - taken[np.uint32(gene)])
    copy_genes(keeper, child)
    for gap in range(gap_count):
        child[np.uint32(gaps[gap])] = rest[gap]


@step
def swap_mutation(genes: Ints, swaps: int, stream: Stream) -> None:
    """Exchanges two different positions, `swaps` times."""
    if len(genes) < 2:
        return
    for _ in range(swaps):
        first = random_below(stream, len(genes))
        second = (first + 1 + random_below(stream, len(genes) - 1)) % len(genes)
        genes[first], genes[second] = genes[second], genes[first]


@step
def copy_genes(source: Ints, target: Ints) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@step
def same_genes(first: Ints, second: Ints) -> bool:
    difference = 0
    for position in range(len(first)):
        difference |= first[position] ^ second[position]
    return difference == 0
