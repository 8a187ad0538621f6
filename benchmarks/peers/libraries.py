"""DEAP and pymoo on the paper's encoding, with our evaluator.

Each runs for some seconds and returns a curve: (seconds, best travel so far) after every generation.
"""

import random
import time

import numpy as np
from deap import algorithms, base, creator, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from kinematics.arrays import Floats, Ints
from kinematics.evaluator import evaluate_population
from strategies.paper.genetic_algorithm import Encoding

POPULATION = 40
Curve = list[tuple[float, float]]

creator.create("Travel", base.Fitness, weights=(-1.0,))
creator.create("Genes", list, fitness=creator.Travel)


def _travel(encoding: Encoding, members: Ints) -> Floats:
    """The travel of each member, which is a permutation of the slots."""
    places = np.empty(members.shape, np.int32)
    travel = np.empty(len(members))
    np.put_along_axis(places, members, encoding.position[None], axis=1)
    evaluate_population(encoding.tables, encoding.copy_start, places, travel)
    return travel


def run_deap(encoding: Encoding, seconds: float, seed: int = 0) -> Curve:
    """Runs DEAP with tournaments of 2, uniform PMX and shuffle mutation, at the paper's mean rates."""
    random.seed(seed)
    slots = len(encoding.position)
    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxUniformPartialyMatched, indpb=0.5)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=3 / slots)
    population = [creator.Genes(random.sample(range(slots), slots)) for _ in range(POPULATION)]
    curve: Curve = []
    started = time.perf_counter()
    while not curve or curve[-1][0] < seconds:
        new = [genes for genes in population if not genes.fitness.valid]
        if new:
            for genes, travel in zip(new, _travel(encoding, np.array(new)), strict=True):
                genes.fitness.values = (travel,)
        elite = tools.selBest(population, 1)
        parents = tools.selTournament(population, POPULATION - 1, tournsize=2)
        population = elite + algorithms.varAnd(parents, toolbox, cxpb=0.65, mutpb=0.1)
        curve.append((time.perf_counter() - started, elite[0].fitness.values[0]))
    return curve


def run_pymoo(encoding: Encoding, seconds: float, seed: int = 0) -> Curve:
    """Runs pymoo with its own operators for permutations: order crossover and inversion."""

    class Slotting(Problem):
        def _evaluate(
            self, members: Ints, out: dict[str, Floats], *_: object, **__: object
        ) -> None:
            out["F"] = _travel(encoding, members.astype(np.int64))

    slots = len(encoding.position)
    algorithm = GA(
        pop_size=POPULATION,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=False,
    )
    problem = Slotting(n_var=slots, n_obj=1, xl=0, xu=slots - 1, vtype=int)
    algorithm.setup(problem, termination=("n_gen", 10**9), seed=seed)
    curve: Curve = []
    started = time.perf_counter()
    while not curve or curve[-1][0] < seconds:
        algorithm.next()
        curve.append((time.perf_counter() - started, float(algorithm.opt[0].F[0])))
    return curve
