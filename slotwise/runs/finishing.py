"""Turns an ended search into a finished run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from prometheus_client import generate_latest

from islands.history import History
from islands.methods.finishing import finished, touched_up
from islands.methods.memetic import MemeticIslands
from islands.methods.warmup import is_compiled
from islands.metrics import Metrics
from islands.search import Search
from islands.state import State
from kinematics.arrays import EMPTY, Ints
from kinematics.crane_time import carrying_of
from kinematics.evaluator import travel_of
from kinematics.orders import DAYS_A_MONTH
from slotwise.inputs.stock.stock_list import layout_table
from slotwise.runs.cautions import busiest_seconds, cautions
from slotwise.runs.forecasting import Forecast
from slotwise.runs.move_plan import MovePlan, move_plan
from slotwise.runs.request import RunRequest
from slotwise.runs.savings import savings
from slotwise.runs.searching import EndedSearch
from slotwise.storage.version import FORMAT_VERSION
from strategies.reslotting.tidying import without_idle_moves
from strategies.space.search_space import build_space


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

    @property
    def is_complete(self) -> bool:
        return self.summary["stop_reason"] not in ("interrupted", "failed")


def summarise(
    request: RunRequest, forecast: Forecast | None, ended: EndedSearch, metrics: Metrics
) -> FinishedRun:
    warehouse = request.warehouse
    options = request.options
    search = ended.search
    state = search.state
    busiest = options.objective == "busiest"
    labels = _finished(request, search, ended.reason)
    layout = request.formulation.unlabelled(labels)
    plan = None if request.stock is None else move_plan(request, labels)
    travel = travel_of(warehouse.problem, layout)
    state = replace(
        state, travel=float(carrying_of(warehouse.problem, layout).max()) if busiest else travel
    )
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": warehouse.name,
        "method": options.method,
        "objective": options.objective,
        "retrieval": warehouse.description.stock.retrieval,
        "copies": options.copies,
        "seed": options.seed,
        "islands": options.islands,
        "generations": state.generation,
        "evaluations": int(state.evaluations.sum()),
        "elapsed_s": round(search.stop.elapsed(), 3),
        "stop_reason": ended.reason,
        "searched": state.epoch > 0 or ended.reason in ("optimal", "gap"),
        "travel_s": travel,
        "lower_bound_s": None if busiest else state.lower_bound,
        "gap_percent": None if state.gap is None else 100 * state.gap,
        "baselines": ended.to_beat["baselines"],
        "slots": warehouse.slots,
        "items": len(warehouse.items),
        "stored_copies": int((layout != EMPTY).sum()),
        "operators": {
            name: {"wins": wins, "saved_s": seconds}
            for name, (wins, seconds) in sorted(state.wins.items())
        },
        "calls_on_ray": search.effort.calls_on_ray,
        "bytes_sent": search.effort.sent_bytes,
        "restarts": search.effort.restarts.total(),
    }
    summary |= savings(request, layout, ended.to_beat, forecast)
    if busiest:
        summary |= {"busiest_s": state.travel, "busiest_lower_bound_s": state.lower_bound}
    summary["warnings"] = cautions(request, layout, plan, summary)
    if plan:
        saved = summary["saving"]["crane_s"] or 0
        payback = (
            plan.summary["move_time_s"] / saved * DAYS_A_MONTH
            if saved > 0 and plan.summary["moves"]
            else None
        )
        summary |= plan.summary | {"payback_days": payback, "max_moves": options.max_moves}
        if options.max_moves is not None:
            summary |= _proof_within_moves(summary, ended.bound_within_moves)
    metrics.note(warehouse.name, figures_of(summary))
    return FinishedRun(
        request=request,
        layout=layout,
        layout_table=layout_table(
            warehouse, layout, plan and plan.loads, request.stock.shared if request.stock else ()
        ),
        history=_history_table(state.history, busiest),
        summary=summary,
        plan=plan,
        resumable=search.resumable(),
        metrics=generate_latest(metrics.registry),
    )


def _proof_within_moves(
    summary: Mapping[str, Any], within: float | None
) -> dict[str, float | None]:
    """The bound for any number of moves holds for the limit too."""
    bound = summary["lower_bound_s"]
    share = None
    if bound is not None:
        bound = max(bound, within or 0.0)
        saved, most = (summary["current_travel_s"] - one for one in (summary["travel_s"], bound))
        if saved >= 0:
            share = 100 * saved / most if most > saved + 1e-9 * bound else 100.0
    return {"moves_lower_bound_s": bound, "proven_saving_share_percent": share}


def figures_of(summary: Mapping[str, Any]) -> dict[str, float]:
    """The metrics that only a finished run has."""
    figures = {}
    if cranes := summary.get("crane_time"):
        figures["busiest_crane_seconds"] = busiest_seconds(cranes)
    if expected := summary.get("expected"):
        figures["expected_saving_ratio"] = expected["saving_percent"] / 100
    return figures


def _finished(request: RunRequest, search: Search, reason: str) -> Ints:
    """Under a limit on moves, the islands have tidied the layout already."""
    method = search.method
    layout = search.state.layout
    # A run that stopped before its first epoch may have no kernels yet.
    if not search.state.epoch:
        may_touch = reason == "time_limit" and is_compiled("memetic")
        return (
            touched_up(method, layout)
            if may_touch and isinstance(method, MemeticIslands)
            else layout
        )
    if isinstance(method, MemeticIslands):
        return finished(method, layout)
    if request.options.method == "paper" and request.start is not None:
        return without_idle_moves(
            build_space(request.warehouse.problem, request.rules), request.start, layout
        )
    return layout


def _history_table(history: History, busiest: bool) -> pa.Table:
    """Under `busiest`, the columns of travel are empty, and three more take their place."""
    rows, islands = history.best.shape
    bound = np.repeat(history.bound, islands)
    values = [history.best.ravel(), history.mean.ravel(), pa.array(bound, mask=np.isnan(bound))]
    columns: dict[str, Any] = {
        "generation": np.repeat(history.generation, islands),
        "island": np.tile(np.arange(islands), rows),
    }
    for name, own in zip(("best_travel_s", "mean_travel_s", "lower_bound_s"), values, strict=True):
        columns[name] = pa.nulls(rows * islands, pa.float64()) if busiest else own
    if busiest:
        columns |= dict(
            zip(("best_busiest_s", "mean_busiest_s", "busiest_lower_bound_s"), values, strict=True)
        )
    return pa.table(columns)
