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
_DUST = 1e-9  # a shift leaves no less flow than this behind


class AugmentedLagrangian(NamedTuple):
    """The master's working arrays. All but `calm` are by site, and last for the cap."""

    prices: Floats
    trial_prices: Floats  # may be negative, which counts as 0
    penalty: Floats
    change: Floats  # scratch, all zero between uses
    calm: Ints  # by item: its turns since it last shifted anything


class Terms(NamedTuple):
    """What the master is given besides the columns: by site, and last for the cap."""

    prices: Floats
    trial_prices: Floats
    penalty: Floats
    lowest: Floats  # the prices stay between these two
    highest: Floats


def load_of(columns: Columns, site_count: int) -> Floats:
    """The copies that the columns put at each site, and last their total, which loads the cap."""
    load = sum_by(columns.site.ravel(), columns.flow.ravel(), site_count + 1)
    load[-1] = columns.flow.sum()
    return load


def solve_master(
    columns: Columns, terms: Terms, step_size: float, sweeps: int = SWEEPS
) -> tuple[Columns, Floats]:
    """Returns the columns with new weights and flows, and the new dual prices.

    In each of the `sweeps`, a price goes the share `step_size` of the way to its trial price.
    """
    columns = columns._replace(weight=columns.weight.copy(), flow=columns.flow.copy())
    # The kernel writes to its own copies.
    terms = Terms._make(np.array(one, np.float64) for one in terms)
    master = AugmentedLagrangian(
        prices=terms.prices,
        trial_prices=terms.trial_prices,
        penalty=terms.penalty,
        change=np.zeros(len(terms.prices)),
        calm=np.zeros(len(columns.column_start), np.int32),
    )
    _sweep(columns, master, terms.lowest, terms.highest, step_size, sweeps)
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
    """Gives the items their turns, and then steps the prices, `sweeps` times. It works in place."""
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
            price = prices[site] + step_size * (trial_prices[site] - prices[site])
            price = min(max(price, lowest[site]), highest[site])
            trial_prices[site] += price - prices[site]
            prices[site] = price


@helper
def _value(columns: Columns, master: AugmentedLagrangian, group: int, option: int) -> float:
    """An option's travel plus the trial price of its site."""
    at = np.uint64(group), np.uint64(option)
    return columns.travel[at] + max(master.trial_prices[np.uint32(columns.site[at])], 0.0)


@helper
def _shift_within_group(columns: Columns, master: AugmentedLagrangian, group: int) -> bool:
    """Shifts flow from a group's dearest option in use to its cheapest. Returns whether it did."""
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
        if amount > flow[worst] - _DUST:
            amount = flow[worst]
        flow[worst] -= amount
        flow[best] += amount
        master.trial_prices[source] -= amount * master.penalty[source]
        master.trial_prices[target] += amount * master.penalty[target]
    return highest > lowest


@helper
def _cheapest_option(
    columns: Columns, master: AugmentedLagrangian, group: int
) -> tuple[int, float]:
    """A group's cheapest option at the trial prices, and its value."""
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
    """Shifts weight among an item's columns, `first` up to `end`. Returns whether it did.

    It goes from the dearest column in use, evenly, to the cheapest options of the cheapest column.
    """
    start = columns.group_start
    change = master.change
    cap = len(master.trial_prices) - 1
    best = first
    worst = first
    lowest = NEVER
    highest = -1.0
    for column in range(first, end):
        copies = start[column + 1] - start[column]
        fixed = columns.pinned_travel[column] + copies * max(master.trial_prices[cap], 0.0)
        cheapest = fixed
        paid = 0.0
        for group in range(start[column], start[column + 1]):
            cheapest += _cheapest_option(columns, master, group)[1]
            if columns.weight[column] > 0:
                for option in range(OPTIONS):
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
    gain = highest - lowest
    amount = weight if gain >= curvature * (weight - _DUST) else gain / curvature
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
