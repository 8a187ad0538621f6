"""The master of a rack that is not divided. Its columns are in the search's state.

The items are priced in shards, which are runs of items with a call each. One call solves the master.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from islands.method import RunCalls
from islands.methods.bounding.column_generation import BoundedMethod, Pricing
from islands.pools.pool import Call
from islands.state import State
from kinematics.arrays import Floats, Ints
from kinematics.randomness import stream_for
from strategies.bound import coarse, lagrangian
from strategies.bound.coarse import Sample
from strategies.bound.columns import Columns, join_columns
from strategies.bound.lagrangian import CranePrices, Relaxation
from strategies.bound.master import Terms, load_of, solve_master
from strategies.bound.pricing import Precision, Priced, even_borders, price_items, widest_narrow

_ENTRIES_A_SHARD = 8000
_MOST_SHARDS = 32
# With fewer demand entries than this in all, each can be given more effort.
_AMPLE_ENTRIES = 6000
_MOST_EFFORT = 20


class WholeRackMaster:
    """A `Master` for all of the rack, or for `sample`.

    Solving it keeps one worker busy. `beside` makes calls for the others, from the relaxation as
    priced and its infeasibility. Their results are left in `results_beside`.
    """

    penalty = 0.1

    def __init__(
        self,
        method: BoundedMethod,
        relaxation: Relaxation,
        run_calls: RunCalls,
        *,
        sample: Sample | None = None,
        beside: Callable[[Relaxation, float], list[Call]] | None = None,
    ) -> None:
        self.space = method.objective.priced_space(relaxation.crane_prices)
        self.sample = sample or coarse.whole_sample(self.space)
        self.relaxation = relaxation
        self.results_beside: list[Any] = []
        self._method = method
        self._run_calls = run_calls
        self._beside = beside

    @property
    def has_columns(self) -> bool:
        return len(self.relaxation.columns.weight) > 0

    def samples(self) -> Iterable[Sample]:
        return coarse.warming_samples(self.space)

    def on_sample(self, sample: Sample, prices: Floats) -> "WholeRackMaster":
        first = lagrangian.first_relaxation(sample.sites, sample.needs)
        first = first._replace(prices=prices, cranes=self.relaxation.cranes)
        return WholeRackMaster(self._method, first, self._run_calls, sample=sample)

    def bids(self) -> Floats:
        own = self.relaxation
        return coarse.bids_nearby(
            self.space, self.sample, self.sample.needs, own.columns, own.prices
        )

    def start_cold(self) -> None:
        """The first state has the guess already."""

    def start_warm(self, prices: Floats, layout: Ints) -> None:
        columns = coarse.columns_of(self.space.sites, self.space.needs, layout)
        self.relaxation = lagrangian.warm_relaxation(self.relaxation, prices, columns)

    def price_items(self, slack: float, epoch: int) -> Pricing:
        old = self.relaxation
        needs = self.sample.needs
        spacing = self.sample.spacing
        entries_in_all = max(len(needs.station) * spacing**2, 1)
        effort = int(np.clip(_AMPLE_ENTRIES // entries_in_all, 1, _MOST_EFFORT))
        narrow = widest_narrow(self._method.objective.space.needs.start)
        precision = Precision(slack, effort, narrow)
        for_all = (old.crane_prices, spacing, old.site_prices, precision, epoch)
        count = shard_count(len(needs.station), self._method.archipelago.islands)
        calls = []
        for first, end in itertools.pairwise(even_borders(needs, count).tolist()):
            columns = old.columns.of_items(first, end)
            multipliers = old.multipliers[needs.start[first] : needs.start[end]]
            calls.append(Call(_price_shard, (first, columns, multipliers, *for_all)))
        shards: list[Priced] = self._run_calls(calls)

        columns = join_columns([shard.columns for shard in shards])
        multipliers = np.concatenate([shard.multipliers for shard in shards])
        self.relaxation = old._replace(columns=columns, multipliers=multipliers)
        return Pricing(
            item_bounds=np.concatenate([shard.item_bounds for shard in shards]),
            load=load_of(columns, self.sample.sites.size),
            travel=columns.total_travel,
        )

    def move_prices(self, terms: Terms, infeasibility: float) -> None:
        old = self.relaxation
        # The cranes' prices follow the loads of the whole rack, never those of a sample.
        cranes_to_move = old.cranes if self.sample.spacing == 1 else None
        solve = Call(_solve, (old.columns, terms, old.step_size, cranes_to_move))
        others = self._beside(old, infeasibility) if self._beside else []
        solved, *self.results_beside = self._run_calls([solve, *others])
        columns, prices, cranes = solved
        self.relaxation = old._replace(columns=columns, prices=prices, cranes=cranes or old.cranes)

    def stored_in(self, state: State) -> State:
        return replace(state, relaxation=self.relaxation)


def shard_count(entries: int, islands: int) -> int:
    """How many calls price the items. It follows from the inputs, never from the cores."""
    if entries < _ENTRIES_A_SHARD // 8:
        return 1
    if entries < _ENTRIES_A_SHARD:
        return 2
    even_count = entries // _ENTRIES_A_SHARD // 2 * 2
    return max(islands, min(even_count, _MOST_SHARDS), 2)


def _price_shard(
    method: BoundedMethod,
    first_item: int,
    columns: Columns,
    multipliers: Floats,
    crane_prices: Floats | None,
    spacing: int,
    prices: Floats,
    precision: Precision,
    epoch: int,
) -> Priced:
    """Prices the items that `columns` are of. Above a `spacing` of 1, they are a sample's."""
    space = method.objective.priced_space(crane_prices)
    part = space if spacing == 1 else coarse.sample_of(space, spacing)
    needs = part.needs.of_items(first_item, first_item + len(columns.column_start) - 1)
    stream = stream_for(method.archipelago.seed, epoch, first_item, 0)
    return price_items(part.sites, needs, prices, columns, multipliers, precision, stream)


def _solve(
    method: BoundedMethod,
    columns: Columns,
    terms: Terms,
    step_size: float,
    cranes: CranePrices | None,
) -> tuple[Columns, Floats, CranePrices | None]:
    """The reweighted columns, the next dual prices, and the next crane prices if any are given."""
    columns, prices = solve_master(columns, terms, step_size)
    busiest = method.objective.busiest
    if busiest and cranes:
        cranes = busiest.next_prices(cranes, columns)
    return columns, prices, cranes
