"""The paper's genetic algorithm.

A chromosome has a gene for each usable slot. Gene g is the g-th copy, counted item by item.
Genes past the last copy stand for empty slots.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import EMPTY, Flags, Floats, Ints, frozen, starts_of
from kinematics.compiled.decorators import helper, kernel
from kinematics.evaluator import evaluate_population
from kinematics.problem import Problem, Tables
from kinematics.randomness import Stream, random_unit
from strategies.paper import operators
from strategies.population import Evolved, Population


class GeneticParameters(NamedTuple):
    """The GA's settings. The defaults are the paper's, but for `swaps`, which it does not give."""

    population: int = 40
    tournament: int = 2  # individuals in each
    pressure: float = 1000.0  # lambda in eq. 4
    pressure_decay: float = 0.99  # xi in eq. 4
    crossover_min: float = 0.4  # the least rate of eq. 5
    crossover_max: float = 0.9  # the greatest rate of eq. 5
    mutation: float = 0.1  # the chance for each child
    swaps: int = 3  # in one mutation
    crowding: float = 0.8  # alpha in eq. 6
    mutation_boost: float = 5.0  # beta in eq. 6


class Encoding(NamedTuple):
    """What gives a chromosome its meaning."""

    tables: Tables
    copy_start: Ints  # item w owns genes copy_start[w] to copy_start[w + 1]
    position: Ints  # of each usable slot
    usable: Flags  # by slot


def encode(problem: Problem, copies: Ints, usable: Flags | None = None) -> Encoding:
    """The encoding for `copies[item]` copies of each item, in the `usable` slots or else in all."""
    if usable is None:
        usable = np.ones(problem.slot_count, bool)
    return Encoding(
        tables=problem.tables,
        copy_start=frozen(starts_of(copies)),
        position=frozen(problem.position[usable]),
        usable=frozen(usable),
    )


def decode(encoding: Encoding, genes: Ints) -> Ints:
    """The layout that a chromosome stands for."""
    items = np.searchsorted(encoding.copy_start, genes, side="right") - 1
    layout = np.full(len(encoding.usable), EMPTY, np.int32)
    layout[encoding.usable] = np.where(genes < encoding.copy_start[-1], items, EMPTY)
    return layout


def random_population(encoding: Encoding, size: int, random: np.random.Generator) -> Population:
    slots = len(encoding.position)
    members = np.array([random.permutation(slots) for _ in range(size)], np.int32)
    places = np.empty_like(members)
    travel = np.empty(size)
    for genes, place in zip(members, places, strict=True):
        place[genes] = encoding.position
    evaluate_population(encoding.tables, encoding.copy_start, places, travel)
    return Population(members, travel)


def evolve(
    encoding: Encoding,
    parameters: GeneticParameters,
    population: Population,
    done: int,
    generations: int,
    stream: Stream,
) -> Evolved:
    """Runs `generations` more after the `done` before. `population` is left as it is."""
    best = np.empty(generations)
    mean = np.empty(generations)
    members = population.members.copy()
    travel = population.travel.copy()
    members, travel, evaluations = _evolve(
        encoding, parameters, members, travel, done, best, mean, stream
    )
    return Evolved(Population(members, travel), best, mean, evaluations)


@kernel
def _evolve(
    encoding: Encoding,
    parameters: GeneticParameters,
    members: Ints,
    travel: Floats,
    done: int,
    best: Floats,
    mean: Floats,
    stream: Stream,
) -> tuple[Ints, Floats, int]:
    """Runs a generation for each element of `best` and `mean`, and fills them with its travel.

    Returns the last members, their travel and the number of evaluations. It overwrites `members`
    and `travel`.
    """
    size, slots = members.shape
    children = np.empty((size, slots), np.int32)
    places = np.empty((size, slots), np.int32)
    scratch = np.empty((4, slots + 1), np.int32)
    child_travel = np.empty(size)
    fitness = np.empty(size)
    scores = np.empty(size)
    evaluations = 0
    for generation in range(len(best)):
        operators.scale_fitness(
            travel, parameters.pressure, parameters.pressure_decay, done + generation + 1, fitness
        )
        _breed(parameters, members, travel, fitness, children, child_travel, scratch, stream)
        evaluations += _evaluate_new(encoding, children, child_travel, places, scores)
        members, children = children, members
        travel, child_travel = child_travel, travel
        best[generation] = travel[operators.elite(travel)]
        mean[generation] = _mean(travel)
    return members, travel, evaluations


# In place of the travel of a child that is yet to be evaluated.
_UNKNOWN = -1.0


@helper
def _breed(
    parameters: GeneticParameters,
    members: Ints,
    travel: Floats,
    fitness: Floats,
    children: Ints,
    child_travel: Floats,
    scratch: Ints,
    stream: Stream,
) -> None:
    """Fills `children` with the next generation, the elite first, and `child_travel` where it is known.

    A child that equals its parent inherits its travel; the others get _UNKNOWN.
    """
    size, slots = members.shape
    kept = scratch[3][:slots]  # the crossover uses the rows before it
    elite = operators.elite(travel)
    operators.copy_genes(members[elite], children[0])
    child_travel[0] = travel[elite]
    best = fitness[elite]
    mean = _mean(fitness)
    mutation = operators.mutation_rate(
        parameters.mutation, mean, best, parameters.crowding, parameters.mutation_boost
    )
    for pair in range(1, size, 2):
        keeper = operators.tournament(fitness, parameters.tournament, stream)
        donor = operators.tournament(fitness, parameters.tournament, stream)
        fitter = max(fitness[keeper], fitness[donor])
        crossover = operators.crossover_rate(
            fitter, mean, best, parameters.crossover_min, parameters.crossover_max
        )
        crossed = random_unit(stream) < crossover
        # Twins can only have more twins.
        if crossed and travel[keeper] == travel[donor]:
            crossed = not operators.same_genes(members[keeper], members[donor])
        if crossed:
            operators.draw_positions(kept, stream)
        for child in range(pair, min(pair + 2, size)):
            genes = children[child]
            if crossed:
                operators.position_based_crossover(
                    members[keeper], members[donor], kept, genes, scratch
                )
            else:
                operators.copy_genes(members[keeper], genes)
            if random_unit(stream) < mutation:
                operators.swap_mutation(genes, parameters.swaps, stream)
            unchanged = operators.same_genes(genes, members[keeper])
            child_travel[child] = travel[keeper] if unchanged else _UNKNOWN
            keeper, donor = donor, keeper


@helper
def _evaluate_new(
    encoding: Encoding, members: Ints, travel: Floats, places: Ints, scores: Floats
) -> int:
    """Fills in each travel that is _UNKNOWN, and returns how many.

    `places` and `scores` are scratch.
    """
    count = 0
    for individual in range(len(members)):
        if travel[individual] == _UNKNOWN:
            genes = members[individual]
            place = places[count]
            for slot in range(len(genes)):
                place[np.uint32(genes[slot])] = encoding.position[slot]
            count += 1
    evaluate_population(encoding.tables, encoding.copy_start, places[:count], scores)
    count = 0
    for individual in range(len(members)):
        if travel[individual] == _UNKNOWN:
            travel[individual] = scores[count]
            count += 1
    return count


@helper
def _mean(values: Floats) -> float:
    """The mean, summed as offsets from the first value, so that equal values give exactly that value."""
    total = 0.0
    for value in values:
        total += value - values[0]
    return values[0] + total / len(values)
