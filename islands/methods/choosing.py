"""Picks the method that proves a bound, and puts the last touches to what it finds."""

import numpy as np

from islands.methods.districts import OPERATORS, DistrictIslands
from islands.methods.memetic import MemeticIslands
from islands.methods.reslotting import ReslottingIslands
from islands.migration import Archipelago
from kinematics.arrays import Ints
from kinematics.evaluator import travel_of
from strategies.districts.division import LEAST_DIVIDED_ITEMS, district_count, divide
from strategies.memetic.annealing import anneal
from strategies.memetic.busiest import Busiest
from strategies.memetic.crane_loads import CraneLoads
from strategies.memetic.objective import Objective
from strategies.memetic.stock import without_idle_copies
from strategies.paper.genetic_algorithm import GeneticParameters
from strategies.randomness import stream_for
from strategies.reslotting.budgeted import Budget
from strategies.reslotting.tidying import tidied
from strategies.space.formulation import Formulation
from strategies.space.search_space import SearchSpace, build_space

# For each slot, and at most in all.
_POLISHING_MOVES = (200, 4_000_000)
_TOUCHING_MOVES = (25, 250_000)


def bounded_method(
    formulation: Formulation,
    *,
    busiest: bool,
    today: Ints | None,
    budget: Budget | None,
    parameters: GeneticParameters,
    operators: tuple[str, ...],
    archipelago: Archipelago,
    divisible: bool = True,
    caps_all_cycles: bool = False,
) -> MemeticIslands | ReslottingIslands:
    space = build_space(formulation.problem, formulation.rules)
    objective = Objective(space, Busiest(space) if busiest else None)
    today = None if today is None else formulation.labelled(today)
    if budget is None or today is None:
        if busiest or not divisible or not _divides(space, operators):
            return MemeticIslands(objective, parameters, operators, archipelago, today)
        division = divide(space, district_count(space.problem.item_count, archipelago.islands))
        return DistrictIslands(
            objective, parameters, operators, archipelago, today, division=division
        )
    return ReslottingIslands(
        objective=objective,
        archipelago=archipelago,
        today=today,
        budget=budget,
        caps_all_cycles=caps_all_cycles,
        parameters=parameters,
        operators=operators,
    )


def _divides(space: SearchSpace, operators: tuple[str, ...]) -> bool:
    """A table of times says nothing of which slots are neighbours, and `min_aisles` ties all aisles together."""
    is_large = np.count_nonzero(space.needs.most) >= LEAST_DIVIDED_ITEMS
    is_tied = space.problem.equipment.grid_scale is None or space.rules.spread is not None
    return bool(is_large and not is_tied and set(operators) == OPERATORS)


def touched_up(method: MemeticIslands, first: Ints) -> Ints:
    """Where time ran out before the first epoch, a moment of annealing mends the worst."""
    space = method.space
    if method.objective.busiest or method.today is not None or not space.sites.size:
        return first
    return without_idle_copies(space, _descended(space, first, *_TOUCHING_MOVES))


def finished(method: MemeticIslands, layout: Ints) -> Ints:
    """With the least travel that spares the busiest crane, and without moves that gain nothing."""
    space, busiest = method.objective
    if busiest and space.sites.size:
        polished = _descended(space, layout, *_POLISHING_MOVES, busiest.capped(layout))
        layout = min(
            (without_idle_copies(space, polished), polished, layout),
            key=lambda one: (
                max(busiest.seconds_of(one), busiest.seconds_of(layout)),
                travel_of(space.problem, one),
            ),
        )
    return layout if method.today is None else tidied(method.objective, method.today, layout)


def _descended(
    space: SearchSpace, layout: Ints, a_slot: int, most: int, cranes: CraneLoads | None = None
) -> Ints:
    """Annealed cold, so that only gains are taken."""
    moves = min(a_slot * len(space.sites.slots), most)
    cold = np.zeros(space.sites.size)
    return anneal(space, layout, cold, space.sites.slots, moves, stream_for(0), cranes)
