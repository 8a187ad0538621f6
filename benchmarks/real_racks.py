"""Even cranes, rotating stock against SciPy, and p-median instances against HiGHS."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment, milp

from benchmarks.common import generated, instance, optimize, p_median, print_table
from slotwise.inputs.warehouse.checked import read_warehouse
from strategies.space.formulation import formulate
from tests.exact import milp_model
from tests.support import dense_trips, slot_seconds

# J. E. Beasley's OR-Library.
OPTIMA = (5819, 4093, 4250, 3034, 1355, 7824, 5631, 4445, 2734, 1255, 7696, 6634, 4374, 2968, 1729)


def _busiest(folder: Path) -> None:
    rows = []
    for file, gap in (
        (generated("totes", folder), 0.2),
        (generated("pickers", folder), 0.2),
        (instance("large"), 1),
    ):
        run = optimize(file, "--objective", "busiest", "--gap", gap, "--time-limit", 90)
        figures = (f"{run[key]:,.0f}" for key in ("busiest_s", "busiest_lower_bound_s"))
        rows.append(
            (f"`{run['name']}`", *figures, f"{run['gap_percent']:.2f}%", f"{run['wall_s']:.0f}")
        )
    print_table(("instance", "busiest crane", "bound", "gap", "seconds"), rows)


def _rotation(folder: Path) -> None:
    file = generated("pallets", folder)
    file.write_text(file.read_text() + '[stock]\nretrieval = "rotating"\n')
    run = optimize(file, "--address", "inline")
    warehouse = read_warehouse(file)
    copies = formulate(warehouse.problem, warehouse.rules).problem
    cost = 2 * dense_trips(copies) @ slot_seconds(copies).T
    started = time.perf_counter()
    optimum = cost[linear_sum_assignment(cost)].sum()
    rows = [
        ("Slotwise, whole process", run["travel_s"], run["wall_s"]),
        ("SciPy, solving alone", optimum, time.perf_counter() - started),
    ]
    print_table(
        ("`pallets`", "travel", "seconds"),
        [(name, f"{travel:,.2f}", f"{s:.1f}") for name, travel, s in rows],
    )


def _p_median(folder: Path) -> None:
    rows = []
    for number, optimum in enumerate(OPTIMA, 1):
        file = p_median(number, folder)
        run = optimize(file, "--address", "inline")
        warehouse = read_warehouse(file)
        model = milp_model(warehouse.problem, warehouse.rules)
        started = time.perf_counter()
        peer = milp(**model, options={"mip_rel_gap": 1e-3, "time_limit": 60}).fun or np.nan
        ours = f"{run['travel_s']:.0f}", f"{run['lower_bound_s']:.1f}", f"{run['wall_s']:.1f}"
        rows.append((number, optimum, *ours, f"{peer:.0f}", f"{time.perf_counter() - started:.1f}"))
    print_table(("pmed", "optimum", "Slotwise", "bound", "seconds", "HiGHS", "seconds"), rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for section in (_busiest, _rotation, _p_median):
            section(Path(folder))
