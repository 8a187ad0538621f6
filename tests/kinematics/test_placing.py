import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinematics.equipment.grid import SlotGrid
from kinematics.rules import FREE, AisleSpread
from kinematics.simulation.flow import NOWHERE, Stretch, flow_of
from kinematics.simulation.rule import one_zone, rule_of
from tests.kinematics import twins
from tests.kinematics.stores import ITEMS, random_rule, random_store, random_stretch

seeds = st.integers(0, 10**6)


def assert_same_as_twin(store, rule, stretch):
    trace = store.place(rule, stretch)
    twin = twins.Rack(store, rule, stretch)
    assert trace.slot.tolist() == twin.slot
    assert trace.aside.tolist() == twin.aside
    assert trace.stock.tolist() == twin.stock
    assert trace.unspread == twin.unspread
    return trace


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("restricted", [False, True])
@given(seeds)
def test_loads_go_where_the_twin_puts_them(depth, restricted, seed):
    random = np.random.default_rng(seed)
    store = random_store(random, depth, restricted)
    rule = random_rule(random, store.cranes.grid.slot_count)
    assert_same_as_twin(store, rule, random_stretch(random, store))


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("zones", [1, 2])
def test_the_last_free_slots_of_a_large_rack_are_found(general, zones):
    """They lie thousands of places apart, so the search for one crosses the bits' summary."""
    random = np.random.default_rng(zones)
    store = random_store(random, grid=SlotGrid(17, 200, aisles=2, sides=2))
    if general:
        # One aisle is no demand, but any rule on aisles takes the general loop.
        spread = AisleSpread(np.array([0, -1, -1, -1, -1]), np.array([1]), aisles=2)
        store = store._replace(rules=store.rules._replace(spread=spread))
    slots = store.cranes.grid.slot_count
    zone = random.integers(zones, size=slots)
    overflow = np.arange(zones)[None]
    rule = rule_of(zone, random.permutation(slots), np.zeros(ITEMS, int), overflow)
    full = random.permutation(np.flatnonzero(store.rules.fixed == FREE))
    # In each of 25 rounds three loads leave and four come, of which the last finds no room.
    leaving = np.arange(75).reshape(25, 3)
    coming = len(full) + np.arange(100).reshape(25, 4)
    load = np.hstack([leaving, coming]).ravel()
    stock = np.append(full, np.full(coming.size, NOWHERE))
    item = random.integers(ITEMS, size=len(stock))
    zeros = np.zeros_like(load)
    flow = flow_of(zeros, load, zeros, load >= len(full), item)
    trace = assert_same_as_twin(store, rule, Stretch(flow, stock))
    assert np.count_nonzero(trace.slot == NOWHERE) == 25


@given(seeds, st.sampled_from([1, 2]))
def test_random_storage_takes_only_slots_that_the_twin_allows(seed, depth):
    random = np.random.default_rng(seed)
    store = random_store(random, depth, restricted=True)
    stretch = random_stretch(random, store, movements=40)
    rule = one_zone(np.arange(store.cranes.grid.slot_count), ITEMS)._replace(random_seed=seed)
    trace = store.place(rule, stretch)

    class Follower(twins.Rack):
        def choose(self, load):
            slot = trace.slot[len(self.slot)]
            assert slot in (self.places_for(load) or [NOWHERE])
            return slot

    assert trace.stock.tolist() == Follower(store, rule, stretch).stock
