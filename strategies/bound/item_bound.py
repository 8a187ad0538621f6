"""The least that one item can pay in travel and prices: a proven floor, and a plan near it."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.compiled import helper, step, wide
from strategies.bound import item_program
from strategies.bound.item_program import Program, new_program
from strategies.bound.plans import OPTIONS, PINNED, Plans
from strategies.bound.revision import NO_PROPOSAL
from strategies.randomness import Stream
from strategies.sites import (
    NEVER,
    Needs,
    PriceTable,
    Query,
    Sites,
    cheapest_sites,
    floor_bays,
    new_query,
)

MOST_SCANS = 200
SITES_A_SCAN = 8


class Desk(NamedTuple):
    """The tables, and the scratch space for working on one item."""

    sites: Sites
    needs: Needs
    prices: PriceTable
    lowest_price: Floats  # by kind
    query: Query
    program: Program
    stream: Stream
    share: Floats  # by entry: its part of its copy's price
    opened: Floats  # by listed site


def bound_items(
    sites: Sites, needs: Needs, prices: PriceTable, plans: Plans, slack: float, stream: Stream
) -> tuple[Floats, Ints]:
    """Each item's floor, NaN if it has one possible plan; and a proposed group for each entry."""
    widest = int(np.diff(needs.start).max(initial=0))
    program = new_program(widest)
    desk = Desk(
        sites, needs, prices, prices.tile.min(axis=1), new_query(sites, SITES_A_SCAN), program,
        stream, np.zeros(widest), np.zeros(len(program.site)),
    )  # fmt: skip
    floors = np.full(len(needs.least), np.nan)
    proposals = np.full(len(needs.station), NO_PROPOSAL, np.int16)
    _bound_items(desk, plans, slack, floors, proposals)
    return floors, proposals


@step
def _bound_items(desk: Desk, plans: Plans, slack: float, floors: Floats, proposals: Ints) -> None:
    needs = desk.needs
    for item in range(len(floors)):
        first, end = needs.start[item], needs.start[item + 1]
        if end > first and needs.most[item] > (needs.ceiling[first] == NEVER):
            price = desk.prices.site[needs.kind[item]]
            plan, known = _best_plan(plans, item, price)
            listed = _centre_on(desk, item, plans, plan)
            floors[item], listed = _bound_item(desk, item, listed, known, slack)
            if listed:
                _round_program(
                    desk.program, needs, item, listed, desk.opened, desk.share, proposals[first:end]
                )


@helper
def _best_plan(plans: Plans, item: int, price: Floats) -> tuple[int, float]:
    best, lowest = 0, NEVER
    for plan in range(plans.plan_start[item], plans.plan_start[item + 1]):
        value = plans.pinned_travel[plan]
        for group in range(plans.group_start[plan], plans.group_start[plan + 1]):
            cheapest = NEVER
            for option in range(OPTIONS):
                cheapest = min(
                    cheapest, plans.travel[group, option] + price[plans.site[group, option]]
                )
            value += cheapest
        if value < lowest:
            best, lowest = plan, value
    return best, lowest


@helper
def _centre_on(desk: Desk, item: int, plans: Plans, plan: int) -> int:
    """Lists the plan's options, and shares each copy's price among its entries by their trips."""
    needs, price = desk.needs, desk.prices.site[desk.needs.kind[item]]
    first, entries = needs.start[item], needs.start[item + 1] - needs.start[item]
    member, listed = plans.member[plans.member_start[plan] :], wide(0)
    for entry in range(entries):
        desk.program.penalty[entry] = desk.share[entry] = needs.ceiling[first + entry]
    for group in range(plans.group_start[plan + 1] - plans.group_start[plan]):
        row, best, weight = plans.group_start[plan] + group, 0, 0.0
        site, travel = plans.site[row], plans.travel[row]
        for option in range(OPTIONS):
            listed = _list_site(
                desk.program, needs, desk.sites.seconds, price, item, listed, wide(site[option])
            )
            if travel[option] + price[site[option]] < travel[best] + price[site[best]]:
                best = option
        for entry in range(entries):
            weight += needs.weight[first + entry] * (member[entry] == group)
        for entry in range(entries):
            if member[entry] == group:
                own = needs.weight[first + entry]
                cost = own * desk.sites.seconds[needs.station[first + entry], site[best]]
                share = price[site[best]] * own / weight
                desk.program.penalty[entry] = min(cost + share, needs.ceiling[first + entry])
                desk.share[entry] = share + 0.1 * (cost + own)
    return listed


@helper
def _list_site(
    program: Program,
    needs: Needs,
    seconds: Floats,
    price: Floats,
    item: int,
    listed: int,
    site: int,
) -> int:
    """Puts a site on the program's shortlist, and returns the list's new length."""
    known = listed == len(program.site)
    for place in range(listed):
        known |= program.site[place] == site
    if known:
        return listed
    program.site[listed], program.price[0, listed] = site, price[site]
    first = needs.start[item]
    for entry in range(first, needs.start[item + 1]):
        program.travel[entry - first, listed] = (
            needs.weight[entry] * seconds[needs.station[entry], site]
        )
    return listed + 1


