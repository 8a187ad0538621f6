import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kinematics.equipment.cranes import Drive
from kinematics.equipment.given_times import GivenTimes
from kinematics.equipment.grid import Points, SlotGrid
from kinematics.rules import no_rules
from kinematics.simulation.carrying import carrying_of
from kinematics.simulation.flow import NOWHERE, Stretch, flow_of
from kinematics.simulation.placing import place_loads
from kinematics.simulation.replay import replay_trace
from kinematics.simulation.rule import one_zone
from kinematics.simulation.stops import stops_of
from tests.kinematics import twins
from tests.kinematics.stores import STATIONS, Store, random_rule, random_store, random_stretch
from tests.support import cranes_of

seeds = st.integers(0, 10**6)


def played_at_random(seed, depth):
    random = np.random.default_rng(seed)
    store = random_store(random, depth)
    stretch = random_stretch(random, store)
    trace = store.place(random_rule(random, store.cranes.grid.slot_count), stretch)
    return store, stretch.flow, trace


@pytest.mark.parametrize("depth", [1, 2])
@given(seeds)
def test_the_cranes_work_as_in_the_twin(depth, seed):
    store, flow, trace = played_at_random(seed, depth)
    twin = twins.Shift(store, flow, trace)

    carrying = carrying_of(store.stops, flow, trace)
    assert carrying.loaded == pytest.approx(twin.loaded)
    assert carrying.forks == pytest.approx(twin.forks)
    assert carrying.played == len(twin.legs)

    replay = replay_trace(store.stops, flow, trace)
    assert replay.loaded == pytest.approx(carrying.loaded)
    assert replay.forks == pytest.approx(carrying.forks)
    assert replay.empty == pytest.approx(twin.empty)
    assert replay.conveyor == pytest.approx(twin.conveyor)
    assert replay.dual_commands == twin.dual_commands
    retrievals = sorted(twin.waits)
    assert replay.arisen.tolist() == flow.seconds[retrievals].tolist()
    assert replay.waits == pytest.approx([twin.waits[movement] for movement in retrievals])

    peak = replay.peak_hour
    hour = peak.start // twins.HOUR
    most = max(twin.busy.values(), default=0)
    assert twin.busy[peak.crane, hour] == pytest.approx(most)
    assert peak.busy_share == pytest.approx(most / twins.HOUR)
    in_peak = [movement for movement in retrievals if flow.seconds[movement] // twins.HOUR == hour]
    assert peak.waits == pytest.approx([twin.waits[movement] for movement in in_peak])


@settings(max_examples=20)
@given(seeds, st.sampled_from([1, 2]), st.integers(0, 80))
def test_the_costs_of_two_parts_add_up_to_the_whole(seed, depth, cut):
    store, flow, trace = played_at_random(seed, depth)
    before = carrying_of(store.stops, flow, trace, slice(cut))
    after = carrying_of(store.stops, flow, trace, slice(cut, None))
    whole = carrying_of(store.stops, flow, trace)
    assert before.seconds + after.seconds == pytest.approx(whole.seconds)


@settings(max_examples=20)
@given(seeds)
def test_a_table_of_times_gives_each_leg_and_their_mean_for_no_station(seed):
    random = np.random.default_rng(seed)
    store = random_store(random)
    slots = store.cranes.grid.slot_count
    table = random.integers(1, 60, (slots, STATIONS)).astype(float)
    stops = stops_of(GivenTimes(table))
    stretch = random_stretch(random, store)
    rule = random_rule(random, slots)
    trace = place_loads(stops, store.limits, rule, stretch)
    assert trace.slot.tolist() == twins.Rack(store, rule, stretch).slot
    legs = [
        table[slot, station] if station < STATIONS else table[slot].mean()
        for slot, station in zip(trace.slot, stretch.flow.station, strict=True)
        if slot != NOWHERE
    ]
    assert carrying_of(stops, stretch.flow, trace).seconds == pytest.approx([sum(legs)])


@pytest.mark.parametrize("shape", [0.25, 0.6, 1.0])
def test_random_storage_meets_bozer_and_whites_cycle_times(shape):
    length = 200  # in columns, and in seconds
    cycles = 8000
    steady = Drive(1.0, 1e18)
    grid = SlotGrid(length, length, first_storage_level=1)
    cranes = cranes_of(
        grid, horizontal=steady, vertical=steady, level_height=shape, column_width=1.0
    )
    io_point = Points(np.array([1]), np.array([1]), np.array([0]))
    store = Store(cranes, io_point, no_rules(grid.slot_count, 1))
    rule = one_zone(np.arange(grid.slot_count), 1)._replace(random_seed=0)

    def play(load, is_in, stock):
        """All movements arise at once, so the crane never rests."""
        zeros = np.zeros_like(load)
        flow = flow_of(zeros, load, zeros, is_in, np.zeros_like(stock))
        trace = store.place(rule, Stretch(flow, stock))
        return replay_trace(store.stops, flow, trace), trace.stock

    old = np.arange(cycles)
    single, stock = play(old, np.ones(cycles, bool), np.full(2 * cycles, NOWHERE))
    assert single.dual_commands == 0
    mean = (single.loaded[0] + single.empty[0]) / cycles
    assert mean == pytest.approx(length * (1 + shape**2 / 3), rel=0.02)

    rule = rule._replace(random_seed=1)
    by_turns = np.column_stack([old + cycles, old]).ravel()
    dual, _ = play(by_turns, by_turns >= cycles, stock)
    assert dual.dual_commands == pytest.approx(cycles, rel=0.01)
    mean = (dual.loaded[0] + dual.empty[0]) / cycles
    assert mean == pytest.approx(length * (4 / 3 + shape**2 / 2 - shape**3 / 30), rel=0.02)


def test_of_hours_without_rest_the_peak_is_the_one_with_the_longest_waits():
    random = np.random.default_rng(0)
    store = random_store(random, grid=SlotGrid(11, 200))
    # Retrievals arise faster than the crane works for three hours, so the queue keeps growing.
    loads = np.arange(1000)
    zeros = np.zeros_like(loads)
    flow = flow_of(loads * 3 * twins.HOUR / len(loads), loads, zeros, zeros > 0, zeros)
    trace = store.place(one_zone(np.arange(2000), 1), Stretch(flow, loads))
    peak = replay_trace(store.stops, flow, trace).peak_hour
    assert peak.start == 2 * twins.HOUR
    assert peak.busy_share == pytest.approx(1)
