"""Weighs the predictors by how well they foretold the log's own later orders."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.demand import sparse_demand
from kinematics.orders import OrderLog
from strategies.forecast.evidence import Evidence, shares_of

# The log is cut after these shares of its trips.
_CUTS = (0.5, 0.6, 0.7, 0.8, 0.9)
_MOST_CELLS = 200_000
# Stopping early keeps the weights near even where the evidence is thin.
_MOST_ROUNDS = 100
_PAIRS_A_ROUND = 4


class Blend(NamedTuple):
    item_weights: Floats
    station_weights: Floats

    def item_shares(self, evidence: Evidence) -> Floats:
        return (self.item_weights[:, None] * evidence.item_predictors()).sum(axis=0)

    def station_shares(self, evidence: Evidence, items: Ints) -> Floats:
        total = np.zeros((len(items), evidence.stations))
        for weight, table in zip(
            self.station_weights, evidence.station_predictors(items), strict=True
        ):
            total += weight * table
        return shares_of(total)


class _Outcomes(NamedTuple):
    """By pair that was ordered after a cut: its trips, and what each predictor had said."""

    trips: Floats
    item: Floats  # predictor x pair
    station: Floats
    station_total: Floats  # over all the stations of the pair's item


def fit_blend(evidence: Evidence, horizon: int) -> Blend:
    """Maximum likelihood, by the multiplicative updates of EM."""
    log = evidence.log
    nobody = np.empty(0, np.int64)
    item = shares_of(np.ones(len(evidence.item_predictors())))
    station = np.ones(len(list(evidence.station_predictors(nobody))))
    so_far = np.cumsum(np.bincount(log.day, log.trips, log.days))
    cuts = {int(np.searchsorted(so_far, share * so_far[-1])) + 1 for share in _CUTS} - {log.days}
    parts = [_outcomes(log, evidence.stations, cut, horizon) for cut in sorted(cuts)]
    if parts:
        seen = _Outcomes(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
        for _ in range(min(_MOST_ROUNDS, len(seen.trips) // _PAIRS_A_ROUND)):
            item = shares_of(item * _pull(seen.trips, seen.item, item))
            earned = _pull(seen.trips, seen.station, station)
            station = station * earned / _pull(seen.trips, seen.station_total, station)
    return Blend(item, station)


def _pull(trips: Floats, predictors: Floats, weights: Floats) -> Floats:
    blended = np.einsum("k,kp->p", weights, predictors)
    return np.einsum("kp,p->k", predictors, trips / np.maximum(blended, 1e-200)) + 1e-200


def _outcomes(log: OrderLog, stations: int, cut: int, horizon: int) -> _Outcomes:
    evidence = Evidence(log.before(cut), stations)
    stride = 1 + int(evidence.ordered.sum()) * stations // _MOST_CELLS
    items = np.flatnonzero(evidence.ordered)[::stride]
    after = log.rows((log.day >= cut) & (log.day < cut + horizon)).of_items(items)
    later = sparse_demand(after.item, after.station, after.trips, len(items))
    row = later.item_of_entries()
    said = [(t[row, later.station], t.sum(axis=1)[row]) for t in evidence.station_predictors(items)]
    station, total = map(np.array, zip(*said, strict=True))
    item = shares_of(evidence.item_predictors()[:, items])[:, row]
    return _Outcomes(trips=later.trips, item=item, station=station, station_total=total)
