"""The master of a divided rack. Each district's columns stay with the workers.

A district is a run of items; see `strategies.districts`. It has one call to price its items, and one
for each trade, in which the districts solve their parts of the master and exchange their loads.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from islands.method import RunCalls, preparing
from islands.methods.bounding.column_generation import Pricing
from islands.migration import Archipelago
from islands.pools.held import put
from islands.pools.pool import Call
from islands.state import State
from kinematics.arrays import EMPTY, Floats, Ints
from kinematics.randomness import stream_for
from strategies.bound import coarse, lagrangian
from strategies.bound.coarse import Sample
from strategies.bound.columns import blank_columns
from strategies.bound.lagrangian import Relaxation
from strategies.bound.master import Terms
from strategies.bound.pricing import Precision, price_items
from strategies.districts import balancing
from strategies.districts.balancing import Brief, Claim, DistrictState
from strategies.districts.division import Division
from strategies.districts.exchange import Exchange
from strategies.districts.levelling import Levels, first_levels, levelled

_TRADES = 4  # in a round
_SWEEPS_A_TRADE = 25
# Below this infeasibility, the prices of whole aisles are moved too.
_LEVELLING_INFEASIBILITY = 0.1


class DividedMethod(Protocol):
    @property
    def division(self) -> Division: ...

    @property
    def archipelago(self) -> Archipelago: ...


class PricedDistrict(NamedTuple):
    """What a district sends back from its pricing."""

    claim: Claim
    item_bounds: Floats  # two sums: of those above 0, and of the others
    travel: float


class DividedRackMaster:
    """A `Master` for one of the division's scales, by default the whole rack.

    Its relaxation has no columns. They are in `district_states`, each of which is a `DistrictState`,
    a pool's handle on one, or None before the first pricing.
    """

    # Lower than on a whole rack, as each district feels it several times over.
    penalty = 0.02

    def __init__(
        self,
        method: DividedMethod,
        relaxation: Relaxation,
        district_states: Sequence[Any],
        run_calls: RunCalls,
        scale_number: int = -1,
    ) -> None:
        self._scale = method.division.scales[scale_number]
        self.space = method.division.space
        self.sample = self._scale.sample
        self.relaxation = relaxation
        self._method = method
        self._district_states = district_states
        self._run_calls = run_calls
        self._scale_number = scale_number

    @property
    def has_columns(self) -> bool:
        return len(self._district_states) == self._scale.districts

    def samples(self) -> Iterable[Sample]:
        return [scale.sample for scale in self._method.division.scales[:-1]]

    def on_sample(self, sample: Sample, prices: Floats) -> "DividedRackMaster":
        scales = self._method.division.scales
        number = [scale.sample.spacing for scale in scales].index(sample.spacing)
        unpriced = [None] * scales[number].districts
        return DividedRackMaster(
            self._method, _without_columns(prices), unpriced, preparing(self._run_calls), number
        )

    def bids(self) -> Floats:
        prices = put(self.relaxation.prices, self._run_calls)
        calls = [
            Call(_bid, (self._scale_number, district, district_state, prices))
            for district, district_state in enumerate(self._district_states)
        ]
        bids = np.zeros(self.space.sites.size)
        for sites, offered in self._run_calls(calls):
            bids[sites] = np.maximum(bids[sites], offered)
        return bids

    def start_cold(self) -> None:
        guess = lagrangian.first_relaxation(self.sample.sites, self.sample.needs)
        self.relaxation = _without_columns(guess.prices)
        self._district_states = [None] * self._scale.districts

    def start_warm(self, prices: Floats, layout: Ints) -> None:
        held = put(self._method.division.renumbered(layout), self._run_calls)
        arguments = [(district, held) for district in range(self._scale.districts)]
        self._update_districts(_hold_layout, arguments)
        cold = _without_columns(prices)
        self.relaxation = lagrangian.warm_relaxation(cold, prices, cold.columns)

    def price_items(self, slack: float, epoch: int) -> Pricing:
        prices = put(self.relaxation.site_prices, self._run_calls)
        arguments = [
            (self._scale_number, district, district_state, prices, slack, epoch)
            for district, district_state in enumerate(self._district_states)
        ]
        priced: Sequence[PricedDistrict] = self._update_districts(_price_district, arguments)
        self._exchange = Exchange([district.claim for district in priced], self.sample.sites.size)
        return Pricing(
            item_bounds=np.concatenate([district.item_bounds for district in priced]),
            load=self._exchange.load,
            travel=sum(district.travel for district in priced),
        )

    def move_prices(self, terms: Terms, infeasibility: float) -> None:
        old = self.relaxation
        tracts = self._scale.tracts
        levels = first_levels(tracts) if old.levels is None else Levels(*old.levels)
        for _ in range(_TRADES):
            offers = self._exchange.offers(terms)
            arguments = [
                (district_state, offer, old.step_size)
                for district_state, offer in zip(self._district_states, offers, strict=True)
            ]
            answers = self._update_districts(_balance_district, arguments)
            terms = self._exchange.settled(terms, answers, old.step_size * _SWEEPS_A_TRADE)
            if infeasibility < _LEVELLING_INFEASIBILITY:
                terms, levels = levelled(terms, tracts, levels)
        self.relaxation = old._replace(prices=terms.prices, levels=np.array(levels))

    def stored_in(self, state: State) -> State:
        return replace(state, relaxation=self.relaxation, district_states=self._district_states)

    def _update_districts(
        self, function: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]
    ) -> Sequence[Any]:
        """Keeps the new state that each district's call returns first, and returns the rest."""
        self._district_states, sent = by_district(
            self._method, function, arguments, self._run_calls
        )
        return sent


