"""The memetic method's kernels against plain twins."""

import itertools
from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from kinematics.equipment import time_windows
from kinematics.evaluator import travel_of
from kinematics.randomness import stream_for
from kinematics.rules import no_rules
from kinematics.service import service_of
from strategies.bound.columns import blank_columns
from strategies.bound.pricing import Precision, price_items
from strategies.memetic import breeding
from strategies.memetic.annealing import anneal
from strategies.memetic.matching import UNMATCHED, match
from strategies.memetic.merging import merge
from strategies.memetic.reassignment import present_allocation, reassign
from strategies.memetic.stock import take_stock, without_idle_copies
from strategies.space import site_search
from strategies.space.search_space import build_space
from tests.support import (
    any_layout,
    dense_trips,
    free_rack,
    plain_travel,
    random_problem,
    slot_seconds,
)

seeds = st.integers(0, 10**6)


def space_for(seed, **sizes):
    problem = random_problem(seed, **sizes)
    return build_space(problem, free_rack(problem))


@numba.njit
def cheapest(sites, prices, query, terms, luck):
    bay = site_search.bound_blocks(sites, prices, 0, query, terms)
    return site_search.cheapest_sites(sites, prices, 0, query, terms, 5, 1e100, bay, luck, 1)


@given(seeds)
def test_skipping_tiles_finds_the_sites_that_a_full_scan_does(seed):
    with mock.patch.object(time_windows, "MOST_WHOLE_CELLS", 2**19 * (seed % 2)):
        sites = space_for(seed, aisles=5, levels=9, columns=29).sites
    random = np.random.default_rng(seed)
    prices = random.random(sites.size) * 30
    query = site_search.new_query(sites, 5)
    query.station[:] = range(4)
    query.weight[:] = random.random(4) * 9
    query.cap[:] = 100
    assert cheapest(sites, site_search.price_table(sites, prices), query, 4, seed % 8) == 5
    seconds = sites.times.between(np.arange(sites.size), np.arange(4)[:, None])
    values = prices + np.minimum(query.weight[:, None] * seconds, 100).sum(0)
    assert query.found_value == pytest.approx(np.sort(values)[:5])
    assert query.found_value == pytest.approx(values[query.found_site])


def bounds_and_cheapest_sets(narrow, seed, copies):
    problem = random_problem(seed, aisles=2, levels=3, columns=3, stations=5, items=4, density=0.8)
    space = build_space(problem, no_rules(12, 4).with_copies(np.full(4, copies)))
    prices = np.random.default_rng(seed).random(12) * 20
    item_bounds = price_items(
        space.sites,
        space.needs,
        prices,
        blank_columns(4),
        0 * space.needs.weight,
        Precision(1e-12, 20, narrow),
        stream_for(0),
    ).item_bounds
    sets = np.array(list(itertools.combinations_with_replacement(range(12), copies)))
    values = 2 * slot_seconds(problem)[sets].min(axis=1) @ dense_trips(problem).T
    return item_bounds, (values + prices[sets].sum(axis=1)[:, None]).min(axis=0)


@pytest.mark.parametrize("narrow", [9, 0])
@given(seeds, st.integers(1, 3))
def test_an_items_bound_is_under_its_cheapest_set_of_slots(narrow, seed, copies):
    item_bounds, least = bounds_and_cheapest_sets(narrow, seed, copies)
    assert (item_bounds <= least * (1 + 1e-12)).all()


@pytest.mark.parametrize(("narrow", "within"), [(9, 0.02), (0, 0.15)])
def test_an_items_bound_is_nearly_always_near_its_cheapest_set(narrow, within):
    """The ascent takes a fixed number of steps, so nothing holds it near on every item."""
    cases = itertools.product(range(30), (1, 2, 3))
    item_bounds, least = np.hstack([bounds_and_cheapest_sets(narrow, *case) for case in cases])
    assert np.mean(item_bounds >= (1 - within) * least) >= 0.99


