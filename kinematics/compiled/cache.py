"""Where compiled kernels are kept.

A process compiles into its own folder, which is for its very processor. What it does not find there
it *borrows*, if it can, from a *shelf*: a folder that `slotwise compile` filled, and that is only read.
"""

import functools
import getpass
import hashlib
import importlib.metadata
import os
import platform
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import platformdirs
from llvmlite import binding

from kinematics.compiled.levels import LEVELS, Level
from kinematics.compiled.quick_compilers import MAY_REACH_IN

# Names a second cache, which may be read-only.
SHELF_VARIABLE = "SLOTWISE_KERNELS"
# Whoever sets one of these wants code for just that target.
_TARGET_VARIABLES = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")

_borrowing = MAY_REACH_IN


class Shelf(NamedTuple):
    """A folder of kernels for `level`, or with None for this very processor."""

    folder: Path
    level: Level | None


@functools.cache
def cache_root() -> Path:
    """A writable folder for all compiled kernels, outside the install, which may be read-only."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    candidates = [platformdirs.user_cache_path("slotwise")]
    if chosen:
        candidates.insert(0, Path(chosen))
    for folder in candidates:
        if _writable(folder):
            return folder.resolve()
    owner = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"slotwise-kernels-{owner}")
    # The cache holds code, so a folder that someone else prepared is not to be trusted.
    if _writable(folder) and (isinstance(owner, str) or folder.lstat().st_uid == owner):
        return folder
    return Path(tempfile.mkdtemp(prefix="slotwise-kernels-"))


@functools.cache
def cache_folder(package: Path) -> Path:
    """The folder for a package's kernels. Its name changes with the sources and the processor.

    numba alone misses an edit to a callee, and two processors that share a home folder could mix
    up their files.
    """
    return cache_root() / folder_name(package, None)


def folder_name(package: Path, level: Level | None) -> str:
    """The name of the folder of a package's kernels for `level`, or with None for this process."""
    processor = _processor(level.environment() if level else os.environ)
    versions = f"{sys.version} {platform.machine()} {_numba_version()}"
    digest = hashlib.sha256(f"{package} {versions} {processor}".encode())
    digest.update(_source_text(package))
    return f"{package.name}-{digest.hexdigest()[:16]}"


def shelves(package: Path) -> list[Shelf]:
    """The folders from which this process may borrow a package's kernels, the fastest code first."""
    return _shelves(package) if _borrowing else []


def stop_borrowing() -> None:
    """Makes this process compile all that its own folder lacks, so that the folder stands alone."""
    global _borrowing
    _borrowing = False


@functools.cache
def _shelves(package: Path) -> list[Shelf]:
    roots = [cache_root()]
    if second := os.environ.get(SHELF_VARIABLE):
        roots.append(Path(second))
    levels: list[Level | None] = [None]
    if not any(name in os.environ for name in _TARGET_VARIABLES):
        levels += [level for level in LEVELS if level.obstacle() is None]
    found = []
    for level in levels:
        name = folder_name(package, level)
        found += [Shelf(root / name, level) for root in roots if os.access(root / name, os.X_OK)]
    return [shelf for shelf in found if shelf.folder != cache_folder(package)]


def _processor(environment: Mapping[str, str]) -> str:
    """The name and features of the processor that numba compiles for under `environment`."""
    chosen = [environment.get(f"NUMBA_CPU_{name}") for name in ("NAME", "FEATURES")]
    if None not in chosen:
        return str(chosen)
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return f"{binding.get_host_cpu_name()} {features} {chosen}"


@functools.cache
def _numba_version() -> str:
    return importlib.metadata.version("numba")


@functools.cache
def _source_text(package: Path) -> bytes:
    sources = _sources_of_kernels({Path(__file__).parents[1], package})
    return b"".join(source.read_bytes() for source in sources)


def _sources_of_kernels(packages: set[Path]) -> list[Path]:
    """The modules that have kernels, and those from which they import names, constants among them."""
    modules = {
        ".".join(source.relative_to(package.parent).with_suffix("").parts): source
        for package in packages
        for source in package.rglob("*.py")
    }
    used = {"kinematics.compiled.lanes"}
    for name, source in modules.items():
        text = source.read_text(encoding="utf-8")
        if "\nfrom kinematics.compiled.decorators import" in text:
            used |= {name, *re.findall(r"^from (\S+) import", text, re.MULTILINE)}
    return [modules[name] for name in sorted(used & modules.keys())]


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
