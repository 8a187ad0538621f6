"""What the two parts that reach into a library's internals save, each against a tree without it."""

import shutil
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.common.processes import PACKAGES, ROOT, compile_bytecode, optimize
from benchmarks.common.report import print_table
from benchmarks.common.warehouses import instance


class Shortcut(NamedTuple):
    run: str  # the run that it should shorten
    address: str
    compiles: bool  # whether that run starts with an empty kernel cache
    rounds: int
    switch: tuple[str, str]  # a piece of its source, and what turns it off in that place


SHORTCUTS = {
    "kinematics/compiled/quick_compilers.py": Shortcut(
        run="a first run, which compiles",
        address="inline",
        compiles=True,
        rounds=3,
        switch=("if _MAY_REACH_IN:", "if False:"),
    ),
    "islands/pools/on_ray/slim_node.py": Shortcut(
        run="a run on an embedded Ray",
        address="local",
        compiles=False,
        rounds=5,
        switch=("    _drop_idle_services()\n", ""),
    ),
}


def _copy_without(file: str, shortcut: Shortcut, folder: Path) -> Path:
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package)
    source = (folder / file).read_text()
    if shortcut.switch[0] not in source:
        raise RuntimeError(f"{file} lacks {shortcut.switch[0]!r}, so it cannot be turned off")
    (folder / file).write_text(source.replace(*shortcut.switch))
    compile_bytecode(folder)
    return folder


def _seconds(tree: Path, shortcut: Shortcut, warm_cache: Path) -> float:
    with tempfile.TemporaryDirectory() as empty_cache:
        cache = empty_cache if shortcut.compiles else warm_cache
        environment = {"PYTHONPATH": str(tree), "NUMBA_CACHE_DIR": str(cache)}
        file = instance("harness").file
        return optimize(file, "--address", shortcut.address, env=environment).seconds


def _row(file: str) -> tuple[str, ...]:
    shortcut = SHORTCUTS[file]
    with tempfile.TemporaryDirectory() as scratch:
        trees = [ROOT, _copy_without(file, shortcut, Path(scratch, "tree"))]
        cache = Path(scratch, "cache")
        if not shortcut.compiles:
            for tree in trees:
                _seconds(tree, shortcut, cache)
        rounds = [
            [_seconds(tree, shortcut, cache) for tree in trees] for _ in range(shortcut.rounds)
        ]
    with_it, without = map(statistics.median, zip(*rounds, strict=True))
    figures = (f"{with_it:.1f}", f"{without:.1f}", f"{without / with_it:.2f}")
    return f"`{Path(file).name}`", shortcut.run, *figures


def main() -> None:
    print_table(("part", "shortens", "seconds", "without it", "ratio"), map(_row, SHORTCUTS))
