"""The subproblem of an item with few stations, by the simplex: a proven bound, and a column near it.

The subproblem is to choose the item's sites so that its travel plus their dual prices is least.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Floats, Ints
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.equipment.lookups import seconds_between
from kinematics.equipment.time_windows import TimeWindows
from kinematics.randomness import Stream
from strategies.bound import simplex
from strategies.bound.columns import OPTIONS, PINNED, Columns
from strategies.bound.simplex import Simplex, new_simplex
from strategies.space.site_search import PriceTable, Query, bound_blocks, cheapest_sites, new_query
from strategies.space.sites import Needs, Sites

# A scan is a pass over all sites. It proves a bound, and finds the best sites for the LP's shortlist.
MOST_SCANS = 200
SITES_A_SCAN = 8


class SubproblemWorkspace(NamedTuple):
    """The tables, and the scratch space for working on one item."""

    sites: Sites
    needs: Needs
    prices: PriceTable
    lowest_price: Floats  # by kind
    query: Query
    lp: Simplex
    stream: Stream
    share: Floats  # by entry: its part of its copy's price
    opened: Floats  # by listed site: how much of a copy the LP puts there


def solve_narrow_subproblems(
    sites: Sites,
    needs: Needs,
    prices: PriceTable,
    columns: Columns,
    items: Ints,
    slack: float,
    stream: Stream,
    item_bounds: Floats,
    proposals: Ints,
) -> None:
    """Writes the bounds of `items` to `item_bounds`, each to within the share `slack`.

    Where an item may have a better column, `proposals` gets a group for each of its entries.
    """
    widest = int(np.diff(needs.start)[items].max(initial=0))
    lp = new_simplex(widest)
    work = SubproblemWorkspace(
        sites=sites,
        needs=needs,
        prices=prices,
        lowest_price=prices.tile.min(axis=1),
        query=new_query(sites, SITES_A_SCAN),
        lp=lp,
        stream=stream,
        share=np.zeros(widest),
        opened=np.zeros(len(lp.site)),
    )
    _solve_subproblems(work, columns, items, slack, item_bounds, proposals)


@step
def _solve_subproblems(
    work: SubproblemWorkspace,
    columns: Columns,
    items: Ints,
    slack: float,
    item_bounds: Floats,
    proposals: Ints,
) -> None:
    needs = work.needs
    for item in items:
        column, known = _best_column(columns, item, work.prices.site[needs.kind[item]])
        listed = _centre_on(work, item, columns, column)
        item_bounds[item], listed = _solve_subproblem(work, item, listed, known, slack)
        if listed:
            label = proposals[needs.start[item] : needs.start[item + 1]]
            _round_lp(work.lp, needs, item, listed, work.opened, work.share, label)


@helper
def _best_column(columns: Columns, item: int, price: Floats) -> tuple[int, float]:
    """The item's column with the least travel plus `price` at its best options, and that value."""
    best = 0
    lowest = NEVER
    for column in range(columns.column_start[item], columns.column_start[item + 1]):
        value = columns.pinned_travel[column]
        for group in range(columns.group_start[column], columns.group_start[column + 1]):
            cheapest = NEVER
            for option in range(OPTIONS):
                cheapest = min(
                    cheapest, columns.travel[group, option] + price[columns.site[group, option]]
                )
            value += cheapest
        if value < lowest:
            best = column
            lowest = value
    return best, lowest


@helper
def _centre_on(work: SubproblemWorkspace, item: int, columns: Columns, column: int) -> int:
    """Starts the LP's shortlist from the options of `column`, and returns the list's length.

    An entry's penalty starts as its travel plus a part of its copy's price, shared out by trips.
    """
    needs = work.needs
    price = work.prices.site[work.needs.kind[item]]
    first = needs.start[item]
    entries = needs.start[item + 1] - needs.start[item]
    member = columns.member[columns.member_start[column] :]
    listed = as_int64(0)
    for entry in range(entries):
        work.lp.penalty[entry] = needs.ceiling[first + entry]
        work.share[entry] = needs.ceiling[first + entry]
    for group in range(columns.group_start[column + 1] - columns.group_start[column]):
        row = columns.group_start[column] + group
        best = 0
        weight = 0.0
        site = columns.site[row]
        travel = columns.travel[row]
        for option in range(OPTIONS):
            listed = _list_site(
                work.lp, needs, work.sites.times, price, item, listed, as_int64(site[option])
            )
            if travel[option] + price[site[option]] < travel[best] + price[site[best]]:
                best = option
        for entry in range(entries):
            weight += needs.weight[first + entry] * (member[entry] == group)
        for entry in range(entries):
            if member[entry] == group:
                own = needs.weight[first + entry]
                cost = own * seconds_between(
                    work.sites.times, site[best], needs.station[first + entry]
                )
                share = price[site[best]] * own / weight
                work.lp.penalty[entry] = min(cost + share, needs.ceiling[first + entry])
                work.share[entry] = share + 0.1 * (cost + own)
    return listed


@helper
def _list_site(
    lp: Simplex,
    needs: Needs,
    times: TimeWindows,
    price: Floats,
    item: int,
    listed: int,
    site: int,
) -> int:
    """Puts a site on the LP's shortlist, and returns the list's new length."""
    known = listed == len(lp.site)
    for place in range(listed):
        known |= lp.site[place] == site
    if known:
        return listed
    lp.site[listed] = site
    lp.price[0, listed] = price[site]
    first = needs.start[item]
    for entry in range(first, needs.start[item + 1]):
        lp.travel[entry - first, listed] = needs.weight[entry] * seconds_between(
            times, site, needs.station[entry]
        )
    return listed + 1


