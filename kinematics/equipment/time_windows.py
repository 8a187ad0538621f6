"""One-way seconds from places to stations, in memory that grows with the rack alone.

From outside a station's aisle, a copy goes to its own I/O point, along the conveyor and on to the
station, and that sum needs no table. So each station has a table only for a window of places that
covers its aisle. Where a whole table is small, or the times were measured, the window is everything.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned, frozen
from kinematics.equipment.rack import Conveyor, Points, Rack

# Up to here a whole table stays in the processor's cache, and is the quicker.
MOST_WHOLE_CELLS = 2**19
# Windows begin and end at multiples of this, so that they still hold whole vectors once coarsened.
_GRAIN = WIDTH**2
_NO_CONVEYOR = Conveyor(aisle_pitch=0.0, speed=1.0, handover=0.0)
# the rows of `Ends` as a table
OWN_LEG = 0
AISLE = 1

# Of places and stations as indices that broadcast.
Between = Callable[[Any, Any], Floats]


class Ends(NamedTuple):
    """Places or stations, as the way between aisles sees them."""

    to_io: Floats
    aisle: Floats


class TimeWindows(NamedTuple):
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
        place, station = np.broadcast_arrays(place, np.asarray(station, np.intp))
        at = place - self.first.take(station)
        seconds = np.asarray(self.window.take(station * width + at, mode="clip"))
        outside = np.flatnonzero(at.astype(np.uint64) >= width)
        seconds.put(outside, self._around(place.take(outside), station.take(outside)))
        return seconds

    def to_station(self, station: int) -> Floats:
        """By place, with the padding."""
        seconds = self._around(slice(None), station)
        first = self.first[station]
        seconds[first : first + self.window.shape[1]] = self.window[station]
        return seconds

    def to_nearest_station(self) -> Floats:
        """By place."""
        width = self.window.shape[1]
        seconds = np.full(self.places.shape[1], NEVER)
        if width < len(seconds):
            # Within an aisle this way is a detour, so the windows undercut it.
            aisles, aisle_of = np.unique(self.places[AISLE], return_inverse=True)
            onward = self._across(aisles[:, None] - self.stations[AISLE]) + self.stations[OWN_LEG]
            seconds = self.places[OWN_LEG] + onward.min(axis=1)[aisle_of]
        for first, own in zip(self.first, self.window, strict=True):
            np.minimum(seconds[first : first + width], own, out=seconds[first : first + width])
        return seconds[: self.size]

    def nearest_places(self) -> Ints:
        """By station: the nearest in its window."""
        return self.first + self.window.argmin(axis=1)

    def of_places(self, places: Ints) -> "TimeWindows":
        """They too must be in the order of their aisles."""
        return tabulate(
            Ends(*self.places[:, places]),
            Ends(*self.stations),
            Conveyor(self.aisle_pitch, self.speed, self.handover),
            lambda place, station: self.between(places[place], station),
        )

    def coarser(self) -> "TimeWindows":
        """Each eight places as one, which is no farther from any station than the nearest of them."""
        to_io, aisle = self.places.reshape(2, -1, WIDTH)
        low = aisle.min(axis=1)
        high = aisle.max(axis=1)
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
        across = self._across(self.places[AISLE][place] - self.stations[AISLE][station])
        return self.places[OWN_LEG][place] + across + self.stations[OWN_LEG][station]

    def _across(self, aisles_apart: Floats) -> Floats:
        return self.handover + np.abs(aisles_apart) * self.aisle_pitch / self.speed


def rack_times(rack: Rack, stations: Points) -> TimeWindows:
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


def measured_times(seconds: Floats) -> TimeWindows:
    """From a table, place x station. All are in one aisle."""
    places, stations = (Ends(np.zeros(count), np.ones(count)) for count in seconds.shape)
    return tabulate(places, stations, None, lambda place, station: seconds[place, station])


def tabulate(
    places: Ends, stations: Ends, conveyor: Conveyor | None, between: Between
) -> TimeWindows:
    """Between aisles, `between` must be the sum of both ends' legs and the conveyor's time."""
    size = len(places.aisle)
    count = len(stations.aisle)
    conveyor = conveyor or _NO_CONVEYOR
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
    ends[AISLE] = places.aisle[-1] if size else 0
    ends[:, :size] = places
    return TimeWindows(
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
