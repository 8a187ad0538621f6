"""Where compiled kernels are kept."""

import functools
import getpass
import hashlib
import importlib.metadata
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import platformdirs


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
    numba_version = importlib.metadata.version("numba")
    digest = hashlib.sha256(
        f"{package} {sys.version} {platform.machine()} {numba_version} {_processor()}".encode()
    )
    for source in _sources_of_kernels({Path(__file__).parents[1], package}):
        digest.update(source.read_bytes())
    return cache_root() / f"{package.name}-{digest.hexdigest()[:16]}"


def _processor() -> str:
    """The name and features of the processor that numba compiles for."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    chosen = [os.environ.get(f"NUMBA_CPU_{name}") for name in ("NAME", "FEATURES")]
    return f"{binding.get_host_cpu_name()} {features} {chosen}"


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
