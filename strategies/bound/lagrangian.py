"""The Lagrangian dual: the search for the slot prices that give the highest bound."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats
from kinematics.demand import sum_by
from strategies.bound.columns import Columns, blank_columns
from strategies.bound.master import Terms
from strategies.space.sites import Needs, Sites, once_for_needs

# The most that a price moves in a round, as a share of its `price_scale`.
_TRUST_RADIUS = 0.5
# A step size is the share of the way to its trial price that a price goes in one sweep.
_FIRST_STEP = 0.01
_LEAST_STEP = 0.003
_MOST_STEP = 0.1
# A warm start steps and penalises gently: good prices must hold still while the columns find room.
_WARM_STEP = 0.006
_WARM_STIFFNESS = 0.15
_STIFFENING = 1.4  # the factor by which the stiffness grows each round, up to 1
# Each of the terms comes from a few thousand float64 operations at most, each off by 1.1e-16.
_ROUNDING = 1e-12


class CranePrices(NamedTuple):
    """The weight of each aisle's crane in the objective; see `strategies.memetic.busiest`."""

    prices: Floats
    steps: Floats
    bias: Floats


class Relaxation(NamedTuple):
    """What column generation carries from one round to the next."""

    prices: Floats  # by site, and last the price of a copy under a cap on all copies
    columns: Columns
    multipliers: Floats  # by demand entry
    step_size: float = _FIRST_STEP
    last_bound: float = 0.0
    cranes: CranePrices | None = None  # where the busiest crane is the objective
    stiffness: float = 1.0  # the share of the full penalty that an overload draws
    levels: Floats | None = None  # on a divided rack; see `strategies.districts.levelling`

    @property
    def crane_prices(self) -> Floats | None:
        return None if self.cranes is None else self.cranes.prices

    @property
    def site_prices(self) -> Floats:
        """By site: what a copy pays there, with the price of the cap on all copies."""
        return self.prices[:-1] + self.prices[-1]


def first_relaxation(sites: Sites, needs: Needs) -> Relaxation:
    """A relaxation with no columns, and a guess at the dual prices.

    They are what they would be if every copy wanted to be near whichever station is nearest.
    """
    items = len(needs.least)
    use = sum_by(np.repeat(np.arange(items), np.diff(needs.start)), needs.weight, items)
    prices = np.zeros(sites.size + 1)
    # An item on its own competes with nobody.
    if sites.size and np.count_nonzero(use) > 1:
        spare = (needs.most_in_all - needs.least.sum()) * use / use.sum()
        copies = np.minimum(needs.least + np.round(spare).astype(int), needs.most)
        weights = np.sort(np.repeat(use / np.maximum(copies, 1), copies))[::-1]
        seconds = sites.times.to_nearest_station()
        order = np.argsort(seconds, kind="stable")
        taken = np.cumsum(sites.capacity[order]).astype(int) - 1
        weight = np.append(weights, 0.0)[np.minimum(taken, len(weights))]
        steps = weight * np.diff(seconds[order], append=seconds.max())
        # Even the farthest slot is worth what one more copy would save, while any item wants one.
        wanted = max(0.0, 1 - len(weights) / len(needs.weight))
        prices[order] = np.cumsum(steps[::-1])[::-1] + 2 * weight.mean() * wanted
    return Relaxation(prices, blank_columns(items), np.zeros(len(needs.weight)))


def warm_relaxation(old: Relaxation, prices: Floats, columns: Columns) -> Relaxation:
    """`old` with `columns` and with `prices` that are nearly right, and so are moved gently."""
    return old._replace(
        prices=prices, columns=columns, step_size=_WARM_STEP, stiffness=_WARM_STIFFNESS
    )


def trivial_bound(sites: Sites, needs: Needs) -> float:
    """The travel if every station had a copy of every item in its nearest slot."""
    nearest = sites.least_seconds
    travel = np.minimum(needs.weight * nearest[needs.station], needs.ceiling)
    return float(travel.sum()) * (1 - _ROUNDING)


def lagrangian_bound(sites: Sites, needs: Needs, prices: Floats, item_bounds: Floats) -> float:
    """The lower bound at the dual `prices`, given each subproblem's bound at those prices.

    It is what the items pay at least, less the price of all capacity, less any rounding error.
    """
    income = float((prices * capacity_of(sites, needs)).sum())
    rounding_error = _ROUNDING * (float(np.abs(item_bounds).sum()) + income)
    return float(item_bounds.sum()) - income - rounding_error


def paced(old: Relaxation, bound: float) -> Relaxation:
    """`old` after a round that gave `bound`. The step size grows if that rose, and else shrinks."""
    if bound >= old.last_bound:
        step_size = min(old.step_size * 1.3, _MOST_STEP)
    else:
        step_size = max(old.step_size * 0.6, _LEAST_STEP)
    stiffness = min(old.stiffness * _STIFFENING, 1.0)
    return old._replace(step_size=step_size, last_bound=bound, stiffness=stiffness)


def master_terms(
    sites: Sites, needs: Needs, old: Relaxation, load: Floats, full_penalty: float
) -> Terms:
    """The terms of the next master, from the old prices and the columns' `load` on each site.

    One copy too many raises a trial price by `full_penalty` of its scale, at full stiffness.
    """
    scale = price_scale(needs, old.site_prices)
    is_capped = needs.most_in_all < len(sites.slots)
    scale = np.append(scale, scale.mean() if is_capped else 0.0)
    penalty = full_penalty * old.stiffness * scale
    # Every copy presses on the cap.
    penalty[-1] /= np.sqrt(needs.most_in_all + 1)
    return Terms(
        prices=old.prices,
        trial_prices=old.prices + penalty * (load - capacity_of(sites, needs)),
        penalty=penalty,
        lowest=np.maximum(old.prices - _TRUST_RADIUS * scale, 0),
        highest=old.prices + _TRUST_RADIUS * scale,
    )


def price_scale(needs: Needs, site_prices: Floats) -> Floats:
    """How many seconds are a lot at each site. It is positive even where the price is not."""
    return site_prices + 0.3 * site_prices.mean() + 0.1 * _typical_weight(needs)


@once_for_needs
def _typical_weight(needs: Needs) -> float:
    return float(np.median(needs.weight)) if len(needs.weight) else 1.0


def capacity_of(sites: Sites, needs: Needs) -> Floats:
    """How many copies each site can hold, and last the cap on all copies."""
    return np.append(sites.capacity, needs.most_in_all)


def infeasibility(sites: Sites, load: Floats, travel: float, bound: float) -> float:
    """How far the columns are from an optimal fractional layout, as a share.

    It is the larger of two: the copies that overfill sites, and the travel's distance from the
    bound.
    """
    overload = np.maximum(load[:-1] - sites.capacity, 0).sum() / max(load[-1], 1)
    off_the_bound = abs(travel - bound) / travel if travel else 0
    return float(max(overload, off_the_bound))
