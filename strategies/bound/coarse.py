"""First prices for a large rack, from samples of its items on samples of its sites.

Prices take about as many rounds to settle on a sixteenth of a warehouse as on the whole, and settle
near the same values. Any prices give a valid bound, so a poor sample costs only time.
"""

import itertools
import math
import threading
import weakref
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Floats, Ints, falling_within, runs, starts_of
from kinematics.demand import sum_by
from strategies.bound.columns import OPTIONS, PINNED, Columns
from strategies.space.search_space import SearchSpace
from strategies.space.sites import NO_SITE, Needs, Sites, once_for_needs
from strategies.space.tiling import compact_order

SPACINGS = (8, 4, 2)  # one site in so many is kept, along the rack and upwards
_LEAST_ITEMS = 400  # in a sample
_LEAST_FLOW = 0.05  # an option with no more flow than this makes no bid
_CHEAPEST_SHARE = 0.02  # no site starts below this quantile of the sample's prices


class Sample(NamedTuple):
    """Some of a rack's sites, about one in `spacing` squared, and a like share of its items."""

    kept: Ints  # sites of the whole rack
    sites: Sites
    needs: Needs
    spacing: int


# The latest sample of each warehouse, by the id of its needs' weights, for as long as they live.
_latest: dict[int, Sample] = {}
_lock = threading.Lock()


def spacings_for(space: SearchSpace) -> list[int]:
    """The spacings whose samples would have enough items, coarsest first.

    A grid that is not to scale has no neighbours to sample among, and so gets none.
    """
    if not space.sites.size or space.problem.equipment.grid_scale is None:
        return []
    return [one for one in SPACINGS if len(space.needs.least) >= _LEAST_ITEMS * one**2]


def _warming_spacings(space: SearchSpace) -> list[int]:
    """The spacings for a warm start. With one station, the first guess is exact and needs none."""
    stations_in_use = np.count_nonzero(np.bincount(space.needs.station))
    return spacings_for(space) if stations_in_use > 1 else []


def has_coarse_levels(space: SearchSpace) -> bool:
    """Whether the warehouse is large enough to be sampled."""
    return bool(spacings_for(space))


def whole_sample(space: SearchSpace) -> Sample:
    """All the sites and items, as a sample with a spacing of 1."""
    return Sample(np.arange(space.sites.size), space.sites, space.needs, 1)


def warming_samples(space: SearchSpace) -> Iterator[Sample]:
    """The samples for a warm start, smallest first, without those that have no demand."""
    samples = (sample_of(space, spacing) for spacing in _warming_spacings(space))
    return (sample for sample in samples if len(sample.needs.station))


def sample_of(space: SearchSpace, spacing: int) -> Sample:
    """The sample at `spacing`. It is the same in every process, so calls need not carry it."""
    whole = space.sites
    key = id(space.needs.weight)
    with _lock:
        if key not in _latest:
            weakref.finalize(space.needs.weight, _latest.pop, key, None)
        elif _latest[key].spacing == spacing:
            return _latest[key]
        slots = whole.slots[whole.slot_start[:-1]]
        _, _, level, column = space.problem.grid.address(slots)
        kept = np.flatnonzero((column + spacing * level) % spacing**2 == 0)
        kept = kept[compact_order(space.problem.equipment, slots[kept])]
        sites = whole.take(kept)
        needs = _sample_for(sites, space.needs, len(sites.slots) / len(whole.slots))
        _latest[key] = Sample(kept, sites, needs, spacing)
        return _latest[key]


def columns_of(sites: Sites, needs: Needs, layout: Ints) -> Columns:
    """One column an item, with its fewest allowed copies in slots that it has in `layout`.

    So no site starts overfull. The item's first copy serves all its entries.
    """
    slots = sites.slots[layout[sites.slots] >= 0]
    slots = slots[np.argsort(layout[slots], kind="stable")]
    items = len(needs.least)
    group_start = starts_of(needs.least)
    first = np.searchsorted(layout[slots], np.arange(items))
    home = sites.of_slot[slots[runs(first, needs.least)]]
    item = np.repeat(np.arange(items), np.diff(needs.start))
    loose = needs.least[item] > 0
    group = group_start[item[loose]]
    travel = np.full((len(home), OPTIONS), NEVER)
    flow = np.zeros((len(home), OPTIONS))
    seconds = sites.times.between(home[group], needs.station[loose])
    travel[:, 0] = sum_by(group, needs.weight[loose] * seconds, len(home))
    flow[:, 0] = 1.0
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


