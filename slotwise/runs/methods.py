"""Builds the search method that a request asks for."""

import numpy as np

from islands.method import Method
from islands.methods.bounding.whole_rack import shard_count
from islands.methods.choosing import bounded_method
from islands.methods.districts import OPERATORS
from islands.methods.memetic import MemeticIslands
from islands.methods.paper import PaperIslands
from islands.methods.reslotting import ReslottingIslands
from islands.methods.warmup import kernels_for
from islands.migration import Archipelago
from kinematics.problem import Problem
from kinematics.rules import FREE
from slotwise.inputs.settings.search_options import SearchOptions
from slotwise.runs.request import RunRequest
from strategies.bound.pricing import MOST_NARROW_ENTRIES, widest_narrow
from strategies.districts.division import LEAST_DIVIDED_ITEMS, district_count
from strategies.forecast.folds import FOLDS
from strategies.forecast.models import MODELS
from strategies.paper.genetic_algorithm import GeneticParameters, encode
from strategies.reslotting.budgeted import Budget

# Whoever sets one of these wants populations, which a divided rack does not have.
_BREEDING_OPTIONS = {*GeneticParameters._fields, "mutation_rate", "topology", "migrants"}


def build_method(request: RunRequest) -> Method:
    return paper_method(request) if request.options.method == "paper" else memetic_method(request)


def budget_of(request: RunRequest) -> Budget | None:
    """What is left once today's layout is mended."""
    options = request.options
    if options.max_moves is None:
        return None
    # Left free, the search makes one long cycle, and a shift could not stop before its end.
    return Budget(
        options.max_moves - request.mending_moves,
        options.max_cycle or max(20, options.max_moves // 8),
    )


def calls_at_a_time(problem: Problem, options: SearchOptions) -> int:
    """How many workers the method can keep busy."""
    islands = _archipelago(options).islands
    folds = FOLDS * len(MODELS) if options.forecast == "auto" else 0
    if options.method == "paper":
        return max(folds, islands)
    is_large = problem.item_count >= LEAST_DIVIDED_ITEMS
    districts = district_count(problem.item_count, islands) if is_large else 0
    return max(
        folds,
        islands + 1,
        districts,
        shard_count(len(problem.demand.trips), islands),
    )


def kernels_of(request: RunRequest) -> list[str]:
    options = request.options
    if options.method == "paper":
        return ["paper", *["reslotting"] * bool(options.current)]
    start = request.formulation.problem.demand.start
    # The bound for a limit on moves prices each item many times over.
    narrow = widest_narrow(start) if options.max_moves is None else MOST_NARROW_ENTRIES
    is_wide = bool((np.diff(start) > narrow).any())
    busiest = options.objective == "busiest"
    breeds = not set(options.operators) <= OPERATORS
    return [*kernels_for(is_wide, busiest, bool(options.current)), *["breeding"] * breeds]


def paper_method(request: RunRequest) -> PaperIslands:
    encoding = encode(request.warehouse.problem, request.rules.least, request.rules.fixed == FREE)
    return PaperIslands(encoding, _parameters(request.options), _archipelago(request.options))


def memetic_method(request: RunRequest) -> MemeticIslands | ReslottingIslands:
    return bounded_method(
        request.formulation,
        busiest=request.options.objective == "busiest",
        today=request.start,
        budget=budget_of(request),
        parameters=_parameters(request.options),
        operators=tuple(request.options.operators),
        archipelago=_archipelago(request.options),
        caps_all_cycles=request.options.max_cycle is not None,
        divisible=not _BREEDING_OPTIONS & request.given.portable().keys(),
    )


def _parameters(options: SearchOptions) -> GeneticParameters:
    values = options.model_dump() | {"mutation": options.mutation_rate}
    return GeneticParameters._make(values[name] for name in GeneticParameters._fields)


def _archipelago(options: SearchOptions) -> Archipelago:
    return Archipelago(**options.model_dump(include=set(Archipelago.__annotations__)))
