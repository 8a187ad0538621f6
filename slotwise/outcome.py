"""Turns a finished search into a result."""

from typing import Any

import numpy as np
import pyarrow as pa

from islands.history import History
from islands.search import Search
from kinematics.arrays import EMPTY
from slotwise.files.layout import layout_table
from slotwise.options import Options
from slotwise.result import Result
from slotwise.spec import FORMAT_VERSION
from slotwise.warehouse import Warehouse
from strategies.baselines import Baselines
from strategies.copy_rule import paper_copies


def baselines_of(warehouse: Warehouse, options: Options) -> dict[str, float]:
    problem, rules = warehouse._problem, warehouse._rule_book.rules
    return Baselines(problem, rules, paper_copies(problem.demand, rules)).travel(options.abc_shares)


def result_of(
    warehouse: Warehouse,
    given: Options,
    search: Search,
    reason: str,
    baselines: dict[str, float],
    metrics: bytes,
) -> Result:
    state, options = search.state, given.with_defaults()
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
    return Result(
        warehouse, layout_table(warehouse, state.layout), _history_table(state.history), summary,
        _options=given, _state=search.resumable, _metrics=metrics,
    )  # fmt: skip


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
