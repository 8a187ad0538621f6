"""Times with a table for each station's own aisle alone, against the whole table."""

from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinematics.compiled import lanes
from kinematics.equipment import lookups, time_windows
from tests.support import random_problem

seeds = st.integers(0, 10**6)


def windowed(seed):
    """Some of a rack's positions, and their plain table."""
    with mock.patch.object(time_windows, "MOST_WHOLE_CELLS", 0):
        problem = random_problem(seed, aisles=9, levels=6, columns=13 + seed % 9, stations=7)
        random = np.random.default_rng(seed)
        aisle = problem.grid.positions().aisle
        kept = np.flatnonzero((random.random(len(aisle)) < 0.8) & (aisle != 1 + seed % 9))
        some = problem.times.of_places(kept)
    assert some.window.shape[1] < len(kept) / 2
    return some, problem.equipment.seconds_between(kept[:, None], np.arange(7))


@numba.njit
def read_in_kernels(some, singly, by_eights):
    for station in range(len(singly)):
        for place in range(some.size):
            singly[station, place] = lookups.seconds_between(some, place, station)
        for place in range(0, some.size, 8):
            lanes.store(by_eights, station, place, lookups.seconds_of_eight(some, place, station))


@given(seeds)
def test_every_way_of_reading_gives_the_racks_own_seconds(seed):
    some, plain = windowed(seed)
    singly, by_eights = np.zeros((2, 7, some.places.shape[1]))
    read_in_kernels(some, singly, by_eights)
    rows = np.array([some.to_station(station) for station in range(7)])
    for table in (singly, by_eights, rows, some.between(np.arange(some.size), np.c_[:7])):
        assert (table[:, : some.size] == plain.T).all()
    assert some.to_nearest_station() == pytest.approx(plain.min(axis=1))


@given(seeds)
def test_a_coarser_place_is_never_farther_than_one_of_its_own(seed):
    some, plain = windowed(seed)
    tiles = some.coarser()
    least = np.minimum.reduceat(plain, np.arange(0, some.size, 8))
    floors = tiles.between(np.c_[: tiles.size], np.arange(7))
    assert (floors <= least).all()
    assert (floors == least).mean() > 0.8
