"""Portable levels: instruction sets that many kinds of processor share.

A kernel that was compiled for a level runs on every processor that has the level's features.
"""

import functools
import platform
from typing import NamedTuple

from llvmlite import binding


class Level(NamedTuple):
    """A level. `cpu` and `features` are in LLVM's words, and `machines` in `platform.machine`'s."""

    name: str
    machines: tuple[str, ...]
    cpu: str
    features: tuple[str, ...]

    @property
    def feature_flags(self) -> str:
        return ",".join(f"+{feature}" for feature in self.features)

    def environment(self) -> dict[str, str]:
        """The variables under which a new process compiles for this level."""
        return {"NUMBA_CPU_NAME": self.cpu, "NUMBA_CPU_FEATURES": self.feature_flags}

    def obstacle(self) -> str | None:
        """Why this machine cannot run the level's code, or None if it can."""
        if platform.machine().lower() not in self.machines:
            return f"this machine is {platform.machine()}"
        missing = [feature for feature in self.features if feature not in host_features()]
        return f"this processor lacks {', '.join(missing)}" if missing else None


_X86 = ("x86_64", "amd64")
_V2 = ("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3")
_V3 = (*_V2, "avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")
_V4 = (*_V3, "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl")

# The fastest first. All that `generic` uses is part of every ARM64 processor.
LEVELS = (
    Level("x86-64-v4", _X86, "x86-64-v4", _V4),
    Level("x86-64-v3", _X86, "x86-64-v3", _V3),
    Level("x86-64-v2", _X86, "x86-64-v2", _V2),
    Level("arm64", ("aarch64", "arm64"), "generic", ()),
)


@functools.cache
def host_features() -> frozenset[str]:
    """The features that both this processor and its operating system support."""
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return frozenset()
    return frozenset(name for name, present in features.items() if present)
