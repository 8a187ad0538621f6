import json
import os
import platform
import subprocess
import sys

import pytest

import strategies
from islands.methods import compiling_ahead
from islands.methods.warmup import SETS, parts_of
from kinematics.compiled import cache, levels
from kinematics.compiled.levels import LEVELS
from kinematics.compiled.quick_compilers import MAY_REACH_IN
from tests.support import ROOT, slotwise, slotwise_json

RUNNABLE = [level for level in LEVELS if level.obstacle() is None]
FOREIGN = next(level for level in LEVELS if platform.machine().lower() not in level.machines)
PAPER = ("--method", "paper", "--generations", 20, "--address", "inline")

portable = pytest.mark.skipif(
    not (MAY_REACH_IN and RUNNABLE), reason="needs the pinned numba, and a portable level"
)


def with_cache(folder, **more):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder)} | more


def files_in(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*")}


@portable
def test_a_run_borrows_portable_kernels_and_compiles_nothing(plant, tmp_path):
    shelf = tmp_path / "shelf"
    command = ("compile", "--only", "paper", "--cpu", RUNNABLE[0].name, "--cpu", FOREIGN.name)
    made, skipped = slotwise_json(*command, env=with_cache(shelf))["cpus"]
    assert (made["status"], skipped["status"]) == ("compiled", "skipped")
    assert platform.machine() in skipped["reason"]
    assert "already compiled" in slotwise(*command, env=with_cache(shelf)).stdout

    before = files_in(shelf)
    pod = with_cache(tmp_path / "own", SLOTWISE_KERNELS=str(shelf))
    done = slotwise("optimize", plant, *PAPER, "--out", tmp_path / "borrowed", "--json", env=pod)
    assert json.loads(done.stdout)["searched"]
    assert "Compiling" not in done.stderr
    assert not list((tmp_path / "own").rglob("*.nbc"))
    assert files_in(shelf) == before

    slotwise_json("optimize", plant, *PAPER, "--out", tmp_path / "native")
    layouts = {(tmp_path / run / "layout.csv").read_bytes() for run in ("borrowed", "native")}
    assert len(layouts) == 1


@portable
def test_only_levels_that_the_processor_has_are_borrowed_the_best_first(tmp_path, monkeypatch):
    v4, v3, v2, _ = LEVELS
    package = ROOT / strategies.__name__
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setenv(cache.SHELF_VARIABLE, str(tmp_path))
    for level in LEVELS:
        (tmp_path / cache.folder_name(package, level)).mkdir()

    def borrowed(features):
        monkeypatch.setattr(levels, "host_features", lambda: set(features))
        found = cache._shelves.__wrapped__(package)  # noqa: SLF001
        return [shelf.level for shelf in found if shelf.folder.parent == tmp_path]

    assert borrowed(v4.features) == [v4, v3, v2]
    assert borrowed(set(v4.features) - {"avx512vl"}) == [v3, v2]
    assert borrowed(v2.features) == [v2]
    assert borrowed([]) == []
    monkeypatch.setenv("NUMBA_ENABLE_AVX", "0")
    assert borrowed(v4.features) == []


def test_a_level_has_one_folder_on_every_processor(monkeypatch):
    package = ROOT / strategies.__name__
    names = [cache.folder_name(package, level) for level in LEVELS]
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert names == [cache.folder_name(package, level) for level in LEVELS]
    assert len(set(names)) == len(LEVELS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--cpu", "x86-64-v33"), "did you mean 'x86-64-v3'"),
        (("--only", "papre"), "did you mean 'paper'"),
        pytest.param(("--cpu", FOREIGN.name), "none would run here", marks=portable),
    ],
)
def test_what_cannot_be_compiled_is_refused(words, cause):
    done = slotwise("compile", *words)
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_cache_that_cannot_be_written_is_refused(small):
    done = slotwise("compile", env=with_cache(small / "cache"))
    assert done.returncode == 2
    assert "NUMBA_CACHE_DIR" in done.stderr


def stand_in_compilers(monkeypatch, scripts):
    """Has each compiler run the next of `scripts`. Returns them, and how many ran at each start."""
    children = []
    running = []

    def start(part, level, errors):
        command = [sys.executable, "-S", "-c", scripts[len(children)]]
        running.append(1 + sum(child.poll() is None for child in children))
        children.append(subprocess.Popen(command, stderr=errors))
        return children[-1]

    monkeypatch.setattr(compiling_ahead, "start_compiler", start)
    return children, running


def test_no_more_compilers_run_than_allowed(monkeypatch):
    parts = parts_of(SETS)[:5]
    _, running = stand_in_compilers(monkeypatch, ["import time; time.sleep(0.2)"] * 5)
    done = []
    compiling_ahead.compile_parts(parts, None, 2, done.append)
    assert sorted(done) == sorted(parts)
    assert max(running) == 2


def test_a_failing_compiler_is_quoted_and_ends_the_others(monkeypatch):
    scripts = ["import time; time.sleep(600)", "raise OSError('the disk is full')"]
    children, _ = stand_in_compilers(monkeypatch, scripts)
    with pytest.raises(compiling_ahead.CompilerError, match=r"(?s)wide kernels.*the disk is full"):
        compiling_ahead.compile_parts(parts_of(["paper", "wide"]), None, 2, print)
    assert all(child.returncode for child in children)


def test_no_compiler_starts_for_a_level_that_would_not_run(monkeypatch):
    children, _ = stand_in_compilers(monkeypatch, ["pass"])
    with pytest.raises(compiling_ahead.CompilerError, match="cannot run here"):
        compiling_ahead.compile_parts(parts_of(["paper"]), FOREIGN, 1, print)
    assert not children