def by_district(
    method: DividedMethod,
    function: Callable[..., Any],
    arguments: Sequence[tuple[Any, ...]],
    run_calls: RunCalls,
) -> tuple[Sequence[Any], Sequence[Any]]:
    """Calls `function` with each district's `arguments`, side by side.

    It returns a pair. The first parts, which may stay with the workers, are returned apart from
    the second, which are sent back.
    """
    islands = method.archipelago.islands
    calls = [
        Call(function, own, island=district * islands // len(arguments), holds=True)
        for district, own in enumerate(arguments)
    ]
    held, sent = zip(*run_calls(calls), strict=True)
    return held, sent


def _price_district(
    method: DividedMethod,
    scale_number: int,
    district: int,
    old: DistrictState | None,
    prices: Floats,
    slack: float,
    epoch: int,
) -> tuple[DistrictState, PricedDistrict]:
    scale = method.division.scales[scale_number]
    sites = scale.sample.sites
    needs = scale.needs_of(district)
    columns = old.rack_columns if old else blank_columns(len(needs.least))
    multipliers = old.multipliers if old else np.zeros(len(needs.weight))
    precision = Precision(slack, narrow=method.division.narrow)
    stream = stream_for(method.archipelago.seed, epoch, district, 0)
    columns, item_bounds, multipliers = price_items(
        sites, needs, prices, columns, multipliers, precision, stream
    )
    new, claim = balancing.district_state_of(columns, multipliers, sites.size)
    sums = np.array([np.maximum(item_bounds, 0).sum(), np.minimum(item_bounds, 0).sum()])
    return new, PricedDistrict(claim, sums, columns.total_travel)


def _balance_district(
    _: DividedMethod, district_state: DistrictState, offer: Brief, step_size: float
) -> tuple[DistrictState, Brief]:
    return balancing.balance(district_state, offer, step_size, _SWEEPS_A_TRADE)


def _bid(
    method: DividedMethod,
    scale_number: int,
    district: int,
    district_state: DistrictState,
    prices: Floats,
) -> tuple[Ints, Floats]:
    """The sites of the whole rack that a sample's district bids for, and its bids."""
    space = method.division.space
    scale = method.division.scales[scale_number]
    needs = scale.needs_of(district)
    bids = coarse.bids_nearby(space, scale.sample, needs, district_state.rack_columns, prices)
    return np.flatnonzero(bids), bids[bids != 0]


def _hold_layout(method: DividedMethod, district: int, layout: Ints) -> tuple[DistrictState, None]:
    """A district's first state, with columns from `layout`, whose items have the division's numbers."""
    whole = method.division.whole
    sites = whole.sample.sites
    needs = whole.needs_of(district)
    first, end = whole.borders[district : district + 2]
    own = np.where((first <= layout) & (layout < end), layout - first, EMPTY)
    columns = coarse.columns_of(sites, needs, own)
    new, _ = balancing.district_state_of(columns, np.zeros(len(needs.weight)), sites.size)
    return new, None


def _without_columns(prices: Floats) -> Relaxation:
    return Relaxation(prices, blank_columns(0), np.zeros(0))
