"""The restricted master problem, solved in part by the method of multipliers.

A site's trial price is its dual price plus `penalty` times its overload. Items take turns to shift
flow to what is cheaper; then the dual prices step towards the trial prices. One extra site, the
last, stands for the cap on all copies.
"""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Floats, Ints
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.demand import sum_by
from strategies.bound.columns import OPTIONS, Columns

SWEEPS = 100
# Most items are content, and get a turn only so often.
_CALM_INTERVAL = 5
_DUST = 1e-9


class AugmentedLagrangian(NamedTuple):
    prices: Floats
    trial_prices: Floats  # may be negative, which counts as 0
    penalty: Floats
    change: Floats  # scratch, all zero between uses
    calm: Ints  # by item: its turns since it last shifted anything


class Terms(NamedTuple):
    """By site: what the master is given."""

    prices: Floats
    trial_prices: Floats
    penalty: Floats
    lowest: Floats  # the prices stay between these two
    highest: Floats


def load_of(columns: Columns, site_count: int) -> Floats:
    """By site, and last on the cap."""
    load = sum_by(columns.site.ravel(), columns.flow.ravel(), site_count + 1)
    load[-1] = columns.flow.sum()
    return load


def solve_master(
    columns: Columns, terms: Terms, step_size: float, sweeps: int = SWEEPS
) -> tuple[Columns, Floats]:
    """New flows and prices."""
    columns = columns._replace(weight=columns.weight.copy(), flow=columns.flow.copy())
    prices, trial_prices, penalty, lowest, highest = (np.array(one, np.float64) for one in terms)
    master = AugmentedLagrangian(
        prices=prices,
        trial_prices=trial_prices,
        penalty=penalty,
        change=np.zeros(len(prices)),
        calm=np.zeros(len(columns.column_start), np.int32),
    )
    _sweep(columns, master, lowest, highest, step_size, sweeps)
    return columns, master.prices


@step
def _sweep(
    columns: Columns,
    master: AugmentedLagrangian,
    lowest: Floats,
    highest: Floats,
    step_size: float,
    sweeps: int,
) -> None:
    prices = master.prices
    trial_prices = master.trial_prices
    items = len(columns.column_start) - 1
    for sweep in range(sweeps):
        for turn in range(items):
            item = turn if sweep % 2 else items - 1 - turn
            if master.calm[item] > 1 and (sweep + item) % _CALM_INTERVAL:
                continue
            moved = False
            first = as_int64(columns.column_start[item])
            end = as_int64(columns.column_start[item + 1])
            for column in range(first, end):
                if columns.weight[column] > 0:
                    for group in range(
                        columns.group_start[column], columns.group_start[column + 1]
                    ):
                        moved |= _shift_within_group(columns, master, group)
            if end - first > 1:
                moved |= _shift_between_columns(columns, master, first, end)
            master.calm[item] = 0 if moved else master.calm[item] + 1
        for site in range(len(prices)):
            price = min(
                max(prices[site] + step_size * (trial_prices[site] - prices[site]), lowest[site]),
                highest[site],
            )
            trial_prices[site] += price - prices[site]
            prices[site] = price


@helper
def _value(columns: Columns, master: AugmentedLagrangian, group: int, option: int) -> float:
    at = np.uint64(group), np.uint64(option)
    return columns.travel[at] + max(master.trial_prices[np.uint32(columns.site[at])], 0.0)


@helper
def _shift_within_group(columns: Columns, master: AugmentedLagrangian, group: int) -> bool:
    flow = columns.flow[group]
    best = 0
    worst = 0
    lowest = NEVER
    highest = -1.0
    for option in range(OPTIONS):
        value = _value(columns, master, group, option)
        if value < lowest:
            best = option
            lowest = value
        value = value if flow[option] > 0 else -1.0
        if value > highest:
            worst = option
            highest = value
    if highest > lowest:
        source = columns.site[group, worst]
        target = columns.site[group, best]
        amount = (highest - lowest) / (master.penalty[source] + master.penalty[target])
        amount = flow[worst] if amount > flow[worst] - _DUST else amount
        flow[worst] -= amount
        flow[best] += amount
        master.trial_prices[source] -= amount * master.penalty[source]
        master.trial_prices[target] += amount * master.penalty[target]
    return highest > lowest


@helper
def _cheapest_option(
    columns: Columns, master: AugmentedLagrangian, group: int
) -> tuple[int, float]:
    best = 0
    lowest = NEVER
    for option in range(OPTIONS):
        value = _value(columns, master, group, option)
        if value < lowest:
            best = option
            lowest = value
    return best, lowest


@helper
def _shift_between_columns(
    columns: Columns, master: AugmentedLagrangian, first: int, end: int
) -> bool:
    """From the dearest column in use, evenly, to the cheapest options of the cheapest column."""
    start = columns.group_start
    change = master.change
    cap = len(master.trial_prices) - 1
    best = first
    worst = first
    lowest = NEVER
    highest = -1.0
    for column in range(first, end):
        fixed = columns.pinned_travel[column] + (start[column + 1] - start[column]) * max(
            master.trial_prices[cap], 0.0
        )
        cheapest = fixed
        paid = 0.0
        for group in range(start[column], start[column + 1]):
            cheapest += _cheapest_option(columns, master, group)[1]
            for option in range(OPTIONS if columns.weight[column] > 0 else 0):
                paid += columns.flow[group, option] * _value(columns, master, group, option)
        if cheapest < lowest:
            best = column
            lowest = cheapest
        if columns.weight[column] > 0 and fixed + paid / columns.weight[column] > highest:
            worst = column
            highest = fixed + paid / columns.weight[column]
    if best == worst or highest <= lowest:
        return False
    weight = columns.weight[worst]
    extra_copies = (start[best + 1] - start[best]) - (start[worst + 1] - start[worst])
    curvature = extra_copies**2 * master.penalty[cap]
    for group in range(start[best], start[best + 1]):
        site = columns.site[group, _cheapest_option(columns, master, group)[0]]
        curvature += master.penalty[site] * (2 * change[site] + 1)
        change[site] += 1
    for group in range(start[worst], start[worst + 1]):
        for option in range(OPTIONS):
            site = columns.site[group, option]
            part = columns.flow[group, option] / weight
            curvature += master.penalty[site] * part * (part - 2 * change[site])
            change[site] -= part
    amount = (
        weight
        if highest - lowest >= curvature * (weight - _DUST)
        else (highest - lowest) / curvature
    )
    columns.weight[worst] -= amount
    columns.weight[best] += amount
    for group in range(start[best], start[best + 1]):
        columns.flow[group, _cheapest_option(columns, master, group)[0]] += amount
    for group in range(start[worst], start[worst + 1]):
        for option in range(OPTIONS):
            columns.flow[group, option] *= 1 - amount / weight
    master.trial_prices[cap] += amount * extra_copies * master.penalty[cap]
    for column in (best, worst):
        for group in range(start[column], start[column + 1]):
            for option in range(OPTIONS):
                site = columns.site[group, option]
                master.trial_prices[site] += amount * change[site] * master.penalty[site]
                change[site] = 0.0
    return True
