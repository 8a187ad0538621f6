"""Weighs the predictors by how well they foretold the log's own later orders."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.demand import sparse_demand
from kinematics.orders import OrderLog
from strategies.forecast.evidence import Evidence, shares_of

# The log is cut after these shares of its trips.
_CUTS = (0.5, 0.6, 0.7, 0.8, 0.9)
# Items times stations for one cut. Beyond this, only a sample of the items is used.
_MOST_CELLS = 200_000
# The fit takes a round for every few trips. Stopping early keeps the weights near even where the
# evidence is thin.
_TRIPS_A_ROUND = 4
_MOST_ROUNDS = 100
# The item weights' step grows by this factor while it gains, up to so many steps of plain EM.
_STEP_GROWTH = 1.5
_LONGEST_STEP = 100.0


class Blend(NamedTuple):
    """A weight for each of the item predictors and station predictors of `Evidence`."""

    item_weights: Floats
    station_weights: Floats

    def item_shares(self, evidence: Evidence) -> Floats:
        """Each item's expected share of all trips."""
        return (self.item_weights[:, None] * evidence.item_predictors()).sum(axis=0)

    def station_shares(self, evidence: Evidence, items: Ints) -> Floats:
        """The share of each item's trips that is expected at each station: item x station."""
        total = np.zeros((len(items), evidence.stations))
        for weight, table in zip(
            self.station_weights, evidence.station_predictors(items), strict=True
        ):
            total += weight * table
        return shares_of(total)


class _Outcomes(NamedTuple):
    """The items and pairs that were ordered after a cut, and what each predictor had said."""

    item_trips: Floats
    item: Floats  # item predictor x item
    pair_trips: Floats
    station: Floats  # station predictor x pair
    station_total: Floats  # the same, summed over all the stations of the pair's item


def fit_blend(evidence: Evidence, horizon: int) -> Blend:
    """The weights that best foretell the `horizon` days after each of several cuts of the log.

    They are fitted for maximum likelihood, by the multiplicative updates of EM.
    """
    log = evidence.log
    nobody = np.empty(0, np.int64)
    item = shares_of(np.ones(len(evidence.item_predictors())))
    station = np.ones(len(list(evidence.station_predictors(nobody))))
    so_far = np.cumsum(np.bincount(log.day, log.trips, log.days))
    cuts = {int(np.searchsorted(so_far, share * so_far[-1])) + 1 for share in _CUTS} - {log.days}
    parts = [_outcomes(log, evidence.stations, cut, horizon) for cut in sorted(cuts)]
    if not parts:
        return Blend(item, station)
    seen = _Outcomes(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
    rounds = min(_MOST_ROUNDS, int(seen.pair_trips.sum() / _TRIPS_A_ROUND))
    for _ in range(rounds):
        earned = _pull(seen.pair_trips, seen.station, station)
        station = station * earned / _pull(seen.pair_trips, seen.station_total, station)
    return Blend(_fit_item_weights(seen, item, rounds), station)


def _fit_item_weights(seen: _Outcomes, weights: Floats, rounds: int) -> Floats:
    """`weights` after some rounds of adaptive overrelaxed EM.

    The predictors are so alike that plain EM would leave weight on those that flatten a steady log.
    """

    def likelihood(weights: Floats) -> float:
        blended = np.einsum("k,kp->p", weights, seen.item)
        return float((seen.item_trips * np.log(np.maximum(blended, 1e-200))).sum())

    step = 1.0
    best = likelihood(weights)
    for _ in range(rounds):
        pull = _pull(seen.item_trips, seen.item, weights)
        tried = shares_of(weights * (pull / pull.max()) ** step)
        reached = likelihood(tried)
        if reached > best:
            weights = tried
            best = reached
            step = min(_STEP_GROWTH * step, _LONGEST_STEP)
        else:
            step = 1.0
    return weights


def _pull(trips: Floats, predictors: Floats, weights: Floats) -> Floats:
    """For each predictor, the sum over outcomes of the trips times its prediction over the blend's."""
    blended = np.einsum("k,kp->p", weights, predictors)
    return np.einsum("kp,p->k", predictors, trips / np.maximum(blended, 1e-200)) + 1e-200


def _outcomes(log: OrderLog, stations: int, cut: int, horizon: int) -> _Outcomes:
    """The outcomes of the `horizon` days from `cut` on, for items that were ordered before it."""
    evidence = Evidence(log.before(cut), stations)
    stride = 1 + int(evidence.ordered.sum()) * stations // _MOST_CELLS
    items = np.flatnonzero(evidence.ordered)[::stride]
    after = log.rows((log.day >= cut) & (log.day < cut + horizon)).of_items(items)
    later = sparse_demand(after.item, after.station, after.trips, len(items))
    row = later.item_of_entries()
    station = []
    total = []
    for table in evidence.station_predictors(items):
        station.append(table[row, later.station])
        total.append(table.sum(axis=1)[row])
    item_trips = later.trips_by_item()
    is_ordered = item_trips > 0
    return _Outcomes(
        item_trips=item_trips[is_ordered],
        item=shares_of(evidence.item_predictors()[:, items])[:, is_ordered],
        pair_trips=later.trips,
        station=np.array(station),
        station_total=np.array(total),
    )
