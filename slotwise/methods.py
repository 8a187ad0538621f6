"""Builds a search method from options whose defaults are filled in."""

import numpy as np

from islands.memetic import MemeticIslands, shard_count
from islands.method import Method
from islands.migration import Archipelago
from islands.paper import PaperIslands
from islands.reslotting import ReslottingIslands
from kinematics.arrays import EMPTY, Ints
from kinematics.problem import Problem
from kinematics.rules import FREE, Rules
from slotwise.errors import bad_input
from slotwise.options import Options
from slotwise.warehouse import Warehouse
from strategies.copy_rule import paper_copies
from strategies.memetic.ground import build_ground
from strategies.paper_ga import PaperSettings, encode
from strategies.reslotting.budgeted import Budget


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


def memetic_method(warehouse: Warehouse, options: Options) -> MemeticIslands:
    rules = rules_for(warehouse, options)
    parts = (
        build_ground(warehouse._problem, rules), _settings(options), tuple(options.operators),
        _archipelago(options), start_within(rules, warehouse._today),
    )  # fmt: skip
    if options.max_moves is None:
        return MemeticIslands(*parts)
    # Left free, the search makes one long cycle, and a shift could not stop before its end.
    cycle = options.max_cycle or max(20, options.max_moves // 8)
    return ReslottingIslands(*parts, budget=Budget(options.max_moves, cycle))


def _settings(options: Options) -> PaperSettings:
    values = options.model_dump() | {"mutation": options.mutation_rate}
    return PaperSettings._make(values[name] for name in PaperSettings._fields)


def _archipelago(options: Options) -> Archipelago:
    return Archipelago(**options.model_dump(include=set(Archipelago.__annotations__)))
