"""The memetic method on islands, with the bound tightened in the same epochs."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from islands.method import Spread
from islands.migration import Archipelago
from islands.pool import Call
from islands.state import State, best_of, first_state, next_state
from kinematics.arrays import Floats, Ints
from kinematics.evaluator import travel_of
from strategies.bound import relaxation
from strategies.bound.plans import Plans, blank_plans, join_plans
from strategies.bound.pricing import Answer, answer_prices
from strategies.bound.relaxation import Relaxation
from strategies.memetic.evolution import Guide, Island
from strategies.memetic.ground import Ground, without_idle_copies
from strategies.memetic.merging import merge
from strategies.memetic.seeding import first_layout
from strategies.paper_ga import PaperSettings
from strategies.population import Evolved, Population, add_wins
from strategies.randomness import generator_for, stream_for

_ENTRIES_A_SHARD = 8000
_MOST_SHARDS = 32
# Rounding is slow, and soon outdone, until the plans nearly fit. Till then the islands take turns.
_CLOSE_FIT, _TURNS = 0.01, 8


@dataclass(frozen=True)
class MemeticIslands:
    ground: Ground
    settings: PaperSettings
    operators: tuple[str, ...]
    archipelago: Archipelago
    today: Ints | None = None  # a layout to start from, which obeys the ground's rules

    def start(self) -> State:
        layout = first_layout(self.ground) if self.today is None else self.today
        size = self.settings.population
        travel = travel_of(self.ground.problem, layout)
        population = Population(np.tile(layout, (size, 1)), np.full(size, travel))
        sites, needs = self.ground.sites, self.ground.needs
        # Where no copy can be placed, there is but one layout.
        bound = relaxation.unhindered_bound(sites, needs) if needs.most.any() else travel
        state = first_state([population] * self.archipelago.islands, np.copy, bound)
        return replace(state, relaxation=relaxation.first_relaxation(sites, needs))

    def epoch(self, state: State, generations: int, spread: Spread) -> State:
        """Prices every item, then moves the prices while the islands evolve."""
        assert state.relaxation is not None and state.lower_bound is not None
        old = state.relaxation
        plans, bound = self._price_all(state, old, spread)
        arrivals = self.archipelago.arrivals(state.populations, state.epoch)
        guides = self._guides(old.prices[:-1], plans, bound, state.epoch)
        task = (state.epoch, state.generation, generations)
        calls = [
            Call(
                type(self).evolve,
                (island, residents, arrivals[island], guides[island], *task),
                island,
            )
            for island, residents in enumerate(state.populations)
        ]
        moving = Call(MemeticIslands.advance, (old._replace(plans=blank_plans(0)), plans, bound))
        new, *evolved = spread([moving, *calls])
        state = replace(state, relaxation=new, lower_bound=max(state.lower_bound, bound))
        return next_state(state, self._with_all_gains(evolved), arrivals, np.copy)

    def price(self, prices: Floats, first: int, plans: Plans, slack: float, epoch: int) -> Answer:
        stream = stream_for(self.archipelago.seed, epoch, first, 0)
        needs = self.ground.needs.of_items(first, first + len(plans.plan_start) - 1)
        return answer_prices(self.ground.sites, needs, prices, plans, slack, stream)

    def advance(self, old: Relaxation, plans: Plans, bound: float) -> Relaxation:
        return relaxation.advance(self.ground.sites, self.ground.needs, old, plans, bound)

    def evolve(
        self,
        number: int,
        residents: Population,
        arrivals: Population,
        guide: Guide,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved:
        random = generator_for(self.archipelago.seed, number, epoch + 1)
        island = Island(self.ground, self.settings, self.operators, residents, random)
        island.welcome(arrivals)
        return island.evolve(guide, done, generations)

    def _price_all(self, state: State, old: Relaxation, spread: Spread) -> tuple[Plans, float]:
        # Early on, floors need not be much more exact than the gap.
        slack = min(max(0.005 * (state.gap or 1.0), 1e-12), 1e-3)
        prices = old.site_prices
        answers = spread(
            [
                Call(
                    MemeticIslands.price,
                    (prices, first, old.plans.of_items(first, end), slack, state.epoch),
                )
                for first, end in itertools.pairwise(self._shard_borders().tolist())
            ]
        )
        floors = np.concatenate([answer.floors for answer in answers])
        bound = relaxation.proven_bound(self.ground.sites, self.ground.needs, old.prices, floors)
        return join_plans([answer.plans for answer in answers]), bound

    def _shard_borders(self) -> Ints:
        """Runs of items that take about equally long."""
        entries = np.diff(self.ground.needs.start).astype(np.int64)
        work = np.cumsum(4 + entries * (4 + entries))
        shards = shard_count(int(entries.sum()), self.archipelago.islands)
        inner = np.searchsorted(work, np.arange(1, shards) * work[-1] // shards)
        return np.unique([0, *inner, len(entries)])

    def _guides(self, prices: Floats, plans: Plans, bound: float, epoch: int) -> list[Guide]:
        misfit = relaxation.misfit(self.ground.sites, plans, bound)
        unused = np.empty((0, 0))
        with_plans = Guide(prices, plans._replace(travel=unused, flow=unused), misfit)
        islands = self.archipelago.islands
        turns = [(epoch - 1 - island * _TURNS // islands) % _TURNS for island in range(islands)]
        without = with_plans._replace(plans=None)
        return [with_plans if misfit < _CLOSE_FIT or turn == 0 else without for turn in turns]

    def _with_all_gains(self, evolved: list[Evolved]) -> list[Evolved]:
        """The leading island's best takes in whatever the other islands have gained."""
        if "merging" not in self.operators:
            return evolved
        leader = min(range(len(evolved)), key=lambda island: evolved[island].best[-1])
        lead = evolved[leader]
        elite = lead.population.travel.argmin()
        layout = lead.population.members[elite]
        for island in evolved[:leader] + evolved[leader + 1 :]:
            layout = merge(self.ground, layout, best_of([island.population])[0])
        layout = without_idle_copies(self.ground, layout)
        if (travel := travel_of(self.ground.problem, layout)) >= lead.best[-1]:
            return evolved
        population = Population(lead.population.members.copy(), lead.population.travel.copy())
        population.members[elite], population.travel[elite] = layout, travel
        lead = lead._replace(
            population=population,
            best=np.append(lead.best[:-1], travel),
            mean=np.append(lead.mean[:-1], population.travel.mean()),
            wins=add_wins(lead.wins, {"merging": (1, float(lead.best[-1]) - travel)}),
        )
        return [*evolved[:leader], lead, *evolved[leader + 1 :]]


def shard_count(entries: int, islands: int) -> int:
    """How many calls price the items. It follows from the inputs, never from the cores."""
    if entries < _ENTRIES_A_SHARD:
        return 1 if entries < _ENTRIES_A_SHARD // 8 else 2
    return max(islands, min(entries // _ENTRIES_A_SHARD // 2 * 2, _MOST_SHARDS), 2)
