"""What four intricate parts save, each against a copy of the source in which it is turned off."""

import os
import shutil
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.common.processes import PACKAGES, ROOT, command, compile_bytecode, seconds_of
from benchmarks.common.report import print_table
from benchmarks.common.warehouses import instance
from benchmarks.endurance.batch import write_warehouses


class Shortcut(NamedTuple):
    name: str
    run: str  # the run that it should shorten
    words: Callable[[Path], list[object]]  # that run's command, given a folder for its inputs
    rounds: int
    file: str
    switch: tuple[str, str]  # a piece of that file, and what turns the part off in its place


SHORTCUTS = (
    Shortcut(
        name="optimising each kernel as a whole",
        run="`large`, inline, with cached kernels",
        words=lambda _: ["optimize", instance("large").file, "--address", "inline"],
        rounds=5,
        file="kinematics/compiled/quick_compilers.py",
        switch=("if MAY_REACH_IN:", "if False:"),
    ),
    Shortcut(
        name="loading kernels without numba's compiler",
        run="`harness`, inline, with cached kernels",
        words=lambda _: ["optimize", instance("harness").file, "--address", "inline"],
        rounds=9,
        file="kinematics/compiled/quick_loading.py",
        switch=("if MAY_REACH_IN:", "if False:"),
    ),
    Shortcut(
        name="leaving out Ray's idle services",
        run="`harness` on an embedded Ray",
        words=lambda _: ["optimize", instance("harness").file, "--address", "local"],
        rounds=5,
        file="islands/pools/on_ray/slim_node.py",
        switch=("    _drop_idle_services()\n", ""),
    ),
    Shortcut(
        name="handing a long batch over to Ray",
        run="40 synthetic warehouses",
        words=lambda folder: ["batch", *(2 * write_warehouses(folder))],
        rounds=1,
        file="slotwise/runs/pools.py",
        switch=("_SMALL_BATCH_SECONDS = 30.0", "_SMALL_BATCH_SECONDS = math.inf"),
    ),
)


def _copy_without(shortcut: Shortcut, folder: Path) -> Path:
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package)
    file = folder / shortcut.file
    source = file.read_text()
    if shortcut.switch[0] not in source:
        raise RuntimeError(f"{file} lacks {shortcut.switch[0]!r}, so it cannot be turned off")
    file.write_text(source.replace(*shortcut.switch))
    compile_bytecode(folder)
    return folder


def _seconds(tree: Path, words: list[object], scratch: Path) -> float:
    environment = {**os.environ, "PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(scratch / "cache")}
    return seconds_of(command(*words, "--out", scratch / "out", "--force"), environment)


def _row(shortcut: Shortcut) -> tuple[str, ...]:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        trees = [ROOT, _copy_without(shortcut, scratch / "tree")]
        words = shortcut.words(scratch)
        # These runs are not counted: they compile the kernels.
        for tree in trees:
            _seconds(tree, ["optimize", words[1]], scratch)
        shutil.rmtree(scratch / "out")
        rounds = [
            [_seconds(tree, words, scratch) for tree in trees] for _ in range(shortcut.rounds)
        ]
    with_it, without = map(statistics.median, zip(*rounds, strict=True))
    figures = (f"{with_it:.1f}", f"{without:.1f}", f"{without / with_it:.2f}")
    return shortcut.name, shortcut.run, *figures


def main() -> None:
    print_table(("part", "on", "seconds", "without it", "ratio"), map(_row, SHORTCUTS))
