"""An epoch on a whole rack: a round of column generation, whose master is solved as the islands evolve."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from islands.method import RunCalls
from islands.methods.bounding.column_generation import BoundedMethod, tighten_bound
from islands.methods.bounding.whole_rack import WholeRackMaster
from islands.pools.pool import Call
from islands.state import State
from strategies.bound.coarse import has_coarse_levels
from strategies.bound.lagrangian import Relaxation
from strategies.memetic.evolution import RelaxedSolution
from strategies.population import Evolved, Population

# The bound has settled once it is within this share of both the last and the best.
_SETTLED = 2e-4
# Rounding is slow, and soon outdone, until the columns' infeasibility is below this.
_CLOSE_FIT = 0.01
_CLOSE_FIT_ON_LARGE_RACK = 0.004
# Till then, an island rounds once in so many epochs.
_TURNS = 8


class EvolvingMethod(BoundedMethod, Protocol):
    def evolve(
        self,
        number: int,
        residents: Population,
        arrivals: Population,
        relaxed: RelaxedSolution,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved:
        """Island `number` after `generations` more generations, with `done` of them behind it."""


def bound_and_evolve(
    method: EvolvingMethod,
    state: State,
    arrivals: list[Population],
    generations: int,
    run_calls: RunCalls,
) -> tuple[State, list[Evolved]]:
    """Returns the state with its next bound and relaxation, and what each island evolved."""
    assert state.relaxation is not None and state.lower_bound is not None

    def island_calls(priced: Relaxation, infeasibility: float) -> list[Call]:
        relaxed = _relaxed_by_island(method, priced, infeasibility, state.epoch)
        span = (state.epoch, state.generation, generations)
        return [
            Call(type(method).evolve, (n, residents, arrivals[n], relaxed[n], *span), island=n)
            for n, residents in enumerate(state.populations)
        ]

    master = WholeRackMaster(method, state.relaxation, run_calls, beside=island_calls)
    bounded, outcome = tighten_bound(method, master, state)
    evolved: list[Evolved] = master.results_beside

    busiest = method.objective.busiest
    cranes = master.relaxation.cranes
    loads = [island.crane_loads for island in evolved if island.crane_loads is not None]
    if busiest and cranes and loads:
        bound = outcome.bound
        change = max(abs(bound - outcome.previous_bound), abs(bound - state.lower_bound))
        if change < _SETTLED * bound or cranes.bias.any():
            cranes = busiest.corrected(cranes, np.mean(loads, axis=0))
            bounded = replace(bounded, relaxation=master.relaxation._replace(cranes=cranes))
    return bounded, evolved


def _relaxed_by_island(
    method: BoundedMethod, priced: Relaxation, infeasibility: float, epoch: int
) -> list[RelaxedSolution]:
    """What each island is sent: the dual prices, and the columns if it is to round them."""
    unused = np.empty((0, 0))
    with_columns = RelaxedSolution(
        prices=priced.prices[:-1],
        columns=priced.columns._replace(travel=unused, flow=unused),
        infeasibility=infeasibility,
        crane_prices=priced.crane_prices,
    )
    without = with_columns._replace(columns=None)
    turns = _turns_to_round(method, infeasibility, epoch)
    return [with_columns if is_turn else without for is_turn in turns]


def _turns_to_round(method: BoundedMethod, infeasibility: float, epoch: int) -> list[bool]:
    """By island: whether it rounds the columns to a layout in this epoch."""
    islands = method.archipelago.islands
    if method.objective.busiest or not has_coarse_levels(method.objective.space):
        if infeasibility < _CLOSE_FIT:
            return [True] * islands
    elif infeasibility < _CLOSE_FIT_ON_LARGE_RACK:
        # On a large rack two draws from the same columns come out alike, so half the islands rest.
        return [(epoch - island) % min(islands, 2) == 0 for island in range(islands)]
    return [(epoch - 1 - island * _TURNS // islands) % _TURNS == 0 for island in range(islands)]
