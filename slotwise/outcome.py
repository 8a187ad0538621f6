"""Turns a finished search into a result."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from islands.history import History
from islands.search import Search
from islands.state import State
from kinematics.arrays import EMPTY, Ints
from kinematics.evaluator import travel_of
from kinematics.problem import Problem
from slotwise.files.layout import layout_table
from slotwise.methods import rules_for, start_within
from slotwise.move_plan import move_plan
from slotwise.options import Options
from slotwise.result import Result
from slotwise.spec import FORMAT_VERSION
from slotwise.warehouse import Warehouse
from strategies.baselines import Baselines
from strategies.copy_rule import paper_copies
from strategies.reslotting.tidying import without_idle_moves
from strategies.search_space import build_space


def baselines_of(
    warehouse: Warehouse, options: Options, scored_on: Problem | None = None
) -> dict[str, float]:
    problem, rules = warehouse._problem, warehouse._rule_book.rules
    return Baselines(problem, rules, paper_copies(problem.demand, rules)).travel(
        options.abc_shares, scored_on
    )


def result_of(
    warehouse: Warehouse,
    given: Options,
    search: Search,
    reason: str,
    baselines: dict[str, float],
    metrics: bytes,
) -> Result:
    state, options = search.state, given.with_defaults()
    today, plan = warehouse._today, None
    if today is not None:
        state = _tidied(warehouse, options, state, today)
        plan = move_plan(warehouse, today, state.layout)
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
        "stop_reason": reason,
        "travel_s": state.travel,
        "lower_bound_s": state.lower_bound,
        "gap_percent": None if state.gap is None else 100 * state.gap,
        "baselines": baselines,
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
    return Result(
        warehouse, layout_table(warehouse, state.layout), _history_table(state.history), summary,
        _options=given, _state=search.resumable, _metrics=metrics, _slots=state.layout, _plan=plan,
    )  # fmt: skip


def _tidied(warehouse: Warehouse, options: Options, state: State, today: Ints) -> State:
    """Without the moves that gain nothing. Under a limit on moves, the islands have seen to that."""
    rules = rules_for(warehouse, options)
    # A run that stopped before its first epoch may have no kernels yet.
    if options.max_moves is not None or not state.epoch or start_within(rules, today) is None:
        return state
    layout = without_idle_moves(build_space(warehouse._problem, rules), today, state.layout)
    return replace(state, layout=layout, travel=travel_of(warehouse._problem, layout))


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
