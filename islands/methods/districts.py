"""The memetic method on a large rack, whose islands share one layout and each do a part of the work."""

import weakref
from dataclasses import dataclass, field, replace

import numpy as np

from islands.method import RunCalls, preparing
from islands.methods.bounding.column_generation import Round, first_bounded_state, tighten_bound
from islands.methods.bounding.divided_rack import DividedRackMaster
from islands.methods.memetic import MemeticIslands
from islands.methods.region_layouts import polished, rounded
from islands.state import State, next_state
from kinematics.arrays import Ints
from strategies.districts.division import Division
from strategies.memetic.merging import Tally, merged
from strategies.population import Evolved, Population, add_wins

# The columns fit once their infeasibility is below this.
_CLOSE_FIT = 0.004
# Till then a rounding is soon outdone, and so is made only once in so many epochs.
_TURNS = 4
# It is made twice as often while the bound changes by less than this share.
_SETTLED = 1e-3
# The tally of each merged layout, by its id and for as long as it lives. The next merge needs it.
_tallies: dict[int, Tally] = {}


@dataclass(frozen=True)
class DistrictIslands(MemeticIslands):
    division: Division = field(kw_only=True)

    def start(self) -> State:
        return first_bounded_state(self, self._first_layout(), 2)

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        """Tightens the bound, and then rounds the columns and anneals the layout as they are due.

        The first epoch only anneals, which mends the first layout long before prices can.
        """
        assert state.relaxation is not None
        if state.epoch == 0:
            run_calls = preparing(run_calls)
            rounds = False
            anneals = True
        else:
            master = DividedRackMaster(self, state.relaxation, state.district_states, run_calls)
            state, outcome = tighten_bound(self, master, state)
            fits = outcome.infeasibility < _CLOSE_FIT
            rounds = fits or _is_turn_to_round(state, outcome)
            anneals = fits
        best = np.empty(generations)
        for step, generation in enumerate(range(state.generation, state.generation + generations)):
            if rounds:
                child = rounded(self, state, outcome.infeasibility, generation, run_calls)
                state = self._merged(state, child, "rounding")
            if anneals:
                child = polished(self, state.layout, generation, run_calls)
                state = self._merged(state, child, "annealing")
            best[step] = state.travel
        members = np.broadcast_to(state.layout, (2, len(state.layout)))
        population = Population(members, np.full(2, state.travel))
        islands = self.archipelago.islands
        evolved = Evolved(population, best, best, 0)
        nobody = population.take(np.zeros(0, int))
        return next_state(state, [evolved] * islands, [nobody] * islands, np.copy)

    def _merged(self, state: State, child: Ints, operator: str) -> State:
        """`state` with those changes of `child` that gain on the whole rack, credited to `operator`.

        Not all of them do, as regions cannot see each other's changes.
        """
        ours = _tallies.get(id(state.layout)) or self.division.tally(state.layout)
        theirs = self.division.tally(child)
        layout, tally, gain = merged(self.space, state.layout, child, ours, theirs)
        state = replace(state, evaluations=state.evaluations + 1)
        if gain <= 1e-13 * state.travel:
            return state
        _tallies[id(layout)] = tally
        weakref.finalize(layout, _tallies.pop, id(layout), None)
        wins = add_wins(state.wins, {operator: (1, gain)})
        return replace(state, layout=layout, travel=state.travel - gain, wins=wins)


def _is_turn_to_round(state: State, outcome: Round) -> bool:
    """Whether this epoch rounds columns that do not fit yet."""
    assert state.lower_bound is not None
    is_settled = abs(outcome.bound - outcome.previous_bound) < _SETTLED * state.lower_bound
    interval = _TURNS // 2 if is_settled else _TURNS
    return (state.epoch - 1) % interval == 0
