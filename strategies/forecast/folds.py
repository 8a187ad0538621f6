"""Where a back-test cuts a log, which model its folds choose, and what saving they let us expect.

A fold makes a layout from the orders before a cut, and scores it on those after. Its promise is
the saving on its forecast; what it delivers is the saving on the later orders. The horizon is the
number of days for which a layout is to serve.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats
from kinematics.orders import OrderLog
from strategies.forecast.models import MODELS, Model

FOLDS = 5
LEAST_FOLDS = 3
# Three shares of the log's length. A fold learns from this much at least.
_LEAST_LEARNT = 0.4
# The first cut falls here, unless the horizon needs an earlier one.
_FIRST_CUT = 0.6
# The last fold is tested on this much, unless the horizon is shorter.
_LEAST_TESTED = 0.08
# A fold needs so many rows of the log before its cut, and after it.
_LEAST_ROWS_LEARNT = 50
_LEAST_ROWS_TESTED = 20
# A layout's life is judged in so many spans.
_AGES = 6
# Folds are never taken to have kept more than this share of their promise.
_MOST_KEPT = 1.1
# Folds learn from less than the final layout does, so part of their shortfall is given back.
_GIVEN_BACK = 0.4
# It is worse to promise too much than too little.
_CAUTION = 0.97


class FoldScore(NamedTuple):
    """A layout made from the orders before `cut`, against today's layout or random storage.

    Savings are shares. The promised ones are on the blend's forecast, whichever model was used.
    """

    cut: int
    promised: float
    promised_working: float
    delivered_working: float
    # By day from the cut on.
    base_travel: Floats
    travel: Floats
    trips: Floats
    new_trips: Floats  # of items that had no order before the cut

    def delivered(self, days: int) -> float:
        """The share of travel that was saved in the first `days` days after the cut."""
        base = self.base_travel[:days].sum()
        return float(1 - self.travel[:days].sum() / base) if base else 0.0


class Expectation(NamedTuple):
    """The savings to expect on later orders, as shares."""

    saving: float  # of travel
    low: float  # the likely range of `saving`
    high: float
    working: float  # of the cranes' working time


def default_horizon(log: OrderLog) -> int:
    """A third of the log, in days."""
    return max(1, round(log.days / 3))


def longest_horizon(log: OrderLog) -> int:
    """The most days on which a fold can be tested and still have enough of the log to learn from."""
    return int((1 - _LEAST_LEARNT) * log.days)


def cuts_of(log: OrderLog, horizon: int) -> list[int]:
    """For each fold, the first day that it has not seen.

    Empty if too few would have enough orders.
    """
    horizon = min(horizon, longest_horizon(log))
    first = min(_FIRST_CUT * log.days, log.days - horizon)
    last = log.days - max(1, min(horizon, _LEAST_TESTED * log.days))
    rows = np.append(0, np.cumsum(np.bincount(log.day, minlength=log.days)))
    cuts = [
        cut
        for cut in np.unique(np.linspace(first, last, FOLDS).astype(int)).tolist()
        if rows[cut] >= _LEAST_ROWS_LEARNT
        and rows[min(cut + horizon, log.days)] - rows[cut] >= _LEAST_ROWS_TESTED
    ]
    return cuts if len(cuts) >= LEAST_FOLDS else []


def choose_model(scores: Mapping[Model, Sequence[FoldScore]], horizon: int, before: int) -> Model:
    """The model that delivered most, judged only by the orders before day `before`.

    To replace the first of MODELS, a rival must beat it in every fold, and in two at least.
    """
    delivered = {}
    for model, folds in scores.items():
        begun = [fold for fold in folds if fold.cut < before]
        savings = [fold.delivered(min(horizon, before - fold.cut)) for fold in begun]
        delivered[model] = np.array(savings)
    usual = delivered[MODELS[0]]
    winners = [model for model in MODELS[1:] if len(usual) > 1 and (delivered[model] > usual).all()]
    return max(winners, key=lambda model: delivered[model].mean(), default=MODELS[0])


def fading(folds: Sequence[FoldScore], borders: Sequence[int]) -> Floats:
    """For each span of days between `borders`, the share of their promise that the folds kept.

    Days count from each fold's cut. It is NaN where nothing was promised.
    """
    kept = []
    for first, end in itertools.pairwise(borders):
        base = np.array([fold.base_travel[first:end].sum() for fold in folds])
        saved = base - [fold.travel[first:end].sum() for fold in folds]
        promised = (base * [fold.promised for fold in folds]).sum()
        kept.append(saved.sum() / promised if promised > 1e-9 * base.sum() else np.nan)
    return np.clip(kept, -1, _MOST_KEPT)


def credited(kept: float) -> float:
    """The share of its promise that the final layout should keep, if the folds kept so much of theirs."""
    return float(_CAUTION * (kept + _GIVEN_BACK * max(kept, 0) * (1 - kept)))


def ages(days: int) -> list[int]:
    """The borders that divide `days` days into a few even spans, for `fading`."""
    return np.unique(np.linspace(0, days, _AGES + 1).round().astype(int)).tolist()


def expect(
    folds: Sequence[FoldScore], horizon: int, promised: float, promised_working: float
) -> Expectation:
    """What the final layout should save: its promise, cut by what the folds fell short of theirs.

    Late folds see only a layout's first days, so each age is judged by the folds that reach it.
    """
    borders = ages(horizon)
    by_age = fading(folds, borders)
    known = ~np.isnan(by_age)
    kept = float(np.average(by_age[known], weights=np.diff(borders)[known])) if known.any() else 0.0
    promises = np.array([fold.promised for fold in folds])
    delivered = np.array([fold.delivered(horizon) for fold in folds])
    scale = min(abs(promised) / max(float(promises.mean()), 1e-9), 2.0)
    scatter = scale * float(np.std(delivered - kept * promises, ddof=1))
    kept = credited(kept)
    # A layout that promises a loss is not helped by drift.
    saving = min(promised, kept * promised) if promised < 0 else kept * promised
    margin = 0.9 * scatter + 0.06 * abs(promised)
    high = min(saving + margin + max(promised - saving, 0) / 2, 1.0)
    shares = np.divide(delivered, promises, out=np.ones(len(folds)), where=promises > 1e-9)
    # The working time that each fold saved beyond the share of its promise that it kept in travel.
    beyond = [
        fold.delivered_working - share * fold.promised_working
        for fold, share in zip(folds, shares, strict=True)
    ]
    expected_share = saving / promised if promised else 1
    working = promised_working * expected_share + scale * float(np.mean(beyond))
    return Expectation(
        saving=saving, low=saving - margin, high=high, working=min(float(working), promised_working)
    )