def _sample_for(sites: Sites, needs: Needs, share: float) -> Needs:
    """The needs of a `share` of the items, cut down to what `sites` can hold.

    They are picked evenly over the kinds, the items' busiest stations and the ranks of use.
    """
    order, use = _like_by_like(needs)
    evenly_spaced = (np.arange(int(share * len(order))) + 0.5) / share
    items = order[evenly_spaced.astype(int)]
    items = items[np.take(sites.allowed.any(axis=1), needs.kind[items])]
    room = min(math.ceil(share * needs.most_in_all), len(sites.slots))
    items = items[np.argsort(-use[items], kind="stable")]
    items = np.sort(items[np.cumsum(needs.least[items]) <= room])
    return needs.take(items)._replace(most_in_all=room)


@once_for_needs
def _like_by_like(needs: Needs) -> tuple[Ints, Floats]:
    """The items by kind, busiest station and use; and by item that use, in journeys a month."""
    entries = np.diff(needs.start)
    item = np.repeat(np.arange(len(entries)), entries)
    use = sum_by(item, needs.weight, len(entries))
    busiest_first = needs.station[falling_within(item, needs.weight)]
    station = np.append(busiest_first, 0)[needs.start[:-1]]
    # Use rises for one station and falls for the next, so neighbours in the order are alike.
    return np.lexsort((np.where(station % 2, use, -use), station, needs.kind)), use


def bids_nearby(
    space: SearchSpace, sample: Sample, needs: Needs, columns: Columns, prices: Floats
) -> Floats:
    """By site of the whole rack: the most that a copy nearby would pay for it.

    `needs` and `columns` are of some of the sample's items, and `prices` of its sites.
    """
    sites = space.sites
    grid = space.problem.grid
    kept = sample.kept
    reach = sample.spacing
    group, option = np.nonzero(columns.flow > _LEAST_FLOW)
    home = columns.site[group, option]
    paid = columns.travel[group, option] + prices[home]
    column = np.searchsorted(columns.group_start, group, "right") - 1
    item = np.searchsorted(columns.column_start, column, "right") - 1
    entries = np.diff(needs.start)[item]
    copy = np.repeat(np.arange(len(group)), entries)
    serves = (
        columns.member[runs(columns.member_start[column], entries)]
        == (group - columns.group_start[column])[copy]
    )
    entry = runs(needs.start[item], entries)[serves]
    copy = copy[serves]
    weight = needs.weight[entry]
    station = needs.station[entry]

    aisles, sides, levels, length = grid.shape
    aisle, _, up, along = np.unravel_index(sites.slots[sites.slot_start[kept[home]]], grid.shape)
    site_at = sites.of_slot.reshape(aisles, sides, levels, length)
    bids = np.zeros(sites.size)
    offsets = range(-reach, reach + 1)
    for side, rise, shift in itertools.product(range(sides), offsets, offsets):
        site = site_at[
            aisle, side, np.clip(up + rise, 0, levels - 1), np.clip(along + shift, 0, length - 1)
        ]
        travel = sum_by(copy, weight * sites.times.between(site[copy], station), len(group))
        may = (site != NO_SITE) & sites.allowed[needs.kind[item], site]
        np.maximum.at(bids, site[may], (paid - travel)[may])
    return bids


def extended_prices(space: SearchSpace, bids: Floats, sampled: Floats) -> Floats:
    """The whole rack's dual prices, from the `bids` for its sites and a sample's prices.

    If only the sample had a cap on all copies, the cap's price is added to every site's.
    """
    # All items would crowd into a site that nobody happened to bid for.
    bids = np.maximum(bids, np.quantile(sampled[:-1], _CHEAPEST_SHARE))
    cap_price = sampled[-1]
    if space.needs.most_in_all < len(space.sites.slots):
        return np.append(bids, cap_price)
    return np.append(bids + cap_price, 0.0)
