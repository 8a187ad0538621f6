"""What layouts save on orders that they have not seen, and how well that is foretold."""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import slotwise
from benchmarks.common.report import print_table, skippable
from benchmarks.common.summaries import summary_of
from benchmarks.common.warehouses import public_file
from islands.pools.on_ray.gateway_pool import GatewayPool
from slotwise.inputs.warehouse.checked import read_warehouse
from slotwise.runs.context import RunContext
from slotwise.runs.forecasting import tested_forecast
from slotwise.runs.request import read_request
from slotwise.studies.example import ExampleSize, write_example
from tests.logs import past_and_later

# A half-life of an eighth of the log, one trip added, and three trips borrowed.
PLAIN_FORECAST = {"jobshop": 26.8, "scms": 48.3, "vending": 38.4}


def _real_logs(folder: Path) -> None:
    files = {}
    for name in PLAIN_FORECAST:
        with skippable(f"the log {name}"):
            file = public_file("logs", name, "warehouse.toml")
            scorer = public_file("later.py")
            files[name] = file
    rows = []
    for name, file in files.items():
        later = {}
        for forecast in ("off", "auto"):
            started = time.perf_counter()
            run = slotwise.optimize(file, out=folder, force=True, forecast=forecast).summary
            seconds = time.perf_counter() - started
            command = [sys.executable, "-B", scorer, file, folder / "layout.parquet"]
            later[forecast] = float(subprocess.check_output(command))
        expected = "{saving_percent:.1f} ({low_percent:.1f} to {high_percent:.1f})".format(
            **run["expected"]
        )
        rows.append(
            (
                f"`{name}`",
                f"{later['off']:.1f}",
                PLAIN_FORECAST[name],
                f"{later['auto']:.1f}",
                expected,
                f"{seconds:.0f}",
            )
        )
    print_table(("log", "past counts", "plain forecast", "`auto`", "expected", "seconds"), rows)


def _synthetic_logs() -> None:
    rows = []
    sizes = list(itertools.product((60, 300), (5, 40), (1500, 6000, 20_000)))
    for drift in (0, 1, 2):
        gains = []
        errors = []
        held = 0
        widths = []
        for seed, size in enumerate(sizes, 100 * drift + 100):
            warehouse, saving_percent = past_and_later(seed, drift, *size)
            counted, result = (
                slotwise.optimize(warehouse, forecast=f, address="inline") for f in ("off", "auto")
            )
            later = saving_percent(result.layout)
            expected = summary_of(result).expected
            gains.append(later - saving_percent(counted.layout))
            errors.append(expected.saving_percent - later)
            widths.append(expected.high_percent - expected.low_percent)
            held += expected.low_percent <= later <= expected.high_percent
        figures = np.mean(gains), min(gains), np.abs(errors).mean(), max(errors), np.mean(widths)
        rows.append((drift, *(f"{value:.1f}" for value in figures), f"{held} of {len(sizes)}"))
    headers = ("drift", "mean gain", "least gain", "mean error", "most too high", "range, width")
    print_table((*headers, "range held"), rows)


def _two_cores(folder: Path) -> None:
    write_example(folder, ExampleSize(), 0, True)
    warehouse = read_warehouse(folder / "warehouse.toml")
    seconds = {}
    request = read_request(warehouse, warehouse.description.search)
    for workers in (1, 2):
        with GatewayPool("local", workers, 120) as pool:
            for _ in ("warming up", "timed"):
                started = time.perf_counter()
                tested_forecast(request, RunContext(), pool, {}, lambda _: None)
                seconds[workers] = time.perf_counter() - started
    print(
        f"Back-tests: {seconds[1]:.1f} s on one actor, {seconds[2]:.1f} s on two: {seconds[1] / seconds[2]:.2f} times."
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _real_logs(Path(folder, "run"))
        _synthetic_logs()
        _two_cores(Path(folder, "example"))
