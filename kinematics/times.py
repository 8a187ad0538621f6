"""One-way seconds from places to stations, in memory that grows with the rack alone.

From outside a station's aisle, a copy goes to its own I/O point, along the conveyor and on to the
station, and that sum needs no table. So each station has a table only for a window of places that
covers its aisle. Where a whole table is small, or the times were measured, the window is everything.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kinematics import lanes
from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned, frozen
from kinematics.compiled import helper
from kinematics.rack import Conveyor, Points, Rack

# Up to here a whole table stays in the processor's cache, and is the quicker.
MOST_WHOLE_CELLS = 2**19
# Windows begin and end at multiples of this, so that they still hold whole vectors once coarsened.
_GRAIN = WIDTH**2
_NO_CONVEYOR = Conveyor(aisle_pitch=0.0, speed=1.0, handover=0.0)
_OWN_LEG, _AISLE = 0, 1

# Of places and stations as indices that broadcast.
Between = Callable[[Any, Any], Floats]


class Ends(NamedTuple):
    """Places or stations, as the way between aisles sees them."""

    to_io: Floats
    aisle: Floats


class Times(NamedTuple):
    """Places are in the order of their aisles. Those past `size` are padding, NEVER away."""

    size: int
    first: Ints  # by station: where its window begins
    window: Floats  # station x place in its window
    places: Floats  # `Ends`, as two rows
    stations: Floats
    handover: float
    aisle_pitch: float
    speed: float

    @property
    def station_count(self) -> int:
        return len(self.first)

    @property
    def nbytes(self) -> int:
        return self.window.nbytes + self.places.nbytes

    def between(self, place: Any, station: Any) -> Floats:
        """Both are indices, and broadcast."""
        width = self.window.shape[1]
        if width == self.places.shape[1]:
            return self.window[station, place]
        at = place - self.first[station]
        own = self.window[station, np.clip(at, 0, width - 1)]
        return np.where((at >= 0) & (at < width), own, self._around(place, station))

    def to_station(self, station: int) -> Floats:
        """By place, with the padding."""
        seconds, first = self._around(slice(None), station), self.first[station]
        seconds[first : first + self.window.shape[1]] = self.window[station]
        return seconds

    def to_nearest_station(self) -> Floats:
        """By place."""
        width = self.window.shape[1]
        seconds = np.full(self.places.shape[1], NEVER)
        if width < len(seconds):
            # Within an aisle this way is a detour, so the windows undercut it.
            aisles, aisle_of = np.unique(self.places[_AISLE], return_inverse=True)
            onward = self._across(aisles[:, None] - self.stations[_AISLE]) + self.stations[_OWN_LEG]
            seconds = self.places[_OWN_LEG] + onward.min(axis=1)[aisle_of]
        for first, own in zip(self.first, self.window, strict=True):
            np.minimum(seconds[first : first + width], own, out=seconds[first : first + width])
        return seconds[: self.size]

    def nearest_places(self) -> Ints:
        """By station: the nearest in its window."""
        return self.first + self.window.argmin(axis=1)

    def of_places(self, places: Ints) -> "Times":
        """They too must be in the order of their aisles."""
        return tabulate(
            Ends(*self.places[:, places]),
            Ends(*self.stations),
            Conveyor(self.aisle_pitch, self.speed, self.handover),
            lambda place, station: self.between(places[place], station),
        )

    def coarser(self) -> "Times":
        """Each eight places as one, which is no farther from any station than the nearest of them."""
        to_io, aisle = self.places.reshape(2, -1, WIDTH)
        low, high = aisle.min(axis=1), aisle.max(axis=1)
        # One that spans aisles stands in their middle, and is nearer by the way to either end.
        nearer = (high - low) / 2 * self.aisle_pitch / self.speed * (1 + 1e-9)
        places = aligned(2, len(low))
        places[:] = to_io.min(axis=1) - nearer, (low + high) / 2
        return self._replace(
            size=-(-self.size // WIDTH),
            first=frozen(self.first // WIDTH),
            window=frozen(least_of_eights(self.window)),
            places=frozen(places),
        )

    def _around(self, place: Any, station: Any) -> Floats:
        across = self._across(self.places[_AISLE][place] - self.stations[_AISLE][station])
        return self.places[_OWN_LEG][place] + across + self.stations[_OWN_LEG][station]

    def _across(self, aisles_apart: Floats) -> Floats:
        return self.handover + np.abs(aisles_apart) * self.aisle_pitch / self.speed


def rack_times(rack: Rack, stations: Points) -> Times:
    """From the rack's positions."""
    positions = rack.positions()
    return tabulate(
        Ends(rack.io_seconds(positions), positions.aisle.astype(float)),
        Ends(rack.io_seconds(stations), stations.aisle.astype(float)),
        rack.conveyor,
        lambda place, station: rack.seconds_between(
            Points(*(axis[place] for axis in positions)),
            Points(*(axis[station] for axis in stations)),
        ),
    )