@helper
def _idle_price(needs: Needs, lowest_price: Floats, item: int) -> float:
    """What a copy costs that the rules demand and no station does; 0 if there can be none."""
    served_anyway = needs.ceiling[needs.start[item]] == NEVER
    return lowest_price[needs.kind[item]] if needs.least[item] > served_anyway else 0.0


@helper
def _floor_at(desk: Desk, item: int, multiplier: Floats) -> tuple[float, int]:
    """A floor that holds for any multipliers, from a pass over all sites.

    An entry costs at least its multiplier less what each copy undercuts it by. So n copies cost
    at least the multipliers' sum plus n times the least of `price - undercuts` over the sites.
    Also returns how many of the best sites are in the query.
    """
    needs, query, kind = desk.needs, desk.query, wide(desk.needs.kind[item])
    first, entries = needs.start[item], wide(needs.start[item + 1] - needs.start[item])
    total = 0.0
    for entry in range(entries):
        query.station[entry], query.weight[entry] = (
            needs.station[first + entry],
            needs.weight[first + entry],
        )
        query.cap[entry] = min(multiplier[entry], needs.ceiling[first + entry])
        total += query.cap[entry]
    # Some site is always as cheap as this, so finding none below it settles the least value.
    limit = total + _idle_price(needs, desk.lowest_price, item)
    bay = floor_bays(desk.sites, desk.prices, kind, query, entries)
    found = cheapest_sites(
        desk.sites, desk.prices, kind, query, entries, wide(SITES_A_SCAN), limit,
        bay, wide(0), wide(1),
    )  # fmt: skip
    least = (query.found_value[0] if found else limit) - total
    return total + least * (needs.most[item] if least < 0 else needs.least[item]), found


@helper
def _bound_item(
    desk: Desk, item: int, listed: int, known: float, slack: float
) -> tuple[float, int]:
    """Returns the floor, and the shortlist's length if the program may beat `known`, else 0.

    `known` is the value of the best plan so far, and the program's penalties start as its entries'
    costs. They keep the multipliers near that plan, and are raised only where they bind.
    """
    program, needs = desk.program, desk.needs
    first, entries = needs.start[item], wide(needs.start[item + 1] - needs.start[item])
    floor, found = _floor_at(desk, item, program.penalty)
    tolerance = slack * known
    if floor >= known - tolerance:
        return floor, 0
    least, most = wide(needs.least[item]), wide(needs.most[item])
    idle_price = _idle_price(needs, desk.lowest_price, item)
    item_program.restart(program, entries, least, most, idle_price, desk.stream)
    price = desk.prices.site[needs.kind[item]]
    pivots, growth = 200 + 100 * entries, 0.1
    for scan in range(MOST_SCANS):
        for place in range(found):
            site = wide(desk.query.found_site[place])
            listed = _list_site(program, needs, desk.sites.seconds, price, item, listed, site)
        widened = False
        for row in range(entries + 2 if scan else 0):
            entry = item_program.uncovered_entry(program, row)
            if entry >= 0 and program.penalty[entry] < needs.ceiling[first + entry]:
                room = needs.ceiling[first + entry] - program.penalty[entry]
                amount = min(growth * desk.share[entry], room)
                item_program.raise_penalty(program, entries, row, amount)
                widened = True
        growth *= 2 if widened else 1
        left = item_program.solve(program, entries, listed, idle_price, tolerance / most, pivots)
        if scan and left == pivots and not widened:
            break
        pivots = left
        new_floor, found = _floor_at(desk, item, program.multiplier[0])
        floor = max(floor, new_floor)
        if floor >= known - tolerance:
            return floor, 0
    return floor, listed


@helper
def _round_program(
    program: Program,
    needs: Needs,
    item: int,
    listed: int,
    opened: Floats,
    nearest: Floats,
    label: Ints,
) -> None:
    """Opens the program's sites, the fullest first, for as long as they pay."""
    first, entries = needs.start[item], needs.start[item + 1] - needs.start[item]
    for place in range(listed):
        opened[place] = 0.0
    for row in range(entries + 2):
        if program.basis[row] >= 0:
            opened[program.basis[row]] += program.level[row]
    for entry in range(entries):
        nearest[entry], label[entry] = needs.ceiling[first + entry], PINNED
    copies = 0
    while copies < needs.most[item]:
        fullest = 0
        for place in range(listed):
            if opened[place] > opened[fullest]:
                fullest = place
        if opened[fullest] < item_program.NEGLIGIBLE and nearest[0] < NEVER:
            break
        gain = 0.0
        for entry in range(entries):
            gain += max(nearest[entry] - program.travel[entry, fullest], 0.0)
        if gain > program.price[0, fullest] or opened[fullest] > 0.75 or copies < needs.least[item]:
            for entry in range(entries):
                if program.travel[entry, fullest] < nearest[entry]:
                    nearest[entry], label[entry] = program.travel[entry, fullest], copies
            copies += 1
        opened[fullest] = 0.0
