"""Builds a search method from options whose defaults are filled in."""

import numpy as np

from islands.method import Method
from islands.methods.column_generation import shard_count
from islands.methods.memetic import MemeticIslands
from islands.methods.paper import PaperIslands
from islands.methods.reslotting import ReslottingIslands
from islands.migration import Archipelago
from kinematics.arrays import EMPTY, Ints
from kinematics.problem import Problem
from kinematics.rules import FREE, Rules
from slotwise.errors import bad_input
from slotwise.options import Options
from slotwise.warehouse import Warehouse
from strategies.copy_rule import paper_copies
from strategies.paper_ga import GeneticParameters, encode
from strategies.reslotting.budgeted import Budget
from strategies.search_space import build_space


def check_method(warehouse: Warehouse, options: Options) -> None:
    if options.method == "paper" and (rule := warehouse._rule_book.beyond_the_paper()):
        raise bad_input(
            warehouse._source, rule, "the paper's GA cannot obey this; use --method memetic"
        )


def build_method(warehouse: Warehouse, options: Options) -> Method:
    return (paper_method if options.method == "paper" else memetic_method)(warehouse, options)


def calls_at_a_time(problem: Problem, options: Options) -> int:
    """How many workers the method can keep busy."""
    islands = _archipelago(options).islands
    if options.method == "paper":
        return islands
    return max(islands + 1, shard_count(len(problem.demand.trips), islands))


def kernels_for(options: Options) -> list[str]:
    return [options.method, *(["reslotting"] if options.current else [])]


def rules_for(warehouse: Warehouse, options: Options) -> Rules:
    """The rack's rules, with the numbers of copies fixed unless the search is to choose them."""
    rules, today = warehouse._rule_book.rules, warehouse._today
    if options.copies == "paper":
        return rules.with_copies(paper_copies(warehouse._problem.demand, rules))
    if options.copies == "current" and today is not None:
        return rules.with_copies(np.bincount(today[today != EMPTY]))
    return rules


def start_within(rules: Rules, today: Ints | None) -> Ints | None:
    """Today's layout, unless it has other numbers of copies than are asked for."""
    if today is None:
        return None
    copies = np.bincount(today[today != EMPTY])
    return today if ((rules.least <= copies) & (copies <= rules.most)).all() else None


def paper_method(warehouse: Warehouse, options: Options) -> PaperIslands:
    check_method(warehouse, options)
    rules = rules_for(warehouse, options)
    encoding = encode(warehouse._problem, rules.least, rules.fixed == FREE)
    return PaperIslands(encoding, _settings(options), _archipelago(options))


def memetic_method(warehouse: Warehouse, options: Options) -> MemeticIslands | ReslottingIslands:
    rules = rules_for(warehouse, options)
    space, today = build_space(warehouse._problem, rules), start_within(rules, warehouse._today)
    parameters, archipelago = _settings(options), _archipelago(options)
    if options.max_moves is None or today is None:
        return MemeticIslands(space, parameters, tuple(options.operators), archipelago, today)
    # Left free, the search makes one long cycle, and a shift could not stop before its end.
    budget = Budget(options.max_moves, options.max_cycle or max(20, options.max_moves // 8))
    return ReslottingIslands(space, archipelago, today, budget, parameters.population)


def _settings(options: Options) -> GeneticParameters:
    values = options.model_dump() | {"mutation": options.mutation_rate}
    return GeneticParameters._make(values[name] for name in GeneticParameters._fields)


def _archipelago(options: Options) -> Archipelago:
    return Archipelago(**options.model_dump(include=set(Archipelago.__annotations__)))
