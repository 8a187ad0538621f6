"""Where a back-test cuts a log, which model its folds choose, and what saving they let us expect."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats
from kinematics.orders import OrderLog
from strategies.forecast.models import MODELS, Model

FOLDS = 5
LEAST_FOLDS = 3
# As shares of the log's length: a fold learns from at least the first, and is tested on the last.
_LEAST_LEARNT = 0.4
_FIRST_CUT = 0.6
_LEAST_TESTED = 0.08
_LEAST_ROWS_LEARNT = 50
_LEAST_ROWS_TESTED = 20
_AGES = 6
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
        base = self.base_travel[:days].sum()
        return float(1 - self.travel[:days].sum() / base) if base else 0.0


class Expectation(NamedTuple):
    """Shares of travel, and last of working time."""

    saving: float
    low: float
    high: float
    working: float


def default_horizon(log: OrderLog) -> int:
    return max(1, round(log.days / 3))


def longest_horizon(log: OrderLog) -> int:
    return int((1 - _LEAST_LEARNT) * log.days)


def cuts_of(log: OrderLog, horizon: int) -> list[int]:
    """The first day that each fold has not seen. None, if too few folds would have enough orders."""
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
    """By the orders before that day alone. A rival must win every fold, and two at least."""
    delivered = {
        model: np.array(
            [s.delivered(min(horizon, before - s.cut)) for s in folds if s.cut < before]
        )
        for model, folds in scores.items()
    }
    usual = delivered[MODELS[0]]
    winners = [model for model in MODELS[1:] if len(usual) > 1 and (delivered[model] > usual).all()]
    return max(winners, key=lambda model: delivered[model].mean(), default=MODELS[0])


def fading(folds: Sequence[FoldScore], borders: Sequence[int]) -> Floats:
    """For layouts of each age between `borders`: the share of the promise that they kept, or NaN."""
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
    return np.unique(np.linspace(0, days, _AGES + 1).round().astype(int)).tolist()


def expect(
    folds: Sequence[FoldScore], horizon: int, promised: float, promised_working: float
) -> Expectation:
    """Cuts the final layout's promise by what the folds fell short of theirs.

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
    beyond = [
        f.delivered_working - s * f.promised_working for f, s in zip(folds, shares, strict=True)
    ]
    working = promised_working * (saving / promised if promised else 1) + scale * float(
        np.mean(beyond)
    )
    return Expectation(
        saving=saving, low=saving - margin, high=high, working=min(float(working), promised_working)
    )
