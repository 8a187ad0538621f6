"""Builds a search method from the options."""

from islands.migration import Archipelago
from islands.paper import PaperIslands
from kinematics.problem import Problem
from slotwise.options import Options
from strategies.copy_rule import paper_copies
from strategies.paper_ga import PaperSettings, encode


def paper_method(problem: Problem, options: Options) -> PaperIslands:
    settings = PaperSettings(
        options.population, options.tournament, options.pressure, options.pressure_decay,
        options.crossover_min, options.crossover_max, options.mutation_rate, options.swaps,
        options.crowding, options.mutation_boost,
    )  # fmt: skip
    encoding = encode(problem, paper_copies(problem.demand, problem.slot_count))
    return PaperIslands(encoding, settings, _archipelago(options))


def _archipelago(options: Options) -> Archipelago:
    return Archipelago(
        options.islands, options.seed, options.topology, options.migration_interval,
        options.migrants,
    )  # fmt: skip
