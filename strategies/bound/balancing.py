"""Moves the prices until the items' plans fit into the sites.

This is the method of multipliers. A site asks its price plus `stiffness` times its overload; items
take turns to shift flow to what is cheaper; then the prices move towards the asking prices. One
extra site, the last, stands for the cap on all copies.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.compiled import helper, step, wide
from strategies.bound.plans import OPTIONS, Plans
from strategies.sites import NEVER

SWEEPS = 100
# Most items are content, and get a turn only so often.
_CALM_INTERVAL = 5
_DUST = 1e-9


class Market(NamedTuple):
    prices: Floats
    asking: Floats  # may be negative, which counts as 0
    stiffness: Floats
    change: Floats  # scratch, all zero between uses
    calm: Ints  # by item: its turns since it last shifted anything


def balance(
    plans: Plans, prices: Floats, capacity: Floats, stiffness: Floats, reach: Floats, pace: float
) -> tuple[Plans, Floats]:
    """New flows and prices. No price moves by more than its `reach`."""
    plans = plans._replace(weight=plans.weight.copy(), flow=plans.flow.copy())
    load = np.bincount(plans.site.ravel(), plans.flow.ravel(), len(prices)).astype(np.float64)
    load[-1] = plans.flow.sum()
    market = Market(
        prices.copy(),
        prices + stiffness * (load - capacity),
        stiffness,
        np.zeros(len(prices)),
        np.zeros(len(plans.plan_start), np.int32),
    )
    _balance(plans, market, np.maximum(prices - reach, 0), prices + reach, pace)
    return plans, market.prices


@step
def _balance(plans: Plans, market: Market, lowest: Floats, highest: Floats, pace: float) -> None:
    prices, asking = market.prices, market.asking
    items = len(plans.plan_start) - 1
    for sweep in range(SWEEPS):
        for turn in range(items):
            item = turn if sweep % 2 else items - 1 - turn
            if market.calm[item] > 1 and (sweep + item) % _CALM_INTERVAL:
                continue
            moved = False
            first, end = wide(plans.plan_start[item]), wide(plans.plan_start[item + 1])
            for plan in range(first, end):
                if plans.weight[plan] > 0:
                    for group in range(plans.group_start[plan], plans.group_start[plan + 1]):
                        moved |= _shift_within_group(plans, market, group)
            if end - first > 1:
                moved |= _shift_between_plans(plans, market, first, end)
            market.calm[item] = 0 if moved else market.calm[item] + 1
        for site in range(len(prices)):
            price = min(
                max(prices[site] + pace * (asking[site] - prices[site]), lowest[site]),
                highest[site],
            )
            asking[site] += price - prices[site]
            prices[site] = price


@helper
def _value(plans: Plans, market: Market, group: int, option: int) -> float:
    at = np.uint64(group), np.uint64(option)
    return plans.travel[at] + max(market.asking[np.uint32(plans.site[at])], 0.0)


@helper
def _shift_within_group(plans: Plans, market: Market, group: int) -> bool:
    flow = plans.flow[group]
    best, worst, lowest, highest = 0, 0, NEVER, -1.0
    for option in range(OPTIONS):
        value = _value(plans, market, group, option)
        if value < lowest:
            best, lowest = option, value
        value = value if flow[option] > 0 else -1.0
        if value > highest:
            worst, highest = option, value
    if highest > lowest:
        source, target = plans.site[group, worst], plans.site[group, best]
        amount = (highest - lowest) / (market.stiffness[source] + market.stiffness[target])
        amount = flow[worst] if amount > flow[worst] - _DUST else amount
        flow[worst] -= amount
        flow[best] += amount
        market.asking[source] -= amount * market.stiffness[source]
        market.asking[target] += amount * market.stiffness[target]
    return highest > lowest


@helper
def _cheapest_option(plans: Plans, market: Market, group: int) -> tuple[int, float]:
    best, lowest = 0, NEVER
    for option in range(OPTIONS):
        value = _value(plans, market, group, option)
        if value < lowest:
            best, lowest = option, value
    return best, lowest


@helper
def _shift_between_plans(plans: Plans, market: Market, first: int, end: int) -> bool:
    """From the dearest plan in use, evenly, to the cheapest options of the cheapest plan."""
    start, change, cap = plans.group_start, market.change, len(market.asking) - 1
    best, worst, lowest, highest = first, first, NEVER, -1.0
    for plan in range(first, end):
        fixed = plans.pinned_travel[plan] + (start[plan + 1] - start[plan]) * max(
            market.asking[cap], 0.0
        )
        cheapest, paid = fixed, 0.0
        for group in range(start[plan], start[plan + 1]):
            cheapest += _cheapest_option(plans, market, group)[1]
            for option in range(OPTIONS if plans.weight[plan] > 0 else 0):
                paid += plans.flow[group, option] * _value(plans, market, group, option)
        if cheapest < lowest:
            best, lowest = plan, cheapest
        if plans.weight[plan] > 0 and fixed + paid / plans.weight[plan] > highest:
            worst, highest = plan, fixed + paid / plans.weight[plan]
    if best == worst or highest <= lowest:
        return False
    weight = plans.weight[worst]
    extra_copies = (start[best + 1] - start[best]) - (start[worst + 1] - start[worst])
    curvature = extra_copies**2 * market.stiffness[cap]
    for group in range(start[best], start[best + 1]):
        site = plans.site[group, _cheapest_option(plans, market, group)[0]]
        curvature += market.stiffness[site] * (2 * change[site] + 1)
        change[site] += 1
    for group in range(start[worst], start[worst + 1]):
        for option in range(OPTIONS):
            site, part = plans.site[group, option], plans.flow[group, option] / weight
            curvature += market.stiffness[site] * part * (part - 2 * change[site])
            change[site] -= part
    amount = (
        weight
        if highest - lowest >= curvature * (weight - _DUST)
        else (highest - lowest) / curvature
    )
    plans.weight[worst] -= amount
    plans.weight[best] += amount
    for group in range(start[best], start[best + 1]):
        plans.flow[group, _cheapest_option(plans, market, group)[0]] += amount
    for group in range(start[worst], start[worst + 1]):
        for option in range(OPTIONS):
            plans.flow[group, option] *= 1 - amount / weight
    market.asking[cap] += amount * extra_copies * market.stiffness[cap]
    for plan in (best, worst):
        for group in range(start[plan], start[plan + 1]):
            for option in range(OPTIONS):
                site = plans.site[group, option]
                market.asking[site] += amount * change[site] * market.stiffness[site]
                change[site] = 0.0
    return True
