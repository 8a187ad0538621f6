"""The memetic method on a large rack, whose islands share one layout and each do a part of the work."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from islands.method import Spread
from islands.methods.column_generation import first_bounded_state
from islands.methods.district_bound import Round, by_district, next_round, warmed_up
from islands.methods.memetic import MemeticIslands
from islands.pools.holding import put
from islands.pools.pool import Call
from islands.state import State, next_state
from kinematics.arrays import EMPTY, Floats, Ints
from strategies.bound.pricing import slack_for
from strategies.districts import placing
from strategies.districts.balancing import Holding
from strategies.districts.division import Division
from strategies.districts.placing import Census, Drawn
from strategies.districts.regions import Region, region_borders, regions_between, with_room
from strategies.memetic.evolution import assignment_effort
from strategies.memetic.merging import merged_with_gain
from strategies.memetic.seeding import first_layout
from strategies.population import Evolved, Population, Wins, add_wins
from strategies.randomness import generator_for, stream_for

OPERATORS = frozenset({"rounding", "annealing", "merging"})
# Rounding is soon outdone until the columns nearly fit, so till then it is done now and then.
_CLOSE_FIT, _SETTLED, _TURNS = 0.004, 1e-3, 4
_MENDING_MOVES, _POLISHING_MOVES = 10, 10
_GOLDEN_SHIFT = 0.618


@dataclass(frozen=True)
class DistrictIslands(MemeticIslands):
    division: Division = field(kw_only=True)

    def start(self) -> State:
        return first_bounded_state(self, self._first_layout(), 2)

    def epoch(self, state: State, generations: int, spread: Spread) -> State:
        assert state.relaxation is not None and state.lower_bound is not None
        old, holdings = state.relaxation, state.holdings
        if len(holdings) != self.division.whole.districts:
            seed = state.layout if self.today is None else first_layout(self.space)
            old, holdings = warmed_up(self, seed, spread)
        new = next_round(self, -1, old, holdings, slack_for(state.gap or 1.0), state.epoch, spread)
        bound = max(state.lower_bound, new.bound)
        state = replace(state, relaxation=new.relaxation, holdings=new.holdings, lower_bound=bound)
        is_settled = abs(new.bound - old.last_bound) < _SETTLED * bound
        turns = 1 if new.infeasibility < _CLOSE_FIT else _TURNS // 2 if is_settled else _TURNS
        evolved = self._evolved(state, new, turns, generations, spread)
        others = [evolved._replace(wins=None, evaluations=0)] * (self.archipelago.islands - 1)
        nobody = [evolved.population.take(np.zeros(0, int))] * self.archipelago.islands
        return next_state(state, [evolved, *others], nobody, np.copy)

    def _evolved(
        self, state: State, new: Round, turns: int, generations: int, spread: Spread
    ) -> Evolved:
        layout, travel, evaluations = state.layout, state.travel, 0
        wins: Wins = {}
        best = np.empty(generations)
        for step, generation in enumerate(range(state.generation, state.generation + generations)):
            makers: dict[str, Callable[[Ints, Round, int, Spread], Ints]] = {}
            if state.epoch % turns == 0:
                makers["rounding"] = self._rounded
            if new.infeasibility < _CLOSE_FIT:
                makers["annealing"] = self._polished
            for operator, make in makers.items():
                child, evaluations = make(layout, new, generation, spread), evaluations + 1
                child, gain = merged_with_gain(self.space, layout, child)
                if gain > 1e-13 * travel:
                    layout, travel, wins = (
                        child,
                        travel - gain,
                        add_wins(wins, {operator: (1, gain)}),
                    )
            best[step] = travel
        population = Population(np.broadcast_to(layout, (2, len(layout))), np.full(2, travel))
        return Evolved(population, best, best, evaluations, wins)

    def _rounded(self, _: Ints, new: Round, generation: int, spread: Spread) -> Ints:
        space, fine = self.division.space, self._borders(2 * generation)
        arguments = [(n, own, fine, generation) for n, own in enumerate(new.holdings)]
        drawn, census = by_district(self, DistrictIslands.draw, arguments, spread)
        demanded, counts = (
            np.sum([own.demanded for own in census], axis=0),
            np.array([own.drawn for own in census]),
        )
        borders = with_room(space, fine, demanded)
        firsts = np.searchsorted(fine, borders[:-1])
        counts, sure = (
            np.add.reduceat(counts, firsts, axis=1),
            np.add.reduceat(demanded.sum(axis=1), firsts),
        )
        regions = regions_between(space, borders, sure, counts.sum(axis=0))
        prices, effort = (
            put(new.relaxation.prices[:-1], spread),
            assignment_effort(new.infeasibility),
        )
        calls = {
            region: Call(
                DistrictIslands.place,
                (
                    region,
                    [drawn[n] for n in np.flatnonzero(own).tolist()],
                    prices,
                    effort,
                    generation,
                ),
            )
            for region, own in zip(regions, counts.T, strict=True)
            if own.any()
        }
        return self._joined(calls, spread)

    def _polished(self, layout: Ints, _: Round, generation: int, spread: Spread) -> Ints:
        space, borders = self.division.space, self._borders(2 * generation + 1)
        before = np.append(0, np.cumsum(layout[space.sites.slots] != EMPTY))
        ends = space.sites.slot_start[borders]
        regions = regions_between(space, borders, np.diff(before[ends]), np.diff(ends))
        held = put(self.division.renumbered(layout), spread)
        calls = {
            region: Call(DistrictIslands.polish, (region, held, generation)) for region in regions
        }
        return self._joined(calls, spread)

    def _borders(self, turn: int) -> Ints:
        """They move each turn, so that no copy stays cut off from its neighbours."""
        return region_borders(
            self.division.whole.tracts, self.division.whole.districts, turn * _GOLDEN_SHIFT % 1
        )

    def _joined(self, calls: dict[Region, Call], spread: Spread) -> Ints:
        layout = np.full(self.space.problem.slot_count, EMPTY, np.int32)
        # The largest go first, so that no worker is left with one at the end.
        regions = sorted(calls, key=lambda region: region.first - region.end)
        for region, items in zip(regions, spread([calls[one] for one in regions]), strict=True):
            layout[region.slots(self.space)] = items
        return self.division.restored(layout)

    def draw(
        self, district: int, holding: Holding, borders: Ints, generation: int
    ) -> tuple[Drawn, Census]:
        whole, random = (
            self.division.whole,
            generator_for(self.archipelago.seed, generation, district, 1),
        )
        first = int(whole.borders[district])
        drawn = placing.draw_copies(whole.needs_of(district), first, holding.rack_columns, random)
        return drawn, placing.census_of(self.division.space, drawn.copies, borders)

    def place(
        self, region: Region, drawn: list[Drawn], prices: Floats, effort: float, generation: int
    ) -> Ints:
        stream = stream_for(self.archipelago.seed, generation, region.first, 2)
        return placing.place_copies(
            self.division.space, region, drawn, prices, effort, _MENDING_MOVES, stream
        )

    def polish(self, region: Region, layout: Ints, generation: int) -> Ints:
        stream = stream_for(self.archipelago.seed, generation, region.first, 3)
        return placing.polish(self.division.space, region, layout, _POLISHING_MOVES, stream)
