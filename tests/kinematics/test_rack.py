import numpy as np
import pytest

from kinematics.equipment.rack import Conveyor, Drive, Points, Rack
from kinematics.equipment.time_windows import rack_times
from tests.support import ALONG, UP


def point(aisle, level, column):
    return Points(np.array([aisle]), np.array([level]), np.array([column]))


@pytest.mark.parametrize(
    ("level", "column", "seconds"),
    [(2, 2, 1.8235), (11, 2, 10.8235), (2, 12, 6.4689), (6, 17, 7.9262), (2, 84, 26.1502)],
)
def test_travel_times_in_the_papers_warehouse(level, column, seconds):
    times = rack_times(Rack(11, 84, 0.7, 0.68, ALONG, UP), point(1, 1, 2))
    assert times.between((level - 2) * 84 + column - 1, 0) == pytest.approx(seconds, abs=5e-5)


@pytest.mark.parametrize("shape", [0.25, 0.6, 1.0])
def test_mean_round_trip_tends_to_bozer_and_white(shape):
    steady = Drive(1.0, 1e12)
    rack = Rack(1000, 1000, 0.1 * shape, 0.1, steady, steady, first_storage_level=1)
    mean = 2 * rack.io_seconds(rack.positions()).mean()
    assert mean == pytest.approx(100 * (1 + shape**2 / 3), rel=2e-3)


def test_an_axis_is_continuous_where_it_starts_to_cruise():
    edge = ALONG.speed**2 / ALONG.acceleration
    before, after = ALONG.seconds(np.array([edge - 1e-9, edge + 1e-9]))
    assert before == pytest.approx(after)


def test_a_copy_for_another_aisle_takes_two_cranes_and_the_conveyor():
    steady = Drive(1.0, 1e18)
    rack = Rack(5, 9, 1.0, 1.0, steady, steady, aisles=3, conveyor=Conveyor(5.0, 2.0, 4.0))
    assert rack.seconds_between(point(1, 5, 2), point(3, 1, 7)) == pytest.approx(4 + 4 + 5 + 7)
    assert rack.seconds_between(point(3, 5, 2), point(3, 1, 7)) == pytest.approx(5)


def test_slots_that_face_each_other_share_a_position():
    rack = Rack(4, 3, 1.0, 1.0, ALONG, UP, aisles=2, sides=2)
    slots = np.arange(rack.slot_count)
    aisle, side, level, column = rack.address(slots)
    assert (rack.slot_at(aisle, side, level, column) == slots).all()
    positions = np.array(rack.positions())[:, rack.position_of_slots()]
    assert (positions == [aisle, level, column]).all()
