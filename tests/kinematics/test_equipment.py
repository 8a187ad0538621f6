import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinematics.arrays import NEVER
from kinematics.equipment.cranes import Conveyor, Drive
from kinematics.equipment.cranes_in_racks import CranesInRacks
from kinematics.equipment.grid import Points, SlotGrid
from kinematics.service import NO_COPY, copies_in, nearest_first, nearest_pinned, service_of
from tests.support import ALONG, any_layout, cranes_of, random_problem, slot_seconds

seeds = st.integers(0, 10**6)


def point(aisle, level, column):
    return Points(np.array([aisle]), np.array([level]), np.array([column]))


def steady_cranes(grid, **changes):
    steady = Drive(1.0, 1e18)
    sizes = {"level_height": 1.0, "column_width": 1.0} | changes
    return cranes_of(grid, horizontal=steady, vertical=steady, **sizes)


@pytest.mark.parametrize(
    ("level", "column", "seconds"),
    [(2, 2, 1.8235), (11, 2, 10.8235), (2, 12, 6.4689), (6, 17, 7.9262), (2, 84, 26.1502)],
)
def test_travel_times_in_the_papers_warehouse(level, column, seconds):
    equipment = CranesInRacks(cranes_of(SlotGrid(11, 84)), point(1, 1, 2))
    slot = (level - 2) * 84 + column - 1
    assert equipment.seconds_between(slot, 0) == pytest.approx(seconds, abs=5e-5)
    assert equipment.time_windows.between(slot, 0) == equipment.seconds_between(slot, 0)


@pytest.mark.parametrize("shape", [0.25, 0.6, 1.0])
def test_mean_round_trip_tends_to_bozer_and_white(shape):
    grid = SlotGrid(1000, 1000, first_storage_level=1)
    cranes = steady_cranes(grid, level_height=0.1 * shape, column_width=0.1)
    mean = 2 * cranes.io_seconds(grid.positions()).mean()
    assert mean == pytest.approx(100 * (1 + shape**2 / 3), rel=2e-3)


def test_an_axis_is_continuous_where_it_starts_to_cruise():
    edge = ALONG.speed**2 / ALONG.acceleration
    before, after = ALONG.seconds(np.array([edge - 1e-9, edge + 1e-9]))
    assert before == pytest.approx(after)


@pytest.mark.parametrize(
    ("start", "end", "seconds", "has_second"),
    [
        ((1, 5, 2), (3, 1, 7), (4, 4 + 5, 7), True),
        ((1, 5, 2), (3, 1, 0), (4, 4 + 5, 0), False),
        ((3, 5, 2), (3, 1, 7), (5, 0, 0), False),
    ],
)
def test_a_load_for_another_aisle_takes_two_cranes_and_the_conveyor(
    start, end, seconds, has_second
):
    cranes = steady_cranes(SlotGrid(5, 9, aisles=3), conveyor=Conveyor(5.0, 2.0, 4.0))
    legs = cranes.legs(point(*start), point(*end))
    assert np.r_[legs.first_seconds, legs.conveyor_seconds, legs.second_seconds] == pytest.approx(
        seconds
    )
    assert legs.seconds == pytest.approx(sum(seconds))
    assert legs.has_second == has_second


@pytest.mark.parametrize("floors", [None, (0.0, 0.4, 2.0, 2.3)])
def test_the_timer_for_python_loops_gives_the_cranes_own_seconds(floors):
    cranes = cranes_of(SlotGrid(4, 6), floors=floors)
    timer = cranes.move_timer()
    spots = [(level, column) for level in range(1, 5) for column in range(7)]
    for start in spots:
        for end in spots:
            assert timer(start, end) == cranes.move_seconds(point(1, *start), point(1, *end))


def test_slots_that_face_each_other_share_a_position():
    grid = SlotGrid(4, 3, aisles=2, sides=2)
    slots = np.arange(grid.slot_count)
    aisle, side, level, column = grid.address(slots)
    assert (grid.slot_at(aisle, side, level, column) == slots).all()
    positions = np.array(grid.positions())[:, grid.position_of_slots()]
    assert (positions == [aisle, level, column]).all()


@given(seeds)
def test_the_nearest_copy_in_the_lowest_slot_serves(seed):
    problem = random_problem(seed, aisles=2, sides=2)
    layout = any_layout(problem, np.random.default_rng(seed))
    fixed = np.where(layout % 2, layout, -1)
    items = problem.demand.item_of_entries()
    seconds = slot_seconds(problem)
    ranked = [
        sorted(np.flatnonzero(layout == item), key=seconds[:, station].__getitem__)
        for item, station in zip(items, problem.demand.station, strict=True)
    ]
    copies = copies_in(layout, problem.item_count)
    found = nearest_first(problem, copies, items, problem.demand.station)
    assert found.tolist() == [slot for own in ranked for slot in own]
    nearest = np.array([own[0] for own in ranked], int)
    assert (service_of(problem, layout).slot == nearest).all()
    slot, time = nearest_pinned(problem, fixed)
    assert (slot == np.where(items % 2, nearest, NO_COPY)).all()
    assert (time == np.where(items % 2, seconds[nearest, problem.demand.station], NEVER)).all()
