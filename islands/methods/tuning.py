"""The paper's grid search (its table 2)."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from islands.method import run_epoch
from islands.methods.paper import PaperIslands
from islands.migration import Archipelago
from islands.pools.pool import Call, Pool, wait_for
from strategies.paper.genetic_algorithm import GeneticParameters

MUTATION_RATES = (0.001, 0.01, 0.1)
CROSSOVER_RATES = ((0.4, 0.9), (0.5, 0.8), (0.6, 0.7))
PRESSURES = (0.0, 1000.0, 4000.0)


def paper_grid(base: GeneticParameters) -> list[GeneticParameters]:
    """The grid's cells: `base` with each combination of mutation rate, crossover rates and pressure."""
    cells = itertools.product(MUTATION_RATES, CROSSOVER_RATES, PRESSURES)
    return [
        base._replace(mutation=mutation, crossover_min=least, crossover_max=most, pressure=pressure)
        for mutation, (least, most), pressure in cells
    ]


def search_grid(
    method: PaperIslands,
    seeds: range,
    generations: int,
    pool: Pool,
    on_cell: Callable[[int, int], None],
) -> dict[GeneticParameters, list[float]]:
    """For each cell, the best travel that one population reaches from each seed.

    `on_cell` is told how many cells are done, and how many there are.
    """
    grid = paper_grid(method.parameters)
    travel: dict[GeneticParameters, list[float]] = {}
    with pool.sharing(method) as key:
        futures = {
            cell: [pool.submit(key, Call(trial, (cell, seed, generations))) for seed in seeds]
            for cell in grid
        }
        for cell, trials in futures.items():
            travel[cell] = [reply.value for reply in wait_for(trials)]
            on_cell(len(travel), len(grid))
    return travel


def trial(
    method: PaperIslands, parameters: GeneticParameters, seed: int, generations: int
) -> float:
    """The travel that `optimize` finds with one island, these parameters and this seed."""
    method = replace(method, parameters=parameters, archipelago=Archipelago(islands=1, seed=seed))
    state = method.start()
    while remaining := generations - state.generation:
        state = run_epoch(method, state, min(remaining, method.archipelago.migration_interval))
    return state.travel
