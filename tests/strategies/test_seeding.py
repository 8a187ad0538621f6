"""The kernels of the first layout, against plain NumPy."""

from unittest import mock

import numpy as np
import pytest

from kinematics.equipment import time_windows
from strategies.districts.division import divide
from strategies.memetic.merging import merged, tally_of
from strategies.memetic.seeding import best_stations, first_layout
from strategies.space.free_slots import nearest_free_slots
from strategies.space.search_space import build_space
from tests.support import any_layout, free_rack, random_problem


@pytest.fixture(params=range(4))
def space(request):
    with mock.patch.object(time_windows, "MOST_WHOLE_CELLS", 0):
        shape = {"aisles": 3, "sides": 2, "levels": 7, "columns": 25}
        problem = random_problem(request.param, **shape, stations=14, items=60, density=0.6)
        return build_space(problem, free_rack(problem))


@pytest.mark.parametrize("share", [0, 0.7, 1])
def test_each_station_in_turn_gets_the_nearest_slot_that_is_left(space, share):
    problem = space.problem
    count = int(share * problem.slot_count)
    stations = np.random.default_rng(0).integers(problem.station_count, size=count)
    slots = nearest_free_slots(space.sites, stations)
    assert sorted(slots) == list(range(problem.slot_count))
    for turn, station in enumerate(stations):
        assert problem.seconds_between(slots[turn:], station).argmin() == 0


def test_a_single_copy_goes_to_the_best_of_the_eight_busiest_stations(space):
    needs = space.needs
    times = space.sites.times
    homes = times.nearest_places()
    for item, best in enumerate(best_stations(space)):
        own = slice(*needs.start[item : item + 2])
        stations = needs.station[own]
        candidates = stations[np.argsort(-needs.weight[own], kind="stable")[:8]]
        travel = times.between(homes[:, None], stations) @ needs.weight[own]
        assert best in candidates
        assert travel[best] == pytest.approx(travel[candidates].min())


def test_a_division_tallies_a_layout_as_the_whole_rack_does(space):
    layout = first_layout(space)
    np.testing.assert_array_equal(divide(space, 3).tally(layout), tally_of(space, layout))


def test_a_merged_layout_comes_with_its_own_tally(space):
    own = any_layout(space.problem, np.random.default_rng(0))
    other = own.copy()
    other[:40] = own[:40][::-1]
    layout, tally, gain = merged(space, own, other, tally_of(space, own), tally_of(space, other))
    np.testing.assert_array_equal(tally, tally_of(space, layout))
    assert gain == pytest.approx(tally_of(space, own).travel.sum() - tally.travel.sum())
