"""Predictors: rival guesses at each item's share of the trips, and at the stations that it will go to.

A pair is an item and a station that the log has together. A memory is a half-life by which older
trips count less.
"""

from collections.abc import Iterator

import numpy as np

from kinematics.arrays import Floats, Ints, runs, starts_of
from kinematics.demand import sum_by
from kinematics.orders import OrderLog

# The memories, as shares of the log's length, and their places in that list.
_HALF_LIVES = (1 / 64, 1 / 24, 1 / 8, 1 / 3, 1000.0)
_NEWEST = 1
_RECENT = 2
_LONG = 3
_WHOLE = 4
# Beyond so many, only a sample of the items tells which stations go together.
_MOST_PAIRS_OF_STATIONS = 5_000_000


def shares_of(weights: Floats) -> Floats:
    """`weights`, scaled to sum to 1 along the last axis. A row of zeros stays so."""
    total = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(total > 0, total, 1)


def recency(days: int, half_life: float) -> Floats:
    """Each day's weight, for a half-life that is a share of `days`."""
    return 0.5 ** (np.arange(days - 1, -1, -1) / (half_life * days))


class Evidence:
    """A log's trips by pair of item and station, counted with memories from short to endless."""

    def __init__(self, log: OrderLog, stations: int) -> None:
        self.log = log
        self.stations = stations
        opens = np.ones(len(log.item), bool)  # whether a row is the first of its pair
        opens[1:] = (np.diff(log.item) != 0) | (np.diff(log.station) != 0)
        pair = np.cumsum(opens) - 1
        self.item = log.item[opens]
        self.station = log.station[opens]
        self.start = starts_of(np.bincount(self.item, minlength=log.item_count))
        self.ordered = np.diff(self.start) > 0
        self.counts = [
            sum_by(pair, log.trips * recency(log.days, half_life)[log.day], len(self.item))
            for half_life in _HALF_LIVES
        ]
        self.newest = self.counts[_NEWEST]
        self.recent = self.counts[_RECENT]
        self.whole = self.counts[_WHOLE]
        self.recent_trips = self._by_item(self.recent)
        self.popular = shares_of(sum_by(self.station, self.newest, stations))
        always = shares_of(sum_by(self.station, self.whole, stations))
        # By pair: its station's share of late, over its share in the whole log.
        self._trend = ((self.popular + 0.2 / stations) / (always + 0.2 / stations))[self.station]
        self._profile = np.sqrt(self.whole) / self._by_item(np.sqrt(self.whole))[self.item]
        self._fellows = self._fellow_stations()

    def item_predictors(self) -> Floats:
        """Guesses at each item's share of the trips: predictor x item.

        Each sums to 1 over the items that have been ordered.
        """
        log = self.log
        trips = [self._by_item(counts) for counts in self.counts]
        first = np.full(log.item_count, log.days)
        np.minimum.at(first, log.item, log.day)
        age = 1 - first / log.days
        predictors = [
            *trips,
            # Roots discount bursts, and pull the extremes towards the middle.
            *(np.sqrt(trips[memory]) for memory in (_NEWEST, _RECENT, _WHOLE)),
            *(self._by_item(np.sqrt(self.counts[memory])) for memory in (_NEWEST, _RECENT, _LONG)),
            # A young item has had less time to gather its trips.
            *(trips[n] / (1 - 0.5 ** ((age + 1 / 16) / _HALF_LIVES[n])) for n in (_RECENT, _WHOLE)),
            self.ordered * 0.5 ** (8 * age),
            # Items follow their stations up and down.
            self._by_item(self.whole * self._trend),
            self._by_item(self.popular[self.station]),
            self.ordered,
        ]
        return shares_of(np.array(predictors, np.float64))

    def station_predictors(self, items: Ints) -> Iterator[Floats]:
        """Guesses at where `items` go, each item x station and not scaled to 1.

        Those from an item's own orders come first, then those borrowed from other items.
        """
        pairs = self.pairs_of(items)
        newest = self.newest[pairs]
        whole = self.whole[pairs]
        trend = self._trend[pairs]
        for own in (
            *(counts[pairs] for counts in self.counts[:_LONG]),
            whole / 3,
            np.sqrt(newest),
            np.sqrt(self.counts[_LONG][pairs]),
            whole * trend / 3,
            np.sqrt(whole) * trend / 2,
            self.popular[self.station[pairs]] * self.stations / 4,
        ):
            yield self.as_table(items, own)
        depth = np.sqrt(self.recent_trips[items])[:, None]
        for borrowed in (self.of_similar(items), np.tile(self.popular, (len(items), 1))):
            yield borrowed
            yield borrowed * depth
        yield np.full((len(items), self.stations), 1 / self.stations)

    def pairs_of(self, items: Ints) -> Ints:
        """The indices of the pairs of `items`, joined."""
        return runs(self.start[items], np.diff(self.start)[items])

    def as_table(self, items: Ints, values: Floats) -> Floats:
        """`values`, one for each of `pairs_of(items)`, as a table: item x station."""
        table = np.zeros((len(items), self.stations))
        rows = np.repeat(np.arange(len(items)), np.diff(self.start)[items])
        table[rows, self.station[self.pairs_of(items)]] = values
        return table

    def of_similar(self, items: Ints) -> Floats:
        """For each of `items`, where the items go that share a station with it: item x station."""
        table = np.zeros((len(items), self.stations))
        first = self.start[items]
        counts = np.diff(self.start)[items]
        for rank in range(int(counts.max(initial=0))):
            rows = np.flatnonzero(counts > rank)
            pairs = first[rows] + rank
            table[rows] += self._profile[pairs, None] * self._fellows[self.station[pairs]]
        return table

    def _by_item(self, values: Floats) -> Floats:
        return sum_by(self.item, values, self.log.item_count)

    def _fellow_stations(self) -> Floats:
        """For the items that go to one station, the shares in which they go to each: station x station."""
        pair_counts = np.diff(self.start).astype(np.int64)
        stride = 1 + int((pair_counts**2).sum()) // _MOST_PAIRS_OF_STATIONS
        pairs = self.pairs_of(np.arange(0, len(pair_counts), stride))
        one = np.repeat(pairs, pair_counts[self.item[pairs]])
        other = self.pairs_of(self.item[pairs])
        cell = self.station[one].astype(np.int64) * self.stations + self.station[other]
        weight = self._profile[one] * np.sqrt(self.newest + 0.01 * self.whole)[other]
        return shares_of(sum_by(cell, weight, self.stations**2).reshape(self.stations, -1))
