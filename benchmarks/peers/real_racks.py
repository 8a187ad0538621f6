"""The busiest crane against its bound, rotating stock against SciPy, and p-median instances against HiGHS."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment, milp

from benchmarks.common.processes import optimize
from benchmarks.common.report import print_table, skippable
from benchmarks.common.warehouses import instance, p_median
from slotwise.inputs.warehouse.reading import read_warehouse
from strategies.space.formulation import formulate
from tests.exact import milp_model
from tests.support import dense_trips, slot_seconds

# The published optima of pmed1 to pmed15, from J. E. Beasley's OR-Library.
OPTIMA = (5819, 4093, 4250, 3034, 1355, 7824, 5631, 4445, 2734, 1255, 7696, 6634, 4374, 2968, 1729)


def _busiest() -> None:
    rows = []
    for name, gap_percent in (("totes", 0.2), ("pickers", 0.2), ("large", 1)):
        flags = ("--objective", "busiest", "--gap", gap_percent, "--time-limit", 90)
        run = optimize(instance(name).file, *flags)
        rows.append(
            (
                f"`{name}`",
                f"{run.summary.busiest_s:,.0f}",
                f"{run.summary.busiest_lower_bound_s:,.0f}",
                f"{run.summary.gap_percent:.2f}%",
                f"{run.seconds:.0f}",
            )
        )
    print_table(("instance", "busiest crane", "bound", "gap", "seconds"), rows)


def _rotation() -> None:
    """Rotating stock shares an item's trips among its copies, which makes an assignment problem."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(instance("pallets").file.parent, folder, dirs_exist_ok=True)
        file = Path(folder, "warehouse.toml")
        file.write_text(file.read_text() + '[stock]\nretrieval = "rotating"\n')
        run = optimize(file, "--address", "inline")
        warehouse = read_warehouse(file)
    copies = formulate(warehouse.problem, warehouse.rules).problem
    cost = 2 * dense_trips(copies) @ slot_seconds(copies).T
    started = time.perf_counter()
    optimum = cost[linear_sum_assignment(cost)].sum()
    peer_seconds = time.perf_counter() - started
    rows = [
        ("Slotwise, whole process", f"{run.summary.travel_s:,.2f}", f"{run.seconds:.1f}"),
        ("SciPy, solving alone", f"{optimum:,.2f}", f"{peer_seconds:.1f}"),
    ]
    print_table(("`pallets`", "travel", "seconds"), rows)


def _p_median_row(number: int, optimum: int) -> tuple[object, ...]:
    file = p_median(number)
    run = optimize(file, "--address", "inline")
    warehouse = read_warehouse(file)
    model = milp_model(warehouse.problem, warehouse.rules)
    started = time.perf_counter()
    peer_travel = milp(**model, options={"mip_rel_gap": 1e-3, "time_limit": 60}).fun or np.nan
    peer_seconds = time.perf_counter() - started
    return (
        number,
        optimum,
        f"{run.summary.travel_s:.0f}",
        f"{run.summary.lower_bound_s:.1f}",
        f"{run.seconds:.1f}",
        f"{peer_travel:.0f}",
        f"{peer_seconds:.1f}",
    )


def _p_median() -> None:
    rows = []
    for number, optimum in enumerate(OPTIMA, 1):
        with skippable(f"pmed{number}"):
            rows.append(_p_median_row(number, optimum))
    print_table(("pmed", "optimum", "Slotwise", "bound", "seconds", "HiGHS", "seconds"), rows)


def main() -> None:
    _busiest()
    _rotation()
    _p_median()
