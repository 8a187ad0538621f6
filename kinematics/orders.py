"""Dated orders, as a forecast reads them."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Flags, Floats, Ints
from kinematics.demand import Demand, sparse_demand

DAY = 86_400  # seconds
DAYS_A_MONTH = 30.4375


class OrderLog(NamedTuple):
    """Orders over `days` days. A row is some trips of one item to one station on one day."""

    item: Ints
    station: Ints
    day: Ints  # from 0
    trips: Floats
    days: int
    listed: Flags  # by item: known to be stocked, even if it has no order

    @property
    def item_count(self) -> int:
        return len(self.listed)

    def rows(self, chosen: Flags) -> "OrderLog":
        return self._replace(
            item=self.item[chosen],
            station=self.station[chosen],
            day=self.day[chosen],
            trips=self.trips[chosen],
        )

    def before(self, day: int) -> "OrderLog":
        """The log as it was known when `day` began, with no word of items first ordered later."""
        return self.rows(self.day < day)._replace(days=day, listed=np.zeros_like(self.listed))

    def of_items(self, items: Ints) -> "OrderLog":
        """The log of `items` alone, numbered in that order."""
        number = np.full(self.item_count, -1, np.int32)
        number[items] = np.arange(len(items))
        some = self.rows(number[self.item] >= 0)
        return some._replace(item=number[some.item], listed=self.listed[items])

    def demand(self) -> Demand:
        """The log's mean trips a month."""
        months = self.days / DAYS_A_MONTH
        return sparse_demand(self.item, self.station, self.trips, self.item_count, months)


def order_log(
    item: Ints, station: Ints, day: Ints, trips: Floats | None, days: int, listed: Flags
) -> OrderLog:
    """A log of these rows, with repeats added up, sorted by item, station and day.

    Without `trips`, each row is one trip.
    """
    stations = int(station.max(initial=0)) + 1
    keys = (item.astype(np.int64) * stations + station) * days + day
    if trips is None:
        distinct, sums = np.unique(keys, return_counts=True)
    else:
        distinct, row = np.unique(keys, return_inverse=True)
        sums = np.bincount(row, trips, len(distinct))
    pair, day = np.divmod(distinct[sums > 0], days)
    item, station = np.divmod(pair, stations)
    return OrderLog(
        item=item.astype(np.int32),
        station=station.astype(np.int32),
        day=day.astype(np.int32),
        trips=sums[sums > 0].astype(np.float64),
        days=days,
        listed=listed,
    )
