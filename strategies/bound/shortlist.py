"""An item's promising sites, and a local search for the best set of them.

A site is open if the item has a copy there. `listed` is the list's length, and `idle_price` the
price of a copy that the rules demand and no station uses.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned
from kinematics.compiled.decorators import as_int64, helper
from kinematics.equipment.lookups import seconds_between
from kinematics.equipment.time_windows import TimeWindows
from strategies.bound.columns import PINNED
from strategies.space.sites import Needs, Sites

_MOST_PASSES = 8  # of the local search over the list


class Shortlist(NamedTuple):
    site: Ints  # by listed site: its number in the rack
    price: Floats  # by listed site
    travel: Floats  # listed site x entry; zero past the item's last entry
    listed_for: Ints  # by site of the rack: the last item to list it
    is_open: Ints  # by listed site
    opened: Ints  # the open ones
    nearest: Floats  # by entry: its travel from the nearest open site or pinned copy
    second: Floats  # by entry: its travel from the second nearest
    server: Ints  # by entry: its place in `opened`, or PINNED
    loss: Floats  # by place in `opened`: what closing it would cost


def new_shortlist(sites: Sites, most_entries: int, most_copies: int) -> Shortlist:
    size = 96 + 6 * max(most_entries, most_copies)
    return Shortlist(
        site=np.zeros(size, np.int32),
        price=np.zeros(size),
        travel=aligned(size, most_entries),
        listed_for=np.full(sites.size, -1, np.int32),
        is_open=np.zeros(size, np.int32),
        opened=np.zeros(size, np.int32),
        nearest=np.zeros(most_entries),
        second=np.zeros(most_entries),
        server=np.zeros(most_entries, np.int32),
        loss=np.zeros(size),
    )


@helper
def list_site(
    shortlist: Shortlist,
    needs: Needs,
    times: TimeWindows,
    item: int,
    listed: int,
    site: int,
    price: float,
) -> int:
    """Adds `site` to the list, unless it is on it or the list is full. Returns the new length."""
    if listed == len(shortlist.site) or shortlist.listed_for[site] == item:
        return listed
    first = needs.start[item]
    entries = needs.start[item + 1] - needs.start[item]
    shortlist.listed_for[site] = item
    shortlist.site[listed] = site
    shortlist.price[listed] = price
    shortlist.is_open[listed] = 0
    row = shortlist.travel[listed]
    for entry in range(entries):
        row[entry] = needs.weight[first + entry] * seconds_between(
            times, site, needs.station[first + entry]
        )
    for entry in range(entries, (entries + WIDTH - 1) // WIDTH * WIDTH):
        row[entry] = 0.0
    return listed + 1


@helper
def serve(
    shortlist: Shortlist, needs: Needs, item: int, listed: int, idle_price: float
) -> tuple[float, int]:
    """Gives each entry its nearest open site. Returns the cost, and how many sites are open."""
    first = needs.start[item]
    entries = needs.start[item + 1] - needs.start[item]
    nearest = shortlist.nearest
    second = shortlist.second
    server = shortlist.server
    cost = 0.0
    count = as_int64(0)
    for entry in range(entries):
        nearest[entry] = needs.ceiling[first + entry]
        second[entry] = NEVER
        server[entry] = PINNED
    for place in range(listed):
        if shortlist.is_open[place]:
            row = shortlist.travel[place]
            for entry in range(entries):
                second[entry] = min(second[entry], max(nearest[entry], row[entry]))
                server[entry] = count if row[entry] < nearest[entry] else server[entry]
                nearest[entry] = min(nearest[entry], row[entry])
            shortlist.opened[count] = place
            count = count + 1
            cost = cost + shortlist.price[place]
    for entry in range(entries):
        cost += nearest[entry]
    return cost + idle_price * max(needs.least[item] - count, 0), count


@helper
def interchange(
    shortlist: Shortlist, needs: Needs, item: int, listed: int, idle_price: float
) -> float:
    """Adds, drops and swaps sites while that pays (Whitaker's fast interchange). Returns the cost."""
    entries = needs.start[item + 1] - needs.start[item]
    least = needs.least[item]
    nearest = shortlist.nearest
    second = shortlist.second
    server = shortlist.server
    loss = shortlist.loss
    cost, count = serve(shortlist, needs, item, listed, idle_price)
    unchanged = 0
    for turn in range(_MOST_PASSES * listed):
        if unchanged == listed:
            break
        place = turn % listed
        unchanged = unchanged + 1
        closing = -1
        row = shortlist.travel[place]
        gain = -shortlist.price[place]
        if shortlist.is_open[place]:
            best = -gain - idle_price * (count <= least)
            for entry in range(entries):
                if server[entry] != PINNED and shortlist.opened[server[entry]] == place:
                    best -= second[entry] - nearest[entry]
        else:
            for copy in range(count):
                loss[copy] = -shortlist.price[shortlist.opened[copy]]
            for entry in range(entries):
                if row[entry] < nearest[entry]:
                    gain += nearest[entry] - row[entry]
                elif server[entry] != PINNED:
                    loss[np.uint32(server[entry])] += (
                        min(row[entry], second[entry]) - nearest[entry]
                    )
            best = 0.0
            if count < needs.most[item]:
                best = gain + idle_price * (count < least)
            for copy in range(count):
                if gain - loss[copy] > best:
                    best = gain - loss[copy]
                    closing = shortlist.opened[copy]
        if best > 1e-12 * cost:
            shortlist.is_open[place] = 1 - shortlist.is_open[place]
            unchanged = 0
            if closing >= 0:
                shortlist.is_open[closing] = 0
            cost, count = serve(shortlist, needs, item, listed, idle_price)
    return cost
