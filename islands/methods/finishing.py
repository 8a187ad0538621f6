"""The last touches to the layout that a memetic search has found."""

import numpy as np

from islands.methods.memetic import MemeticIslands
from kinematics.arrays import Ints
from kinematics.evaluator import travel_of
from kinematics.randomness import stream_for
from strategies.memetic.annealing import anneal
from strategies.memetic.crane_loads import CraneLoads
from strategies.memetic.stock import without_idle_copies
from strategies.reslotting.origin import Origin
from strategies.reslotting.tidying import tidied
from strategies.space.search_space import SearchSpace

# Steps of annealing: so many for each slot, and at most so many in all.
_POLISHING_MOVES = (200, 4_000_000)
_TOUCHING_MOVES = (25, 250_000)


def touched_up(method: MemeticIslands, first: Ints) -> Ints:
    """The `first` layout after a moment of annealing, for a run that had no time for an epoch."""
    space = method.space
    if method.objective.busiest or method.today is not None or not space.sites.size:
        return first
    return without_idle_copies(space, _descended(space, first, *_TOUCHING_MOVES))


def finished(method: MemeticIslands, layout: Ints, origin: Origin | None) -> Ints:
    """The layout with the least travel that spares the busiest crane, less any moves that gain nothing."""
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
    return layout if origin is None else tidied(method.objective, origin, layout)


def _descended(
    space: SearchSpace, layout: Ints, a_slot: int, most: int, cranes: CraneLoads | None = None
) -> Ints:
    """The layout after annealing with no heat, which takes only gains."""
    moves = min(a_slot * len(space.sites.slots), most)
    cold = np.zeros(space.sites.size)
    return anneal(space, layout, cold, space.sites.slots, moves, stream_for(0), cranes)
