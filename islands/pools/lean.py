"""A quicker start for processes that run nothing but Slotwise."""

import ctypes
import gc
import os
import sys

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_MOST_REUSED_BYTES = 2**24


class _WithoutExtras:
    """An import hook that refuses pandas and cffi.

    Arrow would import the one, and numba the other, only to see that our values are none of theirs.
    """

    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name in ("pandas", "cffi"):
            raise ModuleNotFoundError(f"Slotwise's own processes do without {name}", name=name)


def start_lean() -> None:
    """Spares this process needless imports, garbage collection and page faults.

    Call it before importing numba.
    """
    # Importing numba makes a million lasting objects, which the collector would keep revisiting.
    gc.set_threshold(700_000, 20, 20)
    # We use no BLAS. NumPy would start its threads, and numba would import SciPy's to look at it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.modules.setdefault("scipy.linalg", None)  # type: ignore[arg-type]
    sys.meta_path.insert(0, _WithoutExtras())
    _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """glibc would hand NumPy's temporary arrays back to the system, and fault the next ones in again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _MOST_REUSED_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 2 * _MOST_REUSED_BYTES)
