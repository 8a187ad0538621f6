"""One generation of recipes: by the paper's selection and adaptive rates, or by a plain climb."""

from collections.abc import Callable

import numpy as np

from kinematics.arrays import Ints
from strategies.paper import operators
from strategies.paper.genetic_algorithm import GeneticParameters
from strategies.population import Population
from strategies.putaway.recipes import CHOICES, GENE_LIMIT, GENES, MOST_CLASSES, plain_recipe

Value = Callable[[Ints], float]
# The standard deviations of a small step of a gene, and of a large one.
_STEPS = (30, 120)
# The climb changes so many genes at a time, on average.
_CLIMBING_GENES = 3


def first_recipes(count: int, random: np.random.Generator) -> Ints:
    """The plain recipes, the middling ones first, and then those again with every border moved."""
    classes = [3, 1, 5, 2, 4, 6]
    assert len(classes) == MOST_CLASSES
    plain = [plain_recipe(classes[number % MOST_CLASSES]) for number in range(count)]
    return np.array(
        [*plain[:MOST_CLASSES], *(_mutated(one, 0.8, random) for one in plain[MOST_CLASSES:])]
    )


def breed(
    population: Population,
    value: Value,
    parameters: GeneticParameters,
    generation: int,
    random: np.random.Generator,
) -> Population:
    """The next generation, the elite first. Generations start at 1.

    A child takes each gene from either parent, and the mutation rate is that of each gene.
    """
    members, travel = population
    stream = random.integers(2**63, size=1, dtype=np.uint64)
    fitness = np.empty(len(travel))
    operators.scale_fitness(
        travel.copy(), parameters.pressure, parameters.pressure_decay, generation, fitness
    )
    best = float(fitness.max())
    mean = float(fitness.mean())
    mutation = operators.mutation_rate(
        parameters.mutation, mean, best, parameters.crowding, parameters.mutation_boost
    )
    children = []
    for _ in range(len(members) - 1):
        keeper = operators.tournament(fitness, parameters.tournament, stream)
        donor = operators.tournament(fitness, parameters.tournament, stream)
        fitter = float(max(fitness[keeper], fitness[donor]))
        crossover = operators.crossover_rate(
            fitter, mean, best, parameters.crossover_min, parameters.crossover_max
        )
        child = members[keeper]
        if random.random() < crossover:
            child = np.where(random.random(GENES) < 0.5, child, members[donor])
        children.append(_mutated(child, mutation, random))
    elite = travel.argmin()
    return Population(
        np.array([members[elite], *children]), np.array([travel[elite], *map(value, children)])
    )


def climb(population: Population, value: Value, random: np.random.Generator) -> Population:
    """As `breed`, with as many trials, but each is a step from the best recipe so far."""
    members = population.members.copy()
    travel = population.travel.copy()
    best = int(travel.argmin())
    for _ in range(len(members) - 1):
        spare = (best + 1 + random.integers(len(members) - 1)) % len(members)
        members[spare] = _mutated(members[best], _CLIMBING_GENES / GENES, random)
        travel[spare] = value(members[spare])
        if travel[spare] <= travel[best]:
            best = int(spare)
    return Population(members, travel)


def _mutated(genes: Ints, rate: float, random: np.random.Generator) -> Ints:
    """Each gene changes with the chance `rate`, and one does in any case. A choice is drawn anew."""
    changes = random.random(GENES) < rate
    changes[random.integers(GENES)] = True
    moved = genes + random.normal(size=GENES) * random.choice(_STEPS, GENES)
    moved[:CHOICES] = random.integers(GENE_LIMIT, size=CHOICES)
    return np.where(changes, moved.clip(0, GENE_LIMIT - 1), genes).astype(np.int32)
