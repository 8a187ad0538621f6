"""Keeps a forecast sparse: an item's unlikely stations give their trips to its nearest likely one."""

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.problem import Problem

# Of the seconds that separate an item's trips from its likeliest station, this share may be lost.
_TOLERANCE = 0.02
_SAMPLED_SLOTS = 128


def station_distances(problem: Problem) -> Floats:
    """How unlike the stations are, in seconds: station x station.

    It is the most by which a position's times to the two differ, over a sample of the positions.
    """
    rows = np.linspace(0, problem.times.size - 1, _SAMPLED_SLOTS).astype(int)
    distances = np.zeros((problem.station_count,) * 2)
    for seconds in problem.times.between(rows[:, None], np.arange(problem.station_count)):
        np.maximum(distances, np.abs(seconds[:, None] - seconds), out=distances)
    return distances


def condense(trips: Floats, distances: Floats, most: Ints) -> Floats:
    """`trips` (item x station), with each item's trips gathered at `most[item]` stations or fewer.

    `distances` are those of `station_distances`. Each item keeps its total.
    """
    items, stations = trips.shape
    rows = np.flatnonzero(most < stations)
    own = trips[rows]
    kept = trips[rows].argmax(axis=1)
    apart = distances[kept]
    goes_to = np.repeat(kept[:, None], stations, axis=1)
    bearable = _TOLERANCE * (own * apart).sum(axis=1)
    # Each round keeps one more station: the one whose trips are misplaced by the most seconds.
    for count in range(1, int(most[rows].max(initial=0))):
        error = own * apart
        open_rows = (error.sum(axis=1) > bearable) & (count < most[rows])
        kept = error.argmax(axis=1)
        nearer = (distances[kept] < apart) & open_rows[:, None]
        apart = np.where(nearer, distances[kept], apart)
        goes_to = np.where(nearer, kept[:, None], goes_to)
    target = np.tile(np.arange(stations), (items, 1))
    target[rows] = goes_to
    cells = target + stations * np.arange(items)[:, None]
    gathered = np.bincount(cells.ravel(), trips.ravel(), trips.size)
    return gathered.reshape(trips.shape).astype(np.float64)
