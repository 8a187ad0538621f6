"""The forecasts that a back-test chooses among.

`blend` weighs many predictors. `recent` counts late orders more, and borrows stations from similar
items. `counts` takes the past as it was. A newcomer is an item that is listed but not yet ordered.
"""

import functools
from collections.abc import Callable
from typing import Literal

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.demand import Demand, sparse_demand, sum_by
from kinematics.orders import DAYS_A_MONTH, OrderLog
from strategies.forecast.blend import fit_blend
from strategies.forecast.condensing import condense
from strategies.forecast.evidence import Evidence, recency, shares_of

Model = Literal["blend", "recent", "counts"]
# The first stands unless another beats it.
MODELS: tuple[Model, ...] = ("blend", "recent", "counts")

# What other items say about an item's stations weighs as much as so many trips of its own.
_BORROWED_TRIPS = 3.0
# For the trips of all items together, as a share of the log's length.
_VOLUME_HALF_LIFE = 1 / 4
# Newcomers together are taken to get at least this share of the trips.
_LEAST_NEW_SHARE = 0.02
# The limit on an item's stations in a forecast lies between these.
_LEAST_STATIONS = 16
_MOST_STATIONS = 40
# Tables of item x station are made in blocks of this size, to save memory.
_CELLS_A_BLOCK = 2**17


def forecast(log: OrderLog, model: Model, horizon: int, distances: Floats, slots: int) -> Demand:
    """The demand that `model` expects over the next `horizon` days, in trips a month.

    `distances` are those of `station_distances`, and `slots` is the number of usable slots.
    """
    if not len(log.trips):
        return log.demand()
    evidence = Evidence(log, len(distances))
    weight = recency(log.days, _VOLUME_HALF_LIFE)
    volume = DAYS_A_MONTH * (log.trips * weight[log.day]).sum() / weight.sum()
    if model == "blend":
        blend = fit_blend(evidence, horizon)
        trips = volume * blend.item_shares(evidence)
        stations = functools.partial(blend.station_shares, evidence)
        return _demand(evidence, trips, stations, horizon, distances, slots)
    if model == "recent":
        trips = volume * shares_of(evidence.recent_trips + evidence.ordered)
        stations = functools.partial(_pulled_shares, evidence)
        return _demand(evidence, trips, stations, horizon, distances, slots)
    past = log.demand()
    unordered = np.flatnonzero(log.listed & ~evidence.ordered)
    rate = _newcomers_trips(evidence, past.trips_by_item(), horizon)
    [shares] = condense(evidence.popular[None], distances, np.array([_LEAST_STATIONS]))
    used = np.flatnonzero(shares)
    return sparse_demand(
        np.append(past.item_of_entries(), np.repeat(unordered, len(used))),
        np.append(past.station, np.tile(used, len(unordered))),
        np.append(past.trips, np.tile(rate * shares[used], len(unordered))),
        log.item_count,
    )


def smoothed(demand: Demand, distances: Floats, slots: int) -> Demand:
    """The `recent` forecast for a demand that has no dates.

    If the rarest pair has under one trip a month, it is taken for one order.
    """
    unit = float(demand.trips.min(initial=1.0))
    log = OrderLog(
        item=demand.item_of_entries(),
        station=demand.station,
        day=np.zeros_like(demand.station),
        trips=demand.trips / unit,
        days=1,
        listed=np.ones(demand.item_count, bool),
    )
    if not len(log.trips):
        return demand
    evidence = Evidence(log, len(distances))
    trips = demand.trips.sum() * shares_of(evidence.recent_trips + evidence.ordered)
    stations = functools.partial(_pulled_shares, evidence)
    return _demand(evidence, trips, stations, horizon=0, distances=distances, slots=slots)


def _pulled_shares(evidence: Evidence, items: Ints) -> Floats:
    """Each item's recent shares by station, pulled towards similar items' and all items'."""
    own = evidence.as_table(items, evidence.recent[evidence.pairs_of(items)])
    return shares_of(own + _BORROWED_TRIPS / 2 * (evidence.of_similar(items) + evidence.popular))


def _newcomers_trips(evidence: Evidence, trips: Floats, horizon: int) -> float:
    """The trips to expect of each newcomer: a part of what new items got of late.

    `trips` are those of all items, by item; the result is in their unit.
    """
    log = evidence.log
    share = _LEAST_NEW_SHARE
    late = min(horizon, log.days // 2)
    if late:
        is_late = log.day >= log.days - late
        known = sum_by(log.item, log.trips * ~is_late, log.item_count) > 0
        new = log.trips[~known[log.item]].sum() / max(log.trips[is_late].sum(), 1e-200)
        share = max(share, min(new, 0.5))
    newcomers = max(int((log.listed & ~evidence.ordered).sum()), 1)
    return min(share * trips.sum() / newcomers, float(np.median(trips[evidence.ordered])))


def _demand(
    evidence: Evidence,
    trips: Floats,
    station_shares: Callable[[Ints], Floats],
    horizon: int,
    distances: Floats,
    slots: int,
) -> Demand:
    """The demand that shares each item's `trips` among a few stations, by `station_shares(items)`.

    Newcomers get trips too, and the total stays as it was.
    """
    log = evidence.log
    volume = trips.sum()
    trips = np.where(
        log.listed & ~evidence.ordered, _newcomers_trips(evidence, trips, horizon), trips
    )
    trips *= volume / trips.sum()
    # An item that may earn many copies needs enough stations to tell where.
    likely_copies = (slots - log.item_count) * trips / volume
    most = np.clip(3 * likely_copies, _LEAST_STATIONS, _MOST_STATIONS).astype(np.int64)
    wanted = np.flatnonzero(trips)
    parts = []
    for items in np.array_split(wanted, 1 + len(wanted) * len(distances) // _CELLS_A_BLOCK):
        table = condense(trips[items, None] * station_shares(items), distances, most[items])
        row, station = np.nonzero(table)
        parts.append((items[row], station, table[row, station]))
    item, station, values = map(np.concatenate, zip(*parts, strict=True))
    # Seven digits hide the last ones of `**`, which differ from processor to processor.
    return sparse_demand(
        item, station, values.astype(np.float32).astype(np.float64), log.item_count
    )
