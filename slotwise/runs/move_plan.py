"""A move plan as tables for people."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from kinematics.arrays import Ints
from kinematics.evaluator import travel_of
from slotwise.inputs.description import ADDRESS
from slotwise.inputs.warehouse import CheckedWarehouse
from strategies.reslotting.moves import crane_seconds, plan_moves, route_of


class MovePlan(NamedTuple):
    moves: pa.Table
    cycles: pa.Table  # running totals: the curve of saving against moves
    summary: dict[str, Any]


def move_plan(warehouse: CheckedWarehouse, today: Ints, layout: Ints) -> MovePlan:
    problem, cap = warehouse.problem, warehouse.description.rules.max_total_copies
    cycles = plan_moves(problem, today, layout, cap)
    route, lengths = route_of(problem.rack, cycles), np.array([len(c.moves) for c in cycles], int)
    seconds = np.cumsum(crane_seconds(problem.rack, route))
    items = np.array([move.item for cycle in cycles for move in cycle.moves], int)
    numbers = np.arange(1, len(cycles) + 1)
    moves = {
        "step": np.arange(1, len(items) + 1),
        "item": pa.array(warehouse.items, pa.string()).take(items),
    }
    for prefix, places in zip(("from", "to"), route, strict=True):
        moves |= {f"{prefix}_{name}": places[:, axis] for axis, name in enumerate(ADDRESS)}
    curve = {
        "cycle": numbers,
        "moves": np.cumsum(lengths),
        "saving_s": np.cumsum([cycle.saving for cycle in cycles], dtype=float),
        "move_time_s": seconds[np.cumsum(lengths) - 1],
    }
    before, cost = travel_of(problem, today), float(seconds[-1]) if cycles else 0.0
    summary = {
        "current_travel_s": before,
        "current_copies": int((today >= 0).sum()),
        "moves": len(items),
        "move_time_s": cost,
    }
    return MovePlan(
        pa.table(moves | {"cycle": np.repeat(numbers, lengths)}), pa.table(curve), summary
    )
