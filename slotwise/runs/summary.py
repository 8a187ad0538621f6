"""Turns an ended search into a finished run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from prometheus_client import generate_latest

from islands.history import History
from islands.metrics import Metrics
from islands.state import State
from kinematics.arrays import EMPTY, Ints
from kinematics.evaluator import travel_of
from kinematics.orders import DAYS_A_MONTH
from slotwise.inputs.layout import layout_table
from slotwise.runs.forecasting import Forecast
from slotwise.runs.move_plan import MovePlan, move_plan
from slotwise.runs.request import RunRequest
from slotwise.runs.savings import savings
from slotwise.runs.searching import EndedSearch
from slotwise.storage.version import FORMAT_VERSION
from strategies.reslotting.tidying import without_idle_moves


@dataclass(frozen=True, kw_only=True, eq=False)
class FinishedRun:
    request: RunRequest
    layout: Ints
    layout_table: pa.Table
    history: pa.Table
    summary: dict[str, Any]
    plan: MovePlan | None
    resumable: State
    metrics: bytes


def summarise(
    request: RunRequest, forecast: Forecast | None, ended: EndedSearch, metrics: Metrics
) -> FinishedRun:
    warehouse, options, search = request.warehouse, request.options, ended.search
    state = _tidied(request, search.state)
    plan = None if request.today is None else move_plan(warehouse, request.today, state.layout)
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": warehouse.name,
        "method": options.method,
        "copies": options.copies,
        "seed": options.seed,
        "islands": options.islands,
        "generations": state.generation,
        "evaluations": int(state.evaluations.sum()),
        "elapsed_s": round(search.stop.elapsed(), 3),
        "stop_reason": ended.reason,
        "travel_s": state.travel,
        "lower_bound_s": state.lower_bound,
        "gap_percent": None if state.gap is None else 100 * state.gap,
        "baselines": ended.baselines,
        "slots": warehouse.slots,
        "items": len(warehouse.items),
        "stored_copies": int((state.layout != EMPTY).sum()),
        "operators": {
            name: {"wins": wins, "saved_s": seconds}
            for name, (wins, seconds) in sorted(state.wins.items())
        },
        "calls_on_ray": search.effort.calls_on_ray,
        "restarts": search.effort.restarts.total(),
    }
    summary |= savings(request, state.layout, ended.crane_times, forecast)
    if plan:
        saved = summary["saving"]["crane_s"]
        payback = (
            plan.summary["move_time_s"] / saved * DAYS_A_MONTH
            if saved > 0 and plan.summary["moves"]
            else None
        )
        summary |= plan.summary | {"payback_days": payback, "max_moves": options.max_moves}
    metrics.note(warehouse.name, figures_of(summary))
    return FinishedRun(
        request=request,
        layout=state.layout,
        layout_table=layout_table(warehouse, state.layout),
        history=_history_table(state.history),
        summary=summary,
        plan=plan,
        resumable=search.resumable,
        metrics=generate_latest(metrics.registry),
    )


def figures_of(summary: Mapping[str, Any]) -> dict[str, float]:
    """The metrics that only a finished run has."""
    figures = {}
    if cranes := summary.get("crane_time"):
        figures["busiest_crane_seconds"] = float(np.add(cranes["loaded_s"], cranes["fork_s"]).max())
    if expected := summary.get("expected"):
        figures["expected_saving_ratio"] = expected["saving_percent"] / 100
    return figures


def _tidied(request: RunRequest, state: State) -> State:
    """Without the moves that gain nothing. Under a limit on moves, the islands have seen to that."""
    # A run that stopped before its first epoch may have no kernels yet.
    if request.options.max_moves is not None or not state.epoch or request.start is None:
        return state
    layout = without_idle_moves(request.space, request.start, state.layout)
    return replace(state, layout=layout, travel=travel_of(request.warehouse.problem, layout))


def _history_table(history: History) -> pa.Table:
    rows, islands = history.best.shape
    bound = np.repeat(history.bound, islands)
    return pa.table(
        {
            "generation": np.repeat(history.generation, islands),
            "island": np.tile(np.arange(islands), rows),
            "best_travel_s": history.best.ravel(),
            "mean_travel_s": history.mean.ravel(),
            "lower_bound_s": pa.array(bound, mask=np.isnan(bound)),
        }
    )
