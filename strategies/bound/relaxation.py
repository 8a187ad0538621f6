"""The search for the prices that give the highest bound."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats
from kinematics.demand import sum_by
from strategies.bound.balancing import balance
from strategies.bound.plans import Plans, blank_plans
from strategies.sites import Needs, Sites

_STIFFNESS = 0.1
_REACH = 0.5
_FIRST_PACE, _SLOWEST, _FASTEST = 0.01, 0.003, 0.1
# Each of the terms comes from a few thousand float64 operations at most, each off by 1.1e-16.
_ROUNDING = 1e-12


class Relaxation(NamedTuple):
    prices: Floats  # by site, and last the price of a copy under a cap on all copies
    plans: Plans
    pace: float = _FIRST_PACE
    last_bound: float = 0.0

    @property
    def site_prices(self) -> Floats:
        return self.prices[:-1] + self.prices[-1]


def first_relaxation(sites: Sites, needs: Needs) -> Relaxation:
    """Guesses what prices would be if every copy wanted to be near whichever station is nearest."""
    items = len(needs.least)
    use = sum_by(np.repeat(np.arange(items), np.diff(needs.start)), needs.weight, items)
    prices = np.zeros(sites.size + 1)
    if sites.size and use.any():
        spare = (needs.most_in_all - needs.least.sum()) * use / use.sum()
        copies = np.minimum(needs.least + np.round(spare).astype(int), needs.most)
        weights = np.sort(np.repeat(use / np.maximum(copies, 1), copies))[::-1]
        seconds = sites.seconds[:, : sites.size].min(axis=0)
        order = np.argsort(seconds, kind="stable")
        taken = np.cumsum(sites.capacity[order]).astype(int) - 1
        weight = np.append(weights, 0.0)[np.minimum(taken, len(weights))]
        steps = weight * np.diff(seconds[order], append=seconds.max())
        # Even the farthest slot is worth what one more copy would save, while any item wants one.
        wanted = max(0.0, 1 - len(weights) / len(needs.weight))
        prices[order] = np.cumsum(steps[::-1])[::-1] + 2 * weight.mean() * wanted
    return Relaxation(prices, blank_plans(items))


def unhindered_bound(sites: Sites, needs: Needs) -> float:
    """As if every station had a copy of every item in the nearest slot."""
    nearest = sites.seconds[:, : sites.size].min(axis=1, initial=1e100)
    return float(np.minimum(needs.weight * nearest[needs.station], needs.ceiling).sum()) * (
        1 - _ROUNDING
    )


def proven_bound(sites: Sites, needs: Needs, prices: Floats, floors: Floats) -> float:
    """What the items pay at least, less what the slots can take in, less any rounding error."""
    income = float((prices * _capacity(sites, needs)).sum())
    return float(floors.sum()) - income - _ROUNDING * (float(np.abs(floors).sum()) + income)


def advance(sites: Sites, needs: Needs, old: Relaxation, plans: Plans, bound: float) -> Relaxation:
    """The next prices, from the plans and the bound that the old ones gave."""
    pace = (
        min(old.pace * 1.3, _FASTEST) if bound >= old.last_bound else max(old.pace * 0.6, _SLOWEST)
    )
    scale = price_scale(needs, old.site_prices)
    scale = np.append(scale, scale.mean() if needs.most_in_all < len(sites.slots) else 0.0)
    stiffness = _STIFFNESS * scale
    # Every copy presses on the cap.
    stiffness[-1] /= np.sqrt(needs.most_in_all + 1)
    plans, prices = balance(
        plans, old.prices, _capacity(sites, needs), stiffness, _REACH * scale, pace
    )
    return Relaxation(prices, plans, pace, bound)


def price_scale(needs: Needs, site_prices: Floats) -> Floats:
    """How many seconds are a lot at each site. It is positive even where the price is not."""
    typical = float(np.median(needs.weight)) if len(needs.weight) else 1.0
    return site_prices + 0.3 * site_prices.mean() + 0.1 * typical


def _capacity(sites: Sites, needs: Needs) -> Floats:
    return np.append(sites.capacity, needs.most_in_all)


def misfit(sites: Sites, plans: Plans, bound: float) -> float:
    """The share by which the plans overfill the sites, or their travel is off the bound."""
    load = np.bincount(plans.site.ravel(), plans.flow.ravel(), sites.size)
    overload = np.maximum(load - sites.capacity, 0).sum() / max(load.sum(), 1)
    travel = (plans.flow * plans.travel).sum() + (plans.weight * plans.pinned_travel).sum()
    return float(max(overload, abs(travel - bound) / travel if travel else 0))
