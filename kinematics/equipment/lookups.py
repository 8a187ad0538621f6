"""How kernels read `TimeWindows`."""

from typing import Any

import numpy as np

from kinematics.compiled import lanes
from kinematics.compiled.decorators import helper
from kinematics.equipment.time_windows import AISLE, OWN_LEG, TimeWindows


@helper
def seconds_between(times: TimeWindows, place: int, station: int) -> float:
    """`TimeWindows.between`, for kernels."""
    # Unsigned indices spare numba its test for negative ones, and one comparison tests both ends.
    row = np.uint64(station)
    column = np.uint64(place)
    at = np.uint64(place - times.first[row])
    if at < np.uint64(times.window.shape[1]):
        return float(times.window[row, at])
    apart = abs(times.places[AISLE, column] - times.stations[AISLE, row])
    across = times.conveyor.handover + apart * times.conveyor.aisle_pitch / times.conveyor.speed
    return float(times.places[OWN_LEG, column] + across + times.stations[OWN_LEG, row])


@helper
def seconds_of_eight(times: TimeWindows, place: int, station: int) -> Any:
    """`seconds_between` for eight places as one vector, from `place` on, a multiple of eight."""
    row = np.uint64(station)
    at = np.uint64(place - times.first[row])
    if at < np.uint64(times.window.shape[1]):
        return lanes.load(times.window, row, at)
    aisle = lanes.load(times.places, AISLE, place)
    apart = lanes.distance(aisle, lanes.broadcast(times.stations[AISLE, row]))
    metres = lanes.multiply(apart, lanes.broadcast(times.conveyor.aisle_pitch))
    across = lanes.add(
        lanes.broadcast(times.conveyor.handover),
        lanes.divide(metres, lanes.broadcast(times.conveyor.speed)),
    )
    seconds = lanes.add(lanes.load(times.places, OWN_LEG, place), across)
    return lanes.add(seconds, lanes.broadcast(times.stations[OWN_LEG, row]))
