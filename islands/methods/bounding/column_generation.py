"""Column generation: a warm start from samples of the warehouse, and then one round an epoch.

A round prices the items, computes the bound, and moves the dual prices. The mathematics is in
`strategies.bound`. Where the columns are held, and which calls do the work, is up to a `Master`.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from islands.migration import Archipelago
from islands.state import State, first_state
from kinematics.arrays import Floats, Ints
from strategies.bound import lagrangian
from strategies.bound.coarse import Sample, extended_prices
from strategies.bound.lagrangian import CranePrices, Relaxation
from strategies.bound.master import Terms
from strategies.bound.pricing import slack_for
from strategies.memetic.objective import Objective
from strategies.memetic.seeding import first_layout
from strategies.population import Population
from strategies.space.search_space import SearchSpace

# The most rounds on a sample that starts from a guess, and on one that starts from a smaller sample.
_FIRST_ROUNDS = 24
_LATER_ROUNDS = 12
# Rounds on a sample end once its infeasibility is below this.
_SETTLED_INFEASIBILITY = 0.01
# The prices of a sample that ends above this are of no use.
_MOST_INFEASIBILITY = 0.2


class BoundedMethod(Protocol):
    """A search method that proves a bound."""

    @property
    def objective(self) -> Objective: ...

    @property
    def archipelago(self) -> Archipelago: ...

    @property
    def today(self) -> Ints | None: ...


class Pricing(NamedTuple):
    """What the pricing of all items found."""

    item_bounds: Floats  # by item, or summed over items whose bounds have the same sign
    load: Floats  # the copies that the columns put at each site, and last in all
    travel: float  # of the columns


class Round(NamedTuple):
    """How a round went. The infeasibility is that of the columns as priced, before the master."""

    bound: float
    previous_bound: float
    infeasibility: float


class Master(Protocol):
    """The restricted master problem of a warehouse or of a sample: its columns and dual prices.

    It is made from a `State` and lives for one epoch, so the epoch stays a pure function.
    """

    space: SearchSpace  # the whole warehouse
    sample: Sample  # the sites and items that this master covers, which may be all
    relaxation: Relaxation
    penalty: float  # on a site's overload; see `lagrangian.master_terms`

    @property
    def has_columns(self) -> bool: ...

    def samples(self) -> Iterable[Sample]:
        """The samples for a warm start, smallest first. There may be none."""

    def on_sample(self, sample: Sample, prices: Floats) -> "Master":
        """A new master for `sample`, with these dual prices and no columns."""

    def bids(self) -> Floats:
        """By site of the whole rack: the most that a copy in this sample's columns would pay."""

    def start_cold(self) -> None:
        """Starts from a guess at the dual prices, with no columns."""

    def start_warm(self, prices: Floats, layout: Ints) -> None:
        """Starts from dual prices that are nearly right, with columns taken from `layout`."""

    def price_items(self, slack: float, epoch: int) -> Pricing:
        """Solves each item's subproblem, to within the share `slack`, and takes in new columns."""

    def move_prices(self, terms: Terms, infeasibility: float) -> None:
        """Solves the master in part, which moves the columns' weights and the dual prices."""

    def stored_in(self, state: State) -> State:
        """`state` with this master's dual prices and columns."""


def first_bounded_state(method: BoundedMethod, layout: Ints, size: int) -> State:
    """The state before the first epoch. Each island has `size` individuals, all of them `layout`."""
    busiest = method.objective.busiest
    travel = method.objective.value_of(layout)
    cranes = None
    if busiest:
        aisles = busiest.aisles
        cranes = CranePrices(prices=np.ones(aisles), steps=np.zeros(aisles), bias=np.zeros(aisles))
    space = method.objective.priced_space(cranes.prices if cranes else None)
    population = Population(np.tile(layout, (size, 1)), np.full(size, travel))
    # Where no copy can be placed, there is but one layout.
    bound = lagrangian.trivial_bound(space.sites, space.needs) if space.needs.most.any() else travel
    state = first_state([population] * method.archipelago.islands, np.copy, bound)
    relaxation = lagrangian.first_relaxation(space.sites, space.needs)._replace(cranes=cranes)
    return replace(state, relaxation=relaxation)


def tighten_bound(method: BoundedMethod, master: Master, state: State) -> tuple[State, Round]:
    """Runs the epoch's round, after a warm start if it is the first. Returns the state after it."""
    assert state.lower_bound is not None
    if not master.has_columns:
        _start(method, master, state.layout)
    outcome = _run_round(master, state.gap or 1.0, state.epoch)
    state = replace(state, lower_bound=max(state.lower_bound, outcome.bound))
    return master.stored_in(state), outcome


def _start(method: BoundedMethod, master: Master, layout: Ints) -> None:
    """Warm if the samples give prices. The first columns never come from today's layout."""
    prices = _sampled_prices(master)
    if prices is None:
        master.start_cold()
        return
    if method.today is not None:
        layout = first_layout(method.objective.priced_space(master.relaxation.crane_prices))
    master.start_warm(prices, layout)


def _sampled_prices(master: Master) -> Floats | None:
    """Dual prices for the whole rack, by way of ever larger samples. None if no sample came to fit."""
    prices = None
    for sample in master.samples():
        if prices is None:
            first_prices = lagrangian.first_relaxation(sample.sites, sample.needs).prices
            rounds = _FIRST_ROUNDS
        else:
            first_prices = prices[np.append(sample.kept, -1)]
            rounds = _LATER_ROUNDS
        trial = master.on_sample(sample, first_prices)
        for number in range(rounds):
            infeasibility = _run_round(trial, gap=1.0, epoch=number).infeasibility
            if infeasibility < _SETTLED_INFEASIBILITY:
                break
        if infeasibility < _MOST_INFEASIBILITY:
            prices = extended_prices(master.space, trial.bids(), trial.relaxation.prices)
    return prices


def _run_round(master: Master, gap: float, epoch: int) -> Round:
    """The smaller the `gap`, the more exact the pricing. `epoch` picks the random streams."""
    sites = master.sample.sites
    needs = master.sample.needs
    pricing = master.price_items(slack_for(gap), epoch)

    old = master.relaxation
    bound = lagrangian.lagrangian_bound(sites, needs, old.prices, pricing.item_bounds)
    infeasibility = lagrangian.infeasibility(sites, pricing.load, pricing.travel, bound)

    terms = lagrangian.master_terms(sites, needs, old, pricing.load, master.penalty)
    master.relaxation = lagrangian.paced(old, bound)
    master.move_prices(terms, infeasibility)
    return Round(bound, old.last_bound, infeasibility)