@helper
def _idle_price(needs: Needs, lowest_price: Floats, item: int) -> float:
    """What a copy costs that the rules demand and no station does; 0 if there can be none."""
    served_anyway = needs.ceiling[needs.start[item]] == NEVER
    return lowest_price[needs.kind[item]] if needs.least[item] > served_anyway else 0.0


@helper
def _dual_bound(work: SubproblemWorkspace, item: int, multiplier: Floats) -> tuple[float, int]:
    """The item's bound for any multipliers, from a scan, and how many sites that left in the query.

    An entry costs at least its multiplier less what each copy undercuts it by. So n copies cost at
    least the multipliers' sum plus n times the least reduced cost, `price - undercuts`, of any
    site.
    """
    needs = work.needs
    query = work.query
    kind = as_int64(work.needs.kind[item])
    first = needs.start[item]
    entries = as_int64(needs.start[item + 1] - needs.start[item])
    total = 0.0
    for entry in range(entries):
        query.station[entry] = needs.station[first + entry]
        query.weight[entry] = needs.weight[first + entry]
        query.cap[entry] = min(multiplier[entry], needs.ceiling[first + entry])
        total += query.cap[entry]
    # Some site is always as cheap as this, so finding none below it settles the least value.
    limit = total + _idle_price(needs, work.lowest_price, item)
    bay = bound_blocks(work.sites, work.prices, kind, query, entries)
    wanted = as_int64(SITES_A_SCAN)
    luck = as_int64(0)
    sparsity = as_int64(1)
    found = cheapest_sites(
        work.sites, work.prices, kind, query, entries, wanted, limit, bay, luck, sparsity
    )
    least_value = query.found_value[0] if found else limit
    reduced_cost = least_value - total
    copies = needs.most[item] if reduced_cost < 0 else needs.least[item]
    return total + reduced_cost * copies, found


@helper
def _solve_subproblem(
    work: SubproblemWorkspace, item: int, listed: int, known: float, slack: float
) -> tuple[float, int]:
    """Returns the bound, and the shortlist's length if the LP may beat `known`, else 0.

    `known` is the value of the best column so far, and the LP's penalties start as its entries'
    costs. They keep the multipliers near that column, and are raised only where they bind.
    """
    lp = work.lp
    needs = work.needs
    first = needs.start[item]
    entries = as_int64(needs.start[item + 1] - needs.start[item])
    bound, found = _dual_bound(work, item, lp.penalty)
    tolerance = slack * known
    if bound >= known - tolerance:
        return bound, 0
    least = as_int64(needs.least[item])
    most = as_int64(needs.most[item])
    idle_price = _idle_price(needs, work.lowest_price, item)
    simplex.restart(lp, entries, least, most, idle_price, work.stream)
    price = work.prices.site[needs.kind[item]]
    pivots = 200 + 100 * entries
    growth = 0.1
    for scan in range(MOST_SCANS):
        for place in range(found):
            site = as_int64(work.query.found_site[place])
            listed = _list_site(lp, needs, work.sites.times, price, item, listed, site)
        raised = False
        if scan > 0:
            for row in range(entries + 2):
                entry = simplex.uncovered_entry(lp, row)
                if entry >= 0 and lp.penalty[entry] < needs.ceiling[first + entry]:
                    room = needs.ceiling[first + entry] - lp.penalty[entry]
                    amount = min(growth * work.share[entry], room)
                    simplex.raise_penalty(lp, entries, row, amount)
                    raised = True
        if raised:
            growth *= 2
        left = simplex.solve(lp, entries, listed, idle_price, tolerance / most, pivots)
        if scan and left == pivots and not raised:
            break
        pivots = left
        new_bound, found = _dual_bound(work, item, lp.multiplier[0])
        bound = max(bound, new_bound)
        if bound >= known - tolerance:
            return bound, 0
    return bound, listed


@helper
def _round_lp(
    lp: Simplex,
    needs: Needs,
    item: int,
    listed: int,
    opened: Floats,
    nearest: Floats,
    label: Ints,
) -> None:
    """Rounds the LP's solution to a column, and writes each entry's group to `label`.

    It opens the LP's sites, the fullest first, for as long as they pay. `opened` and `nearest` are
    scratch.
    """
    first = needs.start[item]
    entries = needs.start[item + 1] - needs.start[item]
    for place in range(listed):
        opened[place] = 0.0
    for row in range(entries + 2):
        if lp.basis[row] >= 0:
            opened[lp.basis[row]] += lp.level[row]
    for entry in range(entries):
        nearest[entry] = needs.ceiling[first + entry]
        label[entry] = PINNED
    copies = 0
    while copies < needs.most[item]:
        fullest = 0
        for place in range(listed):
            if opened[place] > opened[fullest]:
                fullest = place
        if opened[fullest] < simplex.NEGLIGIBLE and nearest[0] < NEVER:
            break
        gain = 0.0
        for entry in range(entries):
            gain += max(nearest[entry] - lp.travel[entry, fullest], 0.0)
        if gain > lp.price[0, fullest] or opened[fullest] > 0.75 or copies < needs.least[item]:
            for entry in range(entries):
                if lp.travel[entry, fullest] < nearest[entry]:
                    nearest[entry] = lp.travel[entry, fullest]
                    label[entry] = copies
            copies += 1
        opened[fullest] = 0.0
