import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinematics.crane_time import crane_time_of
from kinematics.demand import sparse_demand
from kinematics.equipment import empty_runs
from kinematics.equipment.cranes_in_racks import CranesInRacks
from kinematics.equipment.grid import Points, SlotGrid
from kinematics.problem import build_problem
from kinematics.simulation.replay import Orders, replay
from tests.support import any_layout, cranes_of, dense_trips, random_problem, slot_seconds


def plain_crane_time(problem, layout):
    cranes = problem.equipment.cranes
    legs = [[] for _ in range(problem.grid.aisles)]
    trips = dense_trips(problem)
    seconds = slot_seconds(problem)
    for item, station in zip(*np.nonzero(trips), strict=True):
        own = np.flatnonzero(layout == item)
        aisle, _, *home = problem.grid.address(own[seconds[own, station].argmin()])
        to_aisle, *goal = (axis[station] for axis in problem.equipment.station_points)
        legs[aisle - 1].append((home, goal if aisle == to_aisle else [1, 0], trips[item, station]))
        if aisle != to_aisle and goal != [1, 0]:
            legs[to_aisle - 1].append(([1, 0], goal, trips[item, station]))

    def move(start, end):
        start, end = (Points(*np.array([[1, *point]]).T) for point in (start, end))
        return cranes.move_seconds(start, end)[0]

    rows = []
    for own in legs:
        starts = [(end, count) for *ends, count in own for end in ends]
        total = sum(count for _, count in starts)
        empty = sum(f * g * move(p, q) for p, f in starts for q, g in starts) / (total or 1)
        rows.append(
            (sum(2 * count * move(a, b) for a, b, count in own), empty, 2 * cranes.fork * total)
        )
    return np.array(rows).T


@pytest.mark.parametrize("most_points", [0, 10**6])
@given(seed=st.integers(0, 10**6))
def test_the_convolution_agrees_with_a_sum_over_all_pairs(most_points, seed):
    problem = random_problem(seed, aisles=3, sides=2, columns=1 + seed % 5, items=5, fork=3.0)
    layout = any_layout(problem, np.random.default_rng(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(empty_runs, "_MOST_GRID_POINTS", most_points)
        found = np.array(crane_time_of(problem, layout))
    assert found == pytest.approx(plain_crane_time(problem, layout), abs=1e-9)


@pytest.mark.parametrize("columns", [[0, 0, 0, 0], [0, 9, 20, 4]])
def test_a_replay_in_which_stations_keep_their_copies_agrees(columns):
    random = np.random.default_rng(0)
    count = 20_000
    cranes = cranes_of(SlotGrid(8, 25, aisles=2, sides=2), fork=3.0)
    stations = Points(np.array([1, 1, 2, 2]), np.ones(4, int), np.array(columns))
    items = random.integers(600, size=count)
    goals = random.integers(4, size=count)
    problem = build_problem(CranesInRacks(cranes, stations), sparse_demand(items, goals, None, 600))
    layout = random.permutation(np.r_[:600, [-1] * 100]).astype(np.int32)
    orders = Orders(np.cumsum(random.exponential(70, count)), items, goals)
    played = replay(problem, cranes, layout, orders, hold=600)
    model = crane_time_of(problem, layout)
    assert played.loaded == pytest.approx(model.loaded, rel=1e-9)
    assert played.forks == pytest.approx(model.fork, rel=1e-9)
    assert played.empty == pytest.approx(model.empty, rel=0.03)
