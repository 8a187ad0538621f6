"""The simulator's speed against plain Python, on one core and on two, and a large store's memory."""

import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow.parquet

from benchmarks.common.processes import MIB, optimize, run_of
from benchmarks.common.report import print_figure, skippable
from benchmarks.common.warehouses import instance
from benchmarks.flows.stores import flow_file, outside_scorer, request_of, write_store
from strategies.putaway.recipes import plain_recipe, rule_from
from strategies.putaway.stays import stays_of
from strategies.putaway.trials import played

ROUNDS = 7
_PLAYS = 200  # in a round


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _against_plain_python() -> None:
    """Both play the later movements, from the stock to the mean leg: we with three classes, it with one."""
    file = flow_file("wepa")
    scorer = outside_scorer()
    history = request_of(file, ["past.parquet", "later.parquet"], "stock.csv").history
    later = pyarrow.parquet.read_table(
        file.with_name("later.parquet"), columns=["item", "kind"]
    ).to_pydict()
    cut = history.days * 2 // 3
    stretch = history.stretch(cut, history.days)
    rule = rule_from(plain_recipe(3), stays_of(history, 0, cut), history.rankings)
    legs = scorer.leg_seconds(file)
    stock = scorer.read_stock(file.with_name("stock.csv"))
    closest_open = scorer.closest_open(legs)

    def theirs() -> None:
        np.mean([legs[slot] for slot in scorer.play(closest_open, stock, later)])

    def ours() -> None:
        for _ in range(_PLAYS):
            played(history.stops, history.limits, rule, stretch)

    def on_two_cores() -> None:
        with ThreadPoolExecutor(2) as threads:
            for future in [threads.submit(ours), threads.submit(ours)]:
                future.result()

    ours()
    rounds = [[_seconds(work) for work in (theirs, ours, on_two_cores)] for _ in range(ROUNDS)]
    plain, one, two = map(statistics.median, zip(*rounds, strict=True))
    their_rate = len(later["item"]) / plain
    our_rate = _PLAYS * len(stretch.flow.load) / one
    print_figure(
        f"wepa: {our_rate / 1e6:.0f} million movements a second, against {their_rate / 1e6:.2f} in flow.py: "
        f"{our_rate / their_rate:.0f} times. Two cores play {2 * one / two:.2f} times as many as one."
    )


def _against_optimize() -> None:
    file = flow_file("wepa")
    words = ("putaway", file, "--current", file.with_name("stock.csv"))
    # These runs are not timed: they fill the kernel cache.
    optimize(instance("large").file, "--generations", 1)
    run_of(*words, "--generations", 1)
    ours = run_of(*words).seconds
    inline = run_of(*words, "--address", "inline").seconds
    theirs = optimize(instance("huge").file).seconds
    print_figure(
        f"putaway on wepa takes {ours:.1f} s, and {inline:.1f} s on one core. optimize on huge takes "
        f"{theirs:.1f} s: {ours / theirs:.2f} times."
    )


def _large_store() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = write_store(Path(folder), "pallets", 250_000, 20_000, 360, 10_000_000, 0)
        run = run_of("putaway", file)
    print_figure(
        f"Ten million movements in 250,000 slots: {run.seconds:.0f} s and {run.largest_bytes / MIB:,.0f} MiB."
    )


def main() -> None:
    with skippable("the flow wepa"):
        _against_plain_python()
        _against_optimize()
    _large_store()