@given(seeds, st.integers(1, 25), st.integers(1, 25), st.sampled_from([0, 3, 50]))
def test_matching_is_optimal_from_any_prices(seed, rows, columns, dearest):
    random = np.random.default_rng(seed)
    cost = np.where(
        random.random((rows, columns)) < 0.4, random.integers(0, 9, (rows, columns)), np.inf
    )
    skip = random.integers(0, 12, rows).astype(float)
    for row in range(min(rows, columns) // 2):
        skip[row] = np.inf
        cost[row, row] = 20
    row, column = np.nonzero(np.isfinite(cost))
    found = match(row, column, cost[row, column], skip, random.random(columns) * dearest, 1e6)
    padded = np.hstack([cost, np.where(np.eye(rows), skip, np.inf)])
    assert len(set(found) - {UNMATCHED}) == (found != UNMATCHED).sum()
    total = np.where(found == UNMATCHED, skip, cost[np.arange(rows), found]).sum()
    assert total == pytest.approx(padded[linear_sum_assignment(padded)].sum())


@given(seeds)
def test_reassigning_single_copies_is_a_linear_assignment(seed):
    space = space_for(seed, levels=3, sides=2, items=15)
    random = np.random.default_rng(seed)
    layout = random.permutation(np.r_[range(15), [-1] * 5]).astype(np.int32)
    child = reassign(
        space, layout, present_allocation(space, layout), np.zeros(10), 1e6, stream_for(0)
    )
    cost = 2 * dense_trips(space.problem) @ slot_seconds(space.problem).T
    assert travel_of(space.problem, child) == pytest.approx(cost[linear_sum_assignment(cost)].sum())


@given(seeds)
def test_incremental_costs_add_up_and_cold_annealing_never_loses(seed):
    space = space_for(seed, aisles=2, sides=2)
    layout = any_layout(space.problem, np.random.default_rng(seed))
    travel = plain_travel(space.problem, layout)
    assert take_stock(space, layout).travel.sum() == pytest.approx(travel)
    for moves in (1, 2, 3, 5, 500):
        layout = anneal(space, layout, np.zeros(30), space.sites.slots, moves, stream_for(moves))
        before = travel
        travel = plain_travel(space.problem, layout)
        assert travel <= before * (1 + 1e-12)


@given(seeds)
def test_merging_finds_the_best_mix_of_two_layouts(seed):
    space = space_for(seed, items=12)
    random = np.random.default_rng(seed)
    own = np.r_[random.permutation(12), -1, -1, -1].astype(np.int32)
    other = breeding.mutate(own, np.arange(12), 4, stream_for(seed))
    differing = np.flatnonzero(own != other)
    mixes = []
    for choice in itertools.product([False, True], repeat=len(differing)):
        mix = own.copy()
        mix[differing] = np.where(choice, other[differing], own[differing])
        if len(set(mix)) == 13:
            mixes.append(plain_travel(space.problem, mix))
    assert plain_travel(space.problem, merge(space, own, other)) == pytest.approx(min(mixes))


@given(seeds)
def test_idle_copies_go_at_no_cost(seed):
    space = space_for(seed, sides=2)
    layout = any_layout(space.problem, np.random.default_rng(seed))
    lean = without_idle_copies(space, layout)
    assert travel_of(space.problem, lean) == travel_of(space.problem, layout)
    idle = np.setdiff1d(np.flatnonzero(lean >= 0), service_of(space.problem, lean).slot)
    assert (np.bincount(lean[lean >= 0])[lean[idle]] == 1).all()


def test_crossover_keeps_the_keepers_copies_and_follows_the_donor():
    space = space_for(0, columns=60, items=100)
    random = np.random.default_rng(0)
    keeper = any_layout(space.problem, random)
    donor = any_layout(space.problem, random)
    patch = breeding.draw_patch(space, random)
    child = breeding.cross(keeper, donor, patch, stream_for(0))
    assert sorted(child) == sorted(keeper)
    assert set() < set(np.flatnonzero(child != keeper)) <= set(patch)
