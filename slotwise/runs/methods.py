"""Builds the search method that a request asks for."""

from islands.method import Method
from islands.methods.column_generation import shard_count
from islands.methods.memetic import MemeticIslands
from islands.methods.paper import PaperIslands
from islands.methods.reslotting import ReslottingIslands
from islands.migration import Archipelago
from kinematics.problem import Problem
from kinematics.rules import FREE
from slotwise.errors import bad_input
from slotwise.inputs.search_options import SearchOptions
from slotwise.runs.request import RunRequest
from strategies.forecast.folds import FOLDS
from strategies.forecast.models import MODELS
from strategies.paper_ga import GeneticParameters, encode
from strategies.reslotting.budgeted import Budget


def check_method(request: RunRequest) -> None:
    warehouse = request.warehouse
    if request.options.method == "paper" and (rule := warehouse.rule_book.beyond_the_paper()):
        cause = "the paper's GA cannot obey this; use --method memetic"
        raise bad_input(warehouse.source, rule, cause)


def build_method(request: RunRequest) -> Method:
    options = request.options
    if options.method == "paper":
        return paper_method(request)
    if (budget := budget_of(options)) is None or request.start is None:
        return memetic_method(request)
    return ReslottingIslands(
        space=request.space,
        archipelago=_archipelago(options),
        today=request.start,
        budget=budget,
        population=_parameters(options).population,
    )


def budget_of(options: SearchOptions) -> Budget | None:
    if options.max_moves is None:
        return None
    # Left free, the search makes one long cycle, and a shift could not stop before its end.
    return Budget(options.max_moves, options.max_cycle or max(20, options.max_moves // 8))


def calls_at_a_time(problem: Problem, options: SearchOptions) -> int:
    """How many workers the method can keep busy."""
    islands = _archipelago(options).islands
    folds = FOLDS * len(MODELS) if options.forecast == "auto" else 0
    if options.method == "paper":
        return max(folds, islands)
    return max(folds, islands + 1, shard_count(len(problem.demand.trips), islands))


def kernels_for(options: SearchOptions) -> list[str]:
    return [options.method, *(["reslotting"] if options.current else [])]


def paper_method(request: RunRequest) -> PaperIslands:
    check_method(request)
    encoding = encode(request.warehouse.problem, request.rules.least, request.rules.fixed == FREE)
    return PaperIslands(encoding, _parameters(request.options), _archipelago(request.options))


def memetic_method(request: RunRequest) -> MemeticIslands:
    return MemeticIslands(
        space=request.space,
        parameters=_parameters(request.options),
        operators=tuple(request.options.operators),
        archipelago=_archipelago(request.options),
        today=request.start,
    )


def _parameters(options: SearchOptions) -> GeneticParameters:
    values = options.model_dump() | {"mutation": options.mutation_rate}
    return GeneticParameters._make(values[name] for name in GeneticParameters._fields)


def _archipelago(options: SearchOptions) -> Archipelago:
    return Archipelago(**options.model_dump(include=set(Archipelago.__annotations__)))
