"""The subproblem of an item with many stations, in time that grows linearly with them.

The volume algorithm (Barahona and Anbil) raises the item's Lagrangian bound over a shortlist of
sites, from the multipliers that the last epoch left. A pass over all sites then proves the bound.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned
from kinematics.compiled import lanes
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.randomness import Stream, random_unit
from strategies.bound.columns import OPTIONS, PINNED, Columns
from strategies.bound.shortlist import Shortlist, interchange, list_site, new_shortlist
from strategies.space.site_search import PriceTable, Query, bound_blocks, cheapest_sites, new_query
from strategies.space.sites import Needs, Sites

_ROUNDS = 3  # ascents for an item, and twice as many with more effort
_STEPS = 40  # in an ascent, for each unit of effort
# The share of its last value that a running mean keeps at a step.
_MEMORY = 0.88
_LONG_MEMORY = 0.97  # with more effort
_EXTRA_SITES = 16  # that a pass over all sites finds, beyond the item's most copies
# The rows of `VolumeWorkspace.vectors`.
_BEST = 0  # the best multipliers so far
_TRIAL = 1  # the multipliers of this step
_DIRECTION = 2  # the running mean of the subgradients
_COVER = 3  # this step's subgradient: 1 less the open sites that serve the entry


class VolumeWorkspace(NamedTuple):
    """The tables, and the scratch space for working on one item."""

    sites: Sites
    needs: Needs
    prices: PriceTable
    lowest_price: Floats  # by kind
    query: Query
    shortlist: Shortlist
    stream: Stream
    vectors: Floats  # by entry, in the rows named above
    reduced: Floats  # by listed site: its reduced cost at the trial multipliers
    ranked: Floats  # scratch for `_ranked`
    share: Floats  # by listed site: the running mean of its being open


def solve_wide_subproblems(
    sites: Sites,
    needs: Needs,
    prices: PriceTable,
    columns: Columns,
    items: Ints,
    multipliers: Floats,
    slack: float,
    effort: int,
    stream: Stream,
    item_bounds: Floats,
    proposals: Ints,
) -> None:
    """Fills in the bounds and proposals of `items`, and updates their `multipliers`."""
    widest = int(np.diff(needs.start)[items].max(initial=0))
    most = int(needs.most[items].max(initial=0))
    shortlist = new_shortlist(sites, widest, most)
    work = VolumeWorkspace(
        sites=sites,
        needs=needs,
        prices=prices,
        lowest_price=prices.tile.min(axis=1),
        query=new_query(sites, most + _EXTRA_SITES),
        shortlist=shortlist,
        stream=stream,
        vectors=aligned(4, widest),
        reduced=np.zeros(len(shortlist.site)),
        ranked=np.zeros(len(shortlist.site)),
        share=np.zeros(len(shortlist.site)),
    )
    _solve_all(work, columns, items, multipliers, slack, effort, item_bounds, proposals)


@step
def _solve_all(
    work: VolumeWorkspace,
    columns: Columns,
    items: Ints,
    multipliers: Floats,
    slack: float,
    effort: int,
    item_bounds: Floats,
    proposals: Ints,
) -> None:
    needs = work.needs
    shortlist = work.shortlist
    best = work.vectors[_BEST]
    for item in items:
        first = needs.start[item]
        entries = needs.start[item + 1] - needs.start[item]
        idle_price = work.lowest_price[needs.kind[item]]
        listed = _list_best_column(work, columns, item)
        known = interchange(shortlist, needs, item, listed, idle_price)
        _first_multipliers(work, item, listed, multipliers[first : first + entries])
        bound = -NEVER
        rounds = 2 * _ROUNDS if effort > 1 else _ROUNDS
        for turn in range(rounds + 1):
            proven, longer = _prove(work, item, listed, known)
            if proven > bound:
                bound = proven
                for entry in range(entries):
                    multipliers[first + entry] = best[entry]
            if longer > listed:
                listed = longer
                known = interchange(shortlist, needs, item, longer, idle_price)
            if turn == rounds or bound >= known * (1 - slack):
                break
            _ascend(work, item, listed, known, slack, _STEPS * effort)
        for entry in range(entries):
            proposals[first + entry] = shortlist.server[entry]
        # Where the bound leaves room, the sites that the ascent favoured may start a better set.
        if bound < known * (1 - 2 * slack):
            for _ in range(effort):
                _open_favourites(work, item, listed)
                cost = interchange(shortlist, needs, item, listed, idle_price)
                if cost < known:
                    known = cost
                    for entry in range(entries):
                        proposals[first + entry] = shortlist.server[entry]
        item_bounds[item] = bound


@helper
def _list_best_column(work: VolumeWorkspace, columns: Columns, item: int) -> int:
    """Starts the shortlist from the item's columns, and returns its length.

    It lists the cheapest option of each group of each column, and opens those of the best column.
    """
    needs = work.needs
    shortlist = work.shortlist
    price = work.prices.site[work.needs.kind[item]]
    listed = as_int64(0)
    lowest = NEVER
    for column in range(columns.column_start[item], columns.column_start[item + 1]):
        value = columns.pinned_travel[column]
        groups = as_int64(0)
        for group in range(columns.group_start[column], columns.group_start[column + 1]):
            site = as_int64(0)
            cheapest = NEVER
            for option in range(OPTIONS):
                if columns.travel[group, option] + price[columns.site[group, option]] < cheapest:
                    site = as_int64(columns.site[group, option])
                    cheapest = columns.travel[group, option] + price[site]
            listed = list_site(shortlist, needs, work.sites.times, item, listed, site, price[site])
            shortlist.opened[groups] = site
            groups = groups + 1
            value = value + cheapest
        if value < lowest and listed < len(shortlist.site):
            lowest = value
            for place in range(listed):
                shortlist.is_open[place] = 0
                for group in range(groups):
                    shortlist.is_open[place] |= shortlist.site[place] == shortlist.opened[group]
    return listed


@helper
def _first_multipliers(work: VolumeWorkspace, item: int, listed: int, old: Floats) -> None:
    """Sets the multipliers that the ascent starts from, given the last round's, `old`.

    Each is its entry's travel, plus a part of its site's price that follows the old ones. Under a
    limit on copies the old ones may do better, and are taken as they are.
    """
    needs = work.needs
    shortlist = work.shortlist
    vectors = work.vectors
    first = needs.start[item]
    nearest = shortlist.nearest
    server = shortlist.server
    total = shortlist.loss
    for place in range(listed):
        total[place] = 0.0
        work.share[place] = shortlist.is_open[place]
    for entry in range(len(old)):
        part = max(old[entry] - nearest[entry], 0.0) + 1e-3 * needs.weight[first + entry]
        vectors[_COVER, entry] = part
        if server[entry] != PINNED:
            total[server[entry]] += part
    for entry in range(vectors.shape[1]):
        vectors[_BEST, entry] = 0.0
        vectors[_TRIAL, entry] = 0.0
        vectors[_DIRECTION, entry] = 0.0
    for entry in range(len(old)):
        value = nearest[entry]
        if server[entry] != PINNED:
            price = shortlist.price[shortlist.opened[server[entry]]]
            value += price * vectors[_COVER, entry] / total[server[entry]]
        vectors[_BEST, entry] = min(value, needs.ceiling[first + entry])
        vectors[_TRIAL, entry] = min(old[entry], needs.ceiling[first + entry])
    count = 0
    for place in range(listed):
        count += shortlist.is_open[place]
    limited = count == needs.most[item] or (count <= needs.least[item] and needs.least[item] > 1)
    if limited and old[0] > 0:
        for entry in range(len(old)):
            vectors[_BEST, entry] = vectors[_TRIAL, entry]


@helper
def _prove(work: VolumeWorkspace, item: int, listed: int, known: float) -> tuple[float, int]:
    """The bound over all sites, and the length of the list once the best of them are on it.

    A layout pays at least the multipliers' sum plus the reduced costs of the distinct sites that it
    uses. A copy that shares a site, or serves nobody, pays at least the lowest price.
    """
    needs = work.needs
    query = work.query
    kind = as_int64(work.needs.kind[item])
    first = needs.start[item]
    entries = as_int64(needs.start[item + 1] - needs.start[item])
    total = 0.0
    idle_price = work.lowest_price[kind]
    least = needs.least[item]
    for entry in range(entries):
        query.station[entry] = needs.station[first + entry]
        query.weight[entry] = needs.weight[first + entry]
        query.cap[entry] = work.vectors[_BEST, entry]
        total += query.cap[entry]
    # Sites that nearly pay are listed too, as the next steps would make them pay.
    margin = 0.02 * known if least <= 1 else idle_price + 1e-9 * known
    bay = bound_blocks(work.sites, work.prices, kind, query, entries)
    wanted = as_int64(needs.most[item] + _EXTRA_SITES)
    below = total + margin
    luck = as_int64(0)
    sparsity = as_int64(1)
    found = cheapest_sites(
        work.sites, work.prices, kind, query, entries, wanted, below, bay, luck, sparsity
    )
    bound = total
    for place in range(max(min(found, needs.most[item]), least)):
        reduced = query.found_value[place] - total if place < found else margin
        bound += min(reduced, idle_price if place < least else 0.0)
    for place in range(found):
        site = as_int64(query.found_site[place])
        before = listed
        price = work.prices.site[kind, site]
        listed = list_site(work.shortlist, needs, work.sites.times, item, listed, site, price)
        if listed > before:
            work.share[before] = 0.0
    return bound, listed


@helper
def _ascend(
    work: VolumeWorkspace, item: int, listed: int, known: float, slack: float, steps: int
) -> None:
    """Raises the bound over the shortlist, in at most `steps` steps. Leaves the multipliers in _BEST.

    The steps aim at `known`, the cost of the best set of sites so far.
    """
    needs = work.needs
    vectors = work.vectors
    first = needs.start[item]
    entries = needs.start[item + 1] - needs.start[item]
    best = -NEVER
    factor = 0.5
    failures = 0
    for turn in range(steps):
        norm = 0.0
        for entry in range(entries):
            norm += needs.weight[first + entry] * vectors[_DIRECTION, entry] ** 2
        length = factor * (known - best) / norm if turn and norm > 0 else 0.0
        for entry in range(entries):
            value = (
                vectors[_BEST, entry]
                + length * needs.weight[first + entry] * vectors[_DIRECTION, entry]
            )
            vectors[_TRIAL, entry] = min(max(value, 0.0), needs.ceiling[first + entry])
        memory = _MEMORY if steps == _STEPS else _LONG_MEMORY
        memory = min(memory, turn / (turn + 1))
        value = _evaluate(work, item, listed, memory)
        agreement = 0.0
        for entry in range(entries):
            held = vectors[_TRIAL, entry] == needs.ceiling[first + entry]
            slope = min(vectors[_COVER, entry], 0.0) if held else vectors[_COVER, entry]
            agreement += needs.weight[first + entry] * slope * vectors[_DIRECTION, entry]
            vectors[_DIRECTION, entry] = memory * vectors[_DIRECTION, entry] + (1 - memory) * slope
        if value > best:
            best = value
            failures = 0
            if agreement >= 0:
                factor = min(1.2 * factor, 2.0)
            for entry in range(entries):
                vectors[_BEST, entry] = vectors[_TRIAL, entry]
            if best >= known * (1 - slack / 2):
                break
        else:
            failures += 1
            if failures >= min(steps // 12, 15):
                factor = 0.6 * factor
                failures = 0


@helper
def _evaluate(work: VolumeWorkspace, item: int, listed: int, memory: float) -> float:
    """The bound over the shortlist at the trial multipliers. Leaves its subgradient in _COVER."""
    needs = work.needs
    shortlist = work.shortlist
    vectors = work.vectors
    reduced = work.reduced
    entries = needs.start[item + 1] - needs.start[item]
    least = needs.least[item]
    total = 0.0
    paying = 0
    for entry in range(entries):
        total = total + vectors[_TRIAL, entry]
        vectors[_COVER, entry] = 1.0
    for place in range(listed):
        capped = lanes.broadcast(0.0)
        for at in range(0, entries, WIDTH):
            travel = lanes.load(shortlist.travel, place, at)
            capped = lanes.add(capped, lanes.minimum(travel, lanes.load(vectors, _TRIAL, at)))
        reduced[place] = shortlist.price[place] + lanes.total(capped) - total
        paying += reduced[place] < 0
    count = min(min(max(paying, least), needs.most[item]), listed)
    limit = 0.0
    if count != paying:
        limit = _ranked(reduced, work.ranked, listed, count - 1)
    idle_price = work.lowest_price[needs.kind[item]]
    taken = 0
    for place in range(listed):
        is_chosen = reduced[place] < 0 if count == paying else reduced[place] <= limit
        is_open = is_chosen and taken < count and reduced[place] < idle_price + 1e-300
        work.share[place] = memory * work.share[place] + (1 - memory) * is_open
        if is_open:
            total = total + reduced[place]
            taken = taken + 1
            row = shortlist.travel[place]
            for entry in range(entries):
                vectors[_COVER, entry] -= row[entry] < vectors[_TRIAL, entry]
    return total + idle_price * max(least - taken, 0)


@helper
def _ranked(values: Floats, scratch: Floats, count: int, rank: int) -> float:
    """The value that sorting would put at `rank` (Hoare's selection)."""
    for place in range(count):
        scratch[place] = values[place]
    low = 0
    high = count - 1
    while low < high:
        pivot = scratch[rank]
        left = low
        right = high
        while left <= right:
            while scratch[left] < pivot:
                left += 1
            while scratch[right] > pivot:
                right -= 1
            if left <= right:
                scratch[left], scratch[right] = scratch[right], scratch[left]
                left = left + 1
                right = right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return scratch[rank]


@helper
def _open_favourites(work: VolumeWorkspace, item: int, listed: int) -> None:
    """Opens the sites that the ascent had open most, about as many as it had open on average."""
    total = 0.0
    for place in range(listed):
        total += work.share[place]
        favour = work.share[place] * (1 + random_unit(work.stream))
        tie_break = 1e-9 * random_unit(work.stream)
        work.reduced[place] = -favour - tie_break
    count = min(max(int(total + random_unit(work.stream)), 1), work.needs.most[item], listed)
    limit = _ranked(work.reduced, work.ranked, listed, count - 1)
    for place in range(listed):
        work.shortlist.is_open[place] = work.reduced[place] <= limit and count > 0
        count -= work.shortlist.is_open[place]
