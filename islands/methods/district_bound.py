"""Column generation on a large rack. Each district's columns stay with the workers."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from islands.method import RunCalls, preparing
from islands.migration import Archipelago
from islands.pools.held import put
from islands.pools.pool import Call
from kinematics.arrays import EMPTY, Floats, Ints
from strategies.bound import coarse, lagrangian
from strategies.bound.columns import blank_columns
from strategies.bound.lagrangian import Relaxation
from strategies.bound.pricing import Precision, price_items, slack_for
from strategies.districts import balancing
from strategies.districts.balancing import Brief, Claim, DistrictState, Exchange
from strategies.districts.division import Division
from strategies.districts.levelling import Levels, first_levels, levelled
from strategies.randomness import stream_for

_TRADES = 4
_SWEEPS_A_TRADE = 25
# Lower than on a whole rack, as each district feels it several times over.
_PENALTY = 0.02
_LEVELLED_MISFIT = 0.1


class DividedMethod(Protocol):
    @property
    def division(self) -> Division: ...

    @property
    def archipelago(self) -> Archipelago: ...


class Round(NamedTuple):
    """What one pricing and one balancing leave."""

    relaxation: Relaxation  # without columns
    district_states: Sequence[Any]  # each a `DistrictState`, or the pool's handle on it
    bound: float
    infeasibility: float  # before the balancing


class Pricing(NamedTuple):
    claim: Claim
    item_bounds: Floats  # summed: those above 0, and the others
    travel: float


def next_round(
    method: DividedMethod,
    scale: int,
    old: Relaxation,
    district_states: Sequence[Any],
    slack: float,
    epoch: int,
    run_calls: RunCalls,
) -> Round:
    _, sites, needs, _ = method.division.scales[scale].sample
    prices = put(old.site_prices, run_calls)
    arguments = [(scale, n, own, prices, slack, epoch) for n, own in enumerate(district_states)]
    district_states, priced = by_district(method, price_district, arguments, run_calls)
    item_bounds = np.concatenate([own.item_bounds for own in priced])
    bound = lagrangian.lagrangian_bound(sites, needs, old.prices, item_bounds)
    exchange = Exchange([own.claim for own in priced], sites.size)
    travel = sum(own.travel for own in priced)
    infeasibility = lagrangian.infeasibility(sites, exchange.load, travel, bound)
    terms = lagrangian.master_terms(sites, needs, old, exchange.load, _PENALTY)
    new = lagrangian.paced(old, bound)
    tracts = method.division.scales[scale].tracts
    levels = first_levels(tracts) if old.levels is None else Levels(*old.levels)
    for _ in range(_TRADES):
        offers = [
            (own, offer, new.step_size)
            for own, offer in zip(district_states, exchange.offers(terms), strict=True)
        ]
        district_states, answers = by_district(method, balance_district, offers, run_calls)
        terms = exchange.settled(terms, answers, new.step_size * _SWEEPS_A_TRADE)
        if infeasibility < _LEVELLED_MISFIT:
            terms, levels = levelled(terms, tracts, levels)
    return Round(
        new._replace(prices=terms.prices, levels=np.array(levels)),
        district_states,
        bound,
        infeasibility,
    )


def warmed_up(
    method: DividedMethod, layout: Ints, run_calls: RunCalls
) -> tuple[Relaxation, Sequence[Any]]:
    """Prices from ever larger samples, and columns from `layout` if any sample came to fit."""
    *scales, whole = method.division.scales
    samples = [scale.sample for scale in scales]
    rounds_on = functools.partial(_rounds_on_sample, method, preparing(run_calls))
    prices = coarse.sampled_prices(method.division.space, samples, rounds_on)
    if prices is None:
        first = lagrangian.first_relaxation(whole.sample.sites, whole.sample.needs)
        return _without_columns(first.prices), [None] * whole.districts
    held = put(method.division.renumbered(layout), run_calls)
    district_states, _ = by_district(
        method, hold_layout, [(n, held) for n in range(whole.districts)], run_calls
    )
    return lagrangian.warm_relaxation(
        _without_columns(prices), prices, blank_columns(0)
    ), district_states


def by_district(
    method: DividedMethod, function: Any, arguments: Sequence[tuple[Any, ...]], run_calls: RunCalls
) -> tuple[Sequence[Any], Sequence[Any]]:
    """What each call leaves with the workers, and what it sends back."""
    islands = method.archipelago.islands
    calls = [
        Call(function, own, n * islands // len(arguments), holds=True)
        for n, own in enumerate(arguments)
    ]
    held, sent = zip(*run_calls(calls), strict=True)
    return held, sent


def price_district(
    method: DividedMethod,
    scale: int,
    district: int,
    district_state: DistrictState | None,
    prices: Floats,
    slack: float,
    epoch: int,
) -> tuple[DistrictState, Pricing]:
    own = method.division.scales[scale]
    sites = own.sample.sites
    needs = own.needs_of(district)
    columns, item_bounds, multipliers = price_items(
        sites,
        needs,
        prices,
        district_state.rack_columns if district_state else blank_columns(len(needs.least)),
        district_state.multipliers if district_state else np.zeros(len(needs.weight)),
        Precision(slack, narrow=method.division.narrow),
        stream_for(method.archipelago.seed, epoch, district, 0),
    )
    district_state, claim = balancing.district_state_of(columns, multipliers, sites.size)
    sums = np.array([np.maximum(item_bounds, 0).sum(), np.minimum(item_bounds, 0).sum()])
    return district_state, Pricing(claim, sums, columns.total_travel)


def balance_district(
    _: DividedMethod, district_state: DistrictState, offer: Brief, step_size: float
) -> tuple[DistrictState, Brief]:
    return balancing.balance(district_state, offer, step_size, _SWEEPS_A_TRADE)


def bid(
    method: DividedMethod, scale: int, district: int, district_state: DistrictState, prices: Floats
) -> tuple[Ints, Floats]:
    space = method.division.space
    own = method.division.scales[scale]
    bids = coarse.bids_nearby(
        space, own.sample, own.needs_of(district), district_state.rack_columns, prices
    )
    return np.flatnonzero(bids), bids[bids != 0]


def hold_layout(method: DividedMethod, district: int, layout: Ints) -> tuple[DistrictState, None]:
    whole = method.division.whole
    sites = whole.sample.sites
    needs = whole.needs_of(district)
    (first, end) = whole.borders[district : district + 2]
    own = np.where((first <= layout) & (layout < end), layout - first, EMPTY)
    columns = coarse.columns_of(sites, needs, own)
    return balancing.district_state_of(columns, np.zeros(len(needs.weight)), sites.size)[0], None


def _rounds_on_sample(
    method: DividedMethod, run_calls: RunCalls, sample: coarse.Sample, prices: Floats
) -> Iterator[coarse.Trial]:
    scale = [own.sample.spacing for own in method.division.scales].index(sample.spacing)
    relaxation = _without_columns(prices)
    district_states: Sequence[Any] = [None] * method.division.scales[scale].districts
    for number in itertools.count():
        relaxation, district_states, _, misfit = next_round(
            method, scale, relaxation, district_states, slack_for(1.0), number, run_calls
        )
        bids = functools.partial(
            _bids, method, scale, district_states, relaxation.prices, run_calls
        )
        yield coarse.Trial(relaxation.prices, misfit, bids)


def _bids(
    method: DividedMethod,
    scale: int,
    district_states: Sequence[Any],
    prices: Floats,
    run_calls: RunCalls,
) -> Floats:
    held = put(prices, run_calls)
    bids = np.zeros(method.division.space.sites.size)
    calls = [Call(bid, (scale, n, own, held)) for n, own in enumerate(district_states)]
    for sites, offered in run_calls(calls):
        bids[sites] = np.maximum(bids[sites], offered)
    return bids


def _without_columns(prices: Floats) -> Relaxation:
    return Relaxation(prices, blank_columns(0), np.zeros(0))
