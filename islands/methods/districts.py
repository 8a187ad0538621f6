"""The memetic method on a large rack, whose islands share one layout and each do a part of the work."""

from dataclasses import dataclass, field, replace

import numpy as np

from islands.method import RunCalls, preparing
from islands.methods.column_generation import first_bounded_state
from islands.methods.district_bound import Round, next_round, warmed_up
from islands.methods.memetic import MemeticIslands
from islands.methods.region_layouts import polished, rounded
from islands.state import State, next_state
from kinematics.arrays import Ints
from strategies.bound.pricing import slack_for
from strategies.districts.division import Division
from strategies.memetic.merging import merged_with_gain
from strategies.memetic.seeding import first_layout
from strategies.population import Evolved, Population, add_wins

OPERATORS = frozenset({"rounding", "annealing", "merging"})
# Rounding is soon outdone until the bound settles and the columns fit, so it waits for them in part.
_CLOSE_FIT = 0.004
_SETTLED = 1e-3
_TURNS = 4


@dataclass(frozen=True)
class DistrictIslands(MemeticIslands):
    division: Division = field(kw_only=True)

    def start(self) -> State:
        return first_bounded_state(self, self._first_layout(), 2)

    def epoch(self, state: State, generations: int, run_calls: RunCalls) -> State:
        """The first only anneals, which mends the first layout long before prices can."""
        to_round = None
        anneals = True
        if state.epoch:
            state, to_round, anneals = self._with_next_bound(state, run_calls)
        else:
            run_calls = preparing(run_calls)
        best = np.empty(generations)
        for step, generation in enumerate(range(state.generation, state.generation + generations)):
            if to_round:
                state = self._merged(
                    state, rounded(self, to_round, generation, run_calls), "rounding"
                )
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

    def _with_next_bound(
        self, state: State, run_calls: RunCalls
    ) -> tuple[State, Round | None, bool]:
        """Also returns the round if it is worth a rounding, and whether its columns fit closely."""
        assert state.relaxation is not None and state.lower_bound is not None
        old = state.relaxation
        district_states = state.district_states
        if len(district_states) != self.division.whole.districts:
            seed = state.layout if self.today is None else first_layout(self.space)
            old, district_states = warmed_up(self, seed, run_calls)
        new = next_round(
            self, -1, old, district_states, slack_for(state.gap or 1.0), state.epoch, run_calls
        )
        bound = max(state.lower_bound, new.bound)
        fits = new.infeasibility < _CLOSE_FIT
        is_settled = abs(new.bound - old.last_bound) < _SETTLED * bound
        is_turn = fits or (state.epoch - 1) % (_TURNS // 2 if is_settled else _TURNS) == 0
        state = replace(
            state, relaxation=new.relaxation, district_states=new.district_states, lower_bound=bound
        )
        return state, new if is_turn else None, fits

    def _merged(self, state: State, child: Ints, operator: str) -> State:
        """Regions cannot see each other's changes, so only those count that gain on the whole rack."""
        layout, gain = merged_with_gain(self.space, state.layout, child)
        state = replace(state, evaluations=state.evaluations + 1)
        if gain <= 1e-13 * state.travel:
            return state
        wins = add_wins(state.wins, {operator: (1, gain)})
        return replace(state, layout=layout, travel=state.travel - gain, wins=wins)
