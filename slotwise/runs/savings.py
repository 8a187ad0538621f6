"""The summary's account of crane time, and of the saving on later orders."""

import datetime
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from islands.methods.backtest import layouts_to_beat, savings_of
from kinematics.arrays import Ints
from kinematics.crane_time import CraneTime, crane_time_of
from kinematics.evaluator import travel_of
from kinematics.problem import Problem
from slotwise.report.wording import working_seconds
from slotwise.runs.forecasting import Forecast
from slotwise.runs.request import RunRequest
from strategies.forecast import folds

CraneSeconds = dict[str, list[float]]


def crane_seconds(problem: Problem, layouts: Iterable[Ints]) -> CraneSeconds | None:
    """The mean over the layouts, by aisle. None where there are no cranes."""
    times = [own for layout in layouts if (own := crane_time_of(problem, layout))]
    if not times:
        return None
    mean = np.mean(times, axis=0)
    return {f"{name}_s": row.tolist() for name, row in zip(CraneTime._fields, mean, strict=True)}


def figures_to_beat(request: RunRequest) -> dict[str, Any]:
    """The baselines' travel and crane time, and today's crane time."""
    problem = request.warehouse.problem
    travel = {}
    cranes = {}
    for name, drawn in request.baselines.draws(request.options.abc_shares).items():
        layouts = list(drawn)
        travel[name] = float(np.mean([travel_of(problem, layout) for layout in layouts]))
        cranes[name] = crane_seconds(problem, layouts)
    figures: dict[str, Any] = {"baseline_crane_time": cranes}
    if request.today is not None:
        figures["current_crane_time"] = crane_seconds(problem, [request.today])
    return figures | {"baselines": travel}


def savings(
    request: RunRequest, layout: Ints, to_beat: Mapping[str, Any], forecast: Forecast | None
) -> dict[str, Any]:
    """`saving` is the first line: crane time, on later orders where the back-tests can tell."""
    warehouse = request.warehouse
    against = "random" if request.today is None else "current"
    ours = crane_seconds(warehouse.problem, [layout])
    if ours:
        base = working_seconds(
            to_beat.get("current_crane_time") or to_beat["baseline_crane_time"]["random"]
        )
    else:
        base = (
            to_beat["baselines"]["random"]
            if request.today is None
            else travel_of(warehouse.problem, request.today)
        )
    spent = working_seconds(ours) if ours else travel_of(warehouse.problem, layout)
    share = 1 - spent / base if base else 0.0
    orders = "forecast" if warehouse.is_forecast else "past"
    found: dict[str, Any] = {"crane_time": ours, **to_beat}
    if forecast:
        found |= {"forecast": _described(request, forecast), "expected": None}
    if forecast and forecast.folds and not forecast.untested:
        found["expected"] = {"against": against} | _expected(request, layout, forecast, share)
        share = found["expected"]["working_percent"] / 100
        orders = "later"
    saving = {
        "against": against,
        "orders": orders,
        "crane_s": share * base if ours else None,
        "working_percent": 100 * share if ours else None,
        "forks_counted": bool(warehouse.cranes and warehouse.cranes.fork > 0),
    }
    if not ours:
        saving |= {"travel_s": share * base, "travel_percent": 100 * share}
    return found | {"saving": saving}


def _expected(
    request: RunRequest, layout: Ints, forecast: Forecast, working: float
) -> dict[str, Any]:
    """`working` is the share of working time that the summary's own tables show as saved."""
    warehouse = request.warehouse
    horizon = forecast.horizon
    assert forecast.blend is not None and horizon is not None
    bases = layouts_to_beat(
        warehouse.problem, request.policy_rules, warehouse.past.demand, request.today
    )
    promised = savings_of(warehouse.problem.with_demand(forecast.blend), layout, list(bases))
    expected = folds.expect(forecast.folds, horizon, promised[0], min(promised[1], working))
    new, trips = np.sum(
        [(f.new_trips[:horizon].sum(), f.trips[:horizon].sum()) for f in forecast.folds], axis=0
    )
    borders = folds.ages(min(2 * horizon, len(forecast.folds[0].travel)))
    fading = zip(itertools.pairwise(borders), folds.fading(forecast.folds, borders), strict=True)
    return {
        "saving_percent": 100 * expected.saving,
        "low_percent": 100 * expected.low,
        "high_percent": 100 * expected.high,
        "promised_percent": 100 * promised[0],
        "working_percent": 100 * expected.working,
        "horizon_days": horizon,
        "new_item_trips_percent": float(100 * new / trips) if trips else 0.0,
        "fading": [
            {
                "from_day": first,
                "to_day": end,
                "saving_percent": 100 * promised[0] * folds.credited(kept),
            }
            for (first, end), kept in fading
            if not np.isnan(kept)
        ],
    }


def _described(request: RunRequest, forecast: Forecast) -> dict[str, Any]:
    first_day = request.warehouse.past.reading["first_day"]
    horizon = forecast.horizon or 0
    return {
        "model": forecast.model,
        "horizon_days": forecast.horizon,
        "untested": forecast.untested,
        "sampled_items": forecast.sampled_items,
        "folds": [
            {
                "first_day": str(
                    datetime.date.fromisoformat(first_day) + datetime.timedelta(fold.cut)
                ),
                "days": min(horizon, len(fold.travel)),
                "promised_percent": 100 * fold.promised,
                "delivered_percent": 100 * fold.delivered(horizon),
            }
            for fold in forecast.folds
        ],
    }
