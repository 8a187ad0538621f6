"""A state as a JSON record and a Parquet table, and back. Neither can hold code."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from islands.history import Convergence
from islands.state import State
from strategies.bound.columns import Columns
from strategies.bound.lagrangian import CranePrices, Relaxation
from strategies.districts.balancing import DistrictState
from strategies.population import Population

# Raised whenever prices or columns change their meaning. An older relaxation is then found again.
_RELAXATION_VERSION = 3
# The names in the table for the fields of `Columns`. Checkpoints on disk depend on them.
_STORED_COLUMNS = ["plans_plan_start", *(f"plans_{name}" for name in Columns._fields[1:])]


def pack(state: State) -> tuple[dict[str, Any], pa.Table]:
    """A state's numbers as a JSON record, and its arrays as a table of one row, with a list for each."""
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
        record["relaxation_version"] = _RELAXATION_VERSION
        record |= {
            "pace": relaxation.step_size,
            "last_bound": relaxation.last_bound,
            "stiffness": relaxation.stiffness,
        }
        arrays |= {"prices": relaxation.prices, "multipliers": relaxation.multipliers}
        if relaxation.cranes:
            arrays["crane_prices"] = np.array(relaxation.cranes)
        if relaxation.levels is not None:
            arrays["levels"] = relaxation.levels
        arrays |= dict(zip(_STORED_COLUMNS, relaxation.columns, strict=True))
        record["districts"] = len(state.district_states)
        for district, (columns, *others) in enumerate(state.district_states):
            arrays |= dict(zip(_names_in(district), (*columns, *others), strict=True))
    record["shapes"] = {name: array.shape for name, array in arrays.items()}
    lists = {
        name: pa.LargeListArray.from_arrays([0, array.size], array.ravel())
        for name, array in arrays.items()
    }
    return json.loads(json.dumps(record)), pa.table(lists)


def unpack(record: dict[str, Any], table: pa.Table) -> State:
    """The state that `pack` stored. A relaxation of another version is left out."""
    arrays = {
        name: np.array(table[name][0].values).reshape(shape)
        for name, shape in record["shapes"].items()
    }
    relaxation = None
    district_states = []
    if "prices" in arrays and record.get("relaxation_version") == _RELAXATION_VERSION:
        columns = Columns._make(arrays[name] for name in _STORED_COLUMNS)
        relaxation = Relaxation(
            prices=arrays["prices"],
            columns=columns,
            multipliers=arrays["multipliers"],
            step_size=record["pace"],
            last_bound=record["last_bound"],
            stiffness=record.get("stiffness", 1.0),
            cranes=CranePrices._make(arrays["crane_prices"]) if "crane_prices" in arrays else None,
            levels=arrays.get("levels"),
        )
        for district in range(record.get("districts", 0)):
            *own, sites, multipliers = (arrays[name] for name in _names_in(district))
            district_states.append(DistrictState(Columns._make(own), sites, multipliers))
    return State(
        epoch=record["epoch"],
        generation=record["generation"],
        populations=tuple(map(Population, arrays["members"], arrays["members_travel"])),
        evaluations=arrays["evaluations"],
        migrations=arrays["migrations"],
        history=Convergence._make(arrays[f"history_{name}"] for name in Convergence._fields),
        layout=arrays["layout"],
        travel=record["travel"],
        lower_bound=record["lower_bound"],
        relaxation=relaxation,
        district_states=district_states,
        wins={operator: (wins, seconds) for operator, (wins, seconds) in record["wins"].items()},
    )


def _names_in(district: int) -> list[str]:
    """The names of a district's arrays in the table: those of its columns, and then the rest."""
    return [
        f"district_{district}_{name}" for name in (*Columns._fields, *DistrictState._fields[1:])
    ]
