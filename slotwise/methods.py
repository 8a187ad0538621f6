"""Builds a search method from options whose defaults are filled in."""

from islands.memetic import MemeticIslands, shard_count
from islands.method import Method
from islands.migration import Archipelago
from islands.paper import PaperIslands
from kinematics.problem import Problem
from kinematics.rules import FREE
from slotwise.errors import bad_input
from slotwise.options import Options
from slotwise.warehouse import Warehouse
from strategies.copy_rule import paper_copies
from strategies.memetic.ground import build_ground
from strategies.paper_ga import PaperSettings, encode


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


def paper_method(warehouse: Warehouse, options: Options) -> PaperIslands:
    check_method(warehouse, options)
    problem, rules = warehouse._problem, warehouse._rule_book.rules
    encoding = encode(problem, paper_copies(problem.demand, rules), rules.fixed == FREE)
    return PaperIslands(encoding, _settings(options), _archipelago(options))


def memetic_method(warehouse: Warehouse, options: Options) -> MemeticIslands:
    problem, rules = warehouse._problem, warehouse._rule_book.rules
    if options.copies == "paper":
        rules = rules.with_copies(paper_copies(problem.demand, rules))
    ground = build_ground(problem, rules)
    return MemeticIslands(
        ground, _settings(options), tuple(options.operators), _archipelago(options)
    )


def _settings(options: Options) -> PaperSettings:
    values = options.model_dump() | {"mutation": options.mutation_rate}
    return PaperSettings._make(values[name] for name in PaperSettings._fields)


def _archipelago(options: Options) -> Archipelago:
    return Archipelago(**options.model_dump(include=set(Archipelago.__annotations__)))
