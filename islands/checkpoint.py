"""A state as a JSON record and a Parquet table, and back. Neither can hold code."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from islands.history import History
from islands.state import State
from strategies.bound.plans import Plans
from strategies.bound.relaxation import Relaxation
from strategies.population import Population


def pack(state: State) -> tuple[dict[str, Any], pa.Table]:
    """The table has one row, with each array as a list."""
    record: dict[str, Any] = {
        "epoch": state.epoch,
        "generation": state.generation,
        "travel": state.travel,
        "lower_bound": state.lower_bound,
        "wins": state.wins,
    }
    arrays: dict[str, NDArray[Any]] = {
        "layout": state.layout,
        "evaluations": state.evaluations,
        "migrations": state.migrations,
        "members": np.stack([population.members for population in state.populations]),
        "members_travel": np.stack([population.travel for population in state.populations]),
        **{f"history_{name}": array for name, array in state.history._asdict().items()},
    }
    if relaxation := state.relaxation:
        record |= {"pace": relaxation.pace, "last_bound": relaxation.last_bound}
        arrays["prices"] = relaxation.prices
        arrays |= {f"plans_{name}": array for name, array in relaxation.plans._asdict().items()}
    record["shapes"] = {name: array.shape for name, array in arrays.items()}
    columns = {
        name: pa.LargeListArray.from_arrays([0, array.size], array.ravel())
        for name, array in arrays.items()
    }
    return json.loads(json.dumps(record)), pa.table(columns)


def unpack(record: dict[str, Any], table: pa.Table) -> State:
    arrays = {
        name: np.array(table[name][0].values).reshape(shape)
        for name, shape in record["shapes"].items()
    }
    relaxation = None
    if "prices" in arrays:
        plans = Plans._make(arrays[f"plans_{name}"] for name in Plans._fields)
        relaxation = Relaxation(arrays["prices"], plans, record["pace"], record["last_bound"])
    return State(
        record["epoch"],
        record["generation"],
        tuple(map(Population, arrays["members"], arrays["members_travel"])),
        arrays["evaluations"],
        arrays["migrations"],
        History._make(arrays[f"history_{name}"] for name in History._fields),
        arrays["layout"],
        record["travel"],
        record["lower_bound"],
        relaxation,
        {operator: (wins, seconds) for operator, (wins, seconds) in record["wins"].items()},
    )
