"""The equipment's times as kernels read them, in memory that grows with the rack alone.

A *place* is a position of the rack, or a site or tile that a search has made of positions. From
outside a station's aisle, a load goes to its own I/O point, along the conveyor and on to the
station, and that sum needs no table. So each station has a table only for a *window* of places that
covers its aisle. Where a whole table is small, or there is one aisle, the window is everything.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kinematics.arrays import NEVER, WIDTH, Floats, Ints, aligned, frozen
from kinematics.equipment.cranes import NO_CONVEYOR, Conveyor

# Up to here a whole table stays in the processor's cache, and is the quicker.
MOST_WHOLE_CELLS = 2**19
# Windows begin and end at multiples of this, so that they still hold whole vectors once coarsened.
_GRAIN = WIDTH**2
# The rows of `Ends`, as a table.
OWN_LEG = 0
AISLE = 1

# Of places and stations as indices that broadcast.
Between = Callable[[Any, Any], Floats]


class Ends(NamedTuple):
    """Places or stations, as the way between aisles sees them."""

    to_io: Floats
    aisle: Floats


class TimeWindows(NamedTuple):
    """One-way seconds. Places are in the order of their aisles. Those past `size` are padding, NEVER away."""

    size: int
    first: Ints  # by station: where its window begins
    window: Floats  # station x place in its window
    places: Floats  # `Ends`, as two rows
    stations: Floats
    conveyor: Conveyor

    @property
    def station_count(self) -> int:
        return len(self.first)

    @property
    def nbytes(self) -> int:
        return self.window.nbytes + self.places.nbytes

    def between(self, place: Any, station: Any) -> Floats:
        """The seconds from each place to its station. Both are arrays of indices, which broadcast."""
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
        """The seconds from every place to one station, with the padding."""
        seconds = self._around(slice(None), station)
        first = self.first[station]
        seconds[first : first + self.window.shape[1]] = self.window[station]
        return seconds

    def to_nearest_station(self) -> Floats:
        """By place: the seconds to whichever station is nearest."""
        width = self.window.shape[1]
        seconds = np.full(self.places.shape[1], NEVER)
        if width < len(seconds):
            # Within an aisle this way is a detour, so the windows undercut it.
            aisles, aisle_of = np.unique(self.places[AISLE], return_inverse=True)
            across = self.conveyor.seconds(aisles[:, None] - self.stations[AISLE])
            onward = across + self.stations[OWN_LEG]
            seconds = self.places[OWN_LEG] + onward.min(axis=1)[aisle_of]
        for first, own in zip(self.first, self.window, strict=True):
            np.minimum(seconds[first : first + width], own, out=seconds[first : first + width])
        return seconds[: self.size]

    def nearest_places(self) -> Ints:
        """By station: the nearest place in its window."""
        return self.first + self.window.argmin(axis=1)

    def of_places(self, places: Ints) -> "TimeWindows":
        """The times from these places alone, which too must be in the order of their aisles."""
        return tabulate(
            Ends(*self.places[:, places]),
            Ends(*self.stations),
            self.conveyor,
            lambda place, station: self.between(places[place], station),
        )

    def coarser(self) -> "TimeWindows":
        """Each eight places as one, which is no farther from any station than the nearest of them."""
        to_io, aisle = self.places.reshape(2, -1, WIDTH)
        low = aisle.min(axis=1)
        high = aisle.max(axis=1)
        # One that spans aisles stands in their middle, and is nearer by the way to either end.
        nearer = (high - low) / 2 * self.conveyor.aisle_pitch / self.conveyor.speed * (1 + 1e-9)
        places = aligned(2, len(low))
        places[:] = to_io.min(axis=1) - nearer, (low + high) / 2
        return self._replace(
            size=-(-self.size // WIDTH),
            first=frozen(self.first // WIDTH),
            window=frozen(least_of_eights(self.window)),
            places=frozen(places),
        )

    def _around(self, place: Any, station: Any) -> Floats:
        across = self.conveyor.seconds(self.places[AISLE][place] - self.stations[AISLE][station])
        return self.places[OWN_LEG][place] + across + self.stations[OWN_LEG][station]


def whole_table(place_count: int, station_count: int, between: Between) -> TimeWindows:
    """The times that `between` gives, where there are no aisles to go between."""
    places = Ends(np.zeros(place_count), np.ones(place_count))
    stations = Ends(np.zeros(station_count), np.ones(station_count))
    return tabulate(places, stations, NO_CONVEYOR, between)


def tabulate(places: Ends, stations: Ends, conveyor: Conveyor, between: Between) -> TimeWindows:
    """Fills the windows from `between`.

    Between aisles, that must be the sum of both ends' legs and the conveyor's time.
    """
    size = len(places.aisle)
    count = len(stations.aisle)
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
        conveyor=Conveyor._make(map(float, conveyor)),
    )


def least_of_eights(table: Floats) -> Floats:
    """The least of each eight neighbouring columns, in a table padded with NEVER."""
    tiles = table.shape[1] // WIDTH
    least = aligned(len(table), tiles, NEVER)
    least[:, :tiles] = table[:, ::WIDTH]
    for lane in range(1, WIDTH):
        np.minimum(least[:, :tiles], table[:, lane::WIDTH], out=least[:, :tiles])
    return least


def _in_grains(count: int) -> int:
    return max(1, -(-int(count) // _GRAIN)) * _GRAIN