def measured_times(seconds: Floats) -> Times:
    """From a table, place x station. All are in one aisle."""
    places, stations = (Ends(np.zeros(count), np.ones(count)) for count in seconds.shape)
    return tabulate(places, stations, None, lambda place, station: seconds[place, station])


def tabulate(places: Ends, stations: Ends, conveyor: Conveyor | None, between: Between) -> Times:
    """Between aisles, `between` must be the sum of both ends' legs and the conveyor's time."""
    size, count, conveyor = len(places.aisle), len(stations.aisle), conveyor or _NO_CONVEYOR
    length = _in_grains(size)
    first, end = (np.searchsorted(places.aisle, stations.aisle, side) for side in ("left", "right"))
    first -= first % _GRAIN
    width = length if length * count <= MOST_WHOLE_CELLS else _in_grains((end - first).max())
    first = np.minimum(first, length - width)
    window = aligned(count, width, NEVER)
    # In slices, so that the temporaries stay in the processor's cache.
    rows = max(1, 2**15 // width)
    for station in np.split(np.arange(count), range(rows, count, rows)) if size else ():
        place = first[station, None] + np.arange(width)
        seconds = between(np.minimum(place, size - 1), station[:, None])
        window[station] = np.where(place < size, seconds, NEVER)
    ends = aligned(2, length, NEVER)
    ends[_AISLE] = places.aisle[-1] if size else 0
    ends[:, :size] = places
    return Times(
        size=size,
        first=frozen(first, np.int64),
        window=frozen(window),
        places=frozen(ends),
        stations=frozen(np.array(stations)),
        handover=float(conveyor.handover),
        aisle_pitch=float(conveyor.aisle_pitch),
        speed=float(conveyor.speed),
    )


def least_of_eights(table: Floats) -> Floats:
    tiles = table.shape[1] // WIDTH
    least = aligned(len(table), tiles, NEVER)
    least[:, :tiles] = table[:, ::WIDTH]
    for lane in range(1, WIDTH):
        np.minimum(least[:, :tiles], table[:, lane::WIDTH], out=least[:, :tiles])
    return least


def _in_grains(count: int) -> int:
    return max(1, -(-int(count) // _GRAIN)) * _GRAIN


@helper
def seconds_between(times: Times, place: int, station: int) -> float:
    """`Times.between`, for kernels."""
    # Unsigned indices spare numba its test for negative ones, and one comparison tests both ends.
    row, column = np.uint64(station), np.uint64(place)
    at = np.uint64(place - times.first[row])
    if at < np.uint64(times.window.shape[1]):
        return float(times.window[row, at])
    apart = abs(times.places[_AISLE, column] - times.stations[_AISLE, row])
    across = times.handover + apart * times.aisle_pitch / times.speed
    return float(times.places[_OWN_LEG, column] + across + times.stations[_OWN_LEG, row])


@helper
def seconds_of_eight(times: Times, place: int, station: int) -> Any:
    """As lanes, from `place` on, which is a multiple of eight."""
    row = np.uint64(station)
    at = np.uint64(place - times.first[row])
    if at < np.uint64(times.window.shape[1]):
        return lanes.load(times.window, row, at)
    aisle = lanes.load(times.places, _AISLE, place)
    apart = lanes.distance(aisle, lanes.spread(times.stations[_AISLE, row]))
    metres = lanes.multiply(apart, lanes.spread(times.aisle_pitch))
    across = lanes.add(
        lanes.spread(times.handover), lanes.divide(metres, lanes.spread(times.speed))
    )
    seconds = lanes.add(lanes.load(times.places, _OWN_LEG, place), across)
    return lanes.add(seconds, lanes.spread(times.stations[_OWN_LEG, row]))
