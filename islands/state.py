"""All that a search knows between two epochs.

The driver, the process that leads the run, owns it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from islands.history import Convergence, empty_history
from kinematics.arrays import Ints
from strategies.bound.lagrangian import Relaxation
from strategies.population import Evolved, Population, Wins, add_wins


@dataclass(frozen=True)
class State:
    epoch: int
    generation: int
    populations: tuple[Population, ...]
    evaluations: Ints  # by island
    migrations: Ints  # individuals received, by island
    history: Convergence
    layout: Ints  # the best so far
    travel: float  # here and in the populations, the objective's value
    lower_bound: float | None = None
    relaxation: Relaxation | None = None
    wins: Wins = field(default_factory=dict)
    # On a divided rack, the relaxation's columns by district: each a `DistrictState`, or a pool's handle on it.
    district_states: Sequence[Any] = ()

    @property
    def gap(self) -> float | None:
        """How far the best layout may be above the optimum, as a ratio."""
        if self.lower_bound is None:
            return None
        if self.travel <= self.lower_bound:
            return 0.0
        return self.travel / self.lower_bound - 1 if self.lower_bound > 0 else None


# Turns an individual into a layout.
Decode = Callable[[Ints], Ints]


def first_state(
    populations: Sequence[Population], decode: Decode, lower_bound: float | None = None
) -> State:
    """The state at generation 0, with one population for each island."""
    travel = np.array([population.travel for population in populations])
    history = empty_history(len(populations)).extended(
        travel.min(axis=1)[None], travel.mean(axis=1)[None], lower_bound
    )
    evaluations = np.full(len(populations), travel.shape[1])
    best, best_travel = best_of(populations)
    return State(
        epoch=0,
        generation=0,
        populations=tuple(populations),
        evaluations=evaluations,
        migrations=np.zeros_like(evaluations),
        history=history,
        layout=decode(best),
        travel=best_travel,
        lower_bound=lower_bound,
    )


def next_state(
    state: State, evolved: Sequence[Evolved], arrivals: Sequence[Population], decode: Decode
) -> State:
    """The state after an epoch, from each island's outcome and the migrants that it received."""
    populations = tuple(island.population for island in evolved)
    best, travel = best_of(populations)
    if travel < state.travel:
        state = replace(state, layout=decode(best), travel=travel)
    return replace(
        state,
        epoch=state.epoch + 1,
        generation=state.generation + len(evolved[0].best),
        populations=populations,
        wins=add_wins(state.wins, *(island.wins for island in evolved)),
        evaluations=state.evaluations + np.array([island.evaluations for island in evolved]),
        migrations=state.migrations + np.array([len(group.travel) for group in arrivals]),
        history=state.history.extended(
            np.column_stack([island.best for island in evolved]),
            np.column_stack([island.mean for island in evolved]),
            state.lower_bound,
        ),
    )


def best_of(populations: Sequence[Population]) -> tuple[Ints, float]:
    """The best individual of all the populations, and its travel."""
    leader = min(populations, key=lambda population: population.travel.min())
    return leader.members[leader.travel.argmin()], float(leader.travel.min())
