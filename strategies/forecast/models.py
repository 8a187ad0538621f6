"""The forecasts that a back-test chooses among."""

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

_BORROWED_TRIPS = 3.0
_VOLUME_HALF_LIFE = 1 / 4
_LEAST_NEW_SHARE = 0.02
_LEAST_STATIONS = 16
_MOST_STATIONS = 40
_CELLS_A_BLOCK = 2**17


def forecast(log: OrderLog, model: Model, horizon: int, distances: Floats, slots: int) -> Demand:
    """Trips a month over the next `horizon` days. `distances` are those between the stations."""
    if not len(log.trips):
        return log.demand()
    evidence = Evidence(log, len(distances))
    weight = recency(log.days, _VOLUME_HALF_LIFE)
    volume = DAYS_A_MONTH * (log.trips * weight[log.day]).sum() / weight.sum()
    if model == "blend":
        blend = fit_blend(evidence, horizon)
        stations = functools.partial(blend.station_shares, evidence)
        return _demand(
            evidence, volume * blend.item_shares(evidence), stations, horizon, distances, slots
        )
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
    """What can be done without dates. The rarest pair is taken for one order, if it is under 1."""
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
    return _demand(
        evidence, trips, functools.partial(_pulled_shares, evidence), 0, distances, slots
    )


def _pulled_shares(evidence: Evidence, items: Ints) -> Floats:
    own = evidence.as_table(items, evidence.recent[evidence.pairs_of(items)])
    return shares_of(own + _BORROWED_TRIPS / 2 * (evidence.of_similar(items) + evidence.popular))


def _newcomers_trips(evidence: Evidence, trips: Floats, horizon: int) -> float:
    """For each item that is listed but not yet ordered: a part of what new items got of late."""
    log = evidence.log
    share = _LEAST_NEW_SHARE
    if late := min(horizon, log.days // 2):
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
