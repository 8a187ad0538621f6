"""The half of an epoch that tightens the bound, shared by the methods that prove one."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from islands.method import RunCalls
from islands.migration import Archipelago
from islands.pools.pool import Call
from islands.state import State, first_state
from kinematics.arrays import Floats, Ints
from strategies.bound import lagrangian
from strategies.bound.coarse import (
    Sample,
    Trial,
    bids_nearby,
    columns_of,
    has_coarse_levels,
    sample_of,
    sampled_prices,
    warming_samples,
)
from strategies.bound.columns import Columns, blank_columns, join_columns
from strategies.bound.lagrangian import CranePrices, Relaxation
from strategies.bound.master import load_of
from strategies.bound.pricing import (
    Precision,
    Priced,
    even_borders,
    price_items,
    slack_for,
    widest_narrow,
)
from strategies.memetic.evolution import RelaxedSolution
from strategies.memetic.objective import Objective
from strategies.memetic.seeding import first_layout
from strategies.population import Evolved, Population
from strategies.randomness import stream_for
from strategies.space.sites import Needs, Sites

_ENTRIES_A_SHARD = 8000
_MOST_SHARDS = 32
# With few entries in all, each can be given more time.
_AMPLE_ENTRIES = 6000
_SETTLED = 2e-4
# Rounding is slow, and soon outdone, until the columns nearly fit. Till then islands take turns.
_CLOSE_FIT = 0.01
_TURNS = 8
# On a large rack two draws from the same columns come out alike, so half the islands rest.
_CLOSE_FIT_OF_MANY = 0.004


class BoundedMethod(Protocol):
    @property
    def objective(self) -> Objective: ...

    @property
    def archipelago(self) -> Archipelago: ...

    @property
    def today(self) -> Ints | None: ...

    def evolve(
        self,
        number: int,
        residents: Population,
        arrivals: Population,
        relaxed: RelaxedSolution,
        epoch: int,
        done: int,
        generations: int,
    ) -> Evolved: ...


def first_bounded_state(method: BoundedMethod, layout: Ints, size: int) -> State:
    """Every island starts with `size` individuals, all of them `layout`."""
    busiest = method.objective.busiest
    travel = method.objective.value_of(layout)
    crane_prices = np.ones(busiest.aisles) if busiest else None
    _, _, sites, needs = method.objective.priced_space(crane_prices)
    population = Population(np.tile(layout, (size, 1)), np.full(size, travel))
    # Where no copy can be placed, there is but one layout.
    bound = lagrangian.trivial_bound(sites, needs) if needs.most.any() else travel
    state = first_state([population] * method.archipelago.islands, np.copy, bound)
    cranes = (
        None
        if crane_prices is None
        else CranePrices(crane_prices, 0 * crane_prices, 0 * crane_prices)
    )
    relaxation = lagrangian.first_relaxation(sites, needs)._replace(cranes=cranes)
    return replace(state, relaxation=relaxation)


def bound_and_evolve(
    method: BoundedMethod,
    state: State,
    arrivals: list[Population],
    generations: int,
    run_calls: RunCalls,
) -> tuple[State, list[Evolved]]:
    """Prices every item, and then solves the master while the islands evolve."""
    assert state.relaxation is not None and state.lower_bound is not None
    old = state.relaxation
    if not len(old.columns.weight) and has_coarse_levels(method.objective.space):
        old = _warmed_up(method, state, old, run_calls)
    columns, multipliers, bound = _price_all(method, old, state.gap or 1.0, state.epoch, run_calls)
    relaxed = _relaxed_by_island(method, old, columns, bound, state.epoch)
    span = (state.epoch, state.generation, generations)
    calls = [
        Call(type(method).evolve, (n, residents, arrivals[n], relaxed[n], *span), n)
        for n, residents in enumerate(state.populations)
    ]
    master = Call(
        solve_master,
        (old._replace(columns=blank_columns(0), multipliers=multipliers[:0]), columns, bound),
    )
    new, *evolved = run_calls([master, *calls])
    new = new._replace(multipliers=multipliers)
    loads = [island.crane_loads for island in evolved if island.crane_loads is not None]
    if (busiest := method.objective.busiest) and loads:
        settled = (
            max(abs(bound - old.last_bound), abs(bound - state.lower_bound)) < _SETTLED * bound
        )
        if settled or new.cranes.bias.any():
            new = new._replace(cranes=busiest.corrected(new.cranes, np.mean(loads, axis=0)))
    return replace(state, relaxation=new, lower_bound=max(state.lower_bound, bound)), evolved


def price_shard(
    method: BoundedMethod,
    crane_prices: Floats | None,
    spacing: int,
    prices: Floats,
    first: int,
    columns: Columns,
    multipliers: Floats,
    precision: Precision,
    epoch: int,
) -> Priced:
    stream = stream_for(method.archipelago.seed, epoch, first, 0)
    sites, needs = _tables(method, crane_prices, spacing)
    needs = needs.of_items(first, first + len(columns.column_start) - 1)
    return price_items(sites, needs, prices, columns, multipliers, precision, stream)


def solve_master(
    method: BoundedMethod, old: Relaxation, columns: Columns, bound: float, spacing: int = 1
) -> Relaxation:
    sites, needs = _tables(method, old.crane_prices, spacing)
    new = lagrangian.next_relaxation(sites, needs, old, columns, bound)
    if (busiest := method.objective.busiest) and old.cranes and spacing == 1:
        return new._replace(cranes=busiest.next_prices(old.cranes, new.columns))
    return new


def shard_count(entries: int, islands: int) -> int:
    """How many calls price the items. It follows from the inputs, never from the cores."""
    if entries < _ENTRIES_A_SHARD:
        return 1 if entries < _ENTRIES_A_SHARD // 8 else 2
    return max(islands, min(entries // _ENTRIES_A_SHARD // 2 * 2, _MOST_SHARDS), 2)


def _tables(
    method: BoundedMethod, crane_prices: Floats | None, spacing: int
) -> tuple[Sites, Needs]:
    """The whole warehouse's at a spacing of 1, and otherwise a sample's."""
    space = method.objective.priced_space(crane_prices)
    part = space if spacing == 1 else sample_of(space, spacing)
    return part.sites, part.needs


def _warmed_up(
    method: BoundedMethod, state: State, first: Relaxation, run_calls: RunCalls
) -> Relaxation:
    """With prices from ever larger samples, or `first` if none of them came to fit."""
    space = method.objective.priced_space(first.crane_prices)

    def rounds_on(sample: Sample, prices: Floats) -> Iterator[Trial]:
        _, sites, needs, spacing = sample
        own = lagrangian.first_relaxation(sites, needs)._replace(prices=prices, cranes=first.cranes)
        for number in itertools.count():
            columns, multipliers, bound = _price_all(method, own, 1.0, number, run_calls, spacing)
            own = own._replace(columns=blank_columns(0), multipliers=multipliers)
            [own] = run_calls([Call(solve_master, (own, columns, bound, spacing))])
            bids = functools.partial(bids_nearby, space, sample, needs, own.columns, own.prices)
            yield Trial(own.prices, _infeasibility(sites, columns, bound), bids)

    prices = sampled_prices(space, warming_samples(space), rounds_on)
    if prices is None:
        return first
    layout = state.layout if method.today is None else first_layout(space)
    return lagrangian.warm_relaxation(first, prices, columns_of(space.sites, space.needs, layout))


def _price_all(
    method: BoundedMethod,
    old: Relaxation,
    gap: float,
    epoch: int,
    run_calls: RunCalls,
    spacing: int = 1,
) -> tuple[Columns, Floats, float]:
    prices = old.site_prices
    (sites, needs) = _tables(method, old.crane_prices, spacing)
    effort = int(np.clip(_AMPLE_ENTRIES // max(len(needs.station) * spacing**2, 1), 1, 20))
    precision = Precision(slack_for(gap), effort, widest_narrow(method.objective.space.needs.start))
    shards = run_calls(
        [
            Call(
                price_shard,
                (
                    old.crane_prices,
                    spacing,
                    prices,
                    first,
                    old.columns.of_items(first, end),
                    old.multipliers[needs.start[first] : needs.start[end]],
                    precision,
                    epoch,
                ),
            )
            for first, end in itertools.pairwise(
                even_borders(
                    needs, shard_count(len(needs.station), method.archipelago.islands)
                ).tolist()
            )
        ]
    )
    item_bounds = np.concatenate([shard.item_bounds for shard in shards])
    bound = lagrangian.lagrangian_bound(sites, needs, old.prices, item_bounds)
    return (
        join_columns([shard.columns for shard in shards]),
        np.concatenate([shard.multipliers for shard in shards]),
        bound,
    )


def _infeasibility(sites: Sites, columns: Columns, bound: float) -> float:
    load = load_of(columns, sites.size)
    return lagrangian.infeasibility(sites, load, columns.total_travel, bound)


def _relaxed_by_island(
    method: BoundedMethod, old: Relaxation, columns: Columns, bound: float, epoch: int
) -> list[RelaxedSolution]:
    infeasibility = _infeasibility(method.objective.space.sites, columns, bound)
    unused = np.empty((0, 0))
    whole = RelaxedSolution(
        old.prices[:-1],
        columns._replace(travel=unused, flow=unused),
        infeasibility,
        old.crane_prices,
    )
    islands = method.archipelago.islands
    rounds = [(epoch - 1 - island * _TURNS // islands) % _TURNS == 0 for island in range(islands)]
    if not has_coarse_levels(method.objective.space) or method.objective.busiest:
        rounds = [True] * islands if infeasibility < _CLOSE_FIT else rounds
    elif infeasibility < _CLOSE_FIT_OF_MANY:
        rounds = [(epoch - island) % min(islands, 2) == 0 for island in range(islands)]
    return [whole if turn else whole._replace(columns=None) for turn in rounds]
