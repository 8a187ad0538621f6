"""First prices for a large rack, from samples of its items on samples of its sites.

Prices take about as many rounds to settle on a sixteenth of a warehouse as on the whole, and settle
near the same values. Any prices give a valid bound, so a poor sample costs only time.
"""

import itertools
import math

import numpy as np

from kinematics.abandoning import go_on_if_wanted
from kinematics.arrays import Floats, Ints, aligned, frozen, runs, starts_of
from kinematics.demand import sum_by
from strategies.bound import lagrangian
from strategies.bound.columns import OPTIONS, PINNED, Columns
from strategies.bound.lagrangian import Relaxation
from strategies.bound.pricing import Precision, price_items
from strategies.randomness import stream_for
from strategies.search_space import SearchSpace
from strategies.sites import NEVER, NO_SITE, Needs, Sites, ever_coarser

_SPACINGS = (4, 2)  # one site in so many is kept, along the rack and upwards
_LEAST_ITEMS = 400
_FIRST_ROUNDS, _LATER_ROUNDS, _SETTLED = 24, 12, 0.01
_LEAST_FLOW, _MOST_MISFIT = 0.05, 0.2


def has_coarse_levels(space: SearchSpace) -> bool:
    is_large = len(space.needs.least) >= _LEAST_ITEMS * min(_SPACINGS) ** 2
    return is_large and space.sites.size > 0 and not space.problem.rack.measured


def coarse_prices(space: SearchSpace) -> Floats | None:
    """None if no sample came to fit."""
    _, _, level, column = space.problem.rack.address(space.sites.slots[space.sites.slot_start[:-1]])
    prices = None
    for spacing in _SPACINGS:
        kept = np.flatnonzero((column + spacing * level) % spacing**2 == 0)
        sites = _of_sites(space.sites, kept)
        needs = _sample_for(sites, space.needs, len(sites.slots) / len(space.sites.slots))
        if len(needs.least) < _LEAST_ITEMS * 0.9 or not len(needs.station):
            continue
        relaxation, rounds = lagrangian.first_relaxation(sites, needs), _FIRST_ROUNDS
        if prices is not None:
            relaxation, rounds = (
                relaxation._replace(prices=prices[np.append(kept, -1)]),
                _LATER_ROUNDS,
            )
        relaxation, misfit = _settled(sites, needs, relaxation, rounds)
        if misfit < _MOST_MISFIT:
            prices = _extended(space, kept, needs, relaxation, spacing)
    return prices


def columns_of(space: SearchSpace, layout: Ints) -> Columns:
    """Each item's fewest copies, in slots of `layout`, so that no site starts overfull."""
    sites, needs = space.sites, space.needs
    slots = sites.slots[layout[sites.slots] >= 0]
    slots = slots[np.argsort(layout[slots], kind="stable")]
    items, group_start = len(needs.least), starts_of(needs.least)
    first = np.searchsorted(layout[slots], np.arange(items))
    home = sites.of_slot[slots[runs(first, needs.least)]]
    item = np.repeat(np.arange(items), np.diff(needs.start))
    loose = needs.least[item] > 0
    group = group_start[item[loose]]
    travel, flow = np.full((len(home), OPTIONS), NEVER), np.zeros((len(home), OPTIONS))
    seconds = sites.seconds[needs.station[loose], home[group]]
    travel[:, 0], flow[:, 0] = sum_by(group, needs.weight[loose] * seconds, len(home)), 1.0
    return Columns(
        column_start=np.arange(items + 1, dtype=np.int32),
        group_start=group_start,
        member_start=needs.start.astype(np.int32),
        weight=np.ones(items),
        pinned_travel=sum_by(item[~loose], needs.ceiling[~loose], items),
        member=np.where(loose, 0, PINNED).astype(np.int16),
        site=np.repeat(home[:, None], OPTIONS, axis=1),
        travel=travel,
        flow=flow,
    )


def _of_sites(sites: Sites, kept: Ints) -> Sites:
    capacity = np.diff(sites.slot_start)[kept]
    seconds = aligned(len(sites.seconds), max(1, len(kept)), NEVER)
    seconds[:, : len(kept)] = sites.seconds[:, kept]
    return Sites(
        **ever_coarser(seconds),
        slot_start=frozen(starts_of(capacity)),
        slots=frozen(sites.slots[runs(sites.slot_start[kept], capacity)]),
        of_slot=sites.of_slot,
        allowed=frozen(sites.allowed[:, kept]),
    )


