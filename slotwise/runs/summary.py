"""Turns an ended search into a finished run."""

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
from slotwise.inputs.layout import layout_table
from slotwise.runs.move_plan import MovePlan, move_plan
from slotwise.runs.request import RunRequest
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


def summarise(request: RunRequest, ended: EndedSearch, metrics: Metrics) -> FinishedRun:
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
    if plan:
        summary |= plan.summary | {"max_moves": options.max_moves}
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
