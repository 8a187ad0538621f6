"""Finds or writes the warehouses that the benchmarks run on.

A *reference* warehouse comes from the data folder, and the published figures are from those.
A *generated* one is the project's own stand-in: the same size and character, with other demand.
"""

import atexit
import functools
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import tomli_w

from benchmarks.common import synthetic
from benchmarks.common.processes import ROOT
from benchmarks.common.report import MissingData, note_warehouse

# The reference warehouses that the data folder's generate.py writes, being too bulky to keep.
_WRITTEN_ON_DEMAND = ("totes", "pallets", "pickers", "everywhere", "vast", "million")


@dataclass(frozen=True)
class Instance:
    """A warehouse file. A constant such as a best known travel holds only if it `is_reference`."""

    file: Path
    is_reference: bool

    @property
    def today(self) -> Path:
        """A random layout to re-slot from. Only `harness` has one."""
        return self.file.with_name("today.csv")


def data_folder() -> Path:
    """The folder of reference warehouses and public data, which need not exist."""
    return Path(os.environ.get("BENCHMARK_DATA") or ROOT.parent / "shared").absolute()


def public_file(*parts: str) -> Path:
    """A file in the data folder. Raises MissingData if it is absent."""
    file = data_folder().joinpath(*parts)
    if not file.exists():
        raise MissingData(file)
    return file


def instance(name: str) -> Instance:
    """The reference warehouse of this name, or else the generated one.

    BENCHMARK_GENERATED=1 prefers the generated one. Raises MissingData if there is neither.
    """
    found = _find(name)
    note_warehouse(name, "Reference" if found.is_reference else "Generated")
    return found


def _find(name: str) -> Instance:
    if name not in synthetic.NAMES:
        return Instance(public_file("instances", name, "warehouse.toml"), is_reference=True)
    if os.environ.get("BENCHMARK_GENERATED", "0") in ("", "0"):
        kept = data_folder() / "instances" / name / "warehouse.toml"
        script = data_folder() / "generate.py"
        if kept.exists():
            return Instance(kept, is_reference=True)
        if name in _WRITTEN_ON_DEMAND and script.exists():
            return Instance(_written_by(script, name), is_reference=True)
    return Instance(_generated(name), is_reference=False)


def _scratch_folder() -> Path:
    """An empty folder that lasts as long as this process."""
    folder = tempfile.mkdtemp(prefix="slotwise-benchmark-")
    atexit.register(shutil.rmtree, folder)
    return Path(folder)


@functools.cache
def _written_by(script: Path, name: str) -> Path:
    folder = _scratch_folder() / name
    subprocess.run([sys.executable, "-B", script, name, folder], check=True, stdout=subprocess.PIPE)
    return folder / "warehouse.toml"


@functools.cache
def _generated(name: str) -> Path:
    return synthetic.write_warehouse(name, _scratch_folder() / name)


def p_median(number: int) -> Path:
    """An OR-Library p-median instance as a warehouse file, whose least travel is its optimum.

    Each node is a slot and a station, and the one item may have p copies. Raises MissingData.
    """
    header, *edges = public_file("pmedian", f"pmed{number}.txt").read_text().strip().splitlines()
    nodes, _, medians = map(int, header.split())
    distances = _shortest_paths(nodes, edges)
    slots = pa.array([f"B{node}" for node in range(nodes)])
    stations = pa.array([f"S{node}" for node in range(nodes)])
    times = {
        "slot": slots.take(np.repeat(np.arange(nodes), nodes)),
        "station": stations.take(np.tile(np.arange(nodes), nodes)),
        "seconds": distances.ravel(),
    }
    # A trip goes there and back, so half a trip costs the distance once.
    usage = {"item": ["A"] * nodes, "station": stations, "trips": [0.5] * nodes}
    description = {
        "name": f"pmed{number}",
        "demand": {"file": "usage.parquet"},
        "times": {"file": "times.parquet"},
        "rules": {"max_copies": medians},
    }
    folder = _scratch_folder()
    pyarrow.parquet.write_table(pa.table(times), folder / "times.parquet")
    pyarrow.parquet.write_table(pa.table(usage), folder / "usage.parquet")
    file = folder / "warehouse.toml"
    file.write_text(tomli_w.dumps(description))
    return file


def _shortest_paths(nodes: int, edges: list[str]) -> np.ndarray:
    """Distances, nodes by nodes, from lines of "node node length", by Floyd and Warshall's method."""
    distances = np.where(np.eye(nodes), 0.0, np.inf)
    # Some edges are listed twice. The published optima take the later length.
    for edge in edges:
        one, other, length = map(int, edge.split())
        distances[one - 1, other - 1] = length
        distances[other - 1, one - 1] = length
    for node in range(nodes):
        through_node = np.add.outer(distances[:, node], distances[node])
        distances = np.minimum(distances, through_node)
    return distances
