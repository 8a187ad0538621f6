"""A quicker start for processes that run nothing but Slotwise."""

import gc
import os
import sys


def start_lean() -> None:
    # Importing numba makes a million lasting objects, which the collector would keep revisiting.
    gc.set_threshold(100_000, 20, 20)
    # We use no BLAS. NumPy would start its threads, and numba would import SciPy's to look at it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.modules.setdefault("scipy.linalg", None)  # type: ignore[arg-type]