def _sample_for(sites: Sites, needs: Needs, share: float) -> Needs:
    """Evenly over the kinds, the busiest stations and the ranks of use."""
    entries = np.diff(needs.start)
    item = np.repeat(np.arange(len(entries)), entries)
    use = sum_by(item, needs.weight, len(entries))
    station = np.append(needs.station[np.lexsort((needs.weight, item))], 0)[needs.start[1:] - 1]
    order = np.lexsort((np.where(station % 2, use, -use), station, needs.kind))
    items = order[((np.arange(int(share * len(order))) + 0.5) / share).astype(int)]
    items = items[np.take(sites.allowed.any(axis=1), needs.kind[items])]
    room = min(math.ceil(share * needs.most_in_all), len(sites.slots))
    items = items[np.argsort(-use[items], kind="stable")]
    items = np.sort(items[np.cumsum(needs.least[items]) <= room])
    own = runs(needs.start[items], entries[items])
    return Needs(
        start=frozen(starts_of(entries[items])),
        station=frozen(needs.station[own]),
        weight=frozen(needs.weight[own]),
        ceiling=frozen(needs.ceiling[own]),
        kind=frozen(needs.kind[items]),
        least=frozen(needs.least[items]),
        most=frozen(needs.most[items]),
        most_in_all=room,
    )


def _settled(sites: Sites, needs: Needs, old: Relaxation, rounds: int) -> tuple[Relaxation, float]:
    for number in range(rounds):
        go_on_if_wanted()
        columns, bounds, multipliers = price_items(
            sites,
            needs,
            old.site_prices,
            old.columns,
            old.multipliers,
            Precision(1e-3),
            stream_for(number),
        )
        bound = lagrangian.lagrangian_bound(sites, needs, old.prices, bounds)
        misfit = lagrangian.infeasibility(sites, columns, bound)
        old = lagrangian.next_relaxation(sites, needs, old, columns, bound)
        old = old._replace(multipliers=multipliers)
        if misfit < _SETTLED:
            break
    return old, misfit


def _extended(
    space: SearchSpace, kept: Ints, needs: Needs, settled: Relaxation, reach: int
) -> Floats:
    """A site's price is the most that any copy nearby would pay to move there."""
    sites, rack, columns = space.sites, space.problem.rack, settled.columns
    group, option = np.nonzero(columns.flow > _LEAST_FLOW)
    home = columns.site[group, option]
    paid = columns.travel[group, option] + settled.prices[home]
    column = np.searchsorted(columns.group_start, group, "right") - 1
    item = np.searchsorted(columns.column_start, column, "right") - 1
    entries = np.diff(needs.start)[item]
    copy = np.repeat(np.arange(len(group)), entries)
    serves = (
        columns.member[runs(columns.member_start[column], entries)]
        == (group - columns.group_start[column])[copy]
    )
    entry, copy = runs(needs.start[item], entries)[serves], copy[serves]
    weight, station = needs.weight[entry], needs.station[entry]

    aisles, sides, levels, length = rack.shape
    aisle, _, up, along = np.unravel_index(sites.slots[sites.slot_start[kept[home]]], rack.shape)
    site_at = sites.of_slot.reshape(aisles, sides, levels, length)
    prices = np.zeros(sites.size + 1)
    offsets = range(-reach, reach + 1)
    for side, rise, shift in itertools.product(range(sides), offsets, offsets):
        site = site_at[
            aisle, side, np.clip(up + rise, 0, levels - 1), np.clip(along + shift, 0, length - 1)
        ]
        travel = sum_by(copy, weight * sites.seconds[station, site[copy]], len(group))
        bids = (site != NO_SITE) & sites.allowed[needs.kind[item], site]
        np.maximum.at(prices, site[bids], (paid - travel)[bids])
    if space.needs.most_in_all < len(sites.slots):
        prices[-1] = settled.prices[-1]
    else:
        prices[:-1] += settled.prices[-1]
    return prices
