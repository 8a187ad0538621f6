"""The usage matrix, kept sparse: the trips a month of each item to each station."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints, frozen, runs, starts_of


class Demand(NamedTuple):
    """The matrix's positive entries, by item and then by station. An item may have none."""

    start: Ints  # item w owns entries start[w] to start[w + 1]
    station: Ints
    trips: Floats  # a month

    @property
    def item_count(self) -> int:
        return len(self.start) - 1

    def item_of_entries(self) -> Ints:
        return np.repeat(np.arange(self.item_count, dtype=np.int32), np.diff(self.start))

    def of_items(self, items: Ints) -> "Demand":
        """The demand of `items` alone, numbered in that order.

        An item may be named several times.
        """
        counts = np.diff(self.start)[items]
        entries = runs(self.start[items], counts)
        return Demand(
            frozen(starts_of(counts)), frozen(self.station[entries]), frozen(self.trips[entries])
        )

    def trips_by_item(self) -> Floats:
        return sum_by(self.item_of_entries(), self.trips, self.item_count)


def sum_by(keys: Ints, values: Floats, count: int) -> Floats:
    """For each key from 0 to `count - 1`, the sum of the values that have it."""
    return np.bincount(keys, values, count).astype(np.float64, copy=False)


def sparse_demand(
    item: Ints, station: Ints, trips: Floats | None, item_count: int, months: float = 1.0
) -> Demand:
    """The demand of rows that each give an item, a station and its trips over `months`.

    Repeated pairs are added up and zeros dropped. Without `trips`, each row is one trip.
    """
    stations = int(station.max(initial=0)) + 1
    keys = item.astype(np.int64) * stations
    keys += station
    if item_count * stations <= 2 * len(keys):
        # Where rows are many, counting into the whole matrix is quicker than a sort.
        sums = np.bincount(keys, trips)
        pairs = np.arange(len(sums))
    elif trips is None:
        pairs, sums = np.unique(keys, return_counts=True)
    else:
        pairs, pair_of_row = np.unique(keys, return_inverse=True)
        sums = np.bincount(pair_of_row, trips, len(pairs))
    pairs = pairs[sums > 0]
    sums = sums[sums > 0]
    return Demand(
        frozen(starts_of(np.bincount(pairs // stations, minlength=item_count))),
        frozen(pairs % stations, np.int32),
        frozen(sums / months),
    )
